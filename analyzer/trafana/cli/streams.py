"""Standard output and standard error, set up alike on every system."""

import io
import os
import sys


def prepare_streams() -> None:
    """A file or a pipe gets UTF-8, whatever the locale or code page. A terminal keeps its own encoding."""
    _fill_closed_streams()
    _buffer_standard_output()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal may lack Chinese or Spanish letters, and a file's name may be in no encoding.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")


def _fill_closed_streams() -> None:
    """A port or a capture must not be opened under a standard stream's number. A closed output still fails."""
    for name, access, mode in (("stdin", os.O_RDONLY, "r"), ("stdout", os.O_RDONLY, "w"), ("stderr", os.O_WRONLY, "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.open(os.devnull, access), mode))  # noqa: SIM115


def _buffer_standard_output() -> None:
    """With PYTHONUNBUFFERED, Python drops the rest of a write that a signal cuts short. The printers flush anyway."""
    out = sys.stdout
    if isinstance(getattr(out, "buffer", None), io.RawIOBase):
        sys.stdout = open(out.fileno(), "w", encoding=out.encoding, errors=out.errors, closefd=False)  # noqa: SIM115
