"""Sums a capture's tallies up by station, message type and line."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Final

from trafana.diagnosis.counting.histogram import Histogram, median_low
from trafana.diagnosis.counting.tallies import StationTally, Tally
from trafana.diagnosis.line import Line
from trafana.diagnosis.statistics import (
    OUTCOMES,
    REQUEST_CLASSES,
    Announcement,
    Counts,
    LineFigures,
    MessageFigures,
    StationFigures,
)
from trafana.diagnosis.wording import Wording
from trafana.model import printable

_LEAST_POLLS: Final = 10
_EMPTY: Final[Mapping[int, int]] = {}


def station_figures(lines: Sequence[Line], words: Wording) -> list[StationFigures]:
    return [
        StationFigures(
            line.name,
            station.number,
            words.name(station),
            words.label(station),
            _counts(station.tallies),
            station.unasked,
            _cycle(line, station),
            _by_message(station.tallies),
            {outcome: _used(station.tracks[outcome]) if outcome in station.tracks else _EMPTY for outcome in OUTCOMES},
        )
        for line in lines
        for station in sorted(
            line.counters.stations.values(), key=lambda each: -1 if each.number is None else each.number
        )
    ]


def message_figures(lines: Sequence[Line]) -> list[MessageFigures]:
    return _by_message(tally for line in lines for tally in line.counters.tallies.values())


def announcements(lines: Sequence[Line]) -> list[Announcement]:
    found: dict[tuple[str | None, str, bool], Announcement] = {}
    for line in lines:
        for key, seen in line.counters.announced.items():
            example = printable(seen.first.frame.summary) if seen.first.frame else ""
            known = found.get(key) or Announcement(key[0], printable(key[1]), key[2], 0, example)
            found[key] = known._replace(frames=known.frames + seen.frames)
    return sorted(found.values(), key=lambda each: (each.sender != "master", -each.frames))


def line_figures(line: Line) -> LineFigures:
    stations = line.counters.stations.values()
    start, end = line.start, line.last.time
    timeout = line.counters.timeouts.median if line.counters.timeouts else None
    return LineFigures(
        line.name,
        line.counters.polled,
        line.size,
        line.conditions.byte_time,
        None if start is None or end is None or end <= start else end - start,
        cycle_of(line),
        timeout,
        sum(tally.times.total + (timeout or 0) * tally.unanswered for tally in line.counters.tallies.values()),
        sum(station.answer_bytes for station in stations),
        line.damage.to_requests.count,
        line.damage.to_neither.count,
    )


def is_polled(line: Line) -> bool:
    """The master asks the same thing again and again, as against sending orders and waiting for reports."""
    return any(tally.requests >= _LEAST_POLLS for tally in line.counters.tallies.values())


def cycle_of(line: Line) -> int | None:
    cycles = [cycle for station in line.counters.stations.values() if (cycle := _cycle(line, station)) is not None]
    return median_low(cycles) if cycles else None


def _cycle(line: Line, station: StationTally) -> int | None:
    """The time between the master's visits or, where it asks only one station, between its commonest requests."""
    if line.counters.polled > 1 or not station.tallies:
        return station.visits.median
    return max(station.tallies, key=lambda tally: tally.requests).intervals.median


def _used(track: Mapping[int, int]) -> dict[int, int]:
    return {cell: count for cell, count in track.items() if count}


def _by_message(tallies: Iterable[Tally]) -> list[MessageFigures]:
    by_message: dict[str, list[Tally]] = defaultdict(list)
    for tally in tallies:
        by_message[tally.message].append(tally)
    figures = [
        MessageFigures(printable(message), _counts(own), printable(own[0].example))
        for message, own in by_message.items()
    ]
    return sorted(figures, key=lambda each: -each.counts.requests)


def _counts(tallies: Sequence[Tally]) -> Counts:
    return Counts(
        sum(tally.requests for tally in tallies),
        sum(tally.replies for tally in tallies),
        sum(tally.errors for tally in tallies),
        sum(tally.late for tally in tallies),
        sum(tally.damaged for tally in tallies),
        sum(tally.unanswered for tally in tallies),
        Histogram.of(tally.times for tally in tallies).durations(),
        {name: sum(tally.outcomes[name] for tally in tallies) for name in REQUEST_CLASSES},
    )
