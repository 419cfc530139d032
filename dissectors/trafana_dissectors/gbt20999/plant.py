"""What history adds to the values that the layout declares.

A value means one thing in a reply and another in a set, where it holds only once the set is accepted. The three masks
of a group's lamps may come in separate messages. And no one object gives the running plan, or says that a junction
flashes.

A controller gives the same few replies all day. What one tells is remembered while its mode holds.
"""

from collections.abc import Iterable, Iterator
from typing import Final

from trafana.schema import ASKED, Frame, Observation, Plant, Row, StationTime
from trafana_dissectors.gbt20999 import codes, commands, findings, settings, states
from trafana_dissectors.gbt20999.columns import variable
from trafana_dissectors.gbt20999.flash import FLASH_VALUES, FlashOrders
from trafana_dissectors.gbt20999.message import ERROR_STATUS
from trafana_dissectors.gbt20999.objects import TABLES
from trafana_dissectors.gbt20999.records import MAX_CACHED_SIZE, Cells, Keys, ObjectRecord, field_at, records
from trafana_dissectors.gbt20999.scalars import SCALARS

MAX_CONTROLLERS: Final = 1024
# Beyond it the oldest entry of a log is forgotten, and may give an event again.
MAX_LOGGED: Final = 4096
MAX_REPLIES: Final = 1024
UNREAD: Final = "ordered, not yet read"

_LAMPS: Final = {0x96: "phase", 0xB1: "channel", 0xC9: "overlap"}
_MASKS: Final = {key: [f"{kind}_status.{each}s" for each in ("red", "yellow", "green")] for key, kind in _LAMPS.items()}
_TIME_ZONE, _EVENT_LOG, _DETECTOR_STATUS, _DETECTOR_DATA, _DETECTOR_ALARMS = 0x87, 0x92, 0xA0, 0xA1, 0xA2
_POINTS: Final = states.STATES | states.ALARMS | states.BY_STAGE
_FLASH_FLAGS: Final = ("alarm1.local_flash", "alarm1.mmu_flash", "short_alarm.tf_flash")
_FLASH_SIGNS: Final = {"flash_status", *FLASH_VALUES, *_FLASH_FLAGS}
_PATTERNS: Final = ("manual_pattern", "system_pattern")
_SUBJECTS: Final = dict.fromkeys(("detector alarms", "detector loop alarms"), "detector")
_WITH_HISTORY: Final = {*settings.TABLES, _EVENT_LOG}

_replies: dict[Frame, tuple[object, list[Observation]]] = {}
"""What each told, and in which mode. All lines share it, so that it does not grow with them."""


class Gbt20999Plant(Plant):
    subjects = _SUBJECTS
    kinds = (
        *(*_LAMPS.values(), *_SUBJECTS, "detector alarm", "plan", "flashing", "clock"),
        *("volume", "large volume", "small volume", "occupancy", "speed", "vehicle length"),
        *(variable(field) for scalar in SCALARS.values() for field in (scalar.field, *scalar.bits.values())),
        *(kind for table in TABLES.values() for kind in (table.kind or table.name, f"{table.name} table")),
    )

    def __init__(self) -> None:
        self._flash = FlashOrders()
        self._controllers: dict[int | None, _Controller] = {}

    def observe(self, row: Row, frame: Frame) -> Iterable[Observation]:
        operation = frame.facts.operation
        if operation == codes.GET or not frame.facts.object_count:
            return ()
        controller = self._controllers.get(frame.station)
        if controller is None:
            if len(self._controllers) >= MAX_CONTROLLERS:
                del self._controllers[next(iter(self._controllers))]
            controller = self._controllers[frame.station] = _Controller(frame.station, self._flash)
        if controller.awaited and row.request_in == controller.awaited[0].number:
            return controller.outcome(row, frame)
        if frame.malformed:
            return ()
        if operation == codes.GET_REPLY:
            told = _replies.get(frame)
            return told[1] if told and told[0] is controller.mode else controller.reply(row, frame)
        if operation == codes.TRAP:
            return controller.values(row, frame)
        return controller.command(row, frame) if operation in (codes.SET, codes.SET_NO_REPLY) else ()


class _Controller:
    def __init__(self, station: int | None, flash: FlashOrders) -> None:
        self.awaited: tuple[Row, Frame] | None = None
        """The latest set, until its reply."""
        self._station = station
        self._flash = flash
        self._tables = settings.KnownTables()
        self._masks: dict[tuple[int, int], dict[str, int]] = {}
        """By object and group: the columns that have come since the group was last told."""
        self._logged: dict[Keys, tuple[object, object]] = {}
        self._zone: int | None = None
        self._manual_pattern = 0
        self._flash_signs: dict[str, bool] = {}
        self._flashing: Observation | None = None
        self.mode = self._mode()
        """All that a plain reply's meaning depends on. It is the same object until that changes."""

    def _mode(self) -> object:
        return self._zone, self._manual_pattern, self._flashing, dict(self._flash_signs)

    def _note_mode(self) -> None:
        if (mode := self._mode()) != self.mode:
            self.mode = mode

    # Sets

    def command(self, row: Row, frame: Frame) -> Iterator[Observation]:
        if frame.request_key:
            self.awaited = row, frame
        else:
            self._flash.note(row, frame)
        yield from commands.orders_in(frame)
        for record in records(frame):
            yield from settings.settings_in(record, "sent")
            if record.key in commands.CLOCKS:
                yield from (
                    states.clock(record.key, seen, self._zone, is_set=True) for seen in record.rows.get((), {}).values()
                )

    def outcome(self, row: Row, frame: Frame) -> Iterator[Observation]:
        assert self.awaited
        (command, asked), self.awaited = self.awaited, None
        if frame.refusal:
            status, index = frame.facts.error__status, frame.facts.error__index
            reason = ", ".join(filter(None, [status and ERROR_STATUS.brief(status), index and field_at(asked, index)]))
            yield Observation(ASKED, None, "", None, reason, step="refused")
            for record in records(asked):
                yield from settings.settings_in(record, "refused")
                if record.key in commands.CLOCKS:
                    yield Observation("clock", None, "clock", None, f"setting refused: {reason}".removesuffix(": "))
            return
        self._flash.note(command, asked)
        if frame.malformed or any(found.kind is findings.REPLY_MISMATCH for found in row.findings):
            yield Observation(ASKED, None, "", None, "the reply does not match it", step="unknown")
            return
        yield Observation(ASKED, None, "", None, "", step="accepted")
        for record in records(asked):
            yield from settings.settings_in(record, "written")
            if record.key in settings.TABLES:
                yield from self._tables.take(record, written=True)
            for seen in record.rows.get((), {}).values() if record.key in states.STATES | states.BY_STAGE else ():
                self._note_zone(record.key, seen)
                for point in states.scalar_points(record.key, seen):
                    # The order's own events tell of it.
                    yield point._replace(quality=UNREAD, quiet=True)
                    yield from (plan._replace(quality=UNREAD) for plan in self._plan(point))
        self._note_mode()

    # Replies and traps

    def reply(self, row: Row, frame: Frame) -> list[Observation]:
        before, seen = self.mode, self.values(row, frame)
        if self.mode is not before or self._masks or len(frame.data) > MAX_CACHED_SIZE:
            return seen
        is_plain = not any(record.column or record.key in _WITH_HISTORY for record in records(frame))
        if is_plain and not any(each.cause for each in seen):  # the cause of a flash depends on the centre's orders
            if len(_replies) >= MAX_REPLIES:
                _replies.clear()
            _replies[frame] = before, seen
        return seen

    def values(self, row: Row, frame: Frame) -> list[Observation]:
        seen: list[Observation] = []
        for record in records(frame):
            key = record.key
            if key in _LAMPS or key == _DETECTOR_STATUS:
                for keys, cells in record.rows.items():
                    seen += self._group(
                        record, keys[0], cells, unasked=frame.facts.operation == codes.TRAP and not row.acknowledges
                    )
            elif record.table is None:
                for each in record.rows.get((), {}).values():
                    seen += self._scalar(row, key, each)
            else:
                seen += self._rows(record)
            if key in settings.SCALARS or key in settings.TABLES:
                seen += settings.settings_in(record, "read")
        self._note_mode()
        return seen

    def _group(self, record: ObjectRecord, group: int, cells: Cells, *, unasked: bool) -> list[Observation]:
        """A group's lamps are told once all three masks have come. Mixed with older ones they would be false."""
        if not group:
            return []
        masks = self._masks.pop((record.key, group), {}) if record.column else {}
        for name, seen in cells.items():
            masks[name] = int(seen.value or 0)
        if record.key == _DETECTOR_STATUS:
            return states.detectors(group, masks.get("detector_status.active"), masks.get("detector_status.alarms"))
        if len(masks) < len(_MASKS[record.key]):
            self._masks[record.key, group] = masks
            return []
        reds, yellows, greens = _MASKS[record.key]
        return states.lamps(_LAMPS[record.key], group, masks[reds], masks[yellows], masks[greens], unasked)

    def _rows(self, record: ObjectRecord) -> Iterator[Observation]:
        if record.key in settings.TABLES:
            yield from self._tables.take(record, written=False)
        for keys, cells in record.rows.items():
            if record.key == _DETECTOR_DATA and keys[0]:
                yield from states.detector_data(keys[0], cells)
            elif record.key == _DETECTOR_ALARMS and keys[0]:
                yield from states.detector_faults(keys[0], cells)
            elif record.key == _EVENT_LOG and all(keys):
                yield from self._log_entry(keys, cells)

    def _log_entry(self, keys: Keys, cells: Cells) -> Iterator[Observation]:
        """A log is read again and again, so an entry counts only if its time or value is new."""
        time, value = cells.get("event_log.time"), cells.get("event_log.value")
        if time and value and self._logged.get(keys) != (time.value, value.value):
            self._logged[keys] = time.value, value.value
            if len(self._logged) > MAX_LOGGED:
                del self._logged[next(iter(self._logged))]
            entry = Observation("event_class", keys[0], f"event class {keys[0]}", None, f"logged value {value.text}")
            # A controller with no clock counts from power-up.
            stamp = (
                StationTime(int(time.value) * 1000, utc=True, step=1000) if time.value and time.value > 1e8 else None
            )
            yield entry._replace(station_time=time.text, time=stamp)

    def _scalar(self, row: Row, key: int, seen: Observation) -> Iterator[Observation]:
        if key in commands.CLOCKS:
            yield states.clock(key, seen, self._zone, is_set=False)
        self._note_zone(key, seen)
        for point in states.scalar_points(key, seen) if key in _POINTS else ():
            if point.kind in _FLASH_SIGNS:
                yield from self._flash_sign(row, point)
                yield from self._plan(point)
            else:
                yield point

    def _note_zone(self, key: int, seen: Observation) -> None:
        if key == _TIME_ZONE:
            seconds = int(seen.value or 0)
            self._zone = seconds if seconds % 900 == 0 and abs(seconds) <= 14 * 3600 else None

    def _plan(self, point: Observation) -> Iterator[Observation]:
        """A manual pattern overrides the system's. With neither, the controller runs its own day plan."""
        if point.kind not in _PATTERNS:
            return
        value, is_manual = int(point.value or 0), point.kind == "manual_pattern"
        was_manual = self._manual_pattern
        if is_manual:
            self._manual_pattern = value
        if (value or was_manual) if is_manual else not was_manual:
            yield states.plan(value, point.text, is_manual)

    def _flash_sign(self, row: Row, point: Observation) -> Iterator[Observation]:
        """The flash status decides whether the junction flashes; any other sign does so only when it changes."""
        value = int(point.value or 0)
        cause = self._flash.cause(row, self._station, point.kind, value)
        yield point if cause is None else point._replace(reported=True, cause=cause)
        is_flag = point.kind in _FLASH_FLAGS
        flashes = bool(value) if is_flag else cause is not None
        if flashes != self._flash_signs.get(point.kind, False) or point.kind == "flash_status":
            words = (point.label if is_flag else point.text) if flashes else "off"
            if flashes or self._flashing:
                self._flashing = Observation(
                    "flashing", None, "flashing", int(flashes), words, cause=cause or "", role="flashing", quiet=True
                )
        self._flash_signs[point.kind] = flashes
        if self._flashing:
            yield self._flashing
