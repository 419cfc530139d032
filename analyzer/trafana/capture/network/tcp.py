"""Puts one direction of a TCP connection back in order."""

from heapq import heappop, heappush
from typing import Final, NamedTuple

from trafana.model import Chunk, Mark, Stream

MAX_JUMP: Final = 1 << 24
"""A segment further than this from the expected one belongs to a connection whose opening was not captured."""

SEGMENT_OVERHEAD: Final = 256
"""What holding a segment costs beside its bytes."""

_MAX_UNSEEN: Final = 1 << 16
_RENUMBERED: Final = Mark("gap", "the TCP sequence numbers jump")
_STRAY: Final = Mark("gap", "a TCP segment came after the bytes that follow it")


class _Segment(NamedTuple):
    position: int
    arrival: int
    payload: bytes
    end: int
    """Past the payload where the capture cut the packet short."""
    time: int | None


class TcpDirection:
    """Positions are sequence numbers that do not wrap."""

    __slots__ = ("_arrivals", "_end", "_joined_at", "_marked_until", "_waiting", "held", "next", "opening", "stream")

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.opening: int | None = None
        """The sequence number of its SYN."""
        self.held = 0
        """The cost in bytes of the segments that wait behind a hole."""
        self.next: int | None = None
        """The position that is due."""
        self._joined_at: int | None = None
        """The first position seen, where the capture starts mid-connection."""
        self._end: int | None = None
        self._marked_until: int | None = None
        self._waiting: list[_Segment] = []
        self._arrivals = 0

    @property
    def started(self) -> bool:
        return self.next is not None

    @property
    def finished(self) -> bool:
        return self._end is not None and self.next is not None and self.next >= self._end

    def open(self, sequence: int) -> None:
        if self.next is None:
            self.opening, self.next = sequence, sequence + 1

    def is_keep_alive(self, sequence: int) -> bool:
        """Of a lone zero that is not pushed. It has the number of the last byte sent, which the capture may lack."""
        return self.next is None or (_distance(self.next, sequence) > 0 and not self._waiting)

    def follow(self, sequence: int, size: int) -> bool:
        """Steps over a segment that is simply the next, where none waits. Any other must be given to `add`."""
        due = self.next
        if due is None or self._end is not None or (sequence != due and sequence != due & 0xFFFF_FFFF):
            return False
        self.next = due + size
        return True

    def add(self, sequence: int, payload: bytes, missing: int, final: bool, time: int | None) -> list[Chunk]:
        if self.next is None:
            self.next = self._joined_at = sequence
        position = self.next + _distance(self.next, sequence)
        chunks: list[Chunk] = []
        if abs(position - self.next) > MAX_JUMP:
            chunks = [*self.skip_holes(), Chunk(b"", time, self.stream, marks=(_RENUMBERED,))]
            self.next = self._joined_at = position
            self._end = self._marked_until = None
        end = position + len(payload) + missing
        if final:
            self._end = end
        if position == self.next and payload and not missing and not self._waiting:
            self.next = end
            return [*chunks, Chunk(payload, time, self.stream)]
        if self._joined_at is not None and position < self._joined_at and len(payload) > 1:
            # Not a repeat, as these bytes were never seen. A single byte would be a keep-alive's filler.
            chunks.append(Chunk(payload[: self._joined_at - position], time, self.stream, marks=(_STRAY,)))
            chunks.append(Chunk(b"", time, self.stream, marks=(_STRAY,)))
            self._joined_at = position
        self._arrivals += 1
        self.held += len(payload) + SEGMENT_OVERHEAD
        heappush(self._waiting, _Segment(position, self._arrivals, payload, end, time))
        return chunks + self._release(self._marked_until or self.next)

    def acknowledge(self, sequence: int) -> list[Chunk]:
        """The peer has all before `sequence`, so a hole there was the capture's loss and will not be filled."""
        if not self._waiting or self.next is None:
            return []
        return self._release(self.next + _distance(self.next, sequence))

    def note_unseen(self, sequence: int, time: int | None) -> list[Chunk]:
        """The peer speaks, having had all before `sequence`. If the capture lacks some of that, the gap belongs before
        what the peer says, or a lost reply would pass for none. Should the bytes come after all, they are still taken.
        """
        if self.next is None or self._waiting or not self.lacks(sequence):
            return []
        return self._hole(self.next + _distance(self.next, sequence), time)

    def lacks(self, sequence: int) -> bool:
        """Whether bytes before `sequence` are missing. One number may be a FIN's."""
        return self.next is not None and 1 < (sequence - self.next) & 0xFFFF_FFFF <= _MAX_UNSEEN

    def skip_holes(self) -> list[Chunk]:
        return self._release(max(self._waiting).position) if self._waiting else []

    def _release(self, limit: int) -> list[Chunk]:
        """Takes the segments that are next in turn, going over any hole that ends by `limit`."""
        assert self.next is not None
        chunks = []
        while self._waiting and self._waiting[0].position <= max(self.next, limit):
            position, _, payload, end, time = heappop(self._waiting)
            self.held -= len(payload) + SEGMENT_OVERHEAD
            if position > self.next:
                chunks += self._hole(position, time)
                self.next = position
            if fresh := payload[self.next - position :]:
                chunks.append(Chunk(fresh, time, self.stream))
                self.next += len(fresh)
            if end > self.next:
                chunks += self._hole(end, time)
                self.next = end
        return chunks

    def _hole(self, end: int, time: int | None) -> list[Chunk]:
        """A gap for the bytes up to `end`, unless they have had one."""
        assert self.next is not None
        size = end - max(self.next, self._marked_until or self.next)
        if size <= 0:
            return []
        self._marked_until = end
        return [Chunk(b"", time, self.stream, marks=(Mark("gap", f"the capture lacks {size:,} bytes of TCP"),))]


def _distance(position: int, sequence: int) -> int:
    return (sequence - position + 0x8000_0000) % 0x1_0000_0000 - 0x8000_0000
