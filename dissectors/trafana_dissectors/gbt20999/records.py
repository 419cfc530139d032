"""A message's declared observations, gathered by object and by row."""

from functools import lru_cache

from trafana.schema import Frame, Observation
from trafana_dissectors.gbt20999.columns import WORDS, in_sentence
from trafana_dissectors.gbt20999.objects import TABLES

Keys = tuple[int, ...]
Cells = dict[str, Observation]
"""By the column's variable. The entries of a list are joined into one."""

MAX_CACHED_SIZE = 128  # polling repeats small frames; the records of a large one would take much room


class ObjectRecord:
    """One object. A scalar has one row, with no indexes, and an opaque value has none."""

    def __init__(self, key: int, column: int) -> None:
        self.key = key
        self.table = TABLES.get(key)
        self.column = column
        """The sub-object, if one cell is addressed."""
        self.is_whole = False
        self.rows: dict[Keys, Cells] = {}

    def row_name(self, keys: Keys) -> str:
        return self.table.row.format(key1=keys[0], key2=keys[-1]) if self.table else ""


def records(frame: Frame) -> list[ObjectRecord]:
    return _cached(frame) if len(frame.data) <= MAX_CACHED_SIZE else _gather(frame)


def _gather(frame: Frame) -> list[ObjectRecord]:
    found: list[ObjectRecord] = []
    indexes, previous = 0, ""
    for seen in frame.observations():
        if seen.kind == "object":
            found.append(ObjectRecord(seen.number or 0, seen.detail[0]))
            indexes = found[-1].table.indexes if found[-1].table else 0
        elif seen.kind == "whole table":
            found[-1].is_whole = True
        elif found:
            cells = found[-1].rows.setdefault(seen.detail[:indexes], {})
            if seen.kind in WORDS:
                seen = seen._replace(text=WORDS[seen.kind](int(seen.value or 0)) or "none")
            cells[seen.kind] = _joined(cells[seen.kind], seen) if seen.kind == previous and seen.kind in cells else seen
        previous = seen.kind
    return found


def _joined(earlier: Observation, entry: Observation) -> Observation:
    """Its value has a byte for each entry, the first lowest, and its `states` the entries."""
    entries = (*(earlier.states or [int(earlier.value or 0)]), int(entry.value or 0) & 0xFF)
    octets = bytes(each & 0xFF for each in entries)
    text = " ".join(map(str, octets.rstrip(b"\0"))) or "0"
    return earlier._replace(value=int.from_bytes(octets, "little"), text=text, states=entries)


_cached = lru_cache(maxsize=1024)(_gather)


def field_at(request: Frame, position: int) -> str:
    """The field of a set that an error's index points to (table C.3), or nothing where that is in doubt."""
    found = [] if request.malformed else records(request)
    if len(found) != 1 or not (table := found[0].table) or not found[0].rows:
        return ""
    record, width = found[0], len(table.columns)
    row, column = divmod(position - 1, width)
    standard = {column.field.name.partition(".")[2] for column in table.columns}
    if record.column or row >= len(record.rows) or any(cells.keys() - standard for cells in record.rows.values()):
        return ""
    return f"{record.row_name(list(record.rows)[row])}, {in_sentence(table.columns[column].field.label)}"
