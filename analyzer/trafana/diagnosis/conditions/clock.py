"""The capture's clock: its first and last times, its long pauses, and where it stepped back."""

from heapq import heappush, heappushpop
from itertools import pairwise
from operator import attrgetter, sub
from typing import Final

from trafana.diagnosis.counting.trouble import no_trouble
from trafana.model import SECOND, Row

LONG_PAUSE: Final = 5 * SECOND
_LEAST_STEP: Final = SECOND
_LEAST_STEP_ACROSS_LINES: Final = 60 * SECOND
_MAX_PAUSES: Final = 256
_LONG_NOISE: Final = 32
_TIME: Final = attrgetter("time")


class CaptureClock:
    def __init__(self) -> None:
        self.first: Row | None = None
        self.last: Row | None = None
        """Of the rows that have a time."""
        self.longest_pause = 0
        self.pauses: list[tuple[int, int, Row, Row]] = []
        """The longest that no mark or noise explains: each one's length, a row number, and the rows around it."""
        self.steps_back = no_trouble(reach=0)
        self.stepped_back = 0
        """By how much, in all."""
        self._last_good: Row | None = None

    def add(self, rows: list[Row]) -> None:
        rows = [row for row in rows if row.time is not None]
        if not rows:
            return
        self.first = self.first or rows[0]
        rows.insert(0, self.last or rows[0])
        self.last = rows[-1]
        times = list(map(_TIME, rows))
        spans = list(map(sub, times[1:], times))
        longest, shortest = max(spans), min(spans)
        self.longest_pause = max(self.longest_pause, longest)
        is_behind = (
            self._last_good and (min(times) if shortest < 0 else times[0]) <= _TIME(self._last_good) - _LEAST_STEP
        )
        if longest >= LONG_PAUSE or shortest <= -_LEAST_STEP or is_behind:
            self._look_closely(rows)
        self._last_good = next(filter(_is_good, reversed(rows)), self._last_good)

    def _look_closely(self, rows: list[Row]) -> None:
        """Rows come in the order in which they ended, and noise may have begun long before. Good frames keep time."""
        good = self._last_good
        for before, after in pairwise(rows):
            if good and _is_good(after):
                step = _TIME(good) - _TIME(after)
                if step >= (_LEAST_STEP if good.stream.line == after.stream.line else _LEAST_STEP_ACROSS_LINES):
                    self.steps_back = self.steps_back.plus(0, good, after)
                    self.stepped_back += step
            span = _TIME(after) - _TIME(before)
            if span >= LONG_PAUSE and (good is None or _TIME(after) - _TIME(good) >= LONG_PAUSE):
                self._pause(span, before, after)
            good = after if _is_good(after) else good

    def _pause(self, span: int, before: Row, after: Row) -> None:
        """A row has only the time of its first byte, so long noise may have lasted until the next row."""
        if before.frame is None and len(before.raw) >= _LONG_NOISE:
            return
        steps = self.steps_back.examples
        if steps and not _is_good(after) and abs(_TIME(after) - _TIME(steps[-1][0])) < LONG_PAUSE:
            return  # damage from before the step, whose row was held back
        if all(mark.kind != "gap" for mark in after.marks):
            add = heappush if len(self.pauses) < _MAX_PAUSES else heappushpop
            add(self.pauses, (span, after.number, before, after))


def _is_good(row: Row) -> bool:
    return row.frame is not None and not row.frame.damaged
