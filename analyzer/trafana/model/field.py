"""A field: a name with one type and one way of being shown."""

import time
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Final, Literal

from trafana.model.text import THREE_DIGITS, TWO_DIGITS, printable

FieldValue = int | float | bytes | str
FieldType = Literal[
    "uint8", "uint16", "uint32", "int8", "int16", "int32", "flag", "bytes", "text", "seconds",
    "uint64", "int64", "float32", "float64",
]  # fmt: skip
Style = Literal["", "hex", "time_of_day_ms", "utc_seconds", "local_seconds", "ip_address", "utc_ms", "local_ms"]

_SIZES: Final = {"16": 2, "32": 4, "64": 8}
_HEX: Final = "0x%0*X"
"""Quicker than an f-string with a width."""
_YEAR_10000: Final = 253_402_300_800


@dataclass(eq=False)
class Field:
    """`name` is what filters use, and `label` what trees show."""

    name: str
    label: str
    term: str = ""
    """The specification's own word for it."""
    type: FieldType = "uint8"
    _: KW_ONLY
    values: Mapping[int, str] | None = None
    """English names of values. A value with no name shows as its number."""
    value_terms: Mapping[int, str] | None = None
    """The specification's own words for values."""
    valid: str = ""
    """The values allowed, as in "1..32,253"; any other raises the protocol's out-of-range finding."""
    unit: str = ""
    scale: float = 1
    """Units for each count on the wire; it changes only what is shown."""
    style: Style = ""
    note: str = ""
    """Shown beside every value, as for an assumed reading."""
    measured: bool = False
    """It is the value of the current `Point`, so a point list may scale or name it."""
    aliases: Mapping[str, int] | None = None
    """Other names by which a filter may call its values, such as those of an earlier release."""
    secret: str = ""
    """What kind of password it is, if it is one, so that a report that holds its bytes says so."""
    hidden: bool = False
    """Trees and summaries do not show its value. Filters and the formats for programs still have it."""

    @cached_property
    def title(self) -> str:
        return f"{self.label} ({self.term})" if self.term else self.label

    @cached_property
    def size(self) -> int:
        """The width of a number's type, in bytes."""
        return _SIZES.get(self.type[-2:], 1)

    @cached_property
    def is_float(self) -> bool:
        return self.type.startswith("float")

    @cached_property
    def _is_plain_number(self) -> bool:
        """Its number is all that a value means."""
        has_meaning = self.values or self.value_terms or self.unit or self.scale != 1 or self.style not in ("", "hex")
        return "int" in self.type and not (has_meaning or self.hidden)

    @property
    def signed(self) -> bool:
        return self.type.startswith("int")

    def brief(self, value: FieldValue) -> str:
        """The value's meaning alone, as in a summary."""
        if self.hidden:
            return "(hidden)"
        if isinstance(value, str):
            return printable(value)
        if isinstance(value, bytes):
            return _address(value) if self.style == "ip_address" and len(value) in (4, 16) else value.hex(" ").upper()
        if self.is_float:
            return f"{value * self.scale:.10g} {self.unit}" if self.unit else f"{value * self.scale:.10g}"
        if isinstance(value, float):
            return f"{value:.6f} s"
        if self.values and value in self.values:
            return self.values[value]
        if self.type == "flag":
            return "yes" if value else "no"
        if self.style == "time_of_day_ms":
            return _time_of_day(value)
        if self.style in ("utc_seconds", "local_seconds") and abs(value) < _YEAR_10000:
            return _date(value) + " UTC" * (self.style == "utc_seconds")
        if self.style in ("utc_ms", "local_ms") and 0 <= value < _YEAR_10000 * 1000:
            return f"{_date(value // 1000)}.{value % 1000:03}" + " UTC" * (self.style == "utc_ms")
        number = self._number(value) if self.scale == 1 else f"{value * self.scale:.10g}"
        return f"{number} {self.unit}" if self.unit else number

    def full(self, value: FieldValue) -> str:
        """The meaning, with the number on the wire where that differs, as in a tree."""
        if self._is_plain_number and isinstance(value, int):
            return self._number(value)
        meaning = self.brief(value)
        if self.hidden or not isinstance(value, int):
            return meaning
        number = self._number(value)
        term = self.value_terms.get(value) if self.value_terms else None
        if term:
            return f"{meaning} ({number}, {term})"
        if (self.type == "flag" and not self.values) or meaning == number:
            return meaning
        if self.unit and meaning == f"{number} {self.unit}":
            return meaning
        return f"{meaning} ({number})"

    def _number(self, value: int) -> str:
        return _HEX % (2 * self.size, value) if self.style == "hex" else str(value)


def _time_of_day(milliseconds: int) -> str:
    seconds, hours = milliseconds // 1000, milliseconds // 3_600_000
    return (
        f"{TWO_DIGITS[hours] if 0 <= hours < 100 else format(hours, '02')}:{TWO_DIGITS[seconds // 60 % 60]}:"
        f"{TWO_DIGITS[seconds % 60]}.{THREE_DIGITS[milliseconds % 1000]}"
    )


def _date(seconds: int) -> str:
    try:
        return time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(seconds))
    except OSError:  # Windows has no dates before 1970 or after 3000
        return str(seconds)


def _address(packed: bytes) -> str:
    from ipaddress import ip_address

    return str(ip_address(packed))
