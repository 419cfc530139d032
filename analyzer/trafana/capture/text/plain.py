"""The plain hex log, read quickly: `[time] [>|<] hex [# comment]`."""

import re
from collections.abc import Callable
from typing import Final

from trafana.capture.text.account import NO_TIME
from trafana.capture.text.clock import seconds
from trafana.capture.text.collector import Collector, Reader
from trafana.capture.text.lines import Lines
from trafana.capture.text.source import UNKNOWN, Source
from trafana.model import DEVICE, MASTER, SECOND, Chunk, Stream, TrafanaError

_MARKS: Final = {">": Source(MASTER), "<": Source(DEVICE), "": UNKNOWN}
_TIME: Final = r"\d{1,11}\.\d+|\d{1,11}(?=\s*[<>])|\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?"
_LINE: Final = re.compile(
    rf"\s*(?:({_TIME})(?:\s+|(?=[<>])))?([<>]?)\s*([0-9A-Fa-f]{{2}}(?: [0-9A-Fa-f]{{2}})*+|(?:[0-9A-Fa-f]{{2}})*+)\s*"
)
_LAST_SECOND: Final = 2**63 // SECOND
_SCALE: Final = tuple(10 ** (9 - digits) for digits in range(10))


def is_plain(text: str) -> bool:
    return bool(_LINE.fullmatch(text.partition("#")[0]))


def is_surely_plain(texts: list[str]) -> bool:
    """Whether these lines can be read in no other way."""
    rows = []
    for text in texts:
        if text := text.partition("#")[0].strip():
            found = _LINE.fullmatch(text)
            if not found or not found[3]:
                return False
            rows.append(found)
    # A bare line among others may be the rest of a wrapped one; digits alone may be decimal, or a leading count.
    return len({bool(row[1] or row[2]) for row in rows}) == 1 and any(
        not row[3][:2].isdigit() or row[2] for row in rows
    )


def uncounted_rows(number: int) -> TrafanaError:
    return TrafanaError(
        f"line {number} is a '*' for repeated rows, and with no offsets their number is unknown; "
        "make the dump again with -v"
    )


class PlainReader(Reader):
    """Any line that is not plain goes to the reader that `other` makes."""

    description = "a plain hex log"

    def __init__(self, out: Collector, other: Callable[[Collector], Reader]) -> None:
        super().__init__(out)
        self._make_other = other
        self._other: Reader | None = None
        self._other_has_turn = False
        """It read the last line, and may hold half a byte or a heading for the next."""
        self._last = Chunk(b"")
        self._streams = {mark: out.stream(source) for mark, source in _MARKS.items()}
        self._second: tuple[str | None, int] = (None, 0)
        """The last time read in full: its text before the point, and its value."""

    def read(self, lines: Lines) -> None:
        if lines.texts and (lines.continued or lines.unended):
            self._read_otherwise(lines._replace(texts=lines.texts[:1]))
            lines = Lines(lines.first + 1, lines.texts[1:])
        if self.out.account.explain:
            super().read(lines)
            return
        self._take_turn(lines.texts[:1])
        # This loop is most of the time that a large log takes, hence the locals and the bare tuples.
        append, from_hex, new = self.out.chunks.append, bytes.fromhex, tuple.__new__
        streams: dict[str, Stream] = self._streams
        second, base = self._second
        for number, text in enumerate(lines.texts, lines.first):
            head, mark, digits = text.partition(">" if ">" in text else "<")
            if not mark:
                head, _, digits = text.partition(" ") if "." in text else ("", "", text)
            try:
                data = from_hex(digits)
                whole, _, fraction = head.rstrip().partition(".")
                if data and not head:
                    append(new(Chunk, (data, None, streams[mark], 0, (), False)))
                    continue
                if whole != second and whole.isdigit() and int(whole) < _LAST_SECOND:
                    second, base = whole, int(whole) * SECOND
                if data and whole == second and fraction.isdigit():
                    time = base + int(fraction) * _SCALE[len(fraction)]
                    append(new(Chunk, (data, time, streams[mark], 0, (), False)))
                    continue
            except (ValueError, IndexError):
                pass
            self.read_line(number, text)
            following = number - lines.first + 1
            self._take_turn(lines.texts[following : following + 1])
            second, base = self._second
        if self.out.chunks:
            self._last = self.out.chunks[-1]

    def read_line(self, number: int, text: str) -> None:
        found = _LINE.fullmatch(text.partition("#")[0])
        if not found:
            self._read_otherwise(Lines(number, [text]))
            return
        self._take_turn([text])
        stamp, mark, digits = found.groups("")
        if not digits:
            return
        time = (self.out.clock.read(stamp) if ":" in stamp else seconds(stamp)) if stamp else None
        if time is not None:
            whole, _, fraction = stamp.partition(".")
            if fraction.isdigit():
                self._second = (whole, time - time % SECOND)
        elif stamp:
            self.out.remark(NO_TIME, number, text)
        data, stream = bytes.fromhex(digits), self._streams[mark]
        self.out.chunks.append(Chunk(data, time, stream))
        if line := self.out.account.line(number):
            line.data, line.time, line.sender = data, time, stream.sender

    def finish(self) -> None:
        if self._other:
            self._other.finish()
        super().finish()

    def _take_turn(self, following: list[str]) -> None:
        """Has the other reader finish, if the line that follows is plain."""
        if self._other and self._other_has_turn and any(text.strip() and is_plain(text) for text in following):
            self._other_has_turn = False
            self._other.finish()

    def _read_otherwise(self, lines: Lines) -> None:
        if not lines.continued and is_plain(lines.texts[0]):
            self.read_line(lines.first, lines.texts[0])
            return
        last = self.out.chunks[-1] if self.out.chunks else self._last
        if lines.texts[0].strip() == "*" and len(last.data) >= 8 and not last.stream.sender:
            raise uncounted_rows(lines.first)
        if lines.continued:
            self.out.begin(last.time, Source(last.stream.sender))
        self._other = self._other or self._make_other(self.out)
        self._other_has_turn = True
        self._other.read(lines)
        self._other.catch_up()
