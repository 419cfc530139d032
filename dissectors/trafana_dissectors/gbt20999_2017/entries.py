"""The dictionary by address, with a field for each name."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from trafana.schema import Field
from trafana_dissectors.gbt20999_2017.codes import PROTOCOL_NAME
from trafana_dissectors.gbt20999_2017.dictionary import CLASSES, TABLES
from trafana_dissectors.gbt20999_2017.forms import ValueForm

Address = tuple[int, int, int]
"""Class, object and attribute."""

ROW_NAMES: Final = {table: name for name, tables in TABLES.items() for table in tables}


class Entry(NamedTuple):
    words: str
    """Less the name of the table's row, if it is in a table."""
    field: Field
    form: ValueForm


def point_kind(row_name: str) -> str:
    """What a point list calls the row. Light groups are plain groups there, as for every signal controller."""
    return row_name.removeprefix("light ")


def _entries() -> Iterator[tuple[Address, Entry]]:
    fields: dict[str, Field] = {}
    for number, (prefix, lines) in CLASSES.items():
        for addresses, name, words, term, form in lines:
            for address in addresses.split():
                object_number, attribute = map(int, address.split("."))
                full_name = f"{PROTOCOL_NAME}.{prefix}.{name}"
                if full_name not in fields:
                    label = f"{ROW_NAMES.get((number, object_number), '')} {words.partition(',')[0]}".lstrip()
                    fields[full_name] = Field(full_name, label[0].upper() + label[1:], term, **form.traits)
                yield (number, object_number, attribute), Entry(words, fields[full_name], form)


ENTRIES: Final = dict(_entries())
