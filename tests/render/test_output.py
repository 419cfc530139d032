import csv
import io
import json
import subprocess
from pathlib import Path

import pytest
from rich.cells import cell_len
from rich.console import Console

from tests.support.command import TRAFANA, installed, trafana
from tests.support.decoding import decode_chunks, decode_log, installed_protocols
from tests.support.terminal import Terminal as PseudoTerminal
from trafana.model import SECOND, Chunk, Endpoint, Row, Site, Stream
from trafana.render.columns import inert
from trafana.render.json_rows import json_text
from trafana.render.printer import console_for
from trafana.render.terminal import Terminal
from trafana.render.text import PlainText, TextForm
from trafana.render.times import time_column
from trafana.render.tree import row_titles

LOG = """\
10.000 > B1 06 01 05 52 53
10.031 < B0 08 01 05 00 06 97 28
11.000 > B1 06 01 05 52 54
12.000 > B1 06 01 05 52 53
12.030 < 1B 5B 41
"""


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "line.txt"
    path.write_text(LOG)
    return path


def test_one_line_a_row(log):
    assert trafana("read", log).out.splitlines() == [
        "     1    0.000000 M>D    1 sap20    poll",
        "     2    0.031000 M<D    1 sap20    nothing to report",
        "     3    1.000000 M>D   1? sap20    DAMAGED (reads as: poll)  [error: The CRC is wrong: it should be 52 53]",
        "     4    2.000000 M>D    1 sap20    poll",
        "     5    2.030000 M<D    - noise    3 bytes: 1B 5B 41  |.[A|",
    ]


def test_bytes(log):
    assert "\n0000  b1 06 01 05 52 53" in trafana("read", log, "-x").out


@pytest.mark.parametrize(
    ("form", "second"),
    [
        ("r", "0.031000"),
        ("d", "0.031000"),
        ("e", "1773065100.031000"),
        ("u", "14:05:00.031000"),
        ("ud", "2026-03-09 14:05:00.031000"),
    ],
)
def test_forms_of_time(form, second):
    rows = decode_log("1773065100.000 > B1 06 01 05 52 53\n1773065100.031 < B0 08 01 05 00 06 97 28")
    assert time_column(form)(rows)[1].strip() == second


def test_each_title_has_its_own_time_though_the_clock_steps():
    noon = 1773057600 * SECOND
    times = [noon + 999_999_999, noon + SECOND, 5 * SECOND, noon + SECOND + 1000, None, noon + 20_000_000]
    assert [title.partition("1 byte")[2] for title in row_titles([Row(b"x", at, Stream(), None) for at in times])] == [
        ", at 2026-03-09 12:00:00.999999 [noise]",
        ", at 2026-03-09 12:00:01.000000 [noise]",
        ", at 5.000000 s [noise]",
        ", at 2026-03-09 12:00:01.000001 [noise]",
        " [noise]",
        ", at 2026-03-09 12:00:00.020000 [noise]",
    ]


def test_the_two_deltas_differ_when_rows_are_left_out():
    shown = decode_log(LOG)[::2]
    assert [cell.strip() for cell in time_column("d")(shown)] == ["0.000000", "0.969000", "0.030000"]
    assert [cell.strip() for cell in time_column("dd")(shown)] == ["0.000000", "1.000000", "1.030000"]


def test_json_and_json_lines_hold_the_same_objects(log):
    objects = json.loads(trafana("read", log, "-T", "json").out)
    assert objects == [json.loads(line) for line in trafana("read", log, "-T", "jsonl").out.splitlines()]
    assert objects[1]["fields"]["sap20.station"] == [1]
    assert (objects[1]["request_in"], objects[1]["response_time"], objects[1]["raw"]) == (1, 0.031, "b008010500069728")
    assert objects[2]["findings"][0]["name"] == "sap20.bad_crc"
    assert len({tuple(each) for each in objects}) == 1


def test_json_keeps_controls_from_a_terminal():
    assert json_text("\x1b\x9b\u202e中") == '"\\u001b\\u009b\\u202e中"'


def test_csv(log):
    table = list(
        csv.reader(io.StringIO(trafana("read", log, "-T", "csv", "-e", "frame.number", "-e", "sap20.header").out))
    )
    assert table[:3] == [["frame.number", "sap20.header"], ["1", "0xb1"], ["2", "0xb0"]]


@pytest.mark.parametrize(
    ("cell", "safe"), [("=1+1", "'=1+1"), (" @x", "' @x"), ("-1+A1", "'-1+A1"), ("-5", "-5"), ("a=b", "a=b")]
)
def test_no_cell_is_a_formula(cell, safe):
    assert inert(cell) == safe


def on_terminal(form, rows, width):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    Terminal(form, console).write(rows)
    return [line.rstrip() for line in console.file.getvalue().splitlines()]


@pytest.mark.parametrize(
    "form", [TextForm(), TextForm(hex=True), TextForm(tree=True), TextForm(tree=True, hex=True)], ids=str
)
@pytest.mark.parametrize("protocol", installed_protocols(), ids=lambda protocol: protocol.name)
def test_the_quick_text_is_what_rich_draws_and_both_fit_the_width(protocol, form):
    rows = decode_chunks([Chunk(sent.data, int(sent.time * SECOND)) for sent in protocol.demo()])[:40]
    plain = [line.rstrip() for line in PlainText(form).render(rows).splitlines()]
    assert on_terminal(form, rows, 2000)[not form.tree :] == plain
    assert max(map(cell_len, on_terminal(form, rows, 80))) <= 80


@pytest.mark.parametrize("form", [TextForm(), TextForm(tree=True), TextForm(site=Site({3: "Three"}, {}))], ids=str)
@pytest.mark.parametrize("protocol", installed_protocols(), ids=lambda protocol: protocol.name)
def test_no_cache_changes_a_byte(monkeypatch, protocol, form):
    """The same frames come again on two flows, and are then framed, decoded and drawn with nothing remembered."""
    flows = [
        Stream(str(port), source=Endpoint("192.0.2.1", port), destination=Endpoint("192.0.2.2", 9)) for port in (1, 2)
    ]
    chunks = [Chunk(sent.data, int(sent.time * SECOND), flow) for flow in flows * 3 for sent in protocol.demo()]
    quick = PlainText(form).render(decode_chunks(chunks))
    monkeypatch.setattr("trafana.framing.sized._MAX_KNOWN_SIZE", 0)
    monkeypatch.setattr("trafana.decode.conversation.Conversation._keep", lambda *_: None)
    monkeypatch.setattr("trafana.decode.frames._CASES_ONE_BY_ONE", -1)
    monkeypatch.setattr("trafana.decode.recurring.MAX_KEPT", 0)
    monkeypatch.setattr("trafana.decode.runtime._MAX_OF_ONE_NODE", 0)
    slow = on_terminal(form, decode_chunks(chunks), 2000)[not form.tree :]
    assert [line.rstrip() for line in quick.splitlines()] == slow


@pytest.mark.parametrize(
    ("terminal", "no_color", "coloured"), [(True, "", True), (True, "1", False), (False, "", False)]
)
def test_colour_only_on_a_terminal_and_never_with_no_color(monkeypatch, terminal, no_color, coloured):
    monkeypatch.setenv("NO_COLOR", no_color)
    monkeypatch.setenv("TERM", "xterm")
    out = io.StringIO()
    out.isatty = lambda: terminal
    Terminal(TextForm(), console_for(out)).write(decode_log(LOG))
    assert ("\x1b" in out.getvalue()) == coloured


def test_trees_written_as_bytes_are_the_same_text(log):
    assert installed("read", log, "-Vx").out.splitlines() == trafana("read", log, "-Vx").out.splitlines()


def test_a_console_without_spanish_letters(log, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    with PseudoTerminal("read", log, "-V", size=(140, 24)) as terminal:
        assert terminal.status() == 0
    assert "+-- Type (NME): poll (5, servicio y petici\\xf3n de incidencias)" in terminal.text
    assert "── Type (NME): poll (5, servicio y petición de incidencias)" in installed("read", log, "-V").out


def test_a_closed_pipe_ends_quietly(tmp_path):
    dump = Path(tmp_path, "line.bin")
    dump.write_bytes(bytes.fromhex("B1 06 01 05 52 53 B0 08 01 05 00 06 97 28") * 50_000)
    with subprocess.Popen([TRAFANA, "read", dump], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"poll" in process.stdout.readline()
        process.stdout.close()
        said = process.stderr.read().decode()
    assert process.returncode == 0
    assert "pipe" not in said.replace(str(dump), "").lower()
