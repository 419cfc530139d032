"""How an analysis of the plant is fed, and how it adds to the plant's verdict."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from trafana.model import Observation, Row

PointKey = tuple[str, int | None]
"""A point's kind and number, which are the first two members of its observations."""


class Station(NamedTuple):
    line: str
    """The line's name, or the device's endpoint in a network capture."""
    number: int | None
    """None where the protocol has no address."""


class PlantFault(NamedTuple):
    """Something that is wrong beyond the line."""

    name: str
    station: Station
    text: str
    """A whole sentence, printable, that does not name the station."""
    frames: Sequence[int] = ()
    """The rows that show it."""
    headline: str = ""
    """Its words in the verdict's first line, where the usual ones for its name would claim too much."""


class Analysis:
    """Follows the observations of some roles, for all stations, in bounded memory."""

    roles: Collection[str] = ()

    def prepare(self, observations: Sequence[Observation]) -> Any:
        """Takes all of one row's that have one of its roles, changed or not, and gives what `see` will get.

        Rows that tell the same may share the result, whichever station they are of.
        """
        return observations

    def see(self, station: Station, row: Row, prepared: Any, /) -> None:
        """The row may be a broadcast."""

    def lose(self, station: Station) -> None:
        """The capture has a gap, or the station has stopped answering, so what happens next goes unseen."""

    def faults(self) -> list[PlantFault]:
        """So far. It may be asked at any time, so it must not end anything."""
        return []
