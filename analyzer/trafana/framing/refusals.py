"""Names the first rule of a framing that some bytes break, for whoever pasted them as a frame of a named protocol.

Unlike a near miss, this does not say which byte is at fault: no checksum bears a mended frame out.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Final

from trafana.framing.evidence import is_datagram
from trafana.framing.shapes import header_bytes
from trafana.model import count_of
from trafana.schema import Delimited, Flagged, Link, Options, Sized, Variant
from trafana.schema.expression import holds_of, over_bytes
from trafana.schema.variants import Variants

_MAX_NAMED: Final = 4
_NO_FRAME_ALONE: Final = "its bytes form no frame among those around them"


def refusal(links: Sequence[Link], options: Options, raw: bytes) -> str:
    """Speaks of each link whose frames may begin so, or else of the first."""
    likely = [link for link in links if not (is_datagram(link) or _wrong_start(link, raw))] or links[:1]
    reasons = (f"{link.carrier or link.title}, as {_reason(link, options, raw)}" for link in likely)
    return "no frame of " + "; nor of ".join(reasons)


def header_size(variant: Variant, data: bytes) -> int:
    """0 if the header is cut short or gives none."""
    with suppress(IndexError):
        return over_bytes(variant.size)(data, 0)
    return 0


def _reason(link: Link, options: Options, raw: bytes) -> str:
    framing = link.framing
    # A frame that is known by its checksum alone, as a vendor's is, may begin in any way.
    if (wrong := _wrong_start(link, raw)) and not (isinstance(framing, Sized) and framing.any_size):
        return wrong
    match framing:
        case Sized():
            return _of_sized(framing, options, raw)
        case Delimited():
            return _of_delimited(framing, raw)
        case Flagged():
            return _of_flagged(framing, raw)
        case _:
            return _NO_FRAME_ALONE if holds_of(framing.begins, raw) else "it does not begin as a message does"


def _wrong_start(link: Link, raw: bytes) -> str:
    match framing := link.framing:
        case Sized():
            allowed = header_bytes(framing)
        case Delimited():
            allowed = {0: bytes([framing.start])}
        case Flagged():
            allowed = {0: bytes([framing.flag])}
        case _:
            return ""
    for at, values in sorted(allowed.items()):
        if at < len(raw) and raw[at] not in values:
            named = _either(f"{value:02X}" for value in sorted(values))
            right = f" where {named} should be" if len(values) <= _MAX_NAMED else ", which no frame has there"
            return f"{f'its byte {at + 1} is' if at else 'it starts with'} {raw[at]:02X}{right}"
    return ""


def _of_sized(framing: Sized, options: Options, raw: bytes) -> str:
    if len(raw) < framing.min_size:
        return f"it has {count_of(len(raw), 'byte')}, and the shortest frame has {framing.min_size}"
    readings = [raw, raw[:1] + framing.escape.remove(raw[1:])] if framing.escape else [raw]
    variants = Variants(framing, options).accepted
    given = [(header_size(variant, data), data) for variant in variants for data in readings]
    sizes = sorted({size for size, _ in given if framing.min_size <= size <= framing.max_size})
    fails_check = framing.any_size and not variants[0].checksum.holds(raw)
    if not sizes:
        return "its header gives no valid length" + ", and its checksum does not hold" * fails_check
    if all(size != len(data) for size, data in given):
        return f"its header makes it {_either(map(str, sizes))} bytes, and it has {len(raw)}"
    return _wrong_end(raw, framing.end) or ("its checksum does not hold" if fails_check else _NO_FRAME_ALONE)


def _of_delimited(framing: Delimited, raw: bytes) -> str:
    for at, byte in enumerate(raw[1:-1], 2):
        if byte not in framing.inner:
            first, last = framing.inner[0], framing.inner[-1]
            return f"its byte {at} is {byte:02X}, and those within a frame are {first:02X} to {last:02X}"
    return _wrong_size(len(raw[1:-1]), framing) if raw[-1] == framing.end else _wrong_end(raw, framing.end)


def _of_flagged(framing: Flagged, raw: bytes) -> str:
    content = framing.escape.remove(raw.strip(bytes([framing.flag])))
    return _wrong_end(raw, framing.flag) or _wrong_size(len(content), framing)


def _wrong_end(raw: bytes, end: int | None) -> str:
    return "" if end in (None, raw[-1]) else f"it ends in {raw[-1]:02X} where {end:02X} should be"


def _wrong_size(size: int, framing: Delimited | Flagged) -> str:
    if size < framing.min_size:
        return f"it has {count_of(size, 'byte')} between its ends, and the shortest frame has {framing.min_size}"
    return _NO_FRAME_ALONE


def _either(words: Iterable[str]) -> str:
    return " or ".join(words)
