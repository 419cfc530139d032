"""The first step in reading a log: each line is split, and whatever could be bytes becomes a record for the sieve.

A bare line goes on with the record above it. A line with no direction takes that of the heading or the row above.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, takewhile
from typing import Final

from trafana.capture.text.account import NOT_HEX
from trafana.capture.text.clock import rough_seconds
from trafana.capture.text.collector import Collector
from trafana.capture.text.headings import Heading, read_heading
from trafana.capture.text.labels import TIME_PLACE, read_label
from trafana.capture.text.layout import NUMBER_LAST, Layout
from trafana.capture.text.notation import HEX
from trafana.capture.text.parts import Part, Splitter
from trafana.capture.text.records import Kind, Record
from trafana.capture.text.source import UNKNOWN, Source
from trafana.capture.text.usual import UsualLines

SHORTEST_ROW: Final = 8
_HALF_BYTE: Final = re.compile(r"(?i)(?:^\s*(?:[0-9a-f]{2}){4,}+|\b[0-9a-f]{2} )([0-9a-f])\s*$")
_DIGITS_ONLY: Final = re.compile(r"(?i)\W*+(?!0 +1 +2 +3 +4 )(?=.*\d)(?:[0-9a-f]++\W*+)++")
"""But for the ruler above a dump's columns."""
_BROKEN_START: Final = re.compile(r"(?i)[\s\0<>]*(?:[0-9a-f]|\d\w|\w\d|[0-9a-f]{3}) ")
PROMPT_LAST: Final = re.compile(r"#[^#]*[>:]\s*$")


@dataclass(slots=True)
class Piece:
    """One part of a line, and the record that it belongs to."""

    part: Part
    record: Record
    source: Source
    """As the line itself says it."""
    start: int = 0
    """Of its bytes in the record."""
    goes_on: bool = False
    """The line before was unfinished."""
    inherits: bool = False
    """It is a later row of a frame whose first row had the direction."""


@dataclass(slots=True)
class LogLine:
    number: int
    text: str
    pieces: list[Piece] = field(default_factory=list)
    faulty: bool = False
    """Something among its bytes is not hex."""
    ends_in_half: bool = False
    """Its last digit is half a byte, which the next line does not complete."""
    is_sifted: bool = False
    below: str = ""
    """Text at its end that may be the heading of the next line."""


class LineCutter:
    def __init__(self, out: Collector, layout: Layout) -> None:
        self.out = out
        self.layout = layout
        self._splitter = Splitter(layout.notations, ascii_column=bool(layout.row_size), labels=layout.labels)
        self._above: LogLine | None = None
        """The last line that was not blank."""
        self.goes_on = False
        """The record is unfinished, so that the next bytes belong to it."""
        self.half: tuple[str, int, str] | None = None
        """A digit left over at the end of a line."""
        self._times_lead = False
        self._indent_tells = False
        self.usual = UsualLines()

    def cut(self, number: int, text: str) -> LogLine:
        self._above = self._split_as_usual(number, text) or self._split(number, text)
        return self._above

    def follows_row(self) -> bool:
        """Whether the last line had bytes enough for a row of a dump."""
        return bool(self._above and any(len(each.part.data) >= SHORTEST_ROW for each in self._above.pieces))

    def _split(self, number: int, text: str) -> LogLine:
        line = LogLine(number, text)
        parts = self._splitter.split(self._mend(number, text))
        first, last = parts[0], parts[-1]
        if not first.data:
            self.goes_on = False
            self._indent_tells |= text.startswith("Follow: ")
            line.faulty = not first.time and bool(_DIGITS_ONLY.fullmatch(first.label))
            return line
        if len(parts) == 2 and not (last.data or first.time or self._times_lead) and last.bare:
            first.time, parts = last.time, [first]
        elif first.time or len(parts) > 2:
            self._times_lead = True
        for part in parts:
            if part.data:
                line.pieces.append(self._piece(line, part))
                self.goes_on = True
            else:
                line.below = text[part.time.start() :] if part.time else ""
        if "#" in text and (prompt := PROMPT_LAST.search(text)) and not first.spelled:
            line.below = prompt[0]
        line.faulty = any(part.broken for part in parts) or self._starts_broken(first)
        simple = not (self.layout.numbered or self.layout.row_size or self._indent_tells or line.faulty)
        if simple and len(parts) == 1 and (piece := line.pieces[0]).source.sender and not piece.start:
            self.usual.learn(first, piece.record)
        self.goes_on = (
            last.tail.strip(" \t\"'") in (",", "\\") and last.notation is not HEX and last.run[-1] not in "'"
        ) or (len(last.data) == self.layout.row_size >= 8 and last.bare)
        return line

    def _piece(self, line: LogLine, part: Part) -> Piece:
        label = read_label(part.label)
        source = label.source
        if source == UNKNOWN and not part.clean and not (after := read_label(part.tail)).words:
            source = after.source
        if self._indent_tells:
            source = Source(port="indented" if line.text[0].isspace() else "")
        unlabelled = part.bare and source == UNKNOWN
        if line.pieces and not part.time:
            # A second label on a line shares the time of the first, and its direction unless it has its own.
            part.time, unlabelled = line.pieces[-1].part.time, False
            source = source if source.sender else line.pieces[-1].source
        continues = self.goes_on and unlabelled
        if self.layout.numbered and not NUMBER_LAST.search(part.label) and not (continues and not part.time):
            first = re.match(r"(\w+)\W+\w", part.run)
            part.data = part.data[len(part.notation.convert(first[1])) :] if first else part.data
        above = line if line.pieces else self._above
        last = above.pieces[-1] if above and above.pieces and not above.below else None
        prose = not (part.remarked or part.strong or part.broken or source.sender)
        if last and not prose and (continues or (unlabelled and not part.time and self._is_wrapped(last))):
            record = last.record
            if record in self.out.unsettled:
                record.data += part.data
                record.strong |= part.strong
                return Piece(part, record, source, len(record.data) - len(part.data), self.goes_on)
            kind, heard, inherits = record.kind, record.source, False
        else:
            words = f"{label.words} {read_label(part.tail[:200]).words} ..." if prose else label.words
            kind = Kind(words, label.ending + " x" * part.notation.marked, source)
            inherits = not source.sender and last is not None and self._is_next_row(last, part, kind)
            heard = last.record.source if last and inherits else source
            if last and ((inherits and kind[:2] == last.record.kind[:2]) or _is_same_dump(last, part, kind)):
                kind, heard, inherits = last.record.kind, last.record.source, True
            if not source.sender and not inherits and above and (heading := self._heading(above, kind)):
                heard = heading.source if source == UNKNOWN else source
                kind = kind._replace(source=heard, heading=heading.words) if not words else kind
        record = Record(kind, part.data, heard, line.number, _example(part), part.strong, rough_seconds(part.time))
        self.out.unsettled[record] = None
        return Piece(part, record, source, 0, self.goes_on, inherits)

    def _is_wrapped(self, last: Piece) -> bool:
        """Whether a bare line goes on from the labelled one above it. Bare lines alone are each a record."""
        record = last.record
        labelled = record.kind != Kind("", record.kind.form) or record.seconds is not None
        sure = record.strong or not (record.kind.words or record.kind.form.strip(": x"))
        return self.layout.joins and labelled and sure and last.part.clean

    def _is_next_row(self, last: Piece, part: Part, kind: Kind) -> bool:
        """Whether a line with no direction is the rest of the directed one above it."""
        record, width = last.record, len(last.part.data)
        if not record.source.sender or not last.part.remarked or width < len(part.data):
            return False
        if kind[:2] == record.kind[:2] and not last.source.sender:
            return True
        return width >= SHORTEST_ROW and (kind.words == record.kind.words or part.data not in record.data)

    def _heading(self, above: LogLine, kind: Kind) -> Heading | None:
        if above.below:
            return read_heading(above.below)
        last = above.pieces[-1].record if above.pieces else None
        return None if last and (last.strong or last.kind[:2] == kind[:2]) else read_heading(above.text)

    def _split_as_usual(self, number: int, text: str) -> LogLine | None:
        if self.half or self.goes_on or not (usual := self.usual.match(text)):
            return None
        stamp, label, run, like = usual
        part = Part(label, run, bytes.fromhex(run), time=stamp)
        record = Record(like.kind, part.data, like.source, number, like.example, True, rough_seconds(stamp))
        self.out.unsettled[record] = None
        return LogLine(number, text, [Piece(part, record, like.source)])

    def _mend(self, number: int, text: str) -> str:
        """Joins a byte that the end of a line cut in two."""
        if self.half and (self.layout.wrapped or re.match(r"[0-9A-Fa-f](?: [0-9A-Fa-f]{1,2}\b|\s*$)", text)):
            text, self.half, self.goes_on = self.half[0] + text, None, True
        self.drop_half()
        if HEX in self.layout.notations and not self.layout.row_size and text.rstrip()[-1] in "0123456789ABCDEFabcdef":
            half = _HALF_BYTE.search(text, 0 if text.strip().isalnum() else max(len(text.rstrip()) - 4, 0))
            if half and (mended := text[: half.start(1)]):
                part = self._splitter.split(mended)[0]
                if part.data and part.clean and (part.strong or not read_label(part.label).words):
                    self.half = (half[1], number, text)
                    return mended
        return text

    def drop_half(self) -> None:
        """A line that still waits is remarked on in its turn, so that the doubt lands beside it."""
        if self.half and self._above and not self._above.is_sifted:
            self._above.ends_in_half = True
        elif self.half:
            self.out.remark(NOT_HEX, *self.half[1:])
        self.half = None

    def _starts_broken(self, part: Part) -> bool:
        return not self.layout.numbered and bool(_BROKEN_START.fullmatch(part.label))


def _is_same_dump(last: Piece, part: Part, kind: Kind) -> bool:
    """Whether a line is one more row under a full one, with the same time and label but for the direction."""
    above, width = last.record.kind, len(last.part.data)
    if kind.source.sender or width % SHORTEST_ROW or width < len(part.data) or not (part.clean and last.part.clean):
        return False
    same_time = part.time and last.part.time and part.time[0] == last.part.time[0]
    same_label = (kind.words, re.sub("[9:=]", "", kind.form)) == (above.words, re.sub("[9:=]", "", above.form))
    return bool(same_time) and same_label and (len(part.data) < 3 or part.data not in last.record.data)


def drop_counts(lines: list[LogLine]) -> None:
    """Makes a heading of a line such as "write 11", if just so many bytes follow on the bare lines below it."""
    for place, line in enumerate(lines):
        if len(line.pieces) == 1 and len((head := line.pieces[0]).part.run) < 5 and head.part.run.isdigit():
            size, record = len(head.part.data), head.record
            if not head.start and not head.part.bare and int(head.part.run) == len(record.data) - size > 1:
                record.data, line.pieces = record.data[size:], []
                for row in takewhile(lambda row: row.pieces and row.pieces[0].start, islice(lines, place + 1, None)):
                    row.pieces[0].start -= size


def _example(part: Part) -> str:
    return _shortened(part.label[-200:]) + part.run[:60] + part.tail[:30]


@lru_cache(maxsize=256)
def _shortened(label: str) -> str:
    label = re.sub(rf"\w*[\[(]\s*{TIME_PLACE}[\])]|{TIME_PLACE}", "", label).lstrip()
    return "..." + re.sub(r"^\w+\W*", "", label[-34:]) if len(label) > 36 else label
