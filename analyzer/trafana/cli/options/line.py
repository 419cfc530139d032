"""The options that say what to listen to, and how."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Final

from typer import Option

from trafana.live.taps.live_input import LiveInput
from trafana.model import UsageError, did_you_mean
from trafana.model.line_settings import PARITY_NAMES

if TYPE_CHECKING:
    from trafana.plant.site.site_file import SiteFile

_PANEL: Final = "Line"
_SPEEDS: Final = range(50, 20_000_001)


def _option(*flags: str, **details: Any) -> Any:
    return Option(*flags, rich_help_panel=_PANEL, **details)


@dataclass
class LineOptions:
    """The settings of a live line."""

    baud: Annotated[
        str | None,
        _option(
            "--baud",
            metavar="N|auto",
            help="The line's speed; auto, the default, tries 300 to 115200 until frames check.",
        ),
    ] = None
    parity: Annotated[
        str | None,
        _option(
            "--parity",
            metavar="PARITY",
            help="none, even or odd; auto takes the protocol's.",
            autocompletion=lambda: [*PARITY_NAMES.values(), "auto"],
        ),
    ] = None
    data_bits: Annotated[
        int | None, _option("--data-bits", "--bytesize", metavar="N", min=5, max=8, help="8 unless given.")
    ] = None
    stop_bits: Annotated[
        int | None, _option("--stop-bits", "--stopbits", metavar="N", min=1, max=2, help="1 unless given.")
    ] = None
    set_remote: Annotated[
        bool, _option("--set-remote", help="Send the settings given here to an rfc2217:// server, changing its port.")
    ] = False
    interface: Annotated[
        str | None, _option("-i", "--interface", metavar="IFACE", help="Listen to a network interface instead.")
    ] = None
    capture_filter: Annotated[
        str | None, _option("-f", "--capture-filter", metavar="FILTER", help='With -i, as in tcpdump: "udp port 161".')
    ] = None
    no_reopen: Annotated[
        bool, _option("--no-reopen", help="Leave a lost port closed: a replugged adapter may echo as it is opened.")
    ] = False

    def live_input(self, ports: Sequence[str], site_file: "SiteFile | None" = None) -> LiveInput:
        """The site's settings are for this computer's ports. They are never sent to a device server."""
        local = self.interface is None and not any("://" in port for port in ports)
        usual = site_file.line if site_file and local else {}
        return LiveInput(
            ports,
            usual.get("baud") if self.baud is None else _speed(self.baud),
            _parity(usual.get("parity", "auto") if self.parity is None else self.parity),
            self.data_bits or usual.get("data_bits"),
            self.stop_bits or usual.get("stop_bits"),
            self.set_remote,
            self.interface,
            self.capture_filter,
            reopen=not self.no_reopen,
        )


def _speed(word: str) -> int | None:
    if word.lower() == "auto":
        return None
    if not (word.isdecimal() and len(word) < 10 and int(word) in _SPEEDS):
        raise UsageError(f"--baud cannot be '{word}'; give a speed such as 9600, or auto")
    return int(word)


def _parity(word: str) -> str | None:
    if word.lower() == "auto":
        return None
    for letter, name in PARITY_NAMES.items():
        if word.lower() in (letter.lower(), name):
            return letter
    way_out = did_you_mean(word, PARITY_NAMES.values(), "use none, even, odd or auto")
    raise UsageError(f"--parity cannot be '{word}'; {way_out}")
