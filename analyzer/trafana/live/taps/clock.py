"""Clock time that never runs backwards, and that notices sleep and steps of the system clock."""

import time
from collections.abc import Callable
from typing import Final

from trafana.live import system
from trafana.model import SECOND, Mark
from trafana.model.moments import moment_text, span_text

ABSENCE: Final = 2 * SECOND
"""The clock is read many times a second, so a longer pause means that this process did not run."""
_STEP: Final = SECOND // 2
_TOGETHER: Final = SECOND // 100


class LiveClock:
    def __init__(self, on_mark: Callable[[Mark, int], None]) -> None:
        self._on_mark = on_mark
        self._wall, self._elapsed = _read_both()
        self.latest = self._wall
        self._ahead = 0
        """How far the capture's time is ahead of the system clock, after that was set back."""

    def now(self) -> int:
        wall, elapsed = _read_both()
        passed = elapsed - self._elapsed
        step = wall - self._wall - passed
        self._wall, self._elapsed = wall, elapsed
        marks = self._follow(step) if abs(step) >= _STEP else []
        if passed >= ABSENCE:
            since = moment_text(self.latest, date=True)
            cause = "the computer slept, or Trafana was suspended"
            text = f"not listening for {span_text(passed)} from {since}: {cause}"
            marks.append(Mark("gap", text, start=self.latest, end=self.latest + passed))
        self.latest = max(self.latest, wall + self._ahead)
        for mark in marks:
            self._on_mark(mark, self.latest)
        return self.latest

    def at(self, system_time: int) -> int:
        """The capture's time for a past reading of the system clock."""
        now = self.now()
        return min(system_time + self._ahead, now)

    def _follow(self, step: int) -> list[Mark]:
        jump = step - self._ahead
        self._ahead = max(-jump, 0)
        if jump >= _STEP:
            # A paused virtual machine looks the same, so nothing can be promised of the time between.
            return [Mark("gap", f"the system clock jumped ahead by {span_text(jump)}; times follow it")]
        lead = f"{span_text(self._ahead)} ahead of it" if self._ahead >= _STEP else "in step with it again"
        moved = f"set {'back' if step < 0 else 'forward'} by {span_text(abs(step))}"
        return [Mark("setting", f"the system clock was {moved}; times run on, {lead}")]


def _read_both() -> tuple[int, int]:
    """A pause between the two readings would pass for a step."""
    while True:
        before, wall, after = system.elapsed_ns(), time.time_ns(), system.elapsed_ns()
        if after - before < _TOGETHER:
            return wall, after
