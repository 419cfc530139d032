"""Checksums. One stands last in a frame, before any closing delimiter, and covers what comes before it."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from functools import cache, cached_property, lru_cache, reduce
from operator import xor
from typing import ClassVar, Final

from fastcrc import crc16

from trafana.schema.nodes import ByteOrder
from trafana.schema.quick_dataclass import quick_dataclass


@quick_dataclass
class Checksum:
    """The base of all checksums. `order` is that in which its bytes are sent."""

    size: ClassVar[int]
    _: KW_ONLY
    order: ByteOrder = "big"
    skip: int = 0
    """How many leading bytes it does not cover."""

    @cached_property
    def compute(self) -> Callable[[bytes], int]:
        raise NotImplementedError

    def expected(self, content: bytes) -> bytes:
        """What the last bytes of `content` should be."""
        return self.compute(content[self.skip : -self.size]).to_bytes(self.size, self.order)

    @cached_property
    def holds(self) -> Callable[[bytes], bool]:
        """Tests the last bytes of some content. It runs for every new frame, so it looks nothing up."""
        compute, covered, size, order = self.compute, slice(self.skip, -self.size), self.size, self.order
        return lambda content: content.endswith(compute(content[covered]).to_bytes(size, order))

    def good_sizes(self, data: bytes) -> list[int]:
        """The size of every start of `data` that ends with its checksum."""
        return [size for size in range(self.size, len(data) + 1) if self.holds(data[:size])]

    def append(self, content: bytes) -> bytes:
        """`content` with its checksum, for making synthetic frames."""
        return content + self.expected(content + bytes(self.size))


@quick_dataclass
class NoChecksum(Checksum):
    """Stands in where a frame has none."""

    size: ClassVar[int] = 0

    def expected(self, content: bytes) -> bytes:
        return b""

    @cached_property
    def holds(self) -> Callable[[bytes], bool]:
        return lambda content: True


NO_CHECKSUM: Final = NoChecksum()


@quick_dataclass
class Sum8(Checksum):
    """One byte: the sum of those covered, modulo 256. If `negated`, it is what brings that sum to 0."""

    size: ClassVar[int] = 1
    _: KW_ONLY
    negated: bool = False

    @cached_property
    def compute(self) -> Callable[[bytes], int]:
        sign = -1 if self.negated else 1
        return lambda data: sign * sum(data) & 0xFF


@quick_dataclass
class Xor(Checksum):
    """One byte: the XOR of those covered, with `set_bits` set."""

    size: ClassVar[int] = 1
    set_bits: int = 0

    @cached_property
    def compute(self) -> Callable[[bytes], int]:
        return lambda data: reduce(xor, data, 0) | self.set_bits


@quick_dataclass
class Crc16(Checksum):
    """The parameters are those of the usual CRC catalogues: the polynomial is written unreflected."""

    size: ClassVar[int] = 2
    polynomial: int
    _: KW_ONLY
    initial: int = 0
    reflected: bool = False
    final_xor: int = 0

    @cached_property
    def compute(self) -> Callable[[bytes], int]:
        # fastcrc knows CRCs by name only, so find ours there by its results.
        probes = (b"123456789", b"\xff\x00")
        results = [self._bit_by_bit(probe) for probe in probes]
        for name in sorted(crc16.algorithms_available):
            function: Callable[[bytes], int] = getattr(crc16, name)
            if all(function(probe) == result for probe, result in zip(probes, results, strict=True)):
                return function
        return self._by_table()

    @cached_property
    def register(self) -> tuple[int, int]:
        """The polynomial and the initial value, in the bit order in which they are used."""
        if self.reflected:
            return _reflect(self.polynomial), _reflect(self.initial)
        return self.polynomial, self.initial

    @cached_property
    def residue(self) -> int | None:
        """Sent in its own bit order, a CRC over good content and its CRC always gives this."""
        return None if self.skip or self.reflected != (self.order == "little") else self.compute(self.append(b""))

    @cached_property
    def holds(self) -> Callable[[bytes], bool]:
        compute, residue = self.compute, self.residue
        if residue is None:
            return super().holds
        return lambda content: compute(content) == residue and len(content) > 1

    def good_sizes(self, data: bytes) -> list[int]:
        """A CRC divides by a polynomial P. Where bytes end with their own CRC, the quotient so far ends in 16 zeros.

        The whole quotient takes only a few shifts of one long number, since 1 / P(x) is P(x) P(x**2) P(x**4)...
        """
        if self.residue is None or self.final_xor or not self.polynomial & 1:
            return super().good_sizes(data)
        bits, step = 8 * len(data), 1
        number = int.from_bytes(data.translate(_mirrored_bytes()) if self.reflected else data)
        number ^= self.initial << bits >> 16
        while step < bits:
            factor = number
            for power in self._powers:
                number ^= factor >> power * step
            step *= 2
        quotient = number.to_bytes(len(data))
        if b"\0\0" not in quotient:
            return []
        return [size for size in range(2, len(data) + 1) if quotient.endswith(b"\0\0", 0, size)]

    @cached_property
    def _powers(self) -> list[int]:
        """The polynomial's other terms, counted down from its highest."""
        return [16 - bit for bit in range(16) if self.polynomial >> bit & 1]

    def _bit_by_bit(self, data: bytes) -> int:
        crc = self.register[1]
        for byte in data:
            crc = self._step(crc, byte)
        return crc ^ self.final_xor

    def _step(self, crc: int, byte: int) -> int:
        polynomial = self.register[0]
        crc ^= byte if self.reflected else byte << 8
        for _ in range(8):
            if self.reflected:
                crc = crc >> 1 ^ (polynomial if crc & 1 else 0)
            else:
                crc = (crc << 1 ^ (polynomial if crc & 0x8000 else 0)) & 0xFFFF
        return crc

    def _by_table(self) -> Callable[[bytes], int]:
        table = [self._step(0, byte) for byte in range(256)]

        def compute(data: bytes) -> int:
            crc = self.register[1]
            if self.reflected:
                for byte in data:
                    crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
            else:
                for byte in data:
                    crc = (crc & 0xFF) << 8 ^ table[crc >> 8 ^ byte]
            return crc ^ self.final_xor

        return compute


@quick_dataclass
class Blocks(Checksum):
    """A CRC after the first `first` bytes, and another after each `block` bytes or fewer that follow.

    The layout sees the CRCs too. Its `checksum_expected` has bit n set if block n is bad, where the first is block 0.
    """

    size: ClassVar[int] = 2
    crc: Crc16
    _: KW_ONLY
    first: int
    block: int

    def split(self, content: bytes) -> list[bytes]:
        """Each block with its CRC."""
        first, step = self.first + self.size, self.block + self.size
        return [content[:first], *(content[at : at + step] for at in range(first, len(content), step))]

    @cached_property
    def holds(self) -> Callable[[bytes], bool]:
        crc, split = self.crc, self.split
        if crc.residue is None:
            return lambda content: all(map(crc.holds, split(content)))
        compute, residue, first, step = crc.compute, crc.residue, self.first + self.size, self.block + self.size

        @lru_cache(maxsize=2048)  # the framer, a reassembler and the decoder each ask about the same frame
        def holds(content: bytes) -> bool:
            at, end, size = 0, first, len(content)
            while compute(content[at:end]) == residue:
                if end >= size:
                    return True
                at, end = end, end + step
            return False

        return holds

    def append(self, content: bytes) -> bytes:
        rest = (content[at : at + self.block] for at in range(self.first, len(content), self.block))
        return b"".join(map(self.crc.append, (content[: self.first], *rest)))


def _reflect(word: int) -> int:
    return int(f"{word:016b}"[::-1], 2)


@cache
def _mirrored_bytes() -> bytes:
    """For `translate`: each byte with its bits in the opposite order."""
    table = [0]
    for bit in (128, 64, 32, 16, 8, 4, 2, 1):
        table += [byte | bit for byte in table]
    return bytes(table)
