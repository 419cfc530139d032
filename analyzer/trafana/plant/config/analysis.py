"""Follows each cell of each station's configuration.

A cell is known from a read or from a write that the station accepted. A write whose acceptance was not seen, such as a
broadcast, changes nothing yet; it explains the next read that gives its value.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from trafana.model import Observation, Row, count_of, printable
from trafana.model.junction import Cell, Settings
from trafana.plant.analysis import Analysis, PlantFault, Station

MAX_CELLS: Final = 300_000
MAX_CHANGES: Final = 10_000

_MOST_FRAMES: Final = 20
_ABSENT: Final = (None, "absent")

How = Literal["written", "read_back_differs", "unexplained"]
Value = tuple[int | float | str | None, str]
"""As a Cell, or with None for one that its table lacks."""


class SettingPlace(NamedTuple):
    table: str
    row: str
    column: str

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


@dataclass(slots=True)
class Setting:
    value: Cell
    is_read: bool
    """Otherwise it was written, and has not been read since."""
    row: int
    time: int | None


class SettingChange(NamedTuple):
    station: Station
    place: SettingPlace
    how: How
    before: Value
    after: Value
    time: int | None
    frames: Sequence[int]


class SettingDifference(NamedTuple):
    station: Station
    place: SettingPlace
    this: Cell
    other: Cell


Tables = dict[str, dict[tuple[str, str], Setting]]
"""By table, then by row and column, in the order in which they were first heard."""


class Configuration(Analysis):
    roles = frozenset(("setting",))

    def __init__(self) -> None:
        self.stations: dict[Station, Tables] = {}
        self.changes: deque[SettingChange] = deque(maxlen=MAX_CHANGES)
        """The latest ones."""
        self.change_count = 0
        self.overflowed = False
        self._cells = 0
        self._sent: dict[tuple[Station | str, SettingPlace], tuple[Cell, int]] = {}
        """The value and the row of each write with no answer, by its station, or by its line for a broadcast."""
        self._complete: set[tuple[Station, str]] = set()
        self._faults: dict[tuple[Station, How], tuple[SettingChange, int, list[int]]] = {}
        """The first change, how many there were, and their rows."""

    def see(self, station: Station, row: Row, observations: Sequence[Observation]) -> None:
        for seen in observations:
            settings: Settings = seen.detail
            table = printable(seen.label)
            cells = {
                (printable(name), printable(column)): cell
                for name, columns in settings.rows.items()
                for column, cell in columns.items()
            }
            if settings.how in ("read", "written"):
                self._take(station, row, table, cells, settings)
                continue
            whose = station.line if station.number is None or (row.frame and row.frame.broadcast) else station
            for key, cell in cells.items():
                if settings.how == "refused":
                    self._sent.pop((whose, SettingPlace(table, *key)), None)
                elif len(self._sent) < MAX_CELLS:
                    self._sent[whose, SettingPlace(table, *key)] = cell, row.number

    def _take(
        self, station: Station, row: Row, table: str, cells: dict[tuple[str, str], Cell], settings: Settings
    ) -> None:
        if self._cells >= MAX_CELLS and table not in self.stations.get(station, ()):
            self.overflowed = True
            return
        known = self.stations.setdefault(station, {}).setdefault(table, {})
        is_read, was_complete = settings.how == "read", (station, table) in self._complete
        for key, cell in cells.items():
            before = known.get(key)
            if before is None and self._cells >= MAX_CELLS:
                self.overflowed = True
                continue
            self._cells += before is None
            known[key] = Setting((cell[0], printable(cell[1])), is_read, row.number, row.time)
            # A table may leave out the rows that it does not use, so a zero that comes or goes is no change.
            if before.value[0] != cell[0] if before else was_complete and cell[0]:
                self._note(station, row, SettingPlace(table, *key), before, known[key].value, is_read)
            if self._sent:
                self._sent.pop((station, SettingPlace(table, *key)), None)
        if settings.whole:
            self._complete.add((station, table))
            for key in [key for key in known if key not in cells]:
                self._cells -= 1
                if (before := known.pop(key)).value[0]:
                    self._note(station, row, SettingPlace(table, *key), before, _ABSENT, is_read)

    def _note(
        self, station: Station, row: Row, place: SettingPlace, before: Setting | None, after: Value, is_read: bool
    ) -> None:
        how: How = "unexplained" if before is None or before.is_read else "read_back_differs"
        frames = [before.row, row.number] if before else [row.number]
        if not is_read:
            how, frames = "written", [*filter(None, [row.request_in]), row.number]
        for whose in (station, station.line) if is_read else ():
            cell, sent_in = self._sent.get((whose, place), (_ABSENT, 0))
            if cell[0] == after[0] and sent_in > (before.row if before else 0):
                how, frames = "written", [sent_in, row.number]
        change = SettingChange(station, place, how, before.value if before else _ABSENT, after, row.time, frames)
        self.changes.append(change)
        self.change_count += 1
        if how != "written":
            first, count, rows = self._faults.get((station, how), (change, 0, []))
            self._faults[station, how] = first, count + 1, sorted({*rows, *frames})[:_MOST_FRAMES]

    def faults(self) -> list[PlantFault]:
        return [
            PlantFault("configuration_differs", station, _sentence(first, count), rows)
            for (station, _), (first, count, rows) in self._faults.items()
        ]

    def against(self, other: "Configuration") -> tuple[list[SettingDifference], int, int]:
        """The cells that differ, how many were compared, and how many were heard in only one of the two."""
        differences, compared = [], 0
        for station, theirs in self._counterparts(other):
            for table, cells in self.stations[station].items():
                for key, setting in cells.items():
                    if their := theirs.get(table, {}).get(key):
                        compared += 1
                        if their.value[0] != setting.value[0]:
                            differences.append(
                                SettingDifference(station, SettingPlace(table, *key), setting.value, their.value)
                            )
        return differences, compared, self._cells + other._cells - 2 * compared

    def _counterparts(self, other: "Configuration") -> Iterator[tuple[Station, Tables]]:
        """Two captures may name a line differently, so an address that each has once is enough."""
        for station in self.stations:
            ours, theirs = ([each for each in side.stations if each.number == station.number] for side in (self, other))
            if station in other.stations:
                yield station, other.stations[station]
            elif len(ours) == len(theirs) == 1:
                yield station, other.stations[theirs[0]]


def _sentence(first: SettingChange, count: int) -> str:
    cells, (before, after) = count_of(count, "setting"), (first.before[1], first.after[1])
    where = f"{', the first' * (count > 1)}: {first.place}"
    if first.how == "unexplained":
        return f"{cells} changed with no write seen on the line{where}, from {before} to {after}."
    return f"{cells} read back otherwise than written{where}, written as {before} and read as {after}."
