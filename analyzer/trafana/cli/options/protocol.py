"""The options that say how bytes are decoded."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trafana.cli.options.paths import NO_PORT
from trafana.model import Site
from trafana.plant.site.setup import registry_of, site_file_at, site_of
from trafana.registry import Registry, load_protocols
from trafana.render.messages import notify
from trafana.schema.quick_dataclass import quick_dataclass

if TYPE_CHECKING:
    from trafana.plant.site.site_file import SiteFile

_PANEL = "Protocol"


def complete_protocol(incomplete: str) -> list[str]:
    return [name for name in Registry(load_protocols((), lambda _: None)).links if name.startswith(incomplete)]


def _complete_setting(incomplete: str) -> list[str]:
    options = [option for protocol in load_protocols((), lambda _: None) for option in protocol.options]
    settings = [f"{option.name}={choice}" for option in options for choice in option.choices or [""]]
    return [setting for setting in settings if setting.startswith(incomplete)]


DissectorFiles = Annotated[
    list[Path] | None,
    Option(
        "--dissector",
        metavar="FILE.py",
        click_type=NO_PORT,
        help="Load a protocol from a Python file.",
        rich_help_panel=_PANEL,
    ),
]


@quick_dataclass
class ProtocolOptions:
    """The protocols, their options and the site's names."""

    protocol: Annotated[
        str | None,
        Option(
            "-p",
            "--protocol",
            metavar="NAME",
            help="The protocol, if it is not to be detected; `trafana protocols` lists them.",
            autocompletion=complete_protocol,
            rich_help_panel=_PANEL,
        ),
    ] = None
    settings: Annotated[
        list[str] | None,
        Option(
            "-o",
            "--option",
            metavar="KEY=VALUE",
            help="A protocol's option, such as sap20.crc=arc; `trafana protocols` lists them.",
            autocompletion=_complete_setting,
            rich_help_panel=_PANEL,
        ),
    ] = None
    dissectors: DissectorFiles = None
    names: Annotated[
        Path | None,
        Option(
            "--names",
            metavar="FILE",
            click_type=NO_PORT,
            help="The site's point list, as CSV or .xlsx; `trafana stats --template` writes one to fill in.",
            rich_help_panel=_PANEL,
        ),
    ] = None

    site_path: Annotated[
        Path | None,
        Option(
            "--site",
            metavar="FILE.toml",
            click_type=NO_PORT,
            envvar="TRAFANA_SITE",
            help="The site's point list, line settings, options and junction rules. Other flags override it.",
            rich_help_panel=_PANEL,
        ),
    ] = None

    @cached_property
    def site_file(self) -> "SiteFile | None":
        return site_file_at(self.site_path, notify)

    @cached_property
    def registry(self) -> Registry:
        return registry_of(self.site_file, self.dissectors or (), self.protocol, self.settings or (), notify)

    @cached_property
    def site(self) -> Site | None:
        return site_of(self.site_file, self.names, notify)
