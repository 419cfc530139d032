"""A pane of paragraphs folded to its width, with the cursor on one of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from trafana.render import styles
from trafana.render.styles import Span
from trafana.tui.pane import Drawing, Pane

_NARROWEST = 16


class Paragraph(NamedTuple):
    text: str
    style: str = ""
    lead: Span = ("", styles.QUIET)
    """Stands before its first line; the others are indented as far."""
    follow: Callable[[], None] | None = None
    """What Enter or a click does."""
    spans: Sequence[Span] = ()
    """In the place of `text`, one line of several styles, which is never folded."""

    @property
    def whole(self) -> str:
        return self.lead[0] + self.text + "".join(text for text, _ in self.spans)


class Paragraphs(Pane):
    def __init__(self, on_move: Callable[[], None] = lambda: None) -> None:
        super().__init__(on_move)
        self.paragraphs: Sequence[Paragraph] = ()
        self._lines: list[tuple[int, str]] = []
        self._starts = [0]

    @property
    def chosen(self) -> int:
        """The index of the paragraph under the cursor."""
        return self._lines[self.cursor][0] if self._lines else 0

    def fill(self, paragraphs: Sequence[Paragraph], chosen: int = 0) -> None:
        self.paragraphs, self._lines, self._starts = paragraphs, [], [0]
        for index, paragraph in enumerate(paragraphs):
            self._lines += [(index, text) for text in self._folded(paragraph)]
            self._starts.append(len(self._lines))
        self.set_line_count(len(self._lines))
        self.choose(chosen)

    def choose(self, index: int) -> None:
        """Moves the cursor without telling anyone."""
        if self.paragraphs:
            index = max(0, min(index, len(self.paragraphs) - 1))
            self.cursor = self._starts[index]
            self.reveal(self.cursor, self._starts[index + 1] - 1)

    def step(self, lines: int) -> None:
        if self.paragraphs and self._starts[self.chosen + 1] - self._starts[self.chosen] > self.room.height:
            super().step(lines)  # a paragraph that is taller than the pane is read line by line
        else:
            self.choose(self.chosen + lines)
            self.moved()

    def on_resize(self) -> None:
        self.fill(self.paragraphs, self.chosen)

    def line(self, number: int) -> Drawing:
        index, text = self._lines[number]
        paragraph = self.paragraphs[index]
        lead = paragraph.lead if number == self._starts[index] else (" " * cell_len(paragraph.lead[0]), "")
        return [lead, (text, paragraph.style), *paragraph.spans], self.cover(index)

    def cover(self, index: int) -> str:
        return self.cursor_style * (index == self.chosen)

    def _folded(self, paragraph: Paragraph) -> list[str]:
        width = max(_NARROWEST, (self.room.width or self.app.size.width) - cell_len(paragraph.lead[0]))
        if cell_len(paragraph.text) <= width:
            return [paragraph.text]
        return [line.plain for line in Text(paragraph.text).wrap(self.app.console, width)]


class PagePane(Paragraphs):
    """Text in the place of the three panes. It scrolls as in less, unless it has paragraphs that lead somewhere."""

    def __init__(self) -> None:
        super().__init__()
        self.reset()

    def reset(self) -> None:
        self.found: int | None = None
        """The paragraph that a search has found."""
        self.update: Callable[[], None] = lambda: None
        """Is called at every tick, for a page that changes."""
        self.follows_end = False
        self.keys: dict[str, str] = {}
        """Words for the keys that only this page has."""
        self.on_sideways: Callable[[int], None] = lambda steps: None
        self.on_zoom: Callable[[int], None] = lambda steps: None

    def refill(self, paragraphs: Sequence[Paragraph]) -> None:
        """The reader keeps the place, or stays at the end."""
        top, chosen = self.scroll_offset.y, self.chosen
        at_end = self.follows_end and top >= self.max_scroll_y
        self.fill(paragraphs, len(paragraphs) if at_end else chosen)
        if not at_end:
            self.scroll_to_line(top)

    def sideways(self, steps: int) -> None:
        self.on_sideways(steps)

    def step(self, lines: int) -> None:
        top, direction = self.scroll_offset.y, 1 if lines > 0 else -1
        for index in range(self.chosen + direction, len(self.paragraphs) if lines > 0 else -1, direction):
            if self.paragraphs[index].follow and top - 1 <= self._starts[index] <= top + self.room.height:
                self.choose(index)
                return
        self.scroll_to_line(top + lines)

    def turn(self, pages: float) -> None:
        self.scroll_to_line(self.scroll_offset.y + int(pages * self.room.height))
        self.go(self.scroll_offset.y)

    def enter(self) -> None:
        if self.paragraphs and (follow := self.paragraphs[self.chosen].follow):
            follow()

    def clicked(self, column: int, line: int, times: int) -> None:
        self.go(line)
        self.enter()

    def cover(self, index: int) -> str:
        return super().cover(index) if self.paragraphs[index].follow or index == self.found else ""
