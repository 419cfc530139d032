"""Decides what goes into a report, whatever its form."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Final, NamedTuple

from trafana.diagnosis.capture_statistics import CaptureStatistics
from trafana.diagnosis.output.figures import rows_text
from trafana.diagnosis.statistics import FindingFigures, Statistics
from trafana.model import SEVERITIES, FindingKind, Mark, Row, Site, count_of, printable
from trafana.model.moments import spans_days
from trafana.plant.analysis import PlantFault
from trafana.registry import Registry
from trafana.report.excerpt import MarkedRows
from trafana.report.exchanges import LOOK_BACK, Exchange, Gatherer
from trafana.report.facts import Fact, capture_facts, file_facts, file_name
from trafana.report.plant import PlantReporter, PlantStory
from trafana.report.reproduction import Reproducer, Reproduction, changed_options
from trafana.schema import Protocol

EXAMPLES: Final = 3
MAX_CHOSEN: Final = 500
_STEP: Final = LOOK_BACK // 4
_PROOFS: Final = 2
_MAX_FAULTS_PROVED: Final = 30
_MAX_NOTICES: Final = 12
_ROWS_CITED: Final = 12
_SAMPLE_RANK: Final = 1 << 62


class RowChoice(NamedTuple):
    """Which rows to show. With no `matches`, the first `examples` of each kind of finding, and each fault's proof."""

    matches: Callable[[Row], bool] | None = None
    words: str = ""
    """How they were chosen, such as the filter."""
    examples: int = EXAMPLES
    max_rows: int = MAX_CHOSEN


class Exhibit(NamedTuple):
    exchange: Exchange
    reproduction: Reproduction

    @property
    def title(self) -> str:
        rows = self.exchange.rows
        numbers = rows_text([row.number for row in rows])
        good = [row.frame for row in rows if row.frame and not row.frame.damaged]
        if not good:
            return f"{numbers}: {'damage' if any(row.frame for row in rows) else 'noise'}"
        asked = [frame for frame in good if frame.awaits_answer] or good
        messages = ", ".join(dict.fromkeys(printable(frame.message) or "a frame" for frame in asked))
        stations = sorted({frame.station for frame in asked if not frame.broadcast and frame.station is not None})
        whose = f"; station{'s' * (len(stations) > 1)} {', '.join(map(str, stations))}" * bool(stations)
        return f"{numbers}: {messages}{whose}"

    @property
    def findings(self) -> list[FindingKind]:
        return list(dict.fromkeys(finding.kind for row in self.exchange.rows for finding in row.findings))


class Conclusion(NamedTuple):
    """A fault of the line or of the plant, or a note."""

    name: str
    text: str
    frames: Sequence[int]
    is_fault: bool


class Report(NamedTuple):
    title: str
    statistics: Statistics
    plant: PlantStory
    facts: Sequence[Fact]
    exhibits: Sequence[Exhibit]
    """The most telling first."""
    choice: RowChoice
    matched: int
    protocols: Sequence[Protocol]
    site: Site | None
    marked_rows: list[Row]
    comment: str = ""
    """The user's own words. It may have several lines."""
    is_sheet: bool = False
    """Only the capture's facts and the point-to-point test are wanted."""

    def headlines(self) -> list[tuple[str, str, bool]]:
        """Of the line and of the plant: a label, the verdict, and whether that is a fault. A fault leads."""
        diagnosis, plant = self.statistics.diagnosis, self.plant.verdict
        both = [
            ("Line", diagnosis.summary, diagnosis.state in ("faulty", "unexplained")),
            ("Plant", plant.headline, bool(plant.faults)),
        ]
        return sorted(both, key=lambda headline: not headline[2])

    def verdicts(self) -> list[Conclusion]:
        diagnosis, plant = self.statistics.diagnosis, self.plant.verdict
        return [
            *(Conclusion(each.name, each.text, each.frames, True) for each in diagnosis.faults),
            *(Conclusion(each.name, plant.sentence(each), each.frames[:_ROWS_CITED], True) for each in plant.faults),
            *(Conclusion(each.name, each.text, each.frames, False) for each in diagnosis.notes),
        ]

    def shown_of(self, finding: FindingFigures, exhibits: Iterable[Exhibit]) -> int:
        rows = {row for exhibit in exhibits for row in exhibit.exchange.rows}
        return len({row.number for row in rows if any(each.kind is finding.kind for each in row.findings)})

    def scope(self, exhibits: Sequence[Exhibit]) -> str:
        """What is shown of the capture, and how much is left out."""
        if self.choice.matches:
            shown = len({row.number for each in exhibits for row in each.exchange.chosen})
            left = f"; {self.matched - shown:,} of them are left out" * (self.matched > shown)
            return f"{count_of(self.matched, 'row')} chosen{left}." + " Each comes with its exchange." * bool(shown)
        findings = self.statistics.findings
        if not findings:
            return "No row has a finding." + " The first exchange is shown as a sample." * self._is_sample(exhibits)
        total = sum(finding.rows for finding in findings)
        left_out = total - sum(self.shown_of(finding, exhibits) for finding in findings)
        return (
            "The first examples of each kind of finding, and rows that show each fault. "
            f"Of {count_of(total, 'finding')}, {f'{left_out:,}' if left_out else 'none'} "
            f"{'are' if left_out > 1 else 'is'} left out."
        )

    @staticmethod
    def _is_sample(exhibits: Sequence[Exhibit]) -> bool:
        return len(exhibits) == 1 and not exhibits[0].exchange.proves


class Reporter:
    """Give `add` every row, chosen or not, since the diagnosis needs them all; then `end` and `finish`."""

    def __init__(self, registry: Registry, choice: RowChoice, site: Site | None = None) -> None:
        self._registry = registry
        self._choice = choice
        self._site = site
        self._statistics = CaptureStatistics(site)
        self._plant = PlantReporter(registry, site)
        self._plant_proofs: dict[int, Row] = {}
        self._rows_until_plant = 0
        self._gatherer = Gatherer()
        self._marked = MarkedRows()
        self._matched = self._unchecked = 0
        self._examples: Counter[FindingKind] = Counter()
        self._sample: Row | None = None

    def add(self, rows: list[Row]) -> None:
        for start in range(0, len(rows), _STEP):
            self._add(rows[start : start + _STEP])

    def _add(self, rows: list[Row]) -> None:
        self._statistics.add(rows)
        self._marked.add(rows)
        self._plant.add(rows)
        self._rows_until_plant -= len(rows)
        if self._choice.matches:
            matched = list(filter(self._choice.matches, rows))
            for row in matched[: max(self._choice.max_rows - self._matched, 0)]:
                self._gatherer.choose(row, 0)
            self._matched += len(matched)
        else:
            self._choose_examples(rows)
        self._gatherer.add(rows)
        self._unchecked += len(rows)
        if self._unchecked >= _STEP and not self._choice.matches:
            self._unchecked = 0
            if self._rows_until_plant <= 0:
                self._keep_plant_proofs(self._plant.tracker.faults())
                # Judging takes time for each point, so a large plant is judged less often.
                self._rows_until_plant = self._plant.tracker.point_count
            self._gatherer.remember([*self._statistics.kept_rows(), *self._plant_proofs.values()])

    def _keep_plant_proofs(self, faults: Sequence[PlantFault]) -> None:
        numbers = [number for fault in faults[:_MAX_FAULTS_PROVED] for number in fault.frames[:_PROOFS]]
        known = self._plant_proofs | self._gatherer.recent(set(numbers) - set(self._plant_proofs))
        self._plant_proofs = {number: known[number] for number in numbers if number in known}

    def end(self, last_marks: Iterable[Mark], fault: Exception | None, left_out: int = 0) -> None:
        """How the input ended, as for `CaptureStatistics.end`."""
        self._statistics.end(last_marks, fault, left_out)

    def finish(self, files: Sequence[str] = (), notices: Sequence[str] = (), dissectors: Sequence[str] = ()) -> Report:
        """`files` are the capture's, `notices` what reading them said, and `dissectors` those of --dissector."""
        statistics = self._statistics.statistics()
        plant = self._plant.finish(spans_days(statistics.capture.start, statistics.capture.end))
        links = statistics.capture.links
        protocols = list(dict.fromkeys(self._registry.link(link)[0] for link in links))
        reproducer = Reproducer(self._registry, self._site, dissectors, links[0] if len(links) == 1 else None)
        told = [Fact("On reading", _without_folders(notice, files)) for notice in dict.fromkeys(notices)]
        names = file_name(files[0]) + f" and {len(files) - 1:,} more" * (len(files) > 1) if files else ""
        return Report(
            f"Trafana report{': ' * bool(names)}{names}",
            statistics,
            plant,
            [
                *file_facts(files),
                *capture_facts(statistics, protocols, changed_options(self._registry)),
                *told[:_MAX_NOTICES],
            ],
            [Exhibit(exchange, reproducer.reproduce(exchange)) for exchange in self._exchanges(statistics, plant)],
            self._choice,
            self._matched,
            protocols,
            self._site,
            self._marked.rows,
        )

    def _choose_examples(self, rows: list[Row]) -> None:
        chosen: dict[Row, int] = {}
        if self._sample is None:
            self._sample = next((row for row in rows if row.frame), None)
            if self._sample:
                chosen[self._sample] = _SAMPLE_RANK
        for row in [row for row in rows if row.findings]:
            for kind in (finding.kind for finding in row.findings):
                if (earlier := self._examples[kind]) < self._choice.examples:
                    self._examples[kind] += 1
                    rank = _rank(earlier, len(SEVERITIES) - SEVERITIES.index(kind.severity))
                    chosen[row] = min(chosen.get(row, rank), rank)
        for row in sorted(chosen, key=lambda row: row.number):
            self._gatherer.choose(row, chosen[row])

    def _exchanges(self, statistics: Statistics, plant: PlantStory) -> list[Exchange]:
        gatherer, diagnosis = self._gatherer, statistics.diagnosis
        gatherer.finish()
        if not self._choice.matches:
            verdicts = [*diagnosis.faults, *diagnosis.notes][:_MAX_FAULTS_PROVED]
            self._keep_plant_proofs(plant.verdict.faults)
            proofs = [rows[-1] for verdict in verdicts for rows in verdict.examples]
            gatherer.remember([*proofs, *self._plant_proofs.values()], at_end=True)
            for fault in plant.verdict.faults:
                for earlier, number in enumerate(fault.frames[:_PROOFS]):
                    if number in self._plant_proofs:
                        gatherer.adopt([self._plant_proofs[number]], fault.name, _rank(earlier, 0))
            for verdict in verdicts:
                for earlier, rows in enumerate(verdict.examples[:_PROOFS]):
                    gatherer.adopt(rows, verdict.name, _rank(earlier, 0))
        exchanges = sorted(gatherer.exchanges, key=lambda exchange: (exchange.rank, exchange.rows[0].number))
        return [exchange for exchange in exchanges if exchange.rank < _SAMPLE_RANK] or exchanges


def _rank(earlier: int, mildness: int) -> int:
    """Every kind's first example goes before any kind's second."""
    return earlier * (len(SEVERITIES) + 1) + mildness


def _without_folders(notice: str, files: Sequence[str]) -> str:
    for file in sorted(files, key=len, reverse=True):
        if file in notice and len(file) > 1:
            notice = notice.replace(file, file_name(file))
    return printable(notice)
