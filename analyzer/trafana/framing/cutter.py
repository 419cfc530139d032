"""Cuts one stream into rows, and gives each its time, its line errors and its place among all streams."""

from bisect import bisect_right
from collections.abc import Callable
from operator import itemgetter
from typing import Any, Final

from trafana.framing.framer import GOOD, NOISE, Framer, Piece
from trafana.framing.framers import framer_for
from trafana.model import SECOND, Chunk, Row, Stream
from trafana.schema import Datagrams, Link, Options, Sized
from trafana.schema.expression import holds_of

LONG_PAUSE: Final = 3 * SECOND // 10
# With no protocol to go by, a shorter pause tells a request from its reply; USB adapters pause for up to 16 ms.
BURST_PAUSE: Final = 4 * SECOND // 100
_KIND: Final = itemgetter(3)
_RESTING: Final = Framer()
_EMPTY: Final[list[Any]] = []
"""These two stand in for what a resting cutter has let go. They are never given a byte."""

Placed = tuple[int, Chunk]
"""A chunk, after the count of all bytes of any stream that came before it."""
Ended = tuple[int, Row]
"""A row, after that count at its last byte."""


class Cutter:
    __slots__ = (
        "_doubts", "_ended", "_ends_with_packet", "_errors", "_framer", "_link", "_offsets", "_options", "_shifts",
        "_size", "_stream", "_test_at_rest", "_times", "_typical", "doubted", "latest",
    )  # fmt: skip

    def __init__(self, stream: Stream, link: Link | None, options: Options, *, doubts: bool = False) -> None:
        self._doubts = doubts
        framing = link.framing if link else None
        self._typical = link.evidence if link and isinstance(framing, Datagrams) else ""
        # With no checksum, a datagram that was cut short would swallow the start of the next.
        unchecked = isinstance(framing, Sized) and not any(variant.checksum.size for variant in framing.variants)
        self._ends_with_packet = unchecked and stream.transport == "udp"
        self._stream = stream
        self._link = link
        self._options = options
        self._test_at_rest: Callable[[bytes], bool] | None = None
        self.latest: int | None = None
        """The time of the stream's latest bytes."""
        self._ended = 0
        self._start_framer()

    def _start_framer(self) -> None:
        self._framer = framer_for(self._link, self._options, packets=self._stream.packets, sender=self._stream.sender)
        self.doubted: list[Row] = []
        """With `doubts`, the rows that do not bear the link out. The caller empties it."""
        self._size = 0
        # For each chunk that still has a pending byte:
        self._offsets: list[int] = []
        self._times: list[int | None] = []
        self._shifts: list[int] = []
        self._errors: list[tuple[int, int, int]] = []

    @property
    def pending_place(self) -> int | None:
        """The place of the first byte that is in no row yet."""
        return self._place_of(self._framer.pending_from)

    @property
    def open_place(self) -> int | None:
        """The place of the first byte that may still become part of a good frame."""
        return self._place_of(self._framer.open_from)

    def _place_of(self, offset: int) -> int | None:
        return offset + self._shifts[bisect_right(self._offsets, offset) - 1] if offset < self._size else None

    def test_of_whole_frame(self) -> Callable[[bytes], bool] | None:
        return self._test_at_rest if self._framer is _RESTING else self._framer.test_of_whole_frame()

    def rest(self) -> None:
        """Lets the framer go, since a stream of whole frames needs none. One that had to be made again is kept."""
        if not (self._test_at_rest or self._framer.has_learned) and (test := self.test_of_whole_frame()):
            self._framer, self._test_at_rest, self._size = _RESTING, test, 0
            self.doubted = self._offsets = self._times = self._shifts = self._errors = _EMPTY

    def feed(self, chunks: list[Placed]) -> list[Ended]:
        rows: list[Ended] = []
        parts: list[bytes] = []
        if self._framer is _RESTING and any(chunk.data for _, chunk in chunks):
            self._start_framer()
        size, latest, pause = self._size, self.latest, LONG_PAUSE if self._link else BURST_PAUSE
        for place, (data, time, _, errors, marks, last) in chunks:
            if marks and any(mark.kind == "gap" for mark in marks):
                rows += self._rows(self._framer.feed(parts) + self._framer.finish())
                parts = []
            if data:
                if time is not None:
                    if latest is not None and time - latest >= pause:
                        self._framer.pauses.append(size)
                    latest = time
                if errors:
                    self._errors.append((size, size + len(data), errors))
                self._offsets.append(size)
                self._times.append(time)
                self._shifts.append(place - size)
                parts.append(data)
                size += len(data)
            if last or self._ends_with_packet:
                rows += self._rows(self._framer.feed(parts) + self._framer.finish())
                parts = []
        self._size, self.latest = size, latest
        return rows + self._rows(self._framer.feed(parts))

    def tick(self, now: int | None) -> list[Ended]:
        if self._framer.pending_from == self._size:
            return []
        return self._rows(self._framer.quiet() if is_quiet(self.latest, now) else self._framer.hurry())

    def finish(self) -> list[Ended]:
        return self._rows(self._framer.finish())

    def _rows(self, pieces: list[Piece]) -> list[Ended]:
        offsets, times, shifts, stream = self._offsets, self._times, self._shifts, self._stream
        link = self._link.name if self._link else None
        rows: list[Ended] = []
        ended = self._ended
        for start, end, raw, kind in pieces:
            row = Row(raw, times[bisect_right(offsets, start) - 1], stream, link if kind else None)
            place = end + shifts[bisect_right(offsets, end - 1) - 1]
            if place > ended:  # the framer's own order stands
                ended = place
            rows.append((ended, row))
        self._ended = ended
        if self._errors:
            self._mark_errors(pieces, rows)
        if self._doubts and self._typical:
            both = zip(pieces, rows, strict=True)
            self.doubted += [
                row for piece, (_, row) in both if piece[3] == NOISE or not holds_of(self._typical, row.raw)
            ]
        elif self._doubts and not {GOOD}.issuperset(map(_KIND, pieces)):
            self.doubted += [row for piece, (_, row) in zip(pieces, rows, strict=True) if piece[3] != GOOD]
        spent = bisect_right(offsets, self._framer.pending_from) - 1
        if spent > 0:
            del offsets[:spent], times[:spent], shifts[:spent]
        return rows

    def _mark_errors(self, pieces: list[Piece], rows: list[Ended]) -> None:
        errors = self._errors
        for (start, end, _, _), (_, row) in zip(pieces, rows, strict=True):
            at = bisect_right(errors, start, key=lambda span: span[1])
            while at < len(errors) and errors[at][0] < end:
                row.errors |= errors[at][2]
                at += 1
        del errors[: bisect_right(errors, self._framer.pending_from, key=lambda span: span[1])]


def is_quiet(latest: int | None, now: int | None) -> bool:
    """A source without times sends a tick only when it has gone quiet."""
    return latest is None or now is None or now - latest >= LONG_PAUSE
