"""A saved part of a capture keeps the marks of the rows that it leaves out."""

import base64
import json
import re
import time

import pytest

from tests.support.capture_files import saved
from tests.support.command import columns, trafana
from tests.support.viewing import piloted, viewing
from trafana.model import SECOND, Mark, Row, Stream
from trafana_dissectors.sap20.wire import command

NOON = int(time.mktime((2026, 3, 9, 12, 0, 0, 0, 0, -1))) * SECOND
GAP, SETTING = Mark("gap", "bytes are missing"), Mark("setting", "any speed")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.pcapng"


@pytest.fixture
def capture(tmp_path):
    def make(marks, lines="aaaaaa", last=()):
        """A poll each minute from noon, to the station that has the row's number."""
        rows = [
            Row(command(at + 1, 5), NOON + 60 * at * SECOND, Stream(line), "sap20") for at, line in enumerate(lines)
        ]
        for number, own in marks.items():
            rows[number - 1].marks = tuple(own)
        (tmp_path / "in.pcapng").write_bytes(saved(rows, last))
        return tmp_path / "in.pcapng"

    return make


def marks_in(path):
    """Those of each row, and then those after the last."""
    ending = ",".join(re.findall(r"after the last row, (\w+)", trafana("read", path).err))
    return [*(marks for (marks,) in columns("read", path, fields=["trafana.mark"])), ending]


@pytest.mark.parametrize(
    ("options", "marks"),
    [
        (["-Y", "frame.number in {2, 5}"], ["setting", "gap", "overrun"]),
        (["-Y", "frame.number == 2"], ["setting", "gap,overrun"]),
        (["-Y", "frame.number == 4", "--context", 1], ["setting,gap", "", "", "overrun"]),
        (["-Y", "frame.number in {2, 5}", "-c", 2], ["setting", "gap", ""]),
        (["-c", 2], ["setting", "", ""]),
        (["--since", "12:04"], ["setting,gap", "", "overrun"]),
        (["--since", "12:01", "--before", "12:02"], ["setting", ""]),
        (["--since", "12:04", "--before", "12:02"], ["setting", "", "gap", "", "overrun"]),
    ],
)
def test_read_passes_marks_to_the_next_saved_row(capture, out, options, marks):
    trafana("read", capture({1: [SETTING], 3: [GAP]}, last=[Mark("overrun", "x")]), *options, "-w", out)
    assert marks_in(out) == marks


def test_a_mark_stays_on_its_line_unless_it_is_the_interfaces(capture, out):
    dropped = Mark("overrun", "packets were dropped", on_all_lines=True)
    file = capture({2: [GAP, dropped], 3: [SETTING]}, lines="abcaba")
    trafana("read", file, "-Y", "frame.number in {1, 4, 5}", "-w", out)
    assert marks_in(out) == ["", "overrun", "gap", ""]


def test_a_gap_keeps_its_length(capture, out):
    trafana("read", capture({3: [GAP]}), "-Y", "frame.number in {1, 6}", "-w", out)
    notes = {note["name"]: note["text"] for note in json.loads(trafana("stats", out, "-T", "json").out)["notes"]}
    assert re.search(r"from 12:01:00\S* to 12:02:00", notes["capture_gap"])


def test_a_gap_before_the_excerpt_takes_none_of_its_time(capture, out):
    trafana("read", capture({3: [GAP]}), "--since", "12:04", "-w", out)
    text = trafana("stats", out).out
    assert "1 gap recorded" in text and not re.search(r"^Time .*gap", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("chosen", "marks"),
    [("1, 2", ["", "", ""]), ("3, 6", ["delay", "", ""]), ("4, 5", ["delay", "", ""]), ("5, 6", ["", "", ""])],
)
def test_a_delay_passes_only_to_a_row_that_was_read_late(tmp_path, out, chosen, marks):
    """Rows 3 and 4 came in one late read."""
    times = [NOON + at * SECOND for at in (0, 1, 3, 3, 4, 5)]
    rows = [Row(command(at, 5), time, Stream(), "sap20") for at, time in enumerate(times, 1)]
    rows[2].marks = (Mark("delay", "read up to 1 s late", start=times[2] - SECOND, end=times[2]),)
    (tmp_path / "in.pcapng").write_bytes(saved(rows))
    trafana("read", tmp_path / "in.pcapng", "-Y", f"frame.number in {{{chosen}}}", "-w", out)
    assert marks_in(out) == marks
    notes = json.loads(trafana("stats", out, "-T", "json").out)["notes"]
    assert any(note["name"] == "reading_delayed" for note in notes) == ("delay" in marks)


def test_a_flood_of_marks_pushes_out_neither_a_gap_nor_the_latest_setting(capture, out):
    settings = [Mark("setting", f"speed {number}") for number in range(300)]
    trafana("read", capture({1: [GAP], 2: settings}), "-Y", "frame.number == 6", "-w", out)
    text = trafana("read", out).out
    assert GAP.text in text and "speed 299" in text and text.count("speed") < 300


@piloted
async def test_the_viewer_saves_them_with_the_filtered_rows(capture, out):
    async with viewing(capture({1: [SETTING], 3: [GAP], 6: [GAP]})) as seat:
        await seat.press("/frame.number in {2, 5}", "<enter>", "s", str(out), "<enter>")
    assert marks_in(out) == ["setting", "gap", "gap"]


def test_a_reports_excerpt_has_them(capture, out, tmp_path):
    trafana("report", capture({1: [SETTING], 3: [GAP]}), "--rows", "6", "--to", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    out.write_bytes(base64.b64decode(re.search('download="excerpt.pcapng" href="[^,]*,([^"]*)"', page)[1]))
    text = trafana("read", out).out
    assert SETTING.text in text and GAP.text in text
