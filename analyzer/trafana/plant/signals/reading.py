"""What one frame tells of a junction. Most frames come again and again, so this is worked out once for each."""

from collections.abc import Iterable, Sequence

from trafana.model import Observation
from trafana.model.junction import UNKNOWN
from trafana.plant.analysis import PointKey

_Changes = list[tuple[PointKey, int, bool]]
"""Each lamp with its new lights, and whether they show that it is in use."""


class JunctionReading:
    __slots__ = ("_before", "_changes", "lamps", "others")

    def __init__(self, observations: Iterable[Observation]) -> None:
        self.lamps: list[Observation] = []
        self.others: list[Observation] = []
        for seen in observations:
            (self.lamps if seen.role == "lamp" else self.others).append(seen)
        self._before: Sequence[Observation] = ()
        """The lamps that these last followed. In a cycle they follow the same ones each time."""
        self._changes: _Changes | None = None

    def changes_from(self, before: Sequence[Observation]) -> _Changes | None:
        """The lamps whose lights differ. Gives None unless they are the same lamps, all known and heard as before."""
        if before is not self._before:
            self._before, self._changes = before, _changes(before, self.lamps)
        return self._changes


def shows_use(lamp: Observation) -> bool:
    return lamp.detail[0] != 0 and not lamp.unused


def _changes(before: Sequence[Observation], lamps: Sequence[Observation]) -> _Changes | None:
    if len(lamps) != len(before):
        return None
    changes = []
    for seen, old in zip(lamps, before, strict=True):
        if seen is not old and seen != old:
            key, lights = seen[:2], seen.detail[0]
            if key != old[:2] or lights == UNKNOWN or seen.detail[1:] != old.detail[1:]:
                return None
            if lights != old.detail[0]:
                changes.append((key, lights, shows_use(seen)))
    return changes
