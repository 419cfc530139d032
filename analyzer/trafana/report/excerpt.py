"""The rows of a report as a capture of their own."""

import io
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Final

from trafana.capture.saved.pcapng_writer import PcapngWriter
from trafana.filter.carried_marks import MarkCarrier
from trafana.model import Mark, Row

_MAX_OF_A_KIND: Final = 4096


class MarkedRows:
    """Keeps the rows that have marks, since only the end shows which rows the excerpt leaves out."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._kinds: Counter[str] = Counter()

    def add(self, rows: list[Row]) -> None:
        for row in [row for row in rows if row.marks]:
            self._kinds.update(mark.kind for mark in row.marks)
            if any(self._kinds[mark.kind] <= _MAX_OF_A_KIND for mark in row.marks):
                self.rows.append(row)


def excerpt_rows(groups: Iterable[Sequence[Row]], marked_rows: list[Row]) -> list[Row]:
    """A gap is marked between groups, or the end of one would be judged by the start of the next.

    `marked_rows` are the capture's rows that have marks.
    """
    rows: dict[int, Row] = {}
    last: dict[str, int] = {}
    for group in sorted(groups, key=lambda group: group[0].number):
        first, line = group[0], group[0].stream.line
        if line in last and first.number > last[line] + 1 and first.number - 1 not in rows:
            marked = rows[first.number] = copy(first)
            marked.marks = (*first.marks, Mark("gap", f"the excerpt goes on with the capture's row {first.number}"))
        last[line] = max(last.get(line, 0), group[-1].number)
        for row in group:
            rows.setdefault(row.number, row)
    return MarkCarrier().carry([rows[number] for number in sorted(rows)], marked_rows)


def as_pcapng(rows: list[Row]) -> bytes:
    file = io.BytesIO()
    writer = PcapngWriter(file)
    writer.write(rows)
    writer.close()
    return file.getvalue()
