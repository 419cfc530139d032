"""The stretches in which a station did not answer, and what the other stations did meanwhile."""

from copy import copy
from functools import lru_cache
from typing import Final, NamedTuple

from trafana.model import Row

MAX_KEPT: Final = 32


class Miss(NamedTuple):
    request: Row
    message: str
    heard: int
    after_another: bool


class Silence:
    """Requests in a row that a station left unanswered."""

    __slots__ = ("common", "ended_by", "first", "follows_answer", "last", "messages", "requests", "witnessed")

    def __init__(self, miss: Miss, follows_answer: bool) -> None:
        self.first = self.last = miss.request
        self.follows_answer = follows_answer
        self.ended_by: Row | None = None
        self.requests = 1
        self.messages = _only(miss.message)
        self.witnessed = 0
        """The intervals between them in which another station answered."""
        self.common = 0
        """Those in which others were asked, and none answered."""

    def extend(self, miss: Miss) -> None:
        if miss.heard > self.last.number:
            self.witnessed += 1
        elif miss.after_another:
            self.common += 1
        self.last = miss.request
        self.requests += 1
        if miss.message not in self.messages:
            self.messages |= {miss.message}

    @property
    def visits(self) -> int:
        """Its requests without the retries."""
        return 1 + self.witnessed + self.common

    @property
    def is_shared(self) -> bool:
        """The others were silent too. Stations may take a few cycles longer than one another to come back."""
        return self.common > 0 and self.witnessed < min(5, 2 * self.common + 1)


class Silences:
    __slots__ = ("brief", "current", "has_answered", "own", "own_count", "own_visits", "shared", "shared_count")

    def __init__(self) -> None:
        self.current: Silence | None = None
        self.own: tuple[Silence, ...] = ()
        self.shared: tuple[Silence, ...] = ()
        """Only the longest of each kind are kept."""
        self.own_count = self.own_visits = self.shared_count = 0
        self.brief = 0
        """Those of its own that lasted one visit."""
        self.has_answered = False

    def miss(self, miss: Miss) -> None:
        if self.current:
            self.current.extend(miss)
        else:
            self.current = Silence(miss, self.has_answered)

    def end(self, answer: Row | None) -> None:
        """With None, the capture ends."""
        silence, self.current = self.current, None
        self.has_answered |= answer is not None
        if silence is None:
            return
        silence.ended_by = answer
        if silence.is_shared:
            self.shared_count += 1
            self.shared = _longest(self.shared, silence)
        else:
            self.own_count += 1
            self.own_visits += silence.visits
            self.brief += silence.visits == 1
            self.own = _longest(self.own, silence)

    def copy(self) -> "Silences":
        twin = copy(self)
        twin.current = copy(self.current)
        return twin


@lru_cache
def _only(message: str) -> frozenset[str]:
    """Even a set of one is large, so silences share it."""
    return frozenset([message])


def _longest(kept: tuple[Silence, ...], new: Silence) -> tuple[Silence, ...]:
    if len(kept) == MAX_KEPT and new.requests <= kept[-1].requests:
        return kept
    return tuple(sorted([*kept, new], key=lambda silence: -silence.requests)[:MAX_KEPT])
