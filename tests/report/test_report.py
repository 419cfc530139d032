"""What a report holds, and that its commands and its excerpt give back its trees."""

import base64
import hashlib
import html
import random
import re
import shlex
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from tests.support.capture_files import saved
from tests.support.command import columns, trafana
from tests.support.decoding import decode_chunks, installed_protocols
from tests.support.polling import DIALECTS, Conduct, Scene
from tests.support.toys import frame
from tests.support.tshark import needs_tshark, tshark_columns
from trafana.report.facts import file_facts
from trafana_dissectors.sap20.wire import CRCS, command, reply

SAMPLE = "captures/sap20.pcapng"
TROUBLE = Conduct(loses=0.1, damages=0.2, refuses=0.2, doubles=0.1)


def trees_in(text):
    """By row, without what a row's place in a file decides, and what pasted bytes cannot carry."""
    trees = {}
    for tree in re.findall(r"(?m)^Row \d+:.*\n(?:[├└│ ].*\n)*", text + "\n"):
        kept = re.sub(r"(?m)^├── (Before this row, gap: the excerpt|UDP ).*\n", "", tree)
        # Only pasted bytes are told why they are no frame.
        kept = re.sub(r"(?m)^├── (.*\n)└── It is no frame of .*\n", r"└── \1", kept)
        trees[int(re.match(r"Row (\d+)", tree)[1])] = re.sub(r"(?i)\brow \d+", "row N", kept)
    return trees


def exhibits(markdown):
    return re.findall(r"(?s)```text\n(.*?)\n```\n\n(To reproduce[^\n]*)\n\n```sh\n(.*?)\n```", markdown)


def report(*arguments):
    result = trafana("report", *arguments)
    assert result.status == 0, result.err
    return result.out


def page_of(tmp_path, *arguments):
    report(*arguments, "--to", tmp_path / "out.html")
    return (tmp_path / "out.html").read_text(encoding="utf-8")


def download(page, name, folder):
    (folder / name).write_bytes(base64.b64decode(re.search(f'download="{name}" href="[^,]*,([^"]*)"', page)[1]))
    return folder / name


def assert_reproduced(markdown, *, caveats=0):
    found = exhibits(markdown)
    exact = [(trees, line) for trees, words, line in found if words.endswith(":")]
    assert exact and len(found) - len(exact) <= caveats
    for trees, line in exact:
        again = trafana(*shlex.split(line)[1:])
        assert list(trees_in(again.out).values()) == list(trees_in(trees).values()), line


def assert_excerpt_holds(page, capture, folder, *options):
    packets = {int(row): int(at) for row, at in re.findall(r'class="title">Row (\d+):.*?packet (\d+) of', page)}
    original = trees_in(trafana("read", capture, "-V", *options).out)
    again = trees_in(trafana("read", download(page, "excerpt.pcapng", folder), "-V", *options).out)
    assert packets and {row: again[packet] for row, packet in packets.items()} == {
        row: original[row] for row in packets
    }


def log_of(tmp_path, *frames):
    (tmp_path / "a.log").write_text("".join(f"{at / 10} {data.hex(' ')}\n" for at, data in enumerate(frames)))
    return tmp_path / "a.log"


@pytest.mark.parametrize("protocol", installed_protocols(), ids=lambda protocol: protocol.name)
def test_each_demonstration_comes_back(protocol, tmp_path):
    log = tmp_path / "demo.log"
    log.write_text("".join(f"{t:.3f} {'><'[by == 'device']} {data.hex(' ')}\n" for t, by, data in protocol.demo()))
    assert_reproduced(report(log))
    assert_excerpt_holds(page_of(tmp_path, log), log, tmp_path)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_troubled_line_comes_back(dialect, tmp_path):
    has_form = len(dialect) % 2 == 0
    trouble = TROUBLE if DIALECTS[dialect].has_checksum else Conduct(loses=0.1, refuses=0.2)
    chunks = Scene(dialect, cycles=30, conduct={3: trouble}, wrecks=False).chunks(times=has_form, directions=has_form)
    capture = tmp_path / "a.pcapng"
    capture.write_bytes(saved(decode_chunks(chunks)))
    assert_reproduced(report(capture, "--examples", 1))
    assert_excerpt_holds(page_of(tmp_path, capture, "--examples", 1), capture, tmp_path)


def test_rows_that_show_a_fault_come_back_from_far_into_a_long_capture(tmp_path):
    (tmp_path / "a.log").write_text(Scene(cycles=1500, conduct={7: Conduct(out=(0.1, 0.3))}, retries=1).log())
    out = report(tmp_path / "a.log")
    assert out.count("Shows `station_intermittent`") == 2
    assert_reproduced(out)


def test_one_bad_exchange_comes_with_the_earlier_row_that_makes_it_bad(tmp_path):
    polls = [data for station in range(1, 13) for data in (command(station, 5), reply(station, 5))]
    execute = [command(3, 229, b"\3\x0c\0\0"), reply(3, 229)]
    log = log_of(tmp_path, *polls * 50, *execute, *polls * 50)
    out = report(log)
    assert "`sap20.execute_without_select`: The order is executed without a selection" in out
    assert "Section 07.02.06." in out and "MMGJ-160761-EF-001" in out
    assert hashlib.sha256(log.read_bytes()).hexdigest() in out and str(tmp_path) not in out
    assert list(trees_in(out)) == [1201, 1202]
    assert_reproduced(out)
    assert_excerpt_holds(page_of(tmp_path, log), log, tmp_path)


def test_a_checksum_variant_that_the_capture_settled_goes_into_the_command(tmp_path):
    good = [CRCS["modbus"].append(data[:-2]) for data in (command(3, 5), reply(3, 5))]
    out = report(log_of(tmp_path, *good * 20, command(3, 5), *good * 20), "--rows", 41)
    assert "[DAMAGED]" in out
    assert_reproduced(out)


def test_a_command_that_cannot_give_the_same_says_so(tmp_path):
    others = [command(1, 5), reply(1, 5)] * 300
    log = log_of(tmp_path, command(3, 5), reply(3, 5), *others, command(3, 229, b"\3\x0c\0\0"))
    ((_, words, _),) = exhibits(report(log))
    assert "findings differ" in words


def test_the_users_options_are_stated_and_used():
    out = report("captures/rtz32.pcapng", "-o", "rtz32.timeout=0.01", "--examples", 1)
    assert "**Options:** `rtz32.timeout=0.01`" in out
    assert_reproduced(out, caveats=1)


def test_a_chosen_row_brings_its_partner_and_the_diagnosis_still_sees_all():
    assert list(trees_in(report(SAMPLE, "--rows", "3,14"))) == [2, 3, 14, 15]
    out = report(SAMPLE, "--rows", "10-", "-Y", 'trafana.message == "execute"')
    assert list(trees_in(out)) == [16, 17] and "`station_intermittent`" in out


def test_it_says_how_many_it_left_out(tmp_path):
    log = log_of(tmp_path, *[command(3, 5), reply(3, 5, status=b"\x40\x06")] * 50)
    assert "Of 50 findings, 47 are left out." in report(log)
    assert "Of 50 findings, 40 are left out." in report(log, "--examples", 10)
    result = trafana("report", log, "--rows", "1-", "--max-rows", 4)
    assert "100 rows chosen; 96 of them are left out." in result.out and "--max-rows" in result.err


def test_a_healthy_capture_shows_a_sample_and_an_empty_choice_none(tmp_path):
    log = log_of(tmp_path, *[command(3, 5), reply(3, 5)] * 5)
    assert list(trees_in(report(log))) == [1, 2]
    result = trafana("report", log, "--rows", 999, "--to", tmp_path / "a.html")
    assert result.status == 0 and "no row was chosen" in result.err


def test_markdown_stays_under_githubs_limit_unless_asked(tmp_path):
    log = log_of(tmp_path, *[command(3, 5), reply(3, 5)] * 60)
    out = report(log, "--rows", "1-")
    assert 60_000 < len(out.encode()) < 65_536 and "had to go" in out
    assert f"120 rows chosen; {120 - len(trees_in(out))} of them are left out." in out
    assert len(report(log, "--rows", "1-", "--max-size", 8000).encode()) < 8000
    assert len(trees_in(report(log, "--rows", "1-", "--max-size", 0))) == 120


def test_many_faulty_stations_and_long_frames_fit_too(tmp_path):
    incidents = bytes.fromhex("e0 04 15 00 01 b8 a3 05 4b") * 27
    silent = [command(station, 5) for station in range(2, 250)]
    out = report(log_of(tmp_path, *[*silent, command(1, 5), reply(1, 5, incidents)] * 4), "--max-size", 30_000)
    assert len(out.encode()) < 30_000 and "248 faults found." in out and exhibits(out)


def test_noise_alone_makes_a_report(tmp_path):
    (tmp_path / "a.bin").write_bytes(random.Random(1).randbytes(300))
    assert "`unreadable`" in report(tmp_path / "a.bin")
    assert_excerpt_holds(page_of(tmp_path, tmp_path / "a.bin"), tmp_path / "a.bin", tmp_path)


def test_names_stay_text_in_markdown(tmp_path):
    name = "<img src=x> *a* [b](c) `d` ``` | _e_ ~~f~~ &amp; @g #1 http://h \\"
    (tmp_path / "names.csv").write_text(f"station,name\n7,{name}\n", encoding="utf-8")
    capture = tmp_path / "a`[b](c)_.pcapng"
    capture.write_bytes(Path(SAMPLE).read_bytes())
    out = report(capture, "--names", tmp_path / "names.csv")
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(out)
    plain = {"h1", "h2", "h3", "p", "strong", "ul", "li", "code", "pre", "table", "thead", "tbody", "tr", "th", "td"}
    assert set(re.findall(r"<(\w+)", page)) <= plain
    assert f"<td>7 {name}</td>" in html.unescape(page).replace("\u2060", "").replace("&amp;amp;", "&amp;")
    assert not re.search(r"@g|#1|://", re.sub(r"(?s)<code.*?</code>", "", page))


@needs_tshark
def test_the_excerpt_opens_in_wireshark_with_the_plug_in(tmp_path):
    page = page_of(tmp_path, SAMPLE, "--rows", "14-17,26-29")
    excerpt, plugin = download(page, "excerpt.pcapng", tmp_path), download(page, "sap20.lua", tmp_path)
    fields = ["sap20.station", "sap20.type", "sap20.crc.status"]
    wanted = columns("read", SAMPLE, "-Y", "frame.number in {14..17,26..29}", fields=fields)
    assert tshark_columns(excerpt, fields=fields, plugins=[plugin]) == wanted


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--to", "out.pdf"], 2, ".md or .html"),
        (["--to", "no/where.md"], 1, "there is no folder"),
        (["--rows", "9-3"], 2, "rising ranges"),
        (["--rows", "x"], 2, "120-135"),
        (["--max-size", "200"], 1, "raise --max-size"),
    ],
)
def test_wrong_calls(arguments, status, words):
    result = trafana("report", SAMPLE, *arguments)
    assert (result.status, result.out) == (status, "") and words in result.err


def test_the_input_is_never_overwritten(tmp_path):
    notes = tmp_path / "notes.md"
    notes.write_text(command(3, 5).hex())
    assert trafana("report", notes, "--to", notes).status == 2 and notes.read_text() == command(3, 5).hex()


def test_a_plug_in_that_can_have_no_lua_still_gets_its_page(tmp_path):
    plugin, log = tmp_path / "toy.py", tmp_path / "toy.log"
    plugin.write_text("from tests.support.toys import *\nPROTOCOL = toy([Bytes(DATA)], FRAMINGS['summed'])\n")
    log.write_text(f"> {frame('summed', b'abc').hex(' ')}\n" * 5)
    page = page_of(tmp_path, log, "--dissector", plugin, "-p", "toy")
    assert "there is no Lua for" in page and 'download="excerpt.pcapng"' in page


@pytest.mark.parametrize("has_own", [True, False], ids=["Python's own SHA-256", "only OpenSSL's"])
def test_the_checksum_of_a_long_file(tmp_path, monkeypatch, has_own):
    if not has_own:
        monkeypatch.setattr("trafana.report.digest._OWN_MODULES", ["_no_such_module"])
    path = tmp_path / "a million.txt"
    path.write_bytes(b"a" * 1_000_000)
    fips_180 = "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0"
    assert [*file_facts([str(path)])][1] == ("SHA-256", "of 1,000,000 bytes:", fips_180)
