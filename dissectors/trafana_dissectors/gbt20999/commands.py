"""The orders that a set holds."""

from collections.abc import Iterator
from typing import Final

from trafana.schema import Feedback, Frame, Observation
from trafana_dissectors.gbt20999.columns import in_sentence, variable
from trafana_dissectors.gbt20999.records import ObjectRecord, records
from trafana_dissectors.gbt20999.scalars import SCALARS

CLOCKS: Final = {0x86: True, 0x88: False}
"""The clock objects, and whether each is in UTC. Centres set them as a routine, which is not an order."""

_READ_BACK: Final = (0xB5, 0xB6, 0xB7)


def orders_in(command: Frame) -> list[Observation]:
    """One for each point, since a station has one open order to a point."""
    orders: dict[tuple[str, int | None], Observation] = {}
    to = f" for group {command.facts.pmpp__address}" if command.facts.pmpp__group and not command.broadcast else ""
    for record in records(command):
        for order in _orders(record):
            if earlier := orders.get(order[:2]):
                order = earlier._replace(text=f"{earlier.text} and more".replace("more and more", "more"))
            orders[order[:2]] = order
    return [order._replace(text=order.text + to, step="execute") for order in orders.values()]


def _orders(record: ObjectRecord) -> Iterator[Observation]:
    table = record.table
    if record.key in CLOCKS:
        return
    if record.key in SCALARS:
        field = SCALARS[record.key].field
        seen = record.rows.get((), {}).get(variable(field))
        order = Observation(
            variable(field), None, in_sentence(field.label), None, f"set to {seen.text}" if seen else "order"
        )
        if seen and seen.value is not None and record.key in _READ_BACK:
            order = order._replace(feedback=Feedback(seen.kind, None, (seen.value,), optional=True))
        yield order
    elif table is None:
        yield Observation(f"object 0x{record.key:02X}", None, f"object 0x{record.key:02X}", None, "order")
    elif record.is_whole or not record.rows:
        count = f" of {len(record.rows)} row{'s' * (len(record.rows) != 1)}" if record.is_whole else ""
        yield Observation(f"{table.name} table", None, table.label, None, f"change{count}")
    else:
        keys, cells = next(iter(record.rows.items()))
        cell = next(iter(cells.values()))
        what = f"({cell.label} {cell.text})" if record.column else f"of its row in the {table.label}"
        yield Observation(table.kind or table.name, keys[0], record.row_name(keys), None, f"change {what}")
