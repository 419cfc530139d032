"""Ends a live capture cleanly on Ctrl-C, SIGTERM or a closed terminal, even if its output is stuck."""

import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, Final, Self

from trafana.live.session import LiveSession
from trafana.render.messages import notify

_SIGNALS: Final = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_PATIENCE: Final = 3.0
"""Seconds for which a pipe or a terminal may take nothing once the end was asked for."""
_PATIENCE_WITH_ONLY_COPY: Final = 15.0
"""The same, where no file has the rows."""
_STEP: Final = 0.05
_SAME_SIGNAL_WITHIN: Final = 0.5


class Shutdown:
    """`shown` counts the rows printed. `last_words` gives the exit status. A second Ctrl-C waits only for a file."""

    def __init__(self, session: LiveSession, shown: Callable[[], int], last_words: Callable[[], int]) -> None:
        self._session = session
        self._shown = shown
        self._last_words = last_words
        self._asked = 0
        self._asked_at = 0.0
        self._over = False
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for name in _SIGNALS:
                number = getattr(signal, name, None)
                # nohup has SIGHUP ignored so that the capture outlives the terminal.
                if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                    self._handlers[number] = signal.signal(number, self._on_signal)
        threading.Thread(target=self._watch, name="trafana-shutdown", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over = True
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _on_signal(self, *_: object) -> None:
        # It takes no lock, as the interrupted code may hold any. `timeout` and sudo deliver one signal twice.
        now = time.monotonic()
        if not self._asked or now - self._asked_at >= _SAME_SIGNAL_WITHIN:
            self._asked, self._asked_at = self._asked + 1, now

    def _watch(self) -> None:
        recorder = self._session.recorder
        to_file = bool(recorder and not recorder.may_wait)
        seen, since = None, time.monotonic()
        while not self._over:
            time.sleep(_STEP)
            progress = (self._shown(), recorder and recorder.rows)
            if not self._asked or progress != seen:
                seen, since = progress, time.monotonic()
            if not self._asked:
                continue
            self._session.stop()
            patience = _PATIENCE if to_file or (recorder and not recorder.files) else _PATIENCE_WITH_ONLY_COPY
            # A file is always completed, however slow its disk.
            may_leave = not self._over and (self._session.wait(0) or not to_file)
            if may_leave and (self._asked > 1 or time.monotonic() - since > patience):
                self._leave(lost=not to_file)

    def _leave(self, *, lost: bool) -> None:
        """The main thread is blocked in a write, and the last words may block too."""
        status = [int(lost)]

        def speak() -> None:
            status.append(self._last_words())
            if lost:
                notify("nothing was reading the output, so its last rows are lost; -w with a file would keep them")

        speaker = threading.Thread(target=speak, daemon=True)
        speaker.start()
        speaker.join(1)
        os._exit(max(status))
