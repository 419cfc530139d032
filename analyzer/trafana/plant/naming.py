"""Applies a site's point list: names, units, the elements in blocks, and pairs of registers."""

from collections.abc import Sequence
from sys import intern

from trafana.model import Observation, Site, SitePoint, printable
from trafana.plant.analysis import Station
from trafana.plant.events import Point


class Naming:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.has_places = bool(site.places)
        self.has_pairs = any(point.pair for point in site.points.values())
        self.subjects: dict[str, str] = {}
        """Those of the protocols that were heard; see Plant.subjects."""

    def listed(self, station: int | None, kind: str, number: int | None) -> SitePoint | None:
        return self.site.point(station, kind, number) if number is not None and self.site.points else None

    def station_name(self, station: int | None) -> str:
        return "" if station is None else self.site.stations.get(station, "")

    def point(self, station: Station, kind: str, number: int | None, label: str) -> Point:
        listed, subject = self.listed(station.number, kind, number), self.subjects.get(kind, "")
        name = (listed and listed.name) or intern(printable(label))
        if subject and (about := self.listed(station.number, subject, number)) and about.name not in name:
            name = name.replace(f"{subject} {number}", about.name, 1)
        station_name = self.station_name(station.number)
        return Point(station.line, station.number, station_name, intern(printable(kind)), number, name, subject)

    def place_elements(self, station: int | None, observations: Sequence[Observation]) -> list[Observation]:
        """Gives each place of a block the kind and number of the element that the site says it holds."""
        placed = []
        for seen in observations:
            whose = station if seen.station is None else seen.station
            if seen.number is not None and (element := self.site.element_at(whose, seen.kind, seen.number)):
                kind = seen.kind[: len(element[0])]  # in the protocol's own spelling
                seen = seen._replace(kind=kind, number=element[1], label=f"{kind} {element[1]}")
            placed.append(seen)
        return placed

    def join_pairs(self, station: int | None, observations: Sequence[Observation]) -> list[Observation]:
        """Makes one value of each listed pair of registers. Half of a pair is no value, and is dropped."""
        values = {(seen.station, seen.kind, seen.number): seen for seen in observations if seen.value is not None}
        joined = []
        for seen in observations:
            if seen.value is not None and seen.number is not None:
                whose = station if seen.station is None else seen.station
                own, before = (self.listed(whose, seen.kind, seen.number - back) for back in (0, 1))
                if own and own.pair:
                    second = values.get((seen.station, seen.kind, seen.number + 1))
                    if not (second and isinstance(seen.value, int) and isinstance(second.value, int)):
                        continue
                    value = own.pair.join(seen.value, second.value)
                    seen = seen._replace(value=value, text=str(value), quality=seen.quality or second.quality)
                elif before and before.pair and not own:
                    continue
            joined.append(seen)
        return joined


def value_words(listed: SitePoint | None, seen: Observation) -> str:
    return (listed.show(seen.value, seen.bits) if listed and seen.value is not None else "") or printable(seen.text)
