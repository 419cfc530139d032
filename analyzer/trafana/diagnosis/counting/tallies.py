"""A request, and what is counted of them for each message type and station."""

from collections.abc import Sequence
from typing import Final

from trafana.diagnosis.counting.histogram import Histogram
from trafana.diagnosis.counting.silences import Miss, Silences
from trafana.diagnosis.counting.timeline import Timeline
from trafana.diagnosis.counting.trouble import STRAYS, no_trouble
from trafana.diagnosis.statistics import REQUEST_CLASSES
from trafana.model import SECOND, Row

MAX_RECENT: Final = 16
LEAST_SLOW: Final = SECOND // 25
"""No quicker reply shows that a station is slow."""


class Turn:
    """A request, and what became of it."""

    __slots__ = (
        "after_another",
        "answer",
        "heard",
        "is_doubled",
        "is_repeat",
        "junk",
        "left_at",
        "outcome",
        "pace",
        "request",
        "stranger",
        "tally",
    )

    def __init__(self, request: Row, tally: "Tally", heard: int, after_another: bool) -> None:
        self.request = request
        self.tally = tally
        self.heard = heard
        """The number of the row in which any station had last answered."""
        self.after_another = after_another
        """The request before it went to another station."""
        self.outcome = ""
        """One of `REQUEST_CLASSES`; empty while no answer has come and the master has not moved on."""
        self.is_doubled = self.is_repeat = False
        self.answer: Row | None = None
        self.junk: Row | None = None
        """The first damaged frame or noise that came while it was open."""
        self.stranger: Row | None = None
        """The first reply from another address that came while it was open."""
        self.left_at: int | None = None
        """The time of the next request, if that came before an answer."""
        self.pace: int | None = None
        """With `left_at`, the time since the request before."""

    @property
    def is_silent(self) -> bool:
        return self.outcome == "unanswered"

    def tell(self, silences: Silences) -> None:
        if self.outcome == "unanswered":
            silences.miss(Miss(self.request, self.tally.message, self.heard, self.after_another))
        elif row := self.answer or self.junk or self.stranger:
            silences.end(row)


class Tally:
    """One station's requests of one message type."""

    __slots__ = (
        "asked_at", "damaged", "example", "intervals", "late", "message", "outcomes", "requests", "station", "times",
    )  # fmt: skip

    def __init__(self, station: "StationTally", message: str, example: str) -> None:
        self.station = station
        self.message = message
        self.example = example
        self.requests = 0
        self.outcomes = dict.fromkeys(REQUEST_CLASSES, 0)
        self.late = self.damaged = 0
        """These can exceed their classes, since a refusal may be late too, and damage may come beside an answer."""
        self.times = Histogram()
        self.intervals = Histogram()
        self.asked_at: int | None = None

    @property
    def replies(self) -> int:
        return sum(self.outcomes[name] for name in ("answered", "acknowledged", "late", "refused"))

    @property
    def errors(self) -> int:
        return self.outcomes["refused"]

    @property
    def unanswered(self) -> int:
        return self.outcomes["unanswered"]


class StationTally:
    __slots__ = (
        "acknowledgements", "answer_bytes", "answered_repeats", "damage", "doubles", "echoes_or_retries", "is_steady",
        "lateness", "line", "number", "recent", "refusals", "requests", "silenced", "silences", "slow_from", "slowest",
        "strangers", "tallies", "tracks", "unasked", "unrequested", "visited_at", "visits",
    )  # fmt: skip

    def __init__(self, line: str, number: int | None, timeline: Timeline) -> None:
        self.line = line
        self.number = number
        self.tallies: list[Tally] = []
        self.requests = 0
        self.unasked = 0
        self.unrequested = no_trouble(reach=5)
        """Those of its unasked frames that are answers, so that the capture must lack their requests."""
        self.answered_repeats = 0
        self.echoes_or_retries = no_trouble(reach=0)
        """Requests that came twice, where the capture cannot tell why."""
        self.silenced = no_trouble(reach=0)
        self.acknowledgements = no_trouble(reach=0)
        """Those of requests to which a reply was due as well."""
        self.strangers = no_trouble(reach=2)
        """Replies from another address, in place of its own."""
        self.answer_bytes = 0
        self.visits = Histogram()
        self.visited_at: int | None = None
        self.damage = no_trouble(reach=20)
        self.refusals = no_trouble(reach=2)
        self.lateness = no_trouble(reach=5)
        self.doubles = no_trouble(reach=5)
        self.slowest: Sequence[tuple[int, Row, Row]] = ()
        """Its few longest response times, shortest first."""
        self.slow_from = LEAST_SLOW - 1
        self.tracks = timeline.new_tracks()
        self.silences = Silences()
        self.recent: list[Turn] = []
        """From its oldest request that may yet get a late answer. They are not in `silences` yet."""
        self.is_steady = False
        """Its last request was answered, so the next answer tells `silences` nothing."""

    @property
    def replies(self) -> int:
        return sum(tally.replies for tally in self.tallies)

    @property
    def unanswered(self) -> int:
        return sum(tally.unanswered for tally in self.tallies)

    @property
    def is_always_asked_twice(self) -> bool:
        """Scattered losses put at most half of the replies after a retry, and a slow station answers both requests."""
        return self.answered_repeats >= max(STRAYS, 0.65 * self.replies, 2 * self.lateness.count)

    def queue(self, turn: Turn) -> None:
        """Takes each request once it is no longer open, and passes on those whose outcome is final."""
        recent = self.recent
        recent.append(turn)
        while recent and (not recent[0].is_silent or len(recent) > MAX_RECENT):
            recent.pop(0).tell(self.silences)
        self.is_steady = not recent and self.silences.current is None

    def silences_so_far(self) -> Silences:
        silences = self.silences.copy()
        for turn in self.recent:
            turn.tell(silences)
        silences.end(None)
        return silences

    def note_slow(self, span: int, request: Row, answer: Row) -> None:
        self.slowest = sorted([*self.slowest, (span, request, answer)], key=lambda each: each[0])[-3:]
        if len(self.slowest) == 3:
            self.slow_from = self.slowest[0][0]
