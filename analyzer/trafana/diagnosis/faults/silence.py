"""Stations that do not answer: never, at times, or all together."""

from collections.abc import Sequence
from math import ceil, log
from typing import Final

from trafana.diagnosis.counting.silences import Silence, Silences
from trafana.diagnosis.counting.tallies import StationTally
from trafana.diagnosis.counting.trouble import STRAYS
from trafana.diagnosis.faults.group import StationGroup, the_others
from trafana.diagnosis.faults.outliers import Exposure, chance, outliers, total
from trafana.diagnosis.wording import share_text
from trafana.model import Row, count_of, printable
from trafana.model.moments import span_text

LOSS_SHARE: Final = 0.04
LOSS_SHARE_BESIDE_OTHERS: Final = 0.02
LEAST_VISITS: Final = 3
# Where no other station is asked meanwhile, an outage must outlast the retries of one request.
LEAST_ALONE: Final = 5
_LEAST_UNWITNESSED: Final = 12
_CHANCE: Final = 0.005
_DROP_CHANCE: Final = 0.004
_PERIODS_NAMED: Final = 3


def judge_silences(group: StationGroup) -> None:
    silences = {station: station.silences_so_far() for station in group.stations}
    for station in group.stations:
        _note_ordered(group, station)
        if not station.replies:
            _judge_mute(group, station, silences[station])
    # Replies that came, though they could not be paired, are no silence.
    judged = [
        each for each in group.answering if group.loss or each.unrequested.count <= max(each.unanswered / 2, STRAYS)
    ]
    answered = {tally.message for station in group.stations for tally in station.tallies if tally.replies}
    for station in judged:
        _note_ignored(group, station, answered, silences[station])
    if len(group.answering) == 1 and judged:
        _judge_only_station(group, judged[0], silences[judged[0]], answered)
    elif judged:
        _judge_among_others(group, {station: silences[station] for station in judged}, answered)
        _note_shared(group, [silences[station] for station in judged])


def _note_ordered(group: StationGroup, station: StationTally) -> None:
    if examples := station.silenced.examples:
        count = sum(tally.outcomes["silenced"] for tally in station.tallies)
        text = (
            f"had been ordered to be silent, and so left {count_of(count, 'request')} unanswered "
            f"{group.words.period(examples[0][0], examples[-1][0])}. That is no fault of its own."
        )
        group.notes.append(group.words.blame("ordered_silence", station, text, examples))


def _judge_mute(group: StationGroup, station: StationTally, silences: Silences) -> None:
    witnessed = sum(silence.witnessed for silence in silences.own + silences.shared)
    if not group.answering or group.has("station_damaged", station) or station.damage.count > station.unanswered:
        return
    if group.has("wrong_address", station) or not station.unanswered:
        return
    if station.unrequested.count > station.unanswered / 2 or not (
        witnessed or (silences.own and station.unanswered > STRAYS)
    ):
        return
    if station.unasked:
        advice = f"It did send {count_of(station.unasked, 'frame')} unasked, so look at its receiver."
    else:
        advice = f"Look at its power, its address{group.connection}."
    others = the_others(len(group.answering), len(group.stations) - 1)
    text = (
        f"was asked {count_of(station.requests, 'time')} and never answered; {others} did, so the master and the "
        f"{group.medium} work. {advice}"
    )
    group.blame("station_silent", station, text, _ends(silences.own + silences.shared))


def _ignored(station: StationTally, answered: set[str]) -> int:
    return sum(tally.unanswered for tally in station.tallies if tally.message not in answered)


def _note_ignored(group: StationGroup, station: StationTally, answered: set[str], silences: Silences) -> None:
    for tally in station.tallies:
        if tally.message not in answered and tally.unanswered > STRAYS:
            own = [silence for silence in silences.own if silence.messages == {tally.message}]
            if not own:
                continue
            text = f'answered none of its {tally.unanswered:,} "{printable(tally.message)}" requests'
            if own[0].requests == tally.unanswered:
                text += (
                    f", {group.words.period(own[0].first, own[0].last)}. It was asked nothing else meanwhile, "
                    "so it may have been down then, or may not support that message."
                )
            else:
                text += ", though it answers others. It may not support that message, or have nothing to say to it."
            group.notes.append(group.words.blame("message_unanswered", station, text, _ends(own)))


def _is_explained(group: StationGroup, station: StationTally) -> bool:
    """By a fault, or a tap, that also loses a reply now and then."""
    return (
        group.loss > 0
        or group.has("line_damaged")
        or any(group.has(name, station) for name in ("station_damaged", "station_slow", "duplicate_address"))
    )


def _strays(group: StationGroup) -> int:
    """So many missing replies prove nothing. A tap that lost a request or two will have lost some replies."""
    return STRAYS + 2 * min(group.lost_requests, STRAYS)


def _is_beyond_drops(group: StationGroup, own: Exposure, others: Exposure) -> bool:
    """Whether a tap that drops frames would hardly take so many of one station's replies, and so little else."""
    lost_requests = group.lost_requests if group.loss else min(group.lost_requests, STRAYS)
    rest = Exposure(others.hits + lost_requests, others.trials + group.requests)
    return chance(own, rest) * len(group.answering) < _DROP_CHANCE


def _beyond_chance(rate: float, requests: int, least: int) -> int:
    """The length of silence that scattered losses at this rate would hardly ever make."""
    return max(least, ceil(log(_CHANCE / requests) / log(min(rate, 0.9)))) if rate > 0 else least


def _judge_only_station(group: StationGroup, station: StationTally, silences: Silences, answered: set[str]) -> None:
    lost = station.unanswered - _ignored(station, answered)
    explained = _is_explained(group, station)
    scattered = max(silences.own_count + silences.shared_count - 1, 0) / station.requests
    least = _beyond_chance(1.5 * max(scattered * explained, 2 * group.loss), station.requests, LEAST_ALONE)
    kept = [silence for silence in silences.own + silences.shared if silence.messages & answered]
    outages = [silence for silence in kept if silence.requests >= least]
    is_lossy = not explained and lost > _strays(group) + LOSS_SHARE * station.requests
    if outages or (is_lossy and _is_beyond_drops(group, Exposure(lost, station.requests), Exposure(0, 0))):
        advice = "No other station answers here, so the cause may be the device or the line to it."
        _blame(group, station, outages, kept, advice)


def _judge_among_others(group: StationGroup, silences: dict[StationTally, Silences], answered: set[str]) -> None:
    def losses(station: StationTally, count: int) -> Exposure:
        return Exposure(max(count - _ignored(station, answered), 0), station.requests)

    exposures = {station: losses(station, own.own_visits) for station, own in silences.items()}
    brief = {station: losses(station, own.brief) for station, own in silences.items()}
    starts = sum(own.own_count + own.shared_count for own in silences.values())
    replies = sum(station.replies for station in silences)
    everyone = total(list(brief.values()))
    spans = [(silence.first.number, silence.last.number) for own in silences.values() for silence in own.own]
    strays = _strays(group)
    lossy = outliers(exposures, lambda each: exposures[each].hits > strays + LOSS_SHARE_BESIDE_OTHERS * each.requests)
    sound = total([exposures[station] for station in silences if station not in lossy])
    lossy = [station for station in lossy if _is_beyond_drops(group, exposures[station], sound)]
    for station, own in silences.items():
        explained = _is_explained(group, station)
        others = Exposure(everyone.hits - brief[station].hits, everyone.trials - brief[station].trials)
        rate = 1.5 * max(others.rate, 2 * group.loss, brief[station].rate * explained)
        # Where losses are scattered, the chance that a silence starts after an answer is the chance of any loss.
        others_starts = starts - own.own_count - own.shared_count
        rate = max(rate, 1.2 * others_starts / max(replies - station.replies, 1) * (others.hits > STRAYS))
        least = _beyond_chance(rate, group.requests, LEAST_VISITS)
        kept = [silence for silence in own.own if silence.messages & answered]
        outages = [silence for silence in kept if _is_outage(silence, least)]
        is_excused = explained and exposures[station].hits < 3 * (_excuses(station) + group.loss * station.requests)
        if outages or (station in lossy and not is_excused):
            _blame(group, station, outages, kept, _who_else_answered(group, outages, spans))
    rest = [station for station in silences if not group.has("station_intermittent", station)]
    lost = total([brief[station] for station in rest])
    if lost.hits > STRAYS + LOSS_SHARE * lost.trials and not any(_is_explained(group, each) for each in rest):
        missed, asked = sum(each.unanswered for each in rest), sum(each.requests for each in rest)
        which = "all stations" if len(rest) == len(group.stations) else f"{len(rest):,} stations"
        text = (
            f"Requests{group.where} go unanswered now and then at {which} alike "
            f"({missed:,} of {asked:,}, or {share_text(missed, asked)}), so no station is to blame. "
            f"Look at the {group.medium}, the master's modem, or the tap."
        )
        group.note("all_lossy", text, _ends([silence for each in rest for silence in silences[each].own]))


def _is_outage(silence: Silence, least: int) -> bool:
    if silence.visits == 1:
        return silence.requests >= _LEAST_UNWITNESSED
    # A master may retry, and then ask a station that is down only now and again.
    return silence.witnessed + 1 >= least or (silence.witnessed > 0 and silence.requests >= 2 * least - 2)


def _excuses(station: StationTally) -> int:
    return station.damage.count + station.lateness.count + station.doubles.count


def _who_else_answered(group: StationGroup, outages: list[Silence], spans: list[tuple[int, int]]) -> str:
    """`spans` are the first and last rows of every station's silences, this one's included."""
    advice = f"Look at its power{group.connection}."
    if not outages:
        return f"The other stations miss far fewer, so the {group.medium} is not the cause. {advice}"
    longest = max(outages, key=lambda silence: silence.requests)
    if not longest.witnessed:
        return "The master asked no other station meanwhile, so the cause may be the station or the line."
    also = _count_covering(spans, longest) - 1
    others = the_others(len(group.answering) - 1 - also, len(group.stations) - 1).capitalize()
    if also:
        return f"{others} kept answering, but {also:,} more fell silent with it: look at what those share."
    return f"{others} kept answering, so the {group.medium} is not the cause. {advice}"


def _count_covering(spans: list[tuple[int, int]], silence: Silence) -> int:
    """The spans that cover over half of it. No station has two such, since its silences do not overlap."""
    start, end = silence.first.number, silence.last.number
    half = (end - start) // 2
    after, before = start + half, end - half
    return len([first for first, last in spans if last > after and first < before and last - first > half])


def _blame(
    group: StationGroup, station: StationTally, outages: list[Silence], kept: list[Silence], advice: str
) -> None:
    missed = f"{station.unanswered:,} of its {count_of(station.requests, 'request')}"
    if outages and sum(silence.requests for silence in outages) > station.unanswered / 2:
        text = f"{_periods(group, outages)}, and missed {missed}"
    else:
        text = f"answers only at times: it missed {missed} ({share_text(station.unanswered, station.requests)})"
        if outages:
            text += f", and {_periods(group, [max(outages, key=lambda silence: silence.requests)])}"
    group.blame("station_intermittent", station, f"{text}. {advice}", _ends(outages or kept))


def _periods(group: StationGroup, outages: list[Silence]) -> str:
    longest = sorted(outages, key=lambda silence: -silence.requests)[:_PERIODS_NAMED]
    named = [_period(group, each.first, each.ended_by, each.follows_answer) for each in sorted(longest, key=_start)]
    if len(outages) > len(longest):
        named.append("at other times")
    verb = "stopped answering" if all(each.follows_answer for each in longest) else "did not answer"
    return f"{verb} {', '.join(named[:-1])}{' and ' * (len(named) > 1)}{named[-1]}"


def _period(group: StationGroup, first: Row, ended_by: Row | None, follows_answer: bool) -> str:
    moment = group.words.moment
    start = moment(first) if follows_answer else f"the start of the capture ({moment(first)})"
    if ended_by is None:
        return f"from {start} to the end of the capture"
    length = "" if first.time is None or ended_by.time is None else f" ({span_text(abs(ended_by.time - first.time))})"
    return f"from {start} to {moment(ended_by)}{length}"


def _note_shared(group: StationGroup, silences: list[Silences]) -> None:
    shared = sorted((silence for each in silences for silence in each.shared if silence.common > 1), key=_start)
    outages: list[list[Silence]] = []
    reached = 0
    for silence in shared:
        if silence.first.number >= reached:
            outages.append([])
        outages[-1].append(silence)
        reached = max(reached, silence.last.number)
    # Scattered losses now and then hit every station at once.
    scattered = sum(each.own_visits for each in silences) / max(group.requests, 1)
    least = _beyond_chance(
        1.5 * max(scattered * any(n.name == "all_lossy" for n in group.notes), 2 * group.loss), group.requests, 0
    )
    outages = [each for each in outages if len(each) > 1 and sum(silence.visits for silence in each) >= least]
    if not outages:
        return
    longest = max(outages, key=lambda outage: sum(silence.requests for silence in outage))
    ends = [silence.ended_by for silence in longest if silence.ended_by]
    back = min(ends, key=lambda row: row.number, default=None)
    period = _period(group, longest[0].first, back, any(silence.follows_answer for silence in longest))
    more = f", and at least {count_of(len(outages) - 1, 'more time')}" * (len(outages) > 1)
    text = (
        f"All stations{group.where} were silent together {period}{more}, while the master kept asking. No one station "
        f"is to blame: look at the {group.medium}, the master's modem, a shared power supply, or the tap."
    )
    group.note("all_silent", text, _ends(longest))


def _start(silence: Silence) -> int:
    return silence.first.number


def _ends(silences: Sequence[Silence]) -> list[tuple[Row, ...]]:
    """The first and last unanswered requests of the longest."""
    longest = sorted(silences, key=lambda silence: -silence.requests)[:_PERIODS_NAMED]
    rows = {row for silence in longest for row in (silence.first, silence.last)}
    return [(row,) for row in sorted(rows, key=lambda row: row.number)]
