"""Compares what Trafana makes of a row, under a protocol `without_rules`, with what Wireshark shows for its packet."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from math import isclose, isnan
from typing import Final, NamedTuple

from trafana.model import FieldValue, Item, Row, printable
from trafana.model.row_fields import getter
from trafana.schema import Protocol, Rules
from trafana.wireshark.tshark import Occurrence, PacketFields

# A line of Wireshark's tree is cut near 240 bytes, and a summary near 240 characters, perhaps inside an escape.
_LONG_LINE: Final = 200
_NEAR_THE_CUT: Final = 12
_MICROSECOND: Final = 1e-6
_FLAGS: Final = {"True": "1", "False": "0"}  # words since Wireshark 4.2
_CONTROL_OR_BACKSLASH: Final = re.compile(r"([\x00-\x1f\x7f-\x9f\\\ufffe\uffff])")
_FAILURES: Final = ("_ws.lua.error", "_ws.malformed.expert", "trafana.failure")
_ROW_FIELDS: Final = {
    f"trafana.{name}": getter(f"trafana.{name}")
    for name in (
        "raw",
        "noise",
        "protocol",
        "damaged",
        "malformed",
        "sender",
        "station",
        "message",
        "summary",
        "finding",
        "severity",
        "request_in",
        "response_time",
    )
}


class Difference(NamedTuple):
    row: int
    what: str
    ours: str
    theirs: str

    def __str__(self) -> str:
        return printable(f"row {self.row}: {self.what} is {self.ours} in Trafana, but {self.theirs} in Wireshark")


def without_rules(protocol: Protocol) -> Protocol:
    """As much of a protocol as its Lua has."""
    return replace(protocol, rules=Rules)


class Comparison:
    """`names` are those of all the protocols' fields, so that one which only Wireshark shows is noticed."""

    def __init__(self, names: Collection[str]) -> None:
        self.values = 0
        """How many of the protocols' values have been compared."""
        self._names = names

    def differences(self, row: Row, packet: PacketFields) -> Iterator[Difference]:
        for name in _FAILURES:
            for shown in packet.get(name, ()):
                yield Difference(row.number, "the frame", "decoded", f"an error ({shown.label})")
        items: dict[str, list[Item]] = {name: [] for name in packet if name in self._names}
        for item in row.frame.items() if row.frame else ():
            if item.field:
                items.setdefault(item.field.name, []).append(item)
                self.values += 1
        # Unescaped bytes are a data source of their own; others follow the packet's tags.
        in_packet = row.frame and row.frame.data == row.raw and packet.get("trafana.raw")
        origin = in_packet[0].start if in_packet else 0
        for name, own in items.items():
            found = packet.get(name, [])
            fault = other_values(name, [item.value for item in own], found) or _other_look(name, own, found, origin)
            if fault:
                yield Difference(row.number, *fault)
        for name, values in _ROW_FIELDS.items():
            if fault := other_values(name, values(row), packet.get(name, [])):
                yield Difference(row.number, *fault)


def other_values(
    name: str,
    values: Sequence[FieldValue],
    found: list[Occurrence],
    same: Callable[[FieldValue, str], bool] | None = None,
) -> tuple[str, str, str] | None:
    """What differs, and how Trafana and Wireshark have it."""
    same = same or (_same_line if name in ("trafana.summary", "trafana.message") else same_value)
    for number, (value, shown) in enumerate(zip(values, found, strict=False), 1):
        if not same(value, shown.value):
            return _occurrence(name, number, len(values)), _brief([value]), _brief([shown.value])
    if len(values) != len(found):
        return name, _brief(values), _brief([shown.value for shown in found])
    return None


def _other_look(name: str, items: list[Item], found: list[Occurrence], origin: int) -> tuple[str, str, str] | None:
    for number, (item, shown) in enumerate(zip(items, found, strict=True), 1):
        if item.size and (item.start, item.size) != (shown.start - origin, shown.size):
            places = _place(item.start, item.size), _place(shown.start - origin, shown.size)
            return _occurrence(name, number, len(items)), *places
        if not _same_line(item.text, shown.label):
            return _occurrence(name, number, len(items)), f"shown as '{item.text[:240]}'", f"as '{shown.label}'"
    return None


def same_value(value: FieldValue, shown: str) -> bool:
    if isinstance(value, bytes):
        return value.hex() == shown.replace(":", "")
    if isinstance(value, str):
        return value == shown or bool(re.fullmatch(_pattern_for(value), shown))
    try:
        if isinstance(value, float):
            other = float(shown)  # tshark rounds a float to six digits, and a time to the microsecond
            return isclose(value, other, rel_tol=1e-5, abs_tol=2 * _MICROSECOND) or (isnan(value) and isnan(other))
        return value == int(_FLAGS.get(shown, shown), 16 if "x" in shown else 10)
    except ValueError:
        return False


def _pattern_for(text: str) -> str:
    """XML cannot carry control characters: tshark spells some out, and the parser drops or blanks the others."""
    parts = _CONTROL_OR_BACKSLASH.split(text)
    return "".join(
        rf"(?:\\?{re.escape(part)}|\\x0?{ord(part):x}|\\[abtnvfr]| )?" if at % 2 else re.escape(part)
        for at, part in enumerate(parts)
    )


def _same_line(line: FieldValue, shown: str) -> bool:
    ours, theirs = printable(str(line)), printable(shown)
    cut = [len(text) for text in (ours, theirs) if text.endswith("...") and len(text.encode()) > _LONG_LINE]
    common = min(cut) - _NEAR_THE_CUT if cut else None
    return ours[:common] == theirs[:common]


def _occurrence(name: str, number: int, count: int) -> str:
    return f"{name} (occurrence {number})" if count > 1 else name


def _place(start: int, size: int) -> str:
    return f"on bytes {start} to {start + size - 1}"


def _brief(values: Sequence[FieldValue]) -> str:
    text = ",".join(value.hex(":") if isinstance(value, bytes) else str(value) for value in values)
    return f"'{text[:100]}{'...' * (len(text) > 100)}'" if values else "absent"
