"""What the objects that are read and set tell of a junction.

The layout gives each binding that has a value. Whether it is a reading, an order or only the echo of one depends on the
request, and a lamp's colour takes three objects, which may come in different replies.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Final, Literal, NamedTuple

from trafana.schema import (
    AMBER,
    ASKED,
    GREEN,
    RED,
    Feedback,
    Frame,
    Lamps,
    Observation,
    Plant,
    Row,
    Settings,
    StationTime,
    Timing,
)
from trafana_dissectors.ntcip import snmp
from trafana_dissectors.ntcip.bindings import EXCEPTIONS, NUMBERS
from trafana_dissectors.ntcip.objects import (
    ALARM_BITS,
    NOT_FLASHING,
    OIDS,
    Instance,
    instance_of,
    members,
)

_LAMPS: Final = {
    f"{kind}StatusGroup{colour}": (kind, light)
    for kind in ("phase", "overlap", "channel")
    for colour, light in (("Reds", RED), ("Yellows", AMBER), ("Greens", GREEN))
}
_COLOURS: Final = {RED: "red", AMBER: "yellow", GREEN: "green"}
# The other bits of the alarm objects tell of normal running.
_NO_ALARMS: Final = ("preempt", "local cycle zero", "local free", "coordination active", "offset transitioning")
_CLOCKS: Final = ("globalTime", "controllerLocalTime")
_STATES: Final = ("localFreeStatus", "preemptState", "globalSetIDParameter", "dayPlanStatus", "timebaseAscActionStatus")
_TABLES: Final = (
    "phase", "pattern", "split", "vehicleDetector", "pedestrianDetector", "preempt", "sequence", "channel", "overlap",
    "dayPlan", "timeBaseSchedule", "timebaseAsc",
)  # fmt: skip
_NOT_SETTINGS: Final = ("Group", "Alarms", "Reset", "State", "Status", "preemptControlNumber")
_MAX_REMEMBERED: Final = 4096


class _Binding(NamedTuple):
    instance: Instance
    number: int | None
    content: bytes
    words: str


class NtcipPlant(Plant):
    kinds = ("phase", "overlap", "channel", "detector", "alarm", "mode", "pattern", "flash", "trap", "clock", *OIDS)

    def __init__(self) -> None:
        self._asked: dict[int, int] = {}
        """The type of each open request, by its row."""
        self._masks: dict[tuple[int | None, str, int], dict[int, int]] = {}
        self._concurrent: dict[int | None, dict[int, bytes]] = {}

    def observe(self, row: Row, frame: Frame) -> Iterable[Observation]:
        if frame.malformed or not frame.facts.pdu_tag:
            return ()
        pdu, asked = frame.facts.pdu, self._asked.pop(row.request_in or 0, None)
        if frame.request_key:
            self._asked[row.number] = pdu
            if len(self._asked) > _MAX_REMEMBERED:
                del self._asked[next(iter(self._asked))]
        seen = frame.observations()
        bindings = [_binding(each) for each in seen if each.kind == "binding" and each.detail[1] not in EXCEPTIONS]
        if pdu == snmp.SET:
            return [each for binding in bindings for each in _ordered(binding)]
        if asked == snmp.SET:
            return list(self._answered(frame, bindings))
        if pdu == snmp.RESPONSE and not frame.refusal and asked != snmp.INFORM:
            # With no request in sight, it may be the echo of a set.
            return list(self._read(frame.station, bindings, is_sure=asked is not None))
        if pdu in (snmp.TRAP, snmp.TRAP_2, snmp.INFORM):
            traps = [each._replace(text=each.text.strip()) for each in seen if each.kind == "trap"]
            traps += [
                Observation("trap", None, "trap", None, f"trap: {each.words}", reported=True)
                for each in bindings
                if each.instance.name == "snmpTrapOID"
            ]
            return [*traps, *self._read(frame.station, bindings, is_sure=True)]
        return ()

    def _answered(self, frame: Frame, bindings: list[_Binding]) -> Iterator[Observation]:
        if frame.refusal:
            status = frame.facts.error_status
            reason = snmp.ERRORS[status] if 0 <= status < len(snmp.ERRORS) else f"error {status}"
            yield Observation(ASKED, None, "", None, reason, step="refused")
        for binding in bindings:
            yield from _setting(binding, "refused" if frame.refusal else "written")
            if not frame.refusal:
                yield from self._timings(frame.station, binding, written=True)

    def _read(self, station: int | None, bindings: list[_Binding], *, is_sure: bool) -> Iterator[Observation]:
        masks: dict[tuple[str, int], dict[int, int]] = {}
        for binding in bindings:
            name, index, _ = binding.instance
            if name in _LAMPS and len(index) == 1 and index[0] and binding.number is not None:
                kind, light = _LAMPS[name]
                masks.setdefault((kind, index[0]), {})[light] = binding.number
            elif is_sure or name not in _CLOCKS:
                yield from _status(binding)
            if is_sure:
                yield from _setting(binding, "read")
                yield from self._timings(station, binding, written=False)
        for (kind, group), fresh in masks.items():
            yield from self._lamps(station, kind, group, fresh)

    def _lamps(self, station: int | None, kind: str, group: int, fresh: dict[int, int]) -> Iterator[Observation]:
        if len(self._masks) > _MAX_REMEMBERED:
            self._masks.clear()
        masks = self._masks.pop((station, kind, group), {})
        is_incomplete = bool(masks.keys() & fresh.keys())
        masks = fresh if is_incomplete else masks | fresh
        if len(masks) < len(_COLOURS):
            self._masks[station, kind, group] = masks
            # The centre polls only some of the colours, so the others are not guessed.
            for light, mask in fresh.items() if is_incomplete else ():
                name = next(name for name, lamp in _LAMPS.items() if lamp == (kind, light))
                words = Instance(name, (group,), "").words(mask)
                yield Observation(name, group, f"{name}.{group}", mask, words, role="measurement")
            return
        lamps = _group_lamps(kind, group, masks[RED], masks[AMBER], masks[GREEN])
        # Read one after another, the masks of a lamp that changed in between show two colours or none.
        yield from lamps if len(fresh) == len(_COLOURS) else (lamp for lamp in lamps if lamp.value in _COLOURS)

    def _timings(self, station: int | None, binding: _Binding, *, written: bool) -> Iterator[Observation]:
        name, index, _ = binding.instance
        timings: dict[int, Timing] = {}
        if name == "phaseMinimumGreen" and binding.number is not None and len(index) == 1:
            timings[index[0]] = Timing("least green", binding.number)
        elif name == "phaseYellowChange" and binding.number is not None and len(index) == 1:
            timings[index[0]] = Timing("least amber", binding.number / 10)
        elif name == "phaseConcurrency" and binding.number is None and len(index) == 1 and index[0] < 256:
            known = self._concurrent.setdefault(station, {})
            known[index[0]] = binding.content
            for phase, beside in known.items():
                others = (other for other in known if other != phase and other not in beside)
                timings[phase] = Timing("conflicts", tuple(other for other in others if phase not in known[other]))
        for phase, timing in timings.items():
            yield Observation("phase", phase, "", None, "", role="timing", detail=timing._replace(written=written))


@lru_cache(maxsize=256)
def _group_lamps(kind: str, group: int, reds: int, yellows: int, greens: int) -> list[Observation]:
    lamps = []
    for bit, number in enumerate(members(0xFF, group)):
        lights = sum(light for light, mask in zip(_COLOURS, (reds, yellows, greens), strict=True) if mask >> bit & 1)
        words = " and ".join(name for light, name in _COLOURS.items() if lights & light) or "dark"
        label, detail = f"{kind} {number}", Lamps(lights)
        lamps.append(Observation(kind, number, label, lights, words, role="lamp", unused=not lights, detail=detail))
    return lamps


def _binding(seen: Observation) -> _Binding:
    name, tag, number, octets = seen.detail
    return _Binding(instance_of(name), number if tag in NUMBERS else None, octets or b"", seen.text)


def _clock(binding: _Binding, *, is_set: bool) -> Iterator[Observation]:
    if binding.number is not None and 0 <= binding.number < 1 << 32:
        time = StationTime(binding.number * 1000, utc=binding.instance.name == "globalTime", step=1000)
        yield Observation("clock", None, "clock", None, "", role="set clock" if is_set else "clock", time=time)


def _ordered(binding: _Binding) -> Iterator[Observation]:
    name, index, label = binding.instance
    if name in _CLOCKS:
        yield from _clock(binding, is_set=True)
        return
    feedback = None
    if name == "systemPatternControl" and binding.number:  # 0 leaves the choice to the controller
        feedback = Feedback("pattern", None, (binding.number,))
    kind, number = (name, index[0]) if len(index) == 1 else (label, None)
    yield Observation(kind, number, label, None, f"set {binding.words}", step="execute", feedback=feedback)
    yield from _setting(binding, "sent")


def _status(binding: _Binding) -> Iterator[Observation]:
    (name, index, label), value, _, words = binding
    number = index[0] if len(index) == 1 else None
    if value is None:
        return
    if name in _CLOCKS:
        yield from _clock(binding, is_set=False)
    elif name in ALARM_BITS:
        first = 8 * list(ALARM_BITS).index(name) + 1
        for bit, alarm in enumerate(ALARM_BITS[name]):
            if alarm not in _NO_ALARMS:
                stands = value >> bit & 1
                yield Observation("alarm", first + bit, alarm, stands, "on" if stands else "off", role="alarm")
    elif name == "unitFlashStatus":
        # "Other" does not say whether it flashes.
        if value >= NOT_FLASHING:
            flashes = value != NOT_FLASHING
            text, cause = ("flashing", words) if flashes else (words, "")
            yield Observation("flash", None, "junction", int(flashes), text, cause=cause, role="flashing")
    elif name == "unitControlStatus":
        yield Observation("mode", None, "mode", value, words, role="mode")
    elif name == "coordPatternStatus":
        yield Observation("pattern", None, "pattern", value, words, role="plan")
    elif name == "vehicleDetectorStatusGroupActive" and number:
        for bit, detector in enumerate(members(0xFF, number)):
            on = value >> bit & 1
            text = "occupied" if on else "free"
            yield Observation("detector", detector, f"detector {detector}", on, text, role="detector", unused=not on)
    elif name in ("detectorVolume", "detectorOccupancy"):
        yield Observation(
            name, number, label, value, words, role="counter" if name == "detectorVolume" else "measurement"
        )
    elif name in _STATES:
        yield Observation(name, number, label, value, words)


def _setting(binding: _Binding, how: Literal["read", "sent", "written", "refused"]) -> Iterator[Observation]:
    name, index, _ = binding.instance
    table = next((table for table in _TABLES if name.startswith(table)), None)
    if table and index and not any(word in name for word in _NOT_SETTINGS):
        cell = binding.words if binding.number is None else binding.number, binding.words
        rows = {f"{table} {'.'.join(map(str, index))}": {name: cell}}
        yield Observation("setting", None, f"{table} table", None, "", role="setting", detail=Settings(rows, how))
