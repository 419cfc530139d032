"""The list of rows, and which of them is selected."""

import time
from collections.abc import Callable
from typing import Final

from rich.style import Style
from textual.strip import Strip

from trafana.model import SEVERITIES, Row, Site, printable
from trafana.render import styles
from trafana.render.lines import WIDE, SummaryLines
from trafana.render.styles import Span
from trafana.render.times import time_column, time_width
from trafana.tui.pane import Drawing, Pane
from trafana.tui.shown import Shown
from trafana.tui.store import is_suspect

_MARKED: Final = "not dim #000000 on #afafd7"
_GUTTER: Final = 2
_SHIFT: Final = 16
_MAX_SHIFT: Final = 1024
_LONGEST_REFILL: Final = 1.0


class RowList(Pane):
    def __init__(self, shown: Shown, site: Site | None, time_form: str, on_move: Callable[[], None]) -> None:
        super().__init__(on_move)
        self.shown = shown
        self.marked: set[int] = set()
        """Positions in the store."""
        self.following = False
        """The cursor stays on the last row."""
        self.sought: int | None = None
        """The number of a row to select as soon as it has been read and filtered."""
        self.partner: int | None = None
        self.opened: Callable[[], None] = lambda: None
        """Is told of a double click."""
        self.time_form = time_form
        self._times = time_column(time_form)
        self._lines = SummaryLines(site=site)
        self._shift = 0
        self._digits = 5
        self._refill_ends = 0.0

    @property
    def position(self) -> int | None:
        """Of the selected row, in the store."""
        return self.shown.position(self.cursor) if self.line_count else None

    @property
    def row(self) -> Row | None:
        return None if self.position is None else self.shown.store[self.position]

    @property
    def refilling(self) -> bool:
        """A new filter has not reached the row to select yet. A slow one counts only for its first second."""
        return time.monotonic() < self._refill_ends

    @property
    def heading(self) -> str:
        protocol = "Protocol " * (self.app.size.width >= WIDE)
        text = f"{'No.':>{self._digits}} {'Time':>{time_width(self.time_form)}} Dir  Stn {protocol}Summary"
        return " " * _GUTTER + text[self._shift :]

    def set_time_form(self, form: str) -> None:
        self.time_form, self._times = form, time_column(form)
        self.refresh()

    def show(self, shown: Shown) -> None:
        """The selected row stays so, or else the nearest that the new filter shows."""
        if not self.following and self.sought is None and self.row:
            self.sought = self.row.number
        self.shown.stop()
        self.shown, self.cursor = shown, 0
        self._refill_ends = time.monotonic() + _LONGEST_REFILL
        self.set_line_count(0)
        self.catch_up()

    def seek(self, number: int) -> None:
        self.following, self.sought = False, number
        self.catch_up()

    def catch_up(self) -> None:
        """Takes in the rows that have been read or filtered since the last call."""
        shown, store = self.shown, self.shown.store
        complete, sifted, count = shown.complete, shown.sifted, len(shown)
        if count != self.line_count:
            self._lines.spans(store[0], "")  # so that the first row's line is the one shown without a name
            self._digits = max(self._digits, len(str(store[len(store) - 1].number)))
            self.set_line_count(count)
            if self.following:
                self._put(count - 1)
        if self.sought is not None:
            position = store.position(self.sought)
            if complete or position < sifted:
                self.sought = None
                self._put(shown.index(position), centre=True)
        if complete or sifted == len(store) or (count and self.sought is None and not self.following):
            self._refill_ends = 0.0

    def go(self, line: int) -> None:
        self.following, self.sought = False, None
        super().go(line)

    def go_to_end(self) -> None:
        self.following, self.sought = True, None
        self._put(self.line_count - 1)

    def sideways(self, steps: int) -> None:
        self._shift = max(0, min(self._shift + steps * _SHIFT, _MAX_SHIFT))
        self.refresh()

    def clicked(self, column: int, line: int, times: int) -> None:
        self.go(line)
        if times == 2:
            self.opened()

    def toggle_mark(self) -> None:
        if self.position is not None:
            self.marked ^= {self.position}
            self.redraw()

    def on_resize(self) -> None:
        self.reveal(self.cursor)

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        if new_value < old_value and new_value < self.max_scroll_y and self.line_count:
            self.following = False  # the wheel or the scroll bar has left the end

    def line(self, number: int) -> Drawing:
        position = self.shown.position(number)
        row = self.shown.store[position]
        before = [self.shown.store[self.shown.position(number - 1)]] if number and self.time_form == "dd" else []
        when = self._times([*(before or [row]), row])[-1]
        (_, direction, protocol), info = self._lines.spans(row, when)
        spans = [
            ("*" if position in self.marked else "↔" if row.number == self.partner else " ", styles.MARK),
            _flag(row),
            (f"{row.number:{self._digits}} {when} ", styles.QUIET),
            direction,
            *[protocol] * (self.app.size.width >= WIDE),
            *[(f"[{mark.kind}: {printable(mark.text)}] ", styles.MARK) for mark in row.marks],
            *info,
        ]
        return spans, self.cursor_style if number == self.cursor else _MARKED * (position in self.marked)

    def fitted(self, strip: Strip, width: int, blank: Style) -> Strip:
        if self._shift:
            strip = strip.crop(0, _GUTTER) + strip.crop(_GUTTER + self._shift)
        return super().fitted(strip, width, blank)

    def _put(self, line: int, *, centre: bool = False) -> None:
        height = self.room.height
        if centre and not 0 <= line - self.scroll_offset.y < height:
            self.scroll_to_line(line - height // 2)
        super().go(line)


def _flag(row: Row) -> Span:
    """A finding's text may lie past the edge, so the margin tells of it."""
    if not is_suspect(row):
        return " ", ""
    worst = max((finding.kind.severity for finding in row.findings), key=SEVERITIES.index, default="error")
    return "i" if worst == "note" else "!", f"bold {styles.SEVERITIES[worst]}"
