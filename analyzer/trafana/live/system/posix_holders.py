"""Finds the program that has a port open, without touching the port."""

import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

_PSEUDO_TERMINAL: Final = re.compile(r"/dev/(?:pts/|ttys)(\d+)")
_NO_PORTS: Final = ("/dev/null", "/dev/tty", "/dev/console", "/dev/ptmx")
_LOCK_FOLDERS: Final = ("/run/lock", "/var/lock", "/var/spool/lock")


def is_pseudo_terminal(path: str) -> bool:
    return bool(_PSEUDO_TERMINAL.fullmatch(os.path.realpath(path)))


def is_device(path: str) -> bool:
    """Whether it may be a port. /dev/tty is none: the user's own terminal would stop echoing and heeding Ctrl-C."""
    with suppress(OSError):
        return stat.S_ISCHR(os.stat(path).st_mode) and os.path.realpath(path) not in _NO_PORTS
    return False


def holder_of(path: str) -> str | None:
    """As "minicom (process 412)". Without root, another user's program is seen only by its lock file."""
    device = os.path.realpath(path)
    if not is_device(device):
        return None
    holders = _by_proc(device) if sys.platform == "linux" else _by_lsof(device)
    return next(holders, None) or next(_by_lock_file(device), None)


def _by_proc(device: str) -> Iterator[str]:
    for process in _entries("/proc"):
        if process.isdigit() and int(process) != os.getpid():
            files = _open_files(process)
            if device in files.values() and not _is_far_end(process, files, device):
                yield _title(int(process))


def _open_files(process: str) -> dict[str, str]:
    files = {}
    for number in _entries(f"/proc/{process}/fd"):
        with suppress(OSError):
            files[number] = os.readlink(f"/proc/{process}/fd/{number}")
    return files


def _is_far_end(process: str, files: dict[str, str], device: str) -> bool:
    """The maker of a pseudo-terminal, such as socat, keeps its port open once, as it was made, and does not read it."""
    match = _PSEUDO_TERMINAL.fullmatch(device)
    ends = [number for number, target in files.items() if target == device]
    if not match or len(ends) > 1:
        return False
    if int(_fact(process, ends[0], "flags") or "0", 8) & (os.O_ACCMODE | os.O_NONBLOCK) != os.O_RDWR:
        return False
    makers = (number for number, target in files.items() if target.endswith("/ptmx"))
    return any(_fact(process, number, "tty-index") == match[1] for number in makers)


def _fact(process: str, number: str, name: str) -> str:
    with suppress(OSError):
        facts = Path(f"/proc/{process}/fdinfo/{number}").read_text()
        if match := re.search(rf"^{name}:\s+(\d+)$", facts, re.MULTILINE):
            return match[1]
    return ""


def _by_lsof(device: str) -> Iterator[str]:
    import subprocess

    if is_pseudo_terminal(device):  # lsof does not tell its maker from a reader
        return
    # macOS has two names for each port.
    names = {device, device.replace("/cu.", "/tty."), device.replace("/tty.", "/cu.")}
    with suppress(OSError, subprocess.SubprocessError):
        command = ["lsof", "-F", "pc", "--", *filter(os.path.exists, names)]
        listed = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=10, check=False)
        for process, name in re.findall(r"^p(\d+)\nc(.*)$", listed.stdout, re.MULTILINE):
            if int(process) != os.getpid():
                yield f"{name} (process {process})"


def _by_lock_file(device: str) -> Iterator[str]:
    for folder in _LOCK_FOLDERS:
        with suppress(OSError, ValueError, IndexError, OverflowError):
            process = int(Path(folder, f"LCK..{os.path.basename(device)}").read_bytes().split()[0])
            if process > 0:
                with suppress(PermissionError):
                    os.kill(process, 0)  # sends nothing; fails if the lock is stale
                yield _title(process)


def _title(process: int) -> str:
    with suppress(OSError):
        return f"{Path(f'/proc/{process}/comm').read_text(errors='replace').strip()} (process {process})"
    return f"process {process}"


def _entries(folder: str) -> list[str]:
    with suppress(OSError):
        return os.listdir(folder)
    return []
