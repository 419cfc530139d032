"""Stations that are judged against one another."""

from collections.abc import Sequence

from trafana.diagnosis.counting.tallies import StationTally
from trafana.diagnosis.counting.trouble import STRAYS
from trafana.diagnosis.line import Line
from trafana.diagnosis.statistics import Verdict
from trafana.diagnosis.wording import Wording
from trafana.model import Row, count_of


class StationGroup:
    """Those of one line, or all that have a network flow each. It gathers what is found about them."""

    def __init__(self, lines: Sequence[Line], words: Wording) -> None:
        self.lines = lines
        self.words = words
        self.stations = [station for line in lines for station in line.counters.stations.values() if station.requests]
        self.answering = [station for station in self.stations if station.replies]
        self.requests = sum(line.counters.requests for line in lines)
        self.clock_step = max(line.conditions.clock_step for line in lines)
        self.delays = sum(line.conditions.delays.count for line in lines)
        self.longest_delay = max(line.conditions.longest_delay for line in lines)
        self.loss = 0.0
        """The share of the frames that the capture itself drops, once that has been found."""
        self.lost_requests = 0
        """The answers that have no request, even if they are too few to show that."""
        self.medium = "network" if len(lines) > 1 else "line"
        self.connection = " and its own link" if len(lines) > 1 else ", its modem and its spur"
        """Ends a list of what to look at."""
        self.where = words.on(lines)
        self.faults: list[Verdict] = []
        self.notes: list[Verdict] = []
        self._blamed: set[tuple[str, StationTally | None]] = set()

    def blame(self, name: str, station: StationTally, predicate: str, examples: Sequence[Sequence[Row]]) -> None:
        self._blamed.add((name, station))
        self.faults.append(self.words.blame(name, station, predicate, examples))

    def blame_line(self, name: str, text: str, examples: Sequence[Sequence[Row]]) -> None:
        self._blamed.add((name, None))
        self.faults.append(self.words.of_lines(name, self.lines, text, examples))

    def note(self, name: str, text: str, examples: Sequence[Sequence[Row]]) -> None:
        self.notes.append(self.words.of_lines(name, self.lines, text, examples))

    def exceeds_losses(self, count: int, station: StationTally) -> bool:
        """Dropped frames make some of a station's replies look late, doubled or misaddressed."""
        return not self.loss or count > 2 * STRAYS + 2 * self.loss * station.requests

    def has(self, name: str, station: StationTally | None = None) -> bool:
        return (name, station) in self._blamed


def the_others(count: int, of: int) -> str:
    """Some of a station's `of` peers."""
    if count < of:
        return count_of(count, "other station")
    return "the other station" if count == 1 else f"the other {count:,}"


def first_few(examples: Sequence[Sequence[Row]]) -> list[Sequence[Row]]:
    """And the last."""
    ordered = sorted(examples, key=lambda example: example[-1].number)
    return ordered[:4] + ordered[4:][-1:]
