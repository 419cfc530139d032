"""How much some bytes speak for a link, in bits: n bits are what chance gives once in 2 to the power n.

A frame is worth the bits of its checksum and of its fixed bytes, and those that its link declares.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from math import log2
from typing import Final, NamedTuple

from trafana.model import Frame, Stream
from trafana.schema import Datagrams, Delimited, Flagged, Link, Options, Sized, Xor
from trafana.schema.checksums import Checksum

ENOUGH_BITS: Final = 48
"""Three frames with a start byte and a CRC-16. A megabyte offers chance only 20 bits' worth of places."""
SHAPE_BITS: Final = 6
"""Below this, the way in which a frame with no checksum begins says nothing at all."""

# Real traffic is far from random, so a fixed byte is worth less than 8 bits, and a zero least of all.
_FIXED_BYTE: Final = 6
_ZERO_BYTE: Final = 3


class Candidates(NamedTuple):
    """The links that a line may have, and how to try them."""

    links: Sequence[Link]
    options: Options
    named: bool
    """The user named the protocol, so only the link is in question."""
    decode: Callable[[Link, bytes], Frame]
    """For frames that have no checksum."""
    plug_ins: Collection[Link] = ()
    """The user added these, so each is preferred to a built-in link that explains no more."""

    def for_stream(self, stream: Stream) -> tuple[Link, ...]:
        """Those with checksums come first. One link stands for all that share its carrier."""
        return _usable(tuple(self.links), stream.packets)


@cache
def _usable(links: tuple[Link, ...], packets: bool) -> tuple[Link, ...]:
    distinct = {link.carrier or link.name: link for link in reversed(links)}.values()
    usable = [link for link in links if link in distinct and (packets or not is_datagram(link))]
    return tuple(sorted(usable, key=lambda link: not is_checked(link)))


@cache
def is_datagram(link: Link) -> bool:
    return isinstance(link.framing, Datagrams)


@cache
def is_checked(link: Link) -> bool:
    if isinstance(link.framing, Sized):
        return all(variant.checksum.size for variant in link.framing.variants)
    return not isinstance(link.framing, Datagrams) and link.framing.checksum.size > 0


@cache
def shape_bits(link: Link) -> float:
    """What a frame is worth without its checksum."""
    match framing := link.framing:
        case Sized():
            fixed = [framing.starts, *framing.requires.values(), *[bytes([framing.end or 0])] * bool(framing.end)]
            return link.evidence_bits + sum(map(_one_of, fixed))
        case Delimited():
            return link.evidence_bits + 2 * _FIXED_BYTE
        case Flagged():
            return link.evidence_bits + _FIXED_BYTE
    return link.evidence_bits


@cache
def frame_bits(link: Link) -> float:
    match framing := link.framing:
        case Sized() if is_checked(link):
            # Each variant is one more try.
            tries = log2(len(framing.variants))
            return shape_bits(link) + min(_bits_of(variant.checksum) for variant in framing.variants) - tries
        case Delimited() | Flagged():
            return shape_bits(link) + _bits_of(framing.checksum)
    return shape_bits(link)


def _one_of(values: bytes) -> float:
    return min(log2(256 / len(values)), _ZERO_BYTE if 0 in values else _FIXED_BYTE)


def _bits_of(checksum: Checksum) -> int:
    return 8 * checksum.size - (checksum.set_bits.bit_count() if isinstance(checksum, Xor) else 0)
