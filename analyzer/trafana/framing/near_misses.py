"""Says why bytes that are nearly a frame were refused.

Whoever writes a device's firmware, or types a frame by hand, makes mistakes that no line makes: the checksum is right,
and the length, an escape or a delimiter is not. Each test here mends one such mistake, and speaks only if the checksum
then holds, so that it tells a fact and no guess. Bytes pasted under a named protocol that no test explains are told the
first rule that they break (`refusals.py`).
"""

from collections.abc import Iterator, Sequence
from typing import Final

from trafana.framing.evidence import Candidates
from trafana.framing.refusals import header_size, refusal
from trafana.model import Notify, Row
from trafana.schema import Delimited, Flagged, Link, Options, Sized, Variant, Xor
from trafana.schema.expression import holds_of
from trafana.schema.variants import Variants

# On a line of no known protocol every link is tried, and the more rows are, the likelier one fits by chance.
_MAX_UNKNOWN_ROWS: Final = 8
_MAX_NOTICES: Final = 3
_MAX_SIZE: Final = 2048
_MAX_ENDS: Final = 4
_MAX_PARTS: Final = 3
_MAX_LINES: Final = 4096
_HEADER: Final = 6
"""A length lies within so many bytes."""


class NearMisses:
    def __init__(self, candidates: Candidates, notify: Notify, *, pasted: bool = False) -> None:
        self._explains_all = pasted and candidates.named
        self._candidates = candidates
        self._notify = notify
        self._links = {link.name: link for link in candidates.links}
        self._of_line: dict[str, Link] = {}
        self._latest: list[Row] = []
        self._unknown_rows = self._notices = 0

    def explain(self, rows: list[Row]) -> None:
        """Sets `near_miss` on the decoded rows that have a reason."""
        refused = [at for at, row in enumerate(rows) if row.frame is None or row.frame.damaged]
        if refused:
            if len(self._of_line) > _MAX_LINES:
                self._of_line.clear()
            links = self._links
            self._of_line |= {row.stream.line: links[row.link] for row in self._latest + rows if row.link in links}
        for at in refused:
            self._explain(rows[at], [*self._latest, *rows[max(at - _MAX_PARTS, 0) : at]][-_MAX_PARTS:])
            if self._explains_all:
                self._refuse(rows[at])
        self._latest = [*self._latest, *rows[-_MAX_PARTS:]][-_MAX_PARTS:]

    def _refuse(self, row: Row) -> None:
        """A damaged frame has a finding that says why."""
        if row.frame is None and not row.near_miss:
            link = self._of_line.get(row.stream.line)
            links = [link] if link else self._candidates.for_stream(row.stream)
            row.near_miss = refusal(links or self._candidates.links, self._candidates.options, row.raw)

    def _explain(self, row: Row, before: list[Row]) -> None:
        link = self._links.get(row.link or "") or self._of_line.get(row.stream.line)
        self._unknown_rows += link is None
        if len(row.raw) > _MAX_SIZE or (link is None and self._unknown_rows > _MAX_UNKNOWN_ROWS):
            return
        before = [each for each in before if each.stream == row.stream]
        for each in [link] if link else self._candidates.links:
            reasons = _reasons(each, self._candidates.options, row, before, is_known=link is not None)
            if reason := next(reasons, ""):
                row.near_miss = f"nearly a frame of {each.carrier or each.title}, but {reason}"
                self._notices += 1
                if self._notices <= _MAX_NOTICES:
                    self._notify(f"row {row.number} is {row.near_miss}")
                return


def _reasons(link: Link, options: Options, row: Row, before: Sequence[Row], *, is_known: bool) -> Iterator[str]:
    match framing := link.framing:
        case Sized() if row.frame is None and not framing.any_size and row.raw[0] in framing.starts:
            for raw in _beginnings(row.raw):
                yield from _of_sized(framing, options, raw)
        case Delimited():
            # The check of a single byte is weak, so it takes a typical frame too.
            for raw in _beginnings(row.raw) if row.frame is None else ():
                if is_known or holds_of(link.evidence, raw if raw[0] == framing.start else b"\0" + raw):
                    yield from _of_delimited(framing, raw)
            if before and len(before[-1].raw) == 1 and row.raw[0] == framing.start and row.raw[-1] == framing.end:
                # A check byte without its top bit may be a message of one byte, which is taken out of the frame.
                yield from _of_delimited(framing, row.raw[:-1] + before[-1].raw + row.raw[-1:])
        case Flagged():
            raw = row.raw
            yield from _of_flagged(framing, raw)
            for part in reversed(before):
                if part.frame and not part.frame.damaged:
                    break
                raw = part.raw + raw
                yield from _of_flagged(framing, raw)


def _beginnings(raw: bytes) -> Iterator[bytes]:
    """A row of noise may hold several frames with the same mistake."""
    yield raw
    end = 0
    for _ in range(_MAX_ENDS):
        end = raw.find(raw[0], end + 1)
        if end < 0:
            return
        yield raw[:end]


def _of_sized(framing: Sized, options: Options, raw: bytes) -> Iterator[str]:
    escape, end, variants = framing.escape, framing.end, Variants(framing, options)
    readings = dict.fromkeys([raw, raw[:1] + escape.remove(raw[1:])] if escape else [raw])
    for data in readings if len(raw) >= framing.min_size - 1 else ():
        for variant in (each for each in variants.accepted if each.checksum.size):
            holds, size = variant.checksum.holds, header_size(variant, data)
            if end is not None and data[-1] != end:
                if size == len(data) + 1 and holds(data):
                    yield f"it lacks its end byte, {end:02X}"
                elif size == len(data) and holds(data[:-1]):
                    yield f"it ends in {data[-1]:02X} where {end:02X} should be"
            elif not holds(data if end is None else data[:-1]):
                yield from _of_length(variant, data, size, has_end=end is not None)
            elif size != len(data):
                said = f"makes it {size} bytes" if size else "is not valid"
                yield f"its length is wrong: the checksum holds over {len(data)} bytes, and the header {said}"
            elif escape and data != raw and True not in variants.escape_modes:
                yield f"it has escapes, which {framing.escape_option} turns off"
            elif escape and end is not None:
                yield f"a {framing.starts[0]:02X}, {end:02X} or {escape.byte:02X} in it lacks its escape"


def _of_length(variant: Variant, data: bytes, size: int, *, has_end: bool) -> Iterator[str]:
    """The checksum may have been computed over the right length. One of a single byte would fit too often."""
    if size == len(data) or variant.checksum.size < 2:
        return
    for at in (at for at in range(1, min(_HEADER, len(data))) if f"byte({at})" in variant.size):
        # A length counts from some place in the frame. If it is not valid, nothing says from which.
        values = [data[at] + len(data) - size] if size else range(len(data) - 2 * _HEADER, len(data) + 1)
        for value in values:
            mended = data[:at] + bytes([value & 0xFF]) + data[at + 1 :]
            if header_size(variant, mended) == len(data) and variant.checksum.holds(mended[: len(data) - has_end]):
                yield f"its length byte is {data[at]:02X} where {mended[at]:02X} should be; the checksum fits that"


def _of_delimited(framing: Delimited, raw: bytes) -> Iterator[str]:
    opened, closed = raw[0] == framing.start, raw[-1] == framing.end
    content, checksum = raw[opened : len(raw) - closed], framing.checksum
    if len(content) < framing.min_size or not (opened or closed):
        return
    outer = [at for at, byte in enumerate(content) if byte not in framing.inner]
    if not outer and checksum.holds(content):
        if not closed:
            yield f"it lacks its end byte, {framing.end:02X} (ETX)"
        elif not opened:
            yield f"it lacks its start byte, {framing.start:02X} (STX)"
    elif opened and closed and outer and isinstance(checksum, Xor) and checksum.set_bits:
        mended = bytes(byte | checksum.set_bits for byte in content)
        if checksum.holds(mended):
            which = "check byte" if outer == [len(content) - 1] else "byte"
            yield f"its {which} {content[outer[0]]:02X} lacks the top bit, and should be {mended[outer[0]]:02X}"


def _of_flagged(framing: Flagged, raw: bytes) -> Iterator[str]:
    flag, escape, holds = framing.flag, framing.escape, framing.checksum.holds
    content = raw.strip(bytes([flag]))
    if len(content) < framing.min_size:
        return
    if holds(escape.remove(content)):
        if flag in content:
            yield _unescaped(framing, flag)
        elif raw[-1] != flag:
            yield f"it lacks {'its closing flag' if raw[0] == flag else 'its flags'}, {flag:02X}"
        elif raw[0] != flag:
            yield f"it lacks its opening flag, {flag:02X}"
    elif escape.byte in content and holds(content):
        yield _unescaped(framing, escape.byte)


def _unescaped(framing: Flagged, byte: int) -> str:
    escape = framing.escape
    return f"a {byte:02X} in it lacks its escape, and should be sent as {escape.byte:02X} {byte ^ escape.xor:02X}"
