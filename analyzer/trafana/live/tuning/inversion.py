"""Knows an inverted signal by its bursts.

An inverted line rests low. A receiver misses each burst's start bit, begins at the first data bit that is 1, and at
the end reads the resting line as zeros with no stop bit.
"""

from collections.abc import Iterable
from typing import Final

from trafana.live.tuning.sample import LineSample
from trafana.model import BREAK, FRAMING_ERROR
from trafana.schema import Delimited, Flagged, Link, Sized

INVERTED: Final = bytes(range(255, -1, -1))
"""For `bytes.translate`."""

_TELLING_STARTS: Final = 4
_MIN_BURST: Final = 4
_MIN_BURSTS: Final = 2
_MOST: Final = 0.7


def inverted_openings(links: Iterable[Link]) -> frozenset[int]:
    """The first bytes that a receiver makes of these links' frames on an inverted line."""
    return frozenset(
        opening
        for link in links
        if len(starts := _starts(link)) <= _TELLING_STARTS
        for start in starts
        for parity_bit in ((), (0,), (1,))
        for opening in _misread(start, parity_bit)
    )


def looks_inverted(sample: LineSample, openings: frozenset[int]) -> bool:
    bursts = [(data.lstrip(b"\0"), errors) for data, errors in sample.bursts()]
    bursts = [(data, errors) for data, errors in bursts if len(data) >= _MIN_BURST]
    if len(bursts) < _MIN_BURSTS or sample.slower_speeds():
        return False
    fading = [(data, errors) for data, errors in bursts if data[-1] < 0x80]
    known = sum(data[0] in openings for data, _ in fading)
    unstopped = sum(bool(errors & (BREAK | FRAMING_ERROR)) for _, errors in fading)
    return max(known, unstopped * (unstopped > _MIN_BURSTS)) >= _MOST * len(bursts)


def _starts(link: Link) -> bytes:
    match link.framing:
        case Sized(starts=starts):
            return starts
        case Flagged(flag=start) | Delimited(start=start):
            return bytes([start])
    return b""


def _misread(start: int, parity_bit: tuple[int, ...]) -> Iterable[int]:
    for following in range(256) if start else ():
        sent = [*_bits(start), *parity_bit, 1, 0, *_bits(following)]
        heard = sent[sent.index(1) + 1 :][:8]
        yield sum((1 - level) << place for place, level in enumerate(heard))


def _bits(byte: int) -> list[int]:
    return [byte >> place & 1 for place in range(8)]
