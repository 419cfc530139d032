"""The count, median, least and greatest of many lengths of time, in bounded memory."""

from typing import Final

from trafana.model import SECOND
from trafana.plant.signals.results import Measure

_MAX_CLASSES: Final = 512


class Lengths:
    """The median is exact to 10 ms until there are too many different lengths; then its step doubles."""

    __slots__ = ("_counts", "_step", "count", "greatest", "least")

    def __init__(self) -> None:
        self._counts: dict[int, int] = {}
        self._step = SECOND // 100
        self.count = self.least = self.greatest = 0

    def add(self, length: int) -> None:
        if length < self.least or not self.count:
            self.least = length
        if length > self.greatest:
            self.greatest = length
        self.count += 1
        step, counts = self._step, self._counts
        rounded = length + step // 2
        rounded -= rounded % step
        if rounded in counts:
            counts[rounded] += 1
            return
        counts[rounded] = 1
        while len(self._counts) > _MAX_CLASSES:
            self._coarsen()

    def _coarsen(self) -> None:
        self._step *= 2
        counts, self._counts = self._counts, {}
        for length, count in counts.items():
            rounded = round(length / self._step) * self._step
            self._counts[rounded] = self._counts.get(rounded, 0) + count

    @property
    def median(self) -> int:
        """The lower of two middle ones, so that it is a length that was seen."""
        passed = 0
        for length in sorted(self._counts):
            passed += self._counts[length]
            if 2 * passed >= self.count:
                return min(max(length, self.least), self.greatest)
        return 0

    def measure(self, configured: float | None = None) -> Measure:
        if not self.count:
            return Measure(configured=configured)
        median, least, greatest = (round(length / SECOND, 2) for length in (self.median, self.least, self.greatest))
        return Measure(self.count, median, least, greatest, configured)
