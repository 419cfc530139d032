"""Compares what Trafana makes of a row with what Wireshark's own dissector shows for its packet.

The two were written apart, so only values are compared, of the fields that both show. A field that Wireshark shows
and Trafana knows but lacks is a difference; one that only Trafana shows is not, since Wireshark leaves much undecoded.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Final

from trafana.filter.compiler import compile_filter
from trafana.model import Field, FieldValue, Frame, Row
from trafana.registry import Registry
from trafana.schema.symbols import symbols_of
from trafana.wireshark.comparison import Difference, other_values, same_value
from trafana.wireshark.tshark import PacketFields

_COUNTS_IN_A_SECOND: Final = {"utc_seconds": 1, "local_seconds": 1, "utc_ms": 1000, "local_ms": 1000}
_MOMENT: Final = re.compile(r"(.*\d\d:\d\d:\d\d)(\.\d+)?.*")
_MOMENT_FORMS: Final = ("%b %d, %Y %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S")


class NativeComparison:
    def __init__(self, registry: Registry, left_out: Counter[str]) -> None:
        self.values = 0
        """How many values have been compared."""
        self._registry = registry
        self._left_out = left_out
        self._misreads = {
            text: compile_filter(text, registry.fields, registry.protocols).matches
            for _, link in registry.links.values()
            for text in (link.wireshark.misreads if link.wireshark else ())
        }

    def differences(self, row: Row, frame: Frame, packet: PacketFields) -> Iterator[Difference]:
        if reason := self._reason_to_leave_out(row, frame):
            self._left_out[reason] += 1
            return
        assert row.link and frame.wireshark
        known = symbols_of(self._registry.link(row.link)[0]).fields
        shared = [name for name in packet if name in known and name not in frame.wireshark.unlike]
        if not shared:
            yield Difference(row.number, "the frame", "decoded", f"not decoded by {frame.wireshark.name}")
        ours = frame.fields()
        for name in shared:
            self.values += len(ours.get(name, ()))
            if fault := other_values(name, ours.get(name, ()), packet[name], partial(_same, known[name])):
                yield Difference(row.number, *fault)

    def _reason_to_leave_out(self, row: Row, frame: Frame) -> str:
        if not frame.wireshark:
            return f"Wireshark has no dissector for {row.link}"
        if frame.damaged or frame.malformed:
            return "damaged or malformed, which each program reads in its own way"
        return next((why for text, why in frame.wireshark.misreads.items() if self._misreads[text](row)), "")


def _same(field: Field, value: FieldValue, shown: str) -> bool:
    if field.style in _COUNTS_IN_A_SECOND and isinstance(value, int) and (seconds := _seconds(shown)) is not None:
        return abs(value / _COUNTS_IN_A_SECOND[field.style] - seconds) < 1e-4
    return same_value(value, shown) or field.brief(value) == shown


def _seconds(shown: str) -> float | None:
    """Of a date and time as tshark shows it in UTC."""
    if match := _MOMENT.fullmatch(shown):
        for form in _MOMENT_FORMS:
            with suppress(ValueError):
                return datetime.strptime(match[1], form).replace(tzinfo=UTC).timestamp() + float(match[2] or 0)
    return None
