"""The options that choose rows."""

import time
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trafana.filter.selection import FAILED, MAX_CONTEXT, Selection
from trafana.model import SECOND, SEVERITIES, Severity, UsageError, did_you_mean
from trafana.registry import Registry
from trafana.render.messages import notify
from trafana.schema.quick_dataclass import quick_dataclass

if TYPE_CHECKING:
    from trafana.filter.compiler import Filter

_PANEL = "Which rows"

DisplayFilter = Annotated[
    str | None,
    Option(
        "-Y",
        "--filter",
        metavar="FILTER",
        help='Only rows that match, in Wireshark\'s syntax: "trafana.station == 7 and trafana.finding".',
        rich_help_panel=_PANEL,
    ),
]
Since = Annotated[
    str | None,
    Option(
        "--since",
        metavar="TIME",
        help='From this local time: 14:00 on every day, or "2026-03-09 14:00".',
        rich_help_panel=_PANEL,
    ),
]
Before = Annotated[
    str | None, Option("--before", metavar="TIME", help="Up to this local time.", rich_help_panel=_PANEL)
]

FailOn = Annotated[
    str | None,
    Option(
        "--fail-on",
        metavar="SEVERITY",
        help=f"Exit with status {FAILED} if a chosen row has a finding this severe or worse: note, warning, error.",
        autocompletion=lambda: SEVERITIES,
        rich_help_panel=_PANEL,
    ),
]
ReplyWithin = Annotated[
    float | None,
    Option(
        "--reply-within",
        metavar="SECONDS",
        help="Give a warning to each request whose reply is later than this, or never comes.",
        rich_help_panel=_PANEL,
    ),
]


def compiled(text: str | None, registry: Registry) -> "Filter | None":
    """None where no filter was given."""
    if not text or text.isspace():
        return None
    from trafana.filter.compiler import compile_filter

    made = compile_filter(text, registry.fields, registry.protocols)
    for hint in made.hints:
        notify(hint)
    return made


@quick_dataclass
class SelectionOptions:
    """The filters, the time window and the count."""

    count: Annotated[
        int | None, Option("-c", "--count", metavar="N", min=1, help="Stop after N rows.", rich_help_panel=_PANEL)
    ] = None
    display_filter: DisplayFilter = None
    context_rows: Annotated[
        int,
        Option(
            "--context",
            metavar="N",
            min=0,
            max=MAX_CONTEXT,
            show_default=False,
            help="Also the N rows before and after each match.",
            rich_help_panel=_PANEL,
        ),
    ] = 0
    until: Annotated[
        str | None,
        Option("--until", metavar="FILTER", help="Stop shortly after a row matches.", rich_help_panel=_PANEL),
    ] = None
    since: Since = None
    before: Before = None
    fail_on: FailOn = None
    reply_within: ReplyWithin = None

    def selection(self, registry: Registry) -> Selection:
        if self.context_rows and self.display_filter is None and self.until is None:
            raise UsageError("--context adds the rows around each match; give -Y FILTER or --until FILTER too")
        window = None
        if self.since is not None or self.before is not None:
            from trafana.filter.window import TimeWindow

            window = TimeWindow(self.since, self.before)
        return Selection(
            self.count,
            wanted=compiled(self.display_filter, registry),
            context=self.context_rows,
            until=compiled(self.until, registry),
            window=window,
            fail_on=None if self.fail_on is None else _severity(self.fail_on),
            reply_within=None if self.reply_within is None else _limit(self.reply_within),
            notify=notify,
            clock=time.monotonic_ns,
        )


def _severity(word: str) -> Severity:
    for severity in SEVERITIES:
        if severity == word.lower():
            return severity
    way_out = did_you_mean(word, SEVERITIES, f"use one of {', '.join(SEVERITIES)}")
    raise UsageError(f"--fail-on cannot be '{word}'; {way_out}")


def _limit(seconds: float) -> int:
    if not 0 < seconds < 1e9:
        raise UsageError(f"--reply-within cannot be {seconds:g}; give the seconds that a reply may take, such as 0.5")
    return round(seconds * SECOND)
