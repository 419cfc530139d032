"""The likely cause of bytes that do not decode. The diagnosis and the live hints each put it in their own words."""

from collections import Counter
from typing import Final, Literal

from trafana.model import BREAK, FRAMING_ERROR, PARITY_ERROR

Cause = Literal["checksum", "idle", "text", "parity", "too fast", "line errors", "unknown"]
"""
checksum       frames of the right shape, whose checksums are all wrong
idle           hardly anything but 00, FF and breaks
text           plain text
parity         parity errors, and no framing errors
too fast       each bit was seen several times
line errors    the port reports errors that point to nothing more exact
"""

IDLE: Final = b"\x00\xff"
"""What an idle or switching RS-485 driver leaves on the line."""
_MAX_SAMPLE: Final = 4096
_TEXT: Final = bytes([9, 10, 13, *range(32, 127)])
# A receiver that runs too fast sees each bit several times, so its bytes have long runs of equal bits.
_STRETCHED: Final = bytes(byte for byte in range(256) if ((byte ^ byte >> 1) & 0x7F).bit_count() <= 2)


class Garbage:
    """Gathers the evidence, in bounded memory."""

    __slots__ = ("_errors", "_sample", "idle_bytes", "shaped", "shaped_bytes", "size")

    def __init__(self) -> None:
        self.size = 0
        self.idle_bytes = 0
        self.shaped = self.shaped_bytes = 0
        """The damaged frames among it."""
        self._errors: dict[int, int] = {}
        """By kind of line error, the bytes that came with it."""
        self._sample = b""

    def add(self, data: bytes, errors: int = 0, *, is_shaped: bool = False) -> None:
        self.size += len(data)
        self.idle_bytes += len(data) - len(data.translate(None, IDLE))
        self.shaped += is_shaped
        self.shaped_bytes += len(data) * is_shaped
        for bit in (PARITY_ERROR, FRAMING_ERROR, BREAK) if errors else ():
            self._errors[bit] = self._errors.get(bit, 0) + len(data) * bool(errors & bit)
        if len(self._sample) < _MAX_SAMPLE:
            self._sample += data[:_MAX_SAMPLE]

    def cause(self) -> Cause:
        errors = Counter(self._errors)
        if self.shaped >= 3 and self.shaped_bytes > 0.6 * self.size:
            return "checksum"
        if self.idle_bytes > 0.9 * self.size or errors[BREAK] > self.size / 2:
            return "idle"
        if self._share(_TEXT) > 0.95 and errors.total() < 0.05 * self.size:
            return "text"
        if errors[PARITY_ERROR] > self.size / 4 and not errors[FRAMING_ERROR]:
            return "parity"
        if self._share(_STRETCHED) > 0.7:
            return "too fast"
        return "line errors" if errors.total() >= 0.05 * self.size else "unknown"

    def _share(self, kind: bytes) -> float:
        return 1 - len(self._sample.translate(None, kind)) / max(len(self._sample), 1)
