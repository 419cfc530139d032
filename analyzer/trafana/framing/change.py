"""Notices that a line has changed to another protocol.

The bytes since the line's latest good frame are a *stretch*. They are kept as they came, and the rows of noise and
damage that the known link makes of them are held back. A good frame ends the stretch and lets those rows go. A stretch
that grows long is given to a detector of the other links, and if that finds one, the rows are dropped and the kept
bytes are framed again.

The new link may fail on those bytes and hand the line back. So that this cannot go on for ever, no change from one link
to another is made twice unless a row has been let go in between.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Final

from trafana.framing.cutter import Cutter, Ended, Placed, is_quiet
from trafana.framing.detector import MAX_WAITING, WAIT_FRAMES, WAIT_OPEN, Detector
from trafana.framing.evidence import Candidates
from trafana.model import Stream
from trafana.schema import Link

# Damage on a noisy line makes many short stretches, and probing each would be slow. The last one is probed sooner.
_LONG: Final = 96
_LONG_AT_THE_END: Final = 12
_PLACE: Final = itemgetter(0)
_NEVER: Final = 1 << 62

_Changes = tuple[tuple[Link, Link], ...]
"""Each from one link to another."""


class ChangeWatch:
    """`before` watched the line until it changed to this link."""

    __slots__ = (
        "_candidates", "_changes", "_detector", "_first", "_given", "_kept", "_link", "_probed", "_start", "found",
        "held",
    )  # fmt: skip

    def __init__(self, link: Link, candidates: Candidates, first: Stream, before: "ChangeWatch | None") -> None:
        self.found: Link | None = None
        self.held: list[Ended] = []
        self._link = link
        self._candidates = candidates
        self._changes: _Changes = (*before._changes_in_vain(), (before._link, link)) if before else ()
        self._first = first
        self._kept: list[Placed] = []
        self._given: dict[Stream, int] = {}
        """For each stream, the place up to which its bytes are in rows that have been let go."""
        self._start = 0
        """Of the stretch."""
        self._detector: Detector | None = None
        self._probed = 0
        """The place up to which the stretch has been given to the detector."""

    @property
    def is_idle(self) -> bool:
        return not (self._kept or self.held or self._detector or self.found)

    def pass_on(self, chunks: list[Placed], rows: list[Ended], cutters: Iterable[Cutter]) -> list[Ended]:
        """Takes what the cutters were fed and what they made of it. Gives the rows that stand."""
        self._kept += chunks
        doubted: set[int] = set()
        open_place, has_pending = _NEVER, False
        for cutter in cutters:
            doubted.update(map(id, cutter.doubted))
            cutter.doubted.clear()
            if cutter.pending_place is not None:
                open_place, has_pending = min(open_place, _open_place(cutter)), True
        rows.sort(key=_PLACE)
        if doubted or self.held or self._detector:
            rows = self._sift(rows, doubted)
        elif rows:
            self._start = rows[-1][0]
            if not has_pending:  # the usual case, in which the streams need not be told apart
                del self._kept[: bisect_left(self._kept, self._start, key=_PLACE)]
            self._let_go(rows)
        if not self.found:
            # A long frame that is still coming may hold anything.
            self._probe(open_place, _LONG)
            rows += self._bound()
        return rows

    def tick(self, now: int | None, cutters: Iterable[Cutter]) -> list[Ended]:
        """On a live line rows are held only while another link has frames, and an open candidate is not waited for."""
        stretch = _between(self._kept, self._start, _NEVER)
        if self.found or not stretch:
            return [] if self.found else self._let_go(self._take_held())
        age = now - since if now is not None and (since := stretch[0][1].time) is not None else 0
        open_place = min(map(_open_place, cutters), default=_NEVER)
        self._probe(_NEVER if age >= WAIT_OPEN else open_place, 1)
        if self._detector and not self.found:
            self._detector.weigh_runs(quiet=is_quiet(stretch[-1][1].time, now))
            self._heed(self._detector)
        if self.found or (self._detector and self._detector.has_frames and age < WAIT_FRAMES):
            return []
        return self._let_go(self._take_held())

    def finish(self) -> list[Ended]:
        self._end_stretch(_NEVER, _LONG_AT_THE_END)
        return [] if self.found else self._let_go(self._take_held())

    def hand_over(self, last_rows: list[Ended]) -> tuple[list[Ended], list[Placed]]:
        """Once a link is found: the rows that stand, of those held and the cutters' last, and what to frame again."""
        stand: list[Ended] = []
        again: list[Placed] = []
        for stream in dict.fromkeys(chunk.stream for _, chunk in self._kept):
            rows = [ended for ended in self.held + last_rows if ended[1].stream == stream]
            kept = [placed for placed in self._kept if placed[1].stream == stream]
            own = _between(kept, self._given.get(stream, 0), _NEVER)
            # A one-byte message inside a frame is let go before the bytes around it, which must then stand too.
            while sum(len(row.raw) for _, row in rows) > _size(own):
                stand.append(rows.pop(0))
                own = _between(kept, stand[-1][0], _NEVER)
            again += own
        return stand, sorted(again, key=_PLACE)

    def _sift(self, rows: list[Ended], doubted: set[int]) -> list[Ended]:
        stand: list[Ended] = []
        for ended in rows:
            place, row = ended
            if id(row) in doubted or self.found:
                self.held.append(ended)
                continue
            if self._detector or place - len(row.raw) - self._start >= _LONG:
                self._end_stretch(place - len(row.raw), _LONG)
                if self.found:
                    self.held.append(ended)
                    continue
            if self.held:
                stand += self._take_held()
            stand.append(ended)
            self._start = max(self._start, place)
        return self._let_go(stand)

    def _probe(self, end: int, least: int) -> None:
        chunks = _between(self._kept, max(self._start, self._probed), end)
        if not chunks or (self._detector is None and _size(chunks) < least):
            return
        self._detector = self._detector or Detector(self._others(), self._first._replace(incidental=False))
        self._detector.feed(chunks)
        self._probed = chunks[-1][0] + len(chunks[-1][1].data)
        self._heed(self._detector)

    def _others(self) -> Candidates:
        link, in_vain = self._link, self._changes_in_vain()
        others = [
            each
            for each in self._candidates.links
            if each is not link and each.carrier != (link.carrier or link.name) and (link, each) not in in_vain
        ]
        return self._candidates._replace(links=others, plug_ins=())

    def _changes_in_vain(self) -> _Changes:
        """Those since the latest row that stands."""
        return () if self._start or self._given else self._changes

    def _end_stretch(self, end: int, least: int) -> None:
        if not self.found:
            self._probe(end, least)
        detector, self._detector = self._detector, None
        if detector and not self.found:
            detector.end_runs()
            self._heed(detector)

    def _heed(self, detector: Detector) -> None:
        self.found = detector.found.link if detector.found else None

    def _bound(self) -> list[Ended]:
        """Lets the older half of a stretch go when it grows too long."""
        if not self.held or self._kept[-1][0] - self._kept[0][0] < MAX_WAITING or _size(self._kept) < MAX_WAITING:
            return []
        half = (len(self.held) + 1) // 2
        rows, self.held = self.held[:half], self.held[half:]
        return self._let_go(rows)

    def _take_held(self) -> list[Ended]:
        rows, self.held = self.held, []
        return rows

    def _let_go(self, rows: list[Ended]) -> list[Ended]:
        """Forgets the bytes of rows that stand."""
        if not (rows and self._kept):
            return rows
        streams = {chunk.stream for _, chunk in self._kept}
        for place, row in reversed(rows):
            if row.stream in streams:
                streams.remove(row.stream)
                self._given[row.stream] = place
                if not streams:
                    break
        given = self._given.get
        self._kept = [each for each in self._kept if each[0] + len(each[1].data) > given(each[1].stream, 0)]
        return rows


def _between(chunks: Sequence[Placed], start: int, end: int) -> list[Placed]:
    """The bytes whose places are from `start` and before `end`. The chunks are in the order of their places."""
    inside: list[Placed] = []
    for at in range(max(bisect_right(chunks, start - 1, key=_PLACE) - 1, 0), len(chunks)):
        place, chunk = chunks[at]
        if place >= end:
            break
        if place < start:
            if place + len(chunk.data) <= start:
                continue
            place, chunk = start, chunk._replace(data=chunk.data[start - place :], marks=())
        if place + len(chunk.data) > end:
            chunk = chunk._replace(data=chunk.data[: end - place], last=False)
        inside.append((place, chunk))
    return inside


def _open_place(cutter: Cutter) -> int:
    return _NEVER if (place := cutter.open_place) is None else place


def _size(chunks: Iterable[Placed]) -> int:
    return sum(len(chunk.data) for _, chunk in chunks)
