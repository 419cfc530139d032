"""Takes the rows of a capture, and gives its diagnosis and statistics."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from operator import attrgetter
from typing import Final

from trafana.diagnosis import figures
from trafana.diagnosis.account import account_of, conclude
from trafana.diagnosis.conditions.capture_conditions import CaptureConditions
from trafana.diagnosis.counting.counters import Budget, Peers
from trafana.diagnosis.counting.timeline import Timeline
from trafana.diagnosis.faults.unreadable import unreadable_stretches
from trafana.diagnosis.findings import FindingCounter
from trafana.diagnosis.line import Line
from trafana.diagnosis.places import Places
from trafana.diagnosis.statistics import Axis, Breakdown, CaptureFigures, Diagnosis, Statistics, Verdict
from trafana.diagnosis.verdict import judge
from trafana.diagnosis.wording import Wording
from trafana.model import Mark, Row, Site, count_of
from trafana.model.moments import spans_days

MAX_LINES: Final = 4096
_FOLD_EVERY: Final = 32768
_LINE, _LINK = map(attrgetter, ("stream.line", "link"))


class CaptureStatistics:
    """Give `add` every row of a capture, in order. Results may be asked for at any time, and more rows added after."""

    def __init__(self, site: Site | None = None) -> None:
        self._site = site
        self._places = Places()
        self._lines: dict[str, Line] = {}
        self._timeline: Timeline | None = None
        self._budget = Budget()
        self._network = Peers()
        self._conditions = CaptureConditions()
        self._findings = FindingCounter()
        self._rows = self._last_number = self._unknown_packets = 0
        self._links: set[str | None] = set()

    def add(self, rows: list[Row]) -> None:
        for run in self._unbroken(rows):
            for _, group in groupby(run, _LINE):
                own = list(group)
                if line := self._line_of(own[0]):
                    line.add(own)
                else:
                    self._budget.left_out += len(own)
        if (self._rows + len(rows)) // _FOLD_EVERY > self._rows // _FOLD_EVERY:
            for line in self._lines.values():
                line.counters.fold()
        self._rows += len(rows)
        self._links.update(map(_LINK, rows))
        self._findings.add(rows)
        self._conditions.add(rows)

    def end(self, last_marks: Iterable[Mark], fault: Exception | str | None = None, left_out: int = 0) -> None:
        """Once, after the last row: the marks that no row followed, what kept the input from being read whole, and
        how many packets gave no rows because their protocol is unknown.
        """
        self._unknown_packets = left_out
        marks = list(last_marks)
        self._conditions.end(marks, str(fault or ""))
        for mark in marks:
            for line in self._lines.values() if mark.kind == "doubt" else ():
                line.conditions.heed(mark, line.last)

    def diagnosis(self) -> Diagnosis:
        with self._lines_as_if_ended() as lines:
            return self._diagnose(lines)[0]

    def statistics(self) -> Statistics:
        with self._lines_as_if_ended() as lines:
            if self._timeline:
                self._timeline.cell(max((line.last for line in lines), key=lambda row: row.number))
            diagnosis, account = self._diagnose(lines)
            return Statistics(
                self._capture_figures(lines),
                diagnosis,
                figures.station_figures(lines, self._wording()),
                figures.message_figures(lines),
                figures.announcements(lines),
                [figures.line_figures(line) for line in lines],
                self._findings.figures(),
                self._timeline.axis() if self._timeline else Axis(False, 0, 1, 0),
                account,
            )

    def kept_rows(self) -> Iterator[Row]:
        """Those that a diagnosis may yet name, for a caller that wants to keep their neighbours."""
        for line in self._lines.values():
            troubles = [line.damage.to_requests, line.damage.to_neither]
            for station in line.counters.stations.values():
                troubles += (station.damage, station.refusals, station.lateness, station.doubles, station.strangers)
                yield from (answer for _, _, answer in station.slowest)
                silences = station.silences
                for silence in filter(None, (silences.current, *silences.own, *silences.shared)):
                    yield from (silence.first, silence.last)
            yield from (example[-1] for trouble in troubles for example in trouble.examples)
            yield from (row for stretch in line.undecoded.stretches for row in (stretch.first, stretch.last))

    def _unbroken(self, rows: list[Row]) -> Iterator[list[Row]]:
        """A window of time leaves rows out, and what was open before them says nothing of what follows."""
        if not rows:
            return
        start = 0
        if rows[-1].number - self._last_number != len(rows):
            for at, row in enumerate(rows):
                if row.number > (rows[at - 1].number if at else self._last_number) + 1:
                    yield rows[start:at]
                    start = at
                    for line in self._lines.values():
                        line.interrupt()
        self._last_number = rows[-1].number
        yield rows[start:] if start else rows

    def _line_of(self, row: Row) -> Line | None:
        place = self._places.of(row)
        line = self._lines.get(place)
        if line is None and len(self._lines) < MAX_LINES:
            self._timeline = self._timeline or Timeline(row)
            line = self._lines[place] = Line(place, row, self._timeline, self._budget, self._network)
        return line

    @contextmanager
    def _lines_as_if_ended(self) -> Iterator[list[Line]]:
        with ExitStack() as stack:
            for line in self._lines.values():
                stack.enter_context(line.exchanges.as_if_ended())
            yield sorted(self._lines.values(), key=lambda line: (len(line.name), line.name))

    def _diagnose(self, lines: Sequence[Line]) -> tuple[Diagnosis, Breakdown]:
        words = self._wording()
        polled = [line for line in lines if figures.is_polled(line)]
        cycle = min(filter(None, map(figures.cycle_of, polled)), default=None)
        stretches = [stretch for line in lines for stretch in unreadable_stretches(line)]
        garbage = [(each.first.time, each.ended_by.time if each.ended_by else None) for each in stretches]
        account = account_of(lines, self._conditions.time_account(garbage, cycle))
        if not lines and self._unknown_packets:
            summary = (
                f"Cannot tell: the capture holds {count_of(self._unknown_packets, 'packet')} of no known protocol."
            )
            return Diagnosis(summary, [], [], "uncertain"), account
        faults, notes = judge(lines, words)
        notes += self._conditions.notes(lines, cycle, words)
        if self._budget.left_out:
            text = (
                f"Left out {count_of(self._budget.left_out, 'row')}: the capture has more lines, stations or message "
                "types than can be counted. Split it, as with `trafana read -Y FILTER -w FILE`."
            )
            notes.append(Verdict("rows_left_out", text))
        broken_rules = self._findings.broken_rules(self._rows)
        return conclude(lines, account, faults, notes, broken_rules, words), account

    def _capture_figures(self, lines: Sequence[Line]) -> CaptureFigures:
        clock, garbage = self._conditions.clock, [line.undecoded.garbage for line in lines]
        return CaptureFigures(
            rows=self._rows,
            size=sum(line.size for line in lines),
            damaged=sum(each.shaped for each in garbage),
            noise_bytes=sum(each.size - each.shaped_bytes for each in garbage),
            start=clock.first.time if clock.first else None,
            end=clock.last.time if clock.last else None,
            links=sorted(link for link in self._links if link),
            settings=list(self._conditions.settings),
            gaps=self._conditions.gaps.count,
            longest_pause=clock.longest_pause if clock.first else None,
            echoes=sum(line.conditions.echoes.count for line in lines),
        )

    def _wording(self) -> Wording:
        first, last = self._conditions.clock.first, self._conditions.clock.last
        dates = bool(first and last and spans_days(first.time, last.time))
        return Wording(list(self._lines.values()), self._site, dates=dates)
