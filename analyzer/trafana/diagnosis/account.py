"""The headline, which follows from the account of every request and every stretch of time.

"No fault found" is a claim, so it needs every class to be harmless. It is not enough that no rule fired.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Final

from trafana.diagnosis.counting.tallies import StationTally
from trafana.diagnosis.counting.trouble import STRAYS
from trafana.diagnosis.line import Line
from trafana.diagnosis.statistics import REQUEST_CLASSES, Breakdown, Diagnosis, State, Verdict
from trafana.diagnosis.wording import Wording, share_text
from trafana.model import Row, count_of

# The share of a station's requests that chance may put in these classes, beyond a few strays.
_TOLERATED: Final = {
    ("late", "damaged", "misaddressed", "unanswered"): 0.04,
    ("refused",): 0.1,
    ("acknowledged",): 0.1,
}
_MOST_UNKNOWN: Final = 0.1
_MOST_UNDECODED: Final = 0.1
_LEAST_UNDECODED: Final = 128
_MOST_TIME: Final = {"gap": 0.02, "garbage": 0.02, "pause": 0.1}
_TIME_WORDS: Final = {"gap": "gaps", "garbage": "garbage", "pause": "long pauses"}
_OF_ALL: Final = "Something is wrong, but no one station is to blame"
_OF_ONE: Final = "Something is wrong, but the capture does not show why"
_BROKEN: Final = "Something is wrong in what the frames say"
_TROUBLE: Final = frozenset(
    ("all_silent", "all_lossy", "all_late", "all_doubled", "message_unanswered", "reports_unconfirmed", "unexplained")
)
_DOUBTS: Final = {
    "doubt": "the log may have been misread",
    "capture_lossy": "the capture lacks frames",
    "echo_or_retry": "echoes look like retries in this capture",
    "port_lost": "a port was lost and never came back",
    "capture_cut": "the capture ends early",
    "rows_left_out": "some rows were left out",
}


def outcomes_of(stations: Iterable[StationTally]) -> dict[str, int]:
    tallies = [tally for station in stations for tally in station.tallies]
    return {name: sum(tally.outcomes[name] for tally in tallies) for name in REQUEST_CLASSES}


def account_of(lines: Sequence[Line], time: Mapping[str, int]) -> Breakdown:
    reports = [line.exchanges.reports for line in lines]
    sent, confirmed = sum(each.sent for each in reports), sum(each.confirmed for each in reports)
    unconfirmed = sum(each.unconfirmed.count for each in reports)
    of_reports = {"confirmed": confirmed, "unconfirmed": unconfirmed, "unknown": sent - confirmed - unconfirmed}
    return Breakdown(outcomes_of(_stations(lines)), time, of_reports)


def conclude(
    lines: Sequence[Line],
    account: Breakdown,
    faults: list[Verdict],
    notes: list[Verdict],
    broken_rules: list[Verdict],
    words: Wording,
) -> Diagnosis:
    if faults:
        return Diagnosis(f"{count_of(len(faults), 'fault')} found.", faults, notes, "faulty")
    if not lines:
        return Diagnosis("The capture is empty.", faults, notes, "uncertain")
    names = {note.name for note in notes}
    if not names & {*_TROUBLE, "doubt", "capture_lossy", "echo_or_retry"}:
        notes = [*_unexplained(lines, words), *notes]
    if not names & {"doubt", "capture_lossy"}:
        notes = [*notes, *broken_rules]
    stations = _stations(lines)
    figures = _figures(account, len(stations))
    state: State = "uncertain"
    if troubles := [note for note in notes if note.name in _TROUBLE]:
        headline = _OF_ALL if any(note.name.startswith("all_") for note in troubles) else _OF_ONE
        state, summary = "unexplained", f"{headline}{': ' * bool(figures)}{figures}."
    elif any(note.name == "rule_broken" for note in notes):
        state, summary = "unexplained", f"{_BROKEN}{': ' * bool(figures)}{figures}."
    elif reason := next(_doubts(account, names, stations), None):
        summary = f"Cannot tell: {reason}{'; ' * bool(figures)}{figures}."
    else:
        state, summary = "clean", f"No fault found: {figures}."
    return Diagnosis(summary, faults, notes, state)


def classes_text(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {REQUEST_CLASSES.get(name, name)}" for name, count in counts.items() if count)


def _stations(lines: Sequence[Line]) -> list[StationTally]:
    return [station for line in lines for station in line.counters.stations.values() if station.requests]


def _figures(account: Breakdown, stations: int) -> str:
    requests, reports = Counter(account.requests), Counter(account.reports)
    confirmed = f"the master confirmed {reports['confirmed']:,} of {count_of(reports.total(), 'report')}"
    if not requests.total():
        return confirmed * bool(+reports)
    among = {name: requests[name] for name in ("acknowledged", "late", "refused")}
    replies = requests["answered"] + sum(among.values())
    rest = classes_text({name: count for name, count in requests.items() if name != "answered"})
    answers = f"{count_of(stations, 'station')} answered {replies:,} of {count_of(requests.total(), 'request')}"
    return answers + f" ({rest})" * bool(rest) + f", and {confirmed}" * (reports["confirmed"] > requests.total())


def _unexplained(lines: Sequence[Line], words: Wording) -> Iterator[Verdict]:
    """Harm that no rule has laid to anyone."""
    harmed = [station for station in _stations(lines) if _is_harmed(station)]
    if harmed:
        worst = min(harmed, key=lambda station: outcomes_of([station])["answered"] / station.requests)
        more = f" So {'do' if len(harmed) > 2 else 'does'} {len(harmed) - 1:,} more." * (len(harmed) > 1)
        text = (
            f"has too many failed requests: of {worst.requests:,}, {classes_text(outcomes_of([worst]))}.{more} "
            "The capture does not show a cause."
        )
        yield words.blame("unexplained", worst, text, _examples(worst))
    for line in lines:
        garbage = line.undecoded.garbage
        if garbage.size - garbage.idle_bytes - line.undecoded.while_tuning > max(
            _MOST_UNDECODED * line.size, _LEAST_UNDECODED
        ):
            text = (
                f"{garbage.size:,} of the {count_of(line.size, 'byte')}{words.on([line])} "
                f"({share_text(garbage.size, line.size)}) are in no frame that checks. The capture does not show whose "
                "they are: another protocol may share the line."
            )
            yield words.of_lines("unexplained", [line], text, line.undecoded.examples)
            return


def _is_harmed(station: StationTally) -> bool:
    outcomes = outcomes_of([station])
    judged = station.requests - outcomes["unknown"] - outcomes["silenced"]
    return any(sum(map(outcomes.__getitem__, names)) > STRAYS + share * judged for names, share in _TOLERATED.items())


def _examples(station: StationTally) -> list[Sequence[Row]]:
    silences = station.silences_so_far()
    rows: list[Sequence[Row]] = [(each.first,) for each in silences.own + silences.shared]
    for trouble in (station.damage, station.lateness, station.strangers, station.refusals, station.acknowledgements):
        rows += trouble.examples
    return rows[:5]


def _doubts(account: Breakdown, notes: set[str], stations: Sequence[StationTally]) -> Iterator[str]:
    """Why a capture in which nothing is wrong still proves too little."""
    yield from (reason for name, reason in _DOUBTS.items() if name in notes)
    whole = sum(account.time.values())
    for name, most in _MOST_TIME.items():
        if account.time[name] > most * whole:
            yield f"{share_text(account.time[name], whole)} of the capture's time is {_TIME_WORDS[name]}"
    requests = sum(account.requests.values())
    if not requests:
        if account.reports["confirmed"] <= STRAYS:
            yield "the capture holds no request to judge by"
        return
    if account.requests["unknown"] > STRAYS + _MOST_UNKNOWN * requests:
        yield "the capture does not show what became of many requests"
    judged = requests - account.requests["unknown"] - account.requests["silenced"]
    if (
        requests + account.reports["confirmed"] <= STRAYS * len(stations)
        or account.requests["answered"] <= 0.75 * judged
    ):
        yield "the capture is too short"
    if any(station.unanswered and not station.replies for station in stations):
        yield "a station that never answered was asked too seldom to judge"
