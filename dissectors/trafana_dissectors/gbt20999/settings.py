"""A controller's configuration: the cells that a message holds, and the times and conflicts that follow from them."""

from collections.abc import Iterator
from typing import Final, Literal

from trafana.schema import Observation, Settings, Timing
from trafana_dissectors.gbt20999.records import Keys, ObjectRecord

How = Literal["read", "sent", "written", "refused"]

PHASES, CONFLICTS, PATTERNS, STAGES = 0x95, 0x97, 0xC0, 0xC1
TABLES: Final = {0x85, 0x8D, 0x8E, 0x91, PHASES, CONFLICTS, 0x9F, 0xB0, PATTERNS, STAGES, 0xC8}
SCALARS: Final = {
    *(0x82, 0x83, 0x87, 0x89, 0x8A, 0x8B, 0x8F, 0x90, 0x93, 0x94, 0x98, 0x99, 0x9B, 0x9E, 0xA3, 0xA4),
    *(0xAA, 0xAB, 0xAC, 0xAD, 0xAE, 0xAF, 0xB2, 0xB3, 0xB4, 0xBD, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7),
}
"""The scalars that are settings. The others tell how the junction runs, and change by themselves."""

_NESTED: Final = {STAGES: ("stage table {}", "stage {}"), 0x8E: ("day plan {}", "event {}")}
"""Each of these objects holds several tables."""
_NOT_SETTINGS: Final = ("event_class.log_rows", "event_class.clear_time")
_TEXTS: Final = ("module.device_node", "module.make", "module.model", "module.version", "event_class.description")
_MAX_CELLS: Final = 16384

_Times = dict[tuple[int | None, str, int | None], float | tuple[int, ...]]
"""By phase, what is timed, and pattern."""


def _value(seen: Observation) -> int | float | str:
    return seen.text if (seen.value and seen.states) or seen.kind in _TEXTS else seen.value or 0


def settings_in(record: ObjectRecord, how: How) -> Iterator[Observation]:
    if record.key in SCALARS and record.rows:
        rows = {seen.label: {"": (_value(seen), seen.text)} for seen in record.rows[()].values()}
        yield Observation("setting", None, "settings", None, "", role="setting", detail=Settings(rows, how))
    elif record.key in TABLES and record.table:
        tables: dict[str, dict[str, dict[str, tuple[int | float | str, str]]]] = {}
        for keys, cells in record.rows.items():
            table, row = record.table.label, record.row_name(keys)
            if record.key in _NESTED:
                table, row = (words.format(key) for words, key in zip(_NESTED[record.key], keys, strict=True))
            tables.setdefault(table, {})[row] = {
                seen.label: (_value(seen), seen.text) for seen in cells.values() if seen.kind not in _NOT_SETTINGS
            }
        for table, own in tables.items():
            # A set of the whole table may skip rows (C.1.3 c).
            settings = Settings(own, how, whole=record.is_whole and how == "read")
            yield Observation("setting", None, table, None, "", role="setting", detail=settings)


class KnownTables:
    """Of one controller."""

    def __init__(self) -> None:
        self._cells: dict[int, dict[Keys, dict[str, Observation]]] = {key: {} for key in TABLES}
        self._count = 0
        self._has_all_stages = False
        self._times: _Times = {}

    def take(self, record: ObjectRecord, *, written: bool) -> Iterator[Observation]:
        """Gives an event for each cell that a read shows to have changed, and the times that are new."""
        known, table, is_new = self._cells[record.key], record.table, False
        for keys, cells in record.rows.items() if table and self._count < _MAX_CELLS else ():
            row = known.setdefault(keys, {})
            for name, seen in cells.items():
                before, row[name] = row.get(name), seen
                self._count += before is None
                is_new |= before is None or before.value != seen.value
                if table and before and before.text != seen.text and not written and name not in _NOT_SETTINGS:
                    words = f"{seen.label} {seen.text}, was {before.text}"
                    yield Observation(table.kind or table.name, keys[0], record.row_name(keys), None, words)
        if record.key == STAGES and record.is_whole and not written:
            is_new |= not self._has_all_stages
            self._has_all_stages = True
        if is_new and record.key in (PHASES, CONFLICTS, PATTERNS, STAGES):
            before_times, self._times = self._times, self._work_out_times()
            for key in {**before_times, **self._times}:
                if before_times.get(key) != self._times.get(key):
                    timing = Timing(key[1], self._times.get(key), key[2], written)  # type: ignore[arg-type]
                    yield Observation("phase", key[0], "", None, "", role="timing", detail=timing)

    def _numbers(self, table: int) -> dict[Keys, dict[str, int]]:
        return {
            keys: {name.partition(".")[2]: int(seen.value or 0) for name, seen in cells.items()}
            for keys, cells in sorted(self._cells[table].items())
        }

    def _work_out_times(self) -> _Times:
        times: _Times = {}
        for (phase,), row in (*self._numbers(PHASES).items(), *self._numbers(CONFLICTS).items()):
            if row.get("min_green"):
                times[phase, "least green", None] = row["min_green"]
            if "phases" in row:
                times[phase, "conflicts", None] = _members(row["phases"])
        stages: dict[int, list[dict[str, int]]] = {}
        for (table, _), row in self._numbers(STAGES).items():
            if row.get("phases") != 0 or row.get("green"):
                stages.setdefault(table, []).append(row)
        by_table = {table: _phase_times(rows) for table, rows in stages.items()}
        # Any of the stage tables may be the one that runs, so only the shortest amber of them all is certain.
        for (phase, what), seconds in (each for own in by_table.values() for each in own.items()):
            if what == "amber" and seconds and self._has_all_stages:
                least = times.get((phase, "least amber", None))
                times[phase, "least amber", None] = min(least, seconds) if isinstance(least, int) else seconds
        for (pattern,), row in self._numbers(PATTERNS).items():
            if row.get("cycle_time"):
                times[None, "cycle", pattern] = row["cycle_time"]
            for (phase, what), seconds in by_table.get(row.get("stage_table", 0), {}).items():
                times[phase, what, pattern] = seconds
        return times


def _members(mask: int) -> tuple[int, ...]:
    return tuple(bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1)


def _phase_times(stages: list[dict[str, int]]) -> dict[tuple[int, str], int]:
    """A phase that is in the next stage too stays green between them. Of several greens, it gives the shortest."""
    if any(not {"phases", "green", "yellow", "red"} <= stage.keys() for stage in stages):
        return {}
    times: dict[tuple[int, str], int] = {}
    for place, last in enumerate(stages):
        for phase in _members(last["phases"] & ~stages[(place + 1) % len(stages)]["phases"]):
            green, back = last["green"], place - 1
            while stages[back]["phases"] >> phase - 1 & 1:
                green += stages[back]["green"] + stages[back]["yellow"] + stages[back]["red"]
                back -= 1
            for what, seconds in (("green", green), ("amber", last["yellow"]), ("all red", last["red"])):
                times[phase, what] = min(seconds, times.get((phase, what), seconds))
    return times
