"""Whether damage falls on one station or on the line."""

from typing import Final

from trafana.diagnosis.counting.tallies import StationTally
from trafana.diagnosis.counting.trouble import BURST, STRAYS
from trafana.diagnosis.faults.group import StationGroup, first_few
from trafana.diagnosis.faults.outliers import Exposure, outliers
from trafana.diagnosis.faults.unreadable import unreadable_stretches
from trafana.diagnosis.line import Line
from trafana.diagnosis.wording import share_text
from trafana.model import count_of

STATION_SHARE: Final = 0.02
LINE_SHARE: Final = 0.01
_DAMAGE_OF_AN_OVERRUN: Final = 3


def judge_damage(group: StationGroup) -> None:
    # A station that never answers is no evidence that replies come through whole.
    heard = [each for each in group.stations if each.replies or each.damage.count > each.unanswered / 4]
    heard = heard or group.stations
    requests = sum(line.damage.to_requests.count for line in group.lines)
    unplaced = sum(line.damage.to_neither.count for line in group.lines)
    # An adapter tells of an overrun some time after it, so the frames that it spoilt may lie before the mark.
    overruns = sum(line.conditions.overruns for line in group.lines)
    if requests + unplaced + sum(each.damage.count for each in heard) <= _DAMAGE_OF_AN_OVERRUN * overruns:
        return
    frames = group.requests + sum(each.unasked for line in group.lines for each in line.counters.stations.values())
    exposures = {each: Exposure(each.damage.count, each.replies + each.damage.count + each.unasked) for each in heard}
    masters = requests + unplaced * group.requests // max(frames, 1)
    elsewhere = Exposure(masters, group.requests)
    culprits = outliers(
        exposures,
        lambda each: each.damage.matters(each.requests, STATION_SHARE) and not _is_only_longer(each, heard),
        elsewhere,
    )
    if only := _only_source(group, heard, requests, unplaced):
        culprits = [only]
    rest = [station for station in heard if station not in culprits]
    on_rest = sum(station.damage.count for station in rest)
    for station in culprits:
        if not group.has("duplicate_address", station):  # the two collide
            _blame_station(group, station, len(rest), on_rest)
    if only or (culprits and not rest):
        return
    count = on_rest + requests + unplaced
    troubles = [station.damage for station in rest]
    troubles += [trouble for line in group.lines for trouble in (line.damage.to_requests, line.damage.to_neither)]
    size = sum(line.size for line in group.lines)
    on_culprits = sum(station.damage.count for station in culprits)
    is_frequent = count > STRAYS + LINE_SHARE * frames * (3 if culprits else 1) + on_culprits / 4
    is_dense = not culprits and any(trouble.longest_burst >= BURST for trouble in troubles)
    is_long = sum(line.damage.bytes_of_neither for line in group.lines) > max(size / 5, 256) and not culprits
    is_long = is_long and not any(map(unreadable_stretches, group.lines))
    if is_frequent or is_dense or is_long or (not culprits and any(_has_burst(line) for line in group.lines)):
        examples = first_few([example for trouble in troubles for example in trouble.examples])
        if not examples:
            return
        hit = sum(station.damage.count > 0 for station in rest)
        parts = [
            (count_of(on_rest, "reply", "replies") + f" from {hit:,} stations" * (hit > 1)) * bool(on_rest),
            count_of(requests, "request") * bool(requests),
            f"{count_of(unplaced, 'other place')}" * bool(unplaced),
        ]
        text = (
            f"Damage{group.where} is not confined to one station's replies: it hit {', '.join(filter(None, parts))} in "
            f"{count_of(frames, 'exchange')}, {group.words.period(examples[0][-1], examples[-1][-1])}. Look at what "
            "they share: the cable, its terminators and bias, the modem, or the tap itself."
        )
        group.blame_line("line_damaged", text, examples)


def _only_source(group: StationGroup, heard: list[StationTally], requests: int, unplaced: int) -> StationTally | None:
    """A damaged reply whose request the tap dropped is laid to no turn or the wrong one, and looks like the line's."""
    if not (group.loss and heard):
        return None
    worst = max(heard, key=lambda each: each.damage.count)
    count = worst.damage.count
    misplaced = requests + sum(each.damage.count for each in heard) - count
    is_spill = misplaced <= count / 3 and unplaced <= 2 * STRAYS + 3 * group.loss * count
    is_own = worst.damage.matters(worst.requests, STATION_SHARE) and not _is_only_longer(worst, heard)
    return worst if is_spill and is_own else None


def _has_burst(line: Line) -> bool:
    return line.damage.to_replies.longest_burst >= 2 * BURST


def _is_only_longer(station: StationTally, heard: list[StationTally]) -> bool:
    """On a noisy line, longer replies are hit more often."""
    others = [each for each in heard if each is not station and each.replies]
    if not (station.replies and others):
        return False
    size = station.answer_bytes / station.replies
    others_size = sum(each.answer_bytes for each in others) / sum(each.replies for each in others)
    others_rate = sum(each.damage.count for each in others) / sum(each.requests for each in others)
    is_longer = size > 2 * others_size
    return is_longer and station.damage.count / station.requests < 2 * others_rate * size / others_size


def _blame_station(group: StationGroup, station: StationTally, others: int, on_others: int) -> None:
    damage = station.damage
    period = group.words.period(damage.examples[0][-1], damage.examples[-1][-1])
    if others:
        whose = "the other station's" if others == 1 else f"the other {others:,} stations'"
        advice = (
            f"{f'Only {on_others:,}' if on_others else 'None'} of {whose} replies were damaged, so look at its "
            "transmitter, its modem or its spur."
        )
    else:
        advice = (
            "The master's frames come through, so look at its transmitter and the wires from it; "
            "no other station answers to tell those apart."
        )
    replies = max(station.replies + damage.count, 1)
    text = f"sent {count_of(damage.count, 'damaged reply', 'damaged replies')} ({share_text(damage.count, replies)})"
    group.blame("station_damaged", station, f"{text}, {period}. {advice}", damage.examples)
