"""Takes a frame out of its framing: removes the escapes, finds the content and tests the checksum."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Final

from trafana.schema import Delimited, Flagged, Options, Sized, Variant
from trafana.schema.checksums import Blocks, Checksum
from trafana.schema.expression import over_bytes
from trafana.schema.framings import Framing
from trafana.schema.variants import Variants

ChecksumResult = tuple[int, int, str]
"""What a layout reads as `checksum_ok`, `checksum_expected` and `checksum_note`."""
GOOD: Final[ChecksumResult] = 1, 0, ""
Unwrapped = tuple[bytes, int, int, ChecksumResult]
"""The frame without escapes, where its layout starts and ends, and what its checksum says."""


class Unwrapper:
    """For framings that need no history."""

    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self.settled = True
        """The same bytes will always give the same result."""
        self.variant = ""
        """The option that names the latest good frame's variant, if the user left the choice open."""

    def unwrap(self, raw: bytes) -> Unwrapped:
        framing = self._framing
        if isinstance(framing, Flagged):
            opening, closing = framing.flag, framing.flag
        elif isinstance(framing, Delimited) and len(raw) > 1:
            opening, closing = framing.start, framing.end
        else:
            return raw, 0, len(raw), GOOD
        # A flag that two frames share is in the earlier row only.
        start = 1 if raw and raw[0] == opening else 0
        tail = 1 if len(raw) > start and raw[-1] == closing else 0
        content = raw[start : len(raw) - tail]
        if isinstance(framing, Flagged):
            content = framing.escape.remove(content)
        data = raw if start + len(content) + tail == len(raw) else raw[:start] + content + raw[len(raw) - tail :]
        verdict = GOOD if framing.checksum.holds(content) else _bad(framing.checksum, content)
        return data, start, start + len(content), verdict


class SizedUnwrapper(Unwrapper):
    def __init__(self, framing: Sized, options: Options) -> None:
        super().__init__(framing)
        self._sized = framing
        self._variants = Variants(framing, options)
        self.settled = self._variants.settled
        self._choosing = options.get(framing.option) == "auto"
        self._tail = int(framing.end is not None)
        # With one size for all variants and no escapes, a frame has only one reading.
        self._plain = len({variant.size for variant in framing.variants}) == 1 and not framing.escape
        self._only_checksum: Callable[[bytes], bool] | None = None
        """Once a single reading is left."""
        checksum, *others = {variant.checksum for variant in framing.variants}
        if not (others or framing.escape or framing.option or self._tail):
            self._only_checksum = checksum.holds

    def unwrap(self, raw: bytes) -> Unwrapped:
        if (holds := self._only_checksum) is not None and holds(raw):
            return raw, 0, len(raw), GOOD
        if len(raw) == 1 and raw in self._sized.controls:
            return raw, 0, 1, GOOD
        variants = self._variants
        readings = []
        for data, variant in self._accepted_readings(raw):
            readings.append((data, variant))
            if variant.checksum.holds(data[:-1] if self._tail else data):
                if not self.settled:
                    variants.confirm(variant)
                    self.settled = variants.settled
                if self._choosing and variant.name:
                    self.variant = f"{self._sized.option}={variant.name}"
                if self._plain and self.settled and len(variants.accepted) == 1 and not self._tail:
                    self._only_checksum = variant.checksum.holds
                return data, 0, len(data), GOOD
        data, variant = next((reading for reading in readings if reading[1] is variants.latest), readings[0])
        fitting = [
            other.name
            for read, other in self._readings(raw, self._sized.variants)
            if other.checksum.holds(read[: len(read) - self._tail])
        ]
        return data, 0, len(data), _bad(variant.checksum, data[: len(data) - self._tail], fitting, self._sized.option)

    def _accepted_readings(self, raw: bytes) -> Iterator[tuple[bytes, Variant]]:
        variants = self._variants
        if self._plain:
            yield from ((raw, variant) for variant in variants.accepted)
            return
        reading = None
        for reading in self._readings(raw, variants.accepted):
            yield reading
        if reading is None:
            yield raw, variants.latest

    def _readings(self, raw: bytes, variants: Sequence[Variant]) -> Iterator[tuple[bytes, Variant]]:
        """Each way in which the row's bytes are exactly one frame."""
        escape = self._sized.escape
        for escaped in self._variants.escape_modes:
            data = raw[:1] + escape.remove(raw[1:-1]) + raw[-1:] if escaped and escape else raw
            for variant in variants:
                if _has_size(data, variant):
                    yield data, variant


class _BareUnwrapper(Unwrapper):
    def unwrap(self, raw: bytes) -> Unwrapped:
        return raw, 0, len(raw), GOOD


_bare_unwrapper: Final = cache(_BareUnwrapper)
"""It keeps nothing of a line, so all the flows of a network share one."""


def unwrapper_for(framing: Framing, options: Options) -> Unwrapper:
    if not isinstance(framing, Sized):
        return Unwrapper(framing)
    has_checksum = any(variant.checksum.size for variant in framing.variants)
    is_bare = framing.end is None and not (has_checksum or framing.escape or framing.option)
    return _bare_unwrapper(framing) if is_bare else SizedUnwrapper(framing, options)


def _has_size(data: bytes, variant: Variant) -> bool:
    try:
        return over_bytes(variant.size)(data, 0) == len(data)
    except IndexError:
        return False


def _bad(checksum: Checksum, content: bytes, fitting: Sequence[str] = (), option: str = "") -> ChecksumResult:
    if isinstance(checksum, Blocks):
        bad = {at: block for at, block in enumerate(checksum.split(content)) if not checksum.crc.holds(block)}
        at, block = next(iter(bad.items()))
        note = f"after {f'block {at}' if at else 'the header'} {_bad(checksum.crc, block)[2]}"
        return 0, sum(1 << at for at in bad), note
    expected = checksum.expected(content)
    note = f"it should be {expected.hex(' ').upper()}"
    if checksum.size > 1 and content.endswith(expected[::-1]):
        note += "; its bytes are swapped"
    if fitting and option:
        note += f"; it would fit {option}={fitting[0]}"
    return 0, int.from_bytes(expected), note
