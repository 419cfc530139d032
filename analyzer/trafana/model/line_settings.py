"""A serial line's speed and character format."""

from typing import Final, NamedTuple

PARITY_NAMES: Final = {"N": "none", "E": "even", "O": "odd"}


class LineSettings(NamedTuple):
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1

    def __str__(self) -> str:
        return f"{self.baud} {self.data_bits}{self.parity}{self.stop_bits}"

    @property
    def bits_per_byte(self) -> int:
        return 1 + self.data_bits + (self.parity != "N") + self.stop_bits
