"""Live capture in Wireshark, from a pseudo-terminal."""

import os
import select
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest

from tests.support.command import installed
from tests.support.tshark import TSHARK, environment, needs_tshark
from trafana.live.taps.adapters import Adapter
from trafana.wireshark import extcap
from trafana_dissectors.sap20.wire import command, reply

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
PATIENCE = 45


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home with a 'space'")
    assert installed("lua", "install", "sap20", env=environment(home)).status == 0
    return home


class Line:
    """Only the capture holds the port open, so the other end can tell when it does."""

    def __init__(self):
        import tty

        self.end, port = os.openpty()
        tty.setraw(port)
        self.port = os.ttyname(port)
        os.close(port)

    def wait_until(self, *, held):
        poll = select.poll()
        poll.register(self.end, select.POLLHUP)
        deadline = time.monotonic() + PATIENCE
        while bool(poll.poll(0)) == held:
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.fixture
def line():
    line = Line()
    yield line
    os.close(line.end)


@contextmanager
def running(command, **options):
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True, **options
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # with dumpcap and the extcap


def capturing(home, port, *arguments):
    options = {"port": port, "baud": "19200", "protocol": "sap20"}
    settings = [word for name, value in options.items() for word in ("-o", f"extcap.trafana.{name}:{value}")]
    return running([TSHARK, "-l", "-i", "trafana", *settings, *arguments], env=environment(home) | {"PATH": "/nowhere"})


def wait_for_a_packet(tshark, line):
    deadline = time.monotonic() + PATIENCE
    while not select.select([tshark.stdout], [], [], 0.2)[0]:
        assert time.monotonic() < deadline
        os.write(line.end, command(3, 5) + reply(3, 5))


def launcher(home):
    return home / ".config/wireshark/extcap/trafana"


@needs_tshark
def test_tshark_gets_whole_frames_at_the_chosen_speed(home, line):
    import termios

    with capturing(home, line.port, "-Y", "sap20", "-T", "fields", "-e", "trafana.raw", "-c", "8") as process:
        line.wait_until(held=True)
        deadline = time.monotonic() + PATIENCE
        while process.poll() is None and time.monotonic() < deadline:
            for part in (command(3, 5)[:2], command(3, 5)[2:] + b"\x55" + reply(3, 5)[:5], reply(3, 5)[5:]):
                os.write(line.end, part)
                time.sleep(0.02)
        assert set(process.communicate(timeout=1)[0].split()) == {command(3, 5).hex(), reply(3, 5).hex()}
        line.wait_until(held=False)
    assert termios.tcgetattr(line.end)[4] == termios.B19200


@needs_tshark
def test_the_port_is_freed_when_tshark_stops_on_a_silent_line(home, line):
    with capturing(home, line.port) as process:
        line.wait_until(held=True)
        wait_for_a_packet(process, line)
        process.terminate()
        line.wait_until(held=False)
        assert "Error" not in process.communicate(timeout=PATIENCE)[1]


def test_the_port_is_freed_when_the_pipe_closes_with_no_signal(home, line, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    arguments = ["--capture", "--extcap-interface", "trafana", "--fifo", tmp_path / "pipe", "--port", line.port]
    pipe = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with running([launcher(home), *arguments], env={"PATH": "/nowhere"}) as process:
        line.wait_until(held=True)
        assert select.select([pipe], [], [], PATIENCE)[0]
        os.close(pipe)
        assert process.communicate(timeout=PATIENCE) == ("", "")
        assert process.returncode == 0
        line.wait_until(held=False)


@pytest.mark.parametrize("cause", ["there is no port", "--no-reopen forbids"])
def test_the_cause_of_a_failure_is_written_before_the_pipe_closes(home, tmp_path, cause):
    """Wireshark ends the extcap as soon as it has."""
    os.mkfifo(tmp_path / "pipe")
    line, is_there = Line(), cause != "there is no port"
    port = line.port if is_there else tmp_path / "unplugged"
    with running([launcher(home), "--capture", "--fifo", tmp_path / "pipe", "--port", port, "--no-reopen"]) as process:
        pipe = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
        assert select.select([pipe], [], [], PATIENCE)[0]
        os.close(line.end)
        while select.select([pipe], [], [], PATIENCE)[0] and os.read(pipe, 4096):
            pass
        process.kill()
        os.close(pipe)
        assert cause in process.communicate(timeout=PATIENCE)[1]


def test_standard_output_serves_as_the_pipe(home, line):
    with running([launcher(home), "--capture", "--fifo", "-", "--port", line.port]) as process:
        assert process.stdout.buffer.read(4) == b"\n\r\r\n"


@needs_tshark
def test_reopening_can_be_forbidden(home):
    line = Line()
    with capturing(home, line.port, "-o", "extcap.trafana.noreopen:true") as process:
        line.wait_until(held=True)
        wait_for_a_packet(process, line)
        os.close(line.end)
        assert "--no-reopen forbids" in process.communicate(timeout=PATIENCE)[1]


@needs_tshark
def test_a_missing_port_ends_the_capture_with_its_message(home, tmp_path):
    with capturing(home, tmp_path / "unplugged") as process:
        assert f"there is no port {tmp_path / 'unplugged'}" in process.communicate(timeout=PATIENCE)[1]


def test_each_port_is_an_interface(monkeypatch):
    adapters = [Adapter("/dev/ttyUSB0", "FT232 {value=x}\n"), Adapter("COM12")]
    for name in ("list_adapters", "adapters_if_listable"):
        monkeypatch.setattr(extcap, name, lambda: adapters)
    assert list(extcap.interfaces())[2:] == [
        "interface {value=trafana_ttyUSB0}{display=Trafana: /dev/ttyUSB0, FT232 (value=x)\\n}",
        "interface {value=trafana_COM12}{display=Trafana: COM12}",
    ]
    assert extcap.port_of("trafana_ttyUSB0") == "/dev/ttyUSB0"
    options = "\n".join(extcap.options("trafana_COM12", ["sap20"]))
    assert "{call=--baud}" in options and "{value=sap20}" in options and "{call=--port}" not in options
