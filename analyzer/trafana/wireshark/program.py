"""Finds tshark, and tests whether it runs a user's Lua, since tshark skips a plug-in without a word."""

import os
import shutil
import struct
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from trafana.model import TrafanaError

_USUAL_PLACES: Final = (
    "/Applications/Wireshark.app/Contents/MacOS",
    os.path.join(os.environ.get("PROGRAMFILES", r"C:\Program Files"), "Wireshark"),
)
_EMPTY_PCAP: Final = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1)
_LOADED: Final = "Trafana's script ran"
_AS_A_USER: Final = "run Wireshark and `trafana lua` as an ordinary user, without sudo"


def find_tshark() -> str:
    if found := _tshark():
        return found
    raise TrafanaError(
        "tshark is not installed, or not on the PATH; get it with `apt install tshark`, "
        "`brew install wireshark`, or with Wireshark from https://www.wireshark.org/download.html"
    )


def why_no_plugin_loads(tshark: str) -> str | None:
    """None if they do load, or if tshark fails for another reason, which it then gives itself."""
    with TemporaryDirectory(prefix="trafana-") as folder:
        capture, script = Path(folder, "empty.pcap"), Path(folder, "probe.lua")
        capture.write_bytes(_EMPTY_PCAP)
        script.write_text(f'print("{_LOADED}")')
        command = [tshark, "-n", "-r", str(capture), "-X", f"lua_script:{script}"]
        done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    if done.returncode or _LOADED.encode() in done.stdout:
        return None
    if _is_root():
        return f"this Wireshark loads no Lua plug-in for root; {_AS_A_USER}"
    return "this Wireshark runs no Lua: it was built without, or its init.lua turns it off; use one that does"


def warning_for_root() -> str | None:
    """For after an installation, when there may be no tshark to ask."""
    if not _is_root():
        return None
    if tshark := _tshark():
        return why_no_plugin_loads(tshark)
    return f"Wireshark 4.4 and later load no Lua plug-in for root; {_AS_A_USER}"


def _tshark() -> str | None:
    return shutil.which("tshark") or shutil.which("tshark", path=os.pathsep.join(_USUAL_PLACES))


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0
