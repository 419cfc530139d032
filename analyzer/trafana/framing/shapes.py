"""The ways in which the bytes at some place can be a whole Sized frame, whatever its checksum."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Final

from trafana.framing.framer import byte_class
from trafana.framing.overlaps import EscapedRun, RunningCrc
from trafana.schema import Crc16, Sized, Variant
from trafana.schema.expression import over_bytes

# A size is known from so many bytes on the wire.
_HEAD: Final = 64
# A longer candidate may overlap very many others, so its checksum is not computed from its start.
_SHORT: Final = 300

Shape = tuple[int, bytes, list[Variant]]
"""Its size on the wire, its bytes up to the checksum's end without escapes, and the variants that may fit it."""


def header_bytes(framing: Sized) -> dict[int, bytes]:
    """By place, the values that a frame may have there."""
    return {**framing.requires, 0: framing.starts}


@cache
def start_pattern(framing: Sized, first: int = 0) -> re.Pattern[bytes]:
    """Matches a byte that may start a frame, as far as the bytes that have come can tell.

    With `first` it matches the header's byte at that place instead, and does not look at those before.
    """
    ahead = b""
    for place in range(max(framing.requires, default=0), first, -1):
        allowed = byte_class(framing.requires[place]) if place in framing.requires else b"."
        ahead = rb"(?:%s%s|\Z)" % (allowed, ahead)
    starts, controls = (framing.requires[first], b"") if first else (framing.starts, framing.controls)
    if not ahead:
        return re.compile(byte_class(starts + controls))
    start = (byte_class(starts) if len(set(starts)) < 256 else b".") + b"(?=%s)" % ahead
    return re.compile(start + b"|" + byte_class(controls) if controls else start, re.DOTALL)


@cache
def by_size(variants: tuple[Variant, ...]) -> list[tuple[Callable[[bytes, int], int], list[Variant]]]:
    groups: dict[str, list[Variant]] = {}
    for variant in variants:
        groups.setdefault(variant.size, []).append(variant)
    return [(over_bytes(size), group) for size, group in groups.items()]


class Shapes:
    def __init__(self, framing: Sized, variants: Sequence[Variant], escape_modes: Sequence[bool]) -> None:
        self._framing = framing
        self._groups = by_size(tuple(variants))
        self._plain = False in escape_modes
        self._escape = framing.escape if True in escape_modes else None
        self._crcs: dict[Crc16, RunningCrc] = {}
        self._run: EscapedRun | None = None

    def at(self, data: bytes, start: int, base: int) -> tuple[list[Shape], bool]:
        """The shapes, and whether more bytes could give another. `base` is the place of `data` in its stream.

        They come in the order of the variants, each without escapes and then with them.
        """
        framing, escape = self._framing, self._escape
        shapes: list[Shape] = []
        undecided = False
        head = b""
        if escape:
            head = data[start : start + _HEAD]
            if escaped_head := escape.byte in head:
                # The last byte may be an escape whose own byte is yet to come.
                head = (head[:1] + escape.remove(head[1:]))[:-1]
        for size_of, variants in self._groups:
            size = 0
            if self._plain:
                try:
                    size = size_of(data, start)
                except IndexError:
                    undecided = True
                    continue
                if framing.min_size <= size <= framing.max_size:
                    end = start + size
                    if end > len(data):
                        undecided = True
                    elif framing.end is None or data[end - 1] == framing.end:
                        end -= framing.end is not None
                        kept = variants if size <= _SHORT else _holding(variants, self._crcs, data, base, start, end)
                        shapes.append((size, data[start:end], kept))
            if not escape:
                continue
            if escaped_head or not self._plain:
                try:
                    size = size_of(head, 0)
                except IndexError:
                    undecided |= len(data) - start < _HEAD
                    continue
            elif size <= _HEAD:  # with no escape among its bytes, it reads the same either way
                continue
            if framing.min_size <= size <= framing.max_size:
                undecided |= self._add_escaped(data, start, base, size, variants, shapes)
        return shapes, undecided

    def _add_escaped(
        self, data: bytes, start: int, base: int, size: int, variants: list[Variant], shapes: list[Shape]
    ) -> bool:
        """Whether it is too early to tell."""
        framing, run = self._framing, self._run
        assert framing.escape and framing.end is not None
        if not (run and run.serves(base + start, data[start], framing.max_size)):
            delimiters = framing.starts + bytes([framing.end])
            run = self._run = EscapedRun(framing.escape, delimiters, base + start, data[start])
        run.read(data, base, start + 2 * size)
        first, end = run.place(base + start), run.end - base
        missing = size - 1 - (len(run.content) - first)
        if missing < 0:
            return False
        if end == len(data) or data[end] == framing.escape.byte:
            return True
        if not missing and data[end] == framing.end and not (self._plain and end + 1 - start == size):
            if size > _SHORT:
                variants = _holding(variants, run.crcs, run.content, 0, first, len(run.content))
            shapes.append((end + 1 - start, data[start : start + 1] + run.content[first + 1 :], variants))
        return False


def _holding(
    variants: list[Variant], crcs: dict[Crc16, RunningCrc], data: bytes | bytearray, base: int, start: int, end: int
) -> list[Variant]:
    """Leaves out the variants whose CRC fails."""
    kept = []
    for variant in variants:
        crc = variant.checksum
        if isinstance(crc, Crc16) and crc not in crcs:
            crcs[crc] = RunningCrc(crc)
        if not isinstance(crc, Crc16) or crcs[crc].holds(data, base, start, end):
            kept.append(variant)
    return kept


def fitting(shapes: list[Shape]) -> tuple[int, Variant] | None:
    """The size and the variant of the shortest shape whose checksum holds."""
    for size, content, variants in shapes if len(shapes) < 2 else sorted(shapes, key=lambda shape: shape[0]):
        for variant in variants:
            if variant.checksum.holds(content):
                return size, variant
    return None
