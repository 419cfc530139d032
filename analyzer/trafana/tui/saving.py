"""Saves chosen rows in the form that the file's name asks for."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

from trafana.capture.port_names import refuse_port
from trafana.capture.saved.pcapng_writer import PcapngWriter
from trafana.filter.carried_marks import MarkCarrier
from trafana.model import Mark, Row, Site, TrafanaError, printable
from trafana.render.text import PlainText, TextForm

CAPTURE: Final = ".pcapng"
TREES: Final = ".txt"
REPORTS: Final = (".md", ".html")
KINDS: Final = f"{CAPTURE} for a capture, {' or '.join(REPORTS)} for a report, {TREES} for trees"


class RowsToSave(NamedTuple):
    batches: Iterable[list[Row]]
    """Every row, chosen or not, since a report's diagnosis needs them all."""
    matches: Callable[[Row], bool] | None
    """None if all are chosen."""
    words: str = ""
    """How they were chosen."""


ReportWriter = Callable[[RowsToSave, str], str]
"""Gives a report's text in the form that a suffix names."""


def target_of(name: str, inputs: Sequence[str]) -> Path:
    """Refuses a name that cannot be saved to."""
    path = Path(os.path.expanduser(name.strip()))
    refuse_port(path)
    if path.suffix.lower() not in (CAPTURE, TREES, *REPORTS):
        raise TrafanaError(f"end the name in {KINDS}")
    if not os.path.isdir(path.parent):
        raise TrafanaError(f"there is no folder {printable(str(path.parent))}; make it, or name another")
    if os.path.exists(path) and not os.path.isfile(path):
        raise TrafanaError("that is not a plain file; give another name")
    for file in inputs:
        with suppress(OSError):
            if path.samefile(file):
                raise TrafanaError("that file is the capture itself; give another name")
    return path


def save(
    path: Path, choice: RowsToSave, site: Site | None, reporter: ReportWriter, last_marks: Callable[[], Sequence[Mark]]
) -> int | None:
    """Gives the count of rows, except for a report. The file appears only once it is whole."""
    suffix, count = path.suffix.lower(), 0
    path = Path(os.path.realpath(path))
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        with draft.open("xb") as file:
            if suffix in REPORTS:
                file.write(reporter(choice, suffix).encode(errors="backslashreplace"))
            else:
                writer = PcapngWriter(file) if suffix == CAPTURE else None
                trees = PlainText(TextForm(tree=True, hex=True, site=site))
                carrier = MarkCarrier()
                for batch in choice.batches:
                    rows = carrier.carry(list(filter(choice.matches, batch)), batch)
                    count += len(rows)
                    if writer:
                        writer.write(rows)
                    else:
                        file.write(trees.render(rows).encode(errors="backslashreplace"))
                if writer:
                    writer.close([*carrier.left_over(), *last_marks()])
        draft.replace(path)
    except OSError as error:
        raise TrafanaError(f"cannot write {path}: {error.strerror or error}; save it somewhere else") from error
    finally:
        with suppress(OSError):
            draft.unlink()
    return None if suffix in REPORTS else count
