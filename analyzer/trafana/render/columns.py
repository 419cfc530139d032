"""Chosen fields of each row, separated by tabs or as CSV."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Final

from trafana.model import Field, Row, printable
from trafana.model.row_fields import getter
from trafana.render.times import seconds

DEFAULT_CSV_FIELDS: Final = (
    "frame.number",
    "frame.time_epoch",
    "trafana.sender",
    "trafana.station",
    "trafana.protocol",
    "trafana.summary",
    "trafana.finding",
    "trafana.raw",
)
_SHOW: Final[dict[str, Callable[[Any], str]]] = {
    "bytes": bytes.hex,
    "text": printable,
    "seconds": "{:.9f}".format,
    **dict.fromkeys(("float32", "float64"), lambda value: repr(value).removesuffix(".0")),
}
_NUMBER: Final = re.compile(r"-\d+(\.\d+)?(e[-+]\d+)?")


class FieldColumns:
    def __init__(self, fields: Sequence[Field]) -> None:
        self._names = [field.name for field in fields]
        self._cells = [_cell_maker(field) for field in fields]
        self._headed = False

    def as_fields(self, rows: list[Row]) -> str:
        return "".join(["\t".join(cells) + "\n" for cells in self._table(rows)])

    def as_csv(self, rows: list[Row]) -> str:
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        if not self._headed:
            self._headed = True
            writer.writerow(self._names)
        writer.writerows(map(inert, cells) for cells in self._table(rows))
        return out.getvalue()

    def _table(self, rows: list[Row]) -> Iterable[tuple[str, ...]]:
        return zip(*[map(cell, rows) for cell in self._cells], strict=True)


def inert(cell: str) -> str:
    """Keeps a spreadsheet from taking a cell for a formula."""
    if cell.lstrip()[:1] in ("=", "+", "-", "@") and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def _cell_maker(field: Field) -> Callable[[Row], str]:
    if field.name == "frame.time_epoch":  # a float would lose its nanoseconds
        return lambda row: "" if row.time is None else seconds(row.time)
    values = getter(field.name)
    show = _SHOW.get(field.type) or (f"0x%0{2 * field.size}x".__mod__ if field.style == "hex" else str)
    return lambda row: ",".join(map(show, values(row)))
