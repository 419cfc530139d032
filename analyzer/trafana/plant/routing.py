"""Hands each analysis the observations that have its roles, station by station."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, Final

from trafana.model import Frame, Observation, Row
from trafana.plant.analysis import Analysis, Station

_MAX_FRAMES: Final = 1024
_MAX_OBSERVATIONS: Final = 16_384

_ROLE, _STATION = map(attrgetter, ("role", "station"))

_Share = tuple[Analysis, int | None, Any]
"""With the number of the station that the observations name, if any, and what the analysis prepared from them."""


class Router:
    """A frame that comes again mostly tells what it told before, and is then shared out as it was."""

    def __init__(self, analyses: Sequence[Analysis]) -> None:
        self._analyses = analyses
        self.roles = {role for analysis in analyses for role in analysis.roles}
        self._told: dict[Frame, tuple[list[Observation], list[_Share]]] = {}
        self._kept = 0

    def route(self, home: Station, row: Row, frame: Frame, observations: list[Observation]) -> None:
        """`home` is the station of the observations that name none."""
        before, shares = self._told.get(frame, ((), ()))
        if observations != before:
            shares = self._share(observations)
            self._kept += len(observations) - len(before)
            if self._kept > _MAX_OBSERVATIONS or len(self._told) >= _MAX_FRAMES:
                self._told.clear()
                self._kept = len(observations)
            self._told[frame] = observations.copy(), shares
        for analysis, number, prepared in shares:
            analysis.see(home if number is None else Station(home.line, number), row, prepared)

    def _share(self, observations: list[Observation]) -> list[_Share]:
        shares: list[_Share] = []
        present, has_others = set(map(_ROLE, observations)), set(map(_STATION, observations)) != {None}
        for analysis in self._analyses:
            if present.isdisjoint(roles := analysis.roles):
                continue
            own = [seen for seen in observations if seen.role in roles]
            if not has_others:
                shares.append((analysis, None, analysis.prepare(own)))
                continue
            for number in dict.fromkeys(map(_STATION, own)):
                shares.append((analysis, number, analysis.prepare([seen for seen in own if seen.station == number])))
        return shares
