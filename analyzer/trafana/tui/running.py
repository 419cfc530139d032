"""Runs the viewer on the real terminal."""

import gc
import os
import signal
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from threading import Lock, Thread
from typing import Final

from trafana.model import Notify, TrafanaError, UsageError
from trafana.tui.app import Viewer
from trafana.tui.commands import Commands
from trafana.tui.saving import CAPTURE, RowsToSave, save

# By default a busy thread runs for 5 ms whenever the screen's thread waits for anything, as it often does for one key.
_SWITCH_SECONDS: Final = 0.0005
# Drawing leaves cycles, which the commands' own rare collections would let grow by megabytes.
_YOUNG_OBJECTS: Final = 20_000
# Seconds that the viewer has, after each signal, to give the terminal back.
_PATIENCE: Final = {"SIGINT": 3.0, "SIGTERM": 3.0, "SIGBREAK": 3.0, "SIGHUP": 0.0}


def run(viewer: Viewer, notify: Notify) -> None:
    """Raises what kept the input from being read, once the terminal has been given back."""
    Commands(viewer)
    if not viewer.source.live:
        viewer.loader.begin()
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()  # a full collection would otherwise walk all of Textual, and be felt
    gc.set_threshold(_YOUNG_OBJECTS)
    closing = _Closing(viewer)
    for name, patience in _PATIENCE.items():
        if number := getattr(signal, name, None):
            signal.signal(number, partial(_start_once, Thread(target=closing.force, args=(patience,), daemon=True)))
    try:
        viewer.run()
    finally:
        closing.close()
        if closing.rescued:
            notify(f"the rows were in no file, so they are now in {closing.rescued}")
    if viewer.source.failure:
        raise viewer.source.failure
    if viewer.return_code:
        raise TrafanaError("the viewer failed; `trafana read` and `trafana sniff` show the same rows")


class _Closing:
    """Frees the port and keeps what was captured, even if the terminal has gone or takes nothing."""

    def __init__(self, viewer: Viewer) -> None:
        self.rescued: Path | None = None
        self._viewer = viewer
        self._lock = Lock()

    def close(self) -> None:
        viewer = self._viewer
        with self._lock:
            viewer.close()
            by_choice = viewer.return_code == 0 and not viewer.dismissed
            if len(viewer.store) and not (viewer.source.kept or by_choice or self.rescued):
                path = Path(tempfile.mkdtemp(prefix="trafana-"), f"unsaved{CAPTURE}")
                save(path, RowsToSave(viewer.store.batches(), None), None, viewer.reporter, viewer.source.last_marks)
                self.rescued = path

    def force(self, patience: float) -> None:
        self._viewer.dismissed = True
        try:
            self.close()
            time.sleep(patience)
        finally:
            os._exit(0)


def _start_once(thread: Thread, *_: object) -> None:
    if thread.ident is None:
        thread.start()


def require_terminal() -> None:
    """If standard input is a pipe, keys come from the terminal itself, and the pipe stays `sys.stdin`."""
    if not (sys.stdout.isatty() and sys.stderr.isatty()):
        raise UsageError("view needs a terminal; for a pipe or a file use `trafana read`, and over SSH use ssh -t")
    if not os.isatty(0):
        try:
            keyboard = os.open("/dev/tty", os.O_RDONLY)
        except OSError:
            raise UsageError("view needs standard input for its keys here; save the input, and name the file") from None
        sys.stdin = open(os.dup(0))  # noqa: SIM115
        os.dup2(keyboard, 0)
        os.close(keyboard)
