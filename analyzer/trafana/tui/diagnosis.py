"""The page of the diagnosis, whose lines lead to the rows that prove it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Final

from trafana.diagnosis.capture_statistics import CaptureStatistics
from trafana.diagnosis.statistics import Statistics, Verdict
from trafana.model import Row, count_of, printable
from trafana.render import styles
from trafana.render.summary import info_text
from trafana.tui.app import Viewer
from trafana.tui.finder import Finder
from trafana.tui.paragraphs import Paragraph

_JOB: Final = "diagnosing"
_LINK: Final = "cyan"


class DiagnosisPage:
    def __init__(self, viewer: Viewer, find: Finder) -> None:
        self._viewer = viewer
        self._find = find
        self._known: Statistics | None = None

    def open(self) -> None:
        viewer, known = self._viewer, self._known
        if known and known.capture.rows == len(viewer.store):
            self._show(known)
        elif all(job.name != _JOB for job in viewer.jobs):
            viewer.start_job(_JOB, self._diagnose)

    def _diagnose(self, batches: Iterator[list[Row]]) -> Callable[[], None]:
        counted = CaptureStatistics(self._viewer.site)
        for rows in batches:
            counted.add(rows)
        source = self._viewer.source
        counted.end(source.last_marks(), source.failure)
        return partial(self._show, counted.statistics())

    def _show(self, statistics: Statistics) -> None:
        self._known, viewer = statistics, self._viewer
        summary, faults, notes, _ = statistics.diagnosis
        page = [Paragraph(summary, styles.HEADING)]
        if viewer.source.failure:
            page.append(Paragraph(printable(f"Not all of the input was read: {viewer.source.failure}"), styles.DAMAGE))
        for verdict in (*faults, *notes):
            page += self._verdict(verdict, styles.SEVERITIES["warning"] * (verdict in faults))
        if statistics.findings:
            page += [Paragraph(""), Paragraph("Findings", styles.HEADING)]
        for found in statistics.findings:
            kind = found.kind
            lead = (f"{found.rows:>8,}  {kind.severity:<8}", styles.SEVERITIES[kind.severity])
            page.append(Paragraph(kind.text, _LINK, lead, partial(self._follow, self._find.apply, kind.name)))
        rows = count_of(statistics.capture.rows, "row")
        viewer.open_page(f"Diagnosis of {'the first' if viewer.source.live else 'all'} {rows}", page)

    def _verdict(self, verdict: Verdict, style: str) -> Iterator[Paragraph]:
        viewer = self._viewer
        yield Paragraph("")
        yield Paragraph(verdict.text, style)
        for row in (example[-1] for example in verdict.examples if example):
            follow = partial(self._follow, self._find.jump, row.number)
            yield Paragraph(info_text(row, viewer.site), _LINK, (f"  row {row.number}  ", _LINK), follow)

    def _follow(self, action: Callable[..., None], target: object) -> None:
        self._viewer.close_page()
        action(target)
