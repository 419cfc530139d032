"""trafana sniff"""

import sys
from typing import Annotated

from typer import Argument, Exit, Option

from trafana.cli.options.events import EventOptions, PointOptions, RowBell
from trafana.cli.options.groups import with_groups
from trafana.cli.options.line import LineOptions
from trafana.cli.options.output import OutputOptions
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.recording import RecordingOptions
from trafana.cli.options.selection import SelectionOptions
from trafana.live.listener import EventOutput, Listener
from trafana.live.session import LiveSession
from trafana.live.taps.live_input import LiveInput
from trafana.live.updates import DEFAULT_BACKLOG, TERMINAL_BACKLOG
from trafana.model import OBSERVATIONS, UsageError

Events = Annotated[
    bool, Option("--events", help="Show what happens in the plant in place of the rows.", rich_help_panel="Output")
]


@with_groups
def command(
    line: LineOptions,
    protocols: ProtocolOptions,
    choice: SelectionOptions,
    output: OutputOptions,
    recording: RecordingOptions,
    points: PointOptions,
    telling: EventOptions,
    ports: Annotated[
        list[str] | None,
        Argument(
            metavar="[PORT [PORT2]]",
            show_default=False,
        ),
    ] = None,
    events: Events = False,
) -> None:
    """Listen to a live line. It finds the speed and the protocol, and never writes to the port.

    PORT is a serial port, socket://HOST:PORT or rfc2217://HOST:PORT.
    With a port for each direction, name the master's first. If the computer has only one port, you can leave it out.

    Ctrl-C ends the capture. For a night: trafana sniff PORT -w night.pcapng -b duration:3600
    """
    live_input = line.live_input(ports or (), protocols.site_file)
    raise Exit(listener_for(live_input, protocols, choice, output, recording, points, telling, events=events).run())


def listener_for(
    line: LiveInput,
    protocols: ProtocolOptions,
    choice: SelectionOptions,
    output: OutputOptions,
    recording: RecordingOptions,
    points: PointOptions,
    telling: EventOptions,
    *,
    events: bool,
) -> Listener:
    choice.count = min(filter(None, (choice.count, recording.stop.packets)), default=None)
    selection = choice.selection(protocols.registry)
    if not events and (points.are_given or telling.initial or telling.unfolded):
        raise UsageError("--point, --station, --kind, --hide-kind, --initial and --no-fold choose events; add --events")
    printer = None
    event_output: EventOutput | None = RowBell() if telling.bell else None
    if events:
        if output.tree or output.hex or output.field_names or output.write == "-":
            raise UsageError("--events prints events in place of rows, so it does not go with -V, -x, -e or -w -")
        event_output = telling.printer(output.output_format, protocols, points, live=True)
    else:
        printer = output.printer(protocols, time_form="a")
    session = LiveSession(
        line,
        protocols.registry,
        site=protocols.site,
        picked=[OBSERVATIONS] if events else output.field_names or (),
        selection=selection,
        recorder=recording.recorder(output.write),
        duration=recording.stop.duration,
        backlog=TERMINAL_BACKLOG if printer and sys.stdout.isatty() else DEFAULT_BACKLOG,
        keep_unselected=events,
    )
    for_people = printer is not None and output.output_format == "text" and not choice.display_filter
    return Listener(session, printer, event_output, hide_strays=for_people)
