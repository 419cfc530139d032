"""The selected row's bytes, with those of the selected field lit."""

from collections.abc import Callable
from contextlib import suppress
from typing import Final

from trafana.model import Item, Row, TrafanaError
from trafana.render import styles
from trafana.render.hexdump import as_ascii, readable
from trafana.tui.pane import CURSOR, LIT, Drawing, Pane

_OFFSET_WIDTH: Final = 6


class BytesPane(Pane):
    """Fields lie in the bytes without escapes, or in a reassembled message. The wire's follow where they differ."""

    def __init__(self, on_byte: Callable[[int], None]) -> None:
        super().__init__()
        self._on_byte = on_byte
        self._data = self._wire = b""
        self._readable = b""
        """The data for the column of text, with stars for a password."""
        self._lit = range(0)
        self._byte = 0
        self._choosing = False

    @property
    def _across(self) -> int:
        return 16 if self.room.width >= _OFFSET_WIDTH + 4 * 16 + 1 else 8

    def show(self, row: Row | None) -> None:
        self._data = b"" if row is None else row.frame.data if row.frame else row.raw
        self._wire = row.raw if row and not self._data.startswith(row.raw) else b""
        self._readable = self._data
        with suppress(TrafanaError):  # the tree's pane tells of a layout that fails
            self._readable = readable(row) if row else b""
        self._byte = self.cursor = 0
        self.on_resize()

    def light(self, item: Item | None) -> None:
        self._lit = range(item.start, item.start + item.size) if item else range(0)
        if not self._choosing:
            self._byte = self._lit.start
            self.cursor = self._byte // self._across
            self.reveal(self.cursor, max(self._lit.stop - 1, 0) // self._across)
        self.redraw()

    def go(self, line: int) -> None:
        super().go(line)
        self._choose(self.cursor * self._across + self._byte % self._across)

    def sideways(self, steps: int) -> None:
        self._choose(self._byte + steps)
        super().go(self._byte // self._across)

    def clicked(self, column: int, line: int, times: int) -> None:
        column -= _OFFSET_WIDTH
        within = column // 3 if column < 3 * self._across else column - 3 * self._across - 1
        if 0 <= within < self._across and (offset := line * self._across + within) < len(self._data):
            self.cursor = line
            self._choose(offset)

    def on_resize(self) -> None:
        self.set_line_count(self._height(self._data) + (self._height(self._wire) + 1 if self._wire else 0))

    def line(self, number: int) -> Drawing:
        own = self._height(self._data)
        if number == own:
            return [("On the wire, with escapes:", styles.QUIET)], ""
        data, start = (self._data, number) if number < own else (self._wire, number - own - 1)
        start *= self._across
        piece = data[start : start + self._across]
        looks = [self._look(at) if number < own else styles.QUIET for at in range(start, start + len(piece))]
        spans = [(f"{start:04x}  ", styles.QUIET)]
        for byte, look, after in zip(piece, looks, [*looks[1:], ""], strict=False):
            spans += [(f"{byte:02x}", look), (" ", look * (look == after))]
        spans.append((" " * (3 * (self._across - len(piece)) + 1), ""))
        text = self._readable if number < own else data if self._readable == self._data else b""
        return [*spans, *zip(as_ascii(text[start : start + self._across]), looks, strict=False)], ""

    def _look(self, offset: int) -> str:
        return CURSOR if offset == self._byte and self.screen.focused is self else LIT * (offset in self._lit)

    def _height(self, data: bytes) -> int:
        return -(-len(data) // self._across)

    def _choose(self, offset: int) -> None:
        self._byte = max(0, min(offset, len(self._data) - 1))
        self._choosing = True
        self._on_byte(self._byte)
        self._choosing = False
