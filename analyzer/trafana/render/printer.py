"""Writes rows to standard output in the form that was asked for."""

import io
import os
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Final, TextIO, cast

from trafana.model import Field, Row
from trafana.render.text import PlainText, TextForm

if TYPE_CHECKING:
    from rich.console import Console

FORMATS: Final = ("text", "fields", "csv", "json", "jsonl")
_ASCII_GUIDES: Final = str.maketrans("└├│─", "`+|-")


class _Trimmed:
    """A file without the spaces with which Rich pads the lines of tables and folded text."""

    def __init__(self, out: TextIO) -> None:
        self._out = out

    def write(self, text: str) -> int:
        return self._out.write(re.sub(r"(?<! ) +\n", "\n", text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._out, name)


def console_for(out: TextIO) -> "Console":
    """Styles only on a terminal, and none at all with NO_COLOR. Nothing in the text is taken for markup."""
    from rich.console import Console

    styled = out.isatty() and not os.environ.get("NO_COLOR")
    file = out if out.isatty() else cast(TextIO, _Trimmed(out))
    return Console(file=file, color_system="auto" if styled else None, markup=False, highlight=False, emoji=False)


def _binary_side(out: TextIO) -> io.BufferedWriter | None:
    """Where UTF-8 may be written to the same effect as text."""
    file = getattr(out, "buffer", None)
    if isinstance(file, io.BufferedWriter) and out.encoding.lower() == "utf-8" and os.linesep == "\n":
        out.flush()
        return file
    return None


class Printer:
    def __init__(self, out: TextIO, format: str, form: TextForm, fields: Sequence[Field] = ()) -> None:
        self._out = out
        self._closing: Callable[[], str] = str
        self._write: Callable[[list[Row]], object]
        if format == "text" and out.isatty():
            from trafana.render.terminal import Terminal

            self._write = Terminal(form, console_for(out)).write
        elif format == "text" and form.tree and (file := _binary_side(out)):
            trees = PlainText(form).trees
            self._write = lambda rows: file.write(trees(rows))
        else:
            render = self._renderer(format, form, fields)
            self._write = lambda rows: out.write(render(rows))

    def write(self, rows: list[Row]) -> None:
        self._write(rows)
        self._out.flush()

    def close(self) -> None:
        self._out.write(self._closing())
        self._out.flush()

    def _renderer(self, format: str, form: TextForm, fields: Sequence[Field]) -> Callable[[list[Row]], str]:
        if format == "text":
            render = PlainText(form).render
            if form.tree and not (self._out.encoding or "utf-8").lower().startswith("utf"):
                return lambda rows: render(rows).translate(_ASCII_GUIDES)
            return render
        if format in ("fields", "csv"):
            from trafana.render.columns import FieldColumns

            return FieldColumns(fields).as_csv if format == "csv" else FieldColumns(fields).as_fields
        from trafana.render.json_rows import JsonRows

        objects = JsonRows([field.name for field in fields])
        if format == "jsonl":
            return objects.as_lines
        self._closing = objects.array.close
        return objects.as_array
