"""--reply-within: a warning on each request whose reply is late or never comes, in any protocol.

The warning belongs on the request's own row, so that row and those after it are held back until its reply has come
or its time is up.
"""

from collections import deque
from typing import Final

from trafana.model import MASTER, SECOND, FindingKind, Frame, Notify, Row
from trafana.model.moments import span_text

REPLY_OVERDUE: Final = FindingKind("trafana.reply_overdue", "warning", "No reply came in the time allowed.")
MAX_HELD: Final = 65536
_MAX_HELD_UNTIMED: Final = 1024
# A row comes when its frame has ended, which may be some time after its first byte.
_GRACE: Final = SECOND


class ReplyDeadline:
    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._held: deque[Row] = deque()
        self._open: dict[int, Row] = {}
        self._has_fractions = False
        self._told = False

    def pass_on(self, rows: list[Row], notify: Notify, now: int | None = None) -> list[Row]:
        """The rows that are ready. On a live line, call it with `now` as time passes."""
        ready: list[Row] = []
        for row in rows:
            self._held.append(row)
            self._see(row)
            if row.time is None and row.number in self._open and not self._told:
                self._told = True
                notify("some requests have no time, so --reply-within can only tell whether their replies came")
            ready += self._release(row.time)
        return ready + self._release(now)

    def finish(self, *, is_whole: bool) -> list[Row]:
        """Unless the input `is_whole`, it was stopped, and the last replies may have been on their way."""
        for request in self._open.values() if is_whole else ():
            request.report(REPLY_OVERDUE, "none before the end of the input")
        self._open.clear()
        return self._release(None)

    def _see(self, row: Row) -> None:
        self._has_fractions = self._has_fractions or bool(row.time and row.time % SECOND)
        if row.marks and any(mark.kind in ("gap", "overrun", "transmitted") for mark in row.marks):
            self._open = {number: each for number, each in self._open.items() if each.stream.line != row.stream.line}
        frame = row.frame
        if frame is None or frame.damaged or row.echo_of:
            return
        for number in (*row.acknowledges_earlier, row.acknowledges):
            request = self._open.get(number or 0)
            if request and (frame.refusal or not _needs_reply(request)):
                self._close(request, row)
        if request := self._open.get(row.request_in or 0):
            self._close(request, row)
        if _is_request(row, frame):
            self._open[row.number] = row
        elif row.sender is None and self._open and not _needs_reply(latest := next(reversed(self._open.values()))):
            del self._open[latest.number]  # an acknowledgement that the rules could give to neither side

    def _close(self, request: Row, answer: Row) -> None:
        del self._open[request.number]
        if request.time is None or answer.time is None:
            return
        span = answer.time - request.time
        # Between whole seconds, a reply may have come up to a second sooner than it seems.
        if span > self._limit if self._has_fractions else span - SECOND >= self._limit:
            detail = f"row {answer.number} took {span_text(span)}, over {span_text(self._limit)}"
            request.report(REPLY_OVERDUE, detail, rows=[answer.number])

    def _release(self, now: int | None) -> list[Row]:
        held, ready = self._held, []
        while held:
            first = held[0]
            if first.number in self._open:
                is_up = now is not None and first.time is not None and now - first.time > self._limit + _GRACE
                if not is_up and len(held) <= (_MAX_HELD_UNTIMED if first.time is None else MAX_HELD):
                    break
                del self._open[first.number]
                within = span_text(self._limit) if is_up else f"{len(held) - 1:,} rows"
                first.report(REPLY_OVERDUE, f"none within {within}")
            ready.append(held.popleft())
        return ready


def _is_request(row: Row, frame: Frame) -> bool:
    """A device's report that awaits only an acknowledgement is not a request."""
    if not frame.awaits_answer or frame.broadcast or row.excuse in ("port lost", "ordered silence", "sender in doubt"):
        return False
    return row.sender == MASTER or frame.request_key is not None


def _needs_reply(request: Row) -> bool:
    return bool(request.frame and request.frame.request_key) and request.excuse != "reply optional"
