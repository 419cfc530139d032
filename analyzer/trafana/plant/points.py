"""The present value of every point, and the events that its changes make."""

from collections.abc import Iterator
from functools import lru_cache
from sys import intern
from typing import Final

from trafana.model import SECOND, Notify, Observation, Row, SitePoint, printable
from trafana.plant.analysis import PointKey, Station
from trafana.plant.communication import Contact
from trafana.plant.events import STALE, Event, Point, PointState, Sighting
from trafana.plant.naming import Naming, value_words
from trafana.plant.station_time import moment_of, stamp_words

MAX_POINTS: Final = 100_000
MAX_SIGHTINGS: Final = 6

# A contact chatters when it changes this often in this time, unless orders made it change.
CHATTER_CHANGES: Final = 15
CHATTER_TIME: Final = 60 * SECOND
# A point that has had more values than a double contact has is a quantity, though it was not declared as one.
_MOST_STATES: Final = 4
_CONTACTS: Final = frozenset(["", "alarm"])
_QUANTITIES: Final = frozenset(["measurement", "counter"])
_OF_THE_STATION: Final = frozenset(["mode", "plan", "flashing", "alarm"])
_new_tuple: Final = tuple.__new__  # much quicker than calling a named tuple's class


class KnownPoint:
    """What has been seen of one point."""

    __slots__ = (
        "changed",
        "changes",
        "chatter",
        "contact",
        "is_analysed",
        "listed",
        "point",
        "recent",
        "repeated",
        "row",
        "seen",
        "sightings",
        "since_row",
        "time",
        "used",
        "values",
        "words",
    )

    def __init__(self, point: Point, listed: SitePoint | None, contact: Contact, seen: Observation, row: Row) -> None:
        self.point = point
        self.listed = listed
        self.contact = contact
        self.seen = seen
        self.repeated: Observation | None = None
        """`seen`, once it has come twice and is known to need nothing but a note of the row."""
        self.is_analysed = False
        """An analysis wants `repeated` all the same."""
        self.words = value_words(listed, seen)
        self.row = self.since_row = row.number
        self.time = row.time
        self.changes = 0
        self.changed: int | None = None
        self.used = bool(listed) or not seen.unused
        self.sightings: tuple[Sighting, ...] = ()
        self.values: tuple[int | float, ...] = ()
        """Those of the sightings. There are very many points, so these members are kept small."""
        self.recent: list[int] | None = None
        """The times of its latest changes."""
        self.chatter: list[int] | None = None
        """The first few rows in which it chattered."""

    def note_state(self, row: Row, all_sightings: bool) -> None:
        seen = self.seen
        room = MAX_SIGHTINGS if seen.role not in _QUANTITIES else 2
        wanted = len(self.values) < room or seen.value in seen.states
        if wanted and seen.value is not None and not seen.quality and seen.value not in self.values:
            self.values += (seen.value,)
            if all_sightings or self.listed is not None:
                self.sightings += (Sighting(seen.value, self.words, row.number, row.time),)

    def chatters(self, row: Row, moment: int) -> bool:
        """Takes a change."""
        recent = self.recent
        if recent is None:
            recent = self.recent = []
        recent.append(moment)
        if len(recent) < CHATTER_CHANGES or not 0 <= moment - recent.pop(0) <= CHATTER_TIME:
            return False
        rows = self.chatter = self.chatter or []
        if len(rows) < 3 and row.number not in rows:
            rows.append(row.number)
        return True

    def state(self, now: int | None) -> PointState:
        seen, values = self.seen, self.values
        quality = printable(seen.quality)
        if self.contact.up is False:
            quality = f"{STALE}, {quality}" if quality else STALE
        return PointState(
            self.point,
            self.listed is not None,
            seen.value,
            self.words,
            quality,
            self.changes,
            self.row,
            self.time,
            None if self.time is None or now is None else max(now - self.time, 0),
            self.changed,
            seen.role,
            self.sightings,
            all(state in values for state in seen.states) if seen.states else len(values) > 1,
            printable(seen.cause),
            self.since_row,
        )


class PointTable:
    """With `initial`, each point's first value is an event too. Without `tells`, a change makes none.

    Without `all_sightings`, only the listed points keep theirs.
    """

    def __init__(self, naming: Naming, notify: Notify | None, initial: bool, tells: bool, all_sightings: bool) -> None:
        self._tells = tells
        self._all_sightings = all_sightings
        self._naming = naming
        self._notify = notify
        self._initial = initial
        self.known: list[KnownPoint] = []
        self.by_station: dict[Station, dict[PointKey, KnownPoint]] = {}
        self.of_stations: list[KnownPoint] = []
        """The modes, plans, alarms and flashing, which a board asks for often."""
        self.kinds: set[str] = set()
        """Those that the protocols declare, and those of all that was observed."""

    def add(self, station: Station, contact: Contact, row: Row, seen: Observation) -> tuple[KnownPoint, Event | None]:
        """Takes a point's first value."""
        point = self._naming.point(station, seen.kind, seen.number, seen.label)
        known = KnownPoint(point, self._naming.listed(station.number, seen.kind, seen.number), contact, seen, row)
        known.note_state(row, self._all_sightings)
        if seen.reported:
            known.changes, known.changed = 1, row.time
        is_kept = len(self.known) < MAX_POINTS
        if is_kept:
            self.known.append(known)
            self.by_station.setdefault(station, {})[_key(seen.kind, seen.number)] = known
            self.kinds.add(seen.kind)
            if seen.role in _OF_THE_STATION:
                self.of_stations.append(known)
        elif self._notify:
            self._notify(f"the capture has over {MAX_POINTS:,} points; for the rest, only reported changes are shown")
            self._notify = None
        is_event = self._tells and known.used and (seen.reported or (self._initial and is_kept))
        return known, event_of(row, point, seen, known.words) if is_event else None

    def find(self, station: Station, key: PointKey) -> KnownPoint | None:
        return self.by_station.get(station, {}).get(key)

    def update(self, known: KnownPoint, row: Row, seen: Observation) -> Event | None:
        """Takes an observation that differs from the point's last. It runs for every change, so it avoids calls."""
        value, old = seen.value, known.seen.value
        # Two NaNs are the same reading, though they are not equal.
        if value == old or (value != value and old != old):
            return self._restate(known, row, seen)
        previous, known.seen = known.words, seen
        words, role = seen.text, seen.role
        if known.listed is not None or not words.isprintable():
            words = value_words(known.listed, seen)
        known.words = words
        known.changes += 1
        known.changed, known.since_row = row.time, row.number
        if value not in known.values and (role not in _QUANTITIES or len(known.values) < 2):
            known.note_state(row, self._all_sightings)
        if not known.used:
            if seen.unused:
                return None
            known.used = True
        chatters = False
        if role in _CONTACTS and not seen.step and len(known.values) <= _MOST_STATES:
            # A station may report an hour's changes in one reply, so its own times count where it gives them.
            stamp = seen.time
            moment = row.time if stamp is None else moment_of(stamp, row.time)
            chatters = moment is not None and known.chatters(row, moment)
        return event_of(row, known.point, seen, words, previous, chatters) if self._tells else None

    def _restate(self, known: KnownPoint, row: Row, seen: Observation) -> Event | None:
        """The value is as it was, but its words, quality or time may be new."""
        before, known.seen = known.seen, seen
        if seen.text != before.text:
            known.words = value_words(known.listed, seen)
        if seen.quality != before.quality:
            known.note_state(row, self._all_sightings)
        # A report with a time of its own is news, though the change that it undoes was missed.
        elif not (self._tells and seen.reported and (stamp := _stamp(seen)) and stamp != _stamp(before)):
            return None
        return event_of(row, known.point, seen, known.words) if self._tells else None

    def happening(self, station: Station, row: Row, seen: Observation) -> Event:
        if len(self.kinds) < MAX_POINTS:
            self.kinds.add(seen.kind)
        point = self._naming.point(station, seen.kind, seen.number, seen.label)
        return event_of(row, point, seen, printable(seen.text))

    def states(self, now: int | None, line: str, *, unused: bool) -> list[PointState]:
        """Every point that was seen, and as points of `line`, the listed ones that were not."""
        seen = [known.state(now) for known in self.known if unused or known.used]
        return sorted([*seen, *self._unseen(line)], key=lambda state: point_order(state.point))

    def _unseen(self, line: str) -> Iterator[PointState]:
        listed = self._naming.site.points
        if not listed:
            return
        seen = {
            (whose, kind.lower(), number)
            for station, points in self.by_station.items()
            for kind, number in points
            for whose in (station.number, None)
        }
        spellings = {kind.lower(): kind for kind in self.kinds}
        for station, kind, number in listed:
            if (station, kind, number) not in seen:
                spelt = spellings.get(kind, kind)
                yield PointState(self._naming.point(Station(line, station), spelt, number, f"{spelt} {number}"), True)


def event_of(
    row: Row, point: Point, seen: Observation, words: str, previous: str = "", chatters: bool = False
) -> Event:
    quality, when, cause, stamp, frame = seen.quality, seen.station_time, seen.cause, seen.time, row.frame
    members = (
        row.number,
        row.time,
        point,
        seen.value,
        words,
        previous,
        quality and printable(quality),
        printable(when) if when else stamp_words(stamp) if stamp else "",
        cause and printable(cause),
        frame is not None and frame.broadcast,
        seen.role,
        stamp,
        chatters,
    )
    return _new_tuple(Event, members)


@lru_cache(1024)
def _key(kind: str, number: int | None) -> PointKey:
    """Stations mostly have the same points, and so share the keys."""
    return intern(kind), number


def _stamp(seen: Observation) -> object:
    return seen.time or seen.station_time


def point_order(point: Point) -> tuple[str, int, bool, str, int]:
    station = -1 if point.station is None else point.station
    return point.line, station, point.number is None, point.kind.lower(), point.number or 0
