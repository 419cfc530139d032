"""What is wrong beyond the line, in sentences."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from trafana.model import count_of
from trafana.model.moments import moment_text
from trafana.plant.analysis import PlantFault, Station
from trafana.plant.clocks import ClockFigures
from trafana.plant.events import Point, PointState, StationState, station_words
from trafana.plant.orders import Order
from trafana.plant.points import KnownPoint

# The gravest first, with how a headline names each.
FAULT_WORDS: Final = {
    "flashing": "flashing",
    "unsafe_signal": "an unsafe signal",
    "order_failed": "a failed order",
    "alarm_standing": "a standing alarm",
    "chattering": "a chattering contact",
    "configuration_differs": "a configuration that differs",
    "clock_off": "a wrong clock",
}
OUTCOME_WORDS: Final = {
    "failed": "failed",
    "refused": "was refused",
    "unanswered": "went unanswered",
    "not_executed": "was not executed",
    "no_feedback": "had no feedback",
}
_EXAMPLES: Final = 3
_NAMED: Final = 6
_MAX_STATIONS: Final = 4096


class PlantVerdict(NamedTuple):
    headline: str
    faults: Sequence[PlantFault]
    """The gravest first."""
    clocks: Sequence[ClockFigures]
    master_clocks: Sequence[ClockFigures]
    names: dict[int, str]
    """The site's, by station."""

    def sentence(self, fault: PlantFault) -> str:
        """The fault's text after its station, and its line where the faults are of several."""
        number = fault.station.number
        who = station_words(number, self.names.get(number, "") if number is not None else "")
        if any(each.station.line != fault.station.line for each in self.faults):
            who = f"{who} on {fault.station.line}" if who else fault.station.line
        return f"{who[0].upper()}{who[1:]}: {fault.text}" if who else fault.text


def in_order(faults: Iterable[PlantFault]) -> list[PlantFault]:
    rank = {name: place for place, name in enumerate(FAULT_WORDS)}
    return sorted(
        faults, key=lambda each: (rank.get(each.name, len(rank)), each.station.line, each.station.number or 0)
    )


def headline(faults: Sequence[PlantFault], points: int, orders: int, silent: int) -> str:
    """With no fault, it says how much there was to judge."""
    if faults:
        kinds = dict.fromkeys(
            each.headline or FAULT_WORDS.get(each.name, each.name.replace("_", " ")) for each in faults
        )
        return f"The capture shows {_listing(list(kinds))}."
    judged = [count_of(count, noun) for count, noun in ((points, "point"), (orders, "order")) if count]
    if not judged:
        return "The capture tells nothing of it."
    unheard = f", but {count_of(silent, 'station')} cannot be heard" if silent else ""
    return f"Nothing wrong seen in {' and '.join(judged)}{unheard}."


@dataclass(slots=True)
class _Failures:
    count: int = 0
    first: list[Order] = field(default_factory=list)


class FaultLog:
    """Keeps what the present state no longer shows: the orders that went wrong, and flashing that has ended."""

    def __init__(self) -> None:
        self._orders: dict[Station, _Failures] = {}
        self._flashed: dict[Point, PointState] = {}

    def note_order(self, order: Order) -> None:
        if order.is_fault:
            _count(self._orders, order)

    def note_flashing(self, known: KnownPoint) -> None:
        if known.point not in self._flashed and len(self._flashed) < _MAX_STATIONS:
            self._flashed[known.point] = known.state(None)

    def faults(self, stations: Sequence[StationState], undecided: Sequence[Order]) -> Iterator[PlantFault]:
        standing = set()
        for each in stations:
            station = Station(each.line, each.number)
            if each.flashing:
                standing.add(station)
                state = each.flashing[0]
                text = f"It is flashing{_since(state)}{_why(state)}."
                yield PlantFault("flashing", station, text, _rows(each.flashing))
            if each.alarms:
                names = [_alarm_words(state) for state in each.alarms[:_NAMED]]
                lead = "An alarm stands" if len(each.alarms) == 1 else f"{len(each.alarms):,} alarms stand"
                text = f"{lead}: {'; '.join(names)}{_more(len(each.alarms) - _NAMED)}."
                yield PlantFault("alarm_standing", station, text, _rows(each.alarms[:_NAMED]))
        for point, first in self._flashed.items():
            if (station := _station(point)) not in standing:
                standing.add(station)
                when = "" if first.time is None else f" at {moment_text(first.time)}"
                text = f"It was flashing{when}{_why(first)}. It has stopped since."
                yield PlantFault("flashing", station, text, _rows([first]))
        failures = {whose: _Failures(each.count, list(each.first)) for whose, each in self._orders.items()}
        for order in undecided:
            if order.is_fault:
                _count(failures, order)
        for station, failed in failures.items():
            text = " ".join(map(_order_sentence, failed.first))
            if more := failed.count - len(failed.first):
                text += f" {count_of(more, 'more order')} went wrong; `trafana orders` lists them."
            yield PlantFault("order_failed", station, text, [row for order in failed.first for row in order.frames])


def chatter_faults(points: Iterable[KnownPoint]) -> Iterator[PlantFault]:
    by_station: dict[Station, list[KnownPoint]] = {}
    for known in points:
        if known.chatter:
            by_station.setdefault(_station(known.point), []).append(known)
    for station, found in by_station.items():
        worst = sorted(found, key=lambda known: -known.changes)[:_NAMED]
        names = "; ".join(f"{known.point.name}, {known.changes:,} changes" for known in worst)
        lead = "A contact chatters" if len(found) == 1 else f"{len(found):,} contacts chatter"
        frames = sorted({row for known in worst for row in known.chatter or ()})
        yield PlantFault("chattering", station, f"{lead}: {names}{_more(len(found) - _NAMED)}.", frames)


def _count(failures: dict[Station, _Failures], order: Order) -> None:
    station = _station(order.point)
    if station in failures or len(failures) < _MAX_STATIONS:
        failed = failures.setdefault(station, _Failures())
        failed.count += 1
        if len(failed.first) < _EXAMPLES:
            failed.first.append(order)


def _order_sentence(order: Order) -> str:
    when = "" if order.time is None else f" at {moment_text(order.time)}"
    why = f" ({order.reason})" if order.reason else ""
    return f"The order to {order.point.name} ({order.text}){when} {OUTCOME_WORDS[order.outcome]}{why}."


def _alarm_words(state: PointState) -> str:
    words = state.point.name if state.text in ("1", "on", "yes", "") else f"{state.point.name}: {state.text}"
    return f"{words} [{state.quality}]" if state.quality else words


def _since(state: PointState) -> str:
    return f" since {moment_text(state.changed)}" if state.changed is not None and state.changes > 1 else ""


def _why(state: PointState) -> str:
    reasons = [words for words in (state.text, state.cause) if words not in ("", "1", "on", "yes", "flashing")]
    return f": {', '.join(reasons)}" if reasons else ""


def _more(count: int) -> str:
    return f"; and {count:,} more" if count > 0 else ""


def _rows(states: Iterable[PointState]) -> list[int]:
    return sorted({state.since_row for state in states if state.since_row})


def _station(point: Point) -> Station:
    return Station(point.line, point.station)


def _listing(words: list[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
