"""The items that a frame declares, and the points and settings that they stand for where no history is needed."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Final, Literal, NamedTuple

from trafana.schema import (
    AMBER,
    AT_CHANGE,
    FLASHING,
    GREEN,
    POLLED,
    RED,
    Frame,
    Lamps,
    Observation,
    Settings,
    StationTime,
)
from trafana_dissectors.gbt20999_2017.entries import ENTRIES, ROW_NAMES, Address

MODE, PLAN, STAGE = (13, 2, 2), (13, 2, 3), (13, 2, 4)
LIGHT_OR_NUMBER, LIGHT = (3, 3, 1), (3, 3, 2)
CLOCKS: Final = {(13, 1, 10): True, (13, 1, 11): False}
"""Whether each is in UTC."""

_Role = Literal["", "mode", "plan", "lamp", "detector", "alarm", "measurement", "counter"]
_OCCUPIED_DETECTORS: Final = (14, 1, 0)
POINTS: Final[dict[Address, tuple[str, _Role]]] = {
    MODE: ("mode", "mode"),
    PLAN: ("running plan", "plan"),
    STAGE: ("running stage", "counter"),
    LIGHT_OR_NUMBER: ("group", "lamp"),
    LIGHT: ("group", "lamp"),
    (5, 3, 2): ("detector", "detector"),
    (5, 3, 6): ("queue length", "measurement"),
    (8, 3, 3): ("priority call", ""),
    (8, 6, 3): ("emergency call", ""),
    (13, 1, 1): ("detector faults", "alarm"),
    (13, 1, 2): ("module faults", "alarm"),
    (13, 1, 3): ("door", ""),
    (13, 1, 4): ("voltage", "measurement"),
    (13, 1, 5): ("current", "measurement"),
    (13, 1, 6): ("temperature", "measurement"),
    (13, 1, 7): ("humidity", "measurement"),
    (13, 1, 8): ("water", "alarm"),
    (13, 1, 9): ("smoke", "alarm"),
    (14, 2, 2): ("volume", "counter"),
    (14, 2, 3): ("occupancy", "measurement"),
    (14, 2, 4): ("speed", "measurement"),
    (15, 1, 0): ("alarm count", "counter"),
    (16, 1, 0): ("fault count", "counter"),
}
"""Their kinds and roles."""
LIGHTS: Final = {
    0x00: 0,
    0x01: 0,
    **{
        first + step: light | FLASHING * (step > 0)
        for first, light in ((0x10, RED), (0x20, GREEN), (0x30, AMBER))
        for step in range(3)
    },
    0x40: RED | AMBER,
}
_FIRST_STATUS_CLASS: Final = 13
_STATUS_OBJECTS: Final = ((3, 3), (5, 3), (6, 3), (8, 3), (8, 6))


class DataItem(NamedTuple):
    address: Address
    element: int
    value: bytes = b""
    error: int | None = None

    @property
    def is_typed(self) -> bool:
        return self.address in ENTRIES and ENTRIES[self.address].form.fits(len(self.value))

    @property
    def number(self) -> int:
        return int.from_bytes(self.value, signed=ENTRIES[self.address].field.signed)

    @property
    def words(self) -> str:
        if not self.is_typed:
            return self.value.hex(" ").upper() or "nothing"
        _, field, form = ENTRIES[self.address]
        return form.in_words(field, self.value)

    @property
    def is_setting(self) -> bool:
        return self.is_typed and self.address[0] < _FIRST_STATUS_CLASS and self.address[:2] not in _STATUS_OBJECTS

    def about(self, text: str) -> Observation:
        address, element = self.address, self.element
        if address not in ENTRIES:
            name = "item " + ".".join(map(str, (*address, element)))
            return Observation(name, None, name, None, text)
        words, field, _ = ENTRIES[address]
        kind = field.name.partition(".")[2]
        row_name = ROW_NAMES.get(address[:2])
        if not row_name:
            return Observation(kind, None, words, None, text)
        subject = f"{row_name} {element}" if element else f"every {row_name}"
        return Observation(
            kind, element, subject if address in (LIGHT_OR_NUMBER, LIGHT) else f"{subject} {words}", None, text
        )


def items_in(frame: Frame) -> list[DataItem]:
    return [_item(seen.number, seen.value, *seen.detail) for seen in frame.observations()]


@lru_cache(maxsize=4096)
def _item(element: int, error: int | None, address: int, value: bytes = b"") -> DataItem:
    return DataItem((address >> 16, address >> 8 & 255, address & 255), element, bytes(value), error)


def clock(item: DataItem, role: Literal["clock", "set clock"]) -> Observation:
    month, day, hour, minute, second = item.value[2:]
    year = int.from_bytes(item.value[:2])
    time = StationTime.of(year, month, day, hour, minute, second, utc=CLOCKS[item.address], step=1000)
    return Observation("clock", None, "clock", None, "", role=role, time=time)


@lru_cache(maxsize=4096)
def points_of(item: DataItem, *, unasked: bool) -> Sequence[Observation]:
    """Of an item in a reply or a trap."""
    if not item.is_typed:
        return ()
    if item.address in CLOCKS:
        return [clock(item, "clock")]
    if item.address == _OCCUPIED_DETECTORS:
        points = (
            points_of(DataItem((5, 3, 2), bit + 1, bytes([item.number >> bit & 1])), unasked=unasked)
            for bit in range(64)
        )
        return [seen._replace(unused=not seen.value) for (seen,) in points]
    if item.address not in POINTS:
        return ()
    kind, role = POINTS[item.address]
    is_news = (role == "alarm" and item.number != 0) or (unasked and role in ("mode", "plan"))
    scale = ENTRIES[item.address].field.scale if role == "measurement" else None
    value = round(item.number * scale, 3) if scale else item.number
    seen = item.about(item.words)._replace(kind=kind, value=value, reported=is_news, role=role)
    if role == "lamp":
        lights = LIGHTS.get(item.number, -1)
        seen = seen._replace(detail=Lamps(lights, AT_CHANGE if unasked else POLLED), unused=not lights)
    return [seen]


def settings_in(items: Sequence[DataItem], how: Literal["read", "sent", "written", "refused"]) -> Iterator[Observation]:
    for item in items:
        row_name = ROW_NAMES.get(item.address[:2])
        if not item.is_setting or (row_name and not item.element):
            continue
        words, _, form = ENTRIES[item.address]
        value = item.number if form.kind == "number" or not any(item.value) else item.words
        cell = value, item.words
        rows = {f"{row_name} {item.element}": {words: cell}} if row_name else {words: {"": cell}}
        table = f"{row_name} table" if row_name else "settings"
        yield Observation("setting", None, table, None, "", role="setting", detail=Settings(rows, how))
