"""Keeps apart the lines of saved captures that mergecap has put in one file.

Most captures call their only line by the same empty name. Two of them are one line if one follows the other, as ring
files do, or if each holds one direction. They are two lines once both have spoken in the same direction, in turns.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Final

from trafana.model import Row, Sender, Stream

_MAX_COMPARED: Final = 64


@dataclass(eq=False)
class _Origin:
    """One line of one of the captures that were merged."""

    line: str
    first: int
    last: int = 0
    """The numbers of its first and latest packet, among those that `stream_of` was asked about."""
    senders: set[Sender | None] = field(default_factory=set)
    streams: list[Stream] = field(default_factory=list)


class MergedCaptures:
    """For one section. The reader may skip packets that are like earlier ones, until `has_news` is set."""

    def __init__(self) -> None:
        self.has_news = False
        self._packets = 0
        self._splits = 1
        self._interfaces: dict[tuple[int, Stream], tuple[_Origin, int]] = {}
        self._copies: Counter[tuple[str, Stream, bool]] = Counter()
        self._origins: dict[str, dict[tuple[str, int], _Origin]] = {}

    def stream_of(self, interface: int, stream: Stream, capture: str, timed: bool, recent: list[Any]) -> Stream:
        """`recent` has the items that were read but not yet handed on, whose lines are corrected too."""
        if stream.source:  # the endpoints say which line it is
            return stream
        self._packets += 1
        origins = self._origins.setdefault(stream.line, {})
        if (interface, stream) not in self._interfaces:
            # A capture gives each stream one interface, so a second one comes from another capture.
            self._copies[capture, stream, timed] += 1
            key = capture, self._copies[capture, stream, timed]
            origin = origins.setdefault(key, _Origin(stream.line, self._packets))
            origin.senders.add(stream.sender)
            origin.streams.append(stream._replace(line=origin.line))
            self._interfaces[interface, stream] = origin, len(origin.streams) - 1
            self.has_news = len(origins) > 1
        origin, place = self._interfaces[interface, stream]
        origin.last = self._packets
        for other in list(origins.values())[-_MAX_COMPARED:] if len(origins) > 1 else ():
            earlier, later = sorted((origin, other), key=lambda each: each.first)
            overlap = other is not origin and other.line == origin.line and earlier.last > later.first
            if overlap and other.senders & origin.senders:
                self._split(later, stream.line, recent)
        return origin.streams[place]

    def _split(self, origin: _Origin, name: str, recent: list[Any]) -> None:
        self._splits += 1
        origin.line = ": ".join(filter(None, (f"capture {self._splits}", name)))
        old, origin.streams = origin.streams, [stream._replace(line=origin.line) for stream in origin.streams]
        moved = dict(zip(map(id, old), origin.streams, strict=True))
        for item in recent:
            if isinstance(item, Row):
                item.stream = moved.get(id(item.stream), item.stream)
        self.has_news = True
