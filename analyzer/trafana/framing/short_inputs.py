"""Weighs an input that ends, or falls silent, before any link has had frames enough to prove itself."""

from collections.abc import Sequence
from typing import Final

from trafana.framing.evidence import SHAPE_BITS, Candidates, is_datagram, shape_bits
from trafana.framing.glance import may_begin
from trafana.framing.probe import Probe, probed
from trafana.model import Chunk
from trafana.schema import Link

# What a short input must be worth: one that the user gave, and one of the many flows or bursts that pass by.
_GIVEN_BITS: Final = 12
_PASSING_BITS: Final = 18
# Frames that neither check nor are explained are taken on a weak shape only if they are as few as this.
_FEW_DOUBTFUL: Final = 3


def fills(probe: Probe, chunks: Sequence[Chunk], *, given: bool) -> bool:
    """Whether a link's frames make up half of the chunks, and are worth enough for so short an input."""
    if probe.total_bits < (_GIVEN_BITS if given or probe.on_usual_port else _PASSING_BITS):
        return False
    if is_datagram(probe.link):
        share = probe.frames / len(chunks)
    else:
        # One-byte messages turn up in any bytes, so they count neither for nor, unless very many, against.
        size = sum(len(chunk.data) for chunk in chunks)
        share = probe.frame_bytes / max(size - probe.control_bytes, size / 4, 1)
    # Of a foreign request and its reply, one may fit by chance.
    return share > 0.5 or (share == 0.5 and (probe.checked or given or probe.on_usual_port))


def link_by_shape(links: Sequence[Link], candidates: Candidates, chunks: Sequence[Chunk]) -> Link | None:
    """The link of which the chunks are nothing but doubtful frames, if that says enough."""

    def has_shape(probe: Probe) -> bool:
        if not probe.doubtful or probe.foreign_bytes:
            return False
        is_telling, is_few = shape_bits(probe.link) >= SHAPE_BITS, probe.doubtful <= _FEW_DOUBTFUL
        if not probe.checked:
            return is_telling and is_few
        # With no start byte, much has the shape of a frame: it takes a few, typed one to a line.
        lines = len(chunks) if chunks[0].stream.packets else 1
        return is_telling or probe.link in candidates.plug_ins or (is_few and probe.doubtful <= lines)

    possible = [link for link in links if chunks and may_begin(link, chunks[0].data[0])]
    shaped = [link for link in possible if has_shape(probed(link, candidates, chunks))]
    return max(shaped, key=lambda link: (link in candidates.plug_ins, shape_bits(link)), default=None)
