"""trafana view"""

import os
import re
from functools import partial
from typing import TYPE_CHECKING, Annotated, Final

from typer import Argument, Option

from trafana.capture.port_names import COM_NAME, is_port
from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputFormat, InputOptions, LinePatterns
from trafana.cli.options.line import LineOptions
from trafana.cli.options.output import TimeForm, require_among
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.recording import RecordingOptions
from trafana.cli.options.selection import Before, DisplayFilter, SelectionOptions, Since, compiled
from trafana.cli.postponed import import_asyncio_without_tls
from trafana.model import UsageError, count_of
from trafana.render.messages import notify
from trafana.render.times import TIME_FORMS

if TYPE_CHECKING:
    from trafana.tui.loader import ViewerInput
    from trafana.tui.saving import RowsToSave

_URL_OR_DEVICE: Final = re.compile(r"\w{2,}://.*|/dev/.*")


@with_groups
def command(
    protocols: ProtocolOptions,
    line: LineOptions,
    recording: RecordingOptions,
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="FILE... | PORT [PORT2]",
            show_default=False,
            help="Captures, logs or dumps, as for `read`; or a live line, as for `sniff`.",
        ),
    ] = None,
    board: Annotated[
        bool, Option("--board", help="Start at the board: who is up, modes, plans, lamps, alarms and events.")
    ] = False,
    display_filter: DisplayFilter = None,
    since: Since = None,
    before: Before = None,
    time_form: TimeForm = None,
    format: InputFormat = InputOptions.format,
    lines: LinePatterns = None,
    follow: Annotated[
        bool, Option("--follow", help="Keep reading the last file as another program writes it.")
    ] = False,
    write: Annotated[
        str | None,
        Option("-w", "--write", metavar="FILE", help="Save every row of a live line as it comes, whatever the filter."),
    ] = None,
) -> None:
    """Browse a capture or a live line in three panes, or watch the plant on a board.

    Press ? there for the keys, and q to leave.
    """
    names, registry = sources or [], protocols.registry
    live = _is_live(names, line)
    if live and (follow or lines or format != InputOptions.format):
        raise UsageError("--follow, --format and --lines are for files; leave them out for a live line")
    if not live and (write is not None or line != LineOptions() or recording != RecordingOptions()):
        raise UsageError("-w and the options of a line or a long capture need a port; to save a file's rows, press s")
    recorder = recording.recorder(write)
    if recorder and recorder.may_wait:
        raise UsageError("the viewer cannot save to a pipe; give -w a file, or use `trafana sniff`")
    time_form = time_form or ("a" if live else "r")
    require_among("-t", time_form, tuple(TIME_FORMS))
    wanted = compiled(display_filter, registry)
    picked, site = wanted.fields if wanted else (), protocols.site
    selection = SelectionOptions(recording.stop.packets, since=since, before=before).selection(registry)

    import_asyncio_without_tls()
    from trafana.tui import sources as make
    from trafana.tui.app import Viewer
    from trafana.tui.running import require_terminal, run

    if live:
        from trafana.live.session import LiveSession

        session = LiveSession(
            line.live_input(names, protocols.site_file),
            registry,
            site=site,
            picked=picked,
            selection=selection,
            recorder=recorder,
            duration=recording.stop.duration,
        )
        require_terminal()
        session.start()
        source = make.from_session(session)
    else:
        source = make.from_files(
            names,
            registry,
            site=site,
            format=format,
            lines=lines or (),
            follow=follow,
            picked=picked,
            selection=selection,
        )
        require_terminal()
    source.notices += [f"only the rows {word} {time}" for word, time in (("since", since), ("before", before)) if time]
    reporter = partial(_report, source, protocols)
    try:
        first = "plant.board" * board
        run(
            Viewer(source, registry, reporter, site=site, wanted=wanted, time_form=time_form, first_command=first),
            notify,
        )
    finally:
        if recorder:
            notify(f"saved {count_of(recorder.rows, 'row')} to {recorder.place}")


def _report(source: "ViewerInput", protocols: ProtocolOptions, choice: "RowsToSave", suffix: str) -> str:
    from trafana import report

    reporter = report.Reporter(protocols.registry, report.RowChoice(choice.matches, choice.words), protocols.site)
    for rows in choice.batches:
        reporter.add(rows)
    reporter.end(source.last_marks(), source.failure)
    notices = [str(source.failure)] * bool(source.failure) + source.notices
    files = () if source.live else source.paths  # a file that grows has no checksum
    return report.report_text(reporter.finish(files, notices, list(map(str, protocols.dissectors or ()))), suffix)


def _is_live(names: list[str], line: LineOptions) -> bool:
    if not names and line.interface is None:
        raise UsageError("name a capture or a port, as in `trafana view night.pcapng`; `trafana ports` lists the ports")
    ports = [name for name in names if _is_port(name)]
    if ports and len(ports) < len(names):
        raise UsageError(f"{ports[0]} is a port, and cannot be shown together with files; give one or the other")
    return bool(ports) or line.interface is not None


def _is_port(name: str) -> bool:
    """A port that is not there is known by its name, so that the message is about ports."""
    is_named_so = COM_NAME.fullmatch(name) or _URL_OR_DEVICE.fullmatch(name)
    return is_port(name) or bool(is_named_so and not os.path.exists(name))
