"""Passivity, two ports, line errors, and finding and refusing ports."""

import fcntl
import os
import shutil
import subprocess
import sys
import termios
import tty
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.command import columns, installed, trafana
from tests.support.live import fields, polls, wait_until
from tests.support.simulated_line import RTZ32
from trafana.live.system.marked_bytes import Unmarker
from trafana.live.taps.adapters import Adapter, find_again
from trafana.model import BREAK, FRAMING_ERROR, PARITY_ERROR

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# A driver with modem lines and counts. A file holds its state, and another logs what it was asked.
# The count of CTS changes only as the lines are read, so that no look at the signals finds half of a new state.
DRIVER = """
import fcntl, json, struct, termios
real, with_lines = fcntl.ioctl, dict(cts=0)
def ioctl(fd, request, argument=0, *rest):
    with open({state!r}) as file:
        lines, counts = json.load(file)
    if request == termios.TIOCMGET:
        with_lines.update(cts=counts.get("cts", 0))
        return struct.pack("I", lines)
    if request == 0x545D:
        counts |= with_lines
        order = "cts dsr ring dcd rx tx frame overrun parity brk buffer".split()
        return struct.pack("11i36x", *(counts.get(name, 0) for name in order))
    if request in (termios.TIOCMBIC, termios.TIOCMBIS, termios.TIOCMSET, termios.TIOCGSERIAL, termios.TIOCSSERIAL):
        with open({log!r}, "a") as log:
            print(request, argument[4] if len(argument) > 4 else argument[0], file=log)
        return argument
    return real(fd, request, argument, *rest)
fcntl.ioctl = ioctl
"""


@pytest.fixture
def driver(tmp_path):
    def set_state(lines=0, **counts):
        (tmp_path / "next").write_text(str([lines, counts]).replace("'", '"'))
        os.replace(tmp_path / "next", tmp_path / "state")

    set_state()
    prelude = DRIVER.format(state=str(tmp_path / "state"), log=str(tmp_path / "log"))
    return SimpleNamespace(prelude=prelude, set=set_state, log=tmp_path / "log")


def listed(monkeypatch, *devices):
    usb = {"manufacturer": "FTDI", "description": "FT232R", "vid": 0x403, "pid": 0x6001, "location": "1-1"}
    ports = [SimpleNamespace(device=device, name="", serial_number="A50", **usb) for device in devices]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)


def pass_marks(line):
    """Lets the far end write a driver's error marks, which the pseudo-terminal would otherwise escape."""
    mode = line.mode
    assert mode[0] & termios.PARMRK
    assert mode[0] & termios.INPCK
    mode[0] = 0
    termios.tcsetattr(line.fd, termios.TCSANOW, mode)


def marked(frame, at):
    before, after = (part.replace(b"\xff", b"\xff\xff") for part in (frame[:at], frame[at + 1 :]))
    return before + b"\xff\0" + frame[at : at + 1] + after


@linux_only
def test_the_port_is_read_only_with_no_echo_or_flow_control_even_afterwards(new_line, sniff):
    line = new_line(raw=False)
    mode = line.mode
    mode[0] |= termios.IXOFF
    mode[2] |= termios.CRTSCTS
    termios.tcsetattr(line.fd, termios.TCSANOW, mode)
    sniffer = sniff(line.path, *fields("trafana.raw"))
    process = Path(f"/proc/{sniffer.process.pid}")
    descriptors = []
    for each in (process / "fd").iterdir():
        with suppress(FileNotFoundError):  # other files come and go
            descriptors += [each.name] * (os.readlink(each) == line.path)
    (descriptor,) = descriptors
    flags = int((process / "fdinfo" / descriptor).read_text().split("flags:")[1].split()[0], 8)
    assert flags & os.O_ACCMODE == os.O_RDONLY
    line.send(bytes(range(256)) * 40)
    assert line.sent_back() == b""
    assert sniffer.end() == 0
    assert "".join(raw for (raw,) in sniffer.rows) == bytes(range(256)).hex() * 40
    assert line.sent_back() == b""
    assert not line.mode[0] & (termios.IXON | termios.IXOFF | termios.PARMRK)
    assert not line.mode[2] & termios.CRTSCTS
    assert not line.mode[3] & termios.ECHO


@linux_only
def test_dtr_and_rts_are_lowered_and_never_raised_and_low_latency_is_asked_for(line, sniff, driver):
    assert sniff(line.path, prelude=driver.prelude).end() == 0
    assert [tuple(map(int, call.split())) for call in driver.log.read_text().splitlines()] == [
        *[(termios.TIOCMBIC, termios.TIOCM_DTR | termios.TIOCM_RTS)] * 2,
        (termios.TIOCGSERIAL, 0),
        (termios.TIOCSSERIAL, 0x2000),
    ]


def test_bytes_that_waited_before_the_opening_are_kept(line, sniff):
    line.send(b"\xff\x00\x41\xff\xff")
    sniffer = sniff(line.path, *fields("trafana.raw", "trafana.line_error"))
    assert sniffer.shows(1) == [["ff0041ffff", ""]]


def test_the_same_parity_can_be_set_twice_and_so_can_an_unusual_speed(line, sniff):
    for baud in (9600, 9600, 14400):
        sniffer = sniff(line.path, "--baud", baud, "-p", "rtz32")
        assert f"at {baud} 8O1" in sniffer.err
        assert sniffer.end() == 0


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    ("frames", "sides"), [(polls(3), [0, 1] * 3), (RTZ32[0] * 2, [0, 1, 1, 0] * 2)], ids=["sap20", "rtz32"]
)
def test_two_ports_make_one_conversation_whichever_way_round(new_line, sniff, file, swapped, frames, sides):
    wires = [new_line(), new_line()]
    names = ["trafana.raw", "trafana.sender", "trafana.request_in"]
    ports = [wire.path for wire in wires[:: -1 if swapped else 1]]
    sniffer = sniff(*ports, "--baud", 9600, "-w", file, "-P", *fields(*names))
    for frame, side in zip(frames, sides, strict=True):
        wires[side].send(frame)
        wires[side].wait_until_read()
    rows = sniffer.shows(len(frames))
    assert sniffer.end() == 0
    senders = [("master", "device")[side] for side in sides]
    assert [row[:2] for row in rows] == [[frame.hex(), sender] for frame, sender in zip(frames, senders, strict=True)]
    assert "1" in [row[2] for row in rows]
    assert ("other way round" in sniffer.err) == swapped
    assert columns("read", file, fields=names) == rows


@linux_only
def test_line_errors_overruns_and_signals_are_marked_and_saved(line, sniff, driver, file):
    names = ["trafana.line_error", "trafana.mark"]
    options = ["--baud", 9600, "--parity", "odd", "-w", file, "-P", *fields(*names)]
    sniffer = sniff(line.path, *options, prelude=driver.prelude)
    pass_marks(line)
    line.send(*polls(2))
    sniffer.shows(4)
    counts = {}
    for count, data in [("parity", marked(polls(1)[0], 2)), ("frame", marked(polls(1)[1], 3)), ("brk", b"\xff\0\0")]:
        counts[count] = 1
        driver.set(**counts)
        line.send(data)
        rows = sniffer.shows(4 + len(counts))
    assert [errors for errors, _ in rows] == ["", "", "", "", "parity error", "framing error", "break"]
    driver.set(termios.TIOCM_CD, overrun=2, buffer=1, cts=2, **counts)
    sniffer.wait_for(lambda: line.send(*polls(1)) or ("overrun" in sniffer.out and "signal" in sniffer.out))
    assert sniffer.end() == 0
    assert "3 overruns" in sniffer.err
    assert columns("read", file, fields=names) == sniffer.rows
    assert "CTS rose and fell, DCD rose" in trafana("read", file).out


def test_marks_are_undone_however_they_are_cut():
    data = b"a\xff\xff\x00b\xff\x00\xff\xff\xff\xff\x00\x00c"
    expected = [(97, 0), (255, 0), (0, 0), (98, 0), (255, PARITY_ERROR), (255, 0), (0, BREAK), (99, 0)]
    for size in range(1, len(data) + 1):
        unmarker = Unmarker()
        parts = [data[at : at + size] for at in range(0, len(data), size)]
        runs = [run for part in parts for run in unmarker.feed(part, PARITY_ERROR | BREAK)]
        assert [(byte, errors) for run, errors in runs for byte in run] == expected
    assert Unmarker().feed(b"\xff\0\0", FRAMING_ERROR) == [(b"\0", FRAMING_ERROR)]


def test_ports_lists_the_adapters(monkeypatch):
    listed(monkeypatch, "/no/ttyUSB10", "/no/ttyUSB2")
    lines = trafana("ports").out.splitlines()
    assert lines[0].split(None, 1) == ["/no/ttyUSB2", "FTDI FT232R, USB 0403:6001, serial number A50"]
    assert len(lines) == 2


def test_sniff_takes_the_only_port_or_lists_them(monkeypatch, line):
    listed(monkeypatch, line.path)
    status, _, err = trafana("sniff", "-a", "duration:0.1")
    assert (status, f"listening to {line.path}" in err) == (0, True)
    listed(monkeypatch, "/no/ttyUSB0", "/no/ttyUSB1")
    status, _, err = trafana("sniff")
    assert (status, "/no/ttyUSB0  FTDI" in err) == (2, True)
    assert "did you mean '/no/ttyUSB0'" in trafana("sniff", "/no/ttyusb0").err
    listed(monkeypatch)
    status, _, err = trafana("sniff")
    assert (status, "no serial port" in err) == (1, True)


def test_a_missing_port_or_a_file_gets_one_line_and_leaves_no_capture(tmp_path, file):
    (tmp_path / "log").write_text("B1")
    for port, words in [("none", "trafana ports"), ("log", "trafana read"), (".", "not a serial port")]:
        status, _, err = trafana("sniff", tmp_path / port, "-w", file)
        assert (status, err.count("\n"), words in err) == (1, 1, True)
    assert not file.exists()


def test_no_permission_names_the_group(line, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(os, "open", refuse)
    status, _, err = trafana("sniff", line.path)
    assert (status, "usermod -aG dialout" in err) == (1, True)


@linux_only
@pytest.mark.parametrize(("name", "cure"), [("minicom", "close that program"), ("ModemManager", "systemctl stop")])
def test_a_port_that_is_open_elsewhere_is_refused_untouched(line, stack, tmp_path, name, cure):
    (tmp_path / name).symlink_to(sys.executable)
    port = os.open(line.path, os.O_RDONLY | os.O_NOCTTY)
    holder = stack.enter_context(subprocess.Popen([tmp_path / name, "-c", "import time; time.sleep(99)"], stdin=port))
    stack.callback(holder.kill)
    os.close(port)
    line.send(b"theirs")
    mode = line.mode
    status, _, err = installed("sniff", line.path)
    assert (status, err.count("\n")) == (1, 1)
    assert f"{name} (process {holder.pid})" in err
    assert cure in err
    stack.callback(os.close, port := os.open(line.path, os.O_RDONLY | os.O_NOCTTY))
    assert (line.mode, os.read(port, 9)) == (mode, b"theirs")


@linux_only
def test_the_maker_of_a_pseudo_terminal_is_no_reader_unless_it_opens_the_port_again(stack):
    far, near = os.openpty()
    stack.callback(os.close, far)
    stack.callback(os.close, near)
    assert installed("sniff", os.ttyname(near), "-a", "duration:0.1").status == 0
    stack.callback(os.close, os.open(os.ttyname(near), os.O_RDWR | os.O_NOCTTY))
    assert f"(process {os.getpid()})" in installed("sniff", os.ttyname(near), "-a", "duration:0.1").err


def test_a_locked_port_is_refused(line, stack):
    port = os.open(line.path, os.O_RDONLY | os.O_NOCTTY)
    stack.callback(os.close, port)
    fcntl.flock(port, fcntl.LOCK_EX)
    status, _, err = trafana("sniff", line.path)
    assert (status, "is in use" in err) == (1, True)
    assert "close that program" in err and "systemctl" not in err


@pytest.mark.skipif(not shutil.which("socat"), reason="needs socat")
def test_the_documented_way_to_watch_a_port_that_a_program_uses(line, stack, start, tmp_path):
    link, log = tmp_path / "watched", tmp_path / "line.log"
    relay = ["socat", "-x", f"PTY,link={link},rawer", f"{line.path},rawer,b9600"]
    socat = stack.enter_context(subprocess.Popen(relay, stderr=stack.enter_context(log.open("w"))))
    stack.callback(socat.kill)
    wait_until(link.exists)
    program = os.open(link, os.O_RDWR | os.O_NOCTTY)
    stack.callback(os.close, program)
    tty.setraw(program)
    frames = polls(3)
    reader = None
    for request, answer in zip(frames[::2], frames[1::2], strict=True):
        os.write(program, request)
        assert wait_until(line.sent_back) == request
        line.send(answer)
        assert os.read(program, 99) == answer
        reader = reader or start("--follow", log, *fields("trafana.raw"), name="read")
    assert reader.shows(6) == [[frame.hex()] for frame in frames]


def test_an_adapter_is_known_again_but_its_twin_is_not_taken_for_it():
    lost, twin = Adapter("USB0", "", "1a86:7523", "", "1-1"), Adapter("USB1", "", "1a86:7523", "", "1-2")
    assert find_again(lost, [twin], [twin]) is None
    assert find_again(lost, [twin], [twin._replace(device="USB0")]) is None
    assert find_again(lost, [twin], [twin._replace(location="1-4")]) is None
    for back in (lost._replace(device="USB2"), lost._replace(device="USB2", location="1-3")):
        assert find_again(lost, [twin], [twin, back]) == back
    assert find_again(lost, [], [lost._replace(usb_id="0403:6001")]) is None
    channel = Adapter("USB0", "", "0403:6010", "FT1", "1-1:1.0")
    assert find_again(channel, [], [channel._replace(location="1-1:1.1")]) is None
