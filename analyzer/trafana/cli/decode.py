"""trafana decode"""

import sys
from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit

from trafana.capture.pasted_hex import parse_pasted
from trafana.cli.options.groups import with_groups
from trafana.cli.options.output import OutputOptions
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import SelectionOptions
from trafana.pipeline.reader import CaptureReader
from trafana.pipeline.showing import show
from trafana.render.messages import notify


@with_groups
def command(
    words: Annotated[list[str], Argument(metavar="HEX...", help="The bytes; - takes them from standard input.")],
    protocols: ProtocolOptions,
    choice: SelectionOptions,
    output: OutputOptions,
) -> None:
    """Decode pasted bytes, with every field.

    Takes B1 06, b106, 0xB1,0x06, b1:06 or \\xb1\\x06. Quoted, "> B1 06" is the master's and "< B0 08" a device's.
    """
    if words == ["-"]:
        words = [sys.stdin.buffer.read().decode(errors="replace")]
    output = replace(output, tree=True)
    reader = CaptureReader(
        [parse_pasted(words)],
        protocols.registry,
        notify,
        site=protocols.site,
        picked=output.picked,
        selection=choice.selection(protocols.registry),
    )
    show(reader, output.printer(protocols), output.saver(), notify, to_the_end=True)
    raise Exit(reader.selection.exit_status)
