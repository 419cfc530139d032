"""The state of one signal group or detector."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from trafana.model import Observation
from trafana.model.junction import AMBER, FLASHING, GREEN, RED, UNKNOWN
from trafana.plant.signals.results import Interval, Subject
from trafana.plant.signals.safety import CheckedGroup
from trafana.plant.signals.sampling import Change

COLOUR_OF: Final = {
    0: "dark",
    GREEN: "green",
    GREEN | FLASHING: "green",
    AMBER: "amber",
    RED: "red",
    RED | AMBER: "red",
}
"""What the lights mean for the measures. Flashing amber, and any mixture that is a fault, is "other"."""
_new_tuple: Final = tuple.__new__  # much quicker than calling a named tuple's class


@dataclass(slots=True)
class TrackSample:
    """A row that showed some lamps, which all share this, or a detector."""

    asked: int = 0
    time: int = 0
    row: int = 0
    lamps: Sequence[Observation] = ()
    """Those of a poll, for as long as the next one need only be compared with it."""
    soonest: int = 1
    latest: int = 0
    """The shortest and the longest gap after which the next poll of those lamps is punctual."""


class Track:
    __slots__ = (
        "before",
        "checked",
        "colour",
        "dark_since",
        "first_row",
        "green_plan",
        "green_row",
        "green_since",
        "green_time",
        "has_timed_amber",
        "is_moving",
        "is_reported",
        "is_used",
        "kind",
        "last",
        "lights",
        "period",
        "plan",
        "role",
        "since",
        "start",
        "start_seen",
        "subject",
    )

    def __init__(self, subject: Subject, role: str, checked: CheckedGroup) -> None:
        self.subject, self.kind = subject, subject.kind
        self.role = role
        self.checked = checked
        self.is_used = self.has_timed_amber = False

        # The interval that lasts now.
        self.lights = UNKNOWN
        self.start = self.first_row = 0
        self.start_seen = self.is_reported = False

        self.last = TrackSample()
        self.period = 0
        """The usual time between polls."""

        # The colour that lasts now, which may span intervals, as green and flashing green do.
        self.colour = self.before = ""
        self.is_moving = False
        """It is green or amber."""
        self.since: Change | None = None
        """None unless the colour was seen to start."""
        self.plan: object = None
        """What ran when it started."""
        self.dark_since: Change | None = None
        """A green has gone dark, which is how a poll sees half of a flashing green."""
        self.green_row = self.green_time = 0
        """The first sample of the latest green."""
        self.green_since: Change | None = None
        self.green_plan: object = None

    def interval(self, end: int, row: int, end_seen: bool) -> Interval | None:
        """The one that lasts now, unless there is nothing to draw."""
        lights = self.lights
        if lights < 0 or not self.is_used:
            return None
        if self.role != "lamp":
            if not lights:
                return None
            lights = 0
        members = self.subject, self.role, lights, self.start, end, self.start_seen, end_seen, self.first_row, row
        return _new_tuple(Interval, members)
