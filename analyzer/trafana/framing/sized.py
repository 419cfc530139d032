"""Finds frames whose first bytes give their size.

How it works:

1. The scan goes to the next byte that may start a frame. Each variant of the framing reads a size there, and each size
   that is in range gives a *shape*: bytes that would be a frame if their checksum held (`shapes.py`).
2. The shortest shape that checks is a good frame, and the scan goes on from its end. If none checks, it goes on from
   the next byte, so a false header never swallows a frame. If a shape lacks bytes, the candidate is *open* and the scan
   waits for them, so the result does not depend on how the bytes were cut into chunks.
3. The bytes that the scan passed over are a *gap*. Once the next good frame closes it, or it has grown long, it is cut
   into damaged frames and noise (`gaps.py`).
4. On a live line nothing may wait for long, so silence, or several good frames behind it, ends an open candidate.

Three kinds of frame need more than that:

- Where a request and a reply start alike, both readings may check. `rivals.py` chooses.
- A frame with no checksum is believed if it is *in step*: first in its stream, or right after a frame or a pause.
  After noise it is believed only if another header, a pause or the end of the input follows it.
- A one-byte frame is believed if it is in step, or the third in a row. Any other is judged with its gap.
"""

from collections.abc import Callable
from functools import cache
from typing import Final

from trafana.framing.framer import GOOD, MAX_NOISE, NOISE, UNCHECKED, Framer, Piece
from trafana.framing.gaps import Gaps
from trafana.framing.rivals import Rivals
from trafana.framing.shapes import Shapes, fitting, header_bytes, start_pattern
from trafana.model import Sender
from trafana.schema import Crc16, Options, Sized, Variant
from trafana.schema.expression import over_bytes, source_over_bytes
from trafana.schema.variants import Variants

# So many good frames behind an open candidate show it to be false, even on a line that is never silent.
_OVERTAKEN_BY: Final = 3
_CONTROLS_IN_A_ROW: Final = 3
# Polling repeats its frames, so this many good ones of up to this size are known by their bytes.
_MAX_KNOWN: Final = 4096
_MAX_KNOWN_SIZE: Final = 128

# What a candidate's size is when it has none.
_FALSE: Final = 0
_OPEN: Final = -1


class SizedFramer(Framer):
    def __init__(self, framing: Sized, options: Options, sender: Sender | None = None) -> None:
        super().__init__()
        self._framing = framing
        self._variants = Variants(framing, options)
        self._accepted = Shapes(framing, self._variants.accepted, self._variants.escape_modes)
        self._gaps = Gaps(framing, self._variants, self.pauses, sender)
        self._rivals = Rivals(framing, sender) if framing.look_ahead else None
        self._start = start_pattern(framing)
        # A gap is cut by what lies within this reach, so that the rows do not depend on how much of it has come.
        self._reach = framing.max_size + 2 * MAX_NOISE
        self._after_frame = True
        self._known: dict[bytes, bytes] = {}
        """By their first bytes."""
        self._known_rivalled: dict[bytes, bytes] = {}
        """Those that a zero byte after them would make a longer frame."""
        self._taken: list[Piece] = []
        """The last two pieces that were given out, which help to choose between rivals."""
        first, *others = self._variants.accepted
        bare = not (others or first.checksum.size or framing.escape or framing.end is not None)
        self._bare_size = over_bytes(first.size) if bare else None
        """Given if the framing has one variant, with no checksum, escape or end byte."""

    def test_of_whole_frame(self) -> Callable[[bytes], bool] | None:
        variant, *others = self._variants.accepted
        if others or self._buffer or not (self._after_frame and self._variants.settled):
            return None
        return _test_of_whole_frame(self._framing, variant)

    @property
    def has_learned(self) -> bool:
        return bool(self._framing.settle_after or self._rivals or self._gaps.strays or not self._after_frame)

    def hurry(self) -> list[Piece]:
        self._release(_OVERTAKEN_BY)
        while self._framing.any_size and self._after_frame:
            size = self._gaps.first_of_two_unsized(bytes(self._buffer), self._done)
            if not size:
                break
            self._emit(self._done + size, GOOD)
            self._scanned = max(self._scanned, self._done)
        return self._take()

    def quiet(self) -> list[Piece]:
        self._release(1)
        self._scan(silent=True)
        data = bytes(self._buffer)
        if self._scanned == len(data) or (
            self._after_frame and self._gaps.is_whole(data, self._base, self._done, self._scanned)
        ):
            self._scanned = len(data)
            self._cut_gap(data, len(data), closed=True)
        elif self._next_start(data, self._done) >= self._scanned and not self._framing.any_size:
            self._noise(self._scanned)
            self._after_frame = False
        return self._take()

    def finish(self) -> list[Piece]:
        self._scan(silent=True, final=True)
        self._cut_gap(bytes(self._buffer), len(self._buffer), closed=True)
        self._after_frame = True
        return self._take()

    def lose_step(self) -> None:
        self._after_frame = False

    def _open_at(self) -> int:
        return self._scanned

    def _next_start(self, data: bytes, at: int) -> int:
        found = self._start.search(data, at)
        return found.start() if found else len(data)

    def _scan(self, *, silent: bool = False, final: bool = False) -> None:
        """`silent` says that no byte follows for now, and `final` that none ever will."""
        data, at, base, search = bytes(self._buffer), self._scanned, self._base, self._start.search
        known, rivalled, key_size, add = self._known, self._known_rivalled, self._framing.min_size, self._pieces.append
        while True:
            if self._bare_size and at == self._done and self._after_frame:
                at = self._follow_bare_frames(data, at)
            key, kind = data[at : at + key_size], GOOD
            raw = known.get(key)
            if not raw and (raw := rivalled.get(key)) and data[at + len(raw) : at + len(raw) + 1] <= b"\0":
                raw = None
            if not (raw and data.startswith(raw, at)):
                found = search(data, at)
                if not found:
                    at = len(data)
                    break
                if found.start() > at and rivalled:  # a known frame is taken alike wherever the scan resumes
                    at = found.start()
                    continue
                at = found.start()
                if data[at] in self._framing.controls:
                    size, kind = int(self._is_control(data, at)), UNCHECKED
                else:
                    size = self._size_at(data, at, silent)
                if size <= 0:
                    if size == _OPEN and not final:
                        break
                    at += 1
                    continue
                raw = data[at : at + size]
            if self._done < at:
                self._cut_gap(data, at, closed=True)
            end = at + len(raw)
            add((base + at, base + end, raw, kind))
            self._done = at = end
            self._after_frame = True
        self._scanned = at
        self._cut_gap(data, at, closed=False)

    def _follow_bare_frames(self, data: bytes, at: int) -> int:
        """A quick way through frames that have no checksum and are in step. Gives the end of the last."""
        size_of, starts, base, add = self._bare_size, self._start.match, self._base, self._pieces.append
        least, most, limit = self._framing.min_size, self._framing.max_size, len(data)
        assert size_of
        try:
            while starts(data, at) and least <= (size := size_of(data, at)) <= most and (end := at + size) <= limit:
                add((base + at, base + end, data[at:end], GOOD))
                at = end
        except IndexError:  # the header is not all there
            pass
        self._done = at
        return at

    def _size_at(self, data: bytes, at: int, silent: bool) -> int:
        """That of the good frame that starts here, or _FALSE or _OPEN."""
        shapes, undecided = self._accepted.at(data, at, self._base)
        if not (fit := shapes and fitting(shapes)):
            return _OPEN if undecided else _FALSE
        size, variant = fit
        known: dict[bytes, bytes] | None = self._known
        if not variant.checksum.size:
            known = None
            if not self._in_step(at) and (verdict := self._what_follows(data, at + size, silent)) <= 0:
                return verdict
        elif self._rivals and self._rivals.contest(fit, shapes, undecided):
            before = self._frames_before(at)
            chosen = self._rivals.choose(self._accepted, data, at, self._base, before, self._gaps.strays, silent)
            if chosen is None:
                return _OPEN
            known = self._known_rivalled if chosen == size and isinstance(variant.checksum, Crc16) else None
            size, variant = fitting([shape for shape in shapes if shape[0] == chosen]) or fit
        if self._rivals and self._framing.end is not None:
            known = None  # the next bytes could be the end of a longer reading
        if not self._variants.settled:
            self._variants.confirm(variant)
            self._accepted = Shapes(self._framing, self._variants.accepted, self._variants.escape_modes)
        elif known is not None and size <= _MAX_KNOWN_SIZE:
            if len(known) >= _MAX_KNOWN:
                known.clear()
            known[data[at : at + self._framing.min_size]] = data[at : at + size]
        return size

    def _frames_before(self, at: int) -> list[bytes]:
        """The last two good frames, if no more than a stray byte lies between them and `at`."""
        latest = [*self._taken, *self._pieces[-2:]][-2:]
        return [piece[2] for piece in latest if piece[3] == GOOD] if at - self._done <= 1 else []

    def _in_step(self, at: int) -> bool:
        return (at == self._done and self._after_frame) or self._gaps.is_pause(self._base + at)

    def _what_follows(self, data: bytes, end: int, silent: bool) -> int:
        """1 if a frame without a checksum that ends here is borne out, or _FALSE or _OPEN."""
        if end == len(data):
            return 1 if silent else _OPEN
        if self._gaps.is_pause(self._base + end):
            return 1
        if not self._start.match(data, end):
            return _FALSE
        shapes, undecided = self._accepted.at(data, end, self._base)
        return 1 if shapes or (undecided and silent) else _OPEN if undecided else _FALSE

    def _is_control(self, data: bytes, at: int) -> bool:
        first = at + 1 - _CONTROLS_IN_A_ROW
        return self._in_step(at) or (first >= self._done and not data[first:at].strip(self._framing.controls))

    def _release(self, needed: int) -> None:
        """Gives up an open candidate that has `needed` good frames behind it."""
        data = bytes(self._buffer)
        last_end = len(data) if self._framing.end is None else data.rfind(self._framing.end)
        while True:
            starts: list[int] = []
            at = self._scanned + 1
            while len(starts) < needed and (at := self._next_start(data, at)) < last_end:
                fit = fitting(self._accepted.at(data, at, self._base)[0])
                if fit and fit[1].checksum.size:  # a mere header may be part of the candidate's data
                    starts.append(at)
                    at += fit[0]
                else:
                    at += 1
            if len(starts) < needed:
                return
            before = self._done
            self._scan(silent=True)  # it may be a good frame that only waits for what follows
            if self._done == before:
                self._scanned = starts[0]
                self._scan(silent=True)

    def _cut_gap(self, data: bytes, end: int, *, closed: bool) -> None:
        """Cuts the bytes before `end`, in which the scan found no frame."""
        while self._done < end and (closed or end - self._done > self._reach):
            within_reach = end - self._done <= self._reach
            limit = end if within_reach else self._done + self._reach
            noise_end = min(self._noise_limit(), end)
            start, size, kind = self._gaps.first_frame(
                data, self._base, range(self._done, noise_end), limit, opened=self._after_frame, closed=within_reach
            )
            if start > self._done:
                self._emit(start, NOISE)
            if size:
                self._emit(start + size, kind)
            self._after_frame = bool(size)

    def _take(self) -> list[Piece]:
        if self._rivals:
            self._taken = [*self._taken, *self._pieces[-2:]][-2:]
        return super()._take()


@cache
def _test_of_whole_frame(framing: Sized, variant: Variant) -> Callable[[bytes], bool] | None:
    """None unless a frame has one reading, which does not depend on the bytes after it."""
    has_rivals = framing.escape or framing.controls or framing.look_ahead or framing.end is not None
    if has_rivals or max(framing.requires, default=0) >= framing.min_size:
        return None
    allowed = header_bytes(framing)
    begins = [_is_among(f"byte({place})", values) for place, values in allowed.items() if len(set(values)) < 256]
    size = source_over_bytes(f"({variant.size}) if {' and '.join(begins) or 1} else 0")
    checks = " and holds(buffer)" * bool(variant.checksum.size)
    test = f"{framing.min_size} <= len(buffer) == {size} <= {framing.max_size}{checks}"
    # It runs for every packet, so it is one function. An IndexError says that the header is not all there.
    namespace = {"holds": variant.checksum.holds}
    exec(f"def is_whole_frame(buffer):\n try: return {test}\n except IndexError: return False", namespace)
    return namespace["is_whole_frame"]


def _is_among(byte: str, values: bytes) -> str:
    lowest, highest = min(values), max(values)
    if lowest == highest:
        return f"{byte} == {lowest}"
    return f"{lowest} <= {byte} <= {highest}" if len(set(values)) > highest - lowest else f"{byte} in {tuple(values)}"
