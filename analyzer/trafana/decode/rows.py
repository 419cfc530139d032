"""Numbers and decodes rows, each in the conversation of its line."""

from collections import OrderedDict
from collections.abc import Callable, Collection
from functools import cache
from typing import Final

from trafana.decode.conversation import CacheSpace, Conversation
from trafana.decode.frames import FrameDecoder
from trafana.model import Notify, Row, Site
from trafana.schema import Link, Options, Protocol

MAX_CONVERSATIONS: Final = 4096

FindLink = Callable[[str], tuple[Protocol, Link]]


class RowDecoder:
    def __init__(
        self,
        find_link: FindLink,
        options: Options,
        notify: Notify,
        picked: Collection[str] = (),
        site: Site | None = None,
    ) -> None:
        self._find_link = find_link
        self._options = options
        self._notify = cache(notify)  # each thing is said once, however many lines show it
        self._picked = picked
        self._site = site
        self._decoders: dict[str, FrameDecoder] = {}
        self._lines: OrderedDict[str, tuple[Conversation, ...]] = OrderedDict()
        """Each has one for every link that it has had. The least recent is first."""
        self._lost_ports: dict[str, set[str]] = {}
        """By line, for the lines that have any."""
        self._space = CacheSpace()
        self._number = 0
        self._origin: int | None = None
        self._previous_time: int | None = None

    def decode(self, rows: list[Row]) -> None:
        """Fills the rows in. This loop runs for every row of every capture, so it avoids calls."""
        if self._origin is None:
            self._origin = next((row.time for row in rows if row.time is not None), None)
        origin = self._origin
        previous, lost_ports = self._previous_time, self._lost_ports
        line = link = None
        met: dict[str, Conversation] = {}
        for number, row in enumerate(rows, self._number + 1):
            row.number = number
            row.origin = origin
            row.previous_time = previous
            previous = row.time
            stream = row.stream
            if row.marks:
                self._heed_marks(row)
            if lost_ports and stream.line in lost_ports:
                self._excuse(row)
            if row.link is None:
                row.sender = stream.sender
                for listener in self._lines.get(stream.line, ()):
                    if not listener.echoes.take_noise(row):
                        listener.rules.see_noise(row)
                continue
            if stream.line != line or row.link != link:
                line, link = stream.line, row.link
                if line not in met or (conversation := met[line]).link.name != link:
                    conversation = met[line] = self._conversation(line, link)
                echoes = conversation.echoes
            direction, raw = stream.sender, row.raw
            if raw == echoes.latest.raw or echoes.is_echoing:
                frame = echoes.take(row, conversation.decode_known)
                if frame is None:
                    continue
            elif (frame := conversation.known[direction].get(raw)) is None:
                frame = conversation.decode(raw, direction)
            echoes.before, echoes.latest = echoes.latest, row
            row.frame = frame
            row.sender = frame.sender
            row.findings = frame.findings
            if not row.excuse:  # the rules would take half of a conversation for missing replies
                conversation.rules.see(row, frame)
        self._number += len(rows)
        self._previous_time = previous
        for conversation in met.values():
            conversation.tell_of_overflow()

    def end(self) -> None:
        """No line goes on, so its memory is free for the results."""
        self._lines.clear()
        self._space = CacheSpace()

    def _heed_marks(self, row: Row) -> None:
        line = row.stream.line
        for mark in row.marks:
            if mark.kind != "gap":
                continue
            for conversation in self._lines.get(line, ()):
                conversation.forget()
            if mark.lost and mark.port and len(self._lost_ports) < MAX_CONVERSATIONS:
                self._lost_ports.setdefault(line, set()).add(mark.port)
            elif line in self._lost_ports:
                self._lost_ports[line].discard(mark.port)

    def _excuse(self, row: Row) -> None:
        """A port that is heard is back, even if the mark that says so was filtered out."""
        ports = self._lost_ports[row.stream.line]
        ports.discard(row.stream.name)
        if ports and row.stream.name and not row.stream.source:
            row.excuse = "port lost"
        else:
            del self._lost_ports[row.stream.line]

    def _conversation(self, line: str, name: str) -> Conversation:
        own = self._lines.setdefault(line, ())
        self._lines.move_to_end(line)
        if len(self._lines) > MAX_CONVERSATIONS:
            self._lines.popitem(last=False)
        for conversation in own:
            if conversation.link.name == name:
                return conversation
        protocol, link = self._find_link(name)
        if name not in self._decoders:
            self._decoders[name] = FrameDecoder(protocol, link, self._options, self._picked, self._site)
        conversation = Conversation(protocol, link, self._decoders[name], self._options, self._notify, self._space)
        self._lines[line] = *own, conversation
        return conversation
