"""Runs the rules that blame a line or a station, in the order in which each may explain what a later one sees."""

from collections import defaultdict
from collections.abc import Sequence

from trafana.diagnosis.counting.counters import Peers
from trafana.diagnosis.faults.answers import judge_addresses, judge_doubles, judge_refusals, judge_reports, judge_speed
from trafana.diagnosis.faults.damage import judge_damage
from trafana.diagnosis.faults.group import StationGroup
from trafana.diagnosis.faults.silence import judge_silences
from trafana.diagnosis.faults.tap import judge_directions, judge_losses, judge_repeats
from trafana.diagnosis.faults.unreadable import unreadable_at_times, unreadable_throughout
from trafana.diagnosis.line import Line
from trafana.diagnosis.statistics import Verdict
from trafana.diagnosis.wording import Wording

_JUDGES = (
    judge_losses,
    judge_repeats,
    judge_addresses,
    judge_doubles,
    judge_damage,
    judge_speed,
    judge_refusals,
    judge_silences,
    judge_reports,
)
# A misreading can lose, repeat, garble and reorder frames. It cannot make a refusal whose checksum holds.
_JUDGES_IN_DOUBT = (judge_refusals,)
_ORDER = ("unreadable", "one_direction", "line_damaged", "station_silent", "station_intermittent")


def judge(lines: Sequence[Line], words: Wording) -> tuple[list[Verdict], list[Verdict]]:
    """The faults, and the notes."""
    faults: list[Verdict] = []
    notes: list[Verdict] = []
    groups: dict[tuple[Peers, bool], list[Line]] = defaultdict(list)
    for line in lines:
        if verdict := unreadable_throughout(line, words):
            faults.append(verdict)
            continue
        groups[line.counters.peers, line.conditions.doubt is not None].append(line)
        if not line.conditions.doubt and (verdict := unreadable_at_times(line, words)):
            faults.append(verdict)
    for (_, in_doubt), own in groups.items():
        group = StationGroup(own, words)
        if not in_doubt:
            judge_directions(group)
        if not group.faults:
            for rule in _JUDGES_IN_DOUBT if in_doubt else _JUDGES:
                rule(group)
        faults += group.faults
        notes += group.notes
    faults.sort(key=lambda fault: (_ORDER.index(fault.name) if fault.name in _ORDER else len(_ORDER), fault.frames))
    return faults, notes
