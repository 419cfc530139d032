"""The Windows folder, with Windows' own Python and wheels, under Wine.

Wine cannot show a list of ports, a replug, line errors, DTR and RTS, sleep, Npcap or the viewer's drawing.
"""

import csv
import ctypes
import io
import json
import os
import re
import select
import shutil
import struct
import subprocess
from contextlib import closing, contextmanager
from functools import partial
from importlib.metadata import distributions

import pytest

from tests.rigs.debian import PROJECT
from tests.rigs.wine import DRIVE_C, ENVIRONMENT, FOLDER, LIMIT, PYTHON, TRAFANA, connect_com1, started, wine
from tests.support import live
from tests.support.command import trafana
from tests.support.live import Line, polls, saved_bytes
from trafana.cli.app import COMMANDS
from trafana_dissectors.sap20.wire import command

CAPTURES = PROJECT / "captures"
UNPACKED = DRIVE_C / "Field Tools" / "trafana"
SITE = DRIVE_C / "site [north]"
ON_SITE = r"C:\site [north]"

wait_until = partial(live.wait_until, seconds=LIMIT)


@pytest.fixture(scope="module", autouse=True)
def windows():
    with started():
        shutil.rmtree(SITE, ignore_errors=True)
        SITE.mkdir()
        for number, name in enumerate(("sap20", "gbt20999"), 1):
            shutil.copy(CAPTURES / f"{name}.pcapng", SITE / f"night_{number}.pcapng")
        yield


@pytest.fixture
def line():
    with closing(Line()) as line:
        connect_com1(line.path)
        yield line
        connect_com1(None)


@pytest.fixture(scope="module")
def extcap(windows):
    status, out, _ = wine(TRAFANA, "lua", "install", WIRESHARK_CONFIG_DIR=rf"{ON_SITE}\Wireshark")
    assert status == 0
    return re.search(r"C:.*\.bat", out)[0]


def is_open(line):
    poll = select.poll()
    poll.register(line.fd, select.POLLHUP)
    return not poll.poll(0)


@contextmanager
def openings_of(path):
    """Gives a function that counts them. Closings are watched too, or Linux would merge the openings into one."""
    opened, closed, libc = 0x20, 0x18, ctypes.CDLL(None)
    with open(libc.inotify_init1(os.O_NONBLOCK), "rb", buffering=0) as events:
        assert libc.inotify_add_watch(events.fileno(), path.encode(), opened | closed) > 0
        yield lambda: [kind for _, kind, _, _ in struct.iter_unpack("iIII", events.read(4096) or b"")].count(opened)


@contextmanager
def running(*command):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(["wine", *map(str, command)], env=ENVIRONMENT, cwd=DRIVE_C, bufsize=0, **pipes) as process:
        try:
            yield process
        except AssertionError as failure:
            os.set_blocking(process.stderr.fileno(), False)
            failure.add_note(f"status {process.poll()}, standard error {process.stderr.read()}")
            raise
        finally:
            process.kill()


def in_cmd(text):
    (DRIVE_C / "typed.bat").write_text(f"@echo off\r\nset PATH={FOLDER};%PATH%\r\n{text}\r\n")
    return wine("cmd", "/c", r"C:\typed.bat")


def test_every_library_has_its_licence_and_nothing_names_the_building_computer():
    index = (UNPACKED / "licenses" / "INDEX.txt").read_text()
    libraries = {each.name for each in distributions(path=[str(UNPACKED / "python/Lib/site-packages")])}
    for name in libraries - {"trafana"} | {"python", "openssl", "distlib"}:
        assert f"\n{name} " in index and (UNPACKED / "licenses" / f"{name}.txt").stat().st_size > 100
    assert not list(UNPACKED.rglob("direct_url.json"))


def test_another_python_in_the_environment_does_not_disturb_it():
    assert wine(TRAFANA, "--version", PYTHONHOME=r"C:\nowhere").out == trafana("--version").out


def test_redirected_output_is_utf_8_and_the_same_as_on_linux():
    def both(*options):
        status, out, _ = wine(TRAFANA, "read", rf"{FOLDER}\captures\gbt20999_2017.pcapng", *options)
        assert (status, "示例路口" in out) == (0, True)
        return out, trafana("read", CAPTURES / "gbt20999_2017.pcapng", *options).out

    there, here = both("-T", "jsonl")
    assert list(map(json.loads, there.splitlines())) == list(map(json.loads, here.splitlines()))
    there, here = both("-T", "csv", "-e", "frame.number", "-e", "gbt20999_2017.base.location")
    assert list(csv.reader(io.StringIO(there))) == list(csv.reader(io.StringIO(here)))
    assert "\r" not in there


def test_wildcards_under_a_folder_with_brackets():
    numbers = ["-T", "fields", "-e", "frame.number"]
    expected = trafana("read", *sorted(SITE.glob("night_*")), *numbers).out
    assert wine(TRAFANA, "read", rf"{ON_SITE}\night_?.pcapng", *numbers)[:2] == (0, expected)
    status, _, err = wine(TRAFANA, "read", rf"{ON_SITE}\day_*.pcapng")
    assert (status, "no file matches" in err) == (1, True)


def test_filters_as_they_are_typed_in_cmd():
    read = rf'trafana read "{ON_SITE}\night_1.pcapng" -T fields -e frame.number -Y'
    assert in_cmd(f'{read} "frame.number > 2 && frame.number < 5"')[:2] == (0, "3\n4\n")
    examples = re.findall(r"""-Y ("[^"]*"|'[^']*')""", (PROJECT / "README.md").read_text(encoding="utf-8"))
    assert examples and not any(in_cmd(f"{read} {example}").status for example in examples)
    assert "double quotes" in in_cmd(f"{read} 'frame.number == 4'").err


def test_report():
    assert wine(TRAFANA, "report", rf"{ON_SITE}\night_2.pcapng", "--to", rf"{ON_SITE}\组.html").status == 0
    assert (SITE / "组.html").read_text(encoding="utf-8").rstrip().endswith("</html>")


def test_sniff_saves_every_byte_and_sends_none(line):
    frames = [*polls(20), command(0x0A, 5), command(0x1A, 5), command(0x13, 5)]  # LF, Ctrl-Z and XOFF among them
    saving = ["-w", rf"{ON_SITE}\live.pcapng", "-c", len(frames), "-a", f"duration:{LIMIT}"]
    with openings_of(line.path) as openings, running(TRAFANA, "sniff", "COM1", "--baud", 19200, *saving) as sniffer:
        assert b"listening to COM1" in sniffer.stderr.readline()
        assert openings() == 1, "each opening may raise DTR and RTS"
        assert line.settings == (19200, "N")
        line.send(*frames)
        assert sniffer.wait(LIMIT) == 0
        assert b"awake" not in sniffer.stderr.read()
    assert (saved_bytes(SITE / "live.pcapng"), line.sent_back()) == (b"".join(frames), b"")


@pytest.mark.parametrize("arguments", [["read", "COM1", "-w", "copy.pcapng"], ["events", r"\\.\com1"]])
def test_a_port_that_is_given_as_a_file_is_not_opened(line, arguments):
    with openings_of(line.path) as openings:
        status, _, err = wine(TRAFANA, *arguments)
        assert (status, "trafana sniff" in err, openings()) == (1, True, 0)


@pytest.mark.parametrize(
    "arguments",
    [
        ["read", "-w", "COM1.pcapng"],
        ["report", "--to", rf"{ON_SITE}\com1.md"],
        ["stats", "--template", "COM1.csv"],
        ["events", "--names", "COM1"],
    ],
    ids=lambda arguments: arguments[1],
)
def test_a_file_that_is_named_after_a_port_is_not_opened(line, arguments):
    """Wine, like Windows up to 10, ignores the folder and the extension of such a name."""
    with openings_of(line.path) as openings:
        status, _, err = wine(TRAFANA, *arguments, PROJECT / "captures/sap20.pcapng")
        assert (status, "never transmits" in err, openings(), line.sent_back()) == (1, True, 0, b"")


@pytest.mark.parametrize("ending", ["kill", "close"])
def test_the_extcap_delivers_frames_and_frees_a_silent_port_when_wireshark_stops(line, extcap, ending):
    capture = SITE / f"{ending}.pcapng"
    with running(
        PYTHON, PROJECT / "tests/rigs/as_wireshark.py", extcap, rf"{ON_SITE}\{capture.name}", ending
    ) as wireshark:
        wait_until(lambda: wireshark.poll() is not None or (capture.exists() and capture.stat().st_size))
        assert wireshark.poll() is None
        line.send(*polls(3))
        wait_until(lambda: polls(3)[-1] in capture.read_bytes())
        assert is_open(line)
        wireshark.stdin.write(b"\n")
        wait_until(lambda: not is_open(line))
        assert wireshark.poll() is None
    assert saved_bytes(capture) == b"".join(polls(3))


def test_lua_install_gives_the_plug_ins_and_an_extcap_that_lists_its_interface(extcap):
    assert (SITE / "Wireshark/plugins/sap20.lua").read_bytes() == (PROJECT / "lua/sap20.lua").read_bytes()
    status, out, err = in_cmd(f'"{extcap}" --extcap-interfaces')
    assert (status, "interface {value=trafana}" in out, err) == (0, True, "")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ports"], "serial port|COM1"),
        pytest.param(["sniff", "COM77"], "there is no port COM77", marks=pytest.mark.long),
        pytest.param(["sniff", "-i", "no such"], "no network interface|Scapy cannot", marks=pytest.mark.long),
        pytest.param(["lua", "verify", rf"{ON_SITE}\night_1.pcapng"], "tshark is not", marks=pytest.mark.long),
    ],
)
def test_what_is_missing_gets_one_line(arguments, words):
    _, out, err = wine(TRAFANA, *arguments)
    assert re.search(words, out + err) and err.count("\n") <= 1, err


@pytest.mark.long
@pytest.mark.parametrize("name", ["stats", "findings", "events", "points"])
def test_the_summaries_are_those_of_linux(name):
    options = ["-T", "json" if name == "stats" else "csv"]
    there = wine(TRAFANA, name, rf"{ON_SITE}\night_1.pcapng", *options).out
    assert there.splitlines() == trafana(name, SITE / "night_1.pcapng", *options).out.splitlines() != []


@pytest.mark.long
def test_every_command_and_the_viewer_load():
    assert set(COMMANDS) <= set(wine(TRAFANA, "--help").out.split())
    assert wine(PYTHON, "-c", "import trafana.tui.running, textual.drivers.windows_driver, openpyxl").status == 0


@pytest.mark.long
def test_scapys_windows_code_without_npcap_gets_one_line():
    """Wine 8 lacks a function that Scapy binds for authentication, so that one module is left out."""
    prelude = "import sys, types; sys.modules['scapy.arch.windows.sspi'] = types.ModuleType('sspi')"
    prelude += "; sys.argv += ['sniff', '-i', 'lo', '-a', 'duration:1']"
    status, _, err = wine(PYTHON, "-c", f"{prelude}; from trafana.__main__ import main; main()")
    assert (status, err.count("\n"), "Npcap" in err) == (1, 1, True), err


@pytest.mark.long
def test_demo_plays_without_a_pseudo_terminal():
    status, out, _ = wine(TRAFANA, "demo", "-c", 4)
    assert (status, out.count("\n") >= 4) == (0, True)
