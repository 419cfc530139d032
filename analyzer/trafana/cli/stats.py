"""trafana stats"""

import io
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

from typer import Exit, Option

from trafana.capture.byte_source import STANDARD_INPUT, display_name
from trafana.cli.options.events import FeedbackWithin
from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.output import require_among
from trafana.cli.options.paths import NO_PORT
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import Before, FailOn, ReplyWithin, SelectionOptions, Since
from trafana.diagnosis.statistics import Diagnosis, Statistics
from trafana.filter.selection import Selection
from trafana.model import FOR_THE_PLANT, TrafanaError, UsageError, count_of, printable
from trafana.pipeline.reader import CaptureReader
from trafana.plant.examination import Examination
from trafana.plant.output.verdict import verdict_json, write_clocks, write_verdict
from trafana.plant.verdict import PlantVerdict
from trafana.render.messages import notify
from trafana.render.page import Page

if TYPE_CHECKING:
    from trafana.plant.template import Template

_FORMATS: Final = ("text", "json")


@with_groups
def command(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    output_format: Annotated[
        str, Option("-T", "--output-format", metavar="FORMAT", help="text or json.", autocompletion=lambda: _FORMATS)
    ] = "text",
    by_station: Annotated[bool, Option("--by-station", help="Show each station's message types apart.")] = False,
    against: Annotated[
        list[str] | None,
        Option("--against", metavar="OTHER", help="Compare with this capture; repeat it for ring files."),
    ] = None,
    baud: Annotated[
        int | None, Option("--baud", metavar="N", min=1, help="The line's speed, to give its load as a share.")
    ] = None,
    template: Annotated[
        Path | None,
        Option(
            "--template",
            metavar="FILE.csv",
            click_type=NO_PORT,
            help="Also write the stations and points, to fill in for --names.",
        ),
    ] = None,
    feedback_within: FeedbackWithin = None,
    since: Since = None,
    before: Before = None,
    fail_on: FailOn = None,
    reply_within: ReplyWithin = None,
) -> None:
    """Say what is wrong with the line and with the plant, and which station is at fault; then the figures.

    The figures are each station's requests, errors, damage and response times, the line's load, and the clocks.

    For --fail-on, a fault of the line or the plant counts as a warning.
    """
    require_among("-T", output_format, _FORMATS)
    if against and STANDARD_INPUT in against and STANDARD_INPUT in inputs.files:
        raise UsageError("standard input can be read only once; name '-' once")
    choice = SelectionOptions(since=since, before=before, fail_on=fail_on, reply_within=reply_within)
    points = None if template is None else _start_template(template, protocols)
    read = [_examine(inputs, protocols, choice, feedback_within, points)]
    if against:
        other = replace(inputs, files=against)
        read.append(_examine(other, protocols, replace(choice, fail_on=None), feedback_within, None))
    plants = [examined.plant for examined, _ in read]
    verdicts = [plant.verdict() for plant in plants]
    for notice in plants[0].unknown_kinds():
        notify(notice)
    results = [examined.line.statistics() for examined, _ in read]
    if template and points:
        _write_template(template, points, results[0])
    if output_format == "json":
        _print_json(results, verdicts, baud)
    elif against:
        from trafana.diagnosis.output.comparison import write_comparison

        names = _title(inputs.files), _title(against)
        page, titled = Page(sys.stdout), list(zip("AB", verdicts, strict=True))

        def write_plants() -> None:
            for title, verdict in titled:
                write_verdict(page, verdict, f"Plant of {title}")

        # Two right clocks differ in every message that sets one, so each is compared with its capture's time.
        settings = {message for plant in plants for message in plant.station_clocks.setting_messages}
        captures = dict(zip("AB", results, strict=True))
        write_comparison(page, captures, names, baud, after_diagnosis=write_plants, never_alike=settings)
        for title, verdict in titled:
            write_clocks(page, verdict, f"Clocks of {title}")
    else:
        from trafana.diagnosis.output.statistics import write_statistics

        page = Page(sys.stdout)
        write_plant = partial(write_verdict, page, verdicts[0])
        write_statistics(page, results[0], baud, by_station=by_station, after_diagnosis=write_plant)
        write_clocks(page, verdicts[0])
    for _, reader in read:
        reader.raise_any_fault()
    raise Exit(_exit_status(read[0][1].selection, results[0].diagnosis, verdicts[0]))


def _exit_status(selection: Selection, diagnosis: Diagnosis, plant: PlantVerdict) -> int:
    for fault in diagnosis.faults:
        selection.fail("warning", fault.name, fault.text)
    if diagnosis.state == "unexplained":
        selection.fail("warning", diagnosis.state, diagnosis.summary)
    for of_plant in plant.faults:
        selection.fail("warning", of_plant.name, plant.sentence(of_plant))
    return selection.exit_status


def _examine(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    choice: SelectionOptions,
    feedback_within: float | None,
    points: "Template | None",
) -> tuple[Examination, CaptureReader]:
    examined = Examination(protocols.registry, protocols.site, notify, feedback_within)
    with inputs.reading(protocols, choice.selection(protocols.registry), picked=FOR_THE_PLANT) as reader:
        for rows in reader.rows():
            examined.add(rows)
            if points:
                points.add(rows)
    examined.line.end(reader.last_marks_to_judge(), reader.fault, reader.left_out)
    return examined, reader


def _print_json(results: list[Statistics], verdicts: list[PlantVerdict], baud: int | None) -> None:
    from trafana.diagnosis.output.statistics_json import statistics_json
    from trafana.render.json_rows import json_text

    whole = statistics_json(results[0], baud) | verdict_json(verdicts[0])
    if len(results) > 1:
        whole["against"] = statistics_json(results[1], baud) | verdict_json(verdicts[1])
    print(json_text(whole, indent=True))


def _title(files: list[str]) -> str:
    return printable(display_name(files[0])) + f" and {len(files) - 1:,} more" * (len(files) > 1)


def _start_template(path: Path, protocols: ProtocolOptions) -> "Template":
    from trafana.plant.template import Template

    if str(path) == STANDARD_INPUT:
        raise UsageError("--template needs a file's name, such as points.csv")
    return Template(protocols.registry, protocols.site, notify)


def _write_template(path: Path, points: "Template", statistics: Statistics) -> None:
    from trafana.plant.template import TEMPLATE_COLUMNS
    from trafana.render.sheets import csv_text, start_sheet

    records = list(points.records(each.station for each in statistics.stations if each.station is not None))
    sheet = io.StringIO()
    start_sheet(sheet, TEMPLATE_COLUMNS)
    content = (sheet.getvalue() + csv_text(records)).encode()
    try:
        if (
            path.is_file()
            and path.stat().st_size
            and (path.stat().st_size != len(content) or path.read_bytes() != content)
        ):
            raise UsageError(
                f"{path} exists, and may hold your work; give --template a new name, and --names the old list to keep"
            )
        path.write_bytes(content)
    except OSError as error:
        raise TrafanaError(f"cannot write {path}: {error.strerror}; give --template another place") from error
    notify(f"wrote {count_of(len(records), 'row')} to {path}; fill in the names, and give the file with --names")
