"""Tells trouble that falls on a few stations from trouble that falls on all alike."""

from collections.abc import Callable, Sequence
from math import exp, lgamma, log
from typing import Final, NamedTuple

from trafana.diagnosis.counting.tallies import StationTally

_TIMES_THE_REST: Final = 4
_CHANCE: Final = 0.002
_NEARLY_ALL: Final = 0.85


class Exposure(NamedTuple):
    hits: int
    trials: int

    @property
    def rate(self) -> float:
        return self.hits / max(self.trials, 1)


def outliers(
    exposures: dict[StationTally, Exposure], matters: Callable[[StationTally], bool], elsewhere: Exposure | None = None
) -> list[StationTally]:
    """The largest set of stations whose trouble matters, and is far above both the rest's and that `elsewhere`."""
    ranked = sorted(exposures, key=lambda station: (not matters(station), -exposures[station].rate))
    found: list[StationTally] = []
    others = total(list(exposures.values()))
    hits = others.hits + (elsewhere.hits if elsewhere else 0)
    for count, station in enumerate(ranked, 1):
        own = exposures[station]
        others = Exposure(others.hits - own.hits, others.trials - own.trials)
        # Each apart, or the calm of one would make the other look calm too.
        rests = [rest for rest in (others, elsewhere) if rest and rest.trials]
        if not matters(station) or not rests or (count == len(ranked) > 1):
            break
        if all(own.rate >= _TIMES_THE_REST * rest.rate for rest in rests) and (
            own.hits >= _NEARLY_ALL * hits or chance(own, rests[0]) * len(ranked) < _CHANCE
        ):
            found = ranked[:count]
    return found


def total(exposures: Sequence[Exposure]) -> Exposure:
    return Exposure(sum(each.hits for each in exposures), sum(each.trials for each in exposures))


def chance(own: Exposure, rest: Exposure) -> float:
    """That so many of the hits would fall on `own`, if every trial were as likely to be hit."""
    hits, share = own.hits + rest.hits, max(own.trials, 1) / (max(own.trials, 1) + rest.trials)
    # So far above the mean the terms fall quickly, and the first few dozen are the sum.
    return sum(
        exp(lgamma(hits + 1) - lgamma(k + 1) - lgamma(hits - k + 1) + k * log(share) + (hits - k) * log(1 - share))
        for k in range(own.hits, min(hits, own.hits + 40) + 1)
    )
