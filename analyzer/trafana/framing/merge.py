"""Puts the rows of all streams back in the order in which they ended, and hands each mark to the row after it."""

from bisect import bisect_right
from collections import deque
from operator import itemgetter
from typing import Final

from trafana.framing.cutter import Ended
from trafana.model import SECOND, Mark, Row

MAX_HELD_ROWS: Final = 8192
MAX_MARKS: Final = 100
_LIVE_HOLD: Final = SECOND // 2
_PLACE: Final = itemgetter(0)


class Merge:
    def __init__(self) -> None:
        self.held: list[Ended] = []
        self._marks: dict[str, deque[tuple[int, Mark]]] = {}
        self._ticks: deque[tuple[int, int]] = deque()
        self._overdue = 0

    @property
    def is_empty(self) -> bool:
        return not (self.held or self._marks)

    def mark(self, line: str, place: int, marks: tuple[Mark, ...]) -> None:
        pending = self._marks.setdefault(line, deque())
        for mark in marks:
            # A flapping signal on a silent line must not grow without end, nor push out a gap.
            if len(pending) < MAX_MARKS or all(mark.kind != other.kind for _, other in pending):
                pending.append((place, mark))

    def take_marks(self, line: str) -> list[Mark]:
        """Those that no row of the line has followed."""
        return [mark for _, mark in self._marks.pop(line, ())]

    def tick(self, now: int | None, place: int) -> None:
        """On a live line a row waits only briefly for one that ended before it."""
        if now is None:
            self._overdue = place
            return
        self._ticks.append((now, place))
        while now - self._ticks[0][0] >= _LIVE_HOLD:
            self._overdue = self._ticks.popleft()[1]

    def release(self, pending_place: int | None) -> list[Row]:
        """The rows that ended before `pending_place`, or all if no byte is pending."""
        held = self.held
        held.sort(key=_PLACE)
        count = len(held)
        if pending_place is not None:
            count = max(bisect_right(held, max(pending_place, self._overdue), key=_PLACE), count - MAX_HELD_ROWS)
        ready, self.held = held[:count], held[count:]
        if self._marks:
            self._attach_marks(ready)
        return [row for _, row in ready]

    def _attach_marks(self, rows: list[Ended]) -> None:
        for place, row in rows:
            if pending := self._marks.get(row.stream.line):
                while pending and pending[0][0] < place:
                    row.marks += (pending.popleft()[1],)
                if not pending:
                    del self._marks[row.stream.line]
