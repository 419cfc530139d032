"""Rows as plain text for a file or a pipe: lines or trees, with or without their bytes."""

from functools import lru_cache
from typing import Final, NamedTuple

from trafana.model import Frame, Row, Site
from trafana.model.frame import utf8_texts
from trafana.render.hexdump import row_hex_lines
from trafana.render.lines import SummaryLines
from trafana.render.tree import (
    Branch,
    branch_lines,
    branches_after,
    branches_before,
    nested,
    pairing_text,
    row_titles,
    row_tree,
    tree_text,
)

_LAST_GUIDE: Final = next(branch_lines([Branch("")])).encode()


class TextForm(NamedTuple):
    tree: bool = False
    hex: bool = False
    time_form: str = "r"
    site: Site | None = None


class PlainText:
    def __init__(self, form: TextForm) -> None:
        self._form = form
        self._lines = SummaryLines(form.time_form, form.site)
        self._frame_text = lru_cache(maxsize=256)(_frame_text)

    def render(self, rows: list[Row]) -> str:
        if self._form.tree:
            return self.trees(rows).decode()
        if self._form.hex:
            return "".join([self._lines.text([row]) + _hex_text(row) + "\n" for row in rows])
        return self._lines.text(rows)

    def trees(self, rows: list[Row]) -> bytes:
        """In UTF-8, since encoding the same trees again and again would be a large part of the work."""
        site, with_hex, frame_text = self._form.site, self._form.hex, self._frame_text
        parts: list[bytes] = []
        for row, title in zip(rows, row_titles(rows), strict=True):
            frame = row.frame
            if frame is None or (frame.damaged and row.near_miss):
                parts += _encoded(tree_text(row_tree(row, site))), b"\n"
            else:
                parts += title.encode(), b"\n"
                if row.marks or row.errors or site or row.stream.source:
                    parts += [_encoded(line + "\n") for line in branch_lines(branches_before(row, site), more=True)]
                if row.findings:
                    parts += frame_text(frame, True), _encoded("\n".join(branch_lines(branches_after(row)))), b"\n"
                elif pairing := pairing_text(row):
                    parts += frame_text(frame, True), _LAST_GUIDE, pairing.encode(), b"\n"
                else:
                    parts.append(frame_text(frame, False))
            parts.append(_hex_text(row).encode() + b"\n" if with_hex else b"\n")
        return b"".join(parts)


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _hex_text(row: Row) -> str:
    return "\n".join(row_hex_lines(row)) + "\n"


def _frame_text(frame: Frame, more: bool) -> bytes:
    items = frame.items()
    return _outline(tuple([item.depth for item in items]), more) % tuple(utf8_texts(items))


@lru_cache(maxsize=256)
def _outline(depths: tuple[int, ...], more: bool) -> bytes:
    """The guides, with a %s for each line: frames that differ in their values mostly have the same shape."""
    return "".join(branch_lines(nested((depth, Branch("%s\n", children=[])) for depth in depths), more=more)).encode()
