"""Follows each order from its selection to its effect.

An order is open from its first step until something decides its outcome. Each outcome needs evidence of its own:

    the master sends a step ─▶ the station answers it ─▶ the plant shows the effect
    select, execute, cancel     accepted, refused         done, failed, or the feedback point's value

A station has at most one open order to a point, so a step belongs to the open order of its point. An order that nothing
decides stays open for the feedback time, since a late reply, a repeated step or the effect itself may still come. Only
a frame from its station can end that time: a station that is not heard proves nothing. `OpenOrder.verdict` says what
an open order amounts to if no more is heard.

An order that is overdue has that outcome for now, and stays open a while longer: a plan may wait for the end of its
cycle, and a report for the station's backlog.
"""

from collections import deque
from collections.abc import Callable
from typing import Final

from trafana.model import MASTER, SECOND, Frame, Observation, Row, printable
from trafana.model.moments import span_text
from trafana.model.observation import ASKED, Feedback
from trafana.plant.analysis import PointKey, Station
from trafana.plant.communication import UNHEARABLE, Contact
from trafana.plant.events import Event
from trafana.plant.naming import Naming
from trafana.plant.orders import UNREAD, OpenOrder, Order, Outcome

FEEDBACK_WITHIN: Final = 30.0
MAX_ORDERS: Final = 10_000
# Where requests may overlap, a step is said to have no reply only after this time, or this many later requests.
_REPLY_WITHIN: Final = 5 * SECOND
_LATER_REQUESTS: Final = 3
# An overdue order, or one whose point is seldom read, stays open for this many feedback times.
_PATIENCE: Final = 10
_SENT: Final = ("select", "execute", "cancel")


class OrderBook:
    """Its events are passed to `tell`, and each order to `on_end` when its outcome is decided."""

    def __init__(
        self, naming: Naming, within: float, tell: Callable[[Event], None], on_end: Callable[[Order], None]
    ) -> None:
        self._naming = naming
        self._within = round(within * SECOND)
        self._tell = tell
        self._on_end = on_end
        self.count = 0
        self.open: dict[Contact, dict[tuple[int | None, str, int | None], OpenOrder]] = {}
        self.watched: dict[tuple[Station, PointKey], list[OpenOrder]] = {}
        """The open orders by their feedback point."""
        self._all: deque[OpenOrder] = deque()

    def orders(self) -> list[Order]:
        """The latest, in the order in which they began. One that is still open is given as it stands."""
        return [order.ended or order.verdict() for order in self._all]

    def undecided(self) -> list[Order]:
        return [order.verdict() for orders in self.open.values() for order in orders.values()]

    def take(self) -> list[Order]:
        """Removes and gives the earliest orders, as far as they have ended."""
        taken = []
        while self._all and (self._all[0].ended or len(self._all) > MAX_ORDERS):
            order = self._all.popleft()
            taken.append(order.ended or self._end(order))
        return taken

    def trim(self) -> None:
        while len(self._all) > MAX_ORDERS:
            if not (order := self._all.popleft()).ended:
                self._end(order)

    def see_step(self, station: Station, contact: Contact, row: Row, frame: Frame, seen: Observation) -> bool:
        """Gives whether the step's event has been told."""
        orders = self.open.get(contact, {})
        if seen.kind == ASKED:
            for asked in [order for order in orders.values() if order.request == row.request_in]:
                self._answer(asked, row, seen.step, printable(seen.text))
            return True
        order = orders.get((station.number, seen.kind, seen.number))
        if seen.step in _SENT:
            self._send(order, station, contact, row, frame, seen)
            return True
        if order is None:
            return False
        if seen.step == "accepted" and order.step == "execute" and row.request_in == order.selected_in:
            order.note(row)  # the master did not wait for this reply, which says nothing of the execution
            return True
        # A report of how it ended is an event of its own, with its value and the station's time.
        is_report = seen.step in ("done", "failed")
        words = seen.cause if seen.value is not None else seen.text
        self._answer(order, row, seen.step, printable(words), quietly=is_report and bool(seen.text))
        return not is_report

    def see_value(self, orders: list[OpenOrder], row: Row, seen: Observation, words: str, differs: bool) -> None:
        """Takes a value of the point that `orders` wait for, and whether it differs from one that was known."""
        for order in orders:
            feedback = order.feedback
            if seen.quality or not feedback or row.number == order.request:
                continue
            if not feedback.values:
                # A report with a cause may be of the point's flags alone.
                if not seen.step and (differs or (seen.reported and not seen.cause)):
                    is_position = not seen.states or seen.value in seen.states
                    order.moved_to, order.other_state = (words, "") if is_position else ("", words)
                    order.note(row)
            elif seen.value in feedback.values:
                # A point that was in that state already does not show that an unanswered order arrived.
                if differs or seen.reported or order.answer == "accepted" or not order.request:
                    self._complete(order, row, _sighting(feedback, seen, words))
            elif order.answer == "accepted" and not order.overdue:
                order.other_state = words
                order.is_at_rest = feedback.rest is not None and seen.value == feedback.rest
                due = self._within if feedback.due is None else feedback.due * SECOND
                if due == 0 or _elapsed(order.since, row) >= due:
                    order.note(row)
                    if order.is_at_rest:
                        self._end(order)
                    else:
                        self._pass_due(order, row, "failed", f"when it was due, {_sighting(feedback, seen, words)}")

    def see_row(self, contact: Contact, row: Row, frame: Frame) -> None:
        """Takes each row to or from a station that has open orders, after the row's observations."""
        from_master = row.sender == MASTER
        for order in list(self.open[contact].values()):
            if row.number in order.frames[-1:] and (from_master or order.answer):
                continue
            if order.request and not order.answer:
                if row.request_in == order.request:
                    self._answer(order, row, "refused" if frame.refusal else "accepted", "")
                    continue
                if self._is_given_up(order, row):
                    self._answer(order, row, "unanswered", "", noted=False)
            if from_master:
                if frame.awaits_answer:
                    order.later_requests += 1
                    order.displaced |= bool(frame.request_key and frame.request_key[0] == order.request_key)
                continue
            if order.first_report is None:
                order.first_report = row.time
            if _elapsed(order.since, row) >= self._within * _patience(order):
                self._time_out(order, row)

    def lose(self, contact: Contact) -> None:
        """The capture has a gap, in which anything may have happened."""
        for order in self.open.get(contact, {}).values():
            order.gap = True

    def resume(self, contact: Contact, row: Row) -> None:
        """A station that was silent is given the whole time again, to report what it has kept."""
        for order in self.open.get(contact, {}).values():
            order.since = row.time

    def _send(
        self, order: OpenOrder | None, station: Station, contact: Contact, row: Row, frame: Frame, seen: Observation
    ) -> None:
        step, text = seen.step, printable(seen.text)
        is_selected = order is not None and order.step == "select"
        again = order is not None and (order.step, order.text) == (step, text) and order.answer != "accepted"
        if step == "cancel":
            point = self._naming.point(station, seen.kind, seen.number, seen.label)
            self._tell(Event(row.number, row.time, point, None, f"cancel ({text}) sent" if text else "cancel sent"))
            if order:
                order.note(row)
                self._end(order, *(("not_executed", "it was cancelled", "execute") if is_selected else ()))
            return
        if order and not (again and order.request) and not (is_selected and step == "execute" and order.text == text):
            order.later_requests += 1
            self._end(order, reason="another order to the point followed")
            order, again = None, False
        if order is None:
            point = self._naming.point(station, seen.kind, seen.number, seen.label)
            order = OpenOrder(point, (station.number, seen.kind, seen.number), contact, text, row.time, frame.broadcast)
            self.open.setdefault(contact, {})[order.key] = order
            self._all.append(order)
            self.count += 1
        order.note(row)
        if step == "select":
            order.selected_in = row.number
        order.step, order.sent, order.since = step, row.time, row.time
        order.request = row.number if frame.awaits_answer and not frame.broadcast else 0
        order.request_key = frame.request_key and frame.request_key[0]
        order.answer = order.reason = ""
        order.excuse = row.excuse if row.excuse in UNHEARABLE else ""
        order.later_requests, order.displaced = 0, False
        if step == "execute" and seen.feedback and not order.feedback:
            order.feedback = seen.feedback
            self.watched.setdefault(order.watch_key(seen.feedback), []).append(order)
        self._say(order, row, "sent again" if again else "sent")

    def _answer(
        self, order: OpenOrder, row: Row, step: str, words: str, *, quietly: bool = False, noted: bool = True
    ) -> None:
        if step == order.answer and not words:
            return
        if noted:
            order.note(row)
        if not quietly:
            said = {"unanswered": "no reply seen", "damaged": "refused", "unknown": "answered"}.get(step, step)
            self._say(order, row, words if step == "unanswered" and words else f"{said}: {words}" if words else said)
        if step == "done":
            self._complete(order, row, "as the station reports")
        elif step == "failed":
            self._end(order, "failed", f"the station reports: {words}" if words else "as the station reports")
        elif step == "refused":
            self._end(order, "refused", order.refusal(words))
        elif step == "stored":
            self._end(order, "stored", words)
        else:
            order.answer, order.reason = step, words
            if step == "accepted":
                order.since, order.first_report, order.later_requests = row.time, None, 0

    def _is_given_up(self, order: OpenOrder, row: Row) -> bool:
        if order.gap or order.excuse or not order.later_requests:
            return False
        if row.time is None or order.sent is None:
            return order.displaced or order.later_requests >= _LATER_REQUESTS
        return order.displaced or row.time - order.sent >= _REPLY_WITHIN

    def _complete(self, order: OpenOrder, row: Row, reason: str) -> None:
        order.note(row)
        timed = order.step == "execute" and order.sent is not None and row.time is not None
        took = max(_elapsed(order.sent, row), 0) if timed else None
        overdue = order.overdue
        if overdue and overdue.outcome == "no_feedback" and _elapsed(order.first_report, row) >= self._within:
            self._end(order, "no_feedback", f"{overdue.reason}; it was done only after {span_text(took or 0)}")
            return
        if overdue:
            self._say(order, row, f"completed after all: {reason}")
        self._end(order, "completed", reason, operating_time=took)

    def _pass_due(self, order: OpenOrder, row: Row, outcome: Outcome, reason: str, missing: str = "") -> None:
        order.overdue = order.result(outcome, reason, missing)
        self._say(order, row, f"{'failed' if outcome == 'failed' else 'has no feedback'}: {reason}")
        if row.time is None:
            self._end(order)

    def _time_out(self, order: OpenOrder, row: Row) -> None:
        order.later_requests += 1
        is_awaited = order.step == "execute" and order.answer == "accepted"
        feedback = order.feedback
        if not (feedback and is_awaited) or order.overdue or order.gap or order.moved_to or order.is_at_rest:
            self._end(order)
        elif feedback.optional and not order.other_state:
            self._end(order, reason=UNREAD)
        elif order.other_state and not feedback.values:
            self._pass_due(order, row, "failed", f"it was left {order.other_state}")
        else:
            self._pass_due(order, row, "no_feedback", f"no sign of it in {span_text(self._within)}", "feedback")

    def _end(
        self,
        order: OpenOrder,
        outcome: Outcome | None = None,
        reason: str = "",
        missing: str = "",
        *,
        operating_time: int | None = None,
    ) -> Order:
        """Without an outcome, it ends as it stands."""
        ended = order.result(outcome, reason, missing, operating_time) if outcome else order.verdict(reason)
        order.ended = ended
        del self.open[order.contact][order.key]
        if not self.open[order.contact]:
            del self.open[order.contact]
        if order.feedback:
            key = order.watch_key(order.feedback)
            self.watched[key].remove(order)
            if not self.watched[key]:
                del self.watched[key]
        self._on_end(ended)
        return ended

    def _say(self, order: OpenOrder, row: Row, words: str) -> None:
        what = f"{order.step} ({order.text})" if order.selected_in else _as_noun(order.text)
        self._tell(Event(row.number, row.time, order.point, None, f"{what} {words}", broadcast=order.broadcast))


def _as_noun(text: str) -> str:
    """An order's own words, such as "on" or "set to dark", would run into the "sent" that follows them."""
    return (text or "order") if text.partition(" ")[0] in ("", "order") else f'order "{text}"'


def _patience(order: OpenOrder) -> int:
    """For how many feedback times it stays open."""
    feedback = order.feedback
    if not feedback or order.answer != "accepted":
        return 1
    if order.overdue:
        return 1 if feedback.due == 0 else _PATIENCE
    # A point that is polled is given the time to be read once more, which decides the matter.
    return _PATIENCE if feedback.optional else 2 if order.other_state and feedback.values else 1


def _sighting(feedback: Feedback, seen: Observation, words: str) -> str:
    return f"{printable(seen.label)} seen as {words}" if feedback.kind else f"seen as {words}"


def _elapsed(since: int | None, row: Row) -> int:
    return -1 if since is None or row.time is None else row.time - since
