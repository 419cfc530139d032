"""The Windows folder under Wine, unpacked under a path with a space, with a pseudo-terminal as COM1."""

import os
import shutil
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from tests.rigs.debian import PROJECT, RIGS, install, run
from tests.support.command import Result

LIMIT = 300
FOLDER = r"C:\Field Tools\trafana"
TRAFANA = rf"{FOLDER}\trafana.exe"
PYTHON = rf"{FOLDER}\python\python.exe"

PREFIX = RIGS / "wine"
DRIVE_C = PREFIX / "drive_c"
# Python's WMI query crashes Wine 8, and `platform` does without it. Wine's copy of Npcap lacks a function that Scapy
# calls. The next two would ask to be downloaded, and the last would add menus to the user's own desktop.
_LEFT_OUT = "wbemprox=;wpcap=;mscoree=;mshtml=;winemenubuilder.exe="
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "DISPLAY"))}
ENVIRONMENT |= {"WINEPREFIX": str(PREFIX), "WINEDLLOVERRIDES": _LEFT_OUT, "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}


def wine(*command, **variables):
    """Under Wine 8 Python does not start unless its standard streams are pipes."""
    options = {"env": ENVIRONMENT | variables, "cwd": DRIVE_C, "timeout": LIMIT}
    done = subprocess.run(["wine", *map(str, command)], input=b"", capture_output=True, **options)
    assert b"Traceback" not in done.stderr, done.stderr.decode(errors="replace")
    return Result(
        done.returncode, done.stdout.decode().replace("\r\n", "\n"), done.stderr.decode().replace("\r\n", "\n")
    )


def connect_com1(path):
    """Wine links its COM ports to this computer's own at each start. No test may reach those."""
    for link in PREFIX.glob("dosdevices/com*"):
        link.unlink()
    if path:
        (PREFIX / "dosdevices" / "com1").symlink_to(path)


@contextmanager
def started():
    # Without the preloader, about one start in 10,000 fails, as Linux puts the heap where Windows has its shared data.
    install("wine", "wine64", "wine64-preloader", "binutils-mingw-w64-x86-64")
    PREFIX.mkdir(parents=True, exist_ok=True)
    quietly = {
        "env": ENVIRONMENT,
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    try:
        # Wine's services stay up and off the tests' pipes, or each command would wait for their start and end.
        subprocess.run(["wineserver", "-p600"], **quietly)
        no_port = ["reg", "add", r"HKLM\Software\Wine\Ports", "/v", "COM1", "/d", str(PREFIX / "no port"), "/f"]
        for command in (["wineboot"], ["winecfg", "-v", "win10"], no_port):
            subprocess.run(["wine", *command], check=True, timeout=LIMIT, **quietly)
        connect_com1(None)
        _add_missing_library()
        _unpack_folder()
        yield
    finally:
        subprocess.run(["wineserver", "--kill"], **quietly)  # only this prefix's


def _add_missing_library():
    """Wheels built from Rust import a function that Windows 10 has and Wine 8 lacks. An older one does the same."""
    library = DRIVE_C / "windows" / "system32" / "bcryptprimitives.dll"
    if not library.exists():
        with TemporaryDirectory() as folder:
            with open(f"{folder}/shim.def", "w") as exports:
                exports.write("LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng=advapi32.SystemFunction036\n")
            run("x86_64-w64-mingw32-as", "-o", "shim.o", input=".text\n", cwd=folder)
            run("x86_64-w64-mingw32-ld", "--shared", "-e", "0", "shim.o", "shim.def", "-o", library, cwd=folder)


def _unpack_folder():
    run(sys.executable, PROJECT / "portable" / "build.py", RIGS / "trafana-windows.zip")
    shutil.rmtree(DRIVE_C / "Field Tools", ignore_errors=True)
    with zipfile.ZipFile(RIGS / "trafana-windows.zip") as archive:
        archive.extractall(DRIVE_C / "Field Tools")
