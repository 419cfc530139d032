"""trafana config"""

import json
import sys
from dataclasses import replace
from typing import Annotated, Final

from typer import Option

from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.output import require_among
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import SelectionOptions
from trafana.model import FOR_THE_PLANT, Site
from trafana.pipeline.reader import CaptureReader
from trafana.plant.config.analysis import MAX_CELLS, Configuration
from trafana.plant.config.output import ConfigText, config_object, write_sheet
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
        Option("-T", "--output-format", metavar="FORMAT", help="text, json or csv.", autocompletion=lambda: _FORMATS),
    ] = "text",
    changes: Annotated[bool, Option("--changes", help="Only what changed, without the tables.")] = False,
    against: Annotated[
        list[str] | None,
        Option("--against", metavar="FILE", help="Show what differs from this capture; repeat it for ring files."),
    ] = None,
    before: Annotated[
        str | None, Option("--before", metavar="TIME", help='As they stood at this local time: "2026-03-09 14:00".')
    ] = None,
) -> None:
    """Show each controller's tables as last heard, and what changed in them.

    A change was written by the centre, or read back otherwise than it was written, or came with no write at all.
    """
    require_among("-T", output_format, _FORMATS)
    config, reader = _read(inputs, protocols, before)
    readers, comparison = [reader], None
    if against:
        other, reader = _read(replace(inputs, files=against), protocols, None)
        readers.append(reader)
        comparison = config.against(other)
    differences = comparison[0] if comparison else None
    text = ConfigText(config, protocols.site or Site({}, {}), console_for(sys.stdout))
    if output_format == "json":
        print(json.dumps(config_object(config, differences), indent=2))
    elif output_format == "csv":
        write_sheet(sys.stdout, config, differences, changes=changes)
    elif comparison:
        text.differences(*comparison)
    elif config.stations:
        if not changes:
            text.tables()
        text.changes()
    for reader in readers:
        reader.raise_any_fault()


def _read(inputs: InputOptions, protocols: ProtocolOptions, before: str | None) -> tuple[Configuration, CaptureReader]:
    config = Configuration()
    tracker = PlantTracker(protocols.registry, protocols.site, notify, analyses=[config], only="analyses")
    selection = SelectionOptions(before=before).selection(protocols.registry)
    with inputs.reading(protocols, selection, picked=FOR_THE_PLANT) as reader:
        for rows in reader.rows():
            tracker.add(rows)
    if config.overflowed:
        notify(f"only the first {MAX_CELLS:,} settings were followed")
    if not config.stations:
        notify(
            f"{inputs.files[0]} holds no table or setting; they are heard only while the centre reads or writes them"
        )
    return config, reader
