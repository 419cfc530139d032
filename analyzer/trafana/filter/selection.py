"""Which rows of a capture come out, and when it has given enough."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Final

from trafana.filter.deadline import ReplyDeadline
from trafana.model import SECOND, SEVERITIES, Notify, Row, Severity

if TYPE_CHECKING:
    from trafana.filter.compiler import Filter
    from trafana.filter.window import TimeWindow

FAILED: Final = 3
"""The exit status of --fail-on."""
MAX_CONTEXT: Final = 10_000
ROWS_AFTER_UNTIL: Final = 2
"""Enough for an acknowledgement and a reply."""
SILENCE_AFTER_UNTIL: Final = 3 * SECOND
_OF_FINDINGS: Final = frozenset(("trafana.finding", "trafana.severity"))


class Selection:
    """Rows pass the time window, `until`, the filter with its context, and the count, in that order.

    `clock` gives nanoseconds since any start, by which `until` times the silence on a live line.
    """

    def __init__(
        self,
        count: int | None = None,
        *,
        wanted: "Filter | None" = None,
        context: int = 0,
        until: "Filter | None" = None,
        window: "TimeWindow | None" = None,
        fail_on: Severity | None = None,
        reply_within: int | None = None,
        notify: Notify = lambda text: None,
        clock: Callable[[], int] | None = None,
    ) -> None:
        self.fields: frozenset[str] = frozenset(name for each in (wanted, until) if each for name in each.fields)
        """Those that it reads from every row."""
        self.done = False
        """No later row will be selected, so the capture can end."""
        self.exit_status = 0
        self._has_left_window = False
        self._left = count
        self._window = window
        self._ending = _Ending(until.matches, context, clock) if until else None
        self._matches = wanted.matches if wanted else None
        self._before: deque[Row] = deque(maxlen=context)
        self._context = context
        self._owed = 0
        self._fail_on = fail_on
        self._failures: set[str] = set()
        self._deadline = None if reply_within is None else ReplyDeadline(reply_within)
        self.notify = notify
        self._afresh = partial(
            Selection, count, wanted=wanted, context=context, until=until, window=window, clock=clock
        )

    @property
    def ends_early(self) -> bool:
        """At the end: the count, `until` or the window has cut the capture's end off."""
        return self.done or self._has_left_window

    def without_waiting(self) -> "Selection | None":
        """A selection of the same rows that does not wait for replies. None if this one never waits, or if its
        filters read findings and so must wait.
        """
        return self._afresh() if self._deadline and not self.fields & _OF_FINDINGS else None

    def await_replies(self, rows: list[Row], now: int | None = None) -> list[Row]:
        """Comes before `select`. With `reply_within`, it holds a request back until its finding is known."""
        return self._deadline.pass_on(rows, self.notify, now) if self._deadline else rows

    def held_rows(self, *, is_whole: bool) -> list[Row]:
        """At the end of the input, those that `await_replies` still has."""
        return self._deadline.finish(is_whole=is_whole) if self._deadline else []

    def fail(self, severity: Severity, name: str, text: str) -> None:
        """For what is found beyond single rows. It tells of the first of each name that --fail-on covers."""
        least = self._fail_on
        if least and SEVERITIES.index(severity) >= SEVERITIES.index(least) and name not in self._failures:
            self._failures.add(name)
            self.exit_status = FAILED
            self.notify(f"--fail-on {least}: {text} ({name})")

    def select(self, rows: list[Row]) -> list[Row]:
        """On a live line, call it with no rows too as time passes."""
        if self.done:
            return []
        if self._window and rows:
            last, rows = rows[-1], self._window.select(rows)
            self._has_left_window = not rows or rows[-1] is not last
        if self._ending:
            rows = self._ending.cut(rows)
            self.done = self._ending.reached
        if self._matches:
            rows = self._with_context(rows, self._matches) if self._context else list(filter(self._matches, rows))
        if self._left is not None:
            rows = rows[: self._left]
            self._left -= len(rows)
            self.done |= not self._left
        if self._fail_on:
            self._judge(rows, self._fail_on)
        return rows

    def drop_filters(self) -> None:
        """For a live capture, which must go on when a filter cannot."""
        self._matches = self._ending = None

    def _with_context(self, rows: list[Row], matches: Callable[[Row], bool]) -> list[Row]:
        chosen: list[Row] = []
        for row in rows:
            if matches(row):
                chosen += self._before
                chosen.append(row)
                self._before.clear()
                self._owed = self._context
            elif self._owed:
                chosen.append(row)
                self._owed -= 1
            else:
                self._before.append(row)
        return chosen

    def _judge(self, rows: list[Row], least: Severity) -> None:
        failing = SEVERITIES[SEVERITIES.index(least) :]
        for row in rows:
            for finding in row.findings:
                kind = finding.kind
                if kind.severity in failing and kind.name not in self._failures:
                    self.fail(kind.severity, kind.name, f"row {row.number}: {kind.severity}: {finding.text}")


class _Ending:
    """Lets a few rows follow the first match, and waits for them only while the line is busy."""

    def __init__(self, matches: Callable[[Row], bool], context: int, clock: Callable[[], int] | None) -> None:
        self.reached = False
        self._matches = matches
        self._context = context
        self._clock = clock
        self._followers: int | None = None
        """How many rows have followed the match, once there is one."""
        self._last_time: int | None = None
        self._silent_since: int | None = None

    def cut(self, rows: list[Row]) -> list[Row]:
        if rows:
            self._silent_since = None
        elif self._followers is not None:
            self._wait()
        for at, row in enumerate(rows):
            if self._followers is None:
                if self._matches(row):
                    self._followers, self._last_time = 0, row.time
            elif self._followers >= self._context and self._is_after_silence(row):
                self.reached = True
                return rows[:at]
            else:
                self._followers, self._last_time = self._followers + 1, row.time
                if self._followers >= max(self._context, ROWS_AFTER_UNTIL):
                    self.reached = True
                    return rows[: at + 1]
        return rows

    def _is_after_silence(self, row: Row) -> bool:
        return row.time is not None and self._last_time is not None and row.time - self._last_time > SILENCE_AFTER_UNTIL

    def _wait(self) -> None:
        # Timed from the first idle call, so that time spent on output does not count as silence.
        if self._clock:
            now = self._clock()
            if self._silent_since is None:
                self._silent_since = now
            self.reached = now - self._silent_since >= SILENCE_AFTER_UNTIL
