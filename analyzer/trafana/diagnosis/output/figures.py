"""Statistics as tables and labelled facts, for the terminal and for reports."""

from collections.abc import Iterator, Sequence
from typing import Final

from trafana.diagnosis.account import classes_text
from trafana.diagnosis.statistics import Breakdown, CaptureFigures, Counts, FindingFigures, LineFigures, Statistics
from trafana.diagnosis.wording import share_text
from trafana.model import SECOND, FindingKind, Row, Site, count_of
from trafana.model.moments import is_dated, moment_text, span_text, spans_days
from trafana.render.page import Table

_BITS_IN_BYTE: Final = 10
_COUNT_HEADINGS: Final = ("Requests", "Replies", "Errors", "Late", "Damaged", "Missed", "Other", "Median", "95%", "Max")
_STATIONS_NAMED: Final = 12


def span_or_blank(span: int | None) -> str:
    return "" if span is None else span_text(span)


def _count_cells(counts: Counts) -> list[str]:
    late = f"{counts.late:,}" * bool(counts.late)
    numbers = [f"{counts.requests:,}", f"{counts.replies:,}", f"{counts.errors:,}", late]
    times = map(span_or_blank, counts.response_time or (None, None, None))
    other = sum(counts.outcomes.get(name, 0) for name in ("misaddressed", "silenced", "unknown"))
    return [*numbers, f"{counts.damaged:,}", f"{counts.unanswered:,}", f"{other:,}" * bool(other), *times]


def station_table(statistics: Statistics) -> Table:
    rows = [[station.label, *_count_cells(station.counts)] for station in statistics.stations]
    return Table(["Station", *_COUNT_HEADINGS], rows, range(1, 11)).without_empty_columns()


def message_table(statistics: Statistics) -> Table:
    rows = [[each.message, *_count_cells(each.counts)] for each in statistics.messages]
    return Table(["Message", *_COUNT_HEADINGS], rows, range(1, 11)).without_empty_columns()


def station_message_table(statistics: Statistics) -> Table:
    rows = [
        [station.label, each.message, *_count_cells(each.counts)]
        for station in statistics.stations
        for each in station.messages
    ]
    return Table(["Station", "Message", *_COUNT_HEADINGS], rows, range(2, 12)).without_empty_columns()


def announcement_table(statistics: Statistics) -> Table:
    rows = [
        [each.message, f"{each.sender or '?'}{', to all' * each.broadcast}", f"{each.frames:,}", each.example]
        for each in statistics.announcements
    ]
    return Table(["Message", "From", "Frames", "The first"], rows, range(2, 3))


def extent(capture: CaptureFigures) -> str:
    start, end = capture.start, capture.end
    if start is None or end is None:
        return "no times"
    until = moment_text(end, date=spans_days(start, end))
    zone = f" {_zone(start)}" if is_dated(start) else ""
    return f"{moment_text(start, date=True)} to {until}{zone} ({span_text(abs(end - start))})"


def _zone(moment: int) -> str:
    from time import localtime, strftime

    return "UTC" + strftime("%z", localtime(moment // SECOND)).removeprefix("+0000")


def contents(capture: CaptureFigures) -> str:
    return (
        f"{count_of(capture.rows, 'row')}, {count_of(capture.size, 'byte')}; "
        f"{count_of(capture.damaged, 'damaged frame')}, {count_of(capture.noise_bytes, 'byte')} of noise"
        + f", {count_of(capture.echoes, 'echo', 'echoes')}"
        * bool(capture.echoes)
    )


def continuity(capture: CaptureFigures) -> str:
    gaps = f"{count_of(capture.gaps, 'gap')} recorded" if capture.gaps else "no gap recorded"
    pause = capture.longest_pause
    return gaps if pause is None else f"{gaps}; the longest pause between rows is {span_text(pause)}"


def account_facts(account: Breakdown) -> Iterator[tuple[str, str]]:
    """Where all of something is in its best class, there is nothing to add to the tables."""
    for label, counts, best in (("Requests", account.requests, "answered"), ("Reports", account.reports, "confirmed")):
        if (total := sum(counts.values())) > counts[best]:
            yield label, f"{total:,}: {classes_text(counts)}"
    if (whole := sum(account.time.values())) > account.time["traffic"]:
        parts = (f"{name} {span_text(span)} ({share_text(span, whole)})" for name, span in account.time.items() if span)
        yield "Time", ", ".join(parts)


def byte_rate(line: LineFigures) -> float | None:
    return line.size * SECOND / line.span if line.span else None


def byte_time(line: LineFigures, baud: int | None) -> float | None:
    return _BITS_IN_BYTE * SECOND / baud if baud else line.byte_time


def load(line: LineFigures, baud: int | None) -> float | None:
    """The share of the time in which bytes were on the line."""
    each = byte_time(line, baud)
    return line.size * each / line.span if line.span and each else None


def busy(line: LineFigures, baud: int | None) -> float | None:
    """The share of the time in which an exchange was under way. Without the speed, replies count as taking none."""
    if not line.span or not line.waiting:
        return None
    replying = line.answer_bytes * (byte_time(line, baud) or 0)
    return min((line.waiting + replying) / line.span, 1)


def line_facts(line: LineFigures, baud: int | None) -> Iterator[tuple[str, str]]:
    if line.cycle is not None:
        yield "Polling cycle", f"{span_text(line.cycle)} for {count_of(line.stations, 'station')}"
    if line.timeout is not None:
        yield "Master's timeout", f"{span_text(line.timeout)} from an unanswered request to the next"
    if (rate := byte_rate(line)) is not None:
        share = load(line, baud)
        of_speed = "" if share is None else f", {share:.1%} of what the line can carry"
        yield "Load", f"{rate:,.{int(rate < 100)}f} bytes a second{of_speed}"
    if (share := busy(line, baud)) is not None:
        room = ""
        if line.stations > 1 and line.cycle:
            more = int(line.stations * (1 - share) / share)
            room = (
                f"; a station takes {span_text(line.cycle * share / line.stations)} of the cycle, which has room for "
            )
            room += f"at most {more:,} more" if more else "no more without growing"
        yield "Busy", f"{'' if byte_time(line, baud) else 'at least '}{share:.0%} of the time{room}"
    if line.damaged_requests or line.other_damage:
        yield "Other damage", f"{count_of(line.damaged_requests, 'request')}, {line.other_damage:,} between exchanges"


def rows_text(numbers: Sequence[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"Rows {numbers[0]} to {numbers[-1]}"
    return f"Row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def rule(kind: FindingKind) -> str:
    return kind.text + f" Section {kind.section}." * bool(kind.section)


def finding_stations(finding: FindingFigures, site: Site | None) -> str:
    names = site.stations if site else {}
    shown = [f"{each} ({names[each]})" if each in names else str(each) for each in finding.stations[:_STATIONS_NAMED]]
    more = len(finding.stations) - len(shown)
    return ", ".join(shown) + f" and {more:,} more" * bool(more)


def row_moment(row: Row) -> str:
    return f"row {row.number}" + ("" if row.time is None else f" at {moment_text(row.time, date=True)}")
