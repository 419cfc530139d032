"""What a whole capture shows. Times and spans are nanoseconds, and all text is printable."""

from collections.abc import Mapping, Sequence
from typing import Final, Literal, NamedTuple

from trafana.model.finding import FindingKind
from trafana.model.row import Row

OUTCOMES: Final = ("answered", "late", "refused", "damaged", "unanswered")
"""What the timeline shows of a request, from best to worst."""
REQUEST_CLASSES: Final = {
    "answered": "answered well",
    "acknowledged": "only acknowledged",
    "late": "late",
    "refused": "refused",
    "damaged": "with a damaged reply",
    "misaddressed": "answered from another address",
    "unanswered": "unanswered",
    "silenced": "in an ordered silence",
    "unknown": "of unknown outcome",
}
"""Every request is in exactly one. Each has the words that follow its count."""
TIME_CLASSES: Final = ("traffic", "pause", "garbage", "gap")

State = Literal["clean", "faulty", "unexplained", "uncertain"]
"""`unexplained`: something is wrong, and no one is blamed. `uncertain`: the capture proves too little."""


class Verdict(NamedTuple):
    """A fault, or a note on something that is no station's fault."""

    name: str
    text: str
    station: int | None = None
    line: str = ""
    examples: Sequence[Sequence[Row]] = ()
    """The last row of each shows it; any before that are the rest of its exchange."""

    @property
    def frames(self) -> list[int]:
        return sorted({example[-1].number for example in self.examples})


class Diagnosis(NamedTuple):
    summary: str
    """One sentence for the whole capture."""
    faults: Sequence[Verdict]
    notes: Sequence[Verdict]
    state: State


class Breakdown(NamedTuple):
    requests: Mapping[str, int]
    """By each of `REQUEST_CLASSES`."""
    time: Mapping[str, int]
    """By each of `TIME_CLASSES`; all 0 in a capture with no times."""
    reports: Mapping[str, int]
    """The exchanges that devices started: confirmed, unconfirmed and unknown."""


class Durations(NamedTuple):
    median: int
    p95: int
    max: int


class Counts(NamedTuple):
    requests: int = 0
    replies: int = 0
    errors: int = 0
    late: int = 0
    """Like `errors`, these are among the replies."""
    damaged: int = 0
    unanswered: int = 0
    response_time: Durations | None = None
    outcomes: Mapping[str, int] = {}
    """The requests by each of `REQUEST_CLASSES`."""


class MessageFigures(NamedTuple):
    message: str
    counts: Counts
    example: str
    """The summary of the first such request."""


class StationFigures(NamedTuple):
    line: str
    station: int | None
    name: str
    label: str
    """Tells it from the capture's other stations."""
    counts: Counts
    unasked: int
    """Its frames that answer no request in the capture."""
    cycle: int | None
    messages: Sequence[MessageFigures]
    timeline: Mapping[str, Mapping[int, int]]
    """For each outcome, the number of requests in each cell."""


class Announcement(NamedTuple):
    """A type of message that is no request and answers none."""

    sender: str | None
    message: str
    broadcast: bool
    frames: int
    example: str


class LineFigures(NamedTuple):
    line: str
    stations: int
    size: int
    """In bytes."""
    byte_time: float | None
    """How long one takes, if the capture tells the line's settings."""
    span: int | None
    cycle: int | None
    timeout: int | None
    """The median wait from an unanswered request to the next."""
    waiting: int
    """The time from requests to their answers or timeouts, in all."""
    answer_bytes: int
    damaged_requests: int
    other_damage: int
    """Damage that can be laid to neither side."""


class Axis(NamedTuple):
    """Of the timeline: times, or row numbers in a capture that has none."""

    timed: bool
    start: int
    step: int
    cells: int


class CaptureFigures(NamedTuple):
    rows: int
    size: int
    damaged: int
    noise_bytes: int
    start: int | None
    end: int | None
    links: Sequence[str]
    settings: Sequence[str]
    """What the capture says of its ports."""
    gaps: int
    longest_pause: int | None
    echoes: int


class FindingFigures(NamedTuple):
    kind: FindingKind
    rows: int
    stations: Sequence[int]
    """That it concerns, as far as undamaged rows tell."""
    first: Row
    last: Row

    @property
    def filter(self) -> str:
        return f'trafana.finding == "{self.kind.name}"'


class Statistics(NamedTuple):
    capture: CaptureFigures
    diagnosis: Diagnosis
    stations: Sequence[StationFigures]
    messages: Sequence[MessageFigures]
    announcements: Sequence[Announcement]
    lines: Sequence[LineFigures]
    findings: Sequence[FindingFigures]
    axis: Axis
    account: Breakdown
