"""Keeps a serial port from being opened as a file.

What is written to it is transmitted. Even to read it echoes what it receives, and on Windows a mere `stat` opens it,
which may raise DTR and RTS. So every name that a user gives is tested here before anything else looks at it.
"""

import os
import re
import stat
import sys
from typing import Final

from trafana.model import TrafanaError, printable

COM_NAME: Final = re.compile(r"(?i)(?:\\\\\.\\)?COM\d+:?")
_WINDOWS_DEVICE: Final = re.compile(r"(?i)\\\\[.?]\\(?!(?:NUL|CON|CONIN\$|CONOUT\$)$)[^\\]+")
_OWN_STREAMS: Final = re.compile(r"/dev/(?:stdin|stdout|stderr|fd/[012]|tty)")


def is_port(path: str | os.PathLike[str]) -> bool:
    """Any device counts, but the null device."""
    name = os.fspath(path)
    if sys.platform == "win32":
        # Up to Windows 10, COM3.pcapng in any folder is the port COM3. `abspath` tells, and opens nothing.
        return bool(COM_NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(os.path.abspath(name)))
    try:
        status = os.stat(name)
    except (OSError, ValueError):
        return False
    return stat.S_ISCHR(status.st_mode) and not os.path.samestat(status, os.stat(os.devnull))


def refuse_port(path: str | os.PathLike[str]) -> None:
    """For the file of an option. The program's own streams are open already, and are usually the user's terminal."""
    name = printable(os.fspath(path))
    if is_port(path) and not _OWN_STREAMS.fullmatch(name):
        raise TrafanaError(f"{name} is the name of a device, and Trafana never transmits; give the file another name")
