"""Lets the readers of files ask about frames, of which they know nothing themselves."""

from collections.abc import Iterator

from trafana.decode.frames import FrameDecoder, Memory
from trafana.decode.unwrap import Unwrapped, unwrapper_for
from trafana.framing.evidence import Candidates
from trafana.framing.framer import GOOD
from trafana.framing.framers import framer_for
from trafana.framing.probe import checked_bytes
from trafana.model import DEVICE, MASTER, FrameScorer, Sender, Stream
from trafana.pipeline.candidates import candidates_of
from trafana.registry import Registry
from trafana.schema import Delimited, Link, Sized


class _LinkScorer(FrameScorer):
    def __init__(self, registry: Registry, candidates: Candidates, decoders: dict[Link, FrameDecoder]) -> None:
        self._registry = registry
        self._candidates = candidates
        self._decoders = decoders
        self._links = list(candidates.for_stream(Stream()))
        self._by_success = list(self._links)
        """The latest link that explained every byte is first, since no other need be tried after such a one."""

    def __call__(self, data: bytes) -> int:
        most = 0
        for link in self._by_success:
            most = max(most, checked_bytes(data, link, self._candidates))
            if most == len(data):
                self._by_success = [link, *(other for other in self._by_success if other is not link)]
                break
        return most

    def narrowed(self, data: bytes) -> FrameScorer | None:
        best, most = None, 0
        for link in self._links:
            if (score := checked_bytes(data, link, self._candidates)) > most:
                best, most = link, score
            if most * 10 >= len(data) * 9:
                break
        if best is None:
            return None
        # Files that are read together mostly have one protocol, so that is tried first from now on.
        self._links.insert(0, self._links.pop(self._links.index(best)))
        return _LinkScorer(self._registry, self._candidates._replace(links=[best]), self._decoders)

    def senders(self, data: bytes) -> Iterator[Sender]:
        options = self._registry.options
        for link in self._links[:1]:
            if link not in self._decoders:
                self._decoders[link] = FrameDecoder(*self._registry.link(link.name), options)
            framer, unwrap = framer_for(link, options), unwrapper_for(link.framing, options).unwrap
            pieces = framer.feed([data]) + framer.finish()
            frames = [unwrap(raw) for raw in dict.fromkeys(raw for _, _, raw, kind in pieces if kind == GOOD)]
            learned = self._learned(link, frames)
            yield from filter(None, (self._own_sender(self._decoders[link], each, learned) for each in frames))

    def lone_bytes(self) -> bytes:
        framing = self._links[0].framing
        return bytes(framing.controls) if isinstance(framing, (Sized, Delimited)) else b""

    def _learned(self, link: Link, frames: list[Unwrapped]) -> Memory:
        """A line's settings, such as the sizes of its fields. With wrong ones a frame may name the wrong side."""
        if not link.learner:
            return {}
        learner = link.learner(self._registry.options, lambda text: None)
        for frame in frames:
            if not learner.finished:
                learner.see(frame[0], None)
        return {(name,): value for name, value in learner.values.items()}

    @staticmethod
    def _own_sender(decoder: FrameDecoder, unwrapped: Unwrapped, learned: Memory) -> Sender | None:
        """The side that a frame names of itself, or else the only side as which it decodes cleanly."""
        sides: tuple[Sender, ...] = (MASTER, DEVICE)
        frames = {side: decoder.decode(unwrapped, side, learned)[0] for side in sides}
        if frames[MASTER].sender == frames[DEVICE].sender:
            return frames[MASTER].sender
        faults = {side: frame.malformed + len(frame.findings) for side, frame in frames.items()}
        if faults[MASTER] != faults[DEVICE]:
            return min(faults, key=faults.__getitem__)
        # Some layouts name a sender only where the capture does not. "Master" is then also their word for "either".
        return DEVICE if decoder.decode(unwrapped, None, learned)[0].sender == DEVICE else None


def scorer_of(registry: Registry) -> FrameScorer:
    return _LinkScorer(registry, candidates_of(registry), {})
