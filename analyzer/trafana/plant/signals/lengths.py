"""The count, median, least and greatest of many lengths of time, in bounded memory."""

from typing import Final

from trafana.model import SECOND
from trafana.plant.signals.results import Measure

_MAX_CLASSES: Final = 512


class Lengths:
    """The median is exact to 10 ms until there are too many different lengths; then its step doubles."""

    __slots__ = ("_counts", "_half_step", "_step", "greatest", "least")

    def __init__(self) -> None:
        self._counts: dict[int, int] = {}
        """By the length in steps."""
        self._step, self._half_step = SECOND // 100, SECOND // 200
        self.least, self.greatest = 1, 0

    def add(self, length: int) -> None:
        if not self.least <= length <= self.greatest:
            self.least, self.greatest = min(length, self.least) if self._counts else length, max(length, self.greatest)
        steps = (length + self._half_step) // self._step
        try:
            self._counts[steps] += 1
        except KeyError:
            self._counts[steps] = 1
            while len(self._counts) > _MAX_CLASSES:
                self._coarsen()

    def _coarsen(self) -> None:
        self._step, self._half_step = 2 * self._step, self._step
        counts, self._counts = self._counts, {}
        for steps, count in counts.items():
            rounded = round(steps / 2)
            self._counts[rounded] = self._counts.get(rounded, 0) + count

    @property
    def count(self) -> int:
        return sum(self._counts.values())

    @property
    def median(self) -> int:
        """The lower of two middle ones, so that it is a length that was seen."""
        passed, count = 0, self.count
        for steps in sorted(self._counts):
            passed += self._counts[steps]
            if 2 * passed >= count:
                return min(max(steps * self._step, self.least), self.greatest)
        return 0

    def measure(self, configured: float | None = None) -> Measure:
        if not self.count:
            return Measure(configured=configured)
        median, least, greatest = (round(length / SECOND, 2) for length in (self.median, self.least, self.greatest))
        return Measure(self.count, median, least, greatest, configured)
