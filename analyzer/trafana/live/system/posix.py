"""What live capture needs of Linux, macOS and the BSDs."""

import grp
import os
import select
import selectors
import sys
import time
import tty
from contextlib import suppress
from threading import Event
from typing import Final

from trafana.live.system.posix_awake import keep_awake as keep_awake
from trafana.live.system.posix_holders import holder_of as holder_of
from trafana.live.system.posix_holders import is_pseudo_terminal as is_pseudo_terminal
from trafana.live.system.posix_port import PosixPort

CAPTURE_CURE: Final = "listening to a network needs root: run it with sudo"
UNSEEN_HOLDER: Final = "another program (`sudo lsof` on the port names it; on Linux it is often ModemManager)"

# Linux's CLOCK_MONOTONIC stands still during sleep, and macOS's does not.
_COUNTS_SLEEP: Final = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)

open_port = PosixPort
port_exists = os.path.exists
real_name = os.path.realpath


def elapsed_ns() -> int:
    """Since any start, with the time spent asleep."""
    return time.clock_gettime_ns(_COUNTS_SLEEP)


def selector() -> selectors.BaseSelector:
    """epoll gives ports in the order in which their bytes came. On macOS only select serves devices."""
    return selectors.DefaultSelector() if sys.platform == "linux" else selectors.SelectSelector()


def permission_cure(path: str) -> str:
    group = "dialout"
    with suppress(OSError, KeyError):
        if (owner := os.stat(path).st_gid) and not is_pseudo_terminal(path):
            group = grp.getgrgid(owner).gr_name
    return f"join the {group} group with `sudo usermod -aG {group} $USER`, then log out and in again"


def open_pseudo_terminal() -> tuple[int, str] | None:
    """Its far end and its port's name, or None where the system has none."""
    try:
        far, near = os.openpty()
    except OSError:
        return None
    try:
        tty.setraw(near)
        return far, os.ttyname(near)
    finally:
        os.close(near)


def reader_has_gone(pipe: int) -> bool:
    poll = select.poll()
    poll.register(pipe, select.POLLOUT)
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0))


def wait_for_launcher() -> None:
    """Never returns: the extcap's launcher becomes this process, so Wireshark's signals reach it."""
    Event().wait()
