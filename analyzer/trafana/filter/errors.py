"""A mistake in a filter, with its place."""

from typing import Final, NamedTuple
from unicodedata import combining, east_asian_width

from trafana.model import UsageError, printable

_SHOWN_BEFORE: Final = 44
_SHOWN: Final = 68
_QUOTED: Final = 40


class Place(NamedTuple):
    text: str
    """The whole filter."""
    start: int
    end: int

    def to(self, last: "Place") -> "Place":
        return self._replace(end=last.end)

    def __str__(self) -> str:
        """What stands there, cut to fit a message."""
        end = min(self.end, self.start + _QUOTED)
        return printable(self.text[self.start : end]) + "..." * (end < self.end)


class FilterError(UsageError):
    """`start` and `end` count the filter's characters; at the end of an unfinished filter they are equal."""

    def __init__(self, place: Place, problem: str, suggestion: str) -> None:
        super().__init__(f"{problem}; {suggestion}")
        self.suggestion = suggestion
        self.start = place.start
        self.end = place.end
        self.excerpt = _excerpt(place)


def _excerpt(place: Place) -> tuple[str, str]:
    """The filter, or as much as fits a terminal's line, and a caret under the place."""
    text, start, end = place
    first = 0 if len(text) <= _SHOWN else max(0, start - _SHOWN_BEFORE)
    last = first + _SHOWN
    before = "..." * bool(first) + _one_line(text[first:start])
    marked = _one_line(text[start : min(end, last)])
    after = _one_line(text[end:last]) + "..." * (last < len(text))
    return before + marked + after, " " * _width(before) + "^" + "~" * (_width(marked) - 1)


def _one_line(text: str) -> str:
    return printable(text.translate(dict.fromkeys(b"\t\r\n", " ")))


def _width(text: str) -> int:
    return sum(0 if combining(each) else 2 if east_asian_width(each) in "WF" else 1 for each in text)
