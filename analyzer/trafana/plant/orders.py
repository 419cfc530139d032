"""An order to the plant, and what one that is still open amounts to. `order_book` follows them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple

from trafana.model import Row
from trafana.model.observation import Feedback
from trafana.plant.analysis import PointKey, Station
from trafana.plant.communication import Contact
from trafana.plant.events import Point

Outcome = Literal[
    "completed", "failed", "refused", "unanswered", "not_executed", "no_feedback", "stored", "accepted", "unknown"
]
FAILURES: Final = frozenset(["failed", "refused", "unanswered", "not_executed", "no_feedback"])

MAX_FRAMES: Final = 32
UNREAD: Final = "the master did not read the point again"


class Order(NamedTuple):
    point: Point
    text: str
    """What was ordered."""
    time: int | None
    """Of its first step."""
    outcome: Outcome
    reason: str
    """Why it has that outcome."""
    missing: str
    """The step that never came: "reply to select", "execute", "reply to execute" or "feedback"."""
    operating_time: int | None
    """From the execute to the report that it was done."""
    frames: Sequence[int]
    is_fault: bool
    """It went wrong, and not merely for want of a longer capture."""
    broadcast: bool = False


@dataclass(eq=False, slots=True)
class OpenOrder:
    point: Point
    key: tuple[int | None, str, int | None]
    contact: Contact
    text: str
    time: int | None
    broadcast: bool
    frames: list[int] = field(default_factory=list)
    selected_in: int = 0
    """The row of its selection, if it had one."""
    step: str = ""
    """The master's latest. The members below are about that step."""
    sent: int | None = None
    request: int = 0
    request_key: object = None
    excuse: str = ""
    """Why it may go without a reply that can be heard."""
    answer: str = ""
    """Nothing yet, "accepted", "damaged", "unanswered" or "unknown"."""
    reason: str = ""
    later_requests: int = 0
    displaced: bool = False
    """A later request has taken its place, so no reply can be paired with it."""
    since: int | None = None
    """From when the station has had the chance to report."""
    first_report: int | None = None
    """The time of the station's first frame after it accepted the step."""
    feedback: Feedback | None = None
    other_state: str = ""
    """The feedback point's latest value, if that is not the ordered one."""
    is_at_rest: bool = False
    """That value is the one to which the point may return by itself."""
    moved_to: str = ""
    """What its own point changed to, where the protocol does not say which value was ordered."""
    gap: bool = False
    overdue: Order | None = None
    ended: Order | None = None

    def note(self, row: Row) -> None:
        if row.number not in self.frames[-1:]:
            self.frames[MAX_FRAMES - 1 :] = [row.number]

    def watch_key(self, feedback: Feedback) -> tuple[Station, PointKey]:
        """Of the point that would confirm it."""
        station, kind, number = self.key
        return Station(self.point.line, station), (feedback.kind, feedback.number) if feedback.kind else (kind, number)

    def refusal(self, words: str) -> str:
        if self.selected_in:
            return f"at the {self.step}: {words}" if words else f"at the {self.step}"
        return words

    def result(self, outcome: Outcome, reason: str, missing: str = "", operating_time: int | None = None) -> Order:
        facts = outcome, reason, missing, operating_time, tuple(self.frames), outcome in FAILURES, self.broadcast
        return Order(self.point, self.text, self.time, *facts)

    def verdict(self, reason: str = "") -> Order:
        """What it amounts to if no more is heard."""
        if self.overdue:
            return self.overdue
        went_on, answer, name = self.later_requests > 0, self.answer, self.step if self.selected_in else "it"
        missing = f"reply to {self.step}"
        if answer == "damaged":
            return self.result("refused", self.refusal(self.reason))
        if answer == "unanswered":
            return self.result("unanswered", f"{name} {self.reason or 'got no reply'}", missing)
        if answer == "unknown":
            return self.result("unknown", self.reason)
        if self.gap and (self.feedback or self.step == "select" or not answer):
            return self.result("accepted" if answer else "unknown", "the capture has a gap after it")
        if not answer and self.excuse == "sender in doubt":
            return self.result("unknown", "it may be only a second copy of the last reply")
        if not answer and (self.excuse or not self.request):
            return self.result(
                "unknown", f"no reply could be expected: {self.excuse}" if self.excuse else "it takes no reply"
            )
        if not answer:
            words = f"{name} got no reply" if went_on else "the capture ends before the reply"
            return self.result("unanswered", words, missing)._replace(is_fault=went_on)
        if self.step == "select":
            if went_on:
                return self.result("not_executed", "the master went on without executing it", "execute")
            return self.result("accepted", "the capture ends first", "execute")
        if not self.feedback:
            return self.result("accepted", self.reason)
        if self.moved_to:
            return self.result("accepted", f"the point did change to {self.moved_to}", "feedback")
        if self.is_at_rest:
            words = f"it was read as {self.other_state}, to which it may have returned by itself"
            return self.result("accepted", words, "feedback")
        cut_short = "the capture ends first"
        if self.contact.up is False:
            cut_short = "the station stopped answering"
        elif self.feedback.optional and not self.other_state and self.first_report is not None:
            cut_short = UNREAD
        return self.result("accepted", reason or cut_short, "feedback")
