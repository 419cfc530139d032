"""What a live session hands to its consumer, and the queue that never waits for that consumer."""

from collections import deque
from threading import Condition
from typing import Final, NamedTuple

from trafana.model import Row

DEFAULT_BACKLOG: Final = 100_000
TERMINAL_BACKLOG: Final = 10_000
_MAX_BACKLOG_BYTES: Final = 16 * 1024 * 1024
_MAX_NOTICES: Final = 1000


class Update(NamedTuple):
    """Its notices come before its rows. With nothing in it, it says that time has passed."""

    rows: list[Row]
    """Decoded, selected and, if there is a recorder, saved already."""
    notices: list[str]
    all_rows: list[Row]
    """With those that the selection left out, if the session was asked to keep them."""


class Outbox:
    """Beyond `backlog` rows, the oldest are skipped, and a notice says how many."""

    def __init__(self, backlog: int, advice: str) -> None:
        self._backlog = backlog
        self._advice = advice
        self._updates: deque[Update] = deque()
        self._rows = self._bytes = self._untold = 0
        self._old_notices: deque[str] = deque(maxlen=_MAX_NOTICES)
        self._closed = False
        self._changed = Condition()

    def put(self, update: Update) -> None:
        with self._changed:
            self._updates.append(update)
            self._count(update, 1)
            while len(self._updates) > 1 and (self._rows > self._backlog or self._bytes > _MAX_BACKLOG_BYTES):
                oldest = self._updates.popleft()
                self._count(oldest, -1)
                self._old_notices += oldest.notices
                self._untold += len(oldest.all_rows)
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def take(self, timeout: float | None, most: int) -> Update | None:
        """Joins updates until they hold `most` rows. None is the end."""
        with self._changed:
            self._changed.wait_for(lambda: self._updates or self._closed, timeout)
            if self._closed and not self._updates:
                return None
            joined = Update([], list(self._old_notices), [])
            if self._untold:
                joined.notices.append(f"the output fell behind, so {self._untold:,} rows are not shown; {self._advice}")
            self._old_notices.clear()
            self._untold = 0
            while self._updates and len(joined.all_rows) < most and not (joined.rows and self._updates[0].notices):
                update = self._updates.popleft()
                self._count(update, -1)
                joined.rows.extend(update.rows)
                joined.notices.extend(update.notices)
                joined.all_rows.extend(update.all_rows)
            return joined

    def _count(self, update: Update, sign: int) -> None:
        self._rows += sign * (len(update.all_rows) + len(update.notices))
        self._bytes += sign * sum(len(row.raw) for row in update.all_rows)
