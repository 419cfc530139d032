"""What has just happened on a line, and so whose turn it is to speak."""

from dataclasses import dataclass, field

from trafana.diagnosis.counting.tallies import MAX_RECENT, Turn
from trafana.model import SECOND, Frame, Row


@dataclass(slots=True)
class Latest:
    """The parts that follow a line's exchanges share it."""

    turn: Turn | None = None
    """The latest request, unless damage since may have been another."""
    asked: Turn | None = None
    """The latest request that could be read."""
    previous: Turn | None = None
    """The turn before `turn`. It is let go once that is plainly answered."""
    previous_at: int | None = None
    """The time of its request."""
    answer: Row | None = None
    waiting: dict[int, Turn] = field(default_factory=dict)
    """By row, the turns that have ended and may still get an answer."""
    replied_at: int = 0
    """The number of the latest request whose reply came after its acknowledgement."""
    told_at: int = 0
    """The number of the master's latest frame that is no request."""
    spoke_at: int = 0
    """The number of a device's latest frame that answered nothing."""
    unheard: list[Turn] = field(default_factory=list)
    """The latest requests that got nothing at all."""

    @property
    def request(self) -> Row | None:
        return self.asked.request if self.asked else None

    @property
    def open_turn(self) -> Turn | None:
        return self.turn if self.turn and not self.turn.outcome else None

    @property
    def good_at(self) -> int:
        """The number of the latest good frame among these."""
        return max(self.spoke_at, *(row.number if row else 0 for row in (self.request, self.answer)))

    @property
    def interval(self) -> int | None:
        """From the request before `turn` to its own."""
        time = self.turn.request.time if self.turn else None
        return None if time is None or self.previous_at is None else time - self.previous_at

    def note_unheard(self, turn: Turn) -> None:
        self.unheard.append(turn)
        del self.unheard[:-MAX_RECENT]

    def forget(self) -> None:
        self.turn = self.asked = None
        self.spoke_at = 0
        self.unheard.clear()


def is_rough(row: Row) -> bool:
    """It has no time, or only whole seconds."""
    return row.time is None or not row.time % SECOND


def is_from_another(reply: Frame, turn: Turn) -> bool:
    asked = turn.tally.station.number
    return None not in (reply.station, asked) and reply.station != asked and not reply.broadcast


def between(request: Row, answer: Row) -> int | None:
    return None if request.time is None or answer.time is None else answer.time - request.time
