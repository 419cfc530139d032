"""What history adds to the items that the layout declares: orders, why a mode changed, and records in several parts."""

from collections.abc import Iterable, Iterator
from typing import Final, Literal

from trafana.schema import Feedback, Frame, Observation, Plant, Row, StationTime
from trafana_dissectors.gbt20999_2017 import codes, values
from trafana_dissectors.gbt20999_2017.entries import ENTRIES, ROW_NAMES, Address
from trafana_dissectors.gbt20999_2017.timings import Timings
from trafana_dissectors.gbt20999_2017.values import CLOCKS, LIGHT, LIGHT_OR_NUMBER, MODE, DataItem

MAX_CONTROLLERS: Final = 1024
MAX_AWAITED: Final = 1024

_ORDERED_MODE, _COMMAND = (17, 1, 4), (18, 1, 0)
_SHOWN_BY: Final = {_ORDERED_MODE: MODE, (17, 1, 3): values.PLAN}
_FLASHING_YELLOW: Final = 0x31
_RECORDS: Final = {(15, 2): (3, 4), (16, 2): (4, 3)}
"""The tables of alarms and of faults, and the attributes that hold a record's detail and its time."""
_RECORD_TYPE: Final = 2
# The faults are a log, whose entries stay when the fault has gone.
_RECORD_ROLES: Final[dict[str, Literal["", "alarm"]]] = {"alarm": "alarm", "fault": ""}


class Gbt2017Plant(Plant):
    kinds = (
        *(*ROW_NAMES.values(), "flashing"),
        *(kind for kind, _ in values.POINTS.values()),
        *(entry.field.name.partition(".")[2] for entry in ENTRIES.values()),
    )

    def __init__(self) -> None:
        self._controllers: dict[int | None, _Controller] = {}

    def observe(self, row: Row, frame: Frame) -> Iterable[Observation]:
        kind = frame.facts.type
        if frame.malformed or not (kind in codes.WITH_DATA or kind in (codes.SET_REPLY, codes.SET_ERROR)):
            return ()
        items = values.items_in(frame)
        if kind == codes.BROADCAST:
            for each in self._controllers.values():
                each.note_orders(items)
            return _orders(items, with_feedback=False)
        controller = self._controllers.get(frame.station)
        if controller is None:
            if len(self._controllers) >= MAX_CONTROLLERS:
                del self._controllers[next(iter(self._controllers))]
            controller = self._controllers[frame.station] = _Controller()
        if kind == codes.SET:
            return controller.set(row, items)
        if kind in (codes.SET_REPLY, codes.SET_ERROR):
            return controller.outcomes(row, items, refused=kind == codes.SET_ERROR)
        return controller.states(items, unasked=kind == codes.TRAP)


def _orders(items: list[DataItem], *, with_feedback: bool) -> Iterator[Observation]:
    for item in items:
        if item.address in CLOCKS and item.is_typed:  # a centre sets them all day, so that is no order
            yield values.clock(item, "set clock")
            continue
        feedback = None
        if with_feedback and item.address in _SHOWN_BY and item.is_typed and item.element and item.number:
            feedback = Feedback(values.POINTS[_SHOWN_BY[item.address]][0], item.element, _showing(item), optional=True)
        yield item.about(f"set to {item.words}")._replace(step="execute", feedback=feedback)
    yield from values.settings_in(items, "sent")


def _showing(order: DataItem) -> tuple[int, ...]:
    """An order for central, local or special control is shown by any mode of that family."""
    if order.address == _ORDERED_MODE and order.number % 16 == 0:
        return tuple(range(order.number, order.number + 16))
    return (order.number,)


class _Controller:
    def __init__(self) -> None:
        self._awaited: dict[tuple[Address, int], tuple[DataItem, int]] = {}
        """The items that were set and have had no answer, with their rows."""
        self._timings = Timings()
        self._records: dict[tuple[int, int], dict[int, bytes]] = {}
        self._modes: dict[int, bytes] = {}
        self._flashing: dict[int, Observation] = {}
        self._ordered_modes: dict[int, bytes] = {}
        """By junction, where 0 is every one; kept until the junction's mode changes."""
        self._commanded = False
        self._numbers_its_lights = False

    def note_orders(self, items: list[DataItem]) -> None:
        for item in items:
            if item.address == _ORDERED_MODE:
                self._ordered_modes[item.element] = item.value
            self._commanded |= item.address == _COMMAND

    def set(self, row: Row, items: list[DataItem]) -> Iterator[Observation]:
        if len(self._awaited) > MAX_AWAITED:
            self._awaited.clear()
        self._awaited |= {(item.address, item.element): (item, row.number) for item in items}
        self.note_orders(items)
        return _orders(items, with_feedback=True)

    def outcomes(self, row: Row, items: list[DataItem], *, refused: bool) -> Iterator[Observation]:
        """Items are matched by address, because OpenATC answers a request that partly failed with two frames."""
        asked = [item for item, number in self._awaited.values() if number == row.request_in]
        written = []
        for item in items or [DataItem(each.address, each.element) for each in asked]:
            order, _ = self._awaited.pop((item.address, item.element), (None, 0))
            if item.error or (refused and item.error is None):
                why = "" if item.error is None else codes.ERRORS.get(item.error, f"error 0x{item.error:02X}")
                if item.address == _ORDERED_MODE:
                    self._ordered_modes.pop(item.element, None)
                self._commanded &= item.address != _COMMAND
                if order and item.address not in CLOCKS:
                    yield item.about(why)._replace(step="refused")
                    yield from values.settings_in([order], "refused")
                else:
                    yield item.about(f"an order was refused: {why}".removesuffix(": "))
            elif order:
                yield item.about("")._replace(step="accepted")
                written.append(order)
        for item in asked:
            if (item.address, item.element) in self._awaited and item.address not in CLOCKS:
                yield item.about("the reply leaves it out")._replace(step="unknown")
        yield from values.settings_in(written, "written")
        yield from self._timings.take(written, written=True)

    def states(self, items: list[DataItem], *, unasked: bool) -> list[Observation]:
        # OpenATC has the group's number where the others have its state.
        self._numbers_its_lights = self._numbers_its_lights or any(item.address == LIGHT for item in items)
        seen: list[Observation] = []
        others = []
        for item in items:
            if item.address == LIGHT_OR_NUMBER and self._numbers_its_lights:
                continue
            points = values.points_of(item, unasked=unasked)
            if not points:
                others.append(item)
            seen += self._mode(points[0], item) if points and item.address == MODE else points
        if others:
            seen += self._record_changes(others)
            seen += values.settings_in(others, "read")
            seen += self._timings.take(others, written=False)
        return seen

    def _mode(self, seen: Observation, item: DataItem) -> list[Observation]:
        junction, flashes = item.element, seen.value == _FLASHING_YELLOW
        if self._modes.get(junction) != item.value:
            seen = self._explained(seen, item)
            if flashes or junction in self._flashing:
                point = Observation(
                    "flashing", junction, f"junction {junction} flashing", int(flashes), "on" if flashes else "off"
                )
                self._flashing[junction] = point._replace(cause=seen.cause, role="flashing", quiet=True)
        return [seen, self._flashing[junction]] if junction in self._flashing else [seen]

    def _explained(self, seen: Observation, item: DataItem) -> Observation:
        """Says whether the centre asked for the mode, as far as the capture shows."""
        before, self._modes[item.element] = self._modes.get(item.element), item.value
        cause = ""
        out_of_service = seen.value in codes.OUT_OF_SERVICE_MODES
        if item.value in (self._ordered_modes.get(item.element), self._ordered_modes.get(0)):
            self._ordered_modes.pop(item.element, None)
            cause = "as the centre ordered"
        elif self._commanded and before:
            cause = "after a command from the centre"
        elif out_of_service:
            cause = "no order for it was seen" if before else "already so when first seen"
        if before:
            self._commanded = False
            self._ordered_modes.pop(0, None)
        return seen._replace(cause=cause, reported=seen.reported or out_of_service or bool(cause))

    def _record_changes(self, items: list[DataItem]) -> Iterator[Observation]:
        """A record's attributes may come in several frames, so each is told with the rest as last seen."""
        for (table, element), attributes in _grouped(items):
            detail_at, time_at = _RECORDS[table]
            before = self._records.get((table[0], element), {})
            same_type = attributes.get(_RECORD_TYPE) in (None, before.get(_RECORD_TYPE)) or _RECORD_TYPE not in before
            record = self._records[table[0], element] = (before if same_type else {}) | attributes
            if _RECORD_TYPE not in record:
                continue
            words = {at: DataItem((*table, at), element, value).words for at, value in record.items()}
            value, name = record[_RECORD_TYPE][0], ROW_NAMES[table]
            text = words[_RECORD_TYPE] if value else "none"
            if value and detail_at in record:
                text += f", {ENTRIES[(*table, detail_at)].words} {words[detail_at]}"
            seen = Observation(
                name, element, f"{name} {element}", value, text, "", words.get(time_at, "") if value else "", value > 0
            )
            yield seen._replace(time=_time_of(record.get(time_at)) if value else None, role=_RECORD_ROLES[name])
            only_detail_changed = (
                same_type
                and before.get(detail_at) not in (None, record.get(detail_at))
                and before.get(time_at) == record.get(time_at)
            )
            if value and only_detail_changed:
                yield seen._replace(value=None)


def _grouped(items: list[DataItem]) -> list[tuple[tuple[tuple[int, int], int], dict[int, bytes]]]:
    """The records of alarms and faults in a frame. An attribute that comes again begins another."""
    records = []
    latest: dict[tuple[tuple[int, int], int], dict[int, bytes]] = {}
    for item in items:
        address, element, value, _ = item
        if address[:2] in _RECORDS and item.is_typed:
            key = address[:2], element
            if key not in latest or address[2] in latest[key]:
                latest[key] = {}
                records.append((key, latest[key]))
            latest[key][address[2]] = value
    return records


def _time_of(stamp: bytes | None) -> StationTime | None:
    if stamp is None:
        return None
    month, day, hour, minute, second = stamp[2:]
    return StationTime.of(int.from_bytes(stamp[:2]), month, day, hour, minute, second, step=1000)
