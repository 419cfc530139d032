"""The distribution of some spans of time, in bounded memory."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import Final

from trafana.diagnosis.statistics import Durations

# By a span's bit length, the unit that keeps three or four of its digits.
_UNITS: Final = [10 ** max(len(str(1 << bits >> 1)) - 3, 0) for bits in range(130)]
_NO_COUNTS: Final[dict[int, int]] = {}
"""Shared by the many that stay empty."""


class Histogram:
    """Quantiles are right to half a percent; the total and the maximum are exact."""

    __slots__ = ("_counts", "_longest", "_total", "fresh")

    def __init__(self) -> None:
        self.fresh: list[int] = []
        """Each exchange appends two spans, so they are only gathered here: call `fold` now and then."""
        self._counts = _NO_COUNTS
        self._total = self._longest = 0

    @classmethod
    def of(cls, parts: Iterable["Histogram"]) -> "Histogram":
        whole = cls()
        whole._counts = {}
        for part in parts:
            part.fold()
            for span, count in part._counts.items():
                whole._counts[span] = whole._counts.get(span, 0) + count
            whole._total += part._total
            whole._longest = max(whole._longest, part._longest)
        return whole

    def __len__(self) -> int:
        self.fold()
        return sum(self._counts.values())

    @property
    def total(self) -> int:
        self.fold()
        return self._total

    @property
    def median(self) -> int | None:
        return self.quantile(0.5) if self else None

    def quantile(self, share: float) -> int:
        """The shortest span that this share of them do not exceed."""
        left = share * len(self)
        for span in sorted(self._counts):
            left -= self._counts[span]
            if left <= 0:
                return min(span, self._longest)
        return 0

    def durations(self) -> Durations | None:
        return Durations(self.quantile(0.5), self.quantile(0.95), self._longest) if self else None

    def fold(self) -> None:
        if not (fresh := self.fresh):
            return
        fresh.sort()
        self._counts = self._counts or {}
        start = bisect_left(fresh, 0)  # a clock may have been set back
        self._total += sum(fresh[start:])
        self._longest = max(self._longest, fresh[-1])
        while start < len(fresh):  # a step for each rounded value, of which there are far fewer than spans
            unit = _UNITS[fresh[start].bit_length()]
            rounded = (fresh[start] + unit // 2) // unit * unit
            end = bisect_left(fresh, rounded + unit - unit // 2, start)
            self._counts[rounded] = self._counts.get(rounded, 0) + end - start
            start = end
        fresh.clear()


def median_low(values: Iterable[int]) -> int:
    """As in the module `statistics`, which is slow to import."""
    ordered = sorted(values)
    return ordered[(len(ordered) - 1) // 2]
