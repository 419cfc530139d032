"""The least times and conflicts of light groups, which the controller gives by phase."""

from collections.abc import Iterator, Sequence
from typing import Final

from trafana.schema import Observation, Timing
from trafana_dissectors.gbt20999_2017.values import DataItem

_GROUPS, _MIN_GREEN, _CONFLICTS, _CYCLE = (4, 2, 2), (4, 2, 27), (7, 1, 2), (9, 2, 3)
_LOSING: Final = [((4, 2, 3 + 2 * step), (4, 2, 4 + 2 * step)) for step in range(3)]
"""The light and the time of each step through which a phase loses the right of way."""
_STEADY_YELLOW: Final = 0x30
_FOLLOWED: Final = {_GROUPS, _MIN_GREEN, _CONFLICTS, _CYCLE, *(address for step in _LOSING for address in step)}

_Times = dict[tuple[int | None, str, int | None], float | tuple[int, ...]]
"""By light group, what is timed, and plan."""


class Timings:
    """Of one controller. A group may be in several phases, so it is held only to what all of them ask."""

    def __init__(self) -> None:
        self._values: dict[tuple[tuple[int, int, int], int], int] = {}
        self._times: _Times = {}

    def take(self, items: Sequence[DataItem], *, written: bool) -> Iterator[Observation]:
        values = {
            (each.address, each.element): each.number for each in items if each.address in _FOLLOWED and each.is_typed
        }
        if values.items() <= self._values.items():
            return
        self._values |= values
        before, self._times = self._times, self._work_out()
        for key in {**before, **self._times}:
            if before.get(key) != self._times.get(key):
                timing = Timing(key[1], self._times.get(key), key[2], written)  # type: ignore[arg-type]
                yield Observation("group", key[0], "", None, "", role="timing", detail=timing)

    def _work_out(self) -> _Times:
        times: _Times = {}
        phases_of: dict[int, list[int]] = {}
        for (address, element), value in self._values.items():
            if address == _CYCLE and value:
                times[None, "cycle", element] = value
            for group in range(1, 65) if address == _GROUPS and element else ():
                if value >> group - 1 & 1:
                    phases_of.setdefault(group, []).append(element)
        for group, phases in phases_of.items():
            if least := min(self._values.get((_MIN_GREEN, phase), 0) for phase in phases):
                times[group, "least green", None] = least
            if least := min(map(self._amber, phases)):
                times[group, "least amber", None] = least
            conflicts = tuple(
                other
                for other, its in phases_of.items()
                if all(self._values.get((_CONFLICTS, one), 0) >> two - 1 & 1 for one in phases for two in its)
            )
            if conflicts:
                times[group, "conflicts", None] = conflicts
        return times

    def _amber(self, phase: int) -> int:
        steps = ((self._values.get((light, phase)), self._values.get((time, phase), 0)) for light, time in _LOSING)
        return sum(seconds for light, seconds in steps if light == _STEADY_YELLOW)
