"""What the plant's listings share: records as CSV, JSON or JSON Lines, and times."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Final, TextIO

from trafana.model import SECOND
from trafana.model.moments import is_dated
from trafana.plant.station_time import THOUSANDTHS
from trafana.render.sheets import csv_text, start_sheet
from trafana.render.times import clock_time

POINT_COLUMNS: Final = ("line", "station", "station_name", "kind", "number", "name")


class RecordWriter:
    """For csv, json or jsonl. Nothing is written before the first record, so that a wrong call prints no header."""

    def __init__(self, out: TextIO, format: str, columns: Sequence[str]) -> None:
        self._out = out
        self._is_sheet = self._needs_header = format == "csv"
        self._is_array, self._is_open = format == "json", False
        self._columns = columns

    def write(self, records: Iterable[Sequence[object]]) -> None:
        if self._needs_header:
            self._needs_header = False
            start_sheet(self._out, self._columns)
        if self._is_sheet:
            self._out.write(csv_text(records))
        elif self._is_array:
            for text in self._objects(records):
                self._out.write((",\n" if self._is_open else "[\n") + text)
                self._is_open = True
        else:
            self._out.writelines(text + "\n" for text in self._objects(records))
        self._out.flush()

    def close(self) -> None:
        if self._is_array:
            self._out.write("\n]\n" if self._is_open else "[]\n")
        self.write(())

    def _objects(self, records: Iterable[Sequence[object]]) -> Iterator[str]:
        from trafana.render.json_rows import json_text

        return (json_text(dict(zip(self._columns, each, strict=True))) for each in records)


def day_and_time(moment: int | None) -> tuple[str, str]:
    """To the millisecond. A log that has no dates gives its own seconds."""
    if moment is None:
        return "", "-"
    if not is_dated(moment):
        return "", f"{moment / SECOND:12.3f}"
    day, time = _to_the_second(moment // SECOND)
    return day, time + THOUSANDTHS[moment // 1_000_000 % 1000]


@lru_cache(maxsize=8)
def _to_the_second(seconds: int) -> list[str]:
    return clock_time(seconds * SECOND, "ad")[:-7].split(" ")
