"""What a frame tells about the plant, in words that suit any protocol."""

from datetime import date
from typing import Any, Final, Literal, NamedTuple

Role = Literal[
    "",
    "measurement",
    "counter",
    "alarm",
    "mode",
    "plan",
    "flashing",
    "clock",
    "set clock",
    "clock shift",
    "lamp",
    "detector",
    "demand",
    "timing",
    "setting",
]
"""What an observation is, beyond a point's state or a happening:

    measurement    a quantity that varies, such as a current; it is never said to chatter
    counter        a count, such as of energy or vehicles; nor is this
    alarm          it stands while its value is not 0
    mode, plan     how the station is run, and the plan that it runs
    flashing       the junction flashes while the value is not 0; `text` and `cause` say why
    clock          the station tells the time: `time` is its clock as it sent the frame
    set clock      the master tells the time, in `time`
    clock shift    the station tells that a setting moved its clock forward by `detail[0]` milliseconds
    lamp           what a signal group shows; `detail` is a Lamps, or a tuple in its order
    detector       it is occupied while its value is not 0
    demand         a tram asks for a signal; `detail` has the kind of that lamp, and whether the demand stands
    timing         a rule or a time from a controller's tables; `detail` is a Timing, or a tuple in its order
    setting        part of the station's configuration; `detail` is a Settings
"""

Step = Literal[
    "",
    "select",
    "execute",
    "cancel",
    "accepted",
    "refused",
    "damaged",
    "unanswered",
    "stored",
    "done",
    "failed",
    "unknown",
]
"""A step of the order to the point that `kind` and `number` name:

    select, execute, cancel    the master sends it; an order with no selection has only `execute`
    accepted, refused          the station answers the latest of those
    damaged                    the station says that it arrived damaged: it is refused, unless it is sent again
    unanswered                 no answer will come, or the traffic shows that the step never arrived
    stored                     the station keeps the order for another mode
    done, failed               the station reports how it ended
    unknown                    an answer came that does not tell what became of the order

A reply that is paired with a step and has none of its own is taken as `accepted`, or as `refused` if it is a refusal.
"""

ASKED: Final = "*"
"""As the `kind` of a reply's step, it stands for every order in the request that the reply is paired with."""

Epoch = Literal["1970", "month", "day", "hour"]

_DAY_OF_1970: Final = date(1970, 1, 1).toordinal()
_new_tuple: Final = tuple.__new__  # much quicker than calling a named tuple's class


class StationTime(NamedTuple):
    """A time by a station's own clock. What the protocol leaves out, such as the month, is taken from the capture."""

    milliseconds: int
    since: Epoch = "1970"
    """From when they count: 1970, or the start of the present month, day or hour."""
    utc: bool = False
    """Otherwise it is the time on the wall."""
    step: int = 1
    """The clock's resolution, in milliseconds."""

    @staticmethod
    def of(
        year: int | None = None,
        month: int | None = None,
        day: int | None = None,
        hour: int | None = None,
        minute: int = 0,
        second: int = 0,
        millisecond: int = 0,
        utc: bool = False,
        step: int = 1,
    ) -> "StationTime | None":
        """The leading parts may be None. A year under 100 is one of 2000 to 2099. Gives None for no such time."""
        time = millisecond
        if hour or minute or second:
            if minute >= 60 or second >= 60:
                return None
            time += (((hour or 0) * 60 + minute) * 60 + second) * 1000
        if not 0 <= time < (3_600_000 if hour is None else 86_400_000):
            return None
        if day is None:
            return StationTime(time, "hour" if hour is None else "day", utc, step)
        if year is None or month is None:
            time += (day - 1) * 86_400_000
            return _new_tuple(StationTime, (time, "month", utc, step)) if 1 <= day <= 31 else None
        try:
            days = date(year + 2000 * (year < 100), month, day).toordinal() - _DAY_OF_1970
        except (ValueError, OverflowError):
            return None
        return StationTime(days * 86_400_000 + time, "1970", utc, step)


class Feedback(NamedTuple):
    """What would confirm an order: a point with one of some values. With none, only a `done` step would."""

    kind: str = ""
    number: int | None = None
    values: tuple[int | float, ...] = ()
    due: float | None = None
    """The seconds after which another value means that the order failed. By default the user's --feedback-within."""
    optional: bool = False
    """The point is seen only if the master happens to read it, so having no sign of it is no fault."""
    rest: int | None = None
    """The value to which the point may return by itself once the order is carried out, so it shows no failure."""


class Observation(NamedTuple):
    """A point's value, or something that happened."""

    kind: str
    """With `number`, which point of the station: as in the layout's Point, or a word such as "plan"."""
    number: int | None
    label: str
    """The point in words, for when the site has no name for it: "switch 12"."""
    value: int | float | None
    """None for a happening with no lasting value, such as an order or its outcome: it is an event if it has `text`."""
    text: str
    """The value or the happening in words: "open", "order to close accepted"."""
    quality: str = ""
    """What makes the value doubtful, if anything: "simulated". A doubtful value confirms no order."""
    station_time: str = ""
    """When it happened by the station's own clock, in words. By default they are made from `time`."""
    reported: bool = False
    """The station reports it as a change, so it is an event even if it is the first value seen."""
    cause: str = ""
    """Why the value changed, where the station says: "order completed"."""
    role: Role = ""
    time: StationTime | None = None
    """When it happened by the station's own clock."""
    step: Step = ""
    """For an order. The `text` of `select` and `execute` says what is ordered, and any other's gives the reason."""
    feedback: Feedback | None = None
    """With `execute`. Without it there is nothing to see, and the order ends when it is accepted."""
    unused: bool = False
    """A point that is not wired has this value too, as a dark lamp does. It is listed once it has had another."""
    station: int | None = None
    """Whose it is, where that is not the frame's station."""
    detail: Any = None
    """Whatever else the role, or the protocol's own Plant, needs."""
    states: tuple[int, ...] = ()
    """The values that a point-to-point test must see, such as open and closed. By default any two will do."""
    bits: int = 16
    """The width of the number on the wire, for a point list that says that it is signed."""
    quiet: bool = False
    """Its changes make no events, since another point's tell the same."""
