"""Finds IEC 101's four field sizes, which the two ends agree on and no frame states.

Each of the 36 sets of sizes is tried on each frame, and collects *faults*: a length that does not fit the type, a
reserved type, a common address of 0. Sets that fall well behind are dropped, and the one with the fewest faults is in
use. Several often have none, since an ASDU with one object shows only the sum of three sizes. Among those, the one
that gives the smallest addresses and no originator is taken, and the sizes in which they differ are *assumed*.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import log2
from typing import NamedTuple

from trafana_dissectors.iec60870 import codes, wire

UNUSUAL, RESERVED, MISFIT = 1, 2, 3
"""The faults of a frame that is merely unusual, of one whose type is reserved, and of one whose length is wrong."""
_DROPPED_AT = 9
# A line has few common addresses and mostly no originator, so each costs about a byte more than its own size.
_SURPRISE = 8
_MAX_ADDRESSES = 1024


class Sizes(NamedTuple):
    link: int
    cause: int
    address: int
    object: int


ALL_SIZES = [
    Sizes(link, cause, address, ioa) for ioa, link, address, cause in product((2, 3, 1), (1, 2, 0), (1, 2), (1, 2))
]
"""The commonest first."""


@dataclass(slots=True)
class SizesFit:
    """How well one set of sizes has explained the frames so far."""

    sizes: Sizes
    faults: int = 0
    bits: float = 0
    """How many bits it takes to write its addresses, each counted once. Fewer is likelier."""
    addresses: set[tuple[str, int]] = field(default_factory=set)

    def add(self, frame: bytes) -> int:
        """Gives the frame's faults."""
        if frame[0] == wire.FIXED:
            faults = 0 if len(frame) == 4 + self.sizes.link else MISFIT + 1
        else:
            faults = self._add_asdu(frame[5 + self.sizes.link : -2])
        self.faults += faults
        return faults

    def _add_asdu(self, asdu: bytes) -> int:
        _, cause_size, address_size, ioa_size = self.sizes
        header = 2 + cause_size + address_size
        if len(asdu) < header:
            return MISFIT
        kind, count, cause = asdu[0], asdu[1] & 0x7F, asdu[2] & 0x3F
        address = int.from_bytes(asdu[2 + cause_size : header], "little")
        faults = (not address) + (cause not in codes.CAUSES)
        self._count("common", address, _SURPRISE)
        if cause_size == 2 and asdu[3]:
            self._count("originator", asdu[3], _SURPRISE)
        size = codes.OBJECT_SIZES.get(kind)
        if size is None:
            return faults + (UNUSUAL if kind >= codes.FIRST_PRIVATE or kind in codes.SECURITY_TYPES else RESERVED)
        if kind == codes.SEGMENT and len(asdu) >= header + ioa_size + size:
            size += asdu[header + ioa_size + size - 1]
        if len(asdu) != header + count * size + ioa_size * (min(count, 1) if asdu[1] & 0x80 else count):
            return faults + MISFIT
        ioa = int.from_bytes(asdu[header : header + ioa_size], "little")
        if kind in codes.OF_THE_STATION:
            return faults + (ioa != 0)
        self._count("object", ioa, 0 if ioa else 2 * _SURPRISE)
        return faults + (not count)

    def _count(self, kind: str, address: int, surprise: int) -> None:
        if (kind, address) not in self.addresses and len(self.addresses) < _MAX_ADDRESSES:
            self.addresses.add((kind, address))
            self.bits += surprise + log2(address + 1)


def ranked(readings: Iterable[SizesFit]) -> list[SizesFit]:
    """The best first, without those that are far behind."""
    ordered = sorted(readings, key=lambda reading: (reading.faults, reading.bits))
    return [reading for reading in ordered if reading.faults - ordered[0].faults < _DROPPED_AT]


def read_anew(choices: Iterable[Sizes], frames: Sequence[bytes]) -> list[SizesFit]:
    readings = [SizesFit(sizes) for sizes in choices]
    for reading, frame in product(readings, frames):
        reading.add(frame)
    return ranked(readings)


def in_doubt(readings: Sequence[SizesFit]) -> list[bool]:
    """For each size, whether a reading that is as faultless as the best has another."""
    rivals = [reading.sizes for reading in readings if reading.faults == readings[0].faults]
    return [len(set(values)) > 1 for values in zip(*rivals, strict=True)]
