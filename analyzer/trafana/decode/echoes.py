"""Finds the rows that only repeat another: an adapter's or a modem's echo, or a packet that a mirror port shows twice.

A copy has the same bytes as a frame that nothing has answered yet. Retries, second devices and some replies are copies
too, so a copy is an echo only on one of these grounds:

    it came the other way, and cannot be a frame of that side
    it is a request, and came sooner than any master would give up waiting
    it is a packet, and came in the same millisecond
    its station's requests have been echoed before, and it is the first copy

The last ground settles what the others cannot, such as an acknowledgement, or a reply that has its request's bytes.
Without directions and usable times nothing is marked, and the diagnosis says that it cannot tell.
"""

from collections.abc import Callable
from typing import Final

from trafana.model import MASTER, SECOND, Frame, Row, Sender, Stream

_SAME_MOMENT: Final = SECOND // 1000
# An echo comes before the reply would. These bound that wait, and stand in for it until a reply has been timed.
_SHORTEST_WAIT: Final = SECOND // 50
_USUAL_WAIT: Final = SECOND * 45 // 1000
_LONGEST_WAIT: Final = SECOND // 4
_HABIT_LASTS: Final = 2000
"""In rows, since the station's latest echo that was proved to be one. A request with no echo ends it too."""
_MAX_STATIONS: Final = 4096
_MAX_IN_FLIGHT: Final = 4
_NO_ROW: Final = Row(b"", None, Stream(), None)


class Echoes:
    """Of one line. The decoder sets `latest` and `before`, and calls `take` only where there may be an echo."""

    __slots__ = (
        "_echoed", "_in_flight", "_latest_proof", "_proved_at", "_queued", "_reply_time", "before", "is_echoing",
        "latest",
    )  # fmt: skip

    def __init__(self) -> None:
        self.latest = self.before = _NO_ROW
        """The last two frames that were no echoes."""
        self.is_echoing = False
        """Echoes have been seen lately, so one may also come after a further frame of the same side."""
        self._in_flight: list[Row] = []
        """The frames since the other side spoke, if they have not been echoed yet."""
        self._queued = self._echoed = _NO_ROW
        self._proved_at: dict[int | None, int] = {}
        self._latest_proof = 0
        self._reply_time: int | None = None

    def forget(self) -> None:
        self.latest = self.before = _NO_ROW
        self._in_flight.clear()

    def take(self, row: Row, decode: Callable[[bytes, Sender | None], Frame]) -> Frame | None:
        """Gives the row's frame; or, if it is an echo, marks it and gives None."""
        original = self._original_of(row)
        if original is None or original.frame is None:
            return decode(row.raw, row.stream.sender)
        # The habit comes first, since a layout that decoded the copy might remember it as the reply.
        if not self._is_habit(row, original, original.frame):
            frame = decode(row.raw, row.stream.sender)
            if not self._is_proved(row, frame, original, original.frame):
                return frame
            self._learn(row, original.frame)
        self._mark(row, original)
        return None

    def take_noise(self, row: Row) -> bool:
        """A request that comes back on the devices' wire may fit no frame of theirs."""
        latest = self.latest
        if row.raw != latest.raw or latest is self._echoed or not latest.frame or not _came_back(row, latest):
            return False
        self._learn(row, latest.frame)
        self._echoed, row.echo_of = latest, latest.number
        if latest in self._in_flight:
            self._in_flight.remove(latest)
        return True

    def _original_of(self, row: Row) -> Row | None:
        latest, in_flight = self.latest, self._in_flight
        if latest is not self._queued and latest is not self._echoed:
            if in_flight and (in_flight[-1] is not self.before or self.before.sender != latest.sender):
                if (unechoed := in_flight[-1].frame) and unechoed.awaits_answer and latest.request_in:
                    self._proved_at.pop(unechoed.station if unechoed.sender == MASTER else -1, None)
                in_flight.clear()
            if (echoed := self._echoed.frame) and self._echoed.number in (latest.request_in, latest.acknowledges):
                self._learn(latest, echoed)  # the answer came after the copy, so the copy was not the answer
            in_flight[:] = *in_flight[1 - _MAX_IN_FLIGHT :], latest
            self._queued = latest
        self._reply_time = self.before.response_time or self._reply_time
        self.is_echoing = self.is_echoing and row.number - self._latest_proof < _HABIT_LASTS
        return next((each for each in reversed(in_flight) if _is_copy(row.raw, each.raw)), None)

    def _is_proved(self, row: Row, frame: Frame, original: Row, sent: Frame) -> bool:
        if _came_back(row, original):
            return not _may_be_either_sides(frame, sent)
        span = _span(original, row)
        if span is None or original is not self.latest:
            return False
        return (row.stream.transport == "udp" and span < _SAME_MOMENT) or self._is_too_soon(span, frame, original)

    def _is_too_soon(self, span: int, frame: Frame, original: Row) -> bool:
        if original.sender != MASTER or frame.sender != MASTER or not frame.awaits_answer or len(original.raw) == 1:
            return False
        if self.before.raw == original.raw and (earlier := _span(self.before, original)) and earlier < 3 * span:
            return False  # a steady run of one request is quick polling
        return span < self._wait()

    def _is_habit(self, row: Row, original: Row, sent: Frame) -> bool:
        if not self.is_echoing or original.sender != MASTER:
            return False
        proved_at = self._latest_proof if sent.broadcast else self._proved_at.get(sent.station, -_HABIT_LASTS)
        span = _span(original, row)
        is_prompt = _came_back(row, original) or (span is not None and span <= self._wait())
        return is_prompt and row.number - proved_at < _HABIT_LASTS

    def _wait(self) -> int:
        return min(max(self._reply_time or _USUAL_WAIT, _SHORTEST_WAIT), _LONGEST_WAIT)

    def _learn(self, row: Row, sent: Frame) -> None:
        if len(self._proved_at) >= _MAX_STATIONS:
            self._proved_at.clear()
        self._proved_at[sent.station] = self._latest_proof = row.number
        self.is_echoing = True

    def _mark(self, row: Row, original: Row) -> None:
        del self._in_flight[: self._in_flight.index(original) + 1]
        self._echoed = original
        row.echo_of, row.frame, row.sender = original.number, original.frame, original.sender


def _came_back(row: Row, original: Row) -> bool:
    one, other = row.stream, original.stream
    return one.sender != other.sender or one.source != other.source or (one.name != other.name and not one.source)


def _may_be_either_sides(copy: Frame, sent: Frame) -> bool:
    """Read as the other side's, the same bytes make a sound frame."""
    if sent.sender is None:
        return True
    is_same_request = sent.request_key is not None and copy.request_key == sent.request_key and not copy.reply_keys
    is_worse = copy.malformed > sent.malformed or len(copy.findings) > len(sent.findings)
    return not (copy.sender == sent.sender or is_same_request or is_worse)


def _is_copy(raw: bytes, original: bytes) -> bool:
    """The original lacks its opening flag if the row before it took that."""
    return raw == original or (len(original) > 2 and raw[1:] == original)


def _span(first: Row, second: Row) -> int | None:
    """None unless the times can tell an echo from a retry, which whole seconds cannot."""
    if first.time is None or second.time is None or second.time < first.time:
        return None
    return None if second.time == first.time and not first.time % SECOND else second.time - first.time
