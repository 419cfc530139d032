"""Rows as JSON objects. Every key is always there and keeps one type, so that tables can be made of them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Final

import orjson

from trafana.model import LINE_ERROR_NAMES, SECOND, Frame, Row
from trafana.model.row_fields import getter
from trafana.render.json_array import JsonArray

# JSON lets these stand as they are, but a terminal would act on them.
_UNSAFE: Final = re.compile("[\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def json_text(value: object, *, indent: bool = False) -> str:
    """Bytes become hex."""
    return _defuse(orjson.dumps(value, default=bytes.hex, option=orjson.OPT_INDENT_2 * indent).decode())


def _defuse(text: str) -> str:
    if text.isascii() and "\x7f" not in text:
        return text
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


class JsonRows:
    def __init__(self, names: Sequence[str] = ()) -> None:
        self._getters = {name: getter(name) for name in names}
        self._frame_fields = lru_cache(maxsize=256)(_frame_fields)
        self.array = JsonArray()

    def as_lines(self, rows: list[Row]) -> str:
        return self._join(rows, b"\n") + "\n" if rows else ""

    def as_array(self, rows: list[Row]) -> str:
        return self.array.add(self._join(rows, b",\n")) if rows else ""

    def _join(self, rows: list[Row], separator: bytes) -> str:
        return _defuse(separator.join([orjson.dumps(self._object(row), default=bytes.hex) for row in rows]).decode())

    def _object(self, row: Row) -> dict[str, Any]:
        frame, stream, time = row.frame, row.stream, row.time
        if self._getters:
            fields: object = {name: list(values(row)) for name, values in self._getters.items()}
        else:
            fields = self._frame_fields(frame)
        return {
            "number": row.number,
            "time_epoch": None if time is None else time / SECOND,
            "time_relative": None if time is None or row.origin is None else (time - row.origin) / SECOND,
            "line": stream.line,
            "source": stream.source and str(stream.source),
            "destination": stream.destination and str(stream.destination),
            "sender": row.sender,
            "station": frame and frame.station,
            "protocol": frame and frame.protocol,
            "message": frame and frame.message,
            "summary": frame and frame.summary,
            "noise": frame is None,
            "damaged": frame is not None and frame.damaged,
            "malformed": frame is not None and frame.malformed,
            "near_miss": row.near_miss or None,
            "request_in": row.request_in,
            "response_time": None if row.response_time is None else row.response_time / SECOND,
            "echo_of": row.echo_of,
            "findings": row.findings
            and [{"name": each.kind.name, "severity": each.kind.severity, "text": each.text} for each in row.findings],
            "line_errors": [name for bit, name in LINE_ERROR_NAMES.items() if row.errors & bit] if row.errors else (),
            "marks": row.marks and [{"kind": mark.kind, "text": mark.text} for mark in row.marks],
            "raw": row.raw.hex(),
            "fields": fields,
        }


def _frame_fields(frame: Frame | None) -> orjson.Fragment:
    return orjson.Fragment(orjson.dumps(frame.fields() if frame else {}, default=bytes.hex))
