"""A table on the wire, and the ways to address it: whole, by row or by cell (C.1.1).

    no index, no sub-object          the whole table: its counts, then its rows
    every index, no sub-object       one row, with its index columns
    every index and sub-object k     the one cell of column k

What the summary says of it is in `table_wording.py`.
"""

from collections.abc import Sequence
from copy import copy

from trafana.schema import Check, Group, Int, Layout, Observe, Opaque, Repeat, Switch, Value, When
from trafana_dissectors.gbt20999 import findings
from trafana_dissectors.gbt20999.columns import SAY_THE_UNNAMED, Column, field
from trafana_dissectors.gbt20999.table_wording import SAY_SIZE, TableWording

ROWS = field("rows", "Rows", "行数")
OPAQUE_VALUE: Layout = [SAY_SIZE, Opaque()]


class TableDefinition:
    """Its first `indexes` columns are its indexes, and `counts` bytes multiply to give the number of its rows.

    `row` and the further arguments are those of TableWording.
    """

    def __init__(
        self,
        name: str,
        label: str,
        term: str,
        row: str,
        columns: Sequence[Column],
        *,
        indexes: int = 1,
        counts: int = 1,
        kind: str = "",
        aspect: str = "",
        notable: str = "0",
        calm: str = "",
        gist: tuple[str, str] | None = None,
    ) -> None:
        self.name, self.label, self.term, self.row, self.columns = name, label, term, row, columns
        self.indexes, self.counts, self.kind = indexes, counts, kind
        self.wording = TableWording(label, row, indexes, kind, aspect, notable, calm, gist)
        self._standard = columns
        self._departure: Layout = []

    def variant(self, departure: str, columns: Sequence[Column]) -> "TableDefinition":
        """The same table with other columns; `departure` says how they differ."""
        other = copy(self)
        other.columns, other._departure = columns, [Check("1", findings.VARIANT_LAYOUT, departure)]
        return other

    def layout(self) -> Layout:
        """What follows the object's indexes."""
        too_many = bad_index(f"it has {self.indexes}, not {{index_count}} indexes")
        addressed: Layout = [
            self._check_indexes(),
            When("sub_object", self._cell(), [When("has_values", self._rows())]),
        ]
        return [
            self.wording.subject,
            When(f"index_count > {self.indexes}", too_many, addressed),
            SAY_THE_UNNAMED,
        ]

    def _rows(self) -> Layout:
        differs = " or ".join(f"key{place} != index{place}" for place in range(1, self.indexes + 1))
        return [
            Value("whole", "not index_count or counted and index1 in (0, 255)"),
            When(f"not whole and index_count < {self.indexes}", _undocumented("one index of two")),
            When("whole", self._counts(), _ONE_ROW),
            When("total", self._departure) if self._departure else [],
            self.wording.before_rows,
            Repeat([self.wording.before_row, self.read_row(), self.wording.after_row], "total", "row"),
            self.wording.after_rows,
            Check(f"not whole and ({differs})", findings.INDEX_MISMATCH, f"it is {self.row}"),
        ]

    def _counts(self) -> Layout:
        return [
            Check("index_count", findings.VARIANT_LAYOUT, "index {index1} stands for the whole table"),
            Observe(kind="whole table"),
            [Int(ROWS), Value("total", "rows")],
            [Int(ROWS), Value("total", "total * rows")] if self.counts == 2 else [],
        ]

    def read_row(self) -> Layout:
        keys, others = self.columns[: self.indexes], self.columns[self.indexes :]
        body = [[key.layout for key in keys], self.wording.after_keys, [column.layout for column in others]]
        return [Group("Row {row}", body, self.row)]

    def _cell(self) -> Layout:
        cases: dict[int | tuple[int, ...], Layout] = {
            place: [
                self._cell_of(place, column),
                When(f"has_values and index_count < {self.indexes}", _undocumented("a column of several rows")),
            ]
            for place, column in enumerate(self.columns, 1)
        }
        no_such = bad_index(f"it has {len(self.columns)} columns, so no column {{sub_object}}")
        return [Switch("sub_object", cases, no_such)]

    def _cell_of(self, place: int, column: Column) -> Layout:
        name = self.wording.column_name(column)
        if column.cell is None:
            return [name, When("has_values", _undocumented("a cell whose length is in another"))]
        departure = [] if column in self._standard[place - 1 : place] else self._departure
        value = [self.wording.before_cell, departure, column.cell]
        return [When(f"has_values and index_count == {self.indexes}", value, name)]

    def _check_indexes(self) -> Layout:
        checks = []
        for place, column in enumerate(self.columns[: self.indexes], 1):
            title, valid = column.field.title, column.field.valid
            low, _, high = valid.partition("..")
            outside = f"index_count >= {place} and not {low} <= index{place} <= {high or low}"
            checks.append(
                Check(outside, findings.OUT_OF_RANGE, f"the index, {title}, is {{index{place}}}, not {valid}")
            )
        return checks


_ONE_ROW: Layout = [
    Value("total", "1"),
    When(
        "counted and byte(0) == 1",
        [Int(ROWS), Check("1", findings.VARIANT_LAYOUT, "a single row comes after a count byte")],
    ),
]


def bad_index(detail: str) -> Layout:
    return [Check("1", findings.BAD_INDEX, detail), When("has_values", OPAQUE_VALUE)]


def _undocumented(what: str) -> Layout:
    return [Check("1", findings.UNDOCUMENTED, what), OPAQUE_VALUE]
