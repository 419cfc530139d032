"""What the plant's listings share: records as CSV, JSON or JSON Lines, and times."""

from collections.abc import Iterable, Sequence
from typing import Final, TextIO

from trafana.model import SECOND
from trafana.model.moments import is_dated
from trafana.model.text import THREE_DIGITS
from trafana.render.json_array import JsonArray
from trafana.render.sheets import csv_text, start_sheet
from trafana.render.times import calendar_text

POINT_COLUMNS: Final = ("line", "station", "station_name", "kind", "number", "name")


class RecordWriter:
    """For csv, json or jsonl. Nothing is written before the first record, so that a wrong call prints no header."""

    def __init__(self, out: TextIO, format: str, columns: Sequence[str]) -> None:
        self._out = out
        self._is_sheet = self._needs_header = format == "csv"
        self._array = JsonArray() if format == "json" else None
        self._columns = columns

    def write(self, records: Iterable[Sequence[object]]) -> None:
        if self._needs_header:
            self._needs_header = False
            start_sheet(self._out, self._columns)
        if self._is_sheet:
            self._out.write(csv_text(records))
        else:
            from trafana.render.json_rows import json_text  # only JSON needs its library

            objects = (json_text(dict(zip(self._columns, each, strict=True))) for each in records)
            self._out.writelines(self._array.add(text) if self._array else text + "\n" for text in objects)
        self._out.flush()

    def close(self) -> None:
        if self._array:
            self._out.write(self._array.close())
        self.write(())


def whole_time(moment: int | None) -> str:
    """With its day, and to the millisecond. A log that has no dates gives its own seconds."""
    if moment is None:
        return "-"
    if not is_dated(moment):
        return f"{moment / SECOND:12.3f}"
    milliseconds = moment // 1_000_000
    return f"{calendar_text(milliseconds // 1000, 'ad')}.{THREE_DIGITS[milliseconds % 1000]}"


def day_and_time(moment: int | None) -> tuple[str, str]:
    if moment is None or not is_dated(moment):
        return "", whole_time(moment)
    day, _, time = whole_time(moment).rpartition(" ")
    return day, time
