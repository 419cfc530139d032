"""Counts each kind of finding."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Final

from trafana.diagnosis.counting.trouble import STRAYS
from trafana.diagnosis.statistics import FindingFigures, Verdict
from trafana.model import SEVERITIES, FindingKind, Row, count_of
from trafana.registry import Registry

MAX_STATIONS: Final = 4096


@dataclass(slots=True)
class _Seen:
    first: Row
    last: Row
    rows: int = 0
    stations: set[int] = field(default_factory=set)


class FindingCounter:
    def __init__(self) -> None:
        self._seen: dict[FindingKind, _Seen] = {}

    def add(self, rows: list[Row]) -> None:
        for row in [row for row in rows if row.findings]:
            frame = row.frame
            # A damaged frame's address may be what was hit.
            own = frame.station if frame and not (frame.damaged or frame.broadcast) else None
            for finding in row.findings:
                station = own if finding.station is None else finding.station
                seen = self._seen.get(finding.kind) or self._seen.setdefault(finding.kind, _Seen(row, row))
                seen.rows += 1
                seen.last = row
                if station is not None and len(seen.stations) < MAX_STATIONS:
                    seen.stations.add(station)

    def figures(self) -> list[FindingFigures]:
        """The most severe first, and among those the most frequent."""
        figures = [
            FindingFigures(kind, seen.rows, sorted(seen.stations), seen.first, seen.last)
            for kind, seen in self._seen.items()
        ]
        return sorted(figures, key=lambda each: (-SEVERITIES.index(each.kind.severity), -each.rows, each.kind.name))

    def broken_rules(self, rows: int) -> list[Verdict]:
        """A note for each kind that a capture of so many rows has more often than a sound line would."""
        notes = []
        for kind, count, stations, first, last in self.figures():
            if kind.tolerated is not None and count > (kind.tolerated and STRAYS + kind.tolerated * rows):
                station = stations[0] if len(stations) == 1 else None
                whose = f" of station {station}" if station is not None else ""
                text = f"{kind.text} That is so in {count_of(count, 'row')}{whose} ({kind.name})."
                notes.append(Verdict("rule_broken", text, station, examples=[(first,), (last,)]))
        return notes


def specifications(findings: Iterable[FindingFigures], registry: Registry) -> dict[str, str]:
    """By each finding's name, the document that its section is in."""
    return {
        finding.kind.name: registry.link(finding.first.link)[0].specification
        for finding in findings
        if finding.first.link
    }
