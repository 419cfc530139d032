"""What a report tells of the plant, as tables that either form can set."""

from collections import deque
from collections.abc import Sequence
from typing import Final, NamedTuple

from trafana.model import Row, Site, count_of
from trafana.plant.analyses import signals_among, standard_analyses
from trafana.plant.events import Event, Point, PointState, Sighting
from trafana.plant.folding import ChatterFolder
from trafana.plant.orders import Order
from trafana.plant.output.events import event_words
from trafana.plant.output.orders import outcome_words
from trafana.plant.output.records import day_and_time
from trafana.plant.signals.results import JunctionTimes
from trafana.plant.tracker import PlantTracker
from trafana.plant.trends import Trend, Trends
from trafana.plant.verdict import PlantVerdict
from trafana.registry import Registry
from trafana.render.page import Table

MAX_LISTED: Final = 300
SIGNERS: Final = ("Tested by", "Witnessed by")


class Listing(NamedTuple):
    """A table, the sentence that says what it holds, and the rows that tell of trouble."""

    about: str
    table: Table
    troubled: Sequence[int] = ()


class PlantStory(NamedTuple):
    verdict: PlantVerdict
    junctions: Sequence[JunctionTimes]
    trends: Sequence[Trend]
    orders: Listing | None
    events: Listing | None
    test_sheet: Listing | None


class PlantReporter:
    def __init__(self, registry: Registry, site: Site | None) -> None:
        self.tracker = PlantTracker(
            registry, site, all_sightings=False, analyses=standard_analyses(site), trends=Trends()
        )
        self._has_list = bool(site and site.points)
        self._folder = ChatterFolder(hold=True)
        self._first_events: list[Event] = []
        self._last_events: deque[Event] = deque(maxlen=MAX_LISTED // 2)
        self._event_count = self._routine_count = 0
        self._failed: list[Order] = []
        self._others: deque[Order] = deque(maxlen=MAX_LISTED)

    def add(self, rows: list[Row]) -> None:
        self._keep_events(self._folder.fold(self.tracker.add(rows), self.tracker.now))
        self._keep_orders(self.tracker.take_orders())

    def finish(self, with_day: bool) -> PlantStory:
        """`with_day` says that a clock time needs its date."""
        tracker = self.tracker
        self._keep_events(self._folder.finish())
        self._keep_orders(tracker.orders())
        signals = signals_among(tracker.analyses)
        listed = [state for state in tracker.points(unused=True) if state.listed] if self._has_list else []
        return PlantStory(
            tracker.verdict(),
            signals.junctions(),
            [trend for trend in tracker.trends() if trend.buckets],
            self._orders(with_day) if tracker.order_count else None,
            self._events(with_day) if self._event_count else None,
            _test_sheet(listed, with_day) if listed else None,
        )

    def _keep_events(self, events: list[Event]) -> None:
        notable = [event for event in events if not event.is_routine]
        room = MAX_LISTED // 2 - len(self._first_events)
        self._first_events += notable[:room]
        self._last_events += notable[room:]
        self._event_count += len(notable)
        self._routine_count += len(events) - len(notable)

    def _keep_orders(self, orders: list[Order]) -> None:
        self._failed += [order for order in orders if order.is_fault][: MAX_LISTED - len(self._failed)]
        self._others += [order for order in orders if not order.is_fault]

    def _orders(self, with_day: bool) -> Listing:
        kept = [*self._failed, *reversed(self._others)][:MAX_LISTED]
        orders = sorted(kept, key=lambda order: order.frames[0])
        count = self.tracker.order_count
        about = f"The capture holds {count_of(count, 'order')}."
        if count > len(orders):
            about += " Those that went wrong are listed, and then the latest; `trafana orders` lists all."
        rows = [
            [
                _moment(order.time, with_day),
                _whose(order.point, order.broadcast),
                order.point.name,
                order.text,
                "".join(text for text, _ in outcome_words(order)),
                ", ".join(map(str, order.frames)),
            ]
            for order in orders
        ]
        table = _table(("Time", "Station", "Point", "Order", "Outcome", "Rows"), rows, [each.point for each in orders])
        return Listing(about, table, [at for at, order in enumerate(orders) if order.is_fault])

    def _events(self, with_day: bool) -> Listing:
        events = [*self._first_events, *self._last_events]
        routine = f", besides {count_of(self._routine_count, 'change')} of lamps, detectors and measurements"
        about = f"The capture holds {count_of(self._event_count, 'event')}{routine * bool(self._routine_count)}."
        if self._event_count > len(events):
            about += f" The first and the last {MAX_LISTED // 2} are listed; `trafana events` lists all."
        rows = [
            [
                _moment(event.time, with_day),
                _whose(event.point, event.broadcast),
                event.point.name,
                "".join(text for text, _ in event_words(event)),
                event.station_time,
                str(event.row),
            ]
            for event in events
        ]
        headings = "Time", "Station", "Point", "What happened", "Station's time", "Row"
        troubled = [at for at, event in enumerate(events) if event.is_trouble]
        return Listing(about, _table(headings, rows, [event.point for event in events]), troubled)


def _test_sheet(points: Sequence[PointState], with_day: bool) -> Listing:
    rows = [
        [
            state.point.station_cell,
            state.point.code,
            state.point.name,
            "\n".join(_sighting(seen, with_day) for seen in state.sightings),
            _result(state),
        ]
        for state in points
    ]
    passed = sum(state.tested for state in points)
    about = f"{passed:,} of {count_of(len(points), 'listed point')} moved and were seen in both states."
    table = _table(("Station", "Kind", "Point", "First seen as", "Result"), rows, [state.point for state in points])
    return Listing(about, table, [at for at, state in enumerate(points) if not state.tested])


def _sighting(seen: Sighting, with_day: bool) -> str:
    return f"{seen.text}: {_moment(seen.time, with_day)}{', ' * (seen.time is not None)}row {seen.row}"


def _result(state: PointState) -> str:
    if state.tested:
        return "seen to vary" if state.role in ("measurement", "counter") else "seen in both states"
    return "never seen" if state.value is None else "not seen in both states" if state.changes else "never moved"


def _table(headings: Sequence[str], rows: list[list[str]], points: Sequence[Point]) -> Table:
    if len({point.line for point in points}) > 1:
        headings, rows = ["Line", *headings], [[point.line, *row] for point, row in zip(points, rows, strict=True)]
    return Table(headings, rows, range(0)).without_empty_columns()


def _whose(point: Point, broadcast: bool) -> str:
    return "all" if broadcast else point.station_cell


def _moment(moment: int | None, with_day: bool) -> str:
    if moment is None:
        return ""
    day, time = day_and_time(moment)
    return f"{day * with_day} {time}".lstrip() if day else f"{time.strip()} s"
