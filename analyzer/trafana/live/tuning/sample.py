"""What was heard at one setting, and what it reveals of the line even if nothing decodes."""

from collections import deque
from functools import cache
from itertools import product
from math import log2
from typing import Final

from trafana.diagnosis.garbage import Garbage
from trafana.model import FRAMING_ERROR, SECOND, Chunk, LineSettings, Stream

SPEEDS: Final = (115200, 57600, 38400, 19200, 9600, 4800, 2400, 1200, 600, 300)
MAX_SAMPLE: Final = 4096

_MIN_PAUSE: Final = SECOND // 50
_FITS: Final = 0.85
_ENOUGH_BYTES: Final = 32
_REFUTED: Final = -4.0


class LineSample:
    """Keeps the latest bytes only."""

    def __init__(self, settings: LineSettings) -> None:
        self.settings = settings
        self.byte_time = settings.bits_per_byte * SECOND // settings.baud
        self.pause = _MIN_PAUSE + 2 * self.byte_time
        """A silence that ends a burst."""
        self.size = 0
        self.first = self.latest = 0
        self.longest_pause = 0
        self._chunks: deque[Chunk] = deque()
        self._kept = 0

    @property
    def span(self) -> int:
        return self.latest - self.first

    def add(self, chunk: Chunk) -> None:
        time = chunk.time or 0
        if self.size:
            self.longest_pause = max(self.longest_pause, time - self.latest)
        else:
            self.first = time
        self.latest = time
        self.size += len(chunk.data)
        self._chunks.append(chunk._replace(data=chunk.data[-MAX_SAMPLE:]))
        self._kept += len(self._chunks[-1].data)
        while self._kept - len(self._chunks[0].data) >= MAX_SAMPLE:
            self._kept -= len(self._chunks.popleft().data)

    def wires(self) -> list[bytes]:
        """The bytes of each port."""
        return [b"".join(chunk.data for chunk in chunks) for chunks in self._by_stream()]

    def garbage(self) -> Garbage:
        garbage = Garbage()
        for chunk in self._chunks:
            garbage.add(chunk.data, chunk.errors)
        return garbage

    def bursts(self) -> list[tuple[bytes, int]]:
        """Each with the line errors of its last byte."""
        bursts: list[tuple[bytes, int]] = []
        for chunks in self._by_stream():
            latest = None
            for data, time, _, errors, _, _ in chunks:
                goes_on = latest is not None and (time or 0) - latest < self.pause
                bursts.append(((bursts.pop()[0] if goes_on else b"") + data, errors))
                latest = time or 0
        return bursts

    def error_share(self, errors: int = -1) -> float:
        return sum(len(chunk.data) for chunk in self._chunks if chunk.errors & errors) / max(self._kept, 1)

    def evidence_for(self, baud: int) -> float:
        """In bits, that the line runs at `baud`. Only a line slower than the port leaves any, for or against."""
        if baud >= self.settings.baud or self.settings.data_bits != 8:
            return 0
        possible = _stretched(self.settings.baud / baud)
        fitting = refuting = excused = 0
        for chunks in self._by_stream():
            aligned = True
            for chunk in chunks:
                for byte in chunk.data:
                    fitting += byte in possible
                    refuting += byte not in possible and aligned
                    excused += byte not in possible and not aligned
                    # If the line is still low after a byte, some receivers start the next where there was no edge.
                    aligned = byte != 0 and not chunk.errors & FRAMING_ERROR
        fits = fitting > 0 and fitting >= _FITS * (fitting + refuting) and fitting >= excused
        bits = fitting * log2(256 / len(possible)) + (refuting + excused) * _REFUTED
        return min(self._kept, _ENOUGH_BYTES) * (bits / self._kept if fits else _REFUTED)

    def slower_speeds(self) -> list[int]:
        """Those that explain the bytes best, if any does."""
        evidence = {baud: self.evidence_for(baud) for baud in SPEEDS}
        best = max(evidence.values())
        return [baud for baud in SPEEDS if evidence[baud] == best >= _ENOUGH_BYTES]

    def parity(self) -> str | None:
        """At the right speed, a wrong parity makes errors of just those bytes that the line's own parity predicts."""
        if self.error_share() < 0.1:
            return None
        for parity in "NEO".replace(self.settings.parity, ""):
            agreeing = sum(
                (_ninth_bit(byte, parity) != _ninth_bit(byte, self.settings.parity)) == bool(chunk.errors)
                for chunk in self._chunks
                for byte in chunk.data
            )
            if agreeing >= 0.9 * self._kept:
                return parity
        return None

    def _by_stream(self) -> list[list[Chunk]]:
        streams: dict[Stream, list[Chunk]] = {}
        for chunk in self._chunks:
            streams.setdefault(chunk.stream, []).append(chunk)
        return list(streams.values())


def _ninth_bit(byte: int, parity: str) -> int:
    """The parity bit, or else the stop bit."""
    return 1 if parity == "N" else (byte.bit_count() + (parity == "O")) & 1


@cache
def _stretched(ratio: float) -> bytes:
    """The bytes that a receiver can make of a line `ratio` times slower: it starts at an edge, and sees bits twice."""
    possible = set()
    for drift in (0.98, 1.02):
        seen = [int((bit + 1.5) / ratio * drift) for bit in range(8)]
        for levels in product((0, 1), repeat=seen[-1]):
            possible.add(sum((0, *levels)[place] << bit for bit, place in enumerate(seen)))
    return bytes(possible)
