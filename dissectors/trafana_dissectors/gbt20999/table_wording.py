"""What the summary says of a table. None of it reads a byte."""

from trafana.schema import Layout, Point, Say, Value, When
from trafana_dissectors.gbt20999.columns import Column, in_sentence, phrase

SAY_SIZE = When("remaining", [Say("{remaining} byte{'s' if remaining > 1 else ''}", ": ")])

_SAY_COUNT = phrase("{total} row{'' if total == 1 else 's'}")
_MOST_IN_GIST = 16


class TableWording:
    """`row` is the template of a row's name, in `key1` and `key2`. Where several tables have rows of that name,
    `aspect` tells them apart, as in "detector 3 alarms". `kind` is what a point list calls such a row.

    A single row is said in full. A whole table is said by the count of its rows, and then by its `gist`: a word, and
    the column whose values follow it. With `calm`, it is said instead by the rows of which `notable` holds and the
    columns that ask for it, or else as `calm`.
    """

    def __init__(
        self,
        label: str,
        row: str,
        indexes: int,
        kind: str,
        aspect: str,
        notable: str,
        calm: str,
        gist: tuple[str, str] | None,
    ) -> None:
        told_apart = [When("not has_values and not sub_object", [Say(aspect, " ")])] if aspect else []
        point = Point(kind, "key1", row)
        self.row_name: Layout = [point, Say("{point}", " "), told_apart] if kind else [Say(row, " ")]
        table_name = [Say(label, " "), When("index_count", [Say("{index1}", " ")])]
        self.subject: Layout = [When(f"index_count == {indexes}", self.row_name, table_name)]

        self.before_cell: Layout = [Say(":", "")]
        self.before_rows: Layout = [Say(":", ""), [] if calm else When("whole", _SAY_COUNT), Value("in_gist", "0")]
        self.before_row: Layout = [Value("loud", f"not whole or {notable}")]
        self.after_keys: Layout = []
        self.after_row: Layout = []
        self.after_rows: Layout = []
        if kind:
            self.after_keys = [point, When("loud and whole", [phrase("{point}"), Value("spoken", "0")])]
        if calm:
            self.after_rows = [When("not spoken", [When("total", phrase(calm), _SAY_COUNT)])]
        if gist:
            word, column = gist
            # A large table is mostly rows of zeros that are not in use.
            is_said = f"whole and ({column} or total <= {_MOST_IN_GIST})"
            value = When(
                f"in_gist <= {_MOST_IN_GIST}", [Say(f"{{', {word}' if in_gist == 1 else ''}} {{{column}:d}}", "")]
            )
            self.after_row = [When(is_said, [Value("in_gist", "in_gist + 1"), value])]
            self.after_rows = [
                When(f"in_gist > {_MOST_IN_GIST}", [Say(f"and {{in_gist - {_MOST_IN_GIST}}} more", " ")])
            ]

    @staticmethod
    def column_name(column: Column) -> Layout:
        return [Say(in_sentence(column.field.label), " ")]
