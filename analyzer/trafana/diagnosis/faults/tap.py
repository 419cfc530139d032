"""What the exchanges reveal about the tap: it hears one direction, drops frames, or may hear an echo."""

from typing import Final

from trafana.diagnosis.account import outcomes_of
from trafana.diagnosis.counting.tallies import StationTally
from trafana.diagnosis.counting.trouble import STRAYS
from trafana.diagnosis.faults.group import StationGroup, first_few
from trafana.model import Row, count_of

_LEAST_LOSS: Final = 0.005


def judge_directions(group: StationGroup) -> None:
    counters = [line.counters for line in group.lines]
    if not group.requests:
        prompted = [example for each in counters for example in each.prompted]
        wrecks = sum(line.damage.to_requests.count + line.damage.to_neither.count for line in group.lines)
        is_heard = any(each.master_frames for each in counters) or wrecks > sum(c.device_frames for c in counters) / 4
        # An acknowledgement may not say whose it is, but if one follows nearly every report, it is the master's.
        reports = [line.exchanges.reports for line in group.lines]
        is_heard |= sum(each.confirmed for each in reports) > STRAYS + 0.75 * sum(each.sent for each in reports)
        if len(prompted) > STRAYS and not is_heard:
            text = (
                f"The capture holds only the devices' frames{group.where}, and none of the master's. "
                "The tap probably hears one direction: on a four-wire or RS-232 line, tap the other wire too."
            )
            group.blame_line("one_direction", text, first_few(prompted))
        return
    if any(each.device_frames for each in counters) or _has_wrecks(group):
        return
    # With no captured direction, the master's own acknowledgements pass for the device's.
    outcomes = outcomes_of(group.stations)
    missing = outcomes["unanswered"] + outcomes["acknowledged"]
    if missing >= STRAYS and group.requests > STRAYS and missing >= group.requests / 4:
        rows = {row for station in group.stations for row in _unanswered(station)}
        text = (
            f"The capture holds {count_of(group.requests, 'request')}{group.where} and no reply. Either the tap hears "
            "only the master's direction, or every device is down or cut off; the control room can tell which."
        )
        group.blame_line("one_direction", text, first_few([(row,) for row in rows]))


def _unanswered(station: StationTally) -> list[Row]:
    silences = station.silences_so_far()
    rows = [row for silence in silences.own + silences.shared for row in (silence.first, silence.last)]
    return rows + [example[0] for example in station.acknowledgements.examples]


def _has_wrecks(group: StationGroup) -> bool:
    """Replies do come, though none can be read."""
    damaged = sum(station.damage.count for station in group.stations)
    junk = sum(line.undecoded.garbage.size for line in group.lines)
    return damaged > STRAYS and (damaged > group.requests / 4 or junk > 4 * group.requests)


def judge_losses(group: StationGroup) -> None:
    """A station answers only what it heard, so an answer with no request shows that the capture lost the request."""
    witnesses = [station for station in group.answering if station.unrequested.count]
    lost = sum(station.unrequested.count for station in witnesses)
    examples = [example for station in witnesses for example in station.unrequested.examples]
    # After a request that goes unanswered, it looks like a reply from the wrong address, but only now and then.
    answering = {(station.line, station.number): station for station in group.answering}
    for station in group.stations:
        others = [
            answering.get((station.line, reply.frame.station)) for _, reply in station.strangers.examples if reply.frame
        ]
        if others and all(others) and station.strangers.count < station.requests / 3:
            witnesses += filter(None, others)
            lost += station.strangers.count
            examples += station.strangers.examples
    # Where a station is asked twice running, it looks like a second answer. Two devices would miss no requests.
    for station in group.answering:
        if 0 < station.doubles.count <= 3 * station.unanswered and station.doubles.count < station.replies / 3:
            witnesses.append(station)
            lost += station.doubles.count
            examples += station.doubles.examples
    group.lost_requests = lost
    if lost <= STRAYS + _LEAST_LOSS * group.requests or len(set(witnesses)) < min(2, len(group.answering)):
        return
    group.loss = lost / max(sum(station.replies for station in group.stations) + lost, 1)
    text = (
        f"The capture{group.where} holds {count_of(lost, 'answer')} with no request, so the tap or the logging program "
        "probably drops frames. Replies go missing in the same way, and no station is blamed for that many."
    )
    group.note("capture_lossy", text, first_few(examples))


def judge_repeats(group: StationGroup) -> None:
    repeated = [station for station in group.stations if station.echoes_or_retries.count > STRAYS]
    if repeated:
        whose = f"{group.words.subject(repeated[0])} is" if len(repeated) == 1 else f"{len(repeated):,} stations are"
        text = (
            f"{whose} asked twice before nearly every reply. The second request may be an echo, which is no fault, "
            "or a retry, which is one. A capture with directions or finer times would tell."
        )
        if repeated[0].echoes_or_retries.examples[0][-1].excuse:
            text = (
                f"{whose} sent requests whose reply has the same bytes, and some copies may be either side's. "
                "So a retry, a reply and a second reply cannot be told apart. A capture with directions would tell."
            )
        group.note("echo_or_retry", text, first_few([each.echoes_or_retries.examples[0] for each in repeated]))
