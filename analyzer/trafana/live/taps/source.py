"""What a live source is, and the queue through which it hands over all that it hears."""

from abc import ABC, abstractmethod
from collections import deque
from threading import Condition, Event
from typing import Final, NamedTuple

from trafana.model import Chunk, LineSettings, Mark

TICK: Final = 0.05
"""Seconds between the empty chunks that say that time passes."""
MAX_QUEUED_BYTES: Final = 128 * 1024 * 1024
_ITEM_COST: Final = 200
_MAX_TAKEN_BYTES: Final = 32 * 1024
_OVERFLOW: Final = "bytes were dropped, because the output of -w or the decoding could not keep up"


class Notice(NamedTuple):
    """One line for the user."""

    text: str
    mark: Mark | None = None
    """For the next row of any line."""


Heard = Chunk | Notice | LineSettings
"""An item of LineSettings says that the chunks after it were heard at those settings."""


class Inbox:
    """`post` never waits. What does not fit is dropped, and a gap stands in its place."""

    def __init__(self, limit: int = MAX_QUEUED_BYTES) -> None:
        self.gaps = 0
        self._limit = limit
        self._items: deque[Heard] = deque()
        self._size = 0
        self._dropping = False
        self._closed = False
        self._changed = Condition()

    def post(self, item: Heard) -> None:
        with self._changed:
            # Once full it drains by half, so that there is one gap and not thousands.
            if isinstance(item, Chunk) and self._size > self._limit // (1 + self._dropping):
                if self._dropping or not (item.data or item.marks):
                    return
                self._dropping = True
                self.gaps += 1
                self._add(Notice(_OVERFLOW))
                item = Chunk(b"", item.time, item.stream, marks=(Mark("gap", _OVERFLOW),))
            elif isinstance(item, Chunk):
                self._dropping = False
            self._add(item)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def notices(self) -> list[str]:
        """Those that nobody has taken yet."""
        with self._changed:
            return [item.text for item in self._items if isinstance(item, Notice)]

    def take(self) -> list[Heard]:
        """Waits for something. An empty list is the end."""
        with self._changed:
            self._changed.wait_for(lambda: self._items or self._closed)
            taken, rest = [], max(self._size - _MAX_TAKEN_BYTES, 0)
            while self._size > rest:
                taken.append(self._items.popleft())
                self._size -= _cost(taken[-1])
            return taken

    def _add(self, item: Heard) -> None:
        self._items.append(item)
        self._size += _cost(item)


def _cost(item: Heard) -> int:
    return _ITEM_COST + (len(item.data) if isinstance(item, Chunk) else 0)


class LiveSource(ABC):
    name: str
    settings: LineSettings | None = None
    """None where the speed is not this computer's to set."""
    wanted: LineSettings | None = None
    """Another thread puts settings here to have them applied."""
    overruns = 0
    transmitted = 0
    _gaps = 0
    _inbox: Inbox

    @property
    def gaps(self) -> int:
        return self._gaps + self._inbox.gaps

    @property
    def ports(self) -> list[str]:
        """Their names, which are also those of their streams. A network interface has none."""
        return []

    @property
    def absent(self) -> list[str]:
        """The ports that are being waited for."""
        return []

    @abstractmethod
    def open(self, inbox: Inbox) -> None:
        """Raises a TrafanaError that names the cure."""

    @abstractmethod
    def run(self, stopping: Event) -> None:
        """Posts what it hears, in time order, until it is told to stop."""

    @abstractmethod
    def close(self) -> None: ...
