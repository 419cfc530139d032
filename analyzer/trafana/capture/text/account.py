"""What the user is told of how a file was read: the kinds of line taken and left out, and on request every line."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Final

from trafana.capture.text.lines import Lines
from trafana.capture.text.records import Record
from trafana.model import Sender, count_of, printable

SKIPPED: Final = "skipped {lines} with no bytes"
NOT_HEX: Final = "left out what is not hex, such as an odd count of digits, among the bytes of {lines}"
CUT_SHORT: Final = "the logging program left out some of the bytes of {lines}"
NO_TIME: Final = "could not read the time of {lines}"

_TAKEN: Final = "took {lines}"
_REPEATED: Final = "left out {lines} whose bytes repeat a neighbour's"
_NO_FRAMES: Final = "left out {lines} with numbers but no frames"
_SHOWN: Final = 60
_KINDS_SHOWN: Final = 4
_MOST_KINDS: Final = 200
_LAG: Final = 3000
"""Lines. No reader holds back so many before it has read them."""


@dataclass
class LineReading:
    """How one line was read."""

    number: int
    text: str
    outcome: str = ""
    """Why it gave no bytes, or what is amiss with them."""
    data: bytes = b""
    time: int | None = None
    sender: Sender | None = None


Explain = Callable[[LineReading], None]


class Account:
    def __init__(self, explain: Explain | None = None) -> None:
        self.remarks: dict[str, tuple[int, int, str]] = {}
        """For each kind of line not wholly read: how many, and the number and text of the first."""
        self.doubt = ""
        self.explain = explain
        self._kinds: dict[str, dict[object, tuple[int, int, str]]] = {_TAKEN: {}, _REPEATED: {}, _NO_FRAMES: {}}
        self._lines: deque[LineReading] = deque()

    def remark(self, kind: str, number: int, text: str) -> None:
        count, first, shown = self.remarks.get(kind) or (0, number, " ".join(text[: 8 * _SHOWN].split()))
        self.remarks[kind] = (count + 1, first, shown)
        if kind != SKIPPED:
            self.note(number, kind.format(lines="this line"))
        elif self.explain and (line := self.line(number)) and not (line.outcome or line.data):
            line.outcome = "no bytes"

    def count(self, record: Record, times: int = 1) -> None:
        outcome = _TAKEN if record.taken else _REPEATED if record.repeats and record.strong else _NO_FRAMES
        kinds, kind = self._kinds[outcome], record.kind
        key = (kind.words, kind.source.sender, kind.heading) if len(kinds) < _MOST_KINDS else None
        count, first, shown = kinds.get(key) or (0, record.number, record.example)
        kinds[key] = (count + times, first, shown)
        if not record.taken:
            self.note(record.number, "left out: repeats a neighbour" if outcome == _REPEATED else "left out: no frames")

    def notices(self) -> Iterator[str]:
        taken = self._kinds[_TAKEN]
        if self._kinds[_REPEATED] or self._kinds[_NO_FRAMES] or len(taken) > 2:
            for outcome, kinds in self._kinds.items():
                ranked = sorted(kinds.values(), key=lambda each: -each[0])
                shown = ranked if len(ranked) <= _KINDS_SHOWN else ranked[: _KINDS_SHOWN - 1]
                for count, first, text in shown:
                    yield f"{outcome.format(lines=count_of(count, 'line'))} (as line {first}: {quoted(text)})"
                if rest := ranked[len(shown) :]:
                    lines = count_of(sum(count for count, _, _ in rest), "more line")
                    yield f"{outcome.format(lines=lines)}, of other kinds (as line {rest[0][1]}: {quoted(rest[0][2])})"
        if self.doubt:
            yield f"{self.doubt}; trafana read --explain shows how each line was read, and --lines chooses the lines"
        for kind, (count, first, text) in self.remarks.items():
            where = "line" if count == 1 else "the first is line"
            yield f"{kind.format(lines=count_of(count, 'line'))} ({where} {first}: {quoted(text)})"

    def expect(self, lines: Lines) -> None:
        """These lines are about to be read."""
        if self.explain:
            self.release(_LAG)
            for number, text in enumerate(lines.texts, lines.first):
                if not self._lines or self._lines[-1].number < number:
                    self._lines.append(LineReading(number, text))

    def line(self, number: int) -> LineReading | None:
        place = number - self._lines[0].number if self._lines else -1
        return self._lines[place] if 0 <= place < len(self._lines) else None

    def note(self, number: int, outcome: str) -> None:
        if self.explain and (line := self.line(number)):
            line.outcome = outcome

    def release(self, kept: int = 0) -> None:
        while self.explain and len(self._lines) > kept:
            self.explain(self._lines.popleft())


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return f"'{printable(text if len(text) <= _SHOWN else text[: _SHOWN - 3] + '...')}'"
