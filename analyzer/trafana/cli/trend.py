"""trafana trend"""

import sys
from typing import Final

from trafana.cli.options.events import PLANT_FORMATS, PlantFormat, PointOptions, name_unknown_kinds, names_hint
from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.output import require_among
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import Before, SelectionOptions, Since
from trafana.model import FOR_THE_PLANT
from trafana.plant.choice import RowStretches
from trafana.plant.output.records import RecordWriter
from trafana.plant.output.trends import SAMPLE_COLUMNS, sample_cells, write_trends
from trafana.plant.tracker import PlantTracker
from trafana.plant.trends import MAX_TRENDS, Trends, TrendSample
from trafana.render.messages import notify
from trafana.render.page import Page

_MANY: Final = 8


@with_groups
def command(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    wanted: PointOptions,
    output_format: PlantFormat = "text",
    since: Since = None,
    before: Before = None,
) -> None:
    """Chart measurements and counters over time, with their least, greatest and mean.

    Choose with --point or --kind, which can name any other point too. -T csv gives one value a line.
    """
    require_among("-T", output_format, PLANT_FORMATS)
    selection = SelectionOptions(since=since, before=before).selection(protocols.registry)
    choice, stretches, count = wanted.choice(), RowStretches(), 0
    samples: list[TrendSample] = []
    records = None if output_format == "text" else RecordWriter(sys.stdout, output_format, SAMPLE_COLUMNS)
    trends = Trends(choice, samples.append if records else None, stretches.has if since or before else None)
    tracker = PlantTracker(protocols.registry, protocols.site, notify, value_events=False, trends=trends)
    with inputs.reading(protocols, selection, picked=FOR_THE_PLANT) as reader:
        for rows, chosen in reader.all_and_chosen():
            stretches.add(chosen)
            tracker.add(rows)
            if records:
                records.write(map(sample_cells, samples))
                count += len(samples)
                samples.clear()
    if records:
        records.close()
    charts = tracker.trends()
    write_trends(Page(sys.stdout), charts)
    name_unknown_kinds(tracker, choice)
    if trends.is_partial:
        notify(f"only the first {MAX_TRENDS} points are charted; choose with --point, or take them all with -T csv")
    elif len(charts) > _MANY and choice.is_all:
        notify(f"these are all {len(charts)} measurements and counters; choose among them with --point")
    elif not (charts or count):
        what = "no measurement or counter was heard" if choice.is_all else "no value matches"
        hint = names_hint(choice, protocols) or "; `trafana points` shows the points that --point and --kind can choose"
        notify(what + hint)
    reader.raise_any_fault()
