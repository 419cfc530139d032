"""trafana signals"""

import json
import sys
from typing import Annotated, Final

from typer import Option

from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.output import require_among
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import Before, DisplayFilter, SelectionOptions, Since
from trafana.model import FOR_THE_PLANT
from trafana.plant.signals.analysis import MAX_JUNCTIONS, Signals
from trafana.plant.signals.output import IntervalSheet, signals_object, write_signals
from trafana.plant.tracker import PlantTracker
from trafana.render.messages import notify
from trafana.render.printer import console_for

_FORMATS: Final = ("text", "json", "csv")


@with_groups
def command(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    output_format: Annotated[
        str,
        Option(
            "-T",
            "--output-format",
            metavar="FORMAT",
            help="text, json, or csv with one interval a line.",
            autocompletion=lambda: _FORMATS,
        ),
    ] = "text",
    since: Since = None,
    before: Before = None,
    display_filter: DisplayFilter = None,
) -> None:
    """Draw each junction's timing diagram, measure its plans, and check its ambers, greens and conflicts.

    It also says how long each tram waited.
    Least times and conflicts come from the controller's tables, if they were heard, and from a site file (--site).
    """
    require_among("-T", output_format, _FORMATS)
    choice = SelectionOptions(since=since, before=before, display_filter=display_filter)
    is_stretch = bool(since or before or display_filter)
    selection = choice.selection(protocols.registry)
    wanted: set[int] = set()
    with inputs.reading(protocols, selection, picked=FOR_THE_PLANT) as reader:
        sheet = IntervalSheet(sys.stdout) if output_format == "csv" else None
        signals = Signals(
            protocols.site,
            wanted=(lambda row: row.number in wanted) if is_stretch else None,
            ended=sheet.write if sheet else None,
            totals=output_format == "json",
        )
        tracker = PlantTracker(protocols.registry, protocols.site, notify, analyses=[signals], only="analyses")
        for rows, chosen in reader.all_and_chosen():
            if is_stretch:
                wanted = {row.number for row in chosen}
            tracker.add(rows)
    junctions = signals.junctions()
    if sheet:
        for lasting in signals.lasting():
            sheet.write(*lasting)
    elif output_format == "json":
        print(json.dumps(signals_object(junctions), indent=2))
    elif junctions:
        write_signals(junctions, console_for(sys.stdout), is_stretch=is_stretch)
    if signals.overflowed:
        notify(f"only the first {MAX_JUNCTIONS:,} junctions were followed")
    if not junctions:
        where = "the chosen rows hold" if is_stretch else "the capture holds"
        notify(f"{where} no signal group's state; a controller tells its lamps only when the centre asks for them")
    reader.raise_any_fault()
