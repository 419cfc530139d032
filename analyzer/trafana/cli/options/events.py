"""The options of the commands that follow the plant."""

import sys
from typing import TYPE_CHECKING, Annotated, Final

from typer import Option

from trafana.cli.options.output import require_among
from trafana.cli.options.protocol import ProtocolOptions
from trafana.model import Row, UsageError
from trafana.render.messages import notify
from trafana.schema.quick_dataclass import quick_dataclass

if TYPE_CHECKING:
    from trafana.plant.choice import PointChoice
    from trafana.plant.event_printer import EventPrinter
    from trafana.plant.tracker import PlantTracker

PLANT_FORMATS: Final = ("text", "csv", "json", "jsonl")
_PANEL = "Which points"
_EVENTS_PANEL = "Events"
_LONGEST_WAIT: Final = 86_400


def _check_wait(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds <= _LONGEST_WAIT:
        raise UsageError(f"--feedback-within cannot be {seconds:g}; give seconds, over 0 and up to {_LONGEST_WAIT}")
    return seconds


PlantFormat = Annotated[
    str,
    Option(
        "-T",
        "--output-format",
        metavar="FORMAT",
        help="text, csv, json or jsonl.",
        autocompletion=lambda: PLANT_FORMATS,
    ),
]
FeedbackWithin = Annotated[
    float | None,
    Option(
        "--feedback-within",
        metavar="SECONDS",
        callback=_check_wait,
        help="The time in which an order must show its effect; 30 unless the site file says otherwise.",
    ),
]


@quick_dataclass
class PointOptions:
    """Which points are shown. Each option may be given several times."""

    points: Annotated[
        list[str] | None,
        Option(
            "--point",
            metavar="NAME",
            help='Only this point: its number, "ODD 12", or words of its name, with * for any text.',
            rich_help_panel=_PANEL,
        ),
    ] = None
    stations: Annotated[
        list[int] | None, Option("--station", metavar="N", help="Only this station's points.", rich_help_panel=_PANEL)
    ] = None
    kinds: Annotated[
        list[str] | None,
        Option(
            "--kind",
            metavar="KIND",
            help="Only points of this kind; `trafana points` shows the kinds.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    hidden_kinds: Annotated[
        list[str] | None,
        Option("--hide-kind", metavar="KIND", help="No points of this kind, such as phase.", rich_help_panel=_PANEL),
    ] = None

    @property
    def are_given(self) -> bool:
        return bool(self.points or self.stations or self.kinds or self.hidden_kinds)

    def choice(self) -> "PointChoice":
        from trafana.plant.choice import PointChoice

        return PointChoice(self.kinds or (), self.hidden_kinds or (), self.points or (), self.stations or ())


@quick_dataclass
class EventOptions:
    """How events are told."""

    initial: Annotated[
        bool,
        Option("--initial", help="Also each point's first value, which is no change.", rich_help_panel=_EVENTS_PANEL),
    ] = False
    unfolded: Annotated[
        bool, Option("--no-fold", help="Show every change of a point that chatters.", rich_help_panel=_EVENTS_PANEL)
    ] = False
    bell: Annotated[
        bool, Option("--bell", help="Ring the terminal's bell for what is shown.", rich_help_panel=_EVENTS_PANEL)
    ] = False

    def printer(
        self,
        format: str,
        protocols: ProtocolOptions,
        points: PointOptions,
        *,
        live: bool,
        is_sorted: bool = False,
        feedback_within: float | None = None,
    ) -> "EventPrinter":
        from trafana.plant.event_printer import EventPrinter
        from trafana.plant.folding import ChatterFolder
        from trafana.plant.output.events import EventWriter
        from trafana.plant.tracker import PlantTracker

        require_among("-T", format, PLANT_FORMATS)
        site = protocols.site
        tracker = PlantTracker(protocols.registry, site, notify, initial=self.initial, feedback_within=feedback_within)
        folder = ChatterFolder(hold=not live) if format == "text" and not self.unfolded else None
        writer = EventWriter(sys.stdout, format, is_sorted=is_sorted)
        return EventPrinter(tracker, writer, points.choice(), folder, ring if self.bell else None)


class RowBell:
    """Stands where events would be printed, and rings for the rows that are chosen."""

    def write(self, rows: list[Row], chosen: list[Row]) -> None:
        if chosen:
            ring()

    def close(self) -> None:
        pass


def ring() -> None:
    """On standard error, so that the bell is heard when the data goes to a file, and never enters it."""
    print("\a", end="", file=sys.stderr, flush=True)


def names_hint(choice: "PointChoice", protocols: ProtocolOptions) -> str:
    """What to add when nothing matched, if a point was asked for by a name that only a point list could give."""
    if protocols.site is None and not all(words.isdecimal() for words in choice.points):
        return "; give --names to use the site's names, or see `trafana points` for the protocol's"
    return ""


def name_unknown_kinds(tracker: "PlantTracker", choice: "PointChoice") -> None:
    for notice in tracker.unknown_kinds(choice.kinds | choice.hidden_kinds):
        notify(notice)
