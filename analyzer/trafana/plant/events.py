"""What happened in the plant, and how its points and stations stand. All text is printable."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from trafana.model.observation import StationTime

COMMUNICATION: Final = "communication"
"""The kind of the events that tell when a station stops answering (0) and answers again (1)."""
STALE: Final = "stale"


class Point(NamedTuple):
    line: str
    """The line's name, or the device's endpoint in a network capture."""
    station: int | None
    station_name: str
    kind: str
    number: int | None
    name: str
    """The site's name for it, or else the protocol's."""
    subject: str = ""
    """For an alarm, the kind of the thing that it is about."""

    @property
    def cells(self) -> tuple[str, int | None, str, str, int | None, str]:
        """Those of a record in CSV or JSON."""
        return self[:6]

    @property
    def code(self) -> str:
        """Its kind and number: "ODD 12"."""
        return self.kind if self.number is None else f"{self.kind} {self.number}"

    @property
    def station_cell(self) -> str:
        """Its station, for a column that is headed so."""
        return station_words(self.station, self.station_name).removeprefix("station ")


class Event(NamedTuple):
    row: int
    time: int | None
    point: Point
    value: int | float | None
    """As on the wire; None for a happening with no lasting value, such as a step of an order."""
    text: str
    previous: str = ""
    quality: str = ""
    station_time: str = ""
    cause: str = ""
    broadcast: bool = False
    role: str = ""
    stamp: StationTime | None = None
    """What `station_time` puts in words."""
    chattering: bool = False

    @property
    def is_routine(self) -> bool:
        """Such changes come all day, and are better seen in a diagram or a trend."""
        return self.role in ("lamp", "detector", "demand", "measurement", "counter") and not self.quality

    @property
    def is_trouble(self) -> bool:
        return (
            not self.value
            if self.point.kind == COMMUNICATION
            else self.role in ("alarm", "flashing") and bool(self.value)
        )


class Sighting(NamedTuple):
    """When a point was first seen in one of its states."""

    value: int | float
    text: str
    row: int
    time: int | None


class PointState(NamedTuple):
    point: Point
    listed: bool
    """The point list has it."""
    value: int | float | None = None
    """None if it was never seen."""
    text: str = ""
    quality: str = ""
    changes: int = 0
    row: int | None = None
    """The last row that gave its value, and `time` is that row's."""
    time: int | None = None
    age: int | None = None
    """From `time` to the end of the capture."""
    changed: int | None = None
    """The time of its last change."""
    role: str = ""
    sightings: Sequence[Sighting] = ()
    """Of its first few values that were not doubtful, in order."""
    tested: bool = False
    """It was seen in both its states, as a point-to-point test requires."""
    cause: str = ""
    since_row: int | None = None
    """The row that first gave its present value."""


class StationState(NamedTuple):
    line: str
    number: int | None
    name: str
    up: bool | None
    """None until it has answered, or has been silent for long enough to tell."""
    heard: int | None
    """The time of its last frame."""
    modes: Sequence[PointState] = ()
    plans: Sequence[PointState] = ()
    flashing: Sequence[PointState] = ()
    """Empty unless it flashes now."""
    alarms: Sequence[PointState] = ()
    """Those that stand."""


def station_words(number: int | None, name: str = "") -> str:
    if number is None:
        return ""
    return f"{name} ({number})" if name else f"station {number}"
