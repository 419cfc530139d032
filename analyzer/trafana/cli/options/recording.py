"""The options of a long capture: ring files, and when to stop."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Final

from typer import Option

from trafana.live.recording.limits import CaptureLimits, parse_limits
from trafana.live.recording.recorder import Recorder
from trafana.model import UsageError

_PANEL: Final = "Long captures"


@dataclass
class RecordingOptions:
    """Ring files, and when a live capture stops."""

    ring: Annotated[
        list[str] | None,
        Option(
            "-b",
            "--ring-buffer",
            metavar="KIND:N",
            help="Start the next file after filesize:KB, duration:SECONDS or packets:N, or at each interval:SECONDS "
            "of the clock; files:N keeps the newest N.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    autostop: Annotated[
        list[str] | None,
        Option(
            "-a",
            "--autostop",
            metavar="KIND:N",
            help="Stop after duration:SECONDS, filesize:KB, files:N or packets:N.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    overwrite: Annotated[
        bool, Option("--overwrite", help="Let -w replace a file that exists.", rich_help_panel=_PANEL)
    ] = False

    @cached_property
    def stop(self) -> CaptureLimits:
        return parse_limits("-a", self.autostop or ())

    def recorder(self, path: str | None) -> Recorder | None:
        ring = parse_limits("-b", self.ring or ())
        if path is not None:
            return Recorder(path, overwrite=self.overwrite, ring=ring, stop=self.stop)
        if any(ring) or self.stop.files or self.stop.filesize:
            raise UsageError("-b, -a filesize: and -a files: are about saved files; add -w FILE")
        return None
