"""trafana events"""

from contextlib import closing
from typing import Annotated

from typer import Exit, Option

from trafana.cli.options.events import EventOptions, FeedbackWithin, PlantFormat, PointOptions, name_unknown_kinds
from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import Follow, InputOptions
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import SelectionOptions
from trafana.model import FOR_THE_PLANT, UsageError
from trafana.pipeline.reader import Files
from trafana.plant.events import station_words
from trafana.render.messages import notify

_PANEL = "Events"
_STATIONS_NAMED = 8


@with_groups
def command(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    choice: SelectionOptions,
    points: PointOptions,
    telling: EventOptions,
    output_format: PlantFormat = "text",
    by_station_time: Annotated[
        bool,
        Option("--by-station-time", help="Sort by the stations' own clocks, not as heard.", rich_help_panel=_PANEL),
    ] = False,
    correct_clocks: Annotated[
        bool,
        Option("--correct-clocks", help="Sort by those clocks, less each one's error.", rich_help_panel=_PANEL),
    ] = False,
    feedback_within: FeedbackWithin = None,
    follow: Follow = False,
) -> None:
    """Tell what happened in the plant: a line for each change or command.

    Each line starts with the number of the row that shows it. `trafana sniff --events` does the same live.
    """
    is_sorted = by_station_time or correct_clocks
    if is_sorted and follow:
        raise UsageError("events can be sorted only at the end of the input; leave out --follow")
    selection = choice.selection(protocols.registry)
    live = not Files(inputs.files, follow=follow).have_an_end
    printer = telling.printer(
        output_format, protocols, points, live=live, is_sorted=is_sorted, feedback_within=feedback_within
    )
    if is_sorted:
        from trafana.plant.sequence import Sequence

        sequence = Sequence()
        with inputs.reading(protocols, selection, picked=FOR_THE_PLANT) as reader:
            for rows, chosen in reader.all_and_chosen():
                sequence.add(printer.events_of(rows, chosen))
        sequence.add(printer.held_events())
        for placed in sequence.sorted(printer.tracker.station_clocks if correct_clocks else None):
            printer.writer.write_sorted(placed)
        printer.close()
        if unread := sorted({station_words(each.number) or "the station" for each in sequence.uncorrected}):
            names = ", ".join(unread[:_STATIONS_NAMED]) + " and others" * (len(unread) > _STATIONS_NAMED)
            notify(f"not corrected, since the capture holds no dated reading of the clock: {names}")
        elif not correct_clocks and any(clock.is_off for clock in printer.tracker.clocks()):
            notify("a station's clock is wrong, so this order may mislead; try --correct-clocks and `trafana stats`")
    else:
        with inputs.reading(protocols, selection, picked=FOR_THE_PLANT, follow=follow) as reader, closing(printer):
            for rows, chosen in reader.all_and_chosen():
                printer.write(rows, chosen)
    reader.raise_any_fault()
    name_unknown_kinds(printer.tracker, printer.choice)
    if not printer.writer.count:
        notify("no change and no command to show; `trafana points` gives the present values, and their kinds")
    raise Exit(selection.exit_status)
