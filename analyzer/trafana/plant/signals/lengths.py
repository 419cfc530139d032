"""The count, median, least and greatest of many lengths of time, in bounded memory."""

from bisect import bisect_left
from typing import Final

from trafana.model import SECOND
from trafana.plant.signals.results import Measure

_MAX_CLASSES: Final = 512
_MAX_FRESH: Final = 32


class Lengths:
    """The median is exact to 10 ms until there are too many different lengths; then its step doubles."""

    __slots__ = ("_counts", "_fresh", "_greatest", "_least", "_step")

    def __init__(self) -> None:
        self._fresh: list[int] = []
        """Those not yet counted. Many fall into one step, so they are quicker to count together."""
        self._counts: dict[int, int] = {}
        """By the length in steps."""
        self._step = SECOND // 100
        self._least = self._greatest = 0

    def add(self, length: int) -> None:
        self._fresh.append(length)
        if len(self._fresh) >= _MAX_FRESH:
            self._fold()

    def _fold(self) -> None:
        if not self._fresh:
            return
        # Where the step may double, a length's class depends on whether it came before or after that.
        if len(self._counts) + len(self._fresh) > _MAX_CLASSES:
            for length in self._fresh:
                self._count([length])
        else:
            self._count(sorted(self._fresh))
        self._fresh.clear()

    def _count(self, ordered: list[int]) -> None:
        counts, step, start = self._counts, self._step, 0
        if not counts or ordered[0] < self._least:
            self._least = ordered[0]
        if ordered[-1] > self._greatest:
            self._greatest = ordered[-1]
        while start < len(ordered):
            steps = (ordered[start] + step // 2) // step
            end = bisect_left(ordered, steps * step + step // 2, start)
            counts[steps] = counts.get(steps, 0) + end - start
            start = end
        while len(self._counts) > _MAX_CLASSES:
            self._coarsen()

    def _coarsen(self) -> None:
        self._step *= 2
        counts, self._counts = self._counts, {}
        for steps, count in counts.items():
            rounded = round(steps / 2)
            self._counts[rounded] = self._counts.get(rounded, 0) + count

    @property
    def count(self) -> int:
        return sum(self._counts.values()) + len(self._fresh)

    @property
    def is_steady(self) -> bool:
        """The greatest is less than half as long again as the least."""
        self._fold()
        return self._greatest < 1.5 * self._least

    @property
    def median(self) -> int:
        """The lower of two middle ones, so that it is a length that was seen."""
        self._fold()
        passed, count = 0, self.count
        for steps in sorted(self._counts):
            passed += self._counts[steps]
            if 2 * passed >= count:
                return min(max(steps * self._step, self._least), self._greatest)
        return 0

    def measure(self, configured: float | None = None) -> Measure:
        if not self.count:
            return Measure(configured=configured)
        self._fold()
        median, least, greatest = (round(each / SECOND, 2) for each in (self.median, self._least, self._greatest))
        return Measure(self.count, median, least, greatest, configured)
