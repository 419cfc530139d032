"""Sorts events by the stations' own times. They wait in a temporary database, so that memory stays bounded."""

import pickle
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Final, NamedTuple

from trafana.model import TrafanaError
from trafana.model.moments import is_dated
from trafana.plant.analysis import Station
from trafana.plant.clocks import Clocks
from trafana.plant.events import Event
from trafana.plant.station_time import moment_of

_BATCH: Final = 2000
_LARGEST: Final = 2**63 - 1


class PlacedEvent(NamedTuple):
    event: Event
    moment: int | None
    """When it happened by its station's clock, less `offset`; None where it has no time of the station's."""
    offset: int | None
    """By how much the station's time was corrected, if it was."""


class Sequence:
    """An event with no time of the station's is placed by the time at which it was heard."""

    def __init__(self) -> None:
        self.uncorrected: set[Station] = set()
        """After `sorted`: the stations that stamped events, and whose clocks were never read."""
        self._database = sqlite3.connect("")
        self._database.executescript("create table heard (event); create table placed (place, event)")

    def add(self, events: list[Event]) -> None:
        if events:
            with _room():
                self._database.execute("insert into heard values (?)", [pickle.dumps(events)])

    def sorted(self, clocks: Clocks | None) -> Iterator[list[PlacedEvent]]:
        """With `clocks`, each time is corrected by its station's offset."""
        with _room(), closing(self._database) as database:
            database.executemany("insert into placed values (?, ?)", self._placed(clocks))
            found = database.execute("select event from placed order by place, rowid")
            while batch := found.fetchmany(_BATCH):
                yield [pickle.loads(each) for (each,) in batch]

    def _placed(self, clocks: Clocks | None) -> Iterator[tuple[int, bytes]]:
        place = 0
        for (batch,) in self._database.execute("select event from heard order by rowid"):
            for event in pickle.loads(batch):
                moment, offset = moment_of(event.stamp, event.time) if event.stamp else None, None
                has_date = event.time is not None and is_dated(event.time)
                if clocks and moment is not None:
                    station = Station(event.point.line, event.point.station)
                    utc = event.station_time.endswith("UTC")
                    offset = clocks.offset_of(station, event.row, event.time, moment, utc=utc) if has_date else None
                    moment -= offset or 0
                    if offset is None:
                        self.uncorrected.add(station)
                # A log's own seconds are not on the stations' scale, so there it stays behind the event before it.
                place = moment if moment is not None else event.time if has_date else place
                yield min(max(place, -_LARGEST), _LARGEST), pickle.dumps(PlacedEvent(event, moment, offset))


@contextmanager
def _room() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise TrafanaError(f"cannot sort the events: {error}; free the temporary folder, or choose fewer") from error
