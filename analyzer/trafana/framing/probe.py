"""Frames some bytes as one link, and adds up what the frames are worth as evidence.

Three things are worth less than `evidence.py` says of a frame alone:

- A frame that was seen before is no new coincidence, as foreign traffic repeats itself too. It counts in full only if
  it has a checksum and nothing lies between it and the frame before.
- Frames far apart may each be chance, so a stretch of other bytes ends a *run* of them, and only a run counts.
- A frame with no checksum proves nothing by how it begins: a counter takes every value in turn. It counts if its layout
  explains it to the last byte, if it answers the request just before it, or if it begins as others did in a flow where
  nothing is foreign, which no counter does. What does not fit counts against the link.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Final

from trafana.framing.evidence import SHAPE_BITS, Candidates, frame_bits, is_checked, is_datagram, shape_bits
from trafana.framing.framer import DAMAGED, NOISE, UNCHECKED, Framer, Piece
from trafana.framing.framers import framer_for
from trafana.framing.glance import may_hold
from trafana.model import Chunk, Frame, Stream
from trafana.schema import Link
from trafana.schema.expression import holds_of

# In bits: a frame that its layout explains, at most and for each byte; the link's usual port; what does not fit.
_EXPLAINED: Final = 12
_EXPLAINED_A_BYTE: Final = 4
_USUAL_PORT: Final = 8
_MISFIT: Final = 6
_MOST_AGAINST: Final = 512
# A vendor's private messages count once so many have begun with the same few bytes.
_HEAD: Final = 3
_SAME_HEADS: Final = 3
# The share of its bits that a frame keeps when it comes again.
_REPEATED: Final = 0.25
_MAX_REMEMBERED: Final = 256
# Frames are close together if no more than this lies between them, and adjacent if only a driver's stray bytes do.
_CLOSE: Final = 64
_STRAYS: Final = 2
# A datagram that does not fit counts as this many bytes between frames, whatever its size.
_STRANGE_DATAGRAM: Final = 16
# A framer that holds more is kept, since its bytes would have to be looked at again.
_LONGEST_TAIL: Final = 4096


class _Run:
    """The frames close together on one stream."""

    def __init__(self) -> None:
        self.framer: Framer | None = None
        self.skipped = 0
        """The place in the stream of the framer's first byte."""
        self.start: int | None = None
        self.distance = 0
        """From the latest frame."""
        self.bits = self.most_bits = 0.0
        self.adjacent_bits = self.most_adjacent_bits = 0.0


class Probe:
    """Frames the streams of a line as one link, only to count."""

    def __init__(self, link: Link, candidates: Candidates) -> None:
        self.link = link
        self.checked = is_checked(link)
        self.frames = self.frame_bytes = 0
        """Of the frames that count."""
        self.total_bits = 0.0
        """Of those, in any run."""
        self.doubtful = 0
        """Frames with a bad checksum, or with none that begin as they should and are not explained."""
        self.foreign_bytes = 0
        self.control_bytes = 0
        self.on_usual_port = False
        self._candidates = candidates
        self._runs: dict[Stream, _Run] = {}
        self._seen: set[bytes] = set()
        self._heads: dict[bytes, int] = {}
        self._request: tuple[_Run, Piece | None, Frame] | None = None
        """The latest frame if it was a request, with its piece if that has not counted yet."""

    @property
    def bits(self) -> float:
        """Of the best run on each stream."""
        return self._with_port(sum(run.most_bits for run in self._runs.values()))

    @property
    def adjacent_bits(self) -> float:
        """The same, for frames with nothing between them."""
        return self._with_port(sum(run.most_adjacent_bits for run in self._runs.values()))

    def run_start(self, stream: Stream) -> int | None:
        """Where the stream's latest run began, while it may go on."""
        run = self._runs.get(stream)
        return None if run is None or run.start is None else run.start + run.skipped

    def open_from(self, stream: Stream) -> int | None:
        """The stream's first byte that may still become part of a frame."""
        run = self._runs.get(stream)
        return run.skipped + run.framer.open_from if run and run.framer else None

    def feed(self, chunks: Sequence[Chunk]) -> None:
        if self.checked:
            for stream, parts in by_stream(chunks).items():
                self._feed(stream, parts)
        else:  # a reply counts only right after its request
            for stream, turn in groupby(chunks, lambda chunk: chunk.stream):
                self._feed(stream, [chunk.data for chunk in turn])

    def release(self, how: Callable[[Framer], list[Piece]]) -> None:
        """Counts what the framers hold back, as when time passes or the input ends."""
        for run in self._runs.values():
            if run.framer:
                self._count(run, how(run.framer))

    def suspend(self) -> dict[Stream, bytes] | None:
        """Drops the framers and gives the bytes that they had not counted, unless those are many or a run may go on."""
        if is_datagram(self.link) or any(run.start is not None for run in self._runs.values()):
            return None
        tails = {stream: run.framer.pending for stream, run in self._runs.items() if run.framer}
        if any(len(tail) > _LONGEST_TAIL for tail in tails.values()):
            return None
        for run in self._runs.values():
            if run.framer:
                run.skipped, run.framer = run.skipped + run.framer.pending_from, None
        return tails

    def skip_to(self, stream: Stream, place: int) -> None:
        """Before a stream's first bytes, or after `suspend`: those up to this place hold no frame."""
        run = self._run(stream)
        if place > run.skipped:
            self._pass_over(run, place - run.skipped)
            run.skipped = place

    def _with_port(self, bits: float) -> float:
        return bits + _USUAL_PORT * (self.on_usual_port and bits > 0)

    def _run(self, stream: Stream) -> _Run:
        if stream not in self._runs:
            self._runs[stream] = _Run()
            self.on_usual_port |= any(
                end and end.port in self.link.ports for end in (stream.source, stream.destination)
            )
        return self._runs[stream]

    def _feed(self, stream: Stream, parts: list[bytes]) -> None:
        run = self._run(stream)
        if run.framer is None:
            run.framer = framer_for(self.link, self._candidates.options, packets=stream.packets)
            if run.skipped:
                run.framer.lose_step()
        self._count(run, run.framer.feed(parts))

    def _count(self, run: _Run, pieces: list[Piece]) -> None:
        link, datagram = self.link, is_datagram(self.link)
        for piece in pieces:
            _, _, raw, kind = piece
            if kind == UNCHECKED and not datagram:
                self.control_bytes += len(raw)
            elif kind == NOISE or not holds_of(link.evidence, raw):
                self._pass_over(run, len(raw))
            elif kind == DAMAGED:
                self.doubtful += 1
                self._move_away(run, len(raw))
            elif self.checked:
                self._credit(run, piece, frame_bits(link))
            else:
                self._read(run, piece)

    def _read(self, run: _Run, piece: Piece) -> None:
        """Judges a frame that has no checksum by what its layout makes of it."""
        link, raw = self.link, piece[2]
        frame = self._candidates.decode(link, raw)
        request, self._request = self._request, None
        answers = request and request[2].request_key and request[2].request_key[0] in dict(frame.reply_keys)
        if request and answers and request[1]:
            self.doubtful -= 1
            self._credit(request[0], request[1], frame_bits(link))
        counts = True
        if self._is_explained(frame, raw):
            self._credit(run, piece, frame_bits(link) + min(_EXPLAINED, _EXPLAINED_A_BYTE * len(raw)))
        elif link.evidence == "1" and is_datagram(link):
            self._pass_over(run, len(raw))
            return
        elif answers or (self.on_usual_port and not frame.malformed):
            self._credit(run, piece, frame_bits(link))
        elif (times := self._times_begun_so(frame, raw)) >= _SAME_HEADS:
            for _ in range(times if times == _SAME_HEADS else 1):
                self._credit(run, piece, frame_bits(link) + _EXPLAINED)
        else:
            self.doubtful += 1
            self._move_away(run, _STRAYS)
            counts = False
            if frame.malformed:
                self._count_against(run)
        if frame.request_key:
            self._request = run, None if counts else piece, frame

    def _times_begun_so(self, frame: Frame, raw: bytes) -> int:
        """For a vendor's private messages, which the layout neither explains nor contradicts."""
        if self.foreign_bytes or frame.malformed or shape_bits(self.link) < SHAPE_BITS:
            return 0
        head = raw[:_HEAD]
        if len(self._heads) < _MAX_REMEMBERED:
            self._heads[head] = self._heads.get(head, 0) + 1
        return self._heads.get(head, 0)

    def _is_explained(self, frame: Frame, raw: bytes) -> bool:
        """A frame that would fit at any length ends in bytes that its layout passes over, and so proves little."""
        if self._candidates.named:
            return not frame.malformed
        decode, link = self._candidates.decode, self.link
        return _fits(frame) and not (_fits(decode(link, raw[:-1])) and _fits(decode(link, raw + b"\0")))

    def _credit(self, run: _Run, piece: Piece, bits: float) -> None:
        start, _, raw, _ = piece
        if raw in self._seen and not (self.checked and run.distance <= _STRAYS):
            bits *= _REPEATED
        elif len(self._seen) < _MAX_REMEMBERED:
            self._seen.add(raw)
        self.frames += 1
        self.frame_bytes += len(raw)
        self.total_bits += bits
        run.start = start if run.start is None else run.start
        run.distance = 0
        run.bits += bits
        run.adjacent_bits += bits
        run.most_bits = max(run.most_bits, run.bits)
        run.most_adjacent_bits = max(run.most_adjacent_bits, min(run.bits, run.adjacent_bits))

    def _pass_over(self, run: _Run, size: int) -> None:
        """Takes note of bytes that are not this link's."""
        self.foreign_bytes += size
        self._request = None
        if is_datagram(self.link):
            self._count_against(run)
        self._move_away(run, _STRANGE_DATAGRAM if is_datagram(self.link) else size)

    def _count_against(self, run: _Run) -> None:
        run.bits = max(run.bits - _MISFIT, -_MOST_AGAINST)

    def _move_away(self, run: _Run, size: int) -> None:
        run.distance += size
        if run.distance > _STRAYS:
            run.adjacent_bits = 0
        if run.distance > _CLOSE:
            run.bits, run.start = min(run.bits, 0), None


def _fits(frame: Frame) -> bool:
    return not frame.malformed and all(finding.kind.severity == "note" for finding in frame.findings)


def by_stream(chunks: Iterable[Chunk]) -> dict[Stream, list[bytes]]:
    streams: dict[Stream, list[bytes]] = {}
    for chunk in chunks:
        streams.setdefault(chunk.stream, []).append(chunk.data)
    return streams


def probed(link: Link, candidates: Candidates, chunks: Sequence[Chunk]) -> Probe:
    """What a link makes of a whole input."""
    probe = Probe(link, candidates)
    probe.feed(chunks)
    probe.release(lambda framer: framer.finish())
    return probe


def with_frames(links: Iterable[Link], candidates: Candidates, chunks: Sequence[Chunk]) -> list[Link]:
    """Those links that find a frame that counts in a whole input. It is quick where there is none."""
    streams = by_stream(chunks).values()
    possible = {link: None for link in links for parts in streams if may_hold(link, parts)}
    return [link for link in possible if probed(link, candidates, chunks).frames]


def best_of(probes: Iterable[Probe]) -> Probe | None:
    """The one that explains most; of equals, the one that is least likely to be chance, and then the first."""
    return max(probes, key=lambda probe: (probe.frame_bytes, probe.total_bits), default=None)


def checked_bytes(data: bytes, link: Link, candidates: Candidates) -> int:
    """How many of the bytes lie in frames of a link that check."""
    return probed(link, candidates, [Chunk(data)]).frame_bytes if may_hold(link, [data]) else 0
