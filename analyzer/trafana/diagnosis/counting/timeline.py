"""Counts things along the capture, in cells that widen as it grows."""

from collections import defaultdict
from typing import Final

from trafana.diagnosis.statistics import Axis
from trafana.model import Row

MAX_CELLS: Final = 1024
_CELLS: Final = tuple(range(MAX_CELLS))
"""Python would make a new object of each large number, and every track would keep its own."""

Tracks = defaultdict[str, defaultdict[int, int]]
"""By outcome, the count in each cell."""


class Timeline:
    """Runs by time, or by row number if the first row has no time."""

    def __init__(self, first: Row) -> None:
        self._timed = first.time is not None
        self._start = first.number if first.time is None else first.time
        self._step = 1
        self._last = 0
        self._tracks: list[Tracks] = []

    def new_tracks(self) -> Tracks:
        self._tracks.append(defaultdict(_new_track))
        return self._tracks[-1]

    def cell(self, row: Row) -> int:
        place = row.time if self._timed else row.number
        if place is None:
            return self._last
        cell = (place - self._start) // self._step
        if cell > self._last:
            if cell >= MAX_CELLS:
                cell = self._widen(cell)
            self._last = cell
        return _CELLS[cell] if cell > 0 else 0

    def axis(self) -> Axis:
        return Axis(self._timed, self._start, self._step, self._last + 1)

    def _widen(self, cell: int) -> int:
        shift = (cell // MAX_CELLS).bit_length()
        self._step <<= shift
        for track in (track for tracks in self._tracks for track in tracks.values()):
            counts = list(track.items())
            track.clear()
            for old, count in counts:
                track[_CELLS[old >> shift]] += count
        return cell >> shift


def _new_track() -> defaultdict[int, int]:
    return defaultdict(int)
