"""A night's mishaps, and long captures."""

import os
import re
import resource
import shutil
import signal
import subprocess
import time

import pytest

from tests.support.command import columns, trafana
from tests.support.live import fields, polls, saved_bytes, wait_until
from trafana.live.recording.recorder import Recorder
from trafana.live.taps.source import Inbox, Notice
from trafana.model import Chunk, Mark, Row, Stream
from trafana_dissectors.sap20.wire import command

MARKS = fields("trafana.raw", "trafana.mark", "frame.time_epoch")

# The clocks, moved by what a file says: the system clock alone, and both as in sleep.
CLOCKS = """
import time
wall, elapsed = time.time_ns, time.clock_gettime_ns
def moved(which):
    with open({path!r}) as file:
        return int(file.read().split()[which]) * 10**9
time.time_ns = lambda: wall() + moved(0) + moved(1)
time.clock_gettime_ns = lambda clock: elapsed(clock) + moved(1)
"""

# One USB adapter, whose device is whatever a file names. Its ports count as real ones.
ADAPTER = """
import types, serial.tools.list_ports, trafana.live.system as system
def comports():
    with open({path!r}) as file:
        usb = dict(name="", description="", manufacturer="", vid=1, pid=2, serial_number="A50", location="1-1")
        return [types.SimpleNamespace(device=device, **usb) for device in file.read().split()]
serial.tools.list_ports.comports = comports
system.is_pseudo_terminal = lambda path: False
"""


def put(path, text):
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").replace(path)


@pytest.fixture
def clocks(tmp_path):
    put(tmp_path / "clocks", "0 0")
    return tmp_path / "clocks"


@pytest.fixture
def stuck(stack):
    """A pipe that nobody reads yet."""
    reading, writing = os.pipe()
    return stack.enter_context(open(reading, "rb")), stack.enter_context(open(writing, "wb"))


def test_a_paused_screen_loses_no_byte_and_does_not_outlast_sigterm(line, sniff, file, stuck):
    sniffer = sniff(line.path, "-w", file, "-P", "-V", stdout=stuck[1])
    line.send(*polls(5000))
    assert sniffer.end(signal.SIGTERM) == 0
    assert saved_bytes(file) == b"".join(polls(5000))


def test_a_screen_that_falls_far_behind_says_how_many_rows_it_skipped(line, sniff, file, stuck):
    prelude = "import trafana.live.updates as updates\nupdates.DEFAULT_BACKLOG = 100"
    options = {"stdout": stuck[1], "prelude": prelude, "env": os.environ | {"PYTHONUNBUFFERED": "1"}}
    sniffer = sniff(line.path, "-w", file, "-P", *fields("trafana.raw"), **options)
    stuck[1].close()
    line.send(*polls(10_000), last := command(222, 5))
    wait_until(lambda: last in file.read_bytes()[-100:])
    sniffer.process.send_signal(signal.SIGINT)
    shown = stuck[0].read().count(b"\n")
    assert sniffer.end(None) == 0
    skipped = sum(int(count.replace(",", "")) for count in re.findall(r"so ([\d,]+) rows are not shown", sniffer.err))
    assert 0 < skipped == 20_001 - shown
    assert saved_bytes(file) == b"".join(polls(10_000)) + last


def test_a_slow_pipe_of_w_loses_no_byte(line, sniff, file, stuck):
    sniffer = sniff(line.path, "-w", "-", stdout=stuck[1])
    stuck[1].close()
    line.send(*polls(10_000))  # more than the port and the pipe hold together
    sniffer.process.send_signal(signal.SIGINT)
    file.write_bytes(stuck[0].read())
    assert sniffer.end(None) == 0
    assert saved_bytes(file) == b"".join(polls(10_000))


def test_a_full_queue_drops_bytes_behind_one_gap():
    inbox = Inbox(limit=10_000)
    for _ in range(100):
        inbox.post(Chunk(bytes(800)))
    *kept, notice, gap = inbox.take()
    assert (len(kept), type(notice), gap.marks[0].kind, inbox.gaps) == (11, Notice, "gap", 1)
    inbox.post(Chunk(b"again"))
    assert inbox.take() == [Chunk(b"again")]


def test_after_kill_the_file_has_every_row_that_was_shown(line, sniff, file):
    sniffer = sniff(line.path, "-w", file, "-P", *fields("trafana.raw"))
    line.send(*polls(50))
    shown = sniffer.shows(100)
    sniffer.end(signal.SIGKILL)
    assert columns("read", file, fields=["trafana.raw"]) == shown
    if shutil.which("tshark"):
        assert subprocess.run(["tshark", "-r", file], capture_output=True, check=True).stdout.count(b"\n") == 100


def test_after_kill_on_a_silent_line_the_file_opens(line, sniff, file):
    sniff(line.path, "-w", file).end(signal.SIGKILL)
    assert trafana("read", file)[:2] == (0, "")


def test_an_unplugged_port_is_waited_for_and_the_gap_is_saved_despite_a_filter(new_line, sniff, file, tmp_path):
    first = new_line(tmp_path / "port")
    sniffer = sniff(first.path, "-w", file, "-P", "-Y", 'trafana.sender == "device"', *MARKS)
    first.send(*polls(2))
    sniffer.shows(2)
    first.close()
    sniffer.says("waiting for it")
    second = new_line(tmp_path / "port")
    sniffer.says("is back")
    second.send(*polls(1, start=2))
    sniffer.shows(3)
    assert sniffer.end() == 0
    assert "with 1 gap" in sniffer.err
    assert [marks for (marks,) in columns("read", file, fields=["trafana.mark"])] == ["setting", "", "gap,gap"]


def test_a_mark_stays_on_its_row_when_context_brings_that_row_back(file):
    rows = [Row(b"x", 1, Stream(), None) for _ in range(4)]
    for number, row in enumerate(rows, 1):
        row.number, row.marks = number, (Mark("gap", str(number)),)
    recorder = Recorder(str(file))
    recorder.open()
    recorder.write([], rows[:3])
    recorder.write(rows[1:], rows[3:])
    recorder.close(())
    assert columns("read", file, fields=["trafana.mark"]) == [["gap,gap"], ["gap"], ["gap"]]


def test_an_adapter_is_picked_up_under_a_new_name_with_its_settings(new_line, sniff, tmp_path):
    first, second = new_line(), new_line()
    put(tmp_path / "usb", first.path)
    sniffer = sniff(first.path, "--baud", 1200, *MARKS, prelude=ADAPTER.format(path=str(tmp_path / "usb")))
    first.send(*polls(2), polls(1)[0][:3])
    first.wait_until_read()
    put(tmp_path / "usb", second.path)
    first.close()
    sniffer.says(f"is back as {second.path}")
    second.send(polls(1)[0][3:], *polls(1))
    rows = sniffer.shows(8)
    assert [raw for raw, _, _ in rows[4:6]] == [polls(1)[0][:3].hex(), polls(1)[0][3:].hex()]
    assert "gap" in rows[5][1]
    assert second.settings == (1200, "N")


def test_sleep_is_a_gap_with_true_times_after_it(line, sniff, clocks):
    sniffer = sniff(line.path, *MARKS, prelude=CLOCKS.format(path=str(clocks)))
    line.send(*polls(2))
    sniffer.shows(4)
    put(clocks, "0 7200")
    sniffer.says("not listening for 2 h")
    before = time.time()
    line.send(*polls(1))
    _, marks, moment = sniffer.shows(6)[4]
    assert "gap" in marks
    assert before <= float(moment) - 7200 <= time.time()


def test_steps_of_the_system_clock_are_recorded_and_reorder_nothing(line, sniff, clocks):
    sniffer = sniff(line.path, *MARKS, prelude=CLOCKS.format(path=str(clocks)))
    line.send(*polls(2))
    sniffer.shows(4)
    for turn, (offset, words) in enumerate([(-3600, "set back by"), (0, "in step with it again"), (600, "ahead by")]):
        put(clocks, f"{offset} 0")
        sniffer.says(words)
        line.send(*polls(1))
        rows = sniffer.shows(6 + 2 * turn)
        assert rows[-2][1]
    times = [float(moment) for _, _, moment in rows]
    assert times == sorted(times)
    assert times[7] < time.time() < times[8] - 500


def test_a_full_disk_ends_with_one_message_and_a_file_that_opens(line, sniff, file):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3001, 3001))

    # Python would save its bytecode cut short at that limit, and every later start would fail on it.
    options = {"preexec_fn": small_disk, "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}}
    sniffer = sniff(line.path, "-w", file, "-P", *fields("trafana.raw"), **options)
    line.send(*polls(5))
    sniffer.shows(10)
    line.send(*polls(100, start=5))
    assert sniffer.end(None) == 1
    assert "make room" in sniffer.err.splitlines()[-1]
    assert columns("read", file, fields=["trafana.raw"])[: len(sniffer.rows)] == sniffer.rows
    assert b"".join(polls(105)).startswith(saved_bytes(file))


def test_a_capture_is_overwritten_only_when_asked(line, file):
    file.write_bytes(b"last night")
    status, _, err = trafana("sniff", line.path, "-w", file)
    assert (status, "--overwrite" in err, file.read_bytes()) == (1, True, b"last night")
    assert trafana("sniff", line.path, "-w", file, "--overwrite", "-a", "duration:0.1").status == 0
    assert saved_bytes(file) == b""


def test_ring_files_read_as_one_capture(line, sniff, file):
    sniffer = sniff(line.path, "-w", file, "-b", "filesize:2")
    line.send(*polls(100))
    assert sniffer.end() == 0
    files = sorted(file.parent.iterdir())
    assert re.fullmatch(r"night_00001_\d{14}\.pcapng", files[0].name)
    assert len(files) > 4
    assert all(2000 <= each.stat().st_size < 2100 for each in files[:-1])
    assert saved_bytes(*files) == b"".join(polls(100))
    assert "listening at 9600 8N1" in trafana("read", files[-1]).out


def test_a_ring_keeps_its_newest_files_and_deletes_no_others(line, sniff, file):
    (older := file.with_name("night_00001_20200101000000.pcapng")).write_bytes(b"older")
    sniffer = sniff(line.path, "-w", file, "-b", "packets:10", "-b", "files:3")
    line.send(*polls(50))
    assert sniffer.end() == 0
    assert saved_bytes(*(set(file.parent.iterdir()) - {older})) == b"".join(polls(15, start=35))
    assert older.exists()


def test_a_ring_moves_on_in_time_and_stops_after_so_many_files(line, file):
    assert trafana("sniff", line.path, "-w", file, "-b", "duration:0.2", "-a", "files:3").status == 0
    assert len(list(file.parent.iterdir())) == 3


@pytest.mark.parametrize(("condition", "rows"), [("packets:7", range(7, 8)), ("filesize:2", range(20, 40))])
def test_a_stop_condition_ends_it(line, sniff, file, condition, rows):
    sniffer = sniff(line.path, "-w", file, "-a", condition)
    line.send(*polls(100))
    assert sniffer.end(None) == 0
    assert len(columns("read", file, fields=["frame.number"])) in rows


def test_a_terminal_gets_a_status_line(line, new_line, start, stack, file):
    terminal = new_line()
    screen = os.open(terminal.path, os.O_WRONLY | os.O_NOCTTY)
    stack.callback(os.close, screen)
    sniffer = start(line.path, "-w", file, stdout=screen, stderr=screen, env=os.environ | {"TERM": "xterm"})
    line.send(*polls(3), polls(1)[0][:-1] + b"\x55", *polls(1))
    seen = bytearray()
    pattern = rb"9600 baud \| 9 frames, 1 damaged \| load \d+%"
    wait_until(lambda: seen.extend(terminal.sent_back()) or re.search(pattern, seen), lambda: seen)
    assert sniffer.end() == 0


@pytest.mark.parametrize("ring", [[], ["-b", "packets:1000"]])
def test_a_deleted_file_comes_back_whole(line, sniff, tmp_path, ring):
    (folder := tmp_path / "night").mkdir()
    sniffer = sniff(line.path, "-w", folder / "a.pcapng", "-P", *fields("trafana.raw"), *ring)
    line.send(*polls(5))
    sniffer.shows(10)
    shutil.rmtree(folder)
    line.send(*polls(5, start=5))
    sniffer.shows(20)
    assert sniffer.end() == 0
    assert "was deleted" in sniffer.err
    assert saved_bytes(*folder.iterdir()) == b"".join(polls(10))


@pytest.mark.parametrize("output", ["pager", "closed"])
def test_a_recording_outlives_its_standard_output(line, sniff, file, output):
    reading, writing = os.pipe()
    options = {"stdout": writing} if output == "pager" else {"preexec_fn": lambda: os.close(1)}
    sniffer = sniff(line.path, "-w", file, "-P", **options)
    os.close(reading)
    os.close(writing)
    line.send(*polls(5))
    sniffer.says("still saving")
    line.send(*polls(5, start=5))
    assert sniffer.end() == 0
    assert saved_bytes(file) == b"".join(polls(10))


def test_a_filter_that_stalls_is_dropped_and_no_row_with_it(line, sniff, file):
    sniffer = sniff(line.path, "-w", file, "-Y", f'trafana.summary matches r"{"(.*)" * 14}\\9\\8\\d{{5}}"')
    line.send(*polls(5))
    sniffer.says("goes on with no filter")
    assert sniffer.end() == 0
    assert saved_bytes(file) == b"".join(polls(5))


@pytest.mark.parametrize("choice", [[], ["-Y", "trafana.station < 9"]])
def test_the_file_does_not_wait_for_a_reply(line, sniff, file, choice):
    sniffer = sniff(line.path, "--baud", 9600, "-w", file, "-P", "--reply-within", 600, *choice)
    sent = [command(8, 5), *polls(3)]
    line.send(*sent)
    wait_until(lambda: trafana("read", file).out.count("poll") >= 4)
    assert not sniffer.out
    assert sniffer.end() == 0
    assert saved_bytes(file) == b"".join(sent) and sniffer.out.count("sap20") == len(sent)


def test_the_file_waits_where_the_filter_asks_for_late_replies(line, sniff, file):
    sniffer = sniff(
        line.path, "--baud", 9600, "-w", file, "--reply-within", 0.1, "-Y", "trafana.reply_overdue", "-c", 1
    )
    line.send(b"".join([*polls(3), command(8, 5)]))
    assert sniffer.end(None) == 0
    assert saved_bytes(file) == command(8, 5)


def test_bytes_that_a_busy_computer_reads_late_are_marked(line, sniff, file):
    sniffer = sniff(line.path, "--baud", 9600, "-w", file)
    for frame in polls(4):
        sniffer.process.send_signal(signal.SIGSTOP)
        time.sleep(0.1)
        line.send(frame)
        sniffer.process.send_signal(signal.SIGCONT)
        line.wait_until_read()
        time.sleep(0.02)
    assert sniffer.says("too busy").end() == 0
    assert "[reading_delayed]" in trafana("stats", file).out
