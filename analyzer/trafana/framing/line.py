"""One line: first the detection of its link, then a cutter for each of its streams, until the link changes."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import itemgetter
from typing import Final

from trafana.framing.carrier import Carrier
from trafana.framing.change import ChangeWatch
from trafana.framing.cutter import Cutter, Ended, Placed
from trafana.framing.detector import STEP, Detection, Detector
from trafana.framing.evidence import Candidates
from trafana.model import SECOND, Chunk, Stream
from trafana.schema import Link

# Traffic that may be unrelated is given up after so many bytes, and judged as it stands after so long.
MAX_INCIDENTAL_BYTES: Final = 256 * 1024
INCIDENTAL_WAIT: Final = 30 * SECOND
# A line of a log that is no longer than this is a piece of a message, as a logic analyzer writes them.
_SCRAP: Final = 2

Announce = Callable[[Stream, Detection, bool, str], None]
"""Is given a stream of the line, what was detected, whether the line had another link before, and the name to say."""
Shortcut = tuple[Stream, Callable[[bytes], bool], Cutter, str]
"""A stream, the test of a whole frame on it, its cutter and the name of its link."""


class LineFramer:
    __slots__ = (
        "_announce", "_candidates", "_carrier", "_cutters", "_detector", "_first", "_latest_unknown", "_seen", "_watch",
        "dropped", "has_noise", "has_wires", "incidental", "link", "open_streams",
    )  # fmt: skip

    def __init__(self, first: Stream, candidates: Candidates, announce: Announce) -> None:
        self.link: Link | None = None
        self.incidental = first.incidental
        self.dropped = 0
        """Packets of unrelated traffic."""
        self.has_noise = False
        """Bytes were given out without a protocol."""
        self.has_wires = not first.packets
        """It has times or is a raw stream, so it was heard on wires, and not merely written down."""
        self.open_streams: tuple[Stream, ...] = ()
        self._first = first
        self._candidates = candidates
        self._announce = announce
        self._cutters: dict[Stream, Cutter] = {}
        self._detector: Detector | None = None
        self._watch: ChangeWatch | None = None
        self._carrier: Carrier | None = None
        self._seen = 0
        """By earlier detectors."""
        self._latest_unknown: Chunk | None = None
        if candidates.named and len(candidates.links) == 1 and not first.incidental:
            self.link = candidates.links[0]
        else:
            self._detector = Detector(candidates, first)

    @property
    def is_given_up(self) -> bool:
        return self.link is None and self._detector is None

    @property
    def pending_place(self) -> int | None:
        """No row to come ends before this place."""
        places = [place for cutter in self._cutters.values() if (place := cutter.pending_place) is not None]
        if self._detector and self._detector.waiting:
            places.append(self._detector.waiting[0][0])
        if self._watch and self._watch.held:
            place, row = self._watch.held[0]
            places.append(place - len(row.raw))
        return min(places, default=None)

    def rest(self) -> list[Shortcut]:
        """While nothing is held back, a chunk that is one good frame changes nothing here but its stream's time.

        Gives the shortcuts for such chunks, or none if the line cannot rest.
        """
        if not self.link or self._carrier or (self._watch and not self._watch.is_idle):
            return []
        tests = {stream: test for stream, cutter in self._cutters.items() if (test := cutter.test_of_whole_frame())}
        if len(tests) < len(self._cutters) or (self.incidental and not set(self.open_streams).issuperset(tests)):
            return []
        for cutter in self._cutters.values():
            cutter.rest()
        return [(stream, test, self._cutters[stream], self.link.name) for stream, test in tests.items()]

    def feed(self, chunks: list[Placed]) -> list[Ended]:
        if self.incidental:
            for _, chunk in chunks:
                if chunk.last:
                    self.open_streams = tuple(each for each in self.open_streams if each != chunk.stream)
                elif chunk.stream not in self.open_streams:
                    self.open_streams += (chunk.stream,)
        if self._detector:
            rows = self._unknown(self._detector.feed(chunks)) + self._adopt()
        else:
            rows = self._frame(chunks) if self.link else self._unknown(chunks)
        if self._detector and self.incidental and self._seen + self._detector.seen > MAX_INCIDENTAL_BYTES:
            self._detector.conclude()
            rows += self._adopt() if self._detector.found else self._unknown(self._detector.waiting)
            self._detector = None
        if not self.incidental and chunks[-1][1].last:
            rows += self._conclude()  # or a short file's rows would wait behind those of the next
        return rows

    def tick(self, now: int | None) -> list[Ended]:
        rows: list[Ended] = []
        held: set[Stream] = set()
        if self._detector:
            rows = self._unknown(self._detector.tick(now)) + self._adopt()
        if self._detector:
            held = {chunk.stream for _, chunk in self._detector.waiting}
        cut = [row for stream, cutter in self._cutters.items() if stream not in held for row in cutter.tick(now)]
        if self._watch:
            cut = self._watch.pass_on([], cut, self._cutters.values()) + self._watch.tick(now, self._cutters.values())
        return rows + self._assign(cut) + self._frame([])

    def age(self, now: int | None) -> list[Ended]:
        """Judges a short flow once the capture has moved on, so that it does not hold up the rows of others."""
        if not self.incidental or now is None:
            return []
        since = self._detector.waiting[0][1].time if self._detector and self._detector.waiting else None
        if self._watch and self._watch.held:
            since = self._watch.held[0][1].time
        return self._conclude() if since is not None and now - since > INCIDENTAL_WAIT else []

    def finish(self) -> list[Ended]:
        rows = self._conclude() if self._detector else []
        while True:
            cutters, last = self._cutters, self._finish_cutters()
            rows += self._assign(self._watch.pass_on([], last, self._cutters.values()) if self._watch else last)
            rows += self._conclude() if self._watch else []
            if self._cutters is cutters:  # else the link changed, and its new cutters hold bytes
                return rows

    def _conclude(self) -> list[Ended]:
        """Decides what is still in doubt."""
        if self._watch:
            return self._assign(self._watch.finish()) + self._frame([])
        if not self._detector:
            return []
        self._detector.conclude()
        if self._detector.found:
            return self._adopt()
        waiting = self._detector.waiting
        self._seen += self._detector.seen
        self._detector = Detector(self._candidates, self._first, sampling=self.incidental and self._seen > STEP)
        return self._unknown(waiting)

    def _adopt(self) -> list[Ended]:
        detector = self._detector
        if not (detector and detector.found):
            return []
        noise = self._finish_cutters()
        self._detector = None
        self._take(detector.found)
        return noise + self._frame(list(detector.waiting))

    def _take(self, detection: Detection) -> None:
        link, candidates = detection.link, self._candidates
        announce = partial(self._announce, self._first, detection, self.link is not None)
        self.link, self._cutters, self._carrier = link, {}, None
        self._watch = None if candidates.named else ChangeWatch(link, candidates, self._first, self._watch)
        sharing = [each for each in candidates.links if link.carrier and each.carrier == link.carrier]
        if len(sharing) > 1:
            self._carrier = Carrier([link, *(each for each in sharing if each is not link)], announce)
        else:
            announce(link.title)

    def _frame(self, chunks: list[Placed]) -> list[Ended]:
        """As the line's link, and from where that changes, as the next."""
        rows: list[Ended] = []
        batches = deque([chunks] if chunks else ())
        while True:
            if self._watch and (found := self._watch.found):
                stand, again = self._watch.hand_over(self._finish_cutters())
                rows += self._assign(stand)
                self._take(Detection(found))
                # In small batches, or a line that keeps changing would have the same bytes framed many times.
                batches.extendleft(reversed(list(_in_steps(again))))
            if not batches:
                return rows
            batch = batches.popleft()
            cut = self._cut(batch)
            rows += self._assign(self._watch.pass_on(batch, cut, self._cutters.values()) if self._watch else cut)

    def _cut(self, chunks: list[Placed]) -> list[Ended]:
        streams: dict[Stream, list[Placed]] = defaultdict(list)
        for placed in chunks:
            streams[placed[1].stream].append(placed)
        return [row for stream, own in streams.items() for row in self._cutter(stream).feed(own)]

    def _assign(self, rows: list[Ended]) -> list[Ended]:
        if self._carrier:
            rows.sort(key=itemgetter(0))
            self._carrier.assign(row for _, row in rows)
        return rows

    def _unknown(self, chunks: Iterable[Placed]) -> list[Ended]:
        """With no frames to go by, a row also ends where the other side speaks, or a packet or a log's line ends."""
        if self.incidental:
            self.dropped += sum(bool(chunk.data) for _, chunk in chunks)
            return []
        rows: list[Ended] = []
        for placed in chunks:
            chunk = placed[1]
            if chunk.data:
                if self._latest_unknown and _parts_from(chunk, before := self._latest_unknown):
                    rows += self._cutter(before.stream).finish()
                self._latest_unknown, self.has_noise = chunk, True
                self.has_wires |= chunk.time is not None
            rows += self._cutter(chunk.stream).feed([placed])
        return rows

    def _cutter(self, stream: Stream) -> Cutter:
        if stream not in self._cutters:
            self._cutters[stream] = Cutter(stream, self.link, self._candidates.options, doubts=bool(self._watch))
        return self._cutters[stream]

    def _finish_cutters(self) -> list[Ended]:
        return [row for cutter in self._cutters.values() for row in cutter.finish()]


def _parts_from(chunk: Chunk, before: Chunk) -> bool:
    return chunk.stream != before.stream or (chunk.stream.packets and min(len(chunk.data), len(before.data)) > _SCRAP)


def _in_steps(chunks: list[Placed]) -> Iterator[list[Placed]]:
    step: list[Placed] = []
    size = 0
    for place, chunk in chunks:
        while not chunk.stream.packets and len(chunk.data) > STEP:
            yield [*step, (place, chunk._replace(data=chunk.data[:STEP], last=False))]
            step, size, place, chunk = [], 0, place + STEP, chunk._replace(data=chunk.data[STEP:], marks=())
        step.append((place, chunk))
        size += len(chunk.data)
        if size >= STEP:
            yield step
            step, size = [], 0
    if step:
        yield step
