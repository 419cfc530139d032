"""trafana orders"""

import sys
from typing import Annotated

from typer import Option

from trafana.cli.options.events import (
    PLANT_FORMATS,
    FeedbackWithin,
    PlantFormat,
    PointOptions,
    name_unknown_kinds,
    names_hint,
)
from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.output import require_among
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import Before, SelectionOptions, Since
from trafana.model import FOR_THE_PLANT
from trafana.plant.choice import RowStretches
from trafana.plant.orders import Order
from trafana.plant.output.orders import OrderWriter
from trafana.plant.tracker import PlantTracker
from trafana.render.messages import notify


@with_groups
def command(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    wanted: PointOptions,
    output_format: PlantFormat = "text",
    feedback_within: FeedbackWithin = None,
    failed: Annotated[bool, Option("--failed", help="Only the orders that went wrong.")] = False,
    since: Since = None,
    before: Before = None,
) -> None:
    """Follow each order from select to feedback: did it get there, and did the plant move?

    A line gives the outcome, the operating time or the step that is missing, and the rows that show it.
    --since and --before choose by an order's first step; it is followed to its end all the same.
    """

    def write(orders: list[Order]) -> None:
        chosen = [order for order in orders if choice.has(order.point) and (order.is_fault or not failed)]
        writer.write([order for order in chosen if stretches.has(order.frames[0])])

    require_among("-T", output_format, PLANT_FORMATS)
    selection = SelectionOptions(since=since, before=before).selection(protocols.registry)
    tracker = PlantTracker(protocols.registry, protocols.site, notify, only="orders", feedback_within=feedback_within)
    choice, writer, stretches = wanted.choice(), OrderWriter(sys.stdout, output_format), RowStretches()
    with inputs.reading(protocols, selection, picked=FOR_THE_PLANT) as reader:
        for rows, chosen in reader.all_and_chosen():
            stretches.add(chosen)
            tracker.add(rows)
            if ended := tracker.take_orders():
                write(ended)
    write(tracker.orders())
    writer.close()
    name_unknown_kinds(tracker, choice)
    if writer.outcomes.total() > 1 and output_format == "text":
        notify(writer.tally())
    elif not writer.outcomes:
        count = tracker.order_count
        missed = f"no order matches, of the {count:,} in the capture{names_hint(choice, protocols)}"
        notify(missed if count else "the capture holds no order")
    reader.raise_any_fault()
