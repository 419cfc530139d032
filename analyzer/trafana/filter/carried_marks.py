"""A saved excerpt must not hide a gap, so the marks of rows that are left out pass to the next row that is kept.

A delay is about the bytes of one read, so it passes only to a row that came in that read.
"""

from collections.abc import Callable, Iterable
from copy import copy
from operator import itemgetter
from typing import Final

from trafana.model import Mark, Row

MAX_MARKS: Final = 100
"""That wait on one line."""
MAX_LINES: Final = 4096


class MarkCarrier:
    """For one excerpt. A mark stays on its own line, since a gap in one flow says nothing of another."""

    def __init__(self, is_wanted: Callable[[Mark], bool] = lambda mark: True) -> None:
        self._is_wanted = is_wanted
        self._waiting: dict[str | None, list[tuple[int, Mark]]] = {}
        """By line, or under None for all lines: each mark with the number of its own row."""
        self._last_line: str | None = None

    def carry(self, chosen: list[Row], rows: list[Row]) -> list[Row]:
        """Gives `chosen` with the marks of all `rows`. A row that gains one is a copy.

        As the context of a match, `chosen` may hold rows that were among the `rows` of an earlier call.
        """
        if chosen:
            self._last_line = chosen[-1].stream.line
        if chosen is rows and not self._waiting:
            return chosen
        marked = [row for row in rows if row.marks]
        if not (marked or self._waiting):
            return chosen
        kept, at = [], 0
        for row in chosen:
            while at < len(marked) and marked[at].number < row.number:
                self._hold(marked[at])
                at += 1
            at += at < len(marked) and marked[at].number == row.number
            earlier = self._waiting and self._take(row)
            kept.append(with_marks(row, earlier) if earlier else row)
        for row in marked[at:]:
            self._hold(row)
        return kept

    def left_over(self) -> list[Mark]:
        """The marks for the end of the file, where they count for the line of its last row."""
        lines = tuple(self._waiting) if self._last_line is None else (None, self._last_line)
        return _in_order(each for line in lines for each in self._waiting.get(line, ()) if each[1].kind != "delay")

    def _hold(self, row: Row) -> None:
        for mark in filter(self._is_wanted, row.marks):
            line = None if mark.on_all_lines else row.stream.line
            waiting = self._waiting.setdefault(line, [])
            # A flapping signal must not grow without end, nor push out a gap. The latest of a kind still holds.
            if len(waiting) >= MAX_MARKS and (alike := [each for each in waiting if each[1].kind == mark.kind]):
                waiting.remove(alike[0])
            waiting.append((row.number, _bounded(mark, row)))
        if len(self._waiting) > MAX_LINES:
            del self._waiting[next(line for line in self._waiting if line is not None)]

    def _take(self, row: Row) -> list[Mark]:
        earlier = []
        for line in (None, row.stream.line):
            if waiting := self._waiting.pop(line, None):
                earlier += [each for each in waiting if each[0] < row.number and _bears_on(each[1], row)]
                if later := [each for each in waiting if each[0] > row.number]:
                    self._waiting[line] = later
        return _in_order(earlier)


def with_marks(row: Row, earlier: Iterable[Mark]) -> Row:
    row = copy(row)
    row.marks = (*earlier, *row.marks)
    return row


def _in_order(waiting: Iterable[tuple[int, Mark]]) -> list[Mark]:
    return [mark for _, mark in sorted(waiting, key=itemgetter(0))]


def _bears_on(mark: Mark, row: Row) -> bool:
    return mark.kind != "delay" or (row.time is not None and mark.end is not None and row.time <= mark.end)


def _bounded(mark: Mark, row: Row) -> Mark:
    """A gap with no times lies between its neighbours, and would seem longer between those of the excerpt."""
    if mark.kind in ("gap", "overrun") and mark.start is None and mark.end is None and not mark.lost:
        return mark._replace(start=row.previous_time, end=row.time)
    return mark
