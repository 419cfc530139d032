"""The options that say what is done with the rows."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trafana.capture.port_names import refuse_port
from trafana.cli.options.protocol import ProtocolOptions
from trafana.model import UsageError, did_you_mean
from trafana.model.frame import LATE_SUMMARY
from trafana.registry import Registry, load_protocols
from trafana.render.printer import FORMATS, Printer
from trafana.render.text import TextForm
from trafana.render.times import TIME_FORMS
from trafana.schema.quick_dataclass import quick_dataclass

if TYPE_CHECKING:
    from trafana.capture.saved.saver import Saver

_PANEL = "Output"


TimeForm = Annotated[
    str | None,
    Option(
        "-t",
        "--time",
        metavar="FORM",
        help="The time, as in tshark: r relative, a clock, ad with date, u and ud UTC, e epoch, d and dd delta.",
        autocompletion=lambda: list(TIME_FORMS.items()),
        rich_help_panel=_PANEL,
    ),
]


def _complete_field(incomplete: str) -> list[str]:
    return [name for name in Registry(load_protocols((), lambda _: None)).fields if name.startswith(incomplete)]


@quick_dataclass
class OutputOptions:
    """The form of the output, and the file of -w."""

    tree: Annotated[bool, Option("-V", "--tree", help="Show each row's fields.", rich_help_panel=_PANEL)] = False
    hex: Annotated[bool, Option("-x", "--hex", help="Show each row's bytes.", rich_help_panel=_PANEL)] = False
    output_format: Annotated[
        str,
        Option(
            "-T",
            "--output-format",
            metavar="FORMAT",
            help="text, fields, csv, json or jsonl.",
            autocompletion=lambda: FORMATS,
            rich_help_panel=_PANEL,
        ),
    ] = "text"
    field_names: Annotated[
        list[str] | None,
        Option(
            "-e",
            "--field",
            metavar="FIELD",
            help="A field for -T; `trafana fields` lists them.",
            autocompletion=_complete_field,
            rich_help_panel=_PANEL,
        ),
    ] = None
    time_form: TimeForm = None
    write: Annotated[
        str | None,
        Option(
            "-w", "--write", metavar="FILE", help="Save the rows as pcapng; -P prints them too.", rich_help_panel=_PANEL
        ),
    ] = None
    print_too: Annotated[bool, Option("-P", "--print", help="With -w, print them too.", rich_help_panel=_PANEL)] = False

    def __post_init__(self) -> None:
        if self.write is not None:
            refuse_port(self.write)

    @property
    def picked(self) -> Sequence[str]:
        """What will be read from every row. A tree has no summary."""
        return self.field_names or ([LATE_SUMMARY] if self.tree and self.output_format == "text" else [])

    def printer(self, protocols: ProtocolOptions, time_form: str = "r") -> Printer | None:
        """None if the rows are only saved. `time_form` serves unless -t was given."""
        time_form = self.time_form or time_form
        require_among("-T", self.output_format, FORMATS)
        require_among("-t", time_form, tuple(TIME_FORMS))
        names = self.field_names or []
        if self.output_format == "fields" and not names:
            raise UsageError("-T fields needs at least one -e FIELD; `trafana fields` lists them")
        if self.output_format == "csv" and not names:
            from trafana.render.columns import DEFAULT_CSV_FIELDS

            names = list(DEFAULT_CSV_FIELDS)
        fields = [protocols.registry.field(name) for name in names]
        if fields and self.output_format == "text":
            raise UsageError("-e chooses the fields of a table; add -T fields, csv, json or jsonl")
        if self.write == "-" and (self.print_too or sys.stdout.isatty()):
            raise UsageError("-w - sends pcapng to standard output, which must be a pipe or a file, without -P")
        if self.write is not None and not self.print_too:
            return None
        return Printer(sys.stdout, self.output_format, TextForm(self.tree, self.hex, time_form, protocols.site), fields)

    def saver(self) -> "Saver | None":
        if self.write is None:
            return None
        from trafana.capture.saved.saver import Saver

        return Saver(self.write)


def require_among(flag: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        way_out = did_you_mean(value, choices, "use one of " + ", ".join(choices))
        raise UsageError(f"{flag} cannot be '{value}'; {way_out}")
