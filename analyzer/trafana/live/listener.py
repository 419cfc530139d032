"""Runs a live session to its end, and prints its rows, notices and status."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Final, Protocol

from trafana.live import system
from trafana.live.gc_tuning import GcTuning
from trafana.live.session import LiveSession
from trafana.live.shutdown import Shutdown
from trafana.live.status_line import StatusLine, closing_text, status_text
from trafana.live.tuning.strays import StrayBytes
from trafana.live.updates import Update
from trafana.model import Row, count_of
from trafana.render.messages import give_up_output, has_terminal_to_itself, is_pipe, notify
from trafana.render.printer import Printer

_FEW_ROWS: Final = 500


class EventOutput(Protocol):
    """Prints what the rows say of the plant."""

    def write(self, rows: list[Row], chosen: list[Row]) -> None: ...

    def close(self) -> None: ...


class Listener:
    """It prints rows or events; with neither, the rows are only saved."""

    def __init__(
        self, session: LiveSession, printer: Printer | None, events: EventOutput | None, *, hide_strays: bool
    ) -> None:
        self.session = session
        self._selection, self._recorder = session.selection, session.recorder
        self._printer, self._events = printer, events
        self._strays = StrayBytes(self._notify, hide=hide_strays)
        self._piped = bool(self._printer or self._events) and is_pipe(sys.stdout)
        self._status_line = StatusLine(sys.stderr) if has_terminal_to_itself() else None
        self._shown = 0

    def run(self, on_start: Callable[[], None] = lambda: None) -> int:
        """Gives the exit status."""
        session = self.session
        session.start()
        with GcTuning() as gc_tuning, Shutdown(session, lambda: self._shown, self._last_words):
            try:
                on_start()
                self._follow(gc_tuning)
            except BrokenPipeError:
                return self._selection.exit_status
            except BaseException:
                self._last_words()
                raise
            finally:
                session.close()
            return self._last_words()

    def _follow(self, gc_tuning: GcTuning) -> None:
        try:
            for update in self.session:
                if len(update.all_rows) < _FEW_ROWS:
                    gc_tuning.caught_up()
                try:
                    self._show(update)
                except OSError as error:
                    if not self._recorder:
                        raise
                    self._printer = self._events = None
                    self._piped = False
                    give_up_output()
                    cause = "its reader has gone" if isinstance(error, BrokenPipeError) else error.strerror
                    notify(f"cannot print ({cause}); still saving to {self._recorder.place} until Ctrl-C")
        finally:
            if printer := self._printer or self._events:
                with suppress(OSError):
                    printer.close()

    def _show(self, update: Update) -> None:
        if self._status_line and update.all_rows and (self._printer or self._events):
            self._status_line.hide()
        for notice in update.notices:
            self._notify(notice)
        rows = self._strays.sift(update.rows)
        if self._printer and rows:
            self._printer.write(rows)
        if self._events and update.all_rows:
            self._events.write(update.all_rows, update.rows)
        self._shown += len(update.all_rows)
        if self._piped and not update.all_rows and system.reader_has_gone(sys.stdout.fileno()):
            raise BrokenPipeError
        if self._status_line:
            self._status_line.show(status_text(self.session.status))

    def _notify(self, text: str) -> None:
        if self._status_line:
            self._status_line.hide()
        notify(text)

    def _last_words(self) -> int:
        text, recorder = closing_text(self.session.status), self._recorder
        if recorder:
            text += f"; saved {count_of(recorder.rows, 'row')} to {recorder.place}"
        self._notify(text)
        return self._selection.exit_status
