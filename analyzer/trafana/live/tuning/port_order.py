"""Checks that the first of two ports carries the master's bytes, and corrects the rows if it does not."""

from functools import cache
from typing import Final

from trafana.decode.conversation import CacheSpace, Conversation
from trafana.decode.frames import FrameDecoder
from trafana.model import DEVICE, MASTER, SECOND, Mark, Notify, Row, Stream
from trafana.registry import Registry

_HOLD: Final = SECOND
_MAX_HELD: Final = 1000
# Each frame that shows its own sender votes for an order. These are the leads at which an order is taken: at the
# start, and once rows have gone out under the other.
_CLEAR: Final = 2
_CLEAR_LATER: Final = 6


class PortOrder:
    """Holds the first frames for a moment, so that they get the right sender too."""

    def __init__(self, ports: list[str], registry: Registry, notify: Notify) -> None:
        self._ports = ports
        self._registry = registry
        self._notify = notify
        self._held: list[Row] = []
        self._decided = False
        self._swapped = False
        self._against = 0
        """The lead of the frames that contradict the present order."""
        self._readers: dict[str, Conversation] = {}

    def pass_on(self, rows: list[Row], now: int | None) -> list[Row]:
        """Gives the rows that are ready. At the end, `now` is None and all are."""
        if self._decided:
            for row in rows:
                self._against = max(self._against + self._vote(row), 0)
                if self._against >= _CLEAR_LATER:
                    row.marks += (Mark("setting", self._swap()),)
                self._correct(row)
            return rows
        self._held += rows
        self._against += sum(map(self._vote, rows))
        first = next((row for row in self._held if row.link), None)
        if first:
            waited = now is None or now - (first.time or 0) >= _HOLD or len(self._held) > _MAX_HELD
            if abs(self._against) < _CLEAR and not waited:
                return []
            if self._against > 0:
                self._swap()
            self._decided, self._against = True, 0
        rows, self._held = self._held, []
        for row in rows:
            self._correct(row)
        return rows

    def _swap(self) -> str:
        self._swapped, self._against = not self._swapped, 0
        master, device = self._ports[::-1] if self._swapped else self._ports
        text = f"the ports are the other way round: {master} has the master's frames and {device} the devices'"
        self._notify(f"{text}; the senders are corrected")
        return text

    def _correct(self, row: Row) -> None:
        if self._swapped:
            row.stream = _other_side(row.stream)

    def _vote(self, row: Row) -> int:
        """1 if the frame itself shows another sender than its port does, and -1 if the same."""
        if row.link is None or len(row.raw) == 1:
            return 0
        if row.link not in self._readers:
            protocol, link = self._registry.link(row.link)
            options = self._registry.options
            decoder = FrameDecoder(protocol, link, options)
            self._readers[row.link] = Conversation(protocol, link, decoder, options, lambda _: None, CacheSpace())
        reader = self._readers[row.link]
        frame = reader.decode_known(row.raw, None)
        if frame.damaged or frame.malformed or frame.sender is None:
            return 0
        return -1 if (frame.sender == row.stream.sender) != self._swapped else 1


@cache
def _other_side(stream: Stream) -> Stream:
    return stream._replace(sender=DEVICE if stream.sender == MASTER else MASTER)
