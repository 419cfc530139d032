"""Follows the lamps of one junction.

Each observation of a lamp is a sample. When a sample differs from the one before, the lamp changed somewhere between
the two: that stretch is a Change. A controller that reports each change narrows it to the delay of the line. This
module finds the changes and the intervals between them, and `colours` measures and checks them.

Where samples stop for longer than usual, anything may have happened. The lamp's interval then ends unseen, and the
next one starts unseen, so neither has a length.

Most rows are a poll of the same lamps as the last, on time. Only the lamps that differ are then looked at, since those
of one poll share their TrackSample.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Final

from trafana.model import SECOND, Observation, Row, Site, printable
from trafana.model.junction import AFTER_LOSS, AT_CHANGE, FLASHING, GREEN, POLLED, UNKNOWN, Timing
from trafana.plant.analysis import Station
from trafana.plant.events import station_words
from trafana.plant.signals.colours import ColourTimer
from trafana.plant.signals.plans import Plans
from trafana.plant.signals.reading import JunctionReading, shows_use
from trafana.plant.signals.results import Interval, JunctionTimes, Subject
from trafana.plant.signals.safety import SafetyChecks
from trafana.plant.signals.sampling import Change, Sampling
from trafana.plant.signals.track import Track, TrackSample
from trafana.plant.signals.trams import TramWaits

REPORT_DELAY: Final = 3 * SECOND // 10
"""How much later than usual a report may come: it can wait for another frame, and adapters deliver in lumps."""
LONGEST_POLL: Final = 15 * SECOND
"""Between polls that are further apart, a whole green can come and go."""

_MAX_TRACKS: Final = 512
# Other kinds, such as channels and overlaps, repeat what these show.
_MAIN_KINDS: Final = ("phase", "group")

Keep = Callable[[tuple[Station, Interval]], None]
"""Takes an interval that has ended."""


class JunctionFollower:
    def __init__(self, station: Station, site: Site, keep: Keep, totals: bool) -> None:
        self._station, self._site, self._keep = station, site, keep
        self._tracks: dict[tuple[str, int | None], Track] = {}
        self.safety = SafetyChecks(site.junction(station.number))
        self._plans = Plans(totals)
        self._plan_point: tuple[int | None] | None = None
        self._trams = TramWaits()
        self._sampling = Sampling()
        self._colours = ColourTimer(self._tracks.values(), self._sampling, self.safety, self._plans, self._trams)
        self._poll = TrackSample()
        """The latest that `_poll_again` took."""

    def see(self, row: Row, reading: JunctionReading) -> None:
        for seen in reading.others:
            if seen.role == "plan":
                if seen.value != self._plans.running.plan:
                    self._run_plan(row, seen)
            elif seen.role == "timing":
                self._learn(row, seen)
            elif row.time is not None and seen.value is not None:
                self._occupy(row, row.time, seen)
        if not reading.lamps:
            return
        time = row.time
        if time is None:
            time = 0
        elif self._sampling.note_time(time, row):
            self.lose()
        asked = time - (row.response_time or REPORT_DELAY)
        if not self._poll_again(reading, asked, time, row.number):
            self._sample(reading.lamps, TrackSample(asked, time, row.number))
        if self._colours.is_unsettled:
            self._colours.settle(time)

    def lose(self) -> None:
        for track in self._tracks.values():
            self._forget(track)
        self._trams.lose()

    def _subject(self, kind: str, number: int, label: str = "") -> Subject:
        listed = self._site.point(self._station.number, kind, number)
        return Subject(printable(kind), number, (listed and listed.name) or printable(label or f"{kind} {number}"))

    def _new_track(self, seen: Observation) -> Track | None:
        if seen.number is None or len(self._tracks) >= _MAX_TRACKS:
            return None
        subject = self._subject(seen.kind, seen.number, "" if seen.role == "lamp" else seen.label)
        track = self._tracks[seen.kind, seen.number] = Track(subject, seen.role, self.safety.group(subject))
        known = self.safety.site_kind
        if seen.role == "lamp" and (not known or (seen.kind in _MAIN_KINDS and known not in _MAIN_KINDS)):
            self.safety.set_site_kind(subject.kind)
        return track

    # Tables, plans, detectors and demands

    def _learn(self, row: Row, seen: Observation) -> None:
        timing = Timing(*seen.detail)
        if timing.plan is not None:
            self._plans.learn(row, seen.kind, seen.number or 0, timing)
        elif seen.number is not None:
            self.safety.learn(self._subject(seen.kind, seen.number), timing)

    def _run_plan(self, row: Row, seen: Observation) -> None:
        # A controller of several junctions has a plan for each, and its lamps do not say whose they are.
        self._plan_point = self._plan_point or (seen.number,)
        is_followed = seen.number == self._plan_point[0]
        if isinstance(seen.value, int) and is_followed:
            listed = self._site.point(self._station.number, "plan", seen.value)
            words = f"plan {seen.value}" if seen.text in ("", str(seen.value)) else printable(seen.text)
            self._plans.run(row, seen.value, f"{words} ({listed.name})" if listed and listed.name else words)

    def _occupy(self, row: Row, time: int, seen: Observation) -> None:
        track = self._tracks.get((seen.kind, seen.number)) or self._new_track(seen)
        if track is None:
            return
        if self._sampling.note_time(time, row):
            self.lose()
        is_on = bool(seen.detail[1] if seen.role == "demand" else seen.value)
        if seen.role == "demand":
            self._demand(row, time, seen, is_on)
        if not seen.reported and time - track.last.time > LONGEST_POLL:
            self._forget(track)
        if is_on and seen.reported and seen.role == "detector":  # if it was on, its release was missed
            self._forget(track)
        if is_on != track.lights:
            self._begin_interval(track, is_on, time, row.number, seen.reported or track.lights != UNKNOWN)
        track.is_used |= is_on
        track.last.time, track.last.row = time, row.number

    def _demand(self, row: Row, time: int, seen: Observation, stands: bool) -> None:
        kind, number = seen.detail[0], seen.number or 0
        if stands:
            lamp = self._tracks.get((kind, number))
            may_proceed = lamp is not None and lamp.colour == "green"
            self._trams.demand(self._subject(kind, number), time, row.number, may_proceed=may_proceed)
        else:
            self._trams.end_demands(number, time, row.number)

    # Lamps

    def _poll_again(self, reading: JunctionReading, asked: int, time: int, row: int) -> bool:
        """Does what `_sample` would for a punctual poll of the same lamps as the last. Gives whether it was one."""
        lamps, last = reading.lamps, self._poll
        if lamps is not last.lamps:
            first = self._tracks.get(lamps[0][:2])
            if first is None:
                return False
            last = self._poll = first.last
        gap = time - last.time
        if not last.soonest <= gap <= last.latest:
            return False
        if lamps is not last.lamps:
            changes = reading.changes_from(last.lamps)
            if changes is None:
                return False
            change = Change(time, last.asked - self._sampling.clock_step, row)
            for key, lights, is_used in changes:
                track = self._tracks[key]
                if is_used:
                    track.is_used = True
                self._begin_interval(track, lights, time, row, True)
                self._colours.change(track, change, True)
            last.lamps = lamps
        last.asked, last.time, last.row = asked, time, row
        self._sampling.polls.add(gap)
        return True

    def _sample(self, lamps: list[Observation], sample: TrackSample) -> None:
        time, sampling = sample.time, self._sampling
        detail = lamps[0].detail
        heard = detail[1] if len(detail) > 1 else POLLED
        if heard != POLLED and sampling.is_after_silence(time):
            for each in self._tracks.values():
                self._forget(each)
        is_polled = sampling.is_polled(heard)
        has_changed, gap, sampled = False, 0, set()
        for seen in lamps:
            track = self._tracks.get(seen[:2]) or self._new_track(seen)
            if track is None:
                continue
            lights, last = seen.detail[0], track.last
            # A poll that finds what was last reported only confirms it, however seldom it comes.
            if is_polled and last.row and not (track.is_reported and lights == track.lights):
                gap = time - last.time
                soonest, latest = _punctual_gaps(track.period)
                if not soonest <= gap <= latest:
                    self._time_poll(track, gap)
            elif heard == AFTER_LOSS:
                self._forget(track)
            if lights == UNKNOWN:
                self._forget(track)
            elif lights != track.lights:
                track.is_reported = not is_polled and sampling.has_reported_changes
                has_changed = True
                earliest = last.asked if is_polled else max(time - REPORT_DELAY, last.asked)
                track.is_used |= shows_use(seen)
                self._begin_interval(track, lights, time, sample.row, track.lights != UNKNOWN)
                self._colours.change(track, Change(time, earliest - sampling.clock_step, sample.row), is_polled)
            last.lamps, track.last = (), sample
            sampled.add(track)
        if heard == POLLED and len(sampled) == len(lamps) and _are_polled_alike(sampled):
            sample.lamps, (sample.soonest, sample.latest) = lamps, _punctual_gaps(sampled.pop().period)
        if heard == AT_CHANGE:
            sampling.note_report(has_changed=has_changed)
        if is_polled and gap > 0:
            sampling.polls.add(gap)

    def _time_poll(self, track: Track, gap: int) -> None:
        """One missed poll only widens the stretch of a change, but a longer silence hides what happened."""
        if gap < 0:  # the capture's clock stepped back, which says nothing of the period
            return
        usual = track.period
        if gap > LONGEST_POLL or (usual and gap > 5 * usual // 2 + SECOND // 2):
            self._forget(track)
        track.period = (4 * usual + min(gap, 3 * usual)) // 5 if usual else min(gap, LONGEST_POLL)

    def _begin_interval(self, track: Track, lights: int, time: int, row: int, is_seen: bool) -> None:
        """The first sample after a loss shows no change, so `is_seen` is false for it."""
        if self._sampling.end is not None and (ended := track.interval(time, row, True)):
            self._keep((self._station, ended))
        track.lights, track.start_seen = lights, is_seen
        track.start, track.first_row = time, row

    def _forget(self, track: Track) -> None:
        if track.lights == UNKNOWN:
            return
        if self._sampling.end is not None and (ended := track.interval(track.last.time, track.last.row, False)):
            self._keep((self._station, ended))
        track.lights, track.last.lamps = UNKNOWN, ()
        if track.role == "lamp":
            self._colours.forget(track)

    # The results

    @property
    def has_lamps(self) -> bool:
        return any(track.is_used and track.role != "detector" for track in self._tracks.values())

    def _lamps(self) -> list[Track]:
        main = self.safety.site_kind
        used = (track for track in self._tracks.values() if track.is_used and track.role == "lamp")
        return sorted(used, key=lambda track: (track.subject.kind != main, track.subject))

    def lights(self) -> dict[Subject, int | None]:
        return {track.subject: None if track.lights == UNKNOWN else track.lights for track in self._lamps()}

    def flashing_since(self) -> int | None:
        """The row from which several groups flash amber or red, and the rest are dark."""
        lit = [track for track in self._lamps() if track.lights and track.subject.kind == self.safety.site_kind]
        flash = all(track.lights > 0 and track.lights & (FLASHING | GREEN) == FLASHING for track in lit)
        return max(track.first_row for track in lit) if flash and len(lit) > 1 else None

    def lasting(self) -> Iterator[Interval]:
        if (heard := self._sampling.end) is None:
            return
        for track in self._tracks.values():
            # What is reported at each change lasts until the junction was last heard.
            is_polled = track.period or (track.role == "detector" and track.last.row != track.first_row)
            end = track.last.time if is_polled else max(heard, track.start)
            if interval := track.interval(end, track.last.row, end_seen=False):
                yield interval

    def results(self, intervals: list[Interval]) -> JunctionTimes:
        groups, main = self._lamps(), self.safety.site_kind
        number, resolution = self._station.number, self._sampling.resolution()
        return JunctionTimes(
            self._station,
            station_words(number, self._site.stations.get(number, "") if number is not None else ""),
            resolution,
            self._sampling.start,
            self._sampling.end,
            self._plans.whole.cycle(main),
            self._plans.whole.of(groups),
            self._plans.results(groups, main),
            list(self._plans.changes),
            self.safety.findings(),
            list(self.safety.unchecked([group.subject for group in groups], resolution)),
            self._trams.latest(),
            self._trams.measures(),
            [*intervals, *self.lasting()],
        )


@lru_cache(maxsize=256)
def _punctual_gaps(period: int) -> tuple[int, int]:
    """The shortest and the longest that are within a quarter of the period."""
    return 3 * period // 4 + 1, min((5 * period - 1) // 4, LONGEST_POLL)


def _are_polled_alike(tracks: set[Track]) -> bool:
    is_known = all(track.lights != UNKNOWN and not track.is_reported for track in tracks)
    return is_known and len({track.period for track in tracks}) == 1
