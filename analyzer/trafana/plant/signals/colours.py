"""Measures the greens, ambers, reds and cycles of one junction, and shows them to the safety checks.

Lengths are measured between the rows that showed the changes. The checks use the stretch in which each change must lie.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Final

from trafana.model import SECOND
from trafana.plant.signals.greens import GreenPairs
from trafana.plant.signals.plans import Plans, Times
from trafana.plant.signals.safety import SafetyChecks
from trafana.plant.signals.sampling import Change, Sampling
from trafana.plant.signals.track import COLOUR_OF, Track
from trafana.plant.signals.trams import TramWaits

_GREEN_FLASH: Final = 6 * SECOND
_BLINK: Final = 5 * SECOND // 4
_STEADY: Final = ("green", "red")

_GreenEnd = tuple[Change | None, Change, int | None]
"""The start of a green, if its length is to be checked; its end; and if red came next, the last row that showed it."""


class ColourTimer:
    """Give `change` each change of lights that a row shows, and then call `settle` if `is_unsettled`."""

    def __init__(
        self, tracks: Collection[Track], sampling: Sampling, safety: SafetyChecks, plans: Plans, trams: TramWaits
    ) -> None:
        self._tracks, self._sampling, self._safety, self._plans, self._trams = tracks, sampling, safety, plans, trams
        self.is_unsettled = False
        self._greens = GreenPairs(safety, sampling)
        self._held: dict[Track, list[_GreenEnd]] = {}
        """A poll sees a flashing lamp as lit or dark. So a green's end is judged once a red has followed and held."""
        self._moving: defaultdict[str, int] = defaultdict(int)
        """By kind, how many groups show green or amber."""
        self._stopped: dict[Track, Change] = {}
        self._started: dict[Track, Change] = {}
        """Those that were seen to leave and to join them in the present row."""
        self._all_red: dict[str, tuple[Change, list[Track], Times]] = {}
        """By kind: since when no group moves, which stopped last, and under which plan."""

    def change(self, track: Track, change: Change, is_polled: bool) -> None:
        """Takes the new lights of a lamp."""
        self.is_unsettled = True
        colour, was_moving = COLOUR_OF.get(track.lights, "other"), track.is_moving
        if (dark_since := track.dark_since) is not None:
            track.dark_since = None
            if change.time - dark_since.time > _GREEN_FLASH + track.period:
                self._recolour(track, "dark", dark_since, is_polled)
            elif colour == "green":
                self._greens.lit[track], track.green_row = None, change.row
        elif colour == "dark" and track.colour == "green" and is_polled:
            track.dark_since = change
            del self._greens.lit[track]
            return
        if colour != track.colour:
            self._recolour(track, colour, change, is_polled)
        if track.is_moving is not was_moving and track.start_seen:
            (self._stopped if was_moving else self._started)[track] = change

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
        self._moving[track.kind] -= track.is_moving
        track.colour, track.before, track.is_moving = "", "", False
        track.since = track.dark_since = track.green_since = None
        self._greens.lit.pop(track, None)
        self._held.pop(track, None)
        self._all_red.pop(track.kind, None)

    def _recolour(self, track: Track, colour: str, change: Change, is_polled: bool) -> None:
        """Flashing mode cuts any colour short, which is no fault of the timing, so it is measured but not checked."""
        ended, plans = track.colour, self._plans
        since = None if self._sampling.end is None else track.since
        if since is not None and (ended == "red" or ended == "green" or (ended == "amber" and track.before in _STEADY)):
            plans.measure(track, ended, change.time - since.time, track.plan)
            if ended == "amber":
                track.has_timed_amber = True
                if colour == "red" and track.before == "green":
                    self._safety.lasted(track.checked, "amber", since, change)
        if ended == "green":
            self._end_green(track, since, colour, change, is_polled)
        if colour == "green":
            self._begin_green(track, change)
        elif colour == "other" and not track.is_moving:  # as when the junction goes to flashing
            track.green_since = None
        is_moving = colour == "green" or colour == "amber"
        if is_moving is not track.is_moving:
            track.is_moving = is_moving
            self._moving[track.kind] += 1 if is_moving else -1
        track.before, track.colour = ended, colour
        track.since, track.plan = change if ended else None, plans.running

    def _begin_green(self, track: Track, change: Change) -> None:
        plan, last = self._plans.running, track.green_since
        track.green_since = change if track.colour else None
        if last is not None and track.colour and self._sampling.end is not None:
            self._plans.measure(track, "cycle", change.time - last.time, track.green_plan)
        track.green_plan, track.green_row, track.green_time = plan, change.row, change.time
        self._greens.lit[track], self._greens.has_unproven = None, True
        track.checked.start_green(plan.amber_of(track.subject) if plan.configured else None)
        if self._trams.waiting:
            self._trams.end(track.subject, change.time, change.row, "served")

    def _end_green(self, track: Track, since: Change | None, following: str, change: Change, is_polled: bool) -> None:
        self._greens.lit.pop(track, None)
        if following == "amber":
            track.checked.shows_amber = True
        if following == "amber" or following == "red":
            last_row = track.last.row if following == "red" else None
            if not is_polled:
                self._check_reported_end(track, since, change, last_row)
            elif self._sampling.end is not None and (since is not None or last_row is not None):
                self._held.setdefault(track, []).append((since, change, last_row))
        if not is_polled:
            self._greens.see_reported_end(track, change, self._tracks)

    def _check_reported_end(self, track: Track, since: Change | None, end: Change, last_row: int | None) -> None:
        if since is not None:
            self._safety.lasted(track.checked, "green", since, end)
        if last_row is not None:
            sampling = self._sampling
            # Once an amber has shown how long a silence before it is usual, a far longer one may hide its report.
            may_be_lost = sampling.may_follow_hole and track.has_timed_amber
            unseen = end.time - track.last.asked + sampling.clock_step if may_be_lost else None
            where = last_row, end.row, None if sampling.end is None else end.time
            self._safety.green_to_red(track.checked, where, unseen)

    def _release_checks(self, time: int) -> None:
        for track in [*self._held]:
            if track.colour == "amber":
                continue
            if track.colour != "red":
                del self._held[track]
            elif track.since is not None and (track.before == "amber" or time - track.since.time > _BLINK):
                for since, end, last_row in self._held.pop(track):
                    if since is not None:
                        self._safety.lasted(track.checked, "green", since, end)
                    if last_row is not None:
                        self._safety.green_to_red(track.checked, (last_row, end.row, end.time), end.time - end.earliest)
            else:
                self.is_unsettled = True

    def _time_all_red(self) -> None:
        stopped, started = self._stopped, self._started
        last: dict[str, list[Track]] = {}
        for track, change in stopped.items():
            kind = track.kind
            if track.colour != "red":
                continue
            if kind in last:
                last[kind].append(track)
            elif self._have_all_just_started(kind):
                last[kind] = [track]
            else:
                continue
            self._all_red[kind] = change, last[kind], self._plans.running
        for track, change in started.items():
            all_red = self._all_red.pop(track.kind, None)
            if (
                all_red
                and track.colour == "green"
                and self._sampling.end is not None
                and self._is_all_known(track.kind)
            ):
                since, groups, plan = all_red
                length = change.time - since.time
                for each in groups:
                    self._plans.measure(each, "all red", length, plan)
        stopped.clear()
        started.clear()

    def _have_all_just_started(self, kind: str) -> bool:
        """Of the groups of that kind that move."""
        others = self._moving[kind]
        for track in self._started:
            if track.is_moving and track.kind == kind:
                others -= 1
        return not others

    def _is_all_known(self, kind: str) -> bool:
        """A single group's red, or one heard while others are not, is no all-red."""
        if kind != self._safety.site_kind:
            return False
        count = 0
        for track in self._tracks:
            if track.kind == kind and track.is_used:
                if not track.colour:
                    return False
                count += 1
        return count > 1
