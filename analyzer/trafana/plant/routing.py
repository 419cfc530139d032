"""Hands each analysis the observations that have its roles, station by station."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Final

from trafana.model import Observation, Row
from trafana.plant.analysis import Analysis, Station

_MAX_KEPT: Final = 16_384
"""Of the observations."""

_ROLE, _STATION = map(attrgetter, ("role", "station"))

_Share = tuple[Analysis, Station, list[Observation]]


class Router:
    """A reply mostly repeats the last one to the same question, and is then shared out as that one was."""

    def __init__(self, analyses: Sequence[Analysis]) -> None:
        self._analyses = analyses
        self.roles = {role for analysis in analyses for role in analysis.roles}
        self._latest: dict[tuple[Station, str, int | None], tuple[list[Observation], list[_Share]]] = {}
        """By the station and the first point."""
        self._kept = 0

    def route(self, home: Station, row: Row, observations: list[Observation]) -> None:
        """`home` is the station of the observations that name none."""
        if not observations:
            return
        first = observations[0]
        key = home, first.kind, first.number
        before, shares = self._latest.get(key, ((), ()))
        if observations != before:
            shares = self._share(home, observations)
            self._kept += len(observations) - len(before)
            if self._kept > _MAX_KEPT:
                self._latest.clear()
                self._kept = len(observations)
            self._latest[key] = observations.copy(), shares
        for analysis, station, own in shares:
            analysis.see(station, row, own)

    def _share(self, home: Station, observations: list[Observation]) -> list[_Share]:
        shares = []
        present, has_others = set(map(_ROLE, observations)), set(map(_STATION, observations)) != {None}
        for analysis in self._analyses:
            if present.isdisjoint(roles := analysis.roles):
                continue
            own = [seen for seen in observations if seen.role in roles]
            if not has_others:
                shares.append((analysis, home, own))
                continue
            for number in dict.fromkeys(map(_STATION, own)):
                station = home if number is None else Station(home.line, number)
                shares.append((analysis, station, [seen for seen in own if seen.station == number]))
        return shares
