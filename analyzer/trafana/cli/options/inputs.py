"""The files of any command that reads captures, and how they are read."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Annotated

from typer import Argument, Option

from trafana.capture.byte_source import refuse_com_ports
from trafana.cli.options.protocol import ProtocolOptions
from trafana.filter.selection import Selection
from trafana.model import Notify
from trafana.pipeline.reader import CaptureReader, Files
from trafana.render.messages import notify
from trafana.render.progress import progress_bar
from trafana.schema.quick_dataclass import quick_dataclass

Follow = Annotated[
    bool, Option("--follow", help="Keep reading the last file as another program writes it, until Ctrl-C.")
]
InputFormat = Annotated[
    str,
    Option(
        "--format",
        metavar="NAME",
        help="How to read the files, if the guess is wrong: raw, hex, decimal, day-first, tx-device and others.",
    ),
]
LinePatterns = Annotated[
    list[str] | None,
    Option(
        "--lines",
        metavar="PATTERN",
        help='Which lines of a text log to read, as in "{time} * send: {master}"; also {device}, {bytes}, {direction}.',
    ),
]


@quick_dataclass
class InputOptions:
    """Which files are read, and as what."""

    files: Annotated[list[str], Argument(metavar="FILE...", help="Captures, logs or dumps; - is standard input.")]
    format: InputFormat = "auto"
    lines: LinePatterns = None

    def __post_init__(self) -> None:
        refuse_com_ports(self.files)

    @contextmanager
    def reading(
        self,
        protocols: ProtocolOptions,
        selection: Selection | None = None,
        *,
        picked: Collection[str] = (),
        follow: bool = False,
        notify: Notify = notify,
    ) -> Iterator[CaptureReader]:
        """Under a progress bar. After giving its answer, the command must call the reader's `raise_any_fault`."""
        with progress_bar() as progress:
            files = Files(self.files, self.format, follow, progress, self.lines or ())
            reader = CaptureReader(
                files, protocols.registry, notify, site=protocols.site, picked=picked, selection=selection
            )
            with reader.keeping_fault():
                yield reader
