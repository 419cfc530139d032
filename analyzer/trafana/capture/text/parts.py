"""Splits one line of a log into its time, label, bytes and whatever follows them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Final

from trafana.capture.text.ascii_column import split_column
from trafana.capture.text.clock import stamp_pattern, stamps_in
from trafana.capture.text.labels import TIME_PLACE, Label, find_seconds, find_time, read_label, without_time
from trafana.capture.text.notation import ESCAPED_START, HEX, SWAPPED, Notation
from trafana.capture.text.quantities import without_quantity

_LONGEST_ROW: Final = 2000
"""Characters. A longer line has no ASCII column."""
_MOST_TRIED: Final = 12
_TOKEN: Final = re.compile(r"\w+")
_GARBLE: Final = re.compile(r"[\w?!#%&@^~\ufffd]")
"""What sets no bytes apart, and so may stand where one was."""
_LETTER: Final = re.compile("[A-Fa-f]")
_WORD_AT_AN_END: Final = re.compile(r"^[A-Fa-f][a-f]+ | [a-f]{2,}$")
_WORDS: Final = re.compile(r"[a-f ]+")
_COLON_LAST: Final = re.compile(r":\W*$")
_LABEL_END: Final = re.compile(r":\W*$|[\[{]$")
_LITERAL_START: Final = re.compile(rf"""\b[bB]['"]|{ESCAPED_START}""")
_UUID: Final = re.compile(r"(?i)\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b")
_COMMENT: Final = re.compile(
    r"/\*.*?(?:\*/|$)|(?<!:)//.*|^\s*#.*|(?:(?<=\s)|(?<=\b[0-9A-Fa-f]{2}))#(?!\d).*|(?<=\b[0-9A-Fa-f]{2})\s*#.*"
)
_COUNT_LAST: Final = re.compile(r"(\w\w(?: \w\w)*+)(?: {2,}|\s*\t)([0-9]{1,5})\s*")
_BROKEN_HEX: Final = re.compile(r"(?i)[ ,]*(?:0x)?(?:[0-9a-f]+|\d\w|[a-f]\d|\w\d|[a-f][o?])(?![\w.%]| ?[a-z]{2})")


@dataclass(slots=True)
class Part:
    """Some bytes of a line. A line has several only if times or directions stand among its bytes."""

    label: str
    run: str = ""
    """The bytes as they are written."""
    data: bytes = b""
    notation: Notation = HEX
    tail: str = ""
    """What follows the bytes, unless it is their ASCII column."""
    time: re.Match[str] | None = None
    spelled: bool = False
    """An ASCII column confirms the bytes."""
    interrupted: bool = False
    """Other text stood among the bytes."""

    @property
    def bare(self) -> bool:
        return not _TOKEN.search(self.label)

    @property
    def clean(self) -> bool:
        return not _TOKEN.search(self.tail)

    @property
    def broken(self) -> bool:
        return self.interrupted or bool(_BROKEN_HEX.match(self.tail))

    @property
    def remarked(self) -> bool:
        """What follows the bytes, if anything, is set apart from them."""
        return self.clean or bool(re.match(r"\s*[-;(\[<|)\]]|\s\s|\t", self.tail))

    @property
    def lettered(self) -> bool:
        """It cannot be a decimal number."""
        return self.notation is not HEX or bool(_LETTER.search(self.run))

    @property
    def strong(self) -> bool:
        """It looks like bytes, wherever it stands. One short token may as well be a pointer or a register's number."""
        if len(self.data) in (2, 4, 6, 8) and self.run.isalnum() and read_label(self.label).words:
            return False
        if self.notation.marked:
            return len(self.data) > 1 or self.run[-1] in "'\""
        if self.notation is HEX and self.lettered:
            return len(self.data) > 2 and not self.run.isalpha()
        return self.spelled or len(_TOKEN.findall(self.run[:50])) > 3


class Splitter:
    """`labels` are those that long runs of bytes stand after. They tell a lone byte from the numbers around it."""

    def __init__(
        self, notations: Sequence[Notation], *, ascii_column: bool = False, labels: Collection[Label] = ()
    ) -> None:
        self._labels = labels
        self._notations = notations
        self._runs = re.compile("|".join(f"({notation.run})" for notation in notations))
        self._ascii_column = ascii_column

    def split(self, text: str) -> list[Part]:
        """A part with no data stands for text that has none."""
        if "#" in text or "/*" in text or "//" in text:
            parts = self._split_at_times(text) if not text.lstrip().startswith(("#", "//")) else []
            if any(part.spelled for part in parts) or (
                (quote := _LITERAL_START.search(text)) and parts and not _COMMENT.search(text, 0, quote.end())
            ):
                return parts
            text = _COMMENT.sub(" ", text)
        return self._split_at_times(text)

    def _split_at_times(self, text: str) -> list[Part]:
        if ":" not in text or (HEX in self._notations and re.fullmatch(r"(?i)(?:[0-9a-f]{2}:){3,}+\w\w", text)):
            return self._segment(text, find_seconds(text))
        if text.startswith('{"'):
            return self._segment(text, find_time(text))
        quote = _LITERAL_START.search(text) if "'" in text or '"' in text else None
        parts: list[Part] = []
        start, time = 0, None
        for stamp in stamps_in(text, quote.start() if quote else len(text)):
            before = self._segment(text[start : stamp.start()], time, start) if stamp.start() > start + 1 else []
            if before and _holds_bytes(before[0]):
                if len(text) - start < _LONGEST_ROW and (whole := self._segment(text[start:], time, start))[0].spelled:
                    return parts + whole  # The time is in an ASCII column.
                parts += before
                start, time = stamp.start(), stamp
            elif stamp.start() - start > _LONGEST_ROW // 10:
                start, time = stamp.start(), stamp
            else:
                time = time or stamp
        return parts + self._segment(text[start:], time or (None if start else find_seconds(text)), start)

    def _segment(self, text: str, time: re.Match[str] | None, shift: int = 0) -> list[Part]:
        if time:
            text = TIME_PLACE + text[time.end() - shift :] if shift else without_time(text, time)
            before, _, after = text.partition(TIME_PLACE)
            counted = time.re is not stamp_pattern()
            if before.startswith('{"') or (counted and any(map(self._is_long, self._runs.finditer(before)))):
                text = TIME_PLACE + before + after  # The members of an object come in any order.
        if text.count("-") > 3:
            text = _UUID.sub("id", text)
        runs = list(self._runs.finditer(text, text.find(TIME_PLACE) + 1))
        parts = list(self._parts(text, runs)) if runs else []
        parts = parts or [Part(text)]
        parts[0].time = time
        return parts

    def _parts(self, text: str, runs: list[re.Match[str]]) -> Iterator[Part]:
        first = self._first_run(text, runs)
        part = self._part(text, runs[first], 0)
        if part is None:
            return
        end, pieces = runs[first].end(), [part.data]
        for run in runs[first + 1 :] if part.tail else ():
            between = text[end : run.start()]
            if not (self._is_long(run) or run is runs[-1]) or re.search(r"\([^)]*$|=\W*$|[,;]\s*\w", between):
                continue
            following = self._part(text[end : run.end()] + text[run.end() : run.end() + 40], run, end)
            if following is None or not (following.clean or self._is_long(run)):
                continue
            labelled = _COLON_LAST.search(between)
            if _WORDS.fullmatch(following.run) and _TOKEN.search(between) and not labelled:
                continue
            if read_label(between).source.sender or (self._is_long(run) and _LABEL_END.search(between)):
                part.data, part.tail = b"".join(pieces), ""
                yield part
                part, pieces = following, [following.data]
            elif following.notation is part.notation and not labelled:
                pieces.append(following.data)
                part.tail, part.interrupted = following.tail, part.interrupted or bool(_GARBLE.search(between))
            else:
                part.interrupted |= self._is_long(run) and following.data not in part.data
                continue
            end = run.end()
        part.data = b"".join(pieces)
        yield part

    def _notation(self, run: re.Match[str]) -> Notation:
        return self._notations[(run.lastindex or 1) - 1]

    def _is_long(self, run: re.Match[str]) -> bool:
        """Whether it is too long to be a number in a label."""
        tokens = len(_TOKEN.findall(run[0][:100]))
        if self._notation(run).marked:
            return tokens > 1 or run[0][-1] in "'\"" or _follows_direction(run)
        return (tokens > 2 or len(run[0]) > 17) and run.string[run.end() : run.end() + 1] != ":"

    def _first_run(self, text: str, runs: list[re.Match[str]]) -> int:
        if len(runs) == 1:
            return 0
        first = next((index for index, run in enumerate(runs) if self._is_long(run)), None)
        if first is None:
            if self._notation(runs[-2]).marked and _is_gloss(runs[-1], runs[-2]):
                return len(runs) - 2
            longest = max(range(len(runs)), key=lambda index: (len(runs[index][0]), index))
            part = self._part(text, runs[longest], 0)
            if part and (part.spelled or (part.strong and len(part.data) > 4)):
                return longest
            for index, run in enumerate(runs[:_MOST_TRIED] if self._labels else ()):
                if read_label(text[: run.start()]) in self._labels:
                    return index
            first = longest if _TOKEN.search(text, runs[-1].end()) else len(runs) - 1
        # Bytes before a notice or a slip of the finger are bytes too.
        while first and self._notation(earlier := runs[first - 1]) is self._notation(runs[first]):
            between = re.sub(r"<[^<>]+>|\[[^\[\]]+\]", "?", text[earlier.end() : runs[first].start()])
            if re.search(r"[:=<>()\]]", between) or read_label(between).source.sender:
                break
            if not re.fullmatch(r"(?:\{\w\w\})+|[A-F]\w|[a-f][a-f\d]|\d[A-Fa-f]|\w\w \w\w", earlier[0]) or (
                earlier[0].istitle() and earlier[0].isalpha()
            ):
                break
            first -= 1
        return first

    def _part(self, text: str, run: re.Match[str], shift: int) -> Part | None:
        notation = self._notation(run)
        label, written, tail = text[: run.start() - shift], run[0], text[run.end() - shift :]
        if notation in (HEX, SWAPPED) and len(text) < _LONGEST_ROW:
            if self._ascii_column or tail.strip() or "  " in written or "\t" in written:
                found = split_column(written + tail, len(written), notation.convert)
                if found and (found[2] == 2 or self._ascii_column):
                    data, stop, _ = found
                    return Part(label, written[:stop], data, notation, spelled=bool(written[stop:] or tail.strip()))
            if self._ascii_column and (gap := re.search(r" {3}|\t", written + tail)) and gap.start() <= len(written):
                written, tail = written[: gap.start()], ""
        if notation is HEX and len(written) < _LONGEST_ROW and _WORD_AT_AN_END.search(written):
            start, end = _without_words(written)
            label, written, tail = label + written[:start], written[start:end], written[end:] + tail
        try:
            if not notation.marked and ((tail and written[-1:].isdigit()) or written.endswith("dB")):
                written = without_quantity(label, written, tail, notation.convert)
            data = notation.convert(written)
        except ValueError:
            return None
        if notation is HEX and (count := _COUNT_LAST.fullmatch(written + tail)):
            size = len(count[1].split())
            data, tail = (data[:size], "") if int(count[2]) == size else (data, tail)
        return Part(label, written, data, notation, tail) if data else None


def _is_gloss(run: re.Match[str], byte: re.Match[str]) -> bool:
    """Whether a number only gives the byte before it in decimal, as in "0x15 (21)"."""
    return run[0].isdigit() and byte[0].lower() == f"0x{int(run[0][:3]):02x}" and run.string[run.start() - 1] == "("


def _follows_direction(run: re.Match[str]) -> bool:
    word = re.search(r"\w+: *$", run.string[max(run.start() - 20, 0) : run.start()])
    return bool(word and read_label(word[0]).source.sender)


def _without_words(written: str) -> tuple[int, int]:
    """Where hex starts and ends, if a word such as "cada" or "de" touches it: its width or its case gives it away."""
    tokens = list(re.finditer(r"\S+", written))
    inner = [token[0] for token in tokens if not token[0].isalpha()]
    if len(inner) == 1 and len(inner[0]) > 6:
        unbroken = next(token for token in tokens if token[0] == inner[0])
        return unbroken.span()
    if len(inner) < 2 or any(len(token) != 2 for token in inner):
        return 0, len(written)
    capitals = "".join(inner).isupper()
    kept = [token for token in tokens if len(token[0]) == 2 and not (capitals and token[0] != token[0].upper())]
    return kept[0].start(), kept[-1].end()


def _holds_bytes(before: Part) -> bool:
    """Whether what stands before a time is bytes, and not a row's number or a process's."""
    if not before.data:
        return False
    if before.time:
        return before.strong or (before.clean and not before.label.rstrip().endswith("="))
    return before.strong or (before.bare and len(before.run) in (2, 5) and (before.lettered or "[" in before.tail))
