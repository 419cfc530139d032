"""From the chunks of any number of lines to rows, in the order in which they ended."""

from collections import defaultdict
from typing import Final

from trafana.framing.cutter import Placed
from trafana.framing.detector import Detection
from trafana.framing.evidence import Candidates
from trafana.framing.line import LineFramer, Shortcut
from trafana.framing.merge import Merge
from trafana.model import Chunk, Mark, Notify, Row, Stream, count_of

MAX_LINES: Final = 4096
_MAX_ANNOUNCEMENTS: Final = 20


class Resynchronizer:
    def __init__(self, candidates: Candidates, notify: Notify, *, pasted: bool = False) -> None:
        self.last_marks: list[Mark] = []
        """After `finish`: the marks that no row followed."""
        self.left_out = 0
        """Packets of flows in which no protocol was found."""
        self._candidates = candidates
        self._pasted = pasted
        self._notify = notify
        self._lines: dict[str, LineFramer] = {}
        self._busy: dict[str, LineFramer] = {}
        """The lines that have pending bytes."""
        self._given_up: set[str] = set()
        """The flows that are nobody's. Their packets are only counted."""
        self._shortcuts: dict[str, list[Shortcut]] = {}
        """By line. In networks and logs most chunks are exactly one frame, and then nothing need be cut."""
        self._merge = Merge()
        self._place = 0
        self._announced = 0
        self._titles: set[tuple[str, bool]] = set()
        self._unknown = self._unknown_on_wires = False

    def feed(self, chunks: list[Chunk]) -> list[Row]:
        by_line: dict[str, list[Placed]] = defaultdict(list)
        place, given_up, shortcuts = self._place, self._given_up, self._shortcuts
        whole: list[Row] = []
        ends: list[int] = []
        has_left_shortcut = False
        for chunk in chunks:
            data, time, stream, errors, marks, last = chunk
            name = stream.line
            for its_stream, is_whole_frame, cutter, link in shortcuts.get(name, ()):
                if its_stream is stream and not (errors or marks or last) and is_whole_frame(data):
                    place += len(data)
                    whole.append(Row(data, time, stream, link))
                    ends.append(place)
                    if time is not None:
                        cutter.latest = time
                    break
            else:
                if name in given_up and data and not last:
                    self.left_out += 1
                    continue
                if marks:
                    self._merge.mark(name, place, marks)
                elif not data and not last:
                    self._deliver(by_line)
                    by_line.clear()
                    self._tick(time, place)
                    continue
                if name in shortcuts:  # later chunks must not overtake this one
                    del shortcuts[name]
                    has_left_shortcut = True
                by_line[name].append((place, chunk))
                place += len(data)
        if len(self._lines) > MAX_LINES // 2:  # near the limit it matters which line was heard least recently
            for name in (chunk.stream.line for chunk in chunks if chunk.stream.line in shortcuts):
                self._lines[name] = self._lines.pop(name)
        self._place = place
        if not (by_line or self._busy) and self._merge.is_empty:
            return whole
        self._merge.held += zip(ends, whole, strict=True)
        if has_left_shortcut and len(by_line) > 1:  # lines are announced in the order in which they were first heard
            heard = (chunk.stream.line for chunk in chunks)
            by_line = {name: by_line[name] for name in heard if name in by_line}
        self._deliver(by_line)
        for name, line in self._busy.items() if chunks else ():
            if rows := line.age(chunks[-1].time):
                self._merge.held += rows
                if own := line.rest():
                    shortcuts[name] = own
        return self._release()

    def pass_on(self, rows: list[Row]) -> list[Row]:
        """Takes rows that are framed already, which must not overtake those still held."""
        if not self._busy and not self._merge.held:
            return rows
        self._merge.held += [(self._place, row) for row in rows]
        return self._release()

    def finish(self) -> list[Row]:
        names = list(self._lines)
        for name in names:
            self._close(name)
        rows = self._release()
        self.last_marks = [mark for name in names for mark in self._merge.take_marks(name)]
        if self.left_out:
            self._notify(f"left out {count_of(self.left_out, 'UDP or TCP packet')} of no known protocol")
        if self._unknown:
            check = "the speed and the wires" if self._unknown_on_wires else "that they were copied whole"
            self._notify(
                f"found no known protocol, so the bytes are shown as noise; check {check}, or name the protocol with -p"
            )
        return rows

    def _deliver(self, by_line: dict[str, list[Placed]]) -> None:
        announce = self._announce  # the new lines share one bound method
        for name, chunks in by_line.items():
            line = self._lines.pop(name, None) or LineFramer(chunks[0][1].stream, self._candidates, announce)
            self._lines[name] = self._busy[name] = line  # the least recent stays first
            self._merge.held += line.feed(chunks)
            if line.is_given_up:
                self._given_up.add(name)
            elif shortcuts := line.rest():
                self._shortcuts[name] = shortcuts
            if line.incidental and not line.open_streams:
                self._close(name)
            if len(self._lines) > MAX_LINES:
                self._close(next(iter(self._lines)))

    def _tick(self, now: int | None, place: int) -> None:
        for line in self._busy.values():
            self._merge.held += line.tick(now)
        self._merge.tick(now, place)

    def _close(self, name: str) -> None:
        line = self._lines.pop(name)
        self._busy.pop(name, None)
        self._shortcuts.pop(name, None)
        self._given_up.discard(name)
        self._merge.held += line.finish()
        self.left_out += line.dropped
        if line.has_noise and line.link is None:
            self._unknown = True
            self._unknown_on_wires |= line.has_wires and not self._pasted
        if line.incidental and line.link is None:
            self._merge.take_marks(name)

    def _release(self) -> list[Row]:
        places = {name: place for name, line in self._busy.items() if (place := line.pending_place) is not None}
        self._busy = {name: self._busy[name] for name in places}
        return self._merge.release(min(places.values(), default=None))

    def _announce(self, stream: Stream, detection: Detection, changed: bool, title: str) -> None:
        where = f" between {stream.source} and {stream.destination}" if stream.source else ""
        if not (where or changed):
            # Many files of one protocol would each give the same words.
            if (title, detection.checked) in self._titles:
                return
            self._titles.add((title, detection.checked))
        self._announced += 1
        if not detection.checked:
            self._notify(f"too few checksums hold, but the bytes have the shape of {title}; decoding as that")
        elif self._announced <= _MAX_ANNOUNCEMENTS:
            self._notify(f"the line{where} changed to {title}" if changed else f"detected {title}{where}")
        elif self._announced == _MAX_ANNOUNCEMENTS + 1:
            self._notify("more lines were detected; each row names its protocol")
