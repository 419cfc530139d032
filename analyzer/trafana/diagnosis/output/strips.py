"""The timeline of each station, cut into as many columns as there is room for."""

from collections import Counter
from typing import Final

from trafana.diagnosis.counting.histogram import median_low
from trafana.diagnosis.statistics import Axis, StationFigures, Statistics
from trafana.model.moments import moment_text, spans_days

STATES: Final = {
    "answered": "answered",
    "partly": "some missed",
    "unanswered": "no answer",
    "damaged": "damaged",
    "refused": "refused",
    "late": "late",
}
"""What a column can show, with its words. It is "" where the station was not asked."""


def column_count(statistics: Statistics, room: int) -> int:
    """No more than a typical station has requests to fill."""
    requests = [station.counts.requests for station in statistics.stations if station.counts.requests]
    return max(min(room, statistics.axis.cells, median_low(requests) * 3 // 4), 1) if requests else 0


def strip(station: StationFigures, axis: Axis, columns: int) -> list[str]:
    counts: list[Counter[str]] = [Counter() for _ in range(columns)]
    for outcome, track in station.timeline.items():
        for cell, count in track.items():
            counts[cell * columns // axis.cells][outcome] += count
    return [_state(+column) for column in counts]


def column_start(axis: Axis, columns: int, column: int) -> str:
    place = axis.start + axis.step * axis.cells * column // columns
    if not axis.timed:
        return f"row {min(place, axis.start + axis.step * axis.cells - 1)}"
    return moment_text(place, date=spans_days(axis.start, axis.start + axis.step * axis.cells))


def _state(counts: Counter[str]) -> str:
    requests = counts.total()
    del counts["answered"]
    if not counts:
        return "answered" if requests else ""
    trouble, count = counts.most_common(1)[0]
    return trouble if trouble != "unanswered" or count >= 0.9 * requests else "partly"
