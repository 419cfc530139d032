"""Makes the viewer's source from files, or from a live session."""

import os
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING

from trafana.capture.byte_source import STANDARD_INPUT, display_name, file_size
from trafana.filter.selection import Selection
from trafana.model import Row, Site, printable
from trafana.pipeline.reader import CaptureReader, Files
from trafana.registry import Registry
from trafana.tui.loader import ViewerInput

if TYPE_CHECKING:
    from trafana.live.session import LiveSession


def from_files(
    paths: Sequence[str],
    registry: Registry,
    *,
    site: Site | None = None,
    format: str = "auto",
    lines: Sequence[str] = (),
    follow: bool = False,
    picked: Collection[str] = (),
    selection: Selection | None = None,
) -> ViewerInput:
    first = display_name(paths[0] if paths[0] == STANDARD_INPUT else os.path.basename(paths[0]))
    source = ViewerInput(first + f" and {len(paths) - 1:,} more" * (len(paths) > 1), paths=paths, at_end=follow)
    source.live = follow or None in map(file_size, paths)

    def progress(done: int, total: int | None) -> None:
        source.share_read = done / total if total else None

    files = Files(paths, format, follow, progress, lines)
    reader = CaptureReader(files, registry, source.notices.append, site=site, picked=picked, selection=selection)
    source.rows = (reader.to_save(chosen, rows) for rows, chosen in reader.all_and_chosen())
    source.last_marks = reader.last_marks_to_save
    return source


def from_session(session: "LiveSession") -> ViewerInput:
    """The session has been started. Its own threads read and save, and never wait for the viewer."""
    status, recorder = session.status, session.recorder
    source = ViewerInput(
        printable(status.source), live=True, at_end=True, kept=recorder is not None, stop=session.close
    )
    source.paths = [recorder.path] if recorder else []

    def rows() -> Iterator[list[Row]]:
        for update in session:
            source.notices += update.notices
            yield update.rows

    source.rows = rows()
    source.state = lambda: status.settings_text
    source.is_lost = lambda: bool(status.absent)
    source.transmitted = lambda: status.transmitted
    source.last_marks = lambda: session.last_marks
    return source
