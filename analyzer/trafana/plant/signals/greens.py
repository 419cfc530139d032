"""Finds the greens of a junction that are proved to have gone together."""

from collections.abc import Iterable

from trafana.plant.signals.safety import SafetyChecks
from trafana.plant.signals.sampling import Change, Sampling
from trafana.plant.signals.track import Track


class GreenPairs:
    """Each pair is told to the safety checks once."""

    def __init__(self, safety: SafetyChecks, sampling: Sampling) -> None:
        self._safety, self._sampling = safety, sampling
        self.lit: dict[Track, None] = {}
        """The groups that show green, in the order in which they began to."""
        self.has_unproven = False
        self._told: dict[tuple[Track, Track], tuple[int, int]] = {}
        """When the latest greens that two groups had together began."""

    def prove(self) -> None:
        """Two greens went together if one row showed both, or if one was seen between two samples of the other."""
        self.has_unproven = False
        earlier: list[Track] = []
        for one in self.lit:
            for other in earlier:
                if one.kind != other.kind:
                    continue
                if one.green_row <= other.last.row and other.green_row <= one.last.row:
                    self._pair(one, other)
                else:
                    self.has_unproven = True
            earlier.append(one)

    def see_reported_end(self, track: Track, change: Change, others: Iterable[Track]) -> None:
        """It was green until this report, so it went with any group that was reported green well before."""
        for other in others:
            began_within = other.green_row > track.green_row and other.green_time < change.earliest
            if began_within and other.kind == track.kind:
                self._pair(track, other)

    def _pair(self, one: Track, other: Track) -> None:
        if one.checked.number > other.checked.number:
            one, other = other, one
        first, second, is_timed = one.green_row, other.green_row, self._sampling.end is not None
        starts = (one.green_time, other.green_time) if is_timed else (first, second)
        if self._told.get(pair := (one, other)) != starts:
            self._told[pair] = starts
            time = max(starts) if is_timed else None
            where = (first, second, time) if first < second else (second, first, time)
            self._safety.green_together(one.checked, other.checked, where)
