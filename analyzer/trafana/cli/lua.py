"""trafana lua"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Final

from typer import Argument, Exit, Option, Typer

from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import InputOptions
from trafana.cli.options.paths import NO_PORT
from trafana.cli.options.protocol import DissectorFiles, ProtocolOptions, complete_protocol
from trafana.model import Row, count_of, printable
from trafana.pipeline.reader import CaptureReader, Files
from trafana.registry import Registry
from trafana.render.messages import notify
from trafana.schema import Protocol

_DIFFERENCES_SHOWN: Final = 100

command = Typer(help="Use the same decoders in Wireshark: export, install and verify its plug-ins.")

ProtocolNames = Annotated[
    list[str] | None,
    Argument(metavar="[PROTOCOL]...", help="By default, all of them.", autocompletion=complete_protocol),
]


def _chosen(names: list[str] | None, dissectors: list[Path] | None) -> list[Protocol]:
    registry = ProtocolOptions(dissectors=dissectors).registry
    chosen = list(dict.fromkeys(map(registry.protocol, names)) if names else registry.protocols)
    for protocol in chosen if names else ():
        if protocol.in_wireshark:
            notify(_already_there(protocol))
    return [protocol for protocol in chosen if not protocol.in_wireshark]


def _already_there(protocol: Protocol) -> str:
    native = next(link.wireshark for link in protocol.links if link.wireshark)
    text = f"{protocol.name} gets no plug-in: Wireshark has its own dissector, in which a capture saved with -w opens"
    if native.decode_as:
        text += f" once Decode As gives RTAC Serial to {native.name} (`tshark {' '.join(native.decode_as)}`)"
    if native.learned:
        text += f", and with the preferences {', '.join(native.learned)} set as Trafana finds them"
    return text


@command.command()
def export(
    protocols: ProtocolNames = None,
    to: Annotated[
        Path, Option("--to", metavar="DIR", click_type=NO_PORT, help="The folder to write them in.")
    ] = Path(),
    dissectors: DissectorFiles = None,
) -> None:
    """Write each protocol's plug-in as one Lua file, which needs no Python."""
    from trafana.wireshark import export

    for path in export.export(_chosen(protocols, dissectors), to):
        print(f"wrote {printable(str(path))}")


@command.command()
def install(protocols: ProtocolNames = None, dissectors: DissectorFiles = None) -> None:
    """Put the plug-ins in your Wireshark, and add serial ports to its list of interfaces."""
    from trafana.wireshark import install
    from trafana.wireshark.program import warning_for_root

    for done in install.install(_chosen(protocols, dissectors), dissectors or (), install.personal_folders()):
        print(printable(done))
    notify(warning_for_root() or "restart Wireshark to use them; after an upgrade of Trafana, install them again")


@command.command()
def uninstall(protocols: ProtocolNames = None) -> None:
    """Remove what `trafana lua install` put in your Wireshark, and nothing else."""
    from trafana.wireshark import install

    folders = install.personal_folders()
    links = ProtocolOptions().registry.links
    # A protocol's package may be gone while its plug-in is still there.
    names = [links[name][0].name if name in links else name for name in map(str.lower, protocols or ())]
    done = None
    for done in install.uninstall(names, folders):
        print(printable(done))
    if done is None:
        print(printable(f"nothing to remove from {folders.plugins}"))


def _said_already(notice: str) -> None:
    """The second reading of a capture has nothing new to tell."""


@command.command()
@with_groups
def verify(
    inputs: InputOptions,
    protocols: ProtocolOptions,
    plugins: Annotated[
        Path | None,
        Option(
            "--plugins",
            metavar="DIR",
            click_type=NO_PORT,
            help="Verify the Lua files in this folder, and not newly generated ones.",
        ),
    ] = None,
) -> None:
    """Decode a capture with both Trafana and tshark, and compare every field of every frame.

    Where Wireshark has a dissector of its own, the fields that both show are compared. The exit status is 1 if they
    differ.
    """
    from trafana.wireshark import verify

    registry, counts = protocols.registry, verify.Compared()

    def read_saved(path: Path, as_saved: Registry) -> Iterator[list[Row]]:
        return CaptureReader(Files([str(path)]), as_saved, _said_already).rows()

    rows = CaptureReader(Files(inputs.files, inputs.format, line_patterns=inputs.lines or ()), registry, notify).rows()
    for difference in verify.verify(rows, read_saved, registry, counts, plugins):
        if counts.differences <= _DIFFERENCES_SHOWN:
            print(difference)
    noise = f" and {count_of(counts.noise, 'row')} of noise" if counts.noise else ""
    outcome = count_of(counts.differences, "difference") if counts.differences else "no difference"
    if not (counts.values or counts.differences):
        outcome = "nothing was verified"
    shown = f" (the first {_DIFFERENCES_SHOWN} are shown)" if counts.differences > _DIFFERENCES_SHOWN else ""
    print(f"compared {count_of(counts.values, 'value')} in {count_of(counts.frames, 'frame')}{noise}: {outcome}{shown}")
    for reason, count in counts.left_out.items():
        print(f"left out {count_of(count, 'frame')}: {reason}")
    if counts.differences:
        raise Exit(1)
