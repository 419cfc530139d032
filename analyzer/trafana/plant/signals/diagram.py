"""The timing diagram in a terminal: a bar for each signal group, over an axis of time."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Final

from rich.cells import cell_len, set_cell_size
from rich.text import Span, Text

from trafana.model import SECOND
from trafana.model.junction import AMBER, FLASHING, GREEN, RED
from trafana.model.moments import is_dated
from trafana.plant.signals.results import Interval, JunctionTimes, Subject
from trafana.render import styles


@dataclass(frozen=True, eq=False, slots=True)
class _Look:
    words: str
    glyph: str
    plain: str
    """For a console that has only ASCII."""
    style: str
    weight: int
    """How many times its true share of a cell it counts, so that a short amber does not vanish."""


_GREEN: Final = _Look("green", "█", "G", "green", 2)
_FLASHING_GREEN: Final = _Look("flashing green", "▚", "g", "green", 2)
_AMBER: Final = _Look("amber", "▒", "A", "yellow", 1000)
_FLASHING_AMBER: Final = _Look("flashing amber", "~", "~", "yellow", 1)
_RED: Final = _Look("red", "─", "-", "red", 1)
_RED_AMBER: Final = _Look("red and amber", "═", "=", "yellow", 3)
_FLASHING_RED: Final = _Look("flashing red", "╌", ":", "red", 1)
_DARK: Final = _Look("dark", "·", ".", styles.QUIET, 1)
_MIXED: Final = _Look("other lights together", "?", "?", "magenta", 1000)
_OCCUPIED: Final = _Look("occupied", "▄", "o", "cyan", 1)
_DEMAND: Final = _Look("demand", "»", ">", "cyan", 1)
_UNSAFE: Final = _Look("unsafe", "!", "!", styles.DAMAGE, 1)
_LIGHTS: Final = {
    GREEN: _GREEN,
    GREEN | FLASHING: _FLASHING_GREEN,
    AMBER: _AMBER,
    AMBER | FLASHING: _FLASHING_AMBER,
    FLASHING: replace(_FLASHING_AMBER, words="flashing"),
    RED: _RED,
    RED | AMBER: _RED_AMBER,
    RED | FLASHING: _FLASHING_RED,
    0: _DARK,
}
_OF_ROLE: Final = {"detector": _OCCUPIED, "demand": _DEMAND}
_LEGEND: Final = (*_LIGHTS.values(), _MIXED, _OCCUPIED, _DEMAND, _UNSAFE)

_MOST_LABEL: Final = 24
_LEAST_CELLS: Final = 20
_TICK_CELLS: Final = 10
_MOST_DETECTORS: Final = 16
_SCALES: Final = tuple(
    int(seconds * SECOND) for seconds in (0.1, 0.2, 0.5, 1, 2, 3, 6, 12, 30, 60, 180, 360, 720, 2160, 8640)
)
"""The time that a cell may stand for. Ten cells make a round time."""


def look_of(lights: int) -> tuple[str, str]:
    """The character and the style that stand for these lights."""
    look = _LIGHTS.get(lights, _MIXED)
    return look.glyph, look.style


def cells_in(junction: JunctionTimes, width: int) -> int:
    """How many cells of time a line of this width has."""
    return _cells_beside(_label_width(junction, width), width)


def timing_diagram(
    junction: JunctionTimes,
    width: int,
    start: int | None = None,
    end: int | None = None,
    *,
    panels: int = 1,
    ascii_only: bool = False,
) -> list[Text]:
    """Lines of at most `width` columns for a stretch, by default all that is kept, and then a legend.

    The scale is the finest at which the stretch fits into `panels` diagrams, one under another.
    """
    if not junction.intervals:
        return []
    start = min(each.start for each in junction.intervals) if start is None else start
    end = max(each.end for each in junction.intervals) if end is None else end
    label_width = _label_width(junction, width)
    cells = _cells_beside(label_width, width)
    # A cell under a second is worth it only where it takes no more room.
    fitting = (
        each for each in _SCALES if end - start // each * each <= each * cells * (panels if each >= SECOND else 1)
    )
    finest = (junction.resolution or 0) * SECOND * 0.9
    scale = next((each for each in fitting if each >= min(finest, SECOND)), (end - start) // (cells * panels - 1) + 1)
    first = start // scale * scale
    drawing = _Drawing(junction, label_width, first, scale, ascii_only)
    lines: list[Text] = []
    for left in range(first, max(end, start + 1), scale * cells):
        lines += [*drawing.panel(left, min(cells, (end - left - 1) // scale + 1) or 1), Text()]
    return lines + drawing.legend(width)


def _cells_beside(label_width: int, width: int) -> int:
    return max(width - label_width - 1, _LEAST_CELLS) // _TICK_CELLS * _TICK_CELLS


def _label_width(junction: JunctionTimes, width: int) -> int:
    names = set(map(attrgetter("subject.name"), junction.intervals))
    return min(max([*map(cell_len, names), len("plan")]), _MOST_LABEL, max(width // 3, 6))


class _Drawing:
    def __init__(self, junction: JunctionTimes, label_width: int, first: int, scale: int, ascii_only: bool) -> None:
        self._junction, self._label_width, self._scale, self._ascii_only = junction, label_width, scale, ascii_only
        self._bars: dict[Subject, list[Interval]] = {each.group: [] for each in junction.groups}
        shown = [each for each in junction.intervals if each.end >= first]
        for interval in sorted(shown, key=attrgetter("role", "subject")):
            self._bars.setdefault(interval.subject, []).append(interval)
        self._used: set[_Look] = set()
        self._has_holes = False
        self._left_out = 0

    def panel(self, left: int, cells: int) -> Iterator[Text]:
        yield self._line("", self._words(self._ticks(left, cells), cells, styles.QUIET))
        if plans := self._plans(left, cells):
            yield self._line("plan", self._words(plans, cells, styles.HEADING, cut=True))
        others = 0
        for subject, intervals in self._bars.items():
            looks = self._looks(intervals, left, cells)
            is_lamp = not intervals or intervals[0].role == "lamp"
            others += not is_lamp and any(looks)
            if is_lamp or (any(looks) and others <= _MOST_DETECTORS):
                self._has_holes |= is_lamp and not all(looks)
                yield self._bar(subject.name, looks)
        self._left_out = max(self._left_out, others - _MOST_DETECTORS)
        marked = {(moment - left) // self._scale for unsafe in self._junction.safety for moment in unsafe.times}
        if any(marks := [_UNSAFE if cell in marked else None for cell in range(cells)]):
            yield self._bar("", marks)

    def _label(self, label: str) -> str:
        if cell_len(label) > self._label_width:  # the end tells a tram's detectors apart
            label = label.replace("tram group", "tram").removesuffix(" detector")
        return set_cell_size(label, self._label_width) + " "

    def _line(self, label: str, words: Text) -> Text:
        line = Text.assemble(self._label(label), words, no_wrap=True)
        line.rstrip()
        return line

    def _looks(self, intervals: Sequence[Interval], left: int, cells: int) -> list[_Look | None]:
        scale, right = self._scale, left + cells * self._scale
        shares: list[dict[_Look, int]] = [{} for _ in range(cells)]
        for each in intervals:
            if each.end < left or each.start >= right:
                continue
            start, end = max(each.start, left) - left, min(max(each.end, each.start + 1), right) - left
            if start >= end:
                continue
            look = _OF_ROLE.get(each.role) or _LIGHTS.get(each.lights, _MIXED)
            # An interval gets at least the cell that holds its middle. Wide cells would then be all amber.
            middle = (start + end) // 2 // scale if scale <= 6 * SECOND else -1
            cell = start // scale
            edge = cell * scale
            while start < end:
                edge += scale
                share = (end if end < edge else edge) - start
                shares[cell][look] = shares[cell].get(look, 0) + (share * look.weight if cell == middle else share)
                cell, start = cell + 1, edge
        return [max(share, key=share.__getitem__) if len(share) > 1 else next(iter(share), None) for share in shares]

    def _bar(self, label: str, looks: Sequence[_Look | None]) -> Text:
        self._used.update(filter(None, looks))
        label, glyphs = self._label(label), "".join([self._glyph(look) if look else " " for look in looks])
        spans = [Span(at, at + 1, look.style) for at, look in enumerate(looks, len(label)) if look]
        return Text((label + glyphs).rstrip(), spans=spans, no_wrap=True)

    def _glyph(self, look: _Look) -> str:
        return look.plain if self._ascii_only else look.glyph

    def _ticks(self, left: int, cells: int) -> list[tuple[int, str]]:
        step = self._scale * _TICK_CELLS
        ticks = [
            ((at - left) // self._scale, at) for at in range(-(-left // step) * step, left + cells * self._scale, step)
        ]
        fitting = [(cell, _tick_text(at, step)) for cell, at in ticks if cell + 9 <= max(cells, _LEAST_CELLS)]
        return fitting or [(0, _tick_text(left, step))]

    def _plans(self, left: int, cells: int) -> list[tuple[int, str]]:
        timed = ((change.time, change.title) for change in self._junction.plan_changes if change.time is not None)
        at_cells = {max((moment - left) // self._scale, 0): title.removeprefix("plan ") for moment, title in timed}
        return [(cell, title) for cell, title in sorted(at_cells.items()) if cell < cells]

    def _words(self, marks: list[tuple[int, str]], cells: int, style: str, *, cut: bool = False) -> Text:
        line = ""
        for cell, words in marks:
            line = set_cell_size(line, cell) + "|" + words
        return Text(set_cell_size(line, max(cells, _LEAST_CELLS)) if cut else line, style)

    def legend(self, width: int) -> list[Text]:
        keys = [
            Text.assemble((self._glyph(look), look.style), " ", look.words) for look in _LEGEND if look in self._used
        ]
        notes = ["blank: not seen"] * self._has_holes + [f"a column is {self._scale / SECOND:g} s"]
        notes += [f"{self._left_out} more detectors are in -T csv"] * (self._left_out > 0)
        lines = [Text()]
        for key in [*keys, *(Text(note, styles.QUIET) for note in notes)]:
            if lines[-1].cell_len + 3 + key.cell_len > width:
                lines.append(Text())
            lines[-1].append_text(Text("   " * bool(lines[-1])) + key)
        return lines


def _tick_text(moment: int, step: int) -> str:
    if not is_dated(moment):
        return f"{moment / SECOND:.0f} s"
    return time.strftime("%H:%M:%S" if step < 3600 * SECOND else "%d %H:%M", time.localtime(moment // SECOND))
