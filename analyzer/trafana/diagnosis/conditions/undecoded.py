"""The bytes of a line that are in no good frame, and the long stretches in which nothing else arrived."""

from collections.abc import Sequence
from typing import Final

from trafana.diagnosis.garbage import IDLE, Garbage
from trafana.model import Frame, Row

_LEAST_STRETCH: Final = 96
_MAX_STRETCHES: Final = 64


def substance(row: Row, *usual: Row | None) -> int:
    """How many of a noise row's bytes a line driver does not explain. The start of a `usual` frame counts in full."""
    raw = row.raw
    if raw.count(raw[0]) == len(raw):
        return 0
    for good in usual:
        if good and len(good.raw) > 2 and raw[0] == good.raw[0]:
            return max(len(raw), len(good.raw))
    return len(raw.strip(IDLE))


class Stretch:
    """Undecoded rows, with no frame between them whose checksum held."""

    def __init__(self, first: Row, is_replies: bool) -> None:
        self.is_replies = is_replies
        """Several good requests went unanswered just before, so it is their replies, gathered into one row."""
        self.first = self.last = first
        self.ended_by: Row | None = None
        self.garbage = Garbage()

    @property
    def is_long(self) -> bool:
        return self.garbage.size >= _LEAST_STRETCH and not self.is_replies


class UndecodedBytes:
    __slots__ = ("_stretches", "examples", "garbage", "run", "unchecked", "while_tuning")

    def __init__(self) -> None:
        self.garbage = Garbage()
        self.examples: tuple[tuple[Row], ...] = ()
        self.unchecked = 0
        """The bytes of frames that show nothing about the line's settings, since any byte may pass for one."""
        self.while_tuning = 0
        """The bytes that came before a change of the port's settings, in the search for them."""
        self.run: Stretch | None = None
        self._stretches: Sequence[Stretch] = ()
        """The longest that have ended."""

    @property
    def stretches(self) -> list[Stretch]:
        """In order, those that are long enough to be more than a damaged frame or two."""
        every = [each for each in (*self._stretches, self.run) if each and each.is_long]
        return sorted(every, key=lambda each: each.first.number)

    def add(self, row: Row, *, replies_are_due: bool) -> None:
        run = self.run = self.run or Stretch(row, replies_are_due and bool(row.stream.sender or row.stream.source))
        run.last = row
        for garbage in (self.garbage, run.garbage):
            garbage.add(row.raw, row.errors, is_shaped=row.frame is not None)
        if len(self.examples) < 3:
            self.examples += ((row,),)

    def see_frame(self, row: Row, frame: Frame) -> None:
        if frame.malformed or len(row.raw) == 1:
            self.unchecked += len(row.raw)
        elif self.run:
            self.run.ended_by = row
            self.break_run()

    def break_run(self, *, retuned: bool = False) -> None:
        run, self.run = self.run, None
        if run and retuned:
            self.while_tuning += run.garbage.size - run.garbage.idle_bytes
        elif run and run.is_long:
            self._stretches = sorted([*self._stretches, run], key=lambda each: -each.garbage.size)[:_MAX_STRETCHES]
