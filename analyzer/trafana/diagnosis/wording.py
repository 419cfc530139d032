"""How the diagnosis names stations, lines and moments."""

from collections.abc import Sequence

from trafana.diagnosis.counting.tallies import StationTally
from trafana.diagnosis.line import Line
from trafana.diagnosis.statistics import Verdict
from trafana.model import Row, Site
from trafana.model.moments import moment_text


def share_text(part: int, whole: int) -> str:
    percent = 100 * min(part / max(whole, 1), 1)
    return f"{percent:.0f}%" if 1 <= percent <= 99 or percent in (0, 100) else f"{percent:.2f}%"


class Wording:
    def __init__(self, lines: Sequence[Line], site: Site | None, *, dates: bool) -> None:
        self._names = site.stations if site else {}
        self._dates = dates
        self._several_lines = len(lines) > 1
        self._flows = {line.name for line in lines if line.is_flow}

    def name(self, station: StationTally) -> str:
        return "" if station.number is None else self._names.get(station.number, "")

    def label(self, station: StationTally) -> str:
        """For a table."""
        if station.number is None:
            return station.line if self._tells_line(station) else "device"
        label = f"{station.number} {self.name(station)}".rstrip()
        return f"{label} ({station.line})" if self._several_lines and station.line else label

    def subject(self, station: StationTally) -> str:
        """To start a sentence."""
        name = f" ({self.name(station)})" if self.name(station) else ""
        where = f" {'at' if station.line in self._flows else 'on'} {station.line}" * self._tells_line(station)
        return f"The device{where}" if station.number is None else f"Station {station.number}{name}{where}"

    def on(self, lines: Sequence[Line]) -> str:
        return f" on {lines[0].name}" if self._several_lines and len(lines) == 1 and lines[0].name else ""

    def moment(self, row: Row) -> str:
        return f"row {row.number}" if row.time is None else self.time(row.time)

    def time(self, time: int) -> str:
        return moment_text(time, date=self._dates)

    def period(self, first: Row, last: Row) -> str:
        start, end = self.moment(first), self.moment(last)
        return f"at {start}" if start == end else f"from {start} to {end}"

    def blame(self, name: str, station: StationTally, predicate: str, examples: Sequence[Sequence[Row]]) -> Verdict:
        return Verdict(name, f"{self.subject(station)} {predicate}", station.number, station.line, tuple(examples))

    def of_lines(self, name: str, lines: Sequence[Line], text: str, examples: Sequence[Sequence[Row]]) -> Verdict:
        return Verdict(name, text, None, lines[0].name if len(lines) == 1 else "", tuple(examples))

    def _tells_line(self, station: StationTally) -> bool:
        is_only_name = station.number is None and station.line in self._flows
        return bool(station.line) and (self._several_lines or is_only_name)
