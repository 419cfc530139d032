"""Tells at a glance that some bytes hold no frame of a link, which spares noise and foreign traffic a framer's work.

A framer must account for every byte. A glance only finds the places where a frame may start, and tries the checksum at
each, or the link's evidence if it has no checksum. It errs one way only: where it sees nothing, a framer would find no
frame that counts.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Final, cast

from trafana.framing.framer import byte_class
from trafana.framing.shapes import Shapes, by_size, fitting, header_bytes, start_pattern
from trafana.schema import Crc16, Datagrams, Delimited, Flagged, Link, Sized
from trafana.schema.checksums import Checksum
from trafana.schema.expression import holds_of

# More open candidates than this are no chance, and a framer deals with them in linear time.
_MAX_OPEN: Final = 256
# Nor are headers that follow each other end to end for the length of so many of the longest frames.
_IN_STEP_FOR: Final = 2
_STRAYS: Final = b"\x00\xff"

_Test = tuple[Callable[[bytes], int], int]
"""A function, and what it gives for the content of a frame."""
_Reading = tuple[int, Callable[[bytes, int], int] | None, list[_Test]]
"""A size, or else the way to read one, and the tests of which a frame of that size must pass one."""


class Glance:
    """Follows one stream for one link."""

    __slots__ = ("_finder", "_head", "_open", "tail")

    def __init__(self, link: Link) -> None:
        self.tail = b""
        """The bytes from the first open candidate on."""
        self._finder = _finder_for(link)
        self._open: Sequence[int] = ()
        self._head = b""

    def sees_frame(self, data: bytes) -> bool:
        """Takes the stream's next bytes. Once it has said yes, it is of no more use."""
        finder = self._finder
        if len(self._head) < finder.head_size:
            self._head += data
            if finder.sees_at_head(self._head):
                return True
        new, data = len(self.tail), self.tail + data
        places = finder.open_places(data, self._open, new)
        if places is None:
            return True
        first = places[0] if places else len(data)
        self.tail, self._open = data[first:], [at - first for at in places] if places else ()
        return False


def may_hold(link: Link, parts: list[bytes]) -> bool:
    """Whether a frame that counts may lie in all the packets of a stream, if they have no pause."""
    return _finder_for(link).may_hold(parts)


def may_begin(link: Link, byte: int) -> bool:
    """Whether a frame, good or damaged, or a one-byte message may begin with this byte."""
    return byte in _finder_for(link).first_bytes


class _Finder:
    """Finds the candidates of one link. It keeps nothing of a stream."""

    first_bytes = bytes(range(256))
    head_size = 0
    """So many of a stream's first bytes are also shown to `sees_at_head`."""

    def may_hold(self, parts: list[bytes]) -> bool:
        data = b"".join(parts)
        return self.open_places(data, (), 0) is None or (self.head_size > 0 and self.sees_at_head(data))

    def open_places(self, data: bytes, were_open: Sequence[int], new: int) -> list[int] | None:
        """Where the candidates start that lack bytes, in order, or None if the bytes may hold a frame.

        Of the places before `new`, only those that were open are in question.
        """
        return None

    def sees_at_head(self, data: bytes) -> bool:
        return False


class _SizedFinder(_Finder):
    def __init__(self, framing: Sized, evidence: str) -> None:
        self.first_bytes = framing.starts + framing.controls
        self.head_size = (_IN_STEP_FOR + 2) * framing.max_size if framing.any_size else 0
        self._framing = framing
        self._evidence = evidence
        header = header_bytes(framing)
        telling = [at for at, values in header.items() if len(values) < 256 and at < framing.min_size] or [0]
        # The search is for the first byte of a header that tells anything. The last one rules out a run of zeros.
        self._first, self._last = min(telling), max(telling)
        self._last_values = header[self._last]
        self._readings: dict[bytes, list[_Reading]] = {}

    @cached_property
    def _pattern(self) -> re.Pattern[bytes]:
        return start_pattern(self._framing, self._first)

    def _readings_for(self, telling: bytes) -> list[_Reading]:
        """The byte that was searched for, if it has come, often fixes a size or rules it out."""
        framing, known = self._framing, dict(enumerate(telling, self._first))
        fixed: dict[int, dict[_Test, None]] = {}
        readings: list[_Reading] = []
        for size_of, variants in by_size(tuple(framing.variants)):
            tests = dict.fromkeys(self._test(variant.checksum) for variant in variants)
            try:
                size = size_of(cast(bytes, known), 0)
            except KeyError:
                readings.append((0, size_of, list(tests)))
            else:
                if framing.min_size <= size <= framing.max_size:
                    fixed.setdefault(size, {}).update(tests)
        self._readings[telling] = readings + [(size, None, list(tests)) for size, tests in fixed.items()]
        return self._readings[telling]

    def _test(self, checksum: Checksum) -> _Test:
        if isinstance(checksum, Crc16) and checksum.residue is not None:
            return checksum.compute, checksum.residue  # which spares a call for each candidate
        if checksum.size or self._framing.end is not None:
            return checksum.holds, True
        return partial(holds_of, self._evidence), True

    def open_places(self, data: bytes, were_open: Sequence[int], new: int) -> list[int] | None:
        framing, first, limit = self._framing, self._first, len(data)
        if self._last > first and len(data.translate(None, self._last_values)) == limit:
            return [at for at in range(max(limit - self._last, 0), limit) if data[at] in framing.starts]
        starts = [found.start() - first for found in self._pattern.finditer(data, new + first)]
        if first:
            starts += range(max(limit - first, new), limit)
        if were_open:
            starts[:0] = [at for at in were_open if start_pattern(framing).match(data, at)]
        if not starts:
            return starts
        return self._open_with_escapes(data, starts) if framing.escape else self._open(data, starts)

    def _open(self, data: bytes, starts: list[int]) -> list[int] | None:
        framing, limit = self._framing, len(data)
        least, most, end_byte, after = framing.min_size, framing.max_size, framing.end, int(framing.end is not None)
        known, first, still_open = self._readings, self._first, []
        for at in starts:
            telling = data[at + first : at + first + 1]
            for size, size_of, tests in known[telling] if telling in known else self._readings_for(telling):
                if size_of:
                    try:
                        size = size_of(data, at)
                    except IndexError:
                        still_open.append(at)
                        continue
                    if not least <= size <= most:
                        continue
                if (end := at + size) > limit:
                    still_open.append(at)
                elif not after or data[end - 1] == end_byte:
                    for test, of_a_frame in tests:
                        if test(data[at : end - after]) == of_a_frame:
                            return None
        still_open = still_open and sorted(set(still_open))
        return still_open if len(still_open) <= _MAX_OPEN else None

    def _open_with_escapes(self, data: bytes, starts: list[int]) -> list[int] | None:
        reader = Shapes(self._framing, self._framing.variants, (False, True))
        still_open = []
        for at in starts:
            shapes, undecided = reader.at(data, at, 0)
            if undecided:
                still_open.append(at)
            if (shapes and fitting(shapes)) or len(still_open) > _MAX_OPEN:
                return None
        return still_open

    def sees_at_head(self, data: bytes) -> bool:
        """A frame of any size counts only in step: at the start or after a damaged frame, past a driver's strays."""
        framing = self._framing
        if framing.controls or framing.end is not None or framing.option or framing.settle_after or framing.escape:
            return True  # a damaged frame may be anywhere
        good_sizes, ends = framing.variants[0].checksum.good_sizes, [0]
        for end in ends:
            strays = data[end : end + 2]
            for at in range(end, end + len(strays) - len(strays.lstrip(_STRAYS)) + 1):
                if at > _IN_STEP_FOR * framing.max_size or good_sizes(data[at : at + framing.max_size]):
                    return True
                if start_pattern(framing).match(data, at):
                    shapes, _ = Shapes(framing, framing.variants, (False,)).at(data, at, 0)
                    ends += {at + shape[0] for shape in shapes}.difference(ends)
        return False


class _DelimitedFinder(_Finder):
    def __init__(self, framing: Delimited) -> None:
        self.first_bytes = bytes([framing.start]) + framing.controls
        self._framing = framing
        self._outer_controls = framing.controls.translate(None, bytes(framing.inner))

    @cached_property
    def _pattern(self) -> re.Pattern[bytes]:
        """A start byte with what may follow it in a frame, if that is enough for one or may grow."""
        framing = self._framing
        inside = byte_class(bytes(framing.inner) + framing.controls)
        return re.compile(rb"\x%02x(%s{%d,}|%s*\Z)" % (framing.start, inside, framing.min_size, inside))

    def open_places(self, data: bytes, were_open: Sequence[int], new: int) -> list[int] | None:
        framing = self._framing
        for found in self._pattern.finditer(data) if framing.start in data else ():
            start, end = found.span()
            if end - start - 1 > framing.max_size:
                return None
            if end == len(data):
                return [start]
            if data[end] == framing.end and framing.checksum.holds(found[1].translate(None, self._outer_controls)):
                return None
        return []


class _FlaggedFinder(_Finder):
    def __init__(self, framing: Flagged) -> None:
        self.first_bytes = bytes([framing.flag])
        self._framing = framing

    def open_places(self, data: bytes, were_open: Sequence[int], new: int) -> list[int] | None:
        framing, parts = self._framing, data.split(self.first_bytes)
        for content in parts[1:-1]:
            if framing.min_size <= len(content) and framing.checksum.holds(framing.escape.remove(content)):
                return None
        return [len(data) - len(parts[-1]) - 1] if len(parts) > 1 and len(parts[-1]) <= framing.max_size else []


class _DatagramFinder(_Finder):
    """What does not fit counts against such a link, so on a stream that goes on its probe must see every packet."""

    def __init__(self, framing: Datagrams, evidence: str) -> None:
        self._framing = framing
        self._evidence = evidence

    def may_hold(self, parts: list[bytes]) -> bool:
        if max(map(len, parts)) > self._framing.max_size:
            return True
        if self._framing.begins == "1":
            return any(holds_of(self._evidence, part) for part in parts)
        return len(parts) > 1 or holds_of(self._framing.begins, parts[0])


@cache
def _finder_for(link: Link) -> _Finder:
    match framing := link.framing:
        case Sized():
            return _SizedFinder(framing, link.evidence)
        case Delimited():
            return _DelimitedFinder(framing)
        case Flagged():
            return _FlaggedFinder(framing)
        case Datagrams():
            return _DatagramFinder(framing, link.evidence)
