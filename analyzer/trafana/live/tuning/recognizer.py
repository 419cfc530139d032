"""Looks for frames in a sample of a live line."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from trafana.framing.evidence import ENOUGH_BITS
from trafana.framing.probe import best_of, probed
from trafana.live.tuning.inversion import INVERTED, inverted_openings, looks_inverted
from trafana.live.tuning.sample import LineSample
from trafana.model import Chunk, Stream
from trafana.pipeline.candidates import candidates_of
from trafana.registry import Registry
from trafana.schema import Protocol


class Recognition(NamedTuple):
    frames: int = 0
    share: float = 0
    """Of the bytes."""
    protocol: Protocol | None = None
    bits: float = 0

    @property
    def certain(self) -> bool:
        return (self.bits >= ENOUGH_BITS and self.share >= 0.1) or (self.frames >= 2 and self.share >= 0.5)


class Recognizer:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._candidates = candidates_of(registry)
        self._links = self._candidates.for_stream(Stream())

    def recognize(self, wires: Iterable[bytes]) -> Recognition:
        """Under the link that fits best."""
        chunks = [Chunk(data, None, Stream(name=str(at))) for at, data in enumerate(wires) if data]
        best = best_of(probed(link, self._candidates, chunks) for link in self._links if chunks)
        if not (best and best.frames):
            return Recognition()
        share = best.frame_bytes / sum(len(chunk.data) for chunk in chunks)
        return Recognition(best.frames, share, self._registry.link(best.link.name)[0], best.total_bits)

    def checks_inverted(self, sample: LineSample) -> bool:
        return self.recognize(data.translate(INVERTED) for data in sample.wires()).certain

    def is_inverted(self, sample: LineSample) -> bool:
        return looks_inverted(sample, self._openings) or self.checks_inverted(sample)

    @cached_property
    def _openings(self) -> frozenset[int]:
        return inverted_openings(self._registry.candidates)
