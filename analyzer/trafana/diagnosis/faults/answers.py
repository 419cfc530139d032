"""Stations that answer twice, from another address, slowly or with errors; and a master that does not answer."""

from collections import defaultdict
from typing import Final

from trafana.diagnosis.counting.histogram import median_low
from trafana.diagnosis.counting.tallies import LEAST_SLOW, StationTally, Tally
from trafana.diagnosis.counting.trouble import STRAYS
from trafana.diagnosis.faults.group import StationGroup, first_few
from trafana.diagnosis.faults.outliers import Exposure, outliers
from trafana.diagnosis.wording import share_text
from trafana.model import SECOND, count_of, printable
from trafana.model.moments import span_text

STRANGER_SHARE: Final = 0.05
REPORT_SHARE: Final = 0.1
DOUBLE_SHARE: Final = 0.02
LATE_SHARE: Final = 0.03
REFUSAL_SHARE: Final = 0.1
SLOW: Final = ((3, SECOND // 10), (6, LEAST_SLOW))
"""How many times as long as the others a slow station takes, and how much longer: either pair will do."""
# Each quantile that is compared, with the replies that it takes.
_QUANTILES: Final = {0.5: 3, 0.8: 20}


def judge_addresses(group: StationGroup) -> None:
    for station in group.stations:
        strangers = station.strangers
        count = sum(tally.outcomes["misaddressed"] for tally in station.tallies)
        is_always = strangers.count > 0 and count >= max(STRAYS, station.requests - 1)
        if not (is_always or strangers.matters(station.requests, STRANGER_SHARE)):
            continue
        if group.exceeds_losses(strangers.count, station):
            others = sorted({reply.frame.station or 0 for _, reply in strangers.examples if reply.frame})
            text = (
                f"was asked {count_of(station.requests, 'time')}, and {count:,} of the replies came from "
                f"{'address' if len(others) == 1 else 'other addresses, such as'} {', '.join(map(str, others))}. "
                "A master may throw those away: check the address that the device is set to, and any gateway to it."
            )
            group.blame("wrong_address", station, text, strangers.examples)


def judge_doubles(group: StationGroup) -> None:
    doubled = [
        each
        for each in group.answering
        if each.doubles.matters(each.requests, DOUBLE_SHARE) and group.exceeds_losses(each.doubles.count, each)
    ]
    # Where requests are heard twice too, it takes no second station to show that the capture doubles everything.
    is_copied = any(line.conditions.echoes.count for line in group.lines) or any(
        each.echoes_or_retries.count for each in doubled
    )
    is_same = all(first.raw == second.raw for each in doubled for _, first, second in each.doubles.examples)
    if len(doubled) == len(group.answering) > (0 if is_copied and is_same else 2):
        text = (
            f"Every station's replies{group.where} appear twice, so the capture or a repeater doubles them; "
            "no station is to blame."
        )
        group.note("all_doubled", text, first_few([each.doubles.examples[0] for each in doubled]))
        return
    for station in doubled:
        doubles = station.doubles
        differ = any(first.raw != second.raw for _, first, second in doubles.examples)
        cause = (
            "The two answers differ, so two devices have this address"
            if differ
            else "Two devices probably have this address, unless one repeats itself"
        )
        text = (
            f"answered {doubles.count:,} of its {count_of(station.requests, 'request')} twice. {cause}: "
            "disconnect the known one and see whether the address still answers."
        )
        group.blame("duplicate_address", station, text, doubles.examples)


def judge_speed(group: StationGroup) -> None:
    late = [
        each
        for each in group.answering
        if each.lateness.matters(each.requests, LATE_SHARE)
        and each.lateness.count > each.doubles.count / 2 + group.delays
        and group.exceeds_losses(each.lateness.count, each)
        and (each.lateness.count > 2 * STRAYS or not group.has("line_damaged"))
    ]
    if len(late) > 2 and len(late) >= len(group.answering) - 1:
        exposures = {each: Exposure(each.lateness.count, each.requests) for each in group.answering}
        worst = outliers(exposures, late.__contains__)
        if not worst or len(worst) == len(late):
            text = (
                f"Nearly every station's replies{group.where} come after the master's next request. Its timeout is "
                "too short, or it does not wait, or the capture has the two directions out of order."
            )
            group.note("all_late", text, first_few([each.lateness.examples[0] for each in late]))
            worst = []
        late = worst
    slow = _slow_stations(group)
    for station in group.answering:
        parts = [slow[station]] if station in slow else []
        if station in late:
            count = station.lateness.count
            parts.append(
                f"answered {count:,} of its {count_of(station.requests, 'request')} after the master's time was up"
            )
        if parts:
            advice = "Look at its load and its modem's delays" + ", or lengthen the master's timeout" * (
                station in late
            )
            examples = station.lateness.examples if station in late else [rows for _, *rows in station.slowest]
            group.blame("station_slow", station, f"{', and '.join(parts)}. {advice}.", examples)


def _slow_stations(group: StationGroup) -> dict[StationTally, str]:
    """Like is compared with like, since a long request or a hard question takes any station longer."""
    by_message: dict[str, list[Tally]] = defaultdict(list)
    for station in group.answering:
        for tally in station.tallies:
            by_message[tally.message].append(tally)
    replies = {station: station.replies for station in group.answering}
    slow: dict[StationTally, str] = {}
    for share, least in _QUANTILES.items():
        for message, tallies in by_message.items():
            times = {
                each: each.times.quantile(share)
                for each in tallies
                if len(each.times) >= least and not _is_mispaired(group, each, share)
            }
            if len(times) < 2:
                continue
            usual = median_low(sorted(times.values())[:-1])
            for tally, time in times.items():
                least_time = time - group.clock_step * (2 if usual else 1)  # a coarse clock may have ticked just then
                if group.delays >= (1 - share) * len(tally.times) / 4:  # only some delays are noticed
                    least_time -= group.longest_delay
                is_typical = tally.replies >= replies[tally.station] / 5
                if is_typical and any(least_time >= max(factor * usual, usual + more) for factor, more in SLOW):
                    how = "typically takes" if share == 0.5 else "takes, one time in five, at least"
                    slow.setdefault(
                        tally.station,
                        f'{how} {span_text(time)} to answer "{printable(message)}", '
                        f"where the others take {span_text(usual)}",
                    )
    return slow


def _is_mispaired(group: StationGroup, tally: Tally, share: float) -> bool:
    """Where the tap drops a reply and the next request, the next reply seems very late, and may set the quantile."""
    return tally.late >= (1 - share) * len(tally.times) / 2 and not group.exceeds_losses(tally.late, tally.station)


def judge_refusals(group: StationGroup) -> None:
    refusing = [station for station in group.answering if _keeps_refusing(station)]
    if refusing and group.has("line_damaged"):  # they may only be reporting the damage
        exposures = {each: Exposure(each.refusals.count, each.replies) for each in group.answering}
        worst = outliers(exposures, refusing.__contains__)
        refusing = [each for each in refusing if each in worst or each.refusals.count > each.replies / 2]
    for station in refusing:
        refusals = station.refusals
        first, last = refusals.examples[0][-1], refusals.examples[-1][-1]
        reason = f' The first says "{printable(first.frame.summary)}".' if first.frame else ""
        text = (
            f"refused {refusals.count:,} of the {count_of(station.replies, 'request')} that it answered "
            f"({share_text(refusals.count, station.replies)}), {group.words.period(first, last)}.{reason} "
            "Check its mode and configuration against what the master asks, and then its receiver."
        )
        group.blame("station_refuses", station, text, refusals.examples)


def _keeps_refusing(station: StationTally) -> bool:
    return station.refusals.matters(station.replies, REFUSAL_SHARE) or any(
        tally.errors > 2 * STRAYS and tally.errors >= 0.8 * tally.replies for tally in station.tallies
    )


def judge_reports(group: StationGroup) -> None:
    for line in group.lines:
        reports = line.exchanges.reports
        missed = reports.unconfirmed
        if missed.count > STRAYS + (REPORT_SHARE + 3 * group.loss) * reports.sent:
            text = (
                f"The master left {missed.count:,} of the {count_of(reports.sent, 'frame')} that devices sent unasked"
                f"{group.words.on([line])} without the answer that they await. Look at the master and its receiver."
            )
            group.notes.append(group.words.of_lines("reports_unconfirmed", [line], text, missed.examples))
