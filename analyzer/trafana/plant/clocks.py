"""Compares the stations' clocks, and the master's, with the capture's.

A clock's history is a series of stretches, each ended by a setting or by a jump. Within one the offset changes only by
drift, so the drift is the sum of the stretches' changes over the sum of their lengths.

A time on the wall is read in this computer's zone, unless the same clock has also told UTC: the difference between the
two is then its own zone, which is no error.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Final, NamedTuple

from trafana.model import SECOND, Observation, Row
from trafana.model.moments import is_dated, span_text
from trafana.plant.analysis import Analysis, PlantFault, Station
from trafana.plant.station_time import moment_of

MAX_CLOCKS: Final = 4096
MAX_STRETCHES: Final = 256
TOLERANCE: Final = 2 * SECOND
# How much the delays of a line and an adapter blur a reading.
_JITTER: Final = SECOND // 20
# No crystal runs this fast or slow, so a greater change is a jump.
_MOST_DRIFT: Final = 0.05
# A shift that is reported later than this after a setting may have another cause.
_SHIFT_WITHIN: Final = 120 * SECOND
_DAY: Final = 86_400
_ZONE_STEP: Final = 900 * SECOND
_FURTHEST_ZONE: Final = 26 * 3600 * SECOND
_DOUBT: Final = "a clock that differs from the capture's"


class ClockFigures(NamedTuple):
    """Offsets are the clock's time less the capture's, in nanoseconds."""

    station: Station
    worst: int
    latest: int
    drift: float | None
    """Seconds a day; None unless the readings are long and fine enough to show it."""
    step: int
    readings: int
    frames: Sequence[int]
    """The rows of the worst and the latest reading."""
    is_off: bool


@dataclass(slots=True)
class _Stretch:
    row: int
    start: int
    first: int
    end: int
    last: int
    """`first` and `last` are the offsets at `start` and `end`."""

    def offset_at(self, moment: int) -> int:
        if self.end <= self.start:
            return self.last
        share = min(max((moment - self.start) / (self.end - self.start), 0), 1)
        return round(self.first + share * (self.last - self.first))


@dataclass(slots=True)
class _History:
    worst: int = 0
    worst_row: int = 0
    latest: int = 0
    latest_row: int = 0
    step: int = 0
    readings: int = 0
    is_off: bool = False
    stretches: list[_Stretch] = field(default_factory=list)
    setting: _Stretch | None = None
    """One that was sent. The reply to it may still tell the time from before."""
    was_set: bool = False
    """Since the latest reading."""
    tells_utc: bool = False
    zone: int = 0
    """How far its zone is ahead of this computer's, once it has told both times."""

    def without_zone(self, offset: int, utc: bool) -> int:
        if not utc:
            if self.tells_utc:
                self.zone = _zone_in(offset - self.latest) or self.zone
            return offset - self.zone
        if self.readings and not self.tells_utc and (zone := _zone_in(self.latest - offset)):
            # The earlier readings were taken in the wrong zone.
            self.zone, self.worst, self.readings, self.is_off, self.stretches = zone, 0, 0, False, []
        self.tells_utc = True
        return offset

    def read(self, row: int, now: int, offset: int, step: int, delay: int) -> None:
        if abs(offset) >= abs(self.worst):
            self.worst, self.worst_row = offset, row
        self.latest, self.latest_row, self.step = offset, row, step
        self.readings += 1
        self.was_set = False
        self.is_off |= abs(offset) > TOLERANCE + step + delay
        last = self.stretches[-1] if self.stretches else None
        if last and now >= last.end and abs(offset - last.last) <= TOLERANCE + step + (now - last.end) * _MOST_DRIFT:
            last.end, last.last = now, offset
        else:
            self.begin(_Stretch(row, now, offset, now, offset))

    def begin(self, stretch: _Stretch) -> None:
        self.stretches.append(stretch)
        del self.stretches[:-MAX_STRETCHES]

    def settle(self) -> None:
        if self.setting:
            self.begin(self.setting)
            self.setting, self.was_set = None, True

    def offset_of(self, row: int, heard: int, moment: int) -> int:
        stretches = [*self.stretches, *filter(None, [self.setting])]
        at = max(bisect_right(stretches, row, key=lambda stretch: stretch.row) - 1, 0)
        offset = stretches[at].offset_at(heard)
        # A report may have waited in the station while its clock was set.
        slack = TOLERANCE + self.step
        if at and not stretches[at].start - slack <= moment - offset <= heard + slack:
            earlier = stretches[at - 1].offset_at(heard)
            if moment - earlier <= stretches[at].start + slack:
                return earlier
        return offset

    def clock(self, station: Station) -> ClockFigures:
        long = [each for each in self.stretches if each.end > each.start]
        drift = None
        if length := sum(each.end - each.start for each in long):
            change = sum(each.last - each.first for each in long)
            doubt = len(long) ** 0.5 * (self.step + _JITTER)
            if 2 * doubt < abs(change) or doubt / length * _DAY < 1:
                drift = round(change / length * _DAY, 1)
        frames = sorted({self.worst_row, self.latest_row})
        return ClockFigures(station, self.worst, self.latest, drift, self.step, self.readings, frames, self.is_off)


class Clocks(Analysis):
    roles = ("clock", "set clock", "clock shift")

    def __init__(self) -> None:
        self._stations: dict[Station, _History] = {}
        self._masters: dict[str, _History] = {}
        self._broadcasts: dict[str, _Stretch] = {}
        """Each line's latest setting of all its clocks."""
        self.setting_messages: set[str] = set()
        """The types of message that set a clock."""

    def see(self, station: Station, row: Row, observations: Sequence[Observation]) -> None:
        now = row.time
        if row.frame and len(self.setting_messages) < MAX_CLOCKS and observations[0].role == "set clock":
            self.setting_messages.add(row.frame.message)
        if now is None or not is_dated(now):
            return
        for seen in observations:
            if seen.role == "clock shift":
                self._shifted(station, row, now, seen.detail[0] * SECOND // 1000)
            elif seen.time:
                offset, step = moment_of(seen.time, now) - now, seen.time.step * SECOND // 1000
                if seen.role == "set clock":
                    self._set(station, row, now, offset, step, seen.time.utc)
                elif history := self._history(station):
                    asked_by_setting = history.setting and row.request_in == history.setting.row
                    if not asked_by_setting:
                        history.settle()
                    offset = history.without_zone(offset, seen.time.utc)
                    history.read(row.number, now, offset, step, max(row.response_time or 0, 0))
                    history.settle()

    def _shifted(self, station: Station, row: Row, now: int, shift: int) -> None:
        """A broadcast gets no reply, but the shift that it caused tells how the clock stood before."""
        sent = self._broadcasts.get(station.line)
        history = self._history(station) if sent and 0 <= now - sent.start <= _SHIFT_WITHIN else None
        if sent and history and history.latest_row < sent.row:
            history.read(row.number, sent.start, sent.first - shift, SECOND // 1000, 0)
            history.setting = replace(sent)
            history.settle()

    def _history(self, station: Station) -> _History | None:
        if station not in self._stations and len(self._stations) < MAX_CLOCKS:
            self._stations[station] = _History()
        return self._stations.get(station)

    def _set(self, station: Station, row: Row, now: int, offset: int, step: int, utc: bool) -> None:
        if not utc and station in self._stations:
            offset -= self._stations[station].zone
        if station.line in self._masters or len(self._masters) < MAX_CLOCKS:
            master = self._masters.setdefault(station.line, _History())
            offset = master.without_zone(offset, utc)
            master.read(row.number, now, offset, step, 0)
        if row.frame and row.frame.broadcast and station.line in self._masters:
            self._broadcasts[station.line] = _Stretch(row.number, now, offset, now, offset)
            histories = [history for whose, history in self._stations.items() if whose.line == station.line]
        else:
            histories = [history] if (history := self._history(station)) else []
        for each in histories:
            each.settle()
            each.setting = _Stretch(row.number, now, offset, now, offset)

    def clocks(self) -> list[ClockFigures]:
        found = [history.clock(station) for station, history in self._stations.items() if history.readings]
        return sorted(found, key=lambda clock: (clock.station.line, clock.station.number or 0))

    def master_clocks(self) -> list[ClockFigures]:
        """By the times that each line's master sent."""
        return [history.clock(Station(line, None)) for line, history in self._masters.items()]

    def offset_of(self, station: Station, row: int, heard: int, moment: int, *, utc: bool) -> int | None:
        """The clock's offset when it stamped `moment` on something that was reported in `row`, if it was ever read."""
        history = self._stations.get(station)
        if not history or not history.readings:
            return None
        zone = 0 if utc else history.zone
        return zone + history.offset_of(row, heard, moment - zone)

    def faults(self) -> list[PlantFault]:
        wrong = [clock for clock in self.clocks() if clock.is_off]
        faults = [self._fault(clock) for clock in wrong]
        lines = {clock.station.line for clock in wrong}
        for master in self.master_clocks():
            if master.is_off and master.station.line not in lines:
                text = f"The master sent a time {offset_words(master.worst)} the capture's."
                doubt = "Either its clock is wrong, or the capture's own clock or time zone."
                faults.append(PlantFault("clock_off", master.station, f"{text} {doubt}", master.frames, _DOUBT))
        return faults

    def _fault(self, clock: ClockFigures) -> PlantFault:
        margin = TOLERANCE + clock.step
        text = f"Its clock was {offset_words(clock.worst)} the capture's"
        if abs(clock.latest - clock.worst) > margin:
            text += f", and at the last reading {offset_words(clock.latest)} it"
        history, master = self._stations[clock.station], self._masters.get(clock.station.line)
        fault = partial(PlantFault, "clock_off", clock.station, frames=clock.frames)
        if master and abs(master.latest - clock.worst) <= margin:
            doubt = "So was the master's, so the capture's own clock or time zone may be the wrong one."
            return fault(f"{text}. {doubt}", headline=_DOUBT)
        if master and master.is_off:
            text += f", and {offset_words(clock.worst - master.latest)} the master's"
        elif not (master or history.tells_utc) and (zone := _zone_in(clock.worst)):
            rest = clock.worst - zone
            if abs(rest) <= margin:
                return fault(f"{text}. That may be only a time zone; set TZ to the site's.", headline=_DOUBT)
            text += f", or {offset_words(rest)} it if the rest is a time zone"
        return fault(f"{text}; the master then set it." if history.was_set or history.setting else f"{text}.")


def _zone_in(offset: int) -> int:
    """The difference of time zones that the offset is within five minutes of, or 0."""
    zone = round(offset / _ZONE_STEP) * _ZONE_STEP
    return zone if 2 * _ZONE_STEP <= abs(zone) <= _FURTHEST_ZONE and abs(offset - zone) <= _ZONE_STEP / 3 else 0


def offset_words(offset: int) -> str:
    return f"{span_text(abs(offset))} {'behind' if offset < 0 else 'ahead of'}"
