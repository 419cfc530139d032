"""Follows the plant through a capture's rows, in bounded memory. It names no protocol.

Each line's Plant turns frames into observations. The tracker applies the site's point list to them and hands them on:

    values            to the point table, which makes an event of each change, and to the trends
    steps of orders   to the order book, which also watches for the values that would confirm them
    roles             to the analyses that asked for them: clocks, signals, configuration

Who is up or down comes from the rows alone. Everything may be asked for at any time, so a live board, a report and the
commands all read this one object.
"""

from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Final, Literal

from trafana.diagnosis.places import Places
from trafana.model import DEVICE, MASTER, Frame, Mark, Notify, Observation, Row, Site, did_you_mean
from trafana.model.moments import moment_text
from trafana.plant.analysis import Analysis, PlantFault, PointKey, Station
from trafana.plant.clocks import ClockFigures, Clocks
from trafana.plant.communication import UNHEARABLE, Contact
from trafana.plant.events import COMMUNICATION, Event, PointState, StationState
from trafana.plant.naming import Naming, value_words
from trafana.plant.order_book import FEEDBACK_WITHIN, OrderBook
from trafana.plant.orders import Order
from trafana.plant.points import KnownPoint, PointTable, point_order
from trafana.plant.routing import Router
from trafana.plant.trends import Trend, Trends
from trafana.plant.verdict import FaultLog, PlantVerdict, chatter_faults, headline, in_order
from trafana.registry import Registry
from trafana.schema import Plant

MAX_LINES: Final = 4096
MAX_STATIONS: Final = 65_536

_NO_PORTS: Final[frozenset[str]] = frozenset()
_NO_POINTS: Final[dict[PointKey, KnownPoint]] = {}


class _Line:
    __slots__ = ("asked", "contacts", "hears_devices", "lost_ports", "name", "plants")

    def __init__(self, name: str) -> None:
        self.name = name
        self.plants: dict[str, Plant] = {}
        """By link."""
        self.contacts: dict[int | None, Contact] = {}
        self.asked: Contact | None = None
        """The station that the latest request was for."""
        self.hears_devices = False
        self.lost_ports: frozenset[str] = _NO_PORTS


class PlantTracker:
    """Give it every row of a capture, in order. With `initial`, each point's first value is an event too.

    It is quicker if the rows were decoded with OBSERVATIONS among the picked fields, and without `value_events`, which
    leaves the changes of values out of the events. With `only`, nothing else is followed, which is quicker still.
    Without `all_sightings`, only the listed points keep when they were first seen in each state, which saves memory.
    """

    def __init__(
        self,
        registry: Registry,
        site: Site | None = None,
        notify: Notify | None = None,
        *,
        initial: bool = False,
        value_events: bool = True,
        all_sightings: bool = True,
        analyses: Sequence[Analysis] = (),
        trends: Trends | None = None,
        feedback_within: float | None = None,
        only: Literal["", "analyses", "orders"] = "",
    ) -> None:
        self.now: int | None = None
        """The time of the latest row."""
        self.station_clocks = Clocks()
        self.analyses: Sequence[Analysis] = [self.station_clocks, *analyses]
        self._registry = registry
        self._naming = Naming(site or Site({}, {}))
        self._router = Router(self.analyses)
        self._trends = trends
        self._only = only
        self._events: list[Event] = []
        self._log = FaultLog()
        self._points = PointTable(self._naming, notify, initial, value_events and not only, all_sightings)
        within = feedback_within or self._naming.site.feedback_within or FEEDBACK_WITHIN
        self._orders = OrderBook(self._naming, within, self._events.append, self._log.note_order)
        self._places = Places()
        self._lines: dict[str, _Line] = {}
        self._station_count = 0
        self._last_row = 0

    def add(self, rows: list[Row]) -> list[Event]:
        """Gives the events that these rows reveal. Rows that are left out, as by a time window, count as a gap."""
        self._orders.trim()
        for run in _runs(rows):
            if self._last_row and run[0].number > self._last_row + 1:
                for line in self._lines.values():
                    self._forget(line)
            self._follow(run)
            self._last_row = run[-1].number
        self.now = next((row.time for row in reversed(rows) if row.time is not None), self.now)
        events = self._events.copy()
        self._events.clear()
        return events

    def stations(self) -> list[StationState]:
        """Every station that was asked or heard."""
        of_station: dict[Station, dict[str, list[PointState]]] = {}
        contacts = {
            contact.station: contact
            for line in self._lines.values()
            for contact in line.contacts.values()
            if (contact.asked or contact.up) and (contact.station.number is not None or len(line.contacts) == 1)
        }
        for known in sorted(self._points.of_stations, key=lambda known: point_order(known.point)):
            station, role = Station(known.point.line, known.point.station), known.seen.role
            contacts.setdefault(station, known.contact)
            if known.used and (known.seen.value or role in ("mode", "plan")):
                of_station.setdefault(station, {}).setdefault(role, []).append(known.state(self.now))
        return [
            StationState(
                *station,
                self._naming.station_name(station.number),
                contacts[station].up,
                contacts[station].heard,
                *(of_station.get(station, {}).get(role, ()) for role in ("mode", "plan", "flashing", "alarm")),
            )
            for station in sorted(contacts, key=lambda station: (station.line, station.number or 0))
        ]

    def points(self, *, unused: bool = False) -> list[PointState]:
        """Every point that was seen, and every listed one that was not. Those that seem unwired only with `unused`."""
        return self._points.states(self.now, next(iter(self._lines)) if len(self._lines) == 1 else "", unused=unused)

    @property
    def unused_count(self) -> int:
        return sum(not known.used for known in self._points.known)

    def orders(self) -> list[Order]:
        """The latest, in the order in which they began. One that is still open is given as it stands."""
        return self._orders.orders()

    def take_orders(self) -> list[Order]:
        """Removes and gives the earliest orders, as far as they have ended. Call it after each `add` to miss none."""
        return self._orders.take()

    @property
    def order_count(self) -> int:
        return self._orders.count

    @property
    def point_count(self) -> int:
        return len(self._points.known)

    def clocks(self) -> list[ClockFigures]:
        return self.station_clocks.clocks()

    def trends(self) -> list[Trend]:
        return self._trends.trends() if self._trends else []

    def faults(self) -> list[PlantFault]:
        """The gravest first."""
        own = [
            *self._log.faults(self.stations(), self._orders.undecided()),
            *chatter_faults(self._points.known),
        ]
        # An analysis may see in the lamps what the station's status has told with its cause.
        told = {(fault.name, fault.station) for fault in own}
        others = (fault for analysis in self.analyses for fault in analysis.faults())
        return in_order([*own, *(fault for fault in others if (fault.name, fault.station) not in told)])

    def verdict(self) -> PlantVerdict:
        faults = self.faults()
        points = sum(known.used for known in self._points.known)
        silent = sum(contact.up is False for line in self._lines.values() for contact in line.contacts.values())
        lead = headline(faults, points, self._orders.count, silent)
        return PlantVerdict(
            lead, faults, self.clocks(), self.station_clocks.master_clocks(), dict(self._naming.site.stations)
        )

    def unknown_kinds(self, asked_for: Collection[str] = ()) -> list[str]:
        """A notice for each kind, of the point list's or of `asked_for`, that the capture's protocols do not have."""
        plants = {type(plant) for line in self._lines.values() for plant in line.plants.values()}
        lacks = "the capture's protocol has" if all(plant.kinds for plant in plants) else "the capture shows"
        kinds = {kind.lower() for kind in (*self._points.kinds, COMMUNICATION)}
        listed = {kind for _, kind, _ in self._naming.site.points}
        return [
            f"{lacks} no kind '{kind}'{', which the point list names' * (kind in listed)}; "
            + did_you_mean(kind, sorted(kinds), "`trafana points` shows the kinds")
            for kind in sorted({*listed, *asked_for})
            if plants and kind not in kinds and kind.partition(" block ")[0] not in kinds
        ]

    def _follow(self, rows: list[Row]) -> None:
        """This loop runs for every row, so it avoids calls."""
        open_orders, is_for_analyses = self._orders.open, self._only == "analyses"
        name = link = None
        for row in rows:
            if row.marks:
                self._heed_marks(self._line(row), row.marks)
            frame = row.frame
            if frame is None or row.link is None or row.echo_of is not None:
                continue
            if row.stream.line != name or row.link != link:
                name, link, line = row.stream.line, row.link, self._line(row)
                contacts, observe = line.contacts, (line.plants.get(link) or self._new_plant(line, link)).observe
            if frame.damaged:
                # It may be the answer, and the master may have heard it better than the tap did.
                if line.asked and line.asked.unanswered and row.sender != MASTER:
                    line.asked.unanswered -= 1
                line.asked = None
                continue
            number = frame.station
            if row.sender == DEVICE:
                contact = line.asked
                if contact is None or not (row.request_in == contact.asked or number is None):
                    contact = contacts.get(number) or self._new_contact(line, number)
                if row.excuse != "sender in doubt":
                    contact.unanswered, contact.heard = 0, row.time
                    if not contact.up:
                        self._restore(line, contact, row)
            else:
                contact = contacts.get(number) or self._new_contact(line, number)
                if frame.awaits_answer and row.sender == MASTER and not (frame.broadcast or row.excuse in UNHEARABLE):
                    if not contact.unanswered:
                        contact.first_asked = row.time
                    elif contact.up is not False and contact.is_silent(row):
                        self._lose(line, contact, row)
                    contact.unanswered += 1
                    contact.asked, line.asked = row.number, contact
            if observations := observe(row, frame):
                home = contact.station if number is None or number == contact.number else Station(line.name, number)
                if type(observations) is not list:
                    observations = list(observations)
                if is_for_analyses:
                    self._router.route(home, row, frame, observations)
                else:
                    self._take(contact, home, row, frame, observations)
            if open_orders and contact in open_orders:
                self._orders.see_row(contact, row, frame)

    def _take(self, contact: Contact, home: Station, row: Row, frame: Frame, observations: list[Observation]) -> None:
        """`home` is the station of the observations that name none."""
        naming, points = self._naming, self._points
        if naming.has_places:
            observations = naming.place_elements(home.number, observations)
        if self._orders.watched:
            self._confirm(home, row, observations)
        if naming.has_pairs:
            observations = naming.join_pairs(home.number, observations)
        whose, station, own = None, home, points.by_station.get(home, _NO_POINTS)
        is_analysed, number, time = False, row.number, row.time
        for seen in observations:
            if seen.station is not whose:
                whose = seen.station
                station = home if whose is None else Station(home.line, whose)
                own = points.by_station.get(station, _NO_POINTS)
            known = own.get(seen[:2])
            if known is not None and (seen is known.repeated or (known.repeated and seen == known.repeated)):
                known.row, known.time = number, time
                if known.is_analysed:
                    is_analysed = True
                continue
            if self._only and known is not None and seen.value is not None and not seen.step:
                known.seen = known.repeated = seen  # an order needs only the value that its point had before
                continue
            role = seen.role
            if role in self._router.roles:
                is_analysed = True
            is_told = seen.step and self._orders.see_step(station, contact, row, frame, seen)
            if seen.value is None:
                if (seen.text or not (role or seen.step)) and not is_told:
                    self._events.append(points.happening(station, row, seen))
                continue
            if known is None:
                known, event = points.add(station, contact, row, seen)
                own = points.by_station.get(station, _NO_POINTS)
            else:
                known.row, known.time = number, time
                known.repeated = event = None
                if seen == known.seen:
                    if not (seen.step or self._trends):
                        known.repeated, known.is_analysed = known.seen, role in self._router.roles
                else:
                    event = points.update(known, row, seen)
            if event and not seen.quiet:
                self._events.append(event)
            if self._trends:
                self._trends.add(known, row, seen)
            if role == "flashing" and seen.value:
                self._log.note_flashing(known)
        if is_analysed:
            self._router.route(home, row, frame, observations)

    def _confirm(self, home: Station, row: Row, observations: Sequence[Observation]) -> None:
        """Shows the order book the values that its orders wait for. A step that comes with them goes first."""
        for seen in observations:
            station = home if seen.station is None else Station(home.line, seen.station)
            if seen.value is not None and (waiting := self._orders.watched.get((station, seen[:2]))):
                ended = {each[:2] for each in observations if each.step in ("refused", "failed", "stored")}
                known = self._points.find(station, seen[:2])
                differs = known is not None and known.seen.value != seen.value
                listed = self._naming.listed(station.number, seen.kind, seen.number)
                words = value_words(None if listed and listed.pair else listed, seen)
                waiting = [order for order in waiting if order.key[1:] not in ended]
                self._orders.see_value(waiting, row, seen, words, differs)

    def _line(self, row: Row) -> _Line:
        name = self._places.of(row)
        if name not in self._lines:
            if len(self._lines) >= MAX_LINES:
                self._station_count -= len(self._lines.pop(next(iter(self._lines))).contacts)
            self._lines[name] = _Line(name)
        return self._lines[name]

    def _new_plant(self, line: _Line, link: str) -> Plant:
        plant = line.plants[link] = self._registry.link(link)[0].plant()
        self._points.kinds.update(kind for kind in type(plant).kinds if isinstance(kind, str))
        self._naming.subjects.update(plant.subjects)
        return plant

    def _new_contact(self, line: _Line, number: int | None) -> Contact:
        contact = Contact(Station(line.name, number))
        if self._station_count < MAX_STATIONS:
            self._station_count += 1
            line.contacts[number] = contact
        return contact

    def _heed_marks(self, line: _Line, marks: Sequence[Mark]) -> None:
        gaps = [mark for mark in marks if mark.kind == "gap"]
        for mark in gaps:
            line.lost_ports = line.lost_ports | {mark.port} if mark.lost else line.lost_ports - {mark.port}
        if gaps or any(mark.kind == "overrun" for mark in marks):
            self._forget(line)

    def _forget(self, line: _Line) -> None:
        for contact in line.contacts.values():
            contact.unanswered = 0
            self._orders.lose(contact)
            for analysis in self.analyses:
                analysis.lose(contact.station)

    def _lose(self, line: _Line, contact: Contact, row: Row) -> None:
        # A tap that hears only the master, or has lost a port, cannot tell.
        if line.lost_ports or not line.hears_devices:
            return
        since = "" if contact.first_asked is None else f" since {moment_text(contact.first_asked)}"
        cause = f"no answer to {contact.unanswered:,} requests{since}"
        self._tell_contact(contact, row, 0, "lost" if contact.up else "none yet", cause)
        contact.up = False
        for analysis in self.analyses:
            analysis.lose(contact.station)

    def _restore(self, line: _Line, contact: Contact, row: Row) -> None:
        if contact.up is False:
            self._tell_contact(contact, row, 1, "restored", "")
            self._orders.resume(contact, row)
        contact.up = line.hears_devices = True

    def _tell_contact(self, contact: Contact, row: Row, value: int, text: str, cause: str) -> None:
        point = self._naming.point(contact.station, COMMUNICATION, None, COMMUNICATION)
        self._events.append(Event(row.number, row.time, point, value, text, cause=cause))


def _runs(rows: list[Row]) -> list[list[Row]]:
    """Cuts the rows where their numbers jump."""
    if rows and rows[-1].number - rows[0].number == len(rows) - 1:
        return [rows]
    return [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda each: each[1].number - each[0])]
