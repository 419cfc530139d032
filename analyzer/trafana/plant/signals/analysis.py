"""The signals of every junction in a capture."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Final

from trafana.model import Observation, Row, Site
from trafana.plant.analysis import Analysis, PlantFault, Station
from trafana.plant.signals.junction import JunctionFollower, Keep
from trafana.plant.signals.reading import JunctionReading
from trafana.plant.signals.results import Interval, JunctionTimes, Subject

MAX_JUNCTIONS: Final = 1024
MAX_INTERVALS: Final = 50_000
"""Of all junctions together. The oldest are dropped from the diagram, but stay in the measures."""

_ANY_TIME: Final = ("timing", "plan")


class Signals(Analysis):
    """`wanted` chooses the rows whose lamps count. `ended` gets every interval as it ends, however many there are.

    Without `totals`, the times are measured for each plan but not for the whole capture, which is quicker.
    """

    roles = frozenset(("lamp", "detector", "demand", "timing", "plan"))

    def __init__(
        self,
        site: Site | None = None,
        *,
        wanted: Callable[[Row], bool] | None = None,
        ended: Callable[[Station, Interval], None] | None = None,
        totals: bool = True,
    ) -> None:
        self._site = site or Site({}, {})
        self._wanted = wanted
        self._totals = totals
        self._junctions: dict[Station, JunctionFollower] = {}
        self._intervals: deque[tuple[Station, Interval]] = deque(maxlen=MAX_INTERVALS)
        self._keep: Keep = (lambda each: ended(*each)) if ended else self._intervals.append
        self._paused: set[Station] = set()
        self.overflowed = False
        """There were more junctions than it can follow."""

    def prepare(self, observations: Sequence[Observation]) -> JunctionReading:
        return JunctionReading(observations)

    def see(self, station: Station, row: Row, reading: JunctionReading) -> None:
        if row.frame and row.frame.broadcast:
            return
        junction = self._junctions.get(station)
        if junction is None:
            if len(self._junctions) >= MAX_JUNCTIONS:
                self.overflowed = True
                return
            junction = self._junctions[station] = JunctionFollower(station, self._site, self._keep, self._totals)
        if self._wanted and not self._wanted(row):
            if reading.lamps and station not in self._paused:
                self._paused.add(station)
                junction.lose()
            reading = JunctionReading(seen for seen in reading.others if seen.role in _ANY_TIME)
        elif self._paused:
            self._paused.discard(station)
        junction.see(row, reading)

    def lose(self, station: Station) -> None:
        if station in self._junctions:
            self._junctions[station].lose()

    def faults(self) -> list[PlantFault]:
        flashing = [
            PlantFault("flashing", station, "Its signal groups are all flashing or dark; no cause was heard.", [row])
            for station, junction in self._junctions.items()
            if (row := junction.flashing_since())
        ]
        return flashing + [
            PlantFault("unsafe_signal", station, unsafe.text, unsafe.frames)
            for station, junction in self._junctions.items()
            for unsafe in junction.safety.findings()
        ]

    def lamps(self, station: Station) -> dict[Subject, int | None]:
        """What each group that is in use shows now, or None where that is unknown. It is quick."""
        return self._junctions[station].lights() if station in self._junctions else {}

    def lasting(self) -> Iterator[tuple[Station, Interval]]:
        """The intervals that have not ended."""
        return ((station, each) for station, junction in self._junctions.items() for each in junction.lasting())

    def junctions(self) -> list[JunctionTimes]:
        """So far; it ends nothing."""
        intervals: dict[Station, list[Interval]] = {station: [] for station in self._junctions}
        for station, interval in self._intervals:
            intervals[station].append(interval)
        stations = sorted(self._junctions, key=lambda station: (station.line, station.number or 0))
        return [self._junctions[each].results(intervals[each]) for each in stations if self._junctions[each].has_lamps]
