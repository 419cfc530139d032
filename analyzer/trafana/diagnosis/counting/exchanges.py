"""Follows the requests of one line, and puts each in exactly one class.

Each request of the master opens a *turn*. The turn ends when an answer comes, or when the master sends its next
request. The decoder has already paired the rows, so this module only reads `request_in` and `acknowledges`:

    the answer comes within the turn       answered, or refused
    only an acknowledgement comes          acknowledged, until the reply follows
    the master moves on                    damaged, misaddressed, silenced or unanswered, by what came meanwhile
    the answer comes after that            late; or answered, if the master does not wait between requests
    the capture has a gap, or ends         unknown

A request moves from one class to another only through `LineCounters.settle`, so the classes always add up.

Most requests are plainly answered by the next row, and `plain` counts runs of those.
What the decoder did not pair goes to `unpaired`, and what is damaged to `damage`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from trafana.diagnosis.counting.counters import LineCounters
from trafana.diagnosis.counting.damage import DamageAttributor
from trafana.diagnosis.counting.latest import Latest, between, is_from_another, is_rough
from trafana.diagnosis.counting.plain import count_plain
from trafana.diagnosis.counting.reports import DeviceReports
from trafana.diagnosis.counting.tallies import Turn
from trafana.diagnosis.counting.unpaired import UnpairedAnswers
from trafana.model import SECOND, Frame, Row

# A master that sends its next request this soon was not waiting for an answer.
_NO_WAIT: Final = SECOND // 100
_QUICK_RETRY: Final = SECOND // 10
_MAX_WAITING: Final = 256
_EXCUSED: Final = {"ordered silence": "silenced", "port lost": "unknown", "sender in doubt": "unknown"}


class ExchangeTracker:
    """`ask` and `hear` run for nearly every row, so they avoid calls."""

    __slots__ = ("_counters", "_latest", "_unpaired", "damage", "reports")

    def __init__(self, counters: LineCounters) -> None:
        self._counters = counters
        self._latest = Latest()
        self.damage = DamageAttributor(counters, self._latest, self._leave)
        self.reports = DeviceReports()
        self._unpaired = UnpairedAnswers(counters, self._latest, self.damage, self.reports, self._answer)

    @property
    def replies_are_due(self) -> bool:
        """No device has been heard since before the master's last few requests."""
        unheard, answer = self._latest.unheard, self._latest.answer
        return len(unheard) > 1 and unheard[-2].request.number > (answer.number if answer else 0)

    def ask(self, row: Row, frame: Frame) -> None:
        """A good frame from the master."""
        if self.reports.waiting:
            self.reports.answer(row)
        if not frame.awaits_answer or frame.broadcast:
            self._tell(row, frame)
            return
        counters, latest = self._counters, self._latest
        turn, time, is_repeat = latest.turn, row.time, False
        if turn is not None and not turn.outcome:
            if frame.malformed and self.damage.take_nonsense(row, frame):
                return
            is_repeat = self._may_be_echo(row, turn)
            self._leave(turn, row, maybe_echoed=is_repeat)
        tally = counters.tallies.get((frame.station, frame.message)) or counters.new_tally(frame)
        if tally is None:
            latest.turn = None
            return
        station, peers = tally.station, counters.peers
        tally.requests += 1
        station.requests += 1
        counters.requests += 1
        latest.turn = latest.asked = Turn(row, tally, peers.heard, peers.asked is not station)
        if is_repeat and turn:
            latest.turn.is_repeat = True
            latest.turn.after_another = turn.after_another and not turn.is_silent
        peers.asked = station
        latest.previous, latest.previous_at = turn, turn.request.time if turn else None
        if time is None:
            return
        if counters.polled == 1:
            if tally.asked_at is not None:
                tally.intervals.fresh.append(time - tally.asked_at)
            tally.asked_at = time
        elif turn is None or turn.tally.station is not station:
            if station.visited_at is not None:
                station.visits.fresh.append(time - station.visited_at)
            station.visited_at = time

    def hear(self, row: Row, frame: Frame) -> bool:
        """A good frame from a device, or from an unknown sender. Gives whether it was the plain answer that was due."""
        counters, latest = self._counters, self._latest
        turn = latest.turn
        if frame.sender is not None or frame.station is not None:
            counters.device_frames += 1
        if turn is not None and not turn.outcome and row.request_in == turn.request.number:
            station = turn.tally.station
            is_plain = turn.junk is None and turn.stranger is None and not (turn.is_repeat or row.acknowledges)
            if is_plain and station.is_steady and frame.station == station.number:
                turn.answer = latest.answer = row
                latest.previous = None
                counters.count_answer(turn, row, row.response_time, False, frame.refusal)
                return True
        if row.request_in is None and row.acknowledges is None:
            self._unpaired.hear(row, frame)
        else:
            self._hear_paired(row, frame)
        return False

    def take_plain(self, rows: list[Row], start: int) -> int:
        """After a plain answer: takes the plain exchanges that follow from `start`, and gives the number of rows."""
        return 0 if self.reports.waiting else count_plain(self._counters, self._latest, rows, start)

    def doubt_answer(self, row: Row) -> None:
        """The row is either the reply to the open request or the master's retry."""
        if turn := self._latest.open_turn:
            station = turn.tally.station
            self._counters.settle(turn, "unknown")
            station.echoes_or_retries = station.echoes_or_retries.plus(station.requests, turn.request, row)

    def interrupt(self) -> None:
        """The capture lacks some bytes here, and they may have held an answer."""
        if turn := self._latest.open_turn:
            self._counters.settle(turn, "unknown")
        elif (turn := self._latest.asked) and turn.outcome == "acknowledged":
            self._counters.settle(turn, "answered")
        self._latest.forget()
        self._latest.waiting.clear()
        self.reports.forget()
        for station in self._counters.stations.values():
            station.visited_at = None
        for tally in self._counters.tallies.values():
            tally.asked_at = None

    @contextmanager
    def as_if_ended(self) -> Iterator[None]:
        """Gives the open request a class for as long as results are made: unanswered only if the one before it was."""
        turn = self._latest.open_turn
        if turn is None:
            yield
            return
        recent = turn.tally.station.recent
        is_silent = recent and recent[-1].is_silent and not (turn.junk or turn.is_repeat)
        outcome = "misaddressed" if turn.stranger else _excused(turn) or ("unanswered" if is_silent else "unknown")
        self._counters.settle(turn, outcome)
        try:
            yield
        finally:
            self._counters.settle(turn, "")

    def _tell(self, row: Row, frame: Frame) -> None:
        if frame.refusal:
            self.damage.take_rejection(row)
        self._latest.told_at = row.number
        self._counters.master_frames += frame.sender is not None
        self._counters.announce(row, frame)

    def _may_be_echo(self, row: Row, turn: Turn) -> bool:
        """The request comes again at once, and neither directions nor times tell an echo from a retry."""
        if row.raw != turn.request.raw or turn.is_repeat or row.stream.sender or row.stream.source or turn.junk:
            return False
        if 0 <= (between(turn.request, row) or -1) < _QUICK_RETRY:
            return True
        return all(is_rough(each) for each in (row, turn.request, self._latest.answer or row))

    def _leave(self, turn: Turn, following: Row, maybe_echoed: bool = False) -> None:
        """The master has moved on with no answer."""
        counters, station = self._counters, turn.tally.station
        turn.left_at = following.time
        if not is_rough(following):
            turn.pace = self._latest.interval
        if turn.junk:
            self.damage.count(turn, turn.junk)
            self._latest.unheard.clear()
        elif turn.stranger:
            counters.count_stranger(turn, turn.stranger)
        elif excused := _excused(turn):
            counters.settle(turn, excused)
            if excused == "silenced":
                station.silenced = station.silenced.plus(0, turn.request)
            elif turn.request.excuse == "sender in doubt":
                station.echoes_or_retries = station.echoes_or_retries.plus(station.requests, turn.request)
        elif maybe_echoed and station.is_always_asked_twice:
            counters.settle(turn, "unknown")
            station.echoes_or_retries = station.echoes_or_retries.plus(station.requests, turn.request, following)
        else:
            counters.count_silence(turn)
            self._latest.note_unheard(turn)
        if turn.outcome != "misaddressed":
            self._wait_for(turn)
        station.queue(turn)

    def _wait_for(self, turn: Turn) -> None:
        self._latest.waiting[turn.request.number] = turn
        if len(self._latest.waiting) > _MAX_WAITING:
            del self._latest.waiting[next(iter(self._latest.waiting))]

    def _hear_paired(self, row: Row, frame: Frame) -> None:
        """A frame may reply to one request and acknowledge others. A refusal in it concerns the one it replies to."""
        replied = self._find(row.request_in, frame)
        self._unpaired.learn(frame)
        for number in (*row.acknowledges_earlier, row.acknowledges):
            turn = self._find(number, frame)
            if turn and turn is not replied and turn.outcome != "acknowledged":
                self._acknowledge(turn, row, frame, refused=frame.refusal and not replied)
        if replied is None:
            if self._latest.answer is not row:  # a further reply to an answered request, or one to a lost request
                if frame.refusal and not frame.reply_keys:
                    self.damage.take_rejection(row)
                self._counters.count_unasked(row, frame, lacks_request=False)
        elif is_from_another(frame, replied) and not (frame.refusal or replied.outcome):
            replied.stranger = row
            self._leave(replied, row)
        else:
            self._answer(replied, row, between(replied.request, row), refused=frame.refusal)

    def _find(self, number: int | None, frame: Frame) -> Turn | None:
        latest = self._latest
        if number is None:
            return None
        if (turn := latest.open_turn) and turn.request.number == number:
            return turn
        turn = self._latest.waiting.get(number)
        # After a damaged request, a reply is more likely to that one than to an older one.
        if turn and turn.answer is None and latest.turn is None and (frame.refusal or turn is not latest.asked):
            return None
        return turn

    def _answer(self, turn: Turn, row: Row, span: int | None, refused: bool, overdue: bool = False) -> None:
        """With `overdue`, the protocol's own time limit has passed."""
        was_open, station = not turn.outcome, turn.tally.station
        is_late = overdue or (turn.answer is None and not was_open and self._has_moved_on(turn, row))
        if was_open:
            if turn.junk:
                self.damage.reconsider(turn, turn.junk)
            if turn.stranger and turn.stranger.frame:
                self._unpaired.hear_extra(self._latest.previous, turn.stranger, turn.stranger.frame)
            station.answered_repeats += turn.is_repeat
        elif turn.outcome == "acknowledged":
            self._latest.replied_at = turn.request.number
        self._latest.waiting.pop(turn.request.number, None)
        turn.answer = self._latest.answer = row
        self._counters.count_answer(turn, row, span, is_late, refused)
        if was_open and not station.is_steady:
            station.queue(turn)

    def _acknowledge(self, turn: Turn, row: Row, frame: Frame, *, refused: bool) -> None:
        """An answer on the link alone. Where a reply is due, the response time is left to that."""
        request = turn.request
        may_follow = bool(request.frame and request.frame.request_key) and not refused
        self._answer(turn, row, None if may_follow else between(request, row), refused=refused)
        if may_follow:
            self._wait_for(turn)
            if request.excuse != "reply optional" and turn.outcome == "answered":
                self._counters.settle(turn, "acknowledged")
                station = turn.tally.station
                station.acknowledgements = station.acknowledgements.plus(0, request, row)

    def _has_moved_on(self, turn: Turn, answer: Row) -> bool:
        """Whether the master gave up on the request, as against sending several before it listens."""
        now, asked = self._latest.turn, turn.request
        if now is None or now is turn or answer.acknowledges == now.request.number or turn.outcome == "silenced":
            return False
        if (between(now.request, answer) or 0) < 0:  # it began in time, and only its row came later
            return False
        waited = None if asked.time is None or turn.left_at is None else turn.left_at - asked.time
        if waited is not None and waited < _NO_WAIT and not (is_rough(asked) and is_rough(answer)):
            return False
        if now.tally.station is turn.tally.station:
            return now.request.raw == asked.raw
        return asked.stream.transport != "udp" and now.tally.station.number is not None and not answer.acknowledges


def _excused(turn: Turn) -> str:
    return _EXCUSED.get(turn.request.excuse, "")
