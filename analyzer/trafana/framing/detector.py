"""Finds which link a line has.

How it works:

1. The line's bytes wait here, while a *probe* for each link frames them and adds up what its frames are worth as
   evidence (`probe.py`). A link's probe is made only when a glance sees a frame of it (`probes.py`). Links with no
   checksum must be decoded to be judged, so they are asked last.
2. The first link whose frames, end to end, are worth ENOUGH_BITS is the line's: no other explains them better.
3. A link whose frames are worth as much but have noise between them may have a rival. So after each step of 4 KB, and
   whenever time passes on a live line, the one that explains the most bytes is taken.
4. An input may end, or a live line fall silent, before that. It is then weighed as a whole, and a link is taken if its
   frames make up half of it. Failing that, an input that is all damaged frames of one link is taken on its shape
   (`short_inputs.py`).
5. Otherwise the bytes are noise. They are given up when 64 KB wait, or after some seconds on a live line, and the
   probes go on with those that follow.

Most flows on a network are nobody's. After its first kilobyte such a flow is only sampled, though all its bytes wait.
Where a step ends is counted in bytes, so the result does not depend on how they were cut into chunks.

`change.py` runs the same detection on what a known link leaves unexplained, and `carrier.py` chooses among the links
that share one framing.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse
from typing import Final, NamedTuple

from trafana.framing.cutter import Placed, is_quiet
from trafana.framing.evidence import ENOUGH_BITS, Candidates, is_checked, is_datagram
from trafana.framing.framer import Framer, Piece
from trafana.framing.probe import Probe, best_of, probed, with_frames
from trafana.framing.probes import Probes
from trafana.framing.short_inputs import fills, link_by_shape
from trafana.model import SECOND, Chunk, Stream
from trafana.schema import Link
from trafana.schema.expression import holds_of

MAX_WAITING: Final = 64 * 1024
STEP: Final = 4096
# Links with no checksum are not asked until so many chunks have come, or the input is weighed.
_FEW_CHUNKS: Final = 3
# Of a flow that may be nobody's: the bytes that are probed first, those of each later sample, and those between.
_FIRST_SAMPLE: Final = 1024
_SAMPLE: Final = 256
_REST: Final = 24 * 1024
# On a live line: how long bytes wait when they are part of nothing, of an open candidate, and of good frames.
_WAIT: Final = SECOND // 2
WAIT_OPEN: Final = 4 * SECOND
WAIT_FRAMES: Final = 10 * SECOND


class Detection(NamedTuple):
    link: Link
    checked: bool = True
    """False if it rests on the shape of the bytes alone."""


class Detector:
    """`first` is one of the line's streams. With `sampling`, the flow has already been found to be nobody's once."""

    def __init__(self, candidates: Candidates, first: Stream, *, sampling: bool = False) -> None:
        self.found: Detection | None = None
        self.waiting: deque[Placed] = deque()
        self.seen = 0
        self._candidates = candidates
        self._links = candidates.for_stream(first)
        self._incidental = first.incidental
        self._trusting = candidates.named and not first.incidental
        self._has_ends = first.packets
        self._released: dict[Stream, int] = {}
        self._waiting_bytes = 0
        self._first_bytes = b""
        self._latest: int | None = None
        self._weighed_at = 0
        self._sampled = False
        """The probes have not seen all the bytes."""
        self._rest_until: int | None = None
        """Given between two samples."""
        self._chunks_probed, self._sample_end = 0, _FIRST_SAMPLE
        if sampling:  # its latest bytes have just been sampled
            self._rest()
        else:
            self._start_probes(_FIRST_SAMPLE)

    @property
    def has_frames(self) -> bool:
        """Some link has a run of frames that may go on."""
        streams = {chunk.stream for _, chunk in self.waiting}
        return any(probe.run_start(stream) is not None for probe in self._probes for stream in streams)

    def feed(self, chunks: list[Placed]) -> list[Placed]:
        """Gives back the chunks that have waited too long, and so are noise."""
        expired: list[Placed] = []
        if self._rest_until is not None and not self.found:
            size = sum([len(chunk.data) for _, chunk in chunks])
            if self.seen + size < self._rest_until and self._waiting_bytes + size < MAX_WAITING:
                self.waiting += chunks
                self.seen += size
                self._waiting_bytes += size
                return expired
        for step, size, is_whole in self._steps(chunks):
            self.waiting += step
            if self.found:
                continue
            self._waiting_bytes += size
            if self._rest_until is None:
                self._probe([chunk for _, chunk in step if chunk.data], is_whole)
            elif self.seen >= self._rest_until:
                self._start_probes(_SAMPLE)
            if not self.found and self._waiting_bytes >= MAX_WAITING:
                self._urge(lambda framer: framer.hurry())
                self.found = self._by_runs() or self._by_default(ended=False)
                while not self.found and self._waiting_bytes > MAX_WAITING // 2:
                    expired.append(self._release())
                self._checked.forget()
                self._unchecked.forget()
        return expired

    def tick(self, now: int | None) -> list[Placed]:
        """Time passes on a live line. Gives back the chunks that have waited too long."""
        if self.waiting and self._weighed_at < self.seen:
            quiet = is_quiet(self._latest, now)
            self.weigh_runs(quiet=quiet)
            if quiet and not self.found:
                self._weighed_at = self.seen
                for group in (self._checked, self._unchecked):
                    self.found = self.found or self._as_a_whole(group.probes, ended=False)
            if self._rest_until is not None and (quiet or self._is_overdue(self.waiting[0], now)):
                self.found = self.found or self._by_last_sample()
        expired: list[Placed] = []
        while self.waiting and not self.found and self._is_overdue(self.waiting[0], now):
            self.found = self._by_default(ended=False)
            if not self.found:
                expired.append(self._release())
        return expired

    def weigh_runs(self, *, quiet: bool) -> None:
        """Time passes on a live line, so frames that wait behind an open candidate are counted."""
        self._wake(self._links)  # a silence changes what a framer makes of the next bytes
        self._urge(lambda framer: framer.quiet() if quiet else framer.hurry())
        self.found = self.found or self._by_runs()

    def end_runs(self) -> None:
        """Nothing more is coming."""
        if not self.found:
            self._urge(lambda framer: framer.finish())
            self.found = self._by_runs()

    def conclude(self) -> None:
        """Nothing more is coming, so whatever waits is a short input."""
        if not self.found and self._unasked and not self._sampled:
            # This spares a lone frame with a good checksum the loading of every layout that has none.
            self.found = self._as_a_whole(self._checked.probes, ended=True)
        self.end_runs()
        if self._sampled:
            self.found = self.found or self._by_last_sample()
        else:
            for group in (self._checked, self._unchecked):
                self.found = self.found or self._as_a_whole([each for each in group.probes if each.frames], ended=True)
        self.found = self.found or self._by_shape() or self._by_default(ended=True)

    @property
    def _probes(self) -> list[Probe]:
        return self._checked.probes + self._unchecked.probes

    def _start_probes(self, sample: int) -> None:
        self._rest_until = None
        self._checked = Probes(list(filter(is_checked, self._links)), self._candidates)
        self._unchecked = Probes(list(filterfalse(is_checked, self._links)), self._candidates)
        self._unasked: list[Chunk] = []
        """What the links with no checksum have yet to see."""
        self._chunks_probed = 0
        self._sample_end = self.seen + sample

    def _steps(self, chunks: list[Placed]) -> Iterator[tuple[list[Placed], int, bool]]:
        """Each with its size, and whether it ends where a step or a sample does."""
        step: list[Placed] = []
        start = self.seen
        for place, chunk in chunks:
            while not chunk.stream.packets and len(chunk.data) > (room := STEP - self.seen % STEP):
                self.seen += room
                yield [*step, (place, chunk._replace(data=chunk.data[:room], last=False))], self.seen - start, True
                step, place, chunk = [], place + room, chunk._replace(data=chunk.data[room:], marks=())
                start = self.seen
            step.append((place, chunk))
            before, self.seen = self.seen, self.seen + len(chunk.data)
            if before // STEP < self.seen // STEP or (self._incidental and before < self._sample_end <= self.seen):
                yield step, self.seen - start, True
                step, start = [], self.seen
        yield step, self.seen - start, False

    def _probe(self, chunks: list[Chunk], is_whole: bool) -> None:
        if not chunks:
            return
        self._first_bytes = self._first_bytes or chunks[0].data
        self._latest = chunks[-1].time
        ends_sample = self._incidental and is_whole and self.seen >= self._sample_end
        is_all_of_sample = ends_sample and self._sampled and not self._chunks_probed
        if is_all_of_sample and not self._with_frames(chunks, heads_suffice=is_checked):
            self._rest()
            return
        self._chunks_probed += len(chunks)
        self._unasked += chunks
        if self._sampled and not self.has_frames:
            chunks = _heads(chunks)
        self._checked.feed(chunks)
        proven = [probe for probe in self._probes if self._proves(probe, probe.adjacent_bits)]
        if proven:
            asks = all(probe.foreign_bytes for probe in proven)  # another link may have come first
        else:
            asks = is_whole or (self._has_ends and self._chunks_probed >= _FEW_CHUNKS)
        if asks:
            self._ask_unchecked()
        self.found = self._by_adjacent_frames()
        if is_whole and not self.found:
            self.found = self._by_runs()
            if ends_sample and not self.found and not self._is_promising():
                self._rest()

    def _rest(self) -> None:
        self._checked = self._unchecked = Probes((), self._candidates)
        self._unasked, self._sampled, self._rest_until = [], True, self.seen + _REST

    def _wake(self, links: Sequence[Link]) -> None:
        self._checked.wake(links)
        self._unchecked.wake(links)

    def _ask_unchecked(self) -> None:
        chunks, self._unasked = self._unasked, []
        if chunks:
            self._unchecked.feed(chunks)

    def _urge(self, release: Callable[[Framer], list[Piece]]) -> None:
        self._ask_unchecked()
        for probe in self._probes:
            probe.release(release)

    def _is_promising(self) -> bool:
        """Some link has a run of frames, or a long one that is still open from the flow's very start."""
        return self.has_frames or (not self._sampled and self._checked.is_open_from_start(self.waiting[0][1].stream))

    def _proves(self, probe: Probe, bits: float) -> bool:
        return bits >= ENOUGH_BITS or (self._trusting and probe.checked and probe.frames > 0)

    def _by_adjacent_frames(self) -> Detection | None:
        proven = [probe for probe in self._probes if self._proves(probe, probe.adjacent_bits)]
        return self._detection(self._first_proven(proven) if proven[1:] else best_of(proven))

    def _by_runs(self) -> Detection | None:
        return self._detection(best_of(probe for probe in self._probes if self._proves(probe, probe.bits)))

    def _first_proven(self, proven: list[Probe]) -> Probe | None:
        """The one that would win if the bytes came singly, so that the size of the chunks does not decide."""
        probes = [Probe(probe.link, self._candidates) for probe in proven]
        for _, chunk in self.waiting:
            size = len(chunk.data) if any(is_datagram(probe.link) for probe in probes) else 1
            for at in range(0, len(chunk.data), size or 1):
                for probe in probes:
                    probe.feed([chunk._replace(data=chunk.data[at : at + size])])
                if first := best_of(probe for probe in probes if self._proves(probe, probe.adjacent_bits)):
                    return first
        return best_of(proven)

    def _by_last_sample(self) -> Detection | None:
        """Frames may have begun since the probes last looked, and what looks so is worth a look at all that waits."""
        chunks, size = self._waiting_chunks(), 0
        count = next((at for at, chunk in enumerate(chunks[::-1], 1) if (size := size + len(chunk.data)) >= _SAMPLE), 0)
        sample = chunks if self._waiting_bytes <= STEP else chunks[-count:]
        links = self._with_frames(sample, heads_suffice=lambda link: not (sample is chunks or is_datagram(link)))
        probes = [probed(link, self._candidates, chunks) for link in links]
        enough = [probe for probe in probes if probe.bits >= ENOUGH_BITS or fills(probe, chunks, given=False)]
        return self._detection(best_of(enough))

    def _with_frames(self, sample: list[Chunk], heads_suffice: Callable[[Link], bool]) -> list[Link]:
        """The links that find a frame in a sample. Most are shown only the start of each packet."""
        found = with_frames(filter(heads_suffice, self._links), self._candidates, _heads(sample))
        found += with_frames(filterfalse(heads_suffice, self._links), self._candidates, sample)
        return sorted(found, key=self._links.index)

    def _as_a_whole(self, probes: list[Probe], *, ended: bool) -> Detection | None:
        """Tries the links of these probes again, on what waits as if it were all."""
        chunks, given = self._waiting_chunks(), ended and not self._incidental
        links = with_frames([probe.link for probe in probes], self._candidates, chunks)
        again = [probed(link, self._candidates, chunks) for link in links]
        return self._detection(best_of(probe for probe in again if fills(probe, chunks, given=given)))

    def _by_shape(self) -> Detection | None:
        is_all = not (self._incidental or self._released)
        link = link_by_shape(self._links, self._candidates, self._waiting_chunks()) if is_all else None
        return Detection(link, checked=False) if link else None

    def _detection(self, probe: Probe | None) -> Detection | None:
        if probe is None:
            return None
        plug_ins = self._candidates.plug_ins
        if probe.link not in plug_ins:
            self._wake([link for link in self._links if link in plug_ins])
            for rival in self._probes:
                if rival.link in plug_ins and (rival.frames or not rival.checked):
                    chunks = self._waiting_chunks()
                    its, ours = (probed(link, self._candidates, chunks) for link in (rival.link, probe.link))
                    # A built-in link may know rare messages that the plug-in does not.
                    if its.frame_bytes >= ours.frame_bytes / 2 and its.frame_bytes > 0:
                        return Detection(rival.link)
        return Detection(probe.link)

    def _by_default(self, *, ended: bool) -> Detection | None:
        """The user named the protocol, but no frame checks."""
        if not self._trusting or not self._first_bytes:
            return None
        links = self._candidates.links
        link = next((link for link in links if holds_of(link.opens, self._first_bytes)), links[-1])
        return Detection(link) if ended or self._has_ends or not is_datagram(link) else None

    def _waiting_chunks(self) -> list[Chunk]:
        return [chunk for _, chunk in self.waiting if chunk.data]

    def _is_overdue(self, placed: Placed, now: int | None) -> bool:
        chunk = placed[1]
        end = self._released.get(chunk.stream, 0) + len(chunk.data)

        def reaches(starts: Iterator[int | None]) -> bool:
            return any(start is not None and (start < end or self._sampled) for start in starts)

        wait = _WAIT
        if reaches(probe.run_start(chunk.stream) for probe in self._probes):
            wait = WAIT_FRAMES
        elif reaches(probe.open_from(chunk.stream) for probe in self._probes):
            wait = WAIT_OPEN
        return wait == _WAIT if now is None or chunk.time is None else now - chunk.time >= wait

    def _release(self) -> Placed:
        placed = self.waiting.popleft()
        stream, size = placed[1].stream, len(placed[1].data)
        self._released[stream] = self._released.get(stream, 0) + size
        self._waiting_bytes -= size
        return placed


def _heads(chunks: list[Chunk]) -> list[Chunk]:
    """A sample needs only the start of a long packet."""
    return [chunk._replace(data=chunk.data[:_SAMPLE]) for chunk in chunks]
