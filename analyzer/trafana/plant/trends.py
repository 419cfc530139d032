"""Keeps the course of measurements and counters in bounded memory, by merging older samples into wider buckets."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import Final, NamedTuple

from trafana.model import SECOND, Observation, Row, printable
from trafana.plant.choice import PointChoice
from trafana.plant.events import Point
from trafana.plant.points import KnownPoint, point_order
from trafana.plant.station_time import stamp_words

TRENDED_ROLES: Final = frozenset(["measurement", "counter"])
MAX_TRENDS: Final = 200
MAX_BUCKETS: Final = 600


class TrendSample(NamedTuple):
    row: int
    time: int | None
    point: Point
    value: float
    """In the site's unit."""
    unit: str
    quality: str
    station_time: str


@dataclass(slots=True)
class Bucket:
    """Samples that follow one another. `start` and `end` are the places of the first and the last."""

    start: int
    end: int
    least: float
    greatest: float
    total: float
    count: int
    last: float

    @property
    def mean(self) -> float:
        return self.total / self.count

    def absorb(self, later: "Bucket") -> None:
        self.end, self.last = later.end, later.last
        self.least, self.greatest = min(self.least, later.least), max(self.greatest, later.greatest)
        self.total += later.total
        self.count += later.count


class Trend:
    """One point's values, in the site's unit. Doubtful ones are counted and left out."""

    def __init__(self, point: Point, role: str, unit: str, is_timed: bool) -> None:
        self.point = point
        self.role = role
        self.unit = unit
        self.is_timed = is_timed
        """The places of its buckets are times. Otherwise they are row numbers."""
        self.buckets: list[Bucket] = []
        self.doubtful = 0
        self.least_at = self.greatest_at = 0
        """The places at which it was first seen at its least and its greatest."""
        self.least, self.greatest = float("inf"), float("-inf")
        self.count = 0
        self._total = 0.0
        self._width = SECOND // 1000 if is_timed else 1

    @property
    def mean(self) -> float:
        """Of the samples, however they are spaced."""
        return self._total / self.count

    def add(self, place: int, value: float) -> None:
        self.count += 1
        self._total += value
        if value < self.least:
            self.least, self.least_at = value, place
        if value > self.greatest:
            self.greatest, self.greatest_at = value, place
        if self.buckets:
            place = max(place, self.buckets[-1].end)  # the capture's clock may step back
        self._append(Bucket(place, place, value, value, value, 1, value))
        while len(self.buckets) > MAX_BUCKETS:
            self._width = max(2 * self._width, 2 * (place - self.buckets[0].start) // MAX_BUCKETS)
            narrow, self.buckets = self.buckets, []
            for bucket in narrow:
                self._append(bucket)

    def _append(self, bucket: Bucket) -> None:
        if self.buckets and self.buckets[-1].start // self._width == bucket.start // self._width:
            self.buckets[-1].absorb(bucket)
        else:
            self.buckets.append(bucket)


class Trends:
    """Follows the measurements and counters of `choice`, and any other point that it names.

    `on_sample` is given every value, of any number of points. Only the rows whose numbers `counts` allows are used.
    """

    def __init__(
        self,
        choice: PointChoice | None = None,
        on_sample: Callable[[TrendSample], None] | None = None,
        counts: Callable[[int], bool] | None = None,
    ) -> None:
        self._choice = choice or PointChoice()
        self._on_sample = on_sample
        self._counts = counts
        self._trends: dict[Point, Trend] = {}
        self.any_role = bool(self._choice.points or self._choice.kinds)
        self.is_partial = False
        """There were more points than are followed."""

    def add(self, known: KnownPoint, row: Row, seen: Observation) -> None:
        point, listed = known.point, known.listed
        is_quantity = seen.role in TRENDED_ROLES or self.any_role or (listed and listed.unit)
        if seen.value is None or not is_quantity or not (self._choice.is_all or self._choice.has(point)):
            return
        if not known.used or (self._counts and not self._counts(row.number)):
            return
        value, unit = (listed.quantity(seen.value, seen.bits), listed.unit) if listed else (seen.value, "")
        if self._on_sample:
            when = printable(seen.station_time) or (stamp_words(seen.time) if seen.time else "")
            self._on_sample(TrendSample(row.number, row.time, point, value, unit, printable(seen.quality), when))
            return
        trend = self._trends.get(point)
        if trend is None:
            if len(self._trends) >= MAX_TRENDS:
                self.is_partial = True
                return
            trend = self._trends[point] = Trend(point, seen.role, unit, row.time is not None)
        place = row.time if trend.is_timed else row.number
        if seen.quality or place is None or not isfinite(value):
            trend.doubtful += 1
        else:
            trend.add(place, value)

    def trends(self) -> list[Trend]:
        """One whose values were all doubtful has no buckets."""
        return sorted(self._trends.values(), key=lambda trend: point_order(trend.point))
