"""Rows as a person sees them on a terminal: the same text in colour, folded to the width."""

from functools import cache

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text
from rich.tree import Tree

from trafana.model import Row
from trafana.render import styles
from trafana.render.hexdump import row_hex_lines
from trafana.render.lines import WIDE, SummaryLines, mark_text
from trafana.render.styles import Span
from trafana.render.text import TextForm
from trafana.render.times import time_width
from trafana.render.tree import Branch, row_tree

_NEW_LINE = Segment.line()
_NARROWEST_SUMMARY = 24


class Terminal:
    def __init__(self, form: TextForm, console: Console) -> None:
        self._form = form
        self._console = console
        self._lines = SummaryLines(form.time_form, form.site)
        self._headed = form.tree
        # A narrow terminal does without microseconds and the protocol's column, to leave room for the summary.
        self._is_narrow = console.width < WIDE
        self._time_width = time_width(form.time_form) - 3 * self._is_narrow

    def write(self, rows: list[Row]) -> None:
        form, width = self._form, self._console.width
        segments: list[Segment] = []
        if rows and not self._headed:
            self._headed = True
            protocol = "" if self._is_narrow else "Protocol "
            header = f"{'No.':>6} {'Time':>{self._time_width}} Dir {'Stn':>4} {protocol}Summary"
            segments += [Segment(header, _style(styles.HEADING)), _NEW_LINE]
        for row, time in zip(rows, self._lines.times(rows), strict=True):
            if form.tree:
                segments += self._console.render(rich_tree(row_tree(row, form.site)))
            else:
                for mark in row.marks:
                    segments += [Segment(mark_text(mark), _style(styles.MARK)), _NEW_LINE]
                segments += self._line(*self._spans(row, time), width)
            if form.hex:
                segments += [Segment(line + "\n") for line in row_hex_lines(row)]
            if form.tree or form.hex:
                segments.append(_NEW_LINE)
        self._console.print(Segments(segments), end="", crop=False)

    def _spans(self, row: Row, time: str) -> tuple[list[Span], list[Span]]:
        if not self._is_narrow:
            return self._lines.spans(row, time)
        columns, info = self._lines.spans(row, time[3:] if row.time is None else time[:-3])
        if row.stream.source and row.sender:
            # The arrow gives the direction, so the device's end is enough to tell the flows apart.
            device = row.stream.destination if row.sender == "master" else row.stream.source
            info[0] = (f"{device}  ", styles.QUIET)
        return columns[:-1], info if row.frame else [("noise, ", styles.NOISE), *info]

    def _line(self, columns: list[Span], info: list[Span], width: int) -> list[Segment]:
        segments = [Segment(text, _style(style)) for text, style in columns]
        indent = sum(len(text) for text, _ in columns)
        room = width - indent
        if room < _NARROWEST_SUMMARY or sum(cell_len(text) for text, _ in info) <= room:
            return [*segments, *(Segment(text, _style(style)) for text, style in info), _NEW_LINE]
        for number, line in enumerate(Text.assemble(*info).wrap(self._console, room)):
            line.rstrip()
            segments += [Segment(" " * indent * bool(number)), *line.render(self._console), _NEW_LINE]
        return segments


def rich_tree(branch: Branch) -> Tree:
    tree = Tree(Text(branch.text, branch.style, overflow="fold"), guide_style=styles.QUIET)
    tree.children = [rich_tree(child) for child in branch.children]
    return tree


@cache
def _style(name: str) -> Style | None:
    return Style.parse(name) if name else None
