"""Reads dumps whose rows start with an offset. The offsets check every row, and tell how the cells are written."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Final, NamedTuple

from trafana.capture.text.account import NOT_HEX
from trafana.capture.text.ascii_column import split_column
from trafana.capture.text.collector import Collector, Reader
from trafana.capture.text.headings import Headings, read_heading
from trafana.capture.text.labels import TIME_PLACE, find_time, read_label, without_time
from trafana.capture.text.lines import Lines
from trafana.capture.text.notation import BITS, HEX, PREFIXED, SWAPPED, Notation, from_hex, numbers, unescape
from trafana.capture.text.records import Kind
from trafana.capture.text.source import UNKNOWN, Source
from trafana.model import TrafanaError

MOST_REPEATED: Final = 64 * 1024 * 1024
"""Bytes that all the `*` lines of a file may stand for."""

_JUMP: Final = "bytes are missing or doubled before {lines}, where the offset jumps"
_LAST_STAR: Final = "no offset follows the '*' of {lines}, so the rows that it stands for are missing"
_LEARNED_LINES: Final = 200


def _from_characters(text: str) -> bytes:
    """Cells four columns wide, in which a blank is a space. The next offset takes back any that are padding."""
    cells = [text[at : at + 4].strip() or " " for at in range(0, len(text) - 3, 4)]
    if len(text.rstrip()) % 4 or not all(re.fullmatch(r".|\\.|[0-3][0-7]{2}", cell) for cell in cells):
        raise ValueError(text)
    return b"".join(cell.encode("ascii") if len(cell) == 1 else unescape("\\" + cell.lstrip("\\")) for cell in cells)


_CHARACTERS: Final = Notation("characters", r".+", _from_characters)
_CELLS: Final = (
    ("hex", HEX),
    ("hex", PREFIXED),
    ("hex-swapped", SWAPPED),
    ("bits", BITS),
    *(
        ("octal", Notation("octal", rf"[0-7]{{{digits}}}\b(?: +[0-7]{{{digits}}}\b)*+", numbers(8, size)))
        for size, digits in ((1, 3), (2, 6), (4, 11))
    ),
    ("octal", _CHARACTERS),
    *(("decimal", Notation("decimal", r"-?\d+\b(?: +-?\d+\b)*+", numbers(10, size))) for size in (1, 2, 4)),
)


class Form(NamedTuple):
    format: str
    cells: Notation
    digits: int
    """Of the shortest offset."""
    radix: int
    by_indent: bool = False
    """The two directions count their own offsets, and one is indented."""
    row_size: int = 0
    ascii_column: bool = False


def _row_pattern(digits: int) -> re.Pattern[str]:
    after = r"[:|\])]|(?=\s|$)" if digits > 2 else r":(?= )|(?=  |\t)"
    return re.compile(
        rf"(?i)(.{{0,120}}?)(?<![\w.])(?:0x)?([0-9a-f]{{{digits},16}})h?(?:{after})(?: {{1,2}}[-|:](?= ))?(.*)"
    )


def dump_forms(texts: list[str]) -> list[Form]:
    """The forms that fit these lines best, by their offsets and ASCII columns; none if they are no dump."""
    busy = [index for index, text in enumerate(texts) if re.search(r"(?i)\b(?:[0-9a-f]{2,} +){3}", text)]
    start = max(busy[0] - 2, 0) if busy else 0
    texts = texts[start : start + _LEARNED_LINES]
    busy_lines = sum(index < start + _LEARNED_LINES for index in busy)
    trials = [(trial.score, trial.learned()) for trial in _trials(texts) if trial.fits(busy_lines)]
    best = max((score for score, _ in trials), default=None)
    return [form for score, form in trials if score == best]


def _trials(texts: list[str]) -> Iterator["DumpReader"]:
    untimed = [without_time(text, find_time(text[:60])) for text in texts]
    offsets = [row for text in untimed if (row := _row_pattern(3).match(text) or _row_pattern(1).match(text))]
    widths = Counter(len(row[2]) for row in offsets)
    zeros = [len(row[2]) for row in offsets if not row[2].strip("0")]
    indents = {row[1][:1].isspace() for row in offsets if not row[1].strip()}
    for digits in {*zeros[:1], *(width for width, _ in widths.most_common(1))}:
        for format, cells in _CELLS if digits > 3 else _CELLS[:2]:
            for radix, by_indent in ((16, False), (8, False), (10, False), (16, True))[: 3 + (len(indents) > 1)]:
                reader = DumpReader(Collector(), Form(format, cells, digits, radix, by_indent), trial=True)
                reader.try_on([Lines(1, texts)])
                yield reader
                if not reader.sizes:
                    break


class DumpReader(Reader):
    def __init__(self, out: Collector, form: Form, *, trial: bool = False) -> None:
        super().__init__(out)
        self.form = form
        self.description = f"a dump with offsets, in {form.cells.name}"
        self.headings = Headings(out)
        self.sizes: Counter[int] = Counter()
        self._trial = trial
        self._pattern = _row_pattern(form.digits)
        self._cells = re.compile(form.cells.run if form.cells is _CHARACTERS else rf"\s*(?:{form.cells.run})")
        self._expected: dict[Source, int] = {}
        self._source = UNKNOWN
        self._row = b""
        self._restarts = False
        self._title = ("", "")
        """The words of the heading that the rows stand under, and its text."""
        self._star = 0
        self._repeated = 0
        self._slices: tuple[int, int, int, int] | None = None
        """In a full row with no label: its length, the end of its offset, and the start and end of its bytes."""
        self._agreed = self._jumps = self._starts = self._spelled = self._tails = 0

    @property
    def score(self) -> tuple[int, int, int]:
        return self._agreed - self._jumps, self._spelled, self.sizes.total()

    def fits(self, busy_lines: int) -> bool:
        rows = self.sizes.total()
        sure = self._agreed + self._starts + self._spelled
        if not sure or rows * 2 < max(busy_lines, 1) or self._jumps * 3 > sure:
            return False
        # Numbered lines of one byte each count up as offsets do, and so do stray numbers now and then.
        unexplained = self._tails * 2 > rows and not self._spelled
        return (self.form.digits > 3 and (max(self.sizes) > 3 or not unexplained)) or (
            self._starts > 0 and not unexplained
        )

    def learned(self) -> Form:
        return self.form._replace(row_size=max(self.sizes), ascii_column=self._tails * 2 > self.sizes.total())

    def _read_full_row(self, text: str, slices: tuple[int, int, int, int]) -> bool:
        _, offset_end, start, end = slices
        try:
            offset, row = int(text[:offset_end], self.form.radix), self.form.cells.convert(text[start:end])
        except ValueError:
            return False
        if offset != self._expected[self._source] or len(row) != self.form.row_size:
            return False
        self._expected[self._source] = offset + len(row)
        self._row = row
        self.out.add(row)
        return True

    def finish(self) -> None:
        if self._star:
            self.out.remark(_LAST_STAR, self._star, "*")
        self.headings.discard()
        super().finish()

    def read_line(self, number: int, text: str) -> None:
        if self._slices and len(text) == self._slices[0] and self._read_full_row(text, self._slices):
            return
        self._slices = None
        if text.strip(" \t|") == "*" and self._row:
            self._star = number
        elif text.strip() and not self._read_row(number, text):
            self.headings.offer(number, text, read_heading(text))

    def _read_row(self, number: int, text: str) -> bool:
        row = self._pattern.match(text)
        if not row:
            return False
        time = find_time(text[: row.end(2) + 20]) if row[1].strip() or ":" in text[row.end(2) :][:12] else None
        if time and time.start() <= row.start(2):
            row = self._pattern.match(without_time(text, time))
        else:
            time = None
        if not row or TIME_PLACE in row[3]:
            return False
        label, rest = row[1], row[3]
        try:
            offset = int(row[2], self.form.radix)
        except ValueError:
            self._jumps += 1
            return False
        if not rest.strip() and not (self.form.cells is _CHARACTERS and len(rest) >= 4):
            return not label.strip() and self._end(number, offset)
        source = read_label(label).source if label.strip() else UNKNOWN
        if self.form.by_indent and label[:1].isspace():
            source = source._replace(port="indented")
        if source == UNKNOWN and not self.form.by_indent:
            waiting = self.headings.waiting
            source = waiting.source if waiting else self._source if offset else UNKNOWN
        data, stop, spelled = self._split(rest)
        tail = rest[stop:].strip()
        follows = offset == self._expected.get(source) or bool(self._star and offset)
        if not data or not (follows or spelled or self._is_row(offset, label, tail)):
            return False
        if tail and not spelled and (not self.form.ascii_column or re.fullmatch("[0-9A-Fa-f]{1,7}", tail)):
            self.out.remark(NOT_HEX, number, text)
        self._place(number, text, offset, source, self.headings.time(number, time), label)
        self.out.add(data)
        self._row, self._expected[source] = data, offset + len(data)
        self._spelled += spelled
        self._tails += bool(tail)
        if self._trial:
            self.sizes[len(data)] += 1
        elif not label and len(data) == self.form.row_size and text.startswith(row[2]):
            self._slices = (len(text), row.end(2), row.start(3), row.start(3) + stop)
        return True

    def _is_row(self, offset: int, label: str, tail: str) -> bool:
        """Whether a line that does not follow on is a row, and not prose with numbers in it."""
        if offset == 0:
            return not tail.startswith(("=", ".. ")) and " = " not in tail
        return read_label(label).other_words == 0 and (not tail or self._trial or len(tail) <= self.form.row_size + 2)

    def _split(self, rest: str) -> tuple[bytes, int, int]:
        """A row's bytes, where they stop, and how surely an ASCII column spells them."""
        convert = self.form.cells.convert
        cells = self._cells.match(rest)
        if not cells:
            return b"", 0, 0
        stop = cells.end()
        found = None if self.form.cells is _CHARACTERS else split_column(rest, stop, convert)
        if found and (found[2] == 2 or self.form.format.startswith("hex")):
            return found if rest[found[1] :].strip() else (found[0], found[1], 0)
        if rest[stop : stop + 1].strip(" \t|>,;") or (self.form.format in ("decimal", "octal") and rest[stop:].strip()):
            return b"", 0, 0
        try:
            if self.form.cells in (HEX, SWAPPED) and (self.form.ascii_column or rest[stop:].strip()):
                stop = _before_wide_gap(rest, stop)
            return convert(rest[:stop]), stop, 0
        except ValueError:
            return b"", 0, 0

    def _place(self, number: int, text: str, offset: int, source: Source, time: int | None, label: str) -> None:
        """Checks a row's offset, and starts a record if the row does."""
        expected = self._expected.get(source)
        if offset == 0 or expected is None:
            self._starts += offset == 0
            self._end(number, None)
            if len(self._expected) > 1000:
                self._expected.clear()
        elif source != self._source and offset == expected:
            self._agreed += 1
        elif not self._reach(number, offset, padded=self.form.cells is _CHARACTERS):
            self._jumps += 1
            self.out.remark(_JUMP, number, text)
            self.out.gap(f"the dump's offset jumps by {offset - expected}")
        self._restarts |= offset == 0 and expected is not None
        if (
            offset == 0
            or source != self._source
            or not self._row
            or self.headings.waiting
            or (time is not None and not self._restarts)
            or (len(self._row) < (16 if self.form.by_indent else self.form.row_size))
        ):
            if (waiting := self.headings.waiting) and not read_label(label).source.sender:
                self._title = (waiting.heading.words, without_time(waiting.text, find_time(waiting.text[:60])))
            elif offset == 0:
                self._title = ("", text)
            self.out.begin(*self.headings.take(time, source))
            if not self._trial:
                kind = Kind(read_label(label).words, "", self.out.source, self._title[0])
                self.out.label(kind, self._title[1].replace(TIME_PLACE, ""))
        self._source = source

    def _end(self, number: int, offset: int | None) -> bool:
        """Ends a dump, at its last offset if it has one."""
        if offset is not None and self._row and self._reach(number, offset, padded=True):
            self._row = b""
            return True
        if offset is None and self._star:
            self.out.remark(_LAST_STAR, self._star, "*")
            self._star = 0
        self._jumps += offset is not None and bool(self._row)
        return False

    def _reach(self, number: int, offset: int, *, padded: bool) -> bool:
        """Repeats or shortens the last row so that it ends at `offset`, if that is what the dump means."""
        star, self._star = self._star, 0
        row, ahead = self._row, offset - self._expected.get(self._source, 0)
        if star and row and ahead > 0 and ahead % len(row) == 0:
            self._repeated += ahead
            if self._repeated > MOST_REPEATED and not self._trial:
                raise TrafanaError(
                    f"the '*' on line {star} stands for {ahead:,} bytes, and the limit for a file's repeated rows is "
                    f"{MOST_REPEATED >> 20} MiB; read the file that was dumped"
                )
            self.out.repeat(row, min(ahead // len(row), 100) if self._trial else ahead // len(row))
        elif padded and -len(row) < ahead < 0 and not row[ahead:].strip(b"\0 "):
            self.out.drop(-ahead)
            self._row = row[:ahead]
        elif self.form.cells is _CHARACTERS and 0 < ahead <= 16 - len(row):
            self.out.add(b" " * ahead)  # An editor has trimmed the blanks that stood for them.
            self._row += b" " * ahead
            return True
        elif ahead:
            return False
        self._agreed += 1
        return True


def _before_wide_gap(rest: str, stop: int) -> int:
    """Where the bytes stop in a row whose last column does not spell them."""
    gaps = list(re.finditer(r"(?<=\S)\s+", rest[:stop]))
    for index, gap in enumerate(gaps):
        halves_row = index == 7 and len(gap[0]) == 2 and len(from_hex(rest[: gap.start()])) == 8
        if "\t" in gap[0] or (len(gap[0]) > len(gaps[0][0]) and not halves_row) or (index == 0 and len(gap[0]) > 1):
            return gap.start()
    return stop
