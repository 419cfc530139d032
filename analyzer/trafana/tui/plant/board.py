"""The board: how the plant stands, on one screen. Stations keep their places, so that a change catches the eye."""

from collections.abc import Iterator, Sequence
from typing import Final

from rich.cells import cell_len, set_cell_size

from trafana.model.moments import moment_text, span_text
from trafana.plant.analysis import Station
from trafana.plant.events import PointState, StationState, station_words
from trafana.plant.signals.diagram import look_of
from trafana.plant.signals.results import Subject, lights_in_words
from trafana.render import styles
from trafana.render.styles import Span
from trafana.tui.plant.follower import PlantFollower

StyledLine = list[Span]

_MOST_NAME: Final = 28
_LAMP_WIDTH: Final = 13
_LEAST_ALARMS: Final = 3
_ONLY_SAYS_SET: Final = ("", "1", "on", "yes")
"""Words for a value that add nothing to an alarm's name."""
_STATES: Final = {True: ("up  ", "bold green"), False: ("DOWN", "bold reverse red"), None: ("?   ", styles.QUIET)}


def board_lines(plant: PlantFollower, width: int, height: int) -> list[StyledLine]:
    """The stations and the alarms, in about `height` lines. What does not fit is counted."""
    stations = plant.tracker.stations()
    if not stations:
        return [[("No station has been heard or asked yet.", "")]]
    several_lines = len({each.line for each in stations}) > 1
    names = [_name(each, several_lines) for each in stations]
    alarms = [
        [(f"  {name}  " if len(stations) > 1 else "  ", styles.SENDERS["device"]), *_alarm(alarm)]
        for name, each in zip(names, stations, strict=True)
        for alarm in each.alarms
    ]
    column = min(max(map(cell_len, names)), _MOST_NAME)
    blocks = [
        [_station(each, set_cell_size(name, column), plant.tracker.now), *_details(plant, each, width)]
        for name, each in zip(names, stations, strict=True)
    ]
    room = height - 3
    alarms = _cut(alarms, max(_LEAST_ALARMS, room - sum(map(len, blocks))), "alarms; `trafana points` lists them")
    room -= len(alarms)
    if sum(map(len, blocks)) > room:
        blocks = [block[:1] for block in blocks]
    if len(blocks) > room:
        troubled = sorted(zip(stations, blocks, strict=True), key=lambda pair: _is_well(pair[0]))
        blocks = [block for _, block in troubled]
    return [
        [("Stations", styles.HEADING), (f"  {_count(stations)}", "")],
        *_cut([line for block in blocks for line in block], room, "stations"),
        [],
        [("Standing alarms", styles.HEADING), ("" if alarms else "  none seen", "")],
        *alarms,
    ]


def _name(station: StationState, with_line: bool) -> str:
    words = station_words(station.number, station.name)
    return f"{station.line} {words}".strip() if with_line else words or "the station"


def _is_well(station: StationState) -> bool:
    return bool(station.up) and not station.flashing


def _count(stations: Sequence[StationState]) -> str:
    counts = {words: sum(each.up is up for each in stations) for up, words in ((True, "up"), (False, "down"))}
    counts["not yet known"] = len(stations) - sum(counts.values())
    return ", ".join(f"{count:,} {words}" for words, count in counts.items() if count)


def _cut(lines: list[StyledLine], room: int, noun: str) -> list[StyledLine]:
    room = max(room, 2)
    if len(lines) <= room:
        return lines
    return [*lines[: room - 1], [(f"  and {len(lines) - room + 1:,} more {noun}", styles.QUIET)]]


def _station(station: StationState, name: str, now: int | None) -> StyledLine:
    line = [(f"  {name}  ", styles.SENDERS["device"]), _STATES[station.up]]
    if not station.up:
        silence = "" if station.heard is None or now is None else f", {span_text(now - station.heard)} ago"
        heard = "never heard" if station.heard is None else f"last heard {moment_text(station.heard)}{silence}"
        line.append((f"  {heard}", "") if now is not None else ("", ""))
    if station.flashing:
        line += [("  ", ""), ("FLASHING", "bold reverse yellow")]
    states = [_state(each) for each in (*station.modes, *station.plans)]
    # What a silent station last said may no longer be so.
    return [
        *line,
        (f"  {'was: ' * (station.up is False)}{', '.join(states)}" * bool(states), "" if station.up else "dim"),
    ]


def _state(state: PointState) -> str:
    doubt = f" [{state.quality}]" * (state.quality not in ("", "stale"))
    name = f"{state.point.name} " * (state.point.name not in state.text.split())
    return f"{name}{state.text}{doubt}"


def _details(plant: PlantFollower, station: StationState, width: int) -> Iterator[StyledLine]:
    for state in station.flashing:
        if why := ", ".join(words for words in (state.text, state.cause) if words not in _ONLY_SAYS_SET):
            yield [(f"    {why}", styles.SEVERITIES["warning"])]
    lamps = plant.signals.lamps(Station(station.line, station.number))
    for kind in dict.fromkeys(group.kind for group in lamps):
        groups = [group for group in lamps if group.kind == kind]
        lead = f"    {kind.replace('_', ' ')} "
        step = max((width - len(lead)) // _LAMP_WIDTH, 1)
        for start in range(0, len(groups), step):
            cells = [span for group in groups[start : start + step] for span in _lamp(group, lamps[group])]
            yield [(" " * len(lead) if start else lead, styles.QUIET), *cells]


def _lamp(group: Subject, lights: int | None) -> StyledLine:
    if lights is None:
        words, style = "?", styles.QUIET
    else:
        words = lights_in_words(lights).replace(" and ", "+")
        words, style = words.replace("flashing ", "fl. "), look_of(lights)[1]
    return [(f"{group.number:>2} ", ""), (words.ljust(_LAMP_WIDTH - 3), style)]


def _alarm(alarm: PointState) -> StyledLine:
    words = alarm.point.name if alarm.text in _ONLY_SAYS_SET else f"{alarm.point.name}: {alarm.text}"
    since = "" if alarm.changed is None else f"  since {moment_text(alarm.changed)}"
    return [(words, styles.DAMAGE), (since, ""), (f"  [{alarm.quality}]" * bool(alarm.quality), "yellow")]
