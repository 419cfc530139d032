"""trafana report"""

import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from trafana.capture.port_names import refuse_port
from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import Before, DisplayFilter, SelectionOptions, Since, compiled
from trafana.model import FOR_THE_PLANT, Row, TrafanaError, UsageError, printable
from trafana.render.messages import notify
from trafana.report import GITHUB_LIMIT, SUFFIXES, Reporter, RowChoice, report_text
from trafana.report.content import EXAMPLES, MAX_CHOSEN


@with_groups
def command(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    to: Annotated[
        str, Option("--to", metavar="OUT.md|OUT.html", help="The file; - prints Markdown.", show_default=False)
    ] = "-",
    title: Annotated[str | None, Option("--title", metavar="TEXT", help="The report's heading.")] = None,
    comment: Annotated[str, Option("--comment", metavar="TEXT", help="Your own words, under the heading.")] = "",
    sheet: Annotated[
        bool, Option("--sheet", help="Only the point-to-point test of the point list, as a sheet to sign.")
    ] = False,
    display_filter: DisplayFilter = None,
    rows: Annotated[
        str | None,
        Option("--rows", metavar="120-135,200", help="Only the rows with these numbers.", rich_help_panel="Which rows"),
    ] = None,
    since: Since = None,
    before: Before = None,
    examples: Annotated[
        int, Option("--examples", metavar="N", min=1, help="With no rows chosen, how many of each kind of finding.")
    ] = EXAMPLES,
    max_rows: Annotated[
        int, Option("--max-rows", metavar="N", min=1, help="The most chosen rows to show.")
    ] = MAX_CHOSEN,
    max_size: Annotated[
        int, Option("--max-size", metavar="BYTES", min=0, help="Markdown stays under this; 0 sets no limit.")
    ] = GITHUB_LIMIT,
) -> None:
    """Write the evidence as a page: both verdicts, and exchanges with their bytes and the rules that they break.

    Without -Y or --rows, it shows the first examples of each kind of finding.
    HTML is one file. It adds the timing diagram, trends and events, and an excerpt for Wireshark.
    """
    _check_target(to, inputs.files)
    if sheet and not (protocols.site and protocols.site.points):
        raise UsageError("--sheet needs the points to test; give a point list with --names, or a site file with --site")
    wanted = compiled(display_filter, protocols.registry)
    tests = [_numbered(rows)] if rows is not None else []
    tests += [wanted.matches] if wanted else []
    words = [f"--rows {rows}" * (rows is not None), f"-Y {display_filter}" * bool(wanted)]
    matches = None if not tests else tests[0] if len(tests) == 1 else lambda row: tests[0](row) and tests[1](row)
    choice = RowChoice(matches, printable(" ".join(filter(None, words))), examples, max_rows)
    notices = [f"only the rows {word} {time}" for word, time in (("since", since), ("before", before)) if time]

    def tell(text: str) -> None:
        notices.append(text)
        notify(text)

    reporter = Reporter(protocols.registry, choice, protocols.site)
    window = SelectionOptions(since=since, before=before).selection(protocols.registry)
    with inputs.reading(
        protocols, window, picked=[*FOR_THE_PLANT, *(wanted.fields if wanted else ())], notify=tell
    ) as reader:
        for batch in reader.rows():
            reporter.add(batch)
    reporter.end(reader.last_marks_to_judge(), reader.fault, reader.left_out)
    if reader.fault:
        notices.insert(0, str(reader.fault))
    report = reporter.finish(inputs.files, notices, [str(path) for path in protocols.dissectors or ()])
    lines = "\n".join(map(printable, comment.splitlines()))
    report = report._replace(title=printable(title) if title else report.title, comment=lines, is_sheet=sheet)
    _write(to, report_text(report, Path(to).suffix, max_size))
    if matches and not report.matched:
        notify("no row was chosen, so the report shows no exchange")
    elif report.matched > max_rows:
        notify(f"only the first {max_rows:,} of {report.matched:,} chosen rows were taken; --max-rows takes more")
    reader.raise_any_fault()


def _numbered(text: str) -> Callable[[Row], bool]:
    ranges = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,15})\s*(?:(-|–|\.\.)\s*(\d{1,15})?\s*)?", part)
        if found:
            ranges.append(range(int(found[1]), int(found[3] or (sys.maxsize - 1 if found[2] else found[1])) + 1))
        if not found or not ranges[-1]:
            raise UsageError(f"--rows cannot be '{text}'; give numbers and rising ranges, as in 120-135,200")
    return lambda row: any(row.number in numbers for numbers in ranges)


def _check_target(to: str, files: list[str]) -> None:
    if to == "-":
        return
    refuse_port(to)
    if Path(to).suffix.lower() not in SUFFIXES:
        raise UsageError(f"--to {to} names no form of report; end the name in .md or .html")
    if not os.path.isdir(Path(to).parent):
        raise TrafanaError(f"cannot write {to}: there is no folder {Path(to).parent}; give --to another place")
    if os.path.exists(to) and any(os.path.exists(file) and os.path.samefile(file, to) for file in files):
        raise UsageError(f"--to {to} would overwrite a file that is being read; give --to another name")


def _write(to: str, text: str) -> None:
    if to == "-":
        sys.stdout.write(text)
        return
    try:
        Path(to).write_bytes(text.encode(errors="backslashreplace"))
    except OSError as error:
        raise TrafanaError(f"cannot write {to}: {error.strerror}; give --to another place") from error
    notify(f"wrote {to}")
