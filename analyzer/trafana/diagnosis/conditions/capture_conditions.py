"""Gathers what is amiss with the capture as a whole, says it in notes, and accounts for its time."""

from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Final

from trafana.diagnosis.conditions.clock import CaptureClock
from trafana.diagnosis.conditions.gaps import CaptureGaps, Gap
from trafana.diagnosis.line import Line
from trafana.diagnosis.statistics import TIME_CLASSES, Verdict
from trafana.diagnosis.wording import Wording
from trafana.model import SECOND, Mark, Row, count_of, printable
from trafana.model.moments import span_text

MAX_SETTINGS: Final = 16
_CYCLES_IN_LONG_PAUSE: Final = 5
_WORTH_A_NOTE: Final = SECOND // 10
_MARKS: Final = attrgetter("marks")

Span = tuple[int | None, int | None]


class CaptureConditions:
    def __init__(self) -> None:
        self.clock = CaptureClock()
        self.gaps = CaptureGaps()
        self.settings: dict[str, None] = {}
        self._transmitted: list[tuple[Mark, Row]] = []
        self._last: Row | None = None
        self._cut_short = ""
        self._silence: Mark | None = None
        """From the last row to the end of the listening."""

    def add(self, rows: list[Row]) -> None:
        if not rows:
            return
        self._last = rows[-1]
        self.clock.add(rows)
        if self.gaps.open or any(map(_MARKS, rows)):
            for row in rows:
                for mark in row.marks:
                    self._heed(mark, row)
                if self.gaps.open and not any(mark.lost for mark in row.marks):
                    self.gaps.see_port(row)

    def end(self, marks: Iterable[Mark], cut_short: str) -> None:
        self._cut_short = cut_short
        if self._last:
            for mark in marks:
                self._heed(mark, self._last, is_last=True)

    def time_account(self, garbage: Iterable[Span], cycle: int | None) -> dict[str, int]:
        """Each moment goes to the first of gap, garbage and pause that covers it, and otherwise to traffic."""
        first, last = self.clock.first, self.clock.last
        if first is None or last is None or first.time is None or last.time is None:
            return dict.fromkeys(TIME_CLASSES, 0)
        # An excerpt's first row has the gaps from before it, which are no part of its time.
        gaps: list[Span] = [
            (max(gap.start or 0, first.time) if gap.row is first else gap.start, gap.end) for gap in self._every_gap()
        ]
        spoilt = [*gaps, *garbage]
        pauses = [(before.time, after.time) for before, after in self._pauses(cycle)]
        ending = [(silence.start, silence.end)] if (silence := self._last_pause(cycle)) else []
        gap, both, all_three = (_covered(spans, last.time) for spans in (gaps, spoilt, [*spoilt, *pauses, *ending]))
        after_last = _covered(((max(start or 0, last.time), end) for start, end in (*gaps, *ending)), last.time)
        whole = max(last.time - first.time + self.clock.stepped_back + after_last, all_three)
        return {"traffic": whole - all_three, "pause": all_three - both, "garbage": both - gap, "gap": gap}

    def notes(self, lines: Sequence[Line], cycle: int | None, words: Wording) -> Iterator[Verdict]:
        yield from self._gap_notes(words)
        if self._transmitted:
            mark, row = self._transmitted[0]
            text = (
                f"The tap itself put bytes on the line near {words.moment(row)}: {printable(mark.text).rstrip('.')}. "
                "No station is judged on the exchange that they may have spoilt."
            )
            yield Verdict("tap_transmitted", text, examples=[(row,) for _, row in self._transmitted[:5]])
        if self._cut_short:
            text = f"The capture ends early ({printable(self._cut_short)}). Only what came before is judged."
            yield Verdict("capture_cut", text, examples=[(self._last,)] if self._last else [])
        if pauses := self._pauses(cycle):
            before, after = pauses[0]
            more = f", and {count_of(len(pauses) - 1, 'more time')}" * (len(pauses) > 1)
            text = (
                f"Nothing at all was heard {words.period(before, after)} ({_length(before.time, after.time)}){more}, "
                "not even a request. Either the master stopped, or the capture did, or its clock was set ahead."
            )
            yield Verdict("long_pause", text, examples=[(before,), (after,)])
        if (silence := self._last_pause(cycle)) and self._last:
            text = (
                f"Nothing at all was heard in the {_length(silence.start, silence.end)} from "
                f"{words.time(silence.start or 0)} until the capture was stopped, not even a request. Either the "
                "master stopped, or the tap no longer heard the line."
            )
            yield Verdict("long_pause", text, examples=[(self._last,)])
        if (steps := self.clock.steps_back).count:
            before, after = steps.examples[0]
            text = (
                f"The capture's clock steps back {count_of(steps.count, 'time')}, {'first ' * (steps.count > 1)}"
                f"{words.period(before, after)}. Times on the two sides of a step cannot be compared."
            )
            yield Verdict("clock_stepped", text, examples=steps.examples)
        yield from _line_notes(lines, words)

    def _heed(self, mark: Mark, row: Row, *, is_last: bool = False) -> None:
        self.gaps.heed(mark, row, is_last=is_last)
        if mark.kind == "silence" and is_last:
            self._silence = mark
        if mark.kind == "transmitted" and len(self._transmitted) < MAX_SETTINGS:
            self._transmitted.append((mark, row))
        if mark.kind == "setting" and len(self.settings) < MAX_SETTINGS:
            self.settings[printable(mark.text)] = None

    def _every_gap(self) -> list[Gap]:
        return [*self.gaps.closed, *self.gaps.open.values()]

    def _pauses(self, cycle: int | None) -> list[tuple[Row, Row]]:
        """The longest first. Without a polling cycle, nothing says that the line should have been busy."""
        longest = sorted(self.clock.pauses, reverse=True)
        return [(before, after) for span, _, before, after in longest if cycle and span > _CYCLES_IN_LONG_PAUSE * cycle]

    def _last_pause(self, cycle: int | None) -> Mark | None:
        silence = self._silence
        is_long = silence and cycle and (silence.end or 0) - (silence.start or 0) > _CYCLES_IN_LONG_PAUSE * cycle
        return silence if is_long else None

    def _gap_notes(self, words: Wording) -> Iterator[Verdict]:
        for gap in list(self.gaps.open.values())[:MAX_SETTINGS]:
            when = f"after {words.moment(gap.row)}" if gap.start is None else f"at {words.time(gap.start)}"
            text = (
                f"{printable(gap.mark.port) or 'The port'} was lost {when} and never came back, so the capture lacks "
                "what it would have heard from then on. No station is judged on that time."
            )
            yield Verdict("port_lost", text, examples=[(gap.row,)])
        if closed := self.gaps.closed:
            longest = max(closed, key=lambda gap: _covered([(gap.start, gap.end)], gap.start or 0))
            when = f"{'after' if longest.is_last else 'before'} {words.moment(longest.row)}"
            if longest.start is not None and longest.end is not None and longest.end > longest.start:
                when = f"from {words.time(longest.start)} to {words.time(longest.end)}"
                when += f" ({_length(longest.start, longest.end)})"
            count = self.gaps.count
            text = (
                f"The capture itself has {count_of(count, 'gap')}, {'one ' * (count > 1)}{when}: "
                f"{printable(longest.mark.text)}. No station is judged on that time."
            )
            rows = dict.fromkeys(gap.row for gap in (*closed[:3], longest, closed[-1]))
            yield Verdict("capture_gap", text, examples=[(row,) for row in rows])


def _line_notes(lines: Sequence[Line], words: Wording) -> Iterator[Verdict]:
    """Each once for the whole capture."""
    if doubted := [(line, line.conditions.doubt) for line in lines if line.conditions.doubt]:
        (mark, row), logs = doubted[0][1], [line for line, _ in doubted]
        text = (
            f"The log{words.on(logs)} is in doubt: {printable(mark.text).rstrip('.')}. "
            "What looks like damage or a missing reply may come from that, so nothing is blamed for it."
        )
        yield words.of_lines("doubt", logs, text, [(row,)])
    if echoing := [line for line in lines if line.conditions.echoes.count]:
        count = sum(line.conditions.echoes.count for line in echoing)
        text = (
            f"{count_of(count, 'row')}{words.on(echoing)} only {'repeat' if count > 1 else 'repeats'} a frame: an "
            "adapter or a modem gives an echo of what is sent, or the tap hears it twice. That is no fault, and echoes "
            "are left out of the figures."
        )
        yield words.of_lines("echo", echoing, text, echoing[0].conditions.echoes.examples)
    if delayed := [line for line in lines if line.conditions.delays.count]:
        count = sum(line.conditions.delays.count for line in delayed)
        text = (
            f"The capturing computer was too busy to read the port promptly at least {count_of(count, 'time')}"
            f"{words.on(delayed)}, so a response time may be off by up to "
            f"{span_text(max(line.conditions.longest_delay for line in delayed))}."
        )
        yield words.of_lines("reading_delayed", delayed, text, delayed[0].conditions.delays.examples)
    if coarse := [line for line in lines if line.conditions.clock_step >= _WORTH_A_NOTE]:
        step = span_text(max(line.conditions.clock_step for line in coarse))
        text = (
            f"The capture's times{words.on(coarse)} go in steps of {step}, so a response time may be off by that much."
        )
        yield words.of_lines("coarse_clock", coarse, text, [])


def _length(start: int | None, end: int | None) -> str:
    return span_text((end or 0) - (start or 0))


def _covered(spans: Iterable[Span], last: int) -> int:
    """The time that lies in any of the spans. One that has no end lasts until `last`."""
    known = sorted((start, last if end is None else end) for start, end in spans if start is not None)
    total, reached = 0, known[0][0] if known else 0
    for start, end in known:
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total
