"""Finds the meaning of a device's frame that the decoder did not pair.

It may be a report that nobody asked for. If it has the form of an answer it is a sign of trouble: a reply that came
too late to be paired, a second device, a reply from another address, or a request that the capture lacks.
"""

from collections.abc import Callable
from itertools import islice
from typing import Final

from trafana.diagnosis.counting.counters import LineCounters
from trafana.diagnosis.counting.damage import DamageAttributor
from trafana.diagnosis.counting.latest import Latest, between, is_from_another, is_rough
from trafana.diagnosis.counting.reports import DeviceReports
from trafana.diagnosis.counting.tallies import StationTally, Turn
from trafana.model import Frame, Row

_MAX_KINDS: Final = 64
_LATE_WITHIN: Final = 4
"""So many of a station's latest requests may be what an unpaired reply answers."""

Answer = Callable[[Turn, Row, int | None, bool, bool], None]
"""Takes a row as a turn's answer, with its response time, whether it refuses, and whether it is overdue."""


class UnpairedAnswers:
    __slots__ = ("_answer", "_counters", "_damage", "_keyless_answers", "_latest", "_reports")

    def __init__(
        self, counters: LineCounters, latest: Latest, damage: DamageAttributor, reports: DeviceReports, answer: Answer
    ) -> None:
        self._counters = counters
        self._latest = latest
        self._damage = damage
        self._reports = reports
        self._answer = answer
        self._keyless_answers: tuple[str, ...] = ()

    def learn(self, paired: Frame) -> None:
        """Rules pair some types of message whose layout declares no reply, such as an ACK. Those are answers too."""
        known = self._keyless_answers
        if not paired.reply_keys and paired.message not in known and len(known) < _MAX_KINDS:
            self._keyless_answers += (paired.message,)

    def hear(self, row: Row, frame: Frame) -> None:
        latest, counters = self._latest, self._counters
        turn, station = latest.turn, counters.find(frame.station)
        if frame.malformed and self._damage.take_nonsense(row, frame):
            return
        if frame.refusal and not frame.reply_keys:
            self._damage.take_rejection(row)
        is_answer = self._is_answer(frame)
        answer = latest.answer
        repeats_answer = is_answer and answer is not None and (row.number, row.raw) == (answer.number + 1, answer.raw)
        if row.sender is None and frame.station is None and not repeats_answer:
            self._reports.forget()  # it may be the master's answer
            if is_answer and turn and not turn.outcome and latest.spoke_at > turn.request.number:
                # Frames crossed, so the rules cannot tell whose acknowledgement this is.
                self._answer(turn, row, None, frame.refusal, False)
            else:
                counters.announce(row, frame)
        elif turn and station and (request := self._request_of(row, frame, station, is_answer)):
            overdue = _fits(frame, request.request) and (request is turn or request.answer is not None)
            self._answer(request, row, between(request.request, row), frame.refusal, overdue)
        elif turn and not (turn.outcome or turn.stranger or frame.awaits_answer) and is_from_another(frame, turn):
            turn.stranger = row  # what it means depends on whether the station that was asked answers too
        elif turn:
            self.hear_extra(turn if turn.outcome else self._latest.previous, row, frame)
        else:
            self._hear_unasked(row, frame, lacks_request=False)

    def _is_answer(self, frame: Frame) -> bool:
        return not frame.awaits_answer and (bool(frame.reply_keys) or frame.message in self._keyless_answers)

    def _request_of(self, row: Row, frame: Frame, station: StationTally, is_answer: bool) -> Turn | None:
        """For an answer that the rules did not pair, as they do not once the protocol's time is up."""
        turn = self._latest.asked
        if turn and turn.tally.station is station:
            if turn.outcome == "acknowledged" and _fits(frame, turn.request):
                return turn
            if not turn.outcome:
                return turn if is_answer and frame.reply_keys else None
        if frame.reply_keys and station.acknowledgements.count:
            owed = (each for each in self._latest.waiting.values() if each.outcome == "acknowledged")
            fitting = [each for each in owed if each.tally.station is station and _fits(frame, each.request)]
            if fitting and fitting[-1].request.number > self._latest.replied_at:
                return fitting[-1]
        return self._missed_request(row, station) if is_answer else None

    def _missed_request(self, reply: Row, station: StationTally) -> Turn | None:
        """The unanswered request that a spare reply may belong to. A station that has since caught up owes none."""
        is_alone, answered = self._counters.polled == 1, 0
        for turn in islice(reversed(station.recent), _LATE_WITHIN):
            if turn.is_silent:
                # The reply to a poll that the tap dropped comes just when the next was due.
                delay = between(self._latest.answer, reply) if answered and self._latest.answer else None
                return None if is_alone and turn.pace and delay and abs(delay / turn.pace - 1) < 0.1 else turn
            answered += turn.outcome == "answered"
            if answered > 1 if is_alone else turn.after_another:
                return None
        return None

    def hear_extra(self, done: Turn | None, row: Row, frame: Frame) -> None:
        """A frame with no request left for it: a report, a second answer to `done`, or one to a lost request."""
        if not self._is_answer(frame):
            self._hear_unasked(row, frame, lacks_request=False)
        elif done and done.answer and self._is_second_answer(done, done.answer, row, frame):
            done.is_doubled = True
            station = done.tally.station
            station.doubles = station.doubles.plus(station.requests, done.request, done.answer, row)
        else:
            self._hear_unasked(row, frame, lacks_request=True)

    def _is_second_answer(self, done: Turn, first: Row, row: Row, frame: Frame) -> bool:
        if self._counters.find(frame.station) is not done.tally.station or done.is_doubled:
            return False
        if max(self._latest.told_at, self._latest.spoke_at) > first.number:
            return False
        if (turn := self._latest.turn) and turn is not done and (turn.junk or turn.stranger) not in (None, row):
            return False  # the next exchange is over, though it failed
        if frame.reply_keys and first.frame and _fits(first.frame, done.request) and not _fits(frame, done.request):
            return False
        if self._counters.polled > 1 or done is not self._latest.turn or is_rough(row):
            return True
        # With one station, the reply to a request that the tap dropped comes about a polling interval later.
        delay, interval = between(first, row), self._latest.interval
        return delay is None or interval is None or delay <= max(0.4 * interval, between(done.request, first) or 0)

    def _hear_unasked(self, row: Row, frame: Frame, *, lacks_request: bool) -> None:
        self._reports.send(row, frame)
        if len(row.raw) > 1:  # any byte of noise may pass for a message of one byte
            self._latest.spoke_at = max(self._latest.spoke_at, row.number)
        self._counters.count_unasked(row, frame, lacks_request=lacks_request)


def _fits(reply: Frame, request: Row) -> bool:
    asked = request.frame.request_key if request.frame else None
    return asked is not None and any(
        key == asked[0] and (not tags or asked[1] in tags) for key, tags in reply.reply_keys
    )
