"""trafana points"""

import sys
from typing import Annotated

from typer import Option

from trafana.cli.options.events import PLANT_FORMATS, PlantFormat, PointOptions, name_unknown_kinds
from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.output import require_among
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import SelectionOptions
from trafana.model import FOR_THE_PLANT, count_of
from trafana.plant.events import PointState
from trafana.plant.output.points import write_points
from trafana.plant.tracker import PlantTracker
from trafana.render.messages import notify

_PANEL = "Which points"


@with_groups
def command(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    wanted: PointOptions,
    output_format: PlantFormat = "text",
    unmoved: Annotated[
        bool, Option("--unmoved", help="Only the points that never changed.", rich_help_panel=_PANEL)
    ] = False,
    untested: Annotated[
        bool, Option("--untested", help="Only the points that were not seen in both states.", rich_help_panel=_PANEL)
    ] = False,
    unused: Annotated[
        bool, Option("--unused", help="Also the points that seem unused, such as dark groups.", rich_help_panel=_PANEL)
    ] = False,
    before: Annotated[
        str | None, Option("--before", metavar="TIME", help='As they stood at this local time: "2026-03-09 14:00".')
    ] = None,
) -> None:
    """Show each point's last value, quality, age and count of changes.

    With --names it is a point-to-point test: it ends with the listed points that were not seen in both states.
    """

    def is_shown(state: PointState) -> bool:
        return not (unmoved and state.changes) and not (untested and state.tested)

    require_among("-T", output_format, PLANT_FORMATS)
    selection = SelectionOptions(before=before).selection(protocols.registry)
    tracker, choice = PlantTracker(protocols.registry, protocols.site, notify, value_events=False), wanted.choice()
    with inputs.reading(protocols, selection, picked=FOR_THE_PLANT) as reader:
        for rows in reader.rows():
            tracker.add(rows)
    every = tracker.points(unused=unused)
    points = every if choice.is_all else [state for state in every if choice.has(state.point)]
    name_unknown_kinds(tracker, choice)
    _hint_at_blocks(every)
    if not points:
        notify(
            "no point matches; leave the choice out to see them all" if every else "the capture gives no point's value"
        )
    unlisted = 0
    if (untested or unmoved) and output_format == "text" and (listed := [state for state in points if state.listed]):
        unlisted = sum(is_shown(state) for state in points if not state.listed)
        points = listed
    write_points(points, sys.stdout, output_format, is_shown)
    if unlisted:
        notify(f"left out {count_of(unlisted, 'point')} that the list does not have; -T csv gives every point")
    if hidden := tracker.unused_count * (not unused and choice.is_all and output_format == "text"):
        notify(f"{hidden:,} more seem unused, such as dark groups or flags that were never raised; --unused shows them")
    reader.raise_any_fault()


def _hint_at_blocks(points: list[PointState]) -> None:
    in_blocks = {
        kind.partition(" block ")[0].lower() for kind in {state.point.kind for state in points} if " block " in kind
    }
    if any(state.value is None and state.point.kind.lower() in in_blocks for state in points):
        notify("a listed point that was never seen may be in a block; give its 'block' and 'place' in the point list")
