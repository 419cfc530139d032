"""The real command, on a pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys

import pytest

from tests.support.command import columns, trafana
from tests.support.viewing import SAMPLE
from trafana_dissectors.sap20.wire import command, reply

if sys.platform == "win32":
    pytest.skip("there are no pseudo-terminals", allow_module_level=True)

from tests.support.terminal import Terminal

EXCHANGE = command(3, 5) + reply(3, 5)


@pytest.fixture
def line():
    """The far end of a port, and the port's name."""
    import tty

    far, near = os.openpty()
    tty.setraw(near)
    name = os.ttyname(near)
    os.close(near)
    yield far, name
    os.close(far)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a capture or a port"),
        ([SAMPLE], "view needs a terminal"),
        ([SAMPLE, "-Y", "sap20.statoin"], "did you mean 'sap20.station'"),
        ([SAMPLE, "-t", "x"], "-t cannot be 'x'"),
        ([SAMPLE, "--baud", "9600"], "need a port"),
        ([SAMPLE, "-w", "x.pcapng"], "press s"),
        ([SAMPLE, "COM3"], "COM3 is a port"),
        (["COM3", "--follow"], "are for files"),
        (["COM3", "-w", "-"], "give -w a file"),
    ],
)
def test_wrong_calls(arguments, message):
    result = trafana("view", *arguments)
    assert result.status == 2 and message in result.err


def test_a_missing_file_is_told_before_the_screen_opens(tmp_path):
    with Terminal("view", tmp_path / "none.pcapng") as terminal:
        assert terminal.status() == 1
        assert "no such file" in " ".join(terminal.text.split()) and b"\x1b" not in terminal.output


def test_a_pipe_is_browsed_with_the_terminals_keys():
    with subprocess.Popen(["cat", SAMPLE], stdout=subprocess.PIPE) as cat:  # noqa: SIM117
        with Terminal("view", "-", "-Y", "sap20.station == 5", stdin=cat.stdout) as terminal:
            terminal.wait_for("of 74 rows")
            terminal.type("27g")
            terminal.wait_for("Row 27:")
            terminal.type("q")
            assert terminal.status() == 0 and b"\x1b[?1049l" in terminal.output


def test_reports_are_those_of_the_report_command(tmp_path):
    with Terminal("view", SAMPLE, "-Y", "sap20.bad_crc") as terminal:
        terminal.wait_for("Row 27:")
        for suffix in (".md", ".html"):
            terminal.type(f"s{tmp_path / 'viewer'}{suffix}\r")
            terminal.wait_for("Saved a report")
    report = trafana("report", SAMPLE, "-Y", "sap20.bad_crc").out
    assert "it should be" in report and without_notices((tmp_path / "viewer.md").read_text("utf-8")) == without_notices(
        report
    )
    page = (tmp_path / "viewer.html").read_text("utf-8")
    assert "<html" in page and "it should be" in page and "Station 7 stopped answering" in page


def without_notices(report):
    return [line for line in report.split("\n") if "On reading" not in line]


@pytest.mark.parametrize("ending", ["q", "SIGTERM", "hang up"])
def test_a_paused_and_filtered_line_loses_no_byte_and_is_sent_none(line, tmp_path, ending):
    far, port = line
    saved = tmp_path / "line.pcapng"
    with Terminal("view", port, "--baud", "9600", "-p", "sap20", "-w", saved, "-Y", "sap20.header == 0xb0") as terminal:
        terminal.wait_for("LIVE")
        terminal.type("p")
        terminal.wait_for("PAUSED")
        os.write(far, EXCHANGE * 200)
        terminal.wait_for("200 of 400 rows")
        assert not select.select([far], [], [], 0)[0]
        if ending == "q":
            terminal.type("q")
        elif ending == "SIGTERM":
            terminal.process.send_signal(signal.SIGTERM)
        else:
            terminal.hang_up()
        assert terminal.status() == 0
        assert ending == "hang up" or "saved 400 rows" in terminal.text
    assert "".join(raw for (raw,) in columns("read", saved, fields=["trafana.raw"])) == EXCHANGE.hex() * 200


def test_rows_that_are_in_no_file_outlive_the_terminal(line, tmp_path, monkeypatch):
    far, port = line
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with Terminal("view", port, "--baud", "9600", "-p", "sap20") as terminal:
        terminal.wait_for("LIVE")
        os.write(far, EXCHANGE * 20)
        terminal.wait_for("40 rows")
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), far)  # pulls the port away
        terminal.wait_for("PORT LOST")
        terminal.hang_up()
        assert terminal.status() == 0
    (rescued,) = tmp_path.glob("trafana-*/unsaved.pcapng")
    assert len(columns("read", rescued, fields=["trafana.raw"])) == 40
    assert f"after the last row, gap: lost {port}" in trafana("read", rescued).err
