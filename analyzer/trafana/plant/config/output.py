"""`trafana config` as text, JSON and CSV."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Final, TextIO

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from trafana.model import Site, count_of
from trafana.model.moments import moment_text, spans_days
from trafana.plant.analysis import Station
from trafana.plant.config.analysis import Configuration, Setting, SettingChange, SettingDifference, SettingPlace
from trafana.plant.events import station_words
from trafana.render import styles
from trafana.render.sheets import csv_text, in_seconds, sheet_time, start_sheet

_HOW: Final = {"written": "written", "read_back_differs": "read back differs", "unexplained": "no write seen"}
_MOST_CHANGES: Final = 200
_WIDEST_CELL: Final = 24
_BYTES_A_LINE: Final = 16
_UNREAD: Final = "*"

_Cells = dict[tuple[str, str], Setting]


def _in_order(stations: Iterable[Station]) -> list[Station]:
    return sorted(stations, key=lambda station: (station.line, station.number or 0))


def _whose(station: Station) -> dict[str, Any]:
    return {"line": station.line, "station": station.number}


# JSON and CSV


def config_object(config: Configuration, differences: Sequence[SettingDifference] | None) -> dict[str, Any]:
    stations = [
        {**_whose(station), "tables": [_table_object(*table) for table in config.stations[station].items()]}
        for station in _in_order(config.stations)
    ]
    found = {"stations": stations, "changes": list(map(_change_object, config.changes))}
    if differences is not None:
        found["differences"] = [
            {
                **_whose(each.station),
                "place": str(each.place),
                "this": each.this[0],
                "other": each.other[0],
                "this_text": each.this[1],
                "other_text": each.other[1],
            }
            for each in differences
        ]
    return found


def _table_object(name: str, cells: _Cells) -> dict[str, Any]:
    objects = [
        {
            "row": row,
            "column": column,
            "value": setting.value[0],
            "text": setting.value[1],
            "source": "read" if setting.is_read else "written",
            "frames": [setting.row],
        }
        for (row, column), setting in cells.items()
    ]
    return {"name": name, "cells": objects}


def _change_object(change: SettingChange) -> dict[str, Any]:
    return {
        **_whose(change.station),
        "place": str(change.place),
        "how": change.how,
        "before": change.before[0],
        "after": change.after[0],
        "before_text": change.before[1],
        "after_text": change.after[1],
        "time": in_seconds(change.time),
        "frames": change.frames,
    }


def write_sheet(
    out: TextIO, config: Configuration, differences: Sequence[SettingDifference] | None, *, changes: bool
) -> None:
    """One line for each difference, or each change, or else each cell."""
    where = ("line", "station", *SettingPlace._fields)
    if differences is not None:
        start_sheet(out, (*where, "this", "other"))
        out.write(csv_text((*each.station, *each.place, each.this[1], each.other[1]) for each in differences))
    elif changes:
        start_sheet(out, (*where, "how", "before", "after", "time", "frame"))
        out.write(
            csv_text(
                (
                    *each.station,
                    *each.place,
                    each.how,
                    each.before[1],
                    each.after[1],
                    sheet_time(each.time),
                    each.frames[-1],
                )
                for each in config.changes
            )
        )
    else:
        start_sheet(out, (*where, "value", "text", "source", "time", "frame"))
        out.write(
            csv_text(
                (
                    *station,
                    table,
                    *key,
                    *each.value,
                    "read" if each.is_read else "written",
                    sheet_time(each.time),
                    each.row,
                )
                for station in _in_order(config.stations)
                for table, cells in config.stations[station].items()
                for key, each in cells.items()
            )
        )


# Text


class ConfigText:
    def __init__(self, config: Configuration, site: Site, console: Console) -> None:
        self._config, self._site, self._console = config, site, console
        self._several_lines = len({station.line for station in config.stations}) > 1

    def _heading(self, station: Station, what: str) -> None:
        who = station_words(
            station.number, "" if station.number is None else self._site.stations.get(station.number, "")
        )
        name = ", ".join(filter(None, (station.line * self._several_lines, who)))
        words = f"{name}: {what}" if name else what
        self._console.print(words[0].upper() + words[1:], style=styles.HEADING)

    def tables(self) -> None:
        has_unread, unused = False, 0
        for station in _in_order(self._config.stations):
            for name, cells in self._config.stations[station].items():
                if not cells or (
                    all(column for _, column in cells) and not any(each.value[0] for each in cells.values())
                ):
                    unused += bool(cells)
                    continue
                last = max(cells.values(), key=lambda setting: setting.row)
                when = "" if last.time is None else f" at {moment_text(last.time)}"
                self._heading(station, f"{name}, last {'read' if last.is_read else 'written'}{when} (row {last.row})")
                marks = len({setting.is_read for setting in cells.values()}) > 1
                has_unread |= marks
                for part in _table_parts(cells, self._console.width, marks):
                    self._console.print(part)
                self._console.print()
        if unused:
            self._console.print(f"{count_of(unused, 'table')} of zeros left out\n", style=styles.QUIET)
        if has_unread:
            self._console.print(f"{_UNREAD} written, and not read since\n", style=styles.QUIET)

    def changes(self) -> None:
        changes = list(self._config.changes)[-_MOST_CHANGES:]
        if not changes:
            self._console.print("No setting was seen to change.")
            return
        dated = spans_days(changes[0].time, changes[-1].time)
        for station in _in_order({change.station for change in changes}):
            own = [change for change in changes if change.station == station]
            self._heading(station, count_of(len(own), "change"))
            table = _plain_table("Row", "Time", "Setting", "Before", "After", "How")
            for each in own:
                time = "" if each.time is None else moment_text(each.time, date=dated)
                how = Text(_HOW[each.how], "" if each.how == "written" else styles.DAMAGE)
                table.add_row(str(each.frames[-1]), time, str(each.place), each.before[1], each.after[1], how)
            self._console.print(table)
        if self._config.change_count > len(changes):
            left_out = f"These are the last {len(changes)} of {self._config.change_count:,}; --changes -T csv has more."
            self._console.print(left_out, style=styles.MARK)

    def differences(self, differences: Sequence[SettingDifference], compared: int, unmatched: int) -> None:
        for station in _in_order({each.station for each in differences}):
            own = [each for each in differences if each.station == station]
            self._heading(station, count_of(len(own), "difference"))
            table = _plain_table("Setting", "This capture", "The other")
            for each in own:
                table.add_row(str(each.place), each.this[1], each.other[1])
            self._console.print(table)
            self._console.print()
        if compared:
            verb = "differs" if len(differences) == 1 else "differ"
            words = f"Of {count_of(compared, 'setting')} heard in both captures, {len(differences) or 'none'} {verb}."
        else:
            words = "Nothing could be compared: the captures have no setting of the same station in common."
        self._console.print(words + f" {unmatched:,} more were heard in only one." * bool(compared and unmatched))


def _plain_table(*headings: str) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1), header_style=styles.QUIET)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    return table


def _table_parts(cells: _Cells, width: int, marks: bool) -> Iterator[RenderableType]:
    def text(setting: Setting | None) -> str:
        return "" if setting is None else setting.value[1] + _UNREAD * (marks and not setting.is_read)

    rows = sorted(dict.fromkeys(row for row, _ in cells), key=_natural)
    columns = list(dict.fromkeys(column for _, column in cells))
    if columns == [""]:
        yield from _list_parts([(row, text(cells[row, ""])) for row in dict.fromkeys(row for row, _ in cells)])
        return
    used = [row for row in rows if any(cells[row, each].value[0] for each in columns if (row, each) in cells)]
    for part in _fitting(columns, lambda column: [text(cells.get((row, column))) for row in used], used, width):
        table = _plain_table("")
        for column, needed in part.items():
            table.add_column(column, overflow="fold", width=needed)
        for row in used:
            table.add_row(row, *(text(cells.get((row, column))) for column in part))
        if used:
            yield table
    if len(used) < len(rows):
        yield Text(f"{count_of(len(rows) - len(used), 'row')} of zeros left out", styles.QUIET)


def _natural(name: str) -> list[tuple[int, str]]:
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", name)]


def _fitting(
    columns: list[str], cells_of: Callable[[str], list[str]], rows: list[str], width: int
) -> Iterator[dict[str, int]]:
    """The columns with their widths, in as many tables as it takes to fit them. Headings fold at spaces."""
    room = width - max(map(cell_len, rows), default=0)
    part: dict[str, int] = {}
    for column in columns:
        needed = max(1, min(max(map(cell_len, [*cells_of(column), *column.split()])), _WIDEST_CELL))
        if part and sum(part.values()) + needed + 2 * len(part) + 2 > room:
            yield part
            part = {}
        part[column] = needed
    yield part


def _list_parts(entries: list[tuple[str, str]]) -> Iterator[RenderableType]:
    """A table with no columns: named values, and bytes, which are shown as a dump."""
    octets = [words.removeprefix("0x") for name, words in entries if name.startswith("byte ")]
    if named := [entry for entry in entries if not entry[0].startswith("byte ")]:
        table = _plain_table("", "")
        table.show_header = False
        for entry in named:
            table.add_row(*entry)
        yield table
    for at in range(0, len(octets), _BYTES_A_LINE):
        yield Text.assemble((f"byte {at + 1:<4}", styles.QUIET), " ".join(octets[at : at + _BYTES_A_LINE]))
