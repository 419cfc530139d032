"""The main job, through the installed command."""

import json
import os
import re
import subprocess
import time

import pytest

from tests.support.command import columns, installed, trafana
from tests.support.live import fields, polls, saved_bytes, wait_until
from tests.support.simulated_line import registry
from trafana.schema.symbols import symbols_of
from trafana_dissectors.sap20.wire import command, reply

RAW = fields("trafana.raw", "trafana.noise")


def test_frames_written_in_pieces_come_out_whole_and_no_byte_comes_back(line, sniff):
    sniffer = sniff(line.path, *RAW)
    frames = [*polls(2), command(0xFF, 5), command(0x11, 5), command(0x13, 5), command(0x0D, 5)]
    data = b"".join(frames)
    for at in range(0, len(data), 5):
        line.send(data[at : at + 5])
        time.sleep(0.02)
    assert sniffer.shows(len(frames)) == [[frame.hex(), "0"] for frame in frames]
    assert line.sent_back() == b""
    assert sniffer.end() == 0
    assert re.fullmatch(r"trafana: heard 8 frames \(0 damaged\) in .*, with no gap", sniffer.err.splitlines()[-1])


def test_a_good_frame_behind_a_false_header_appears_while_the_line_is_silent(line, sniff):
    sniffer = sniff(line.path, "--baud", 9600, *RAW)
    line.send(*polls(2), b"\xb0\xf0", command(9, 5))
    assert sniffer.shows(6)[4:] == [["b0f0", "1"], [command(9, 5).hex(), "0"]]


def test_the_end_gives_out_an_unfinished_frame(line, sniff, file):
    sniffer = sniff(line.path, "-w", file)
    line.send(*polls(2), b"\xb0\x20\x01")
    assert sniffer.end() == 0
    assert sniffer.out == ""
    assert saved_bytes(file) == b"".join(polls(2)) + b"\xb0\x20\x01"


def test_the_file_reads_back_to_the_rows_that_were_shown(line, sniff, file):
    names = ["frame.number", "frame.time_epoch", "trafana.raw", "trafana.sender", "trafana.request_in", "trafana.mark"]
    before = time.time()
    sniffer = sniff(line.path, "-w", file, "-P", *fields(*names))
    line.send(*polls(3), b"noise", *polls(1))
    rows = sniffer.shows(9)
    assert sniffer.end() == 0
    assert columns("read", file, fields=names) == rows
    assert before < float(rows[0][1]) < time.time()


def test_a_line_shows_clock_time_and_a_count_ends_it(line, sniff):
    sniffer = sniff(line.path, "-c", 3)
    line.send(*polls(5))
    assert sniffer.end(None) == 0
    assert len(re.findall(r"^ +\d \d\d:\d\d:\d\d\.\d{6} M[<>]D", sniffer.out, re.MULTILINE)) == 3


def test_json_is_closed_at_the_end(line, sniff):
    sniffer = sniff(line.path, "-T", "json")
    line.send(*polls(2))
    assert sniffer.end() == 0
    assert len(json.loads(sniffer.out)) == 4


def test_until_ends_the_capture_and_fail_on_sets_the_status(line, sniff):
    sniffer = sniff(line.path, "--until", "trafana.damaged == 1", "--fail-on", "error", *RAW)
    line.send(*polls(3), command(7, 5), reply(7, 5)[:-1] + b"\x55", *polls(5))
    assert sniffer.end(None) == 3
    assert len(sniffer.rows) == 10


def test_pcapng_goes_to_standard_output(line, sniff, file):
    sniffer = sniff(line.path, "-w", "-")
    line.send(*polls(4))
    sniffer.wait_for(lambda: polls(4)[-1] in sniffer.data)
    assert sniffer.end() == 0
    file.write_bytes(sniffer.data)
    assert saved_bytes(file) == b"".join(polls(4))


def test_a_fifo_is_waited_for_and_its_end_frees_a_silent_port(line, sniff, tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    sniffer = sniff(line.path, "-w", fifo)
    line.send(*polls(4))
    with open(fifo, "rb", buffering=0) as pipe:
        data = bytearray()
        wait_until(lambda: data.extend(pipe.read(4096)) or polls(4)[-1] in data)
    assert sniffer.end(None) == 0


def test_head_ends_it_quietly_on_a_silent_line(line, sniff, stack):
    head = stack.enter_context(subprocess.Popen(["head", "-1"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL))
    sniffer = sniff(line.path, stdout=head.stdin)
    line.send(*polls(4))
    assert sniffer.end(None) == 0
    assert "pipe" not in sniffer.err.lower()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--baud", "fast"], "such as 9600"),
        (["--baud", "0"], "such as 9600"),
        (["--parity", "evn"], "did you mean 'even'"),
        (["-b", "filesize:10"], "add -w"),
        (["-w", "x", "-b", "files:3"], "add -b filesize"),
        (["-w", "x", "-b", "size:3"], "filesize"),
        (["-a", "duration:soon"], "number of seconds"),
        (["-a", "duration:nan"], "number of seconds"),
        (["-w", "x", "-a", "files:2"], "ring files"),
        (["-w", "-", "-b", "duration:1"], "not a pipe"),
        (["--events", "-V"], "--events"),
        (["-i", "lo"], "either"),
        (["-f", "udp"], "-Y"),
        (["--set-remote"], "rfc2217"),
        (["/no/such/port"], "given twice"),
        (["b", "c"], "one port, or two"),
        (["loop://"], "socket://HOST:PORT"),
    ],
)
def test_a_wrong_call_gets_one_line(arguments, words):
    status, _, err = trafana("sniff", "/no/such/port", *arguments)
    assert (status, err.count("\n")) == (2, 1)
    assert words in err


def test_every_demo_is_synthetic_healthy_to_listen_to_and_ends_by_itself(start):
    names = [protocol.name for protocol in registry().protocols if protocol.demo]
    demos = {name: start(name, *fields("trafana.raw", "trafana.protocol"), name="demo") for name in names}
    for name, demo in demos.items():
        assert demo.end(None) == 0
        assert "synthetic" in demo.err
        assert "listening to /dev/" in demo.err
        assert "hint" not in demo.err
        played = b"".join(data for _, _, data in registry().protocol(name).demo())
        assert sorted(bytes.fromhex("".join(raw for raw, _ in demo.rows))) == sorted(played)
        layers = {name, *symbols_of(registry().protocol(name)).layers}
        assert layers & {innermost for _, innermost in demo.rows}


def test_the_demo_plays_in_memory_where_there_is_no_pseudo_terminal(start):
    demo = start("-c", 4, *RAW, name="demo", prelude="import os\ndef none(): raise OSError\nos.openpty = none")
    assert demo.end(None) == 0
    assert "in memory" in demo.err and "a synthetic SAP-20 conversation" in demo.err
    assert [noise for _, noise in demo.rows] == ["0"] * 4


def test_events_show_the_plant_live():
    status, out, _ = installed("demo", "sap20", "--events", "-c", 20)
    assert status == 0
    assert "switch 12" in out
    assert "poll" not in out
