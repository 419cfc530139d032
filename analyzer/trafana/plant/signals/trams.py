"""How long each tram waited, from its demand to its signal to proceed."""

from collections import deque
from typing import Final

from trafana.plant.signals.lengths import Lengths
from trafana.plant.signals.results import Measure, Subject, TramWait

_MAX_KEPT: Final = 1000


class TramWaits:
    def __init__(self) -> None:
        self.waiting: dict[Subject, tuple[int, int]] = {}
        """The time and row of the demand, by signal."""
        self._ended: deque[TramWait] = deque(maxlen=_MAX_KEPT)
        self._lengths: dict[Subject, Lengths] = {}

    def demand(self, signal: Subject, time: int, row: int, *, may_proceed: bool) -> None:
        """A demand that is repeated while the tram waits is the same one."""
        self.waiting.setdefault(signal, (time, row))
        if may_proceed:
            self.end(signal, time, row, "served")

    def end(self, signal: Subject, time: int, row: int, outcome: str) -> None:
        if signal not in self.waiting:
            return
        start, first_row = self.waiting.pop(signal)
        is_served = outcome == "served"
        seconds = round((time - start) / 1e9, 2) if is_served else None
        self._ended.append(TramWait(signal, start, seconds, outcome, sorted({first_row, row})))
        if is_served:
            self._lengths.setdefault(signal, Lengths()).add(time - start)

    def end_demands(self, number: int, time: int, row: int) -> None:
        """One message ends a tram group's demands for any of its signals."""
        for signal in [signal for signal in self.waiting if signal.number == number]:
            self.end(signal, time, row, "ended")

    def lose(self) -> None:
        for signal, (time, row) in list(self.waiting.items()):
            self.end(signal, time, row, "unknown")

    def latest(self) -> list[TramWait]:
        still = (TramWait(signal, time, None, "unknown", [row]) for signal, (time, row) in self.waiting.items())
        return sorted([*self._ended, *still], key=lambda wait: wait.frames[0])

    def measures(self) -> dict[Subject, Measure]:
        return {signal: lengths.measure() for signal, lengths in sorted(self._lengths.items())}
