"""`trafana signals` as text, JSON and CSV."""

import io
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any, Final, TextIO

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from trafana.model import SECOND, count_of
from trafana.model.moments import is_dated, moment_text, span_text, spans_days
from trafana.plant.analysis import Station
from trafana.plant.signals.diagram import cells_in, timing_diagram
from trafana.plant.signals.results import GroupTimes, Interval, JunctionTimes, Measure, PlanTimes, Subject, Unsafe
from trafana.render import page, styles
from trafana.render.sheets import csv_text, in_seconds, sheet_time, start_sheet

CAVEAT: Final = "This is what the controller reports, and not what the lamps show."

_CSV_COLUMNS: Final = (
    *("line", "station", "kind", "number", "name", "state"),
    *("start", "end", "seconds", "start_seen", "end_seen", "first_row", "last_row"),
)
_PANELS: Final = 3
_PANELS_OF_A_STRETCH: Final = 6
_COARSEST_UNASKED: Final = 2 * SECOND
_MOST_WAITS: Final = 20
_MOST_TIMES: Final = 3


class IntervalSheet:
    """CSV with one interval a line, written as each ends."""

    def __init__(self, out: TextIO) -> None:
        self._out = out
        start_sheet(out, _CSV_COLUMNS)

    def write(self, station: Station, each: Interval) -> None:
        seconds = None if each.seconds is None else f"{each.seconds:.3f}"
        times = sheet_time(each.start), sheet_time(each.end), seconds, each.start_seen, each.end_seen
        self._out.write(csv_text([(*station, *each.subject, each.state, *times, each.first_row, each.last_row)]))


# JSON


def signals_object(junctions: Sequence[JunctionTimes]) -> dict[str, Any]:
    return {"junctions": list(map(_junction_object, junctions)), "note": CAVEAT}


def _junction_object(junction: JunctionTimes) -> dict[str, Any]:
    return {
        "line": junction.station.line,
        "station": junction.station.number,
        "resolution": junction.resolution,
        "start": in_seconds(junction.start),
        "end": in_seconds(junction.end),
        **_times_object(junction),
        "plans": [
            {"plan": plan.plan, "title": plan.title, "since": in_seconds(plan.since), **_times_object(plan)}
            for plan in junction.plans
        ],
        "plan_changes": [
            {"plan": change.plan, "title": change.title, "time": in_seconds(change.time), "frames": [change.row]}
            for change in junction.plan_changes
        ],
        "trams": [
            {
                **wait.signal._asdict(),
                "time": in_seconds(wait.start),
                "wait": wait.seconds,
                "outcome": wait.outcome,
                "frames": wait.frames,
            }
            for wait in junction.trams
        ],
        "tram_waits": [{**signal._asdict(), "wait": wait._asdict()} for signal, wait in junction.tram_waits.items()],
        "safety": list(map(_unsafe_object, junction.safety)),
        "unchecked": junction.unchecked,
    }


def _times_object(times: JunctionTimes | PlanTimes) -> dict[str, Any]:
    groups = [
        {**each.group._asdict(), **{name: getattr(each, name)._asdict() for name in GroupTimes._fields[1:]}}
        for each in times.groups
    ]
    return {"cycle": times.cycle._asdict(), "groups": groups}


def _unsafe_object(unsafe: Unsafe) -> dict[str, Any]:
    return {
        "name": unsafe.name,
        "kind": unsafe.groups[0].kind,
        "groups": [group.number for group in unsafe.groups],
        "text": unsafe.text,
        "count": unsafe.occurrences,
        "times": list(map(in_seconds, unsafe.times)),
        "frames": unsafe.frames,
    }


# Text


def write_signals(junctions: Sequence[JunctionTimes], console: Console, *, is_stretch: bool) -> None:
    """`is_stretch` says that the user chose the stretch, so all of it is drawn."""
    several_lines = len({junction.station.line for junction in junctions}) > 1
    for junction in junctions:
        console.print(Text(junction_heading(junction, with_line=several_lines), styles.HEADING))
        if junction.intervals:
            _write_diagram(junction, console, is_stretch)
        write_measures(junction, console)
        console.print()
    console.print(CAVEAT, style=styles.QUIET)


def write_measures(junction: JunctionTimes, console: Console) -> None:
    """All that stands under the diagram."""
    for part in _parts(junction, console):
        console.print()
        console.print(part)


def junction_heading(junction: JunctionTimes, *, with_line: bool = False) -> str:
    name = ", ".join(filter(None, (junction.station.line * with_line, junction.name))) or "the junction"
    name = name[0].upper() + name[1:]
    if junction.start is None or junction.end is None:
        return f"{name}: the capture has no times, so nothing can be drawn or measured"
    until = moment_text(junction.end, date=spans_days(junction.start, junction.end))
    heard = ", each change reported" * (junction.resolution == 0)
    if junction.resolution:
        heard = f", polled every {junction.resolution:.3g} s"
    return f"{name}: {moment_text(junction.start, date=True)} to {until}{heard}"


def measure_text(measure: Measure) -> str:
    """As in "24 (22-31) set 24": the median, the range where there is one, and the configured time."""
    median, least, greatest = (f"{round(each or 0, 1):g}" for each in (measure.median, measure.min, measure.max))
    seen = "-" if not measure.count else median if least == greatest else f"{median} ({least}-{greatest})"
    return seen if measure.configured is None else f"{seen} set {measure.configured:g}"


def plan_tables(junction: JunctionTimes) -> Iterator[tuple[str, page.Table]]:
    """Each plan's title, with its cycle, and its groups' times."""
    dated = spans_days(junction.start, junction.end)
    is_planned = any(plan.plan is not None for plan in junction.plans)
    for plan in junction.plans:
        since = "" if plan.since is None else f", from {moment_text(plan.since, date=dated)}"
        title = plan.title + since if is_planned else "measured"
        cycle = f"cycle {measure_text(plan.cycle)}, {count_of(plan.cycle.count, 'cycle')} seen"
        if not plan.cycle.count:
            cycle = "no whole cycle seen" + (
                "" if plan.cycle.configured is None else f", set {plan.cycle.configured:g}"
            )
        rows = []
        for each in plan.groups:
            measures = each.green, each.amber, each.all_red, each.red
            if any(measure.count for measure in measures):
                rows.append([each.group.name, *map(measure_text, measures)])
        table = page.Table(("", "Green", "Amber", "All red after", "Red"), rows, range(0))
        yield f"{title[0].upper()}{title[1:]}: {cycle}", table


def tram_sentences(junction: JunctionTimes) -> Iterator[str]:
    for signal, waits in junction.tram_waits.items():
        if waits.count:
            yield f"{_capital(signal)}: {count_of(waits.count, 'tram')} waited {measure_text(waits)} s"


def _parts(junction: JunctionTimes, console: Console) -> Iterator[RenderableType]:
    dated = spans_days(junction.start, junction.end)
    for title, times in plan_tables(junction):
        yield _plain_times(title, times, console) or _times_table(title, times)
    if junction.plans:
        yield Text("Seconds: the median (least-greatest), and what the tables set, if heard.", styles.QUIET)
    if junction.trams:
        yield Text("\n").join(_tram_lines(junction, dated))
    yield _safety(junction, dated, console)


def _write_diagram(junction: JunctionTimes, console: Console, is_stretch: bool) -> None:
    ascii_only = console.options.ascii_only
    kept_from = min(map(attrgetter("start"), junction.intervals))
    end = max(map(attrgetter("end"), junction.intervals))
    most = (cells_in(junction, console.width) * _PANELS - 1) * _COARSEST_UNASKED
    start = kept_from if is_stretch else max(kept_from, end - most)
    panels = _PANELS_OF_A_STRETCH if is_stretch else _PANELS
    lines = [Text(), *timing_diagram(junction, console.width, start, end, panels=panels, ascii_only=ascii_only)]
    console.print(_plain([line.plain for line in lines], console) or Text("\n").join(lines))
    if junction.start is not None and start - junction.start > 60 * SECOND:
        way = "--since and --before" if is_dated(start) else '-Y "frame.time_relative in {60..300}"'
        console.print(
            Text(f"Only the last {span_text(end - start)} are drawn; choose a stretch with {way}.", styles.MARK)
        )


def _plain(lines: list[str], console: Console) -> Segments | None:
    """The lines as they are, if they go to a file and need no folding. Rich takes far longer to come to the same."""
    if console.is_terminal or max(map(page.cell_width, lines)) > console.width:
        return None
    return Segments(map(Segment, lines), new_lines=True)


def _plain_times(title: str, times: page.Table, console: Console) -> Segments | None:
    table = io.StringIO()
    page.Page(table).table(times)
    return _plain([title, *(f"  {line}" for line in table.getvalue().splitlines())], console) if times.rows else None


def _times_table(title: str, times: page.Table) -> Table:
    table = Table(box=None, pad_edge=False, header_style=styles.QUIET)
    for heading in times.headings:
        table.add_column(heading, overflow="fold")
    for row in times.rows:
        table.add_row(*map(Text, row))
    whole = Table.grid()
    whole.add_row(Text(title, styles.HEADING))
    whole.add_row(Padding(table, (0, 0, 0, 2), expand=False))
    return whole


def _tram_lines(junction: JunctionTimes, dated: bool) -> Iterator[Text]:
    yield Text("Trams' waits, from the demand to the signal to proceed", styles.HEADING)
    if len(junction.trams) > _MOST_WAITS:
        yield Text(f"  The last {_MOST_WAITS}; -T json has more.", styles.QUIET)
    for wait in junction.trams[-_MOST_WAITS:]:
        other = "the demand ended with no signal seen" if wait.outcome == "ended" else "its end was not seen"
        words = other if wait.seconds is None else f"{wait.seconds:.1f} s"
        yield Text(f"  {moment_text(wait.start, date=dated)}  {wait.signal.name}: {words}")
    if len(junction.trams) > 1:
        yield from (Text(f"  {sentence}") for sentence in tram_sentences(junction))


def _capital(subject: Subject) -> str:
    return subject.name[:1].upper() + subject.name[1:]


def _safety(junction: JunctionTimes, dated: bool, console: Console) -> RenderableType:
    found = [(Text("!", styles.DAMAGE), Text(_unsafe_text(unsafe, dated))) for unsafe in junction.safety]
    found += [(Text("?", styles.QUIET), Text(sentence, styles.QUIET)) for sentence in junction.unchecked]
    if junction.safety:
        heading = Text(f"Safety: {count_of(len(junction.safety), 'fault')}", styles.DAMAGE)
    else:
        heading = Text(
            f"Safety: no fault {'in what could be checked' if junction.unchecked else 'seen'}", styles.HEADING
        )
    return _plain_safety(heading, found, console) or _safety_table(heading, found)


def _unsafe_text(unsafe: Unsafe, dated: bool) -> str:
    times = ", ".join(moment_text(moment, date=dated) for moment in unsafe.times[:_MOST_TIMES])
    more = " and later" * (unsafe.occurrences > _MOST_TIMES)
    rows = ", ".join(map(str, unsafe.frames[: 2 * _MOST_TIMES]))
    where = f"At {times}{more}; see" if times else "See"
    return f"{unsafe.text} {where} row{'s' * (len(unsafe.frames) > 1)} {rows}."


def _plain_safety(heading: Text, found: list[tuple[Text, Text]], console: Console) -> Segments | None:
    width = console.width
    if console.is_terminal or not found or width < heading.cell_len:
        return None
    lines = [heading.plain]
    for sign, sentence in found:
        folded = sentence.wrap(console, width - 2, overflow="fold")
        lines += (f"{' ' if at else sign.plain} {line.plain}" for at, line in enumerate(folded))
    return _plain(lines, console)


def _safety_table(heading: Text, found: list[tuple[Text, Text]]) -> Table:
    table = Table.grid(padding=(0, 1))
    table.add_column()
    table.add_column(overflow="fold")
    for row in found:
        table.add_row(*row)
    whole = Table.grid()
    whole.add_row(heading)
    whole.add_row(table)
    return whole
