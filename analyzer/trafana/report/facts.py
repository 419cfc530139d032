"""What a report says of the capture and of how it was read."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Final, NamedTuple

from trafana.capture.byte_source import STANDARD_INPUT, display_name
from trafana.diagnosis.output import figures
from trafana.diagnosis.statistics import Statistics
from trafana.model import count_of, printable
from trafana.report.digest import sha256
from trafana.schema import Protocol

MAX_FILES: Final = 24
_BLOCK: Final = 1 << 16


class Fact(NamedTuple):
    label: str
    text: str
    literal: str = ""
    """Follows the text, and is to be shown letter for letter."""


def file_name(path: str) -> str:
    """Without its folder, which is none of the reader's business."""
    return printable(display_name(path) if path == STANDARD_INPUT else os.path.basename(path))


def file_facts(paths: Sequence[str]) -> Iterator[Fact]:
    for path in paths[:MAX_FILES]:
        yield Fact("File", "", file_name(path))
        if path != STANDARD_INPUT and os.path.isfile(path):  # a pipe cannot be read again
            try:
                with open(path, "rb") as file:
                    digest = sha256(iter(partial(file.read, _BLOCK), b"")).hex()
                    yield Fact("SHA-256", f"of {count_of(file.tell(), 'byte')}:", digest)
            except OSError as error:
                yield Fact("SHA-256", f"unknown: {error.strerror}")
    if len(paths) > MAX_FILES:
        yield Fact("Files", f"and {len(paths) - MAX_FILES:,} more")


def capture_facts(statistics: Statistics, protocols: Sequence[Protocol], options: dict[str, str]) -> Iterator[Fact]:
    from importlib.metadata import version  # late, so that it does not add to the peak while rows are read

    capture = statistics.capture
    yield Fact("Span", figures.extent(capture))
    yield Fact("Holds", figures.contents(capture))
    yield Fact("Continuity", figures.continuity(capture))
    yield from (Fact(*fact) for fact in figures.account_facts(statistics.account))
    yield Fact("Port settings", "; ".join(capture.settings) or "not recorded in the capture")
    if len(statistics.lines) == 1:
        yield from (Fact(*fact) for fact in figures.line_facts(statistics.lines[0], None) if fact[0] != "Busy")
    for protocol in protocols:
        yield Fact("Protocol", protocol.title + f"; {protocol.specification}" * bool(protocol.specification))
    if not protocols:
        yield Fact("Protocol", "none found")
    yield Fact("Options", "" if options else "the defaults", " ".join(map("=".join, options.items())))
    yield Fact("Made with", f"Trafana {version('trafana')}")
