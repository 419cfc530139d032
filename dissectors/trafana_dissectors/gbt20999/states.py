"""The points that a controller's values stand for, where no history is needed."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Final

from trafana.schema import AMBER, AT_CHANGE, GREEN, POLLED, RED, Lamps, Observation, StationTime
from trafana_dissectors.gbt20999.columns import in_sentence, variable
from trafana_dissectors.gbt20999.commands import CLOCKS
from trafana_dissectors.gbt20999.records import Cells
from trafana_dissectors.gbt20999.scalars import SCALARS

STATES: Final = {0x81, 0x83, 0x84, 0x87, 0x8C, 0xA5, 0xA6, 0xAA, 0xB5, 0xB6, 0xB7, 0xB8, 0xB9, 0xBA, 0xBC, 0xC2}
ALARMS: Final = {0xA7, 0xA8, 0xA9}
BY_STAGE: Final = {0xBE, 0xBF}

_MODES: Final = (0xA5, 0xB7)
# These bits of the alarms tell only how the junction runs.
_NO_ALARM: Final = ("coord_active", "local_free")
_ALARM_STATES: Final = ("clear", "raised")
_COLOURS: Final = {RED: "red", AMBER: "yellow", GREEN: "green"}
_OVERFLOW: Final = 255


def clock(key: int, seen: Observation, zone: int | None, *, is_set: bool) -> Observation:
    """`zone` is the controller's, in seconds east, if it was heard. It makes UTC of a local time."""
    seconds = int(seen.value or 0) - (0 if CLOCKS[key] else zone or 0)
    time = StationTime(seconds * 1000, utc=CLOCKS[key] or zone is not None, step=1000)
    return Observation("clock", None, "clock", None, "", role="set clock" if is_set else "clock", time=time)


@lru_cache(maxsize=1024)
def scalar_points(key: int, seen: Observation) -> list[Observation]:
    if key in BY_STAGE:
        return [
            Observation(
                seen.kind, stage, f"{seen.label} {stage}", time, f"{time} s", role="measurement", unused=not time
            )
            for stage, time in enumerate(seen.states, 1)
        ]
    if key in ALARMS:
        return list(_alarms(key, int(seen.value or 0)))
    # A stage changes all day, which is no chatter.
    return [seen._replace(role="mode" if key in _MODES else "counter" if key == 0xBA else "", detail=None)]


@lru_cache(maxsize=1024)
def plan(pattern: int, text: str, is_manual: bool) -> Observation:
    words = f"{'manual ' * is_manual}pattern {pattern}" if text == str(pattern) else text
    return Observation("plan", None, "plan", pattern, words, role="plan", quiet=True)


def _alarms(key: int, word: int) -> Iterator[Observation]:
    for bit, field in SCALARS[key].bits.items():
        value = word >> bit & 1
        point = Observation(variable(field), None, in_sentence(field.label), value, field.brief(value))
        is_alarm = not field.name.endswith(_NO_ALARM)
        yield point._replace(text=_ALARM_STATES[value], reported=value > 0, role="alarm") if is_alarm else point


@lru_cache(maxsize=1024)
def lamps(kind: str, group: int, reds: int, yellows: int, greens: int, unasked: bool) -> list[Observation]:
    seen = []
    for bit, number in enumerate(range(8 * group - 7, 8 * group + 1)):
        lights = sum(light for light, mask in zip(_COLOURS, (reds, yellows, greens), strict=True) if mask >> bit & 1)
        seen.append(_lamp(kind, number, lights, unasked))
    return seen


@lru_cache(maxsize=1024)
def _lamp(kind: str, number: int, lights: int, unasked: bool) -> Observation:
    """The value has 1 for red, 2 for yellow and 4 for green."""
    words = " + ".join(word for light, word in _COLOURS.items() if lights & light) or "dark"
    detail = Lamps(lights, AT_CHANGE if unasked else POLLED)
    return Observation(kind, number, f"{kind} {number}", lights, words, role="lamp", unused=not lights, detail=detail)


@lru_cache(maxsize=1024)
def detectors(group: int, occupied: int | None, alarms: int | None) -> list[Observation]:
    seen = []
    for bit, number in enumerate(range(8 * group - 7, 8 * group + 1)):
        alarm = (alarms or 0) >> bit & 1
        if occupied is not None:
            value = occupied >> bit & 1
            point = Observation("detector", number, f"detector {number}", value, "occupied" if value else "free")
            seen.append(
                point._replace(
                    quality="in alarm" * alarm, reported=alarm > 0, role="detector", unused=not (value or alarm)
                )
            )
        if alarms is not None:
            point = Observation("detector alarm", number, f"alarm of detector {number}", alarm, _ALARM_STATES[alarm])
            seen.append(point._replace(reported=alarm > 0, role="alarm", unused=not alarm, quiet=occupied is not None))
    return seen


def detector_data(number: int, cells: Cells) -> Iterator[Observation]:
    for seen in cells.values():
        name = seen.kind.partition(".")[2].replace("_", " ")
        is_count = name.endswith("volume")
        point = Observation(
            name, number, f"detector {number} {seen.label}", seen.value, seen.text, unused=not seen.value
        )
        if is_count:
            yield point._replace(role="counter", quality="overflow" * (seen.value == _OVERFLOW))
        else:
            # A trend draws the value, so it is given in the unit of its words.
            value = round((seen.value or 0) * {"occupancy": 0.5, "vehicle length": 0.1}.get(name, 1), 1)
            yield point._replace(role="measurement", value=value)


def detector_faults(number: int, cells: Cells) -> Iterator[Observation]:
    for seen in cells.values():
        kind = "detector " + seen.label
        point = Observation(kind, number, f"detector {number} {seen.label}", seen.value, seen.text, role="alarm")
        yield point._replace(reported=bool(seen.value), unused=not seen.value)
