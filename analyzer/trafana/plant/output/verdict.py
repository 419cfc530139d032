"""The plant's verdict and the stations' clocks, as text and as JSON."""

from typing import Any

from trafana.model import SECOND
from trafana.model.moments import span_text
from trafana.plant.clocks import ClockFigures
from trafana.plant.events import station_words
from trafana.plant.verdict import PlantVerdict
from trafana.render import styles
from trafana.render.page import Page, Table

_ROWS_SHOWN = 8


def verdict_json(verdict: PlantVerdict) -> dict[str, Any]:
    """The members that the plant adds to the statistics."""
    return {
        "plant_headline": verdict.headline,
        "plant": [
            {
                "name": fault.name,
                "line": fault.station.line,
                "station": fault.station.number,
                "text": verdict.sentence(fault),
                "frames": list(fault.frames),
            }
            for fault in verdict.faults
        ],
        "clocks": [_clock_json(clock) for clock in verdict.clocks],
        "master_clocks": [_clock_json(clock) for clock in verdict.master_clocks],
    }


def _clock_json(clock: ClockFigures) -> dict[str, Any]:
    return {
        "line": clock.station.line,
        "station": clock.station.number,
        "worst": round(clock.worst / SECOND, 3),
        "latest": round(clock.latest / SECOND, 3),
        "drift": clock.drift,
        "step": clock.step / SECOND,
        "readings": clock.readings,
        "frames": list(clock.frames),
    }


def write_verdict(page: Page, verdict: PlantVerdict, title: str = "Plant") -> None:
    page.heading(f"{title}: {verdict.headline}")
    write_faults(page, verdict)


def write_faults(page: Page, verdict: PlantVerdict) -> None:
    for fault in verdict.faults:
        rows = ", ".join(map(str, fault.frames[:_ROWS_SHOWN])) + " and more" * (len(fault.frames) > _ROWS_SHOWN)
        where = f" Row{'s' * (len(fault.frames) > 1)} {rows}." if rows else ""
        page.paragraph((verdict.sentence(fault), ""), (where, styles.QUIET), lead=("  * ", styles.DAMAGE))


def clock_table(verdict: PlantVerdict) -> Table | None:
    """Each clock against the capture's, the master's first."""
    clocks = [("master", clock) for clock in verdict.master_clocks]
    for clock in verdict.clocks:
        number = clock.station.number
        clocks.append(("station" if number is None else station_words(number, verdict.names.get(number, "")), clock))
    several_lines = len({clock.station.line for _, clock in clocks}) > 1
    rows = [
        [
            f"{who} on {clock.station.line}" if several_lines else who,
            _signed(clock.worst),
            _signed(clock.latest),
            "" if clock.drift is None else f"{clock.drift:+,.1f} s a day",
            span_text(clock.step),
            f"{clock.readings:,}",
        ]
        for who, clock in clocks
    ]
    headings = "Clock", "Worst", "Latest", "Drift", "Step", "Readings"
    return Table(headings, rows, range(1, 6)).without_empty_columns() if rows else None


def write_clocks(page: Page, verdict: PlantVerdict, title: str = "Clocks") -> None:
    if table := clock_table(verdict):
        page.heading(f"{title}, ahead of (+) or behind (-) the capture's")
        page.table(table)


def _signed(offset: int) -> str:
    return ("-" if offset < 0 else "+") + span_text(abs(offset))
