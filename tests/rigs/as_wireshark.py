"""Runs on Windows, and treats an extcap as Wireshark does there: as_wireshark.py EXTCAP.bat CAPTURE kill|close

It saves what comes down the pipe, stops in the way named once a line arrives on standard input, and ends at the next.
"""

import _winapi
import subprocess
import sys
from contextlib import suppress
from threading import Event, Thread

PIPE = r"\\.\pipe\wireshark_extcap_trafana"
extcap, capture, ending = sys.argv[1:]
messages = _winapi.PIPE_TYPE_MESSAGE | _winapi.PIPE_READMODE_MESSAGE
pipe = _winapi.CreateNamedPipe(PIPE, _winapi.PIPE_ACCESS_DUPLEX, messages, 1, 65536, 65536, 300, _winapi.NULL)
arguments = ["--capture", "--extcap-interface", "trafana", "--fifo", PIPE, "--port", "COM1", "--baud", "9600"]
launcher = subprocess.Popen([extcap, *arguments], stdin=subprocess.PIPE)
stop = Event()
Thread(target=lambda: sys.stdin.readline() and stop.set(), daemon=True).start()
with suppress(OSError):  # if it has connected already
    _winapi.ConnectNamedPipe(pipe, False)
with open(capture, "wb", buffering=0) as file:
    while not stop.wait(0.02):
        if _winapi.PeekNamedPipe(pipe)[0]:
            file.write(_winapi.ReadFile(pipe, 65536)[0])
if ending == "kill":
    launcher.kill()
else:
    _winapi.CloseHandle(pipe)
sys.stdin.readline()
