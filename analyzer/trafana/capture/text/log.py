"""Reads any log whose lines hold bytes after a label.

Lines pass three steps, some hundreds at a time. `log_lines` makes a record of whatever could be bytes. The
sieve says which records are traffic. Then the lines are gone through again: a record that was taken gets its time and
direction, and any other line may serve as the heading of the next.

A long stretch of nothing but usual lines (`usual.py`), whose kinds are known to be traffic, skips those steps.
"""

import re
from collections import Counter
from dataclasses import replace
from typing import Final

from trafana.capture.text.account import CUT_SHORT, NOT_HEX
from trafana.capture.text.collector import Collector, Reader
from trafana.capture.text.headings import Headings, read_heading
from trafana.capture.text.layout import Layout
from trafana.capture.text.lines import Lines
from trafana.capture.text.log_lines import PROMPT_LAST, SHORTEST_ROW, LineCutter, LogLine, Piece, drop_counts
from trafana.capture.text.plain import uncounted_rows
from trafana.capture.text.source import UNKNOWN
from trafana.capture.text.usual import Usual
from trafana.model import Chunk

_SIFTED_LINES: Final = 500
_SIFTED_CHARACTERS: Final = 128 * 1024
"""Lines are sifted when either of these many wait."""
_HELD_SHARE: Final = 8
"""The last eighth of them waits for the next turn, so that each line is judged with those that follow it."""
_NEIGHBOURS: Final = 32
"""The last of some usual lines pass the three steps all the same, for the sake of whatever comes next."""


class LogReader(Reader):
    def __init__(self, out: Collector, layout: Layout) -> None:
        super().__init__(out)
        self.layout = layout
        self.description = f"a log of {layout.name}" + " with an ASCII column" * bool(layout.row_size)
        self.headings = Headings(out)
        self._cutter = LineCutter(out, layout)
        self._lines: list[LogLine] = []
        self._characters = 0
        self._all_were_usual = False

    def read(self, lines: Lines) -> None:
        self._cutter.goes_on |= lines.continued
        usual = [] if lines.continued else self._cutter.usual.match_all(lines.texts)
        all_are_usual = len(usual) > _NEIGHBOURS
        if all_are_usual and self._all_were_usual and self._take_usual(lines.first, usual[:-_NEIGHBOURS]):
            lines = lines._replace(first=lines.first + len(usual) - _NEIGHBOURS, texts=lines.texts[-_NEIGHBOURS:])
        self._all_were_usual = all_are_usual
        super().read(lines)
        if lines.unended and self._cutter.half:
            self.out.cut_off, self._cutter.half = self._cutter.half[1], None

    def catch_up(self) -> None:
        self._sift(len(self._lines))
        super().catch_up()

    def finish(self) -> None:
        self._cutter.drop_half()
        self._sift(len(self._lines))
        self.headings.discard()
        super().finish()

    def read_line(self, number: int, text: str) -> None:
        if not text.strip():
            return
        if text.strip() == "*" and self._cutter.follows_row():
            self.catch_up()
            raise uncounted_rows(number)
        self._lines.append(self._cutter.cut(number, text))
        self._characters += len(text)
        if len(self._lines) >= _SIFTED_LINES or self._characters >= _SIFTED_CHARACTERS:
            self._sift(len(self._lines) - len(self._lines) // _HELD_SHARE)

    def _take_usual(self, first: int, usual: list[Usual]) -> bool:
        """Takes them all, or none."""
        out = self.out
        parts = [(like, bytes.fromhex(run)) for _, _, run, like in usual]
        if out.account.explain or not out.sieve.would_take(parts):
            return False
        self.catch_up()
        counts = Counter(like for like, _ in parts)
        streams = {like: out.stream(like.source) for like in counts}
        for like, count in counts.items():
            out.account.count(replace(like, taken=True), count)
        for place, (like, data) in enumerate(parts):
            time = self.headings.time(first + place, usual[place][0])
            out.chunks.append(Chunk(data, time if out.timed else None, streams[like]))
        return True

    def _sift(self, count: int) -> None:
        lines = self._lines
        while count < len(lines) and lines[count].pieces and lines[count].pieces[0].start:
            count += 1
        self._lines, lines = lines[count:], lines[:count]
        self._characters = sum(len(line.text) for line in self._lines)
        drop_counts(lines)
        self.out.sift(sum(not piece.start for line in lines for piece in line.pieces))
        # Where traffic has words before it, a bare line of numbers is the program's output and no slip of the finger.
        labelled = any(kind.words for kind in self.out.sieve.traffic())
        for place, line in enumerate(lines):
            self.out.number, line.is_sifted = line.number, True
            taken = any(piece.record.taken for piece in line.pieces)
            for piece in line.pieces:
                self.out.reach(piece.record)
                if piece.record.taken:
                    self._take(line, piece)
            is_garbled = line.faulty and (taken or not (line.pieces or labelled))
            if is_garbled or line.ends_in_half:
                self.out.remark(NOT_HEX, line.number, line.text)
            if not (taken or is_garbled):
                self._pass_over(line, lines[place + 1] if place + 1 < len(lines) else None)
            if line.below:
                self.headings.offer(line.number, line.below, read_heading(line.below))

    def _pass_over(self, line: LogLine, following: LogLine | None) -> None:
        record = line.pieces[0].record if line.pieces else None
        if record and record.strong:
            # A heading is spent on the bytes under it, unless the next line shows them again.
            if not record.repeats or not record.kind.words:
                self.headings.discard()
        elif line.text.lstrip().startswith(("#", "//")) and not PROMPT_LAST.search(line.text):
            self.out.account.note(line.number, "a comment")
        else:
            first = following.pieces[0] if following and following.pieces else None
            needless = first and first.record.taken and first.part.time and first.source.sender
            self.headings.offer(line.number, "" if record else line.text, None if needless else read_heading(line.text))

    def _take(self, line: LogLine, piece: Piece) -> None:
        out, part, source = self.out, piece.part, piece.source
        if part.time or source != UNKNOWN or self.headings.waiting or not part.bare:
            time, source = self.headings.take(self.headings.time(line.number, part.time), source)
            # A time in the middle of a frame does not change who is sending it.
            if not source.sender and ((piece.goes_on and part.bare) or (piece.inherits and self._is_unfinished())):
                time, source = out.time if time is None else time, out.source
            out.begin(time, source)
        elif not piece.goes_on and not (self.layout.joins and (out.time is not None or out.source != UNKNOWN)):
            out.begin(None, UNKNOWN)
        out.add(part.data[max(piece.record.known - piece.start, 0) :])
        if (
            "Length" in part.label
            and (size := re.search(r"Length (\d{1,9}): *$", part.label))
            and int(size[1]) > len(part.data)
        ):
            out.remark(CUT_SHORT, line.number, line.text)
            out.gap(f"the log shows {len(part.data)} of {size[1]} bytes")

    def _is_unfinished(self) -> bool:
        """Whether the bytes taken last do not end in a frame that checks; with no checksums, in a full row."""
        data, sieve = self.out.latest(), self.out.sieve
        if not sieve.narrowed:
            return len(data) % SHORTEST_ROW == 0
        return sieve.checked(data) <= sieve.checked(data[:-1])
