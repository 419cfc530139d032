"""What all framers share: a buffer, and the cutting of noise. A framer's offsets count from its stream's start."""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache
from typing import Final

MAX_NOISE: Final = 1024

NOISE: Final = 0
GOOD: Final = 1
DAMAGED: Final = 2
UNCHECKED: Final = 3

Piece = tuple[int, int, bytes, int]
"""Start, end, bytes and kind."""


class Framer:
    """This base finds no frame: it serves lines whose protocol is unknown."""

    def __init__(self) -> None:
        self.pauses: list[int] = []
        """The offsets of the bytes that came after a long pause; the caller adds them before it feeds those bytes."""
        self._buffer = bytearray()
        self._base = 0
        # These two are places in the buffer: all before `_done` is in a piece, and all before `_scanned` was looked at.
        self._done = 0
        self._scanned = 0
        self._pieces: list[Piece] = []

    @property
    def pending_from(self) -> int:
        """The first byte that is in no piece yet."""
        return self._base + self._done

    @property
    def pending(self) -> bytes:
        """The bytes that are in no piece yet."""
        return bytes(self._buffer[self._done :])

    @property
    def open_from(self) -> int:
        """The first byte that may still become part of a good frame."""
        return self._base + self._open_at()

    def feed(self, parts: list[bytes]) -> list[Piece]:
        self._buffer += b"".join(parts)
        self._scan()
        return self._take()

    def test_of_whole_frame(self) -> Callable[[bytes], bool] | None:
        """While nothing is pending: says of the next bytes that they are plainly one good frame, and need no `feed`."""
        return None

    @property
    def has_learned(self) -> bool:
        """While nothing is pending: a new framer might cut the next bytes otherwise than this one."""
        return True

    def hurry(self) -> list[Piece]:
        """Time passes on a live line that is busy."""
        return []

    def quiet(self) -> list[Piece]:
        """A live line has gone silent: gives up all but an open candidate."""
        self._noise(self._open_at())
        return self._take()

    def finish(self) -> list[Piece]:
        """No later byte continues these."""
        self._noise(len(self._buffer))
        return self._take()

    def lose_step(self) -> None:
        """Before the first byte: the stream did not begin here, so no frame need."""

    def _scan(self) -> None:
        self._noise(len(self._buffer), ends=False)

    def _open_at(self) -> int:
        return len(self._buffer)

    def _emit(self, end: int, kind: int) -> None:
        start, self._done = self._done, end
        self._pieces.append((self._base + start, self._base + end, bytes(self._buffer[start:end]), kind))

    def _noise(self, end: int, *, ends: bool = True) -> None:
        """Gives out the bytes before `end` as noise. If the run may go on, its unfinished last row stays."""
        while self._done < end:
            limit = self._noise_limit()
            if limit > end and not ends:
                return
            self._emit(min(limit, end), NOISE)

    def _noise_limit(self) -> int:
        """Where a row of noise that starts at `_done` must end."""
        following = bisect_right(self.pauses, self._base + self._done)
        limit = self._done + MAX_NOISE
        return min(limit, self.pauses[following] - self._base) if following < len(self.pauses) else limit

    def _take(self) -> list[Piece]:
        pieces, self._pieces = self._pieces, []
        if self._done:
            self._shift(self._done)
        return pieces

    def _shift(self, count: int) -> None:
        del self._buffer[:count]
        self._base += count
        self._scanned = max(self._scanned - count, 0)
        self._done -= count
        del self.pauses[: bisect_right(self.pauses, self._base - 1)]


@cache
def byte_class(values: bytes, *, negated: bool = False) -> bytes:
    """A regular expression for one of these bytes."""
    return b"[" + b"^" * negated + b"".join(rb"\x%02x" % value for value in values) + b"]"
