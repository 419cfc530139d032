"""The figures of one line, and the entries that keep them."""

from dataclasses import dataclass
from typing import Final

from trafana.diagnosis.counting.histogram import Histogram
from trafana.diagnosis.counting.tallies import StationTally, Tally, Turn
from trafana.diagnosis.counting.timeline import Timeline
from trafana.model import DEVICE, Frame, Row, Sender

MAX_STATIONS: Final = 4096
MAX_MESSAGE_TYPES: Final = 32768
"""Counted once for each station that has it."""
# The timeline has fewer outcomes than the account has classes, and leaves out those that say nothing of the station.
_TRACKS: Final = {
    **{name: name for name in ("answered", "late", "refused", "damaged", "unanswered")},
    "acknowledged": "answered",
    "misaddressed": "unanswered",
}


@dataclass(eq=False, slots=True)
class Peers:
    """Stations that are judged against one another: those of a line, or all that have a network flow each."""

    heard: int = 0
    asked: StationTally | None = None


@dataclass(slots=True)
class Budget:
    """What the lines of a capture may still count."""

    stations: int = MAX_STATIONS
    message_types: int = MAX_MESSAGE_TYPES
    left_out: int = 0


@dataclass(slots=True)
class Announced:
    first: Row
    frames: int = 0


class LineCounters:
    """`network` is given for a flow, whose station is compared with those of the other flows."""

    __slots__ = (
        "_budget", "_is_flow", "_last_unasked", "_name", "announced", "device_frames", "master_frames", "peers",
        "polled", "prompted", "requests", "stations", "tallies", "timeline", "timeouts",
    )  # fmt: skip

    def __init__(self, name: str, timeline: Timeline, budget: Budget, network: Peers | None) -> None:
        self.peers = network or Peers()
        self.stations: dict[int | None, StationTally] = {}
        self.tallies: dict[tuple[int | None, str], Tally] = {}
        self.announced: dict[tuple[Sender | None, str, bool], Announced] = {}
        self.timeouts: Histogram | None = None
        """Made on first use, as most flows have none."""
        self.polled = 0
        """The number of stations that were asked."""
        self.requests = 0
        self.master_frames = self.device_frames = 0
        """Beside the requests, those whose own bytes or direction tell who sent them."""
        self.prompted: tuple[tuple[Row], ...] = ()
        """The first few frames of a device that imply a master's frame which is not there."""
        self._name = name
        self._is_flow = network is not None
        self.timeline = timeline
        self._budget = budget
        self._last_unasked: int | None = None

    def new_tally(self, frame: Frame) -> Tally | None:
        station = self._station(frame) if self._budget.message_types else None
        if station is None:
            self._budget.left_out += 1
            return None
        self._budget.message_types -= 1
        if not station.tallies:
            self.polled += 1
            if self._is_flow and self.polled == 2:
                self.peers = Peers()  # the flow leads to a shared line
        tally = self.tallies[frame.station, frame.message] = Tally(station, frame.message, frame.summary)
        station.tallies.append(tally)
        return tally

    def find(self, number: int | None) -> StationTally | None:
        """Frames with no address, such as those that open a connection, belong to the flow's or the only station."""
        if number is None and (self._is_flow or len(self.stations) == 1):
            return next(iter(self.stations.values()), None)
        return self.stations.get(number)

    def fold(self) -> None:
        if self.timeouts is not None:
            self.timeouts.fold()
        for station in self.stations.values():
            station.visits.fold()
        for tally in self.tallies.values():
            tally.times.fold()
            tally.intervals.fold()

    def settle(self, turn: Turn, outcome: str) -> None:
        """Puts a request in a class, and takes it out of the one that it was in."""
        tally, old = turn.tally, turn.outcome
        tracks, cell = tally.station.tracks, self.timeline.cell(turn.request)
        turn.outcome = outcome
        if old:
            tally.outcomes[old] -= 1
            if old in _TRACKS:
                tracks[_TRACKS[old]][cell] -= 1
        if outcome:
            tally.outcomes[outcome] += 1
            if outcome in _TRACKS:
                tracks[_TRACKS[outcome]][cell] += 1

    def count_answer(self, turn: Turn, row: Row, span: int | None, late: bool = False, refused: bool = False) -> None:
        tally = turn.tally
        station = tally.station
        station.answer_bytes += len(row.raw)
        self.peers.heard = row.number
        if span is not None:
            tally.times.fresh.append(span)
            if span > station.slow_from:
                station.note_slow(span, turn.request, row)
        if not (late or refused or turn.outcome):  # all that `settle` would do, for nearly every request
            turn.outcome = "answered"
            tally.outcomes["answered"] += 1
            station.tracks["answered"][self.timeline.cell(turn.request)] += 1
            return
        if late:
            tally.late += 1
            station.lateness = station.lateness.plus(station.requests, turn.request, row)
        if refused:
            station.refusals = station.refusals.plus(station.requests, turn.request, row)
        self.settle(turn, "refused" if refused else "late" if late else "answered")

    def count_silence(self, turn: Turn) -> None:
        self.settle(turn, "unanswered")
        if turn.left_at is not None and turn.request.time is not None:
            if self.timeouts is None:
                self.timeouts = Histogram()
            self.timeouts.fresh.append(turn.left_at - turn.request.time)

    def count_stranger(self, turn: Turn, reply: Row) -> None:
        station = turn.tally.station
        station.strangers = station.strangers.plus(station.requests, turn.request, reply)
        self.settle(turn, "misaddressed")

    def count_damage(self, turn: Turn, row: Row, *, in_place_of_answer: bool) -> None:
        station = turn.tally.station
        turn.tally.damaged += 1
        station.damage = station.damage.plus(station.requests, turn.request, row)
        if in_place_of_answer:
            self.settle(turn, "damaged")
        else:
            station.tracks["damaged"][self.timeline.cell(row)] += 1

    def count_unasked(self, row: Row, frame: Frame, *, lacks_request: bool) -> None:
        """With `lacks_request`, it is an answer, and no damage or gap explains why its request is not there."""
        if row.sender == DEVICE and not frame.broadcast and (station := self._station(frame)):
            station.unasked += 1
            if lacks_request:
                station.unrequested = station.unrequested.plus(station.requests, row)
        # Stations that share a serial line speak only when they are asked.
        takes_turns = not self._is_flow and self._last_unasked not in (None, frame.station)
        self._last_unasked = frame.station
        if (frame.reply_keys or frame.awaits_answer or takes_turns) and len(self.prompted) < 3 and not row.request_in:
            self.prompted += ((row,),)
        self.announce(row, frame)

    def announce(self, row: Row, frame: Frame) -> None:
        if row.acknowledges is not None:
            return
        key = (row.sender, frame.message, frame.broadcast)
        if key not in self.announced:
            if not self._budget.message_types:
                self._budget.left_out += 1
                return
            self._budget.message_types -= 1
            self.announced[key] = Announced(row)
        self.announced[key].frames += 1

    def _station(self, frame: Frame) -> StationTally | None:
        if station := self.find(frame.station):
            return station
        if None in self.stations:  # the device has now told its address
            station = self.stations[frame.station] = self.stations.pop(None)
            station.number = frame.station
        elif self._budget.stations:
            self._budget.stations -= 1
            station = self.stations[frame.station] = StationTally(self._name, frame.station, self.timeline)
        return station
