"""Probes a line for several links at once, at little cost for those of which it has no frame.

Each link starts *asleep*: it has only a glance at each stream (`glance.py`), and the chunks are kept. When a glance
sees a frame, the link wakes: its probe is given all the kept chunks, and so knows what it would have known had it been
there from the start. On a long line the kept chunks are forgotten now and then, and the links fall asleep again.
"""

from collections.abc import Iterable, Sequence

from trafana.framing.evidence import Candidates
from trafana.framing.glance import Glance
from trafana.framing.probe import Probe, by_stream
from trafana.model import Chunk, Stream
from trafana.schema import Link


class Probes:
    def __init__(self, links: Sequence[Link], candidates: Candidates) -> None:
        self.probes: list[Probe] = []
        """Of the links that have been awake, in the order of `links`. No other link has a frame."""
        self._links = links
        self._candidates = candidates
        self._asleep = dict.fromkeys(links, True)
        self._glances: dict[Stream, dict[Link, Glance]] = {}
        self._sizes: dict[Stream, int] = {}
        self._kept: list[Chunk] = []
        self._tails: dict[Link, dict[Stream, bytes]] = {}
        """For a sleeping link: the bytes that were still open when those before the kept chunks were forgotten."""
        self._forgotten: dict[Stream, int] = {}

    def feed(self, chunks: list[Chunk]) -> None:
        for probe in self.probes:
            if probe.link not in self._asleep:
                probe.feed(chunks)
        streams = {stream: b"".join(parts) for stream, parts in by_stream(chunks).items()}
        for stream, data in streams.items():
            self._sizes[stream] = self._sizes.get(stream, 0) + len(data)
        if self._asleep:
            self._kept += chunks
            self.wake([link for link in self._asleep if self._sees_frame(link, streams)])

    def wake(self, links: Iterable[Link]) -> None:
        for link in links:
            if not self._asleep.pop(link, False):
                continue
            for glances in self._glances.values():
                glances.pop(link, None)
            probe = next((probe for probe in self.probes if probe.link is link), None)
            if probe is None:
                self.probes.append(probe := Probe(link, self._candidates))
                self.probes.sort(key=lambda probe: self._links.index(probe.link))
            tails = self._tails.pop(link, {})
            for stream, size in self._forgotten.items():
                probe.skip_to(stream, size - len(tails.get(stream, b"")))
            probe.feed([Chunk(tail, None, stream) for stream, tail in tails.items() if tail] + self._kept)

    def forget(self) -> None:
        """Keeps only the bytes that may still become part of a frame."""
        self._kept, self._forgotten = [], dict(self._sizes)
        for link in self._asleep:
            self._tails[link] = {stream: own[link].tail for stream, own in self._glances.items() if link in own}
        for probe in self.probes:
            if probe.link not in self._asleep and (tails := probe.suspend()) is not None:
                self._asleep[probe.link], self._tails[probe.link] = True, tails
                if self._sees_frame(probe.link, tails):
                    self.wake([probe.link])

    def is_open_from_start(self, stream: Stream) -> bool:
        """Whether the stream's first byte may still become part of some link's frame."""
        size = self._sizes.get(stream)
        return any(probe.open_from(stream) == 0 for probe in self.probes) or any(
            len(glance.tail) == size for glance in self._glances.get(stream, {}).values()
        )

    def _sees_frame(self, link: Link, streams: dict[Stream, bytes]) -> bool:
        for stream, data in streams.items():
            glances = self._glances.get(stream) or self._glances.setdefault(stream, {})
            if (glances.get(link) or glances.setdefault(link, Glance(link))).sees_frame(data):
                return True
        return False
