"""Tells when a station stops answering, from the requests that follow one another with nothing from it between."""

from typing import Final

from trafana.model import SECOND, Row
from trafana.plant.analysis import Station

# One lost reply is no outage, and a master may send a burst of requests without waiting.
MISSES: Final = 3
LEAST_SILENCE: Final = SECOND
# A station that is seldom polled is given up sooner.
LONG_SILENCE: Final = 30 * SECOND
# A request with one of these excuses could get no answer that the tap would hear.
UNHEARABLE: Final = ("port lost", "ordered silence", "sender in doubt")


class Contact:
    """How the master's contact with one station stands."""

    __slots__ = ("asked", "first_asked", "heard", "number", "station", "unanswered", "up")

    def __init__(self, station: Station) -> None:
        self.station, self.number = station, station.number
        self.up: bool | None = None
        self.heard: int | None = None
        self.unanswered = 0
        """The requests since its last frame. The latest may yet be answered."""
        self.first_asked: int | None = None
        """The time of the first of those."""
        self.asked = 0
        """The row of the latest."""

    def is_silent(self, row: Row) -> bool:
        """Whether a new request, which is not yet counted, shows that it has stopped answering."""
        if row.time is None or self.first_asked is None:
            return self.unanswered >= MISSES
        silence = row.time - self.first_asked
        if self.unanswered >= MISSES:
            return silence >= LEAST_SILENCE
        return self.unanswered == MISSES - 1 and silence >= LONG_SILENCE
