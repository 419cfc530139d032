"""Lays each damaged frame and burst of noise to a station, to the master, or to neither.

A damaged frame's own address may be what was hit, so it goes by whose turn it was to speak. Damage in an open turn is
only noted on the turn. It is counted when the master moves on, since a good answer may yet follow it.
"""

from collections.abc import Callable
from itertools import takewhile
from typing import Final

from trafana.diagnosis.conditions.undecoded import substance
from trafana.diagnosis.counting.counters import LineCounters
from trafana.diagnosis.counting.latest import Latest
from trafana.diagnosis.counting.tallies import Turn
from trafana.diagnosis.counting.trouble import no_trouble
from trafana.diagnosis.garbage import IDLE
from trafana.model import DEVICE, MASTER, Frame, Row, Sender

# Shorter noise comes from a line driver that switches. Between exchanges it harms nothing, so it must be longer there.
_LEAST_REPLY: Final = 3
_LEAST_BURST: Final = 4
_USUAL_REPLY: Final = 8
_BITS_HIT: Final = 2


class DamageAttributor:
    """`leave` ends an open turn at a row that shows that the master has moved on."""

    __slots__ = (
        "_counters", "_laid_at", "_last_junk", "_latest", "_leave", "bytes_of_neither", "one_byte_frames", "to_neither",
        "to_replies", "to_requests",
    )  # fmt: skip

    def __init__(self, counters: LineCounters, latest: Latest, leave: Callable[[Turn, Row], None]) -> None:
        self.to_replies = no_trouble(reach=20)
        self.to_requests = no_trouble(reach=20)
        self.to_neither = no_trouble(reach=20)
        self.bytes_of_neither = 0
        self.one_byte_frames = b""
        """Those that the line has had, such as an ACK."""
        self._counters = counters
        self._latest = latest
        self._leave = leave
        self._last_junk: Row | None = None
        self._laid_at = 0
        """The number of the latest row that counted as damage."""

    def take(self, row: Row) -> None:
        """A damaged frame, or noise."""
        self._last_junk = row
        size = len(row.raw) + _LEAST_BURST if row.frame else substance(row, self._latest.answer, self._latest.request)
        if size >= _LEAST_REPLY or (self._latest.open_turn and self._is_nearly_a_frame(row.raw)):
            self._lay(row, size)

    def _is_nearly_a_frame(self, noise: bytes) -> bool:
        """A frame of one byte has no checksum, so when it is hit it is one byte of noise."""
        if len(noise) > 1 or noise[0] in IDLE:
            return False
        return any((noise[0] ^ byte).bit_count() <= _BITS_HIT for byte in self.one_byte_frames)

    def take_nonsense(self, row: Row, frame: Frame) -> bool:
        """A datagram has no checksum to fail, so a malformed one that comes in place of a reply is taken as damage."""
        turn = self._latest.open_turn
        if not (turn and row.stream.packets and frame.station is None):
            return False
        if _side(row) == _side(turn.request) or (frame.awaits_answer and frame.sender == DEVICE):
            return False
        turn.junk = turn.junk or row
        return True

    def take_rejection(self, row: Row) -> None:
        """A NACK that refuses no request tells of damage that the tap hardly saw, or did not see."""
        junk, good_at = self._last_junk, self._latest.good_at
        if junk and junk.number > good_at:
            if self._laid_at <= good_at:
                self._lay(junk, _LEAST_BURST)
        elif row.sender == MASTER and row.acknowledges is not None:
            self.to_neither = self.to_neither.plus(self._counters.requests, row)

    def count(self, turn: Turn, row: Row, *, in_place_of_answer: bool = True) -> None:
        self.to_replies = self.to_replies.plus(self._counters.requests, row)
        self._counters.count_damage(turn, row, in_place_of_answer=in_place_of_answer)

    def reconsider(self, turn: Turn, junk: Row) -> None:
        """The request was answered after all, so the damage that came first was something else."""
        if self._lay_earlier(junk):
            return
        if junk.frame and junk.frame.station == turn.tally.station.number:
            self.count(turn, junk, in_place_of_answer=False)
        elif junk.frame or substance(junk) >= _LEAST_BURST:
            self.to_neither = self.to_neither.plus(self._counters.requests, junk)

    def _lay(self, row: Row, size: int) -> None:
        latest = self._latest
        if not (latest.asked or latest.spoke_at):  # a capture may start within a frame
            return
        goes_on = self._laid_at > latest.good_at
        turn, sender = latest.turn, self._sender_of(row)
        if sender == MASTER:
            if turn and not turn.outcome:
                self._leave(turn, row)
            if turn or row.frame or not goes_on:
                self.to_requests = self.to_requests.plus(self._counters.requests, row)
            latest.turn = None
        elif turn and not turn.outcome:
            self._lay_in_turn(turn, row)
        elif goes_on and turn:
            pass
        elif latest.asked and self._is_from_asked(latest.asked, row, sender):
            self.count(latest.asked, row, in_place_of_answer=False)
        elif size >= _LEAST_BURST:
            self.bytes_of_neither += len(row.raw)
            if row.frame or not goes_on:
                self.to_neither = self.to_neither.plus(self._counters.requests, row)
            latest.turn = None  # it may have been a request
        else:
            return
        self._laid_at = row.number

    def _lay_in_turn(self, turn: Turn, row: Row) -> None:
        """In a stream of one direction, noise ends only where a frame starts, so one row may hold several replies."""
        if turn.junk:
            if self._lay_earlier(turn.junk):
                turn.junk = row
            return
        if _side(row) is None:
            turn.junk = row
            return
        answer = self._latest.answer
        usual = max(len(answer.raw), _LEAST_BURST) if answer else _USUAL_REPLY
        is_timed = row.time is not None and turn.request.time is not None
        replies = max(int(len(row.raw) / usual + (0.7 if is_timed else 0.25)), 1)
        if row.frame and not answer:
            replies = 1
        earlier = self._unheard_since(row.time if is_timed else None)
        # With times it began in the first of those turns. Without, all that is known is that it ended in this one.
        laid = earlier[:replies] if is_timed else earlier[max(len(earlier) - replies + 1, 0) :]
        for each in laid:
            self._lay_to_ended(each, row)
        if replies > len(laid):
            turn.junk = row

    def _lay_earlier(self, row: Row) -> bool:
        """To the latest request that got nothing, if no device has been heard since."""
        earlier = self._unheard_since(None) if _side(row) else []
        if earlier:
            self._lay_to_ended(earlier[-1], row)
        return bool(earlier)

    def _unheard_since(self, time: int | None) -> list[Turn]:
        """In order, the turns that ended with nothing, after the last answer and after `time`."""
        answered_at = self._latest.answer.number if self._latest.answer else 0

        def is_unheard(turn: Turn) -> bool:
            is_after = time is None or (turn.left_at is not None and turn.left_at > time)
            return is_after and turn.is_silent and turn.request.number > answered_at

        return list(takewhile(is_unheard, reversed(self._latest.unheard)))[::-1]

    def _lay_to_ended(self, turn: Turn, row: Row) -> None:
        self._latest.unheard.remove(turn)
        turn.junk = row
        self.count(turn, row)

    def _sender_of(self, row: Row) -> Sender | None:
        """Captured directions count only as far as good frames bear them out: the wires may be swapped, or shared."""
        latest = self._latest
        captured, frame, turn = _side(row), row.frame, latest.turn
        masters = _side(latest.asked.request) if latest.asked else MASTER
        if captured and masters != (_side(latest.answer) if latest.answer else DEVICE):
            return MASTER if captured == masters else DEVICE
        if frame is None or (turn and self._counters.polled == 1 and turn.outcome == "acknowledged"):
            return None
        if turn and not turn.outcome and frame.station == turn.tally.station.number is not None:
            return frame.sender if len(row.raw) == len(turn.request.raw) else DEVICE  # its header may be what was hit
        return frame.sender

    def _is_from_asked(self, turn: Turn, row: Row, sender: Sender | None) -> bool:
        if self._counters.polled == 1:
            return sender == DEVICE or turn.outcome == "acknowledged"
        return sender == DEVICE and row.frame is not None and row.frame.station == turn.tally.station.number


def _side(row: Row) -> str | None:
    """What tells the row's direction from the other, if the capture has that."""
    return row.stream.sender or (str(row.stream.source) if row.stream.source else None)
