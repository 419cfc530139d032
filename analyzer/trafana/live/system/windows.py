"""What live capture needs of Windows."""

import ctypes
import msvcrt
import os
import selectors
import sys
import time
from ctypes import byref, c_size_t, c_ulong, c_void_p, sizeof
from threading import Event
from typing import Any, Final

from trafana.live.system.windows_port import WindowsPort

CAPTURE_CURE: Final = "listening to a network needs Npcap, and perhaps an administrator's prompt"
UNSEEN_HOLDER: Final = "another program, such as a terminal or the maker's own tool"

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x8000_0000, 0x1
_SYNCHRONIZE, _PROCESS_QUERY_LIMITED_INFORMATION = 0x10_0000, 0x1000
_INFINITE: Final = 0xFFFF_FFFF
_ERROR_FILE_NOT_FOUND: Final = 2
_FILE_PIPE_LOCAL_INFORMATION: Final = 24
_PIPE_DISCONNECTED, _PIPE_CLOSING = 1, 4
_STATUS_PIPE_GONE: Final = (0xC000_00B0, 0xC000_00B1, 0xC000_014B)

# On other systems the type checker does not know these modules' Windows members.
_ctypes: Any = ctypes
_msvcrt: Any = msvcrt
_kernel32, _ntdll = _ctypes.WinDLL("kernel32", use_last_error=True), _ctypes.WinDLL("ntdll")
_kernel32.OpenProcess.restype = c_void_p
_ntdll.NtQueryInformationFile.restype = c_ulong

elapsed_ns = time.perf_counter_ns
selector = selectors.SelectSelector
open_port = WindowsPort


def port_exists(path: str) -> bool:
    target = ctypes.create_unicode_buffer(1024)
    found = _kernel32.QueryDosDeviceW(path.removeprefix("\\\\.\\"), target, len(target))
    return bool(found or _ctypes.get_last_error() != _ERROR_FILE_NOT_FOUND)


def real_name(path: str) -> str:
    """On Windows `realpath`, `stat` and their like open the port, which may raise DTR and RTS."""
    return path.removeprefix("\\\\.\\").upper()


def holder_of(path: str) -> None:
    return None


def permission_cure(path: str) -> str:
    return "close the program that uses it"


def is_pseudo_terminal(path: str) -> bool:
    return False


def open_pseudo_terminal() -> tuple[int, str] | None:
    return None


def reader_has_gone(pipe: int) -> bool:
    """Writing nothing would tell too, but the reader of a message pipe takes an empty message for the end."""
    handle = c_void_p(_msvcrt.get_osfhandle(pipe))
    outcome, facts = (c_size_t * 2)(), (c_ulong * 10)()
    status = _ntdll.NtQueryInformationFile(handle, outcome, facts, sizeof(facts), _FILE_PIPE_LOCAL_INFORMATION)
    return status in _STATUS_PIPE_GONE if status else facts[8] in (_PIPE_DISCONNECTED, _PIPE_CLOSING)


def wait_for_launcher() -> None:
    """Returns when the batch file that started this process is killed, which is how Wireshark stops an extcap."""
    launchers = [_open_process(os.getppid())]
    if launchers[0] and sys.prefix != sys.base_prefix:  # a virtual environment's python.exe stands between
        launchers.append(_open_process(_parent_of(launchers[0])))
    if launchers := list(filter(None, launchers)):
        _kernel32.WaitForMultipleObjects(len(launchers), (c_void_p * 2)(*launchers), False, c_ulong(_INFINITE))
    else:
        Event().wait()


def keep_awake(until: Event) -> str | None:
    """Returns at `until`, or before it with the reason why the computer may sleep. The request is this thread's."""
    if not _kernel32.SetThreadExecutionState(c_ulong(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED)):
        return "Windows refused"
    until.wait()
    _kernel32.SetThreadExecutionState(c_ulong(_ES_CONTINUOUS))
    return None


def _open_process(number: int) -> int:
    return int(_kernel32.OpenProcess(_SYNCHRONIZE | _PROCESS_QUERY_LIMITED_INFORMATION, False, number) or 0)


def _parent_of(process: int) -> int:
    """It is the last member of PROCESS_BASIC_INFORMATION."""
    facts = (c_size_t * 6)()
    _ntdll.NtQueryInformationProcess(c_void_p(process), 0, byref(facts), sizeof(facts), None)
    return int(facts[-1])
