"""What the user is told beside the data."""

import os
import re
import stat
import sys
from contextlib import suppress
from typing import Final, TextIO
from unicodedata import east_asian_width

from trafana.model import printable

_NARROWEST: Final = 40


def notify(text: str) -> None:
    with suppress(OSError):  # a closed standard error must not end a capture
        print(_folded(f"trafana: {printable(text)}"), file=sys.stderr, flush=True)


def _folded(line: str) -> str:
    """A terminal would break it inside a word. A file or a pipe gets it whole."""
    try:
        width = os.get_terminal_size(sys.stderr.fileno()).columns
    except (OSError, ValueError):
        return line
    if width < _NARROWEST or (line.isascii() and len(line) <= width):
        return line
    from textwrap import fill

    # Chinese letters take two columns.
    wide = sum(east_asian_width(letter) in "WF" for letter in line)
    room = max(width - wide, width // 2)
    # A flag stays beside the word after it, which is often its value, so that the two can be copied.
    line = re.sub(r"(?<= -)(-?[a-z][a-z-]*) ", "\\1\0", line)
    return fill(line, room, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False).replace("\0", " ")


def give_up_output() -> None:
    """What still waits for a standard output that has failed goes nowhere, so that no later flush fails again."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def is_pipe(stream: TextIO) -> bool:
    with suppress(OSError, ValueError):
        return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    return False


def has_terminal_to_itself() -> bool:
    """Whether a line can be drawn and erased. The program behind a pipe may write to the terminal at any moment."""
    return sys.stderr.isatty() and not is_pipe(sys.stdout) and os.environ.get("TERM") != "dumb"
