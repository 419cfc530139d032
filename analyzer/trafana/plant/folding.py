"""Folds the changes of a chattering point into one event."""

from collections import deque
from dataclasses import dataclass
from operator import attrgetter
from typing import Final

from trafana.model.moments import span_text
from trafana.plant.events import Event, Point
from trafana.plant.points import CHATTER_CHANGES, CHATTER_TIME

MAX_HELD: Final = 20_000

_CHATTERING: Final = attrgetter("chattering")


@dataclass(eq=False, slots=True)
class _Burst:
    first: Event
    last: Event
    count: int = 1
    is_over: bool = False
    is_announced: bool = False

    def summary(self) -> Event:
        first, last = self.first, self.last
        span = "" if first.time is None or last.time is None else f" in {span_text(max(last.time - first.time, 0))}"
        verb = "went on chattering" if self.is_announced else "chattered"
        text = f"{verb}, {self.count:,} changes{span} up to row {last.row}; then {last.text}"
        return (last if self.is_announced else first)._replace(
            value=last.value, text=text, previous="", cause="", station_time=""
        )


class ChatterFolder:
    """Chatter is known only after some changes. With `hold`, events wait so that those are folded too.

    Without it, as on a live line, one event says that the chatter has begun, and another sums it up.
    """

    def __init__(self, *, hold: bool) -> None:
        self._hold = hold
        self._queue: deque[Event | _Burst] = deque()
        self._bursts: dict[Point, _Burst] = {}

    def fold(self, events: list[Event], now: int | None) -> list[Event]:
        if self._bursts or any(map(_CHATTERING, events)):
            self._sort_in(events)
        else:
            self._queue += events
        for burst in [each for each in self._bursts.values() if _is_old(each.last, now)]:
            self._end(burst)
        return self._release(now)

    def finish(self) -> list[Event]:
        for burst in list(self._bursts.values()):
            self._end(burst)
        self._hold = False
        return self._release(None)

    def _sort_in(self, events: list[Event]) -> None:
        for event in events:
            burst = self._bursts.get(event.point)
            if burst and event.chattering:
                burst.last, burst.count = event, burst.count + 1
            elif event.chattering:
                self._begin(event)
            else:
                if burst and event.previous:
                    self._end(burst)
                self._queue.append(event)

    def _begin(self, event: Event) -> None:
        burst = self._bursts[event.point] = _Burst(event, event)
        later: list[Event | _Burst] = []
        place = 0
        while self._hold and self._queue and burst.count < CHATTER_CHANGES + 1:
            held = self._queue.pop()
            if isinstance(held, Event) and _is_old(held, event.time):
                self._queue.append(held)
                break
            if isinstance(held, Event) and held.point == event.point and held.value is not None:
                burst.first, burst.count, place = held, burst.count + 1, len(later)
            else:
                later.append(held)
        later.insert(place, burst)
        self._queue.extend(reversed(later))

    def _end(self, burst: _Burst) -> None:
        burst.is_over = True
        del self._bursts[burst.first.point]
        if burst.is_announced:
            self._queue.append(burst.summary())

    def _release(self, now: int | None) -> list[Event]:
        released = []
        queue = self._queue
        most_held = MAX_HELD if self._hold else 0
        old_before = None if now is None else now - CHATTER_TIME
        while queue:
            head = queue[0]
            if isinstance(head, Event):
                time = head.time
                if time is not None and (old_before is None or time >= old_before) and len(queue) <= most_held:
                    break
                released.append(head)
            elif head.is_over:
                released.append(head.summary())
            elif len(queue) <= most_held:
                break
            else:
                head.is_announced = True
                text = "chattering; its changes are folded until it rests"
                released.append(head.first._replace(text=text, previous="", cause=""))
            queue.popleft()
        return released


def _is_old(event: Event, now: int | None) -> bool:
    return now is not None and event.time is not None and now - event.time > CHATTER_TIME
