"""One line of a capture: hands each row to the part that it concerns."""

from itertools import islice
from operator import attrgetter
from typing import Final

from trafana.diagnosis.conditions.line_conditions import LineConditions
from trafana.diagnosis.conditions.undecoded import UndecodedBytes
from trafana.diagnosis.counting.counters import Budget, LineCounters, Peers
from trafana.diagnosis.counting.exchanges import ExchangeTracker
from trafana.diagnosis.counting.timeline import Timeline
from trafana.model import MASTER, Frame, Row

_RAW: Final = attrgetter("raw")
_DIRECTIONS: Final = 2


class Line:
    __slots__ = (
        "_held", "conditions", "counters", "damage", "exchanges", "is_flow", "last", "name", "size", "start",
        "undecoded",
    )  # fmt: skip

    def __init__(self, name: str, first: Row, timeline: Timeline, budget: Budget, network: Peers) -> None:
        self.name = name
        self.start = first.time
        self.last = first
        self.is_flow = first.stream.source is not None
        self.size = 0
        self.conditions = LineConditions()
        self.undecoded = UndecodedBytes()
        self.counters = LineCounters(name, timeline, budget, network if self.is_flow else None)
        self.exchanges = ExchangeTracker(self.counters)
        self.damage = self.exchanges.damage
        self._held: list[Row] = []
        """The latest undecoded rows. If a gap or the end follows, they are frames that the capture cut, not damage."""

    def add(self, rows: list[Row]) -> None:
        """This loop runs for every row, so whatever can be done for a whole list is left out of it."""
        if rows[0].stream.line != self.last.stream.line:
            self._change_connection(rows[0])
        self.size += sum(map(len, map(_RAW, rows)))
        self.last = rows[-1]
        self.conditions.time(rows)
        ask, hear, undecoded = self.exchanges.ask, self.exchanges.hear, self.undecoded
        rest = enumerate(rows, 1)
        for following, row in rest:
            frame = row.frame
            if (row.marks or row.echo_of or row.excuse) and not self._heed_capture(row, frame):
                continue
            if frame is None or frame.damaged:
                undecoded.add(row, replies_are_due=self.exchanges.replies_are_due)
                self._hold(row)
                continue
            if undecoded.run or frame.malformed or len(row.raw) == 1:
                undecoded.see_frame(row, frame)
                self._release()
                if len(row.raw) == 1 and row.raw not in self.damage.one_byte_frames:
                    self.damage.one_byte_frames += row.raw
            if row.sender == MASTER:
                ask(row, frame)
            elif hear(row, frame) and following < len(rows) and not undecoded.run:
                taken = self.exchanges.take_plain(rows, following)
                next(islice(rest, taken, taken), None)  # skips them

    def interrupt(self) -> None:
        self._held.clear()
        self.exchanges.interrupt()

    def _heed_capture(self, row: Row, frame: Frame | None) -> bool:
        """Whether the row says anything of the line."""
        for mark in row.marks:
            retuned = mark.settings not in (None, self.conditions.settings)  # each ring file repeats the settings
            self.conditions.heed(mark, row)
            if mark.kind in ("gap", "overrun", "transmitted") or retuned:
                self.undecoded.break_run(retuned=retuned)
                self.interrupt()
        if row.echo_of:
            self.conditions.echoes = self.conditions.echoes.plus(0, row)
            return False
        if row.excuse == "sender in doubt" and row.sender != MASTER:
            self.exchanges.doubt_answer(row)
            return False
        return row.excuse != "port lost" or (row.sender == MASTER and frame is not None and not frame.damaged)

    def _change_connection(self, row: Row) -> None:
        """A TCP connection may be dropped, or taken up, within a frame."""
        if row.stream.transport == "tcp" and (row.frame is None or (self._held and self._held[-1].frame is None)):
            self.interrupt()

    def _hold(self, row: Row) -> None:
        self._held.append(row)
        if len(self._held) > _DIRECTIONS:
            self.damage.take(self._held.pop(0))

    def _release(self) -> None:
        for row in self._held:
            self.damage.take(row)
        self._held.clear()
