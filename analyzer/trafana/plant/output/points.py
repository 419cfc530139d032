"""The table of present values, as text, CSV or JSON."""

from collections.abc import Callable
from typing import Final, TextIO

from trafana.model import count_of
from trafana.model.moments import span_text
from trafana.plant.events import PointState
from trafana.plant.output.records import POINT_COLUMNS, RecordWriter
from trafana.render import styles
from trafana.render.page import Page, Table
from trafana.render.sheets import in_seconds, sheet_time

_COLUMNS: Final = (
    *POINT_COLUMNS,
    *("listed", "value", "text", "quality", "changes", "changed", "row", "time", "age", "tested"),
)
_TEXT_COLUMNS: Final[dict[str, Callable[[PointState], str]]] = {
    "Line": lambda state: state.point.line,
    "Station": lambda state: state.point.station_cell,
    "Point": lambda state: state.point.name,
    "Kind": lambda state: state.point.code,
    "Value": lambda state: "never seen" if state.value is None else state.text,
    "Quality": lambda state: state.quality,
    "Age": lambda state: "" if state.age is None else span_text(state.age),
    "Changes": lambda state: f"{state.changes:,}",
}


def write_points(points: list[PointState], out: TextIO, format: str, is_shown: Callable[[PointState], bool]) -> None:
    """The point-to-point test is counted over all of `points`, shown or not."""
    shown = list(filter(is_shown, points))
    if format != "text":
        records = RecordWriter(out, format, _COLUMNS)
        records.write(map(_cells, shown))
        records.close()
        return
    page = Page(out)
    if others := [state for state in shown if state.tested or not state.listed]:
        page.table(_table(others))
    listed = [state for state in points if state.listed]
    untested = [state for state in listed if not state.tested]
    for moved, words in ((True, "moved, but did not show both states"), (False, "never moved")):
        if states := [state for state in untested if bool(state.changes) == moved and is_shown(state)]:
            page.skip()
            page.paragraph((f"{len(states):,} of {count_of(len(listed), 'listed point')} {words}:", styles.MARK))
            page.table(_table(states, sightings=moved))
    if listed and not untested:
        page.skip()
        page.paragraph(("Every listed point moved, and was seen in both states.", ""))


def _cells(state: PointState) -> tuple[object, ...]:
    value = state.value, state.text, state.quality
    times = sheet_time(state.changed), state.row, sheet_time(state.time), in_seconds(state.age)
    return *state.point.cells, state.listed, *value, state.changes, *times, state.tested


def _table(states: list[PointState], *, sightings: bool = False) -> Table:
    columns = {title: list(map(cell, states)) for title, cell in _TEXT_COLUMNS.items()}
    if len(set(columns["Line"])) == 1:
        del columns["Line"]
    numeric = range(len(columns) - 2, len(columns))
    if sightings:
        columns["Seen as"] = [", ".join(each.text for each in state.sightings) for state in states]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), numeric).without_empty_columns()
