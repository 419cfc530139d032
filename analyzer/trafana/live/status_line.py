"""The status line of a live capture, and the count at its end."""

import os
import time
from contextlib import suppress
from typing import Final, TextIO

from trafana.live.status import LiveStatus
from trafana.model import SECOND, count_of, printable
from trafana.model.moments import span_text

_REDRAW: Final = 0.25


def _troubles(status: LiveStatus) -> list[str]:
    sent = [f"about {count_of(status.transmitted, 'byte')} transmitted"] * bool(status.transmitted)
    counts = {"line error": status.line_errors, "overrun": status.overruns, "gap": status.gaps}
    return sent + [count_of(count, noun) for noun, count in counts.items() if count]


def status_text(status: LiveStatus) -> str:
    """The most needed first, since a narrow terminal cuts it."""
    absent, share = status.absent, status.load
    state = f"waiting for {absent[0]}" if absent else status.settings_text or status.source
    load = f"{status.bytes_per_second:,.0f} B/s" if share is None else f"load {min(share, 1):.0%}"
    minutes, seconds = divmod(int(status.seconds), 60)
    counts = [count_of(status.frames, "frame"), f"{status.damaged:,} damaged"]
    others = [f"noise {status.noise_bytes:,} B"] * bool(status.noise_bytes) + _troubles(status)
    parts = [state, ", ".join(counts), load, ", ".join(others), f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"]
    return " | ".join(filter(None, parts))


def closing_text(status: LiveStatus) -> str:
    counts = [f"{count_of(status.frames, 'frame')} ({status.damaged:,} damaged)"]
    counts += [f"{count_of(status.noise_bytes, 'byte')} of noise"] * bool(status.noise_bytes)
    troubles = _troubles(status) + ["no gap"] * (not status.gaps)
    return f"heard {' and '.join(counts)} in {span_text(status.seconds * SECOND)}, with {', '.join(troubles)}"


class StatusLine:
    """The last line of a terminal. It uses no escape sequence but for its style, so that any console can show it."""

    def __init__(self, terminal: TextIO) -> None:
        from trafana.render.printer import console_for

        self._terminal = terminal
        self._console = console_for(terminal)
        self._shown = 0
        self._due = 0.0

    def show(self, text: str) -> None:
        from rich.text import Text

        if self._shown and time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW
        with suppress(OSError):
            width = (os.get_terminal_size(self._terminal.fileno()).columns or 80) - 1
            line = Text(f" {printable(text)} ", "reverse")
            line.truncate(width, overflow="crop")
            rest = " " * (min(self._shown, width) - line.cell_len)
            self._console.print(Text.assemble(line, rest), end="", soft_wrap=True)
            self._shown = line.cell_len
            self._terminal.write("\r")
            self._terminal.flush()

    def hide(self) -> None:
        if self._shown:
            with suppress(OSError):
                self._terminal.write(f"\r{' ' * self._shown}\r")
                self._terminal.flush()
            self._shown = 0
