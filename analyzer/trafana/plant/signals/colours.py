"""Measures the greens, ambers, reds and cycles of one junction, and shows them to the safety checks.

Lengths are measured between the rows that showed the changes. The checks use the stretch in which each change must lie.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial
from typing import Final

from trafana.model import SECOND
from trafana.plant.signals.greens import GreenPairs
from trafana.plant.signals.plans import Plans, Times
from trafana.plant.signals.safety import SafetyChecks
from trafana.plant.signals.sampling import Sampling
from trafana.plant.signals.track import COLOUR_OF, Change, Track
from trafana.plant.signals.trams import TramWaits

_GREEN_FLASH: Final = 6 * SECOND
_BLINK: Final = 5 * SECOND // 4
_MOVING: Final = ("green", "amber")


class ColourTimer:
    """Give `change` each change of lights that a row shows, and then call `settle` if `is_unsettled`."""

    def __init__(
        self, tracks: Collection[Track], sampling: Sampling, safety: SafetyChecks, plans: Plans, trams: TramWaits
    ) -> None:
        self._tracks, self._sampling, self._safety, self._plans, self._trams = tracks, sampling, safety, plans, trams
        self.is_unsettled = False
        self._greens = GreenPairs(safety, sampling)
        self._held: dict[Track, list[Callable[[], None]]] = {}
        """A poll sees a flashing lamp as lit or dark. So a green's end is judged once a red has followed and held."""
        self._moving: defaultdict[str, set[Track]] = defaultdict(set)
        """By kind, the groups that show green or amber."""
        self._stopped: dict[Track, Change] = {}
        self._started: dict[Track, Change] = {}
        """Those that were seen to leave and to join them in the present row."""
        self._all_red: dict[str, tuple[Change, list[Track], Times]] = {}
        """By kind: since when no group moves, which stopped last, and under which plan."""

    def change(self, track: Track, change: Change, is_polled: bool) -> None:
        """Takes the new lights of a lamp."""
        self.is_unsettled = True
        colour, was = COLOUR_OF.get(track.lights, "other"), track.colour
        if dark_since := track.dark_since:
            track.dark_since = None
            if change.time - dark_since.time > _GREEN_FLASH + track.period:
                self._recolour(track, "dark", dark_since, is_polled)
            elif colour == "green":
                self._greens.lit[track], track.green_row = None, change.row
        elif colour == "dark" and was == "green" and is_polled:
            track.dark_since = change
            del self._greens.lit[track]
            return
        if colour != track.colour:
            self._recolour(track, colour, change, is_polled)
        if track.start_seen and (was in _MOVING) != (colour in _MOVING):
            (self._stopped if was in _MOVING else self._started)[track] = change

    def settle(self, time: int) -> None:
        self.is_unsettled = False
        if self._stopped or self._started:
            self._time_all_red()
        if self._held:
            self._release_checks(time)
        if self._greens.has_unproven:
            self._greens.prove()
            self.is_unsettled |= self._greens.has_unproven

    def forget(self, track: Track) -> None:
        track.colour = track.before = ""
        track.since = track.dark_since = track.green_since = None
        self._greens.lit.pop(track, None)
        self._held.pop(track, None)
        self._moving[track.subject.kind].discard(track)
        self._all_red.pop(track.subject.kind, None)

    def _recolour(self, track: Track, colour: str, change: Change, is_polled: bool) -> None:
        ended, plan = track.colour, self._plans.running
        if track.since and self._sampling.end is not None:
            self._measure(track, track.since, colour, change, is_polled)
        if ended == "green":
            self._end_green(track, colour, change, is_polled)
        if colour == "green":
            self._begin_green(track, change)
        elif colour == "other" and ended not in _MOVING:  # as when the junction goes to flashing
            track.green_since = None
        if colour not in _MOVING:
            self._moving[track.subject.kind].discard(track)
        elif ended not in _MOVING:
            self._moving[track.subject.kind].add(track)
        track.before, track.colour = ended, colour
        track.since, track.plan = change if ended else None, plan

    def _measure(self, track: Track, since: Change, following: str, change: Change, is_polled: bool) -> None:
        """Of the colour that ends. Flashing mode cuts any colour short, which is no fault of the timing."""
        colour, length = track.colour, change.time - since.time
        if colour == "green":
            is_whole = following in ("amber", "red")
        elif colour == "amber" and track.before in ("green", "red"):
            is_whole = track.before == "green" and following == "red"
            track.has_timed_amber = True
        elif colour == "red":
            is_whole = False
        else:
            return
        self._plans.measure(track, colour, length, track.plan)
        if is_whole:
            facts = track.subject, colour, length, change.time - since.earliest, (since.row, change.row, since.time)
            if is_polled and colour == "green":
                self._held.setdefault(track, []).append(partial(self._safety.lasted, *facts))
            else:
                self._safety.lasted(*facts)

    def _begin_green(self, track: Track, change: Change) -> None:
        group, plan, is_seen = track.subject, self._plans.running, bool(track.colour)
        if track.green_since and is_seen and self._sampling.end is not None:
            self._plans.measure(track, "cycle", change.time - track.green_since.time, track.green_plan)
        track.green_since, track.green_plan = change if is_seen else None, plan
        track.green_row, track.green_time = change.row, change.time
        self._greens.lit[track], self._greens.has_unproven = None, True
        self._safety.green_starts(group, plan.amber_of(group))
        if self._trams.waiting:
            self._trams.end(group, change.time, change.row, "served")

    def _end_green(self, track: Track, following: str, change: Change, is_polled: bool) -> None:
        if following == "amber":
            self._safety.amber_follows_green(track.subject)
        elif following == "red":
            time = None if self._sampling.end is None else change.time
            check = partial(self._safety.green_to_red, track.subject, (track.last.row, change.row, time))
            # Once an amber has shown how long a silence before it is usual, a far longer one may hide its report.
            may_be_lost = self._sampling.may_follow_hole and track.has_timed_amber
            if is_polled:
                if time is not None:
                    self._held.setdefault(track, []).append(partial(check, change.time - change.earliest))
            else:
                check(change.time - track.last.asked + self._sampling.clock_step if may_be_lost else None)
        self._greens.lit.pop(track, None)
        if not is_polled:
            self._greens.see_reported_end(track, change, self._tracks)

    def _release_checks(self, time: int) -> None:
        for track in list(self._held):
            if track.colour == "amber":
                continue
            if track.colour != "red":
                del self._held[track]
            elif track.since and (track.before == "amber" or time - track.since.time > _BLINK):
                for check in self._held.pop(track):
                    check()
            else:
                self.is_unsettled = True

    def _time_all_red(self) -> None:
        stopped, started = self._stopped, self._started
        last: dict[str, list[Track]] = {}
        for track, change in stopped.items():
            kind = track.subject.kind
            if track.colour == "red" and started.keys() >= self._moving[kind]:
                last.setdefault(kind, []).append(track)
                self._all_red[kind] = change, last[kind], self._plans.running
        for track, change in started.items():
            kind = track.subject.kind
            all_red = self._all_red.pop(kind, None)
            if all_red and track.colour == "green" and self._sampling.end is not None and self._is_all_known(kind):
                since, groups, plan = all_red
                for each in groups:
                    self._plans.measure(each, "all red", change.time - since.time, plan)
        stopped.clear()
        started.clear()

    def _is_all_known(self, kind: str) -> bool:
        """A single group's red, or one heard while others are not, is no all-red."""
        if kind != self._safety.site_kind:
            return False
        colours = [track.colour for track in self._tracks if track.is_used and track.subject.kind == kind]
        return len(colours) > 1 and all(colours)
