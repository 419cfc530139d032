"""A pane of lines with a cursor, which draws only the lines in sight."""

from collections.abc import Callable
from functools import cache
from typing import Final

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.geometry import Region, Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from trafana.render.styles import Span

CURSOR: Final = "not dim #ffffff on #005faf"
IDLE_CURSOR: Final = "not dim on #444444"
LIT: Final = "not dim bold #000000 on #ffd75f"

Drawing = tuple[list[Span], str]
"""A line's text, and a style to lay over its whole width."""


@cache
def style(name: str) -> Style:
    return Style.parse(name) if name else Style()


class Pane(ScrollView, can_focus=True, inherit_bindings=False):
    """It takes no keys itself: the viewer calls it."""

    DEFAULT_CSS = "Pane { overflow-x: hidden; overflow-y: scroll; scrollbar-size-vertical: 1; }"
    ALLOW_SELECT = False

    def __init__(self, on_move: Callable[[], None] = lambda: None) -> None:
        super().__init__()
        self.cursor = 0
        self.moved = on_move
        self._room = Size(0, 0)
        self._drawn: dict[int, Drawing] = {}
        self._base, self._width = Style(), 0

    @property
    def line_count(self) -> int:
        return self.virtual_size.height

    @property
    def room(self) -> Size:
        """The size of its content area. A hidden pane has none, so it gives the last that it had."""
        self._room = self.scrollable_content_region.size or self._room
        return self._room

    @property
    def cursor_style(self) -> str:
        return CURSOR if self.screen.focused is self else IDLE_CURSOR

    def line(self, number: int) -> Drawing:
        raise NotImplementedError

    def step(self, lines: int) -> None:
        self.go(self.cursor + lines)

    def go(self, line: int) -> None:
        self.cursor = max(0, min(line, self.line_count - 1))
        self.reveal(self.cursor)
        self.moved()

    def go_to_end(self) -> None:
        self.go(self.line_count - 1)

    def turn(self, pages: float) -> None:
        """The cursor keeps its place on the screen."""
        lines = int(pages * self.room.height) or (1 if pages > 0 else -1)
        self.scroll_to_line(self.scroll_offset.y + lines)
        self.go(self.cursor + lines)

    def sideways(self, steps: int) -> None:
        """The left and right keys."""

    def enter(self) -> None:
        """The Enter key."""

    def clicked(self, column: int, line: int, times: int) -> None:
        self.go(line)

    def set_line_count(self, count: int) -> None:
        self.cursor = max(0, min(self.cursor, count - 1))
        # Plain assignment would have the whole screen laid out and drawn again.
        self.set_reactive(Pane.virtual_size, Size(0, count))
        self.vertical_scrollbar.window_virtual_size = count
        self.scroll_to_line(min(self.scroll_offset.y, self.max_scroll_y))
        self.redraw()

    def scroll_to_line(self, top: int) -> None:
        self.scroll_to(y=top, animate=False, force=True)

    def reveal(self, first: int, last: int | None = None) -> None:
        """Scrolls as little as shows these lines."""
        self.scroll_to_line(min(first, max(self.scroll_offset.y, (last or first) - max(1, self.room.height) + 1)))
        self.redraw()

    def redraw(self) -> None:
        """Only the lines that have changed, since the terminal may be at the end of a slow link."""
        width, height = self.room
        if changed := [Region(0, y, width, 1) for y in range(height) if self._drawn.get(y) != self._line_at(y)]:
            self.refresh(*changed)

    def render_lines(self, crop: Region) -> list[Strip]:
        self._base, self._width = self.rich_style, self.room.width  # both are slow to look up
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        spans, cover = self._drawn[y] = self._line_at(y)
        base, over = self._base, style(cover)
        strip = Strip([Segment(text, base + style(name) + over) for text, name in spans])
        return self.fitted(strip, self._width, base + over)

    def fitted(self, strip: Strip, width: int, blank: Style) -> Strip:
        if strip.cell_length > width:
            return strip.crop(0, width - 1) + Strip([Segment("…", blank)])
        return strip.adjust_cell_length(width, blank)

    def _line_at(self, y: int) -> Drawing:
        number = round(self.scroll_y) + y
        return self.line(number) if number < self.line_count else ([], "")

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) and (line := at.y + self.scroll_offset.y) < self.line_count:
            self.clicked(at.x, line, event.chain)
