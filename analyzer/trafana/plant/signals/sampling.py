"""When a junction was heard, and whether it is polled or reports by itself."""

from dataclasses import dataclass
from typing import Final

from trafana.model import SECOND, Row
from trafana.model.junction import POLLED
from trafana.plant.signals.lengths import Lengths

_LONG_SILENCE: Final = 120 * SECOND


@dataclass(slots=True)
class Change:
    """A change that the row `row` showed at `time`. It cannot have happened before `earliest`."""

    time: int
    earliest: int
    row: int


class Sampling:
    def __init__(self) -> None:
        self.start: int | None = None
        self.end: int | None = None
        """Both are None in a capture that has no times."""
        self.clock_step = SECOND
        """A log may have only whole seconds or tenths. It is 0 for any finer clock."""
        self.polls = Lengths()
        """The times between them."""
        self._reports = self._repeats = 0
        """Rows that were sent unasked, and those of them that changed nothing."""
        self._reported = self._longest_silence = 0
        self.may_follow_hole = False
        """The latest report came after a silence far longer than any before it. A log does not mark its holes."""

    def note_time(self, time: int, row: Row) -> bool:
        """Gives whether the capture's clock stepped back."""
        end, self.end = self.end, time
        while self.clock_step and (time % self.clock_step or (row.previous_time or 0) % self.clock_step):
            self.clock_step = self.clock_step // 10 if self.clock_step > SECOND // 10 else 0
        if end is not None and time >= end:
            return False
        self.start = time if self.start is None else min(self.start, time)
        return end is not None and time < end - SECOND

    def note_report(self, *, has_changed: bool) -> None:
        self._reports += 1
        self._repeats += not has_changed

    def is_polled(self, heard: int) -> bool:
        """A station that mostly repeats itself reports by the clock, and not at each change."""
        return heard == POLLED or (self._repeats > 2 and 2 * self._repeats > self._reports)

    @property
    def has_reported_changes(self) -> bool:
        return self._reports > self._repeats

    def is_after_silence(self, time: int) -> bool:
        """Takes a report, and gives whether the silence before it was so long that it is taken for a hole."""
        silence, self._reported = time - (self._reported or time), time
        longest, self._longest_silence = self._longest_silence, max(silence, self._longest_silence)
        self.may_follow_hole = silence > 2 * longest
        return self.may_follow_hole and silence > _LONG_SILENCE

    def resolution(self) -> float | None:
        """The seconds between polls, 0 where each change is reported, or None where it cannot be told."""
        polls = self.polls.measure()
        is_reported = self._reports > 2 * self._repeats and self._reports >= polls.count / 8
        return 0 if is_reported and self.end is not None else polls.median
