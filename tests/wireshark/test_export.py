"""`trafana lua export`, and how the files load."""

import os
import random
import re
import shutil
import subprocess

import pytest

from tests.support.capture_files import saved
from tests.support.command import columns, installed, trafana
from tests.support.decoding import decode_log, protocols_with_lua
from tests.support.toys import toy
from tests.support.tshark import environment, needs_tshark, tshark, tshark_columns
from tests.wireshark.corpus import MODBUS, ROOT
from tests.wireshark.mock import VERSIONS, differences
from trafana import schema as s
from trafana.model import BREAK, PARITY_ERROR, Endpoint, Mark, Row, Stream
from trafana.schema.symbols import symbols_of
from trafana_dissectors.common.pmpp import wire as pmpp
from trafana_dissectors.sap20.wire import CRCS, command, reply

SAP20 = ROOT / "captures" / "sap20.pcapng"
TYPES = {"flag": "FT_BOOLEAN", "bytes": "FT_BYTES", "text": "FT_STRING"}


def texts(folder):
    return {path.name: path.read_bytes().replace(b"\r\n", b"\n") for path in folder.glob("*.lua")}


def test_the_committed_plugins_are_what_a_new_run_gives(tmp_path):
    names = [protocol.name for protocol in protocols_with_lua()]
    assert installed("lua", "export", *names, "--to", tmp_path, env=os.environ | {"PYTHONHASHSEED": "7"}).status == 0
    made, committed = texts(tmp_path), texts(ROOT / "lua")
    stale = [name for name in made | committed if made.get(name) != committed.get(name)]
    assert not stale, "run `make generated`"


def test_a_link_names_its_protocol_and_a_file_adds_one(tmp_path):
    result = trafana("lua", "export", "pmpp", "modbus_rtu", "--dissector", MODBUS, "--to", tmp_path / "new")
    assert result.out == f"wrote {tmp_path / 'new/gbt20999.lua'}\nwrote {tmp_path / 'new/modbus_rtu.lua'}\n"


def test_mistakes_get_one_line(tmp_path):
    (tmp_path / "sap20.lua").write_text("-- my own")
    assert trafana("lua", "export", "sap2")[::2] == (2, "trafana: unknown protocol 'sap2'; did you mean 'sap20'?\n")
    assert "not made by Trafana" in trafana("lua", "export", "rtz32", "sap20", "--to", tmp_path).err
    assert "cannot write" in trafana("lua", "export", "sap20", "--to", tmp_path / "sap20.lua").err
    assert texts(tmp_path) == {"sap20.lua": b"-- my own"}


@pytest.mark.parametrize("version", VERSIONS)
def test_a_definitions_text_stays_text(version):
    odd = "a\"]] \\ %s %\n-- '\u202e1 é"
    field = s.Field("toy.end", odd, odd, values={1: odd}, unit=odd, note=odd)
    layout = [s.Group(odd, [s.Int(field), s.Say(odd + "{end}"), s.Check("1", s.FindingKind("toy.end", "note", odd))])]
    assert differences(version, toy(layout), [Row(b"\1", None, Stream(), "toy")]) == []


@pytest.mark.parametrize("version", VERSIONS)
def test_a_long_and_deep_layout_stays_within_luas_limits(version):
    layout = [s.Int(s.Field("toy.a", "A"))]
    for depth in range(30):
        layout = [*(s.Value(f"x{at}", str(at)) for at in range(49)), s.When(f"{depth} + 1", layout)]
    assert differences(version, toy(layout), [Row(b"\1", None, Stream(), "toy")]) == []


@needs_tshark
def test_they_load_in_any_order_alone_or_twice(plugins):
    files, fields = sorted(plugins.glob("*.lua")), ["sap20.station", "trafana.noise", "_ws.lua.error"]
    alone = tshark_columns(SAP20, fields=fields, plugins=[plugins / "sap20.lua"])
    assert {cells[1] for cells in alone} == {"0", "1"}
    assert tshark_columns(SAP20, fields=fields, plugins=files + files) == alone
    assert tshark_columns(SAP20, fields=fields, plugins=files[::-1]) == alone


@needs_tshark
def test_wireshark_knows_every_field_with_its_type_value_names_and_mask(plugins, tmp_path):
    shutil.copytree(plugins, tmp_path / ".local/lib/wireshark/plugins")

    def listing(kind):
        lines = subprocess.run(["tshark", "-G", kind], capture_output=True, env=environment(tmp_path)).stdout
        is_own = re.compile(rb"\t(?:sap20|rtz32|gbt20999|pmpp|une135401)").search
        return [line.decode().split("\t") for line in filter(is_own, lines.split(b"\n"))]

    registered = [cells for cells in listing("fields") if cells[0] == "F"]
    types = {(cells[2], cells[3]) for cells in registered}
    names = {(cells[1], int(cells[2], 0) % 2**32, cells[3]) for cells in listing("values") if cells[0] == "V"}
    for field in (field for protocol in protocols_with_lua() for field in symbols_of(protocol).fields.values()):
        assert (field.name, TYPES.get(field.type, f"FT_{field.type.upper()}")) in types
        for value, name in (field.values or {}).items() if field.type != "flag" else ():
            assert (field.name, value % 2**32, name) in names
    assert [int(cells[6], 0) for cells in registered if cells[2] == "sap20.status.error"] == [0x30]


@needs_tshark
def test_columns_links_and_expert_info(plugins, tmp_path):
    frames = {1: command(3, 5), 1.031: reply(3, 5), 2: command(7, 5)[:-1] + b"\0", 3: command(3, 5)}
    log = "".join(f"{time:.3f} {frame.hex(' ')}\n" for time, frame in frames.items())
    (tmp_path / "c").write_bytes(saved(decode_log(log, "sap20")))
    shown = [f"_ws.col.{name}" for name in ("Source", "Destination", "Protocol", "Info")]
    links = ["trafana.request_in", "trafana.response_in", "trafana.response_time", "_ws.expert.message"]
    wrong = f"The CRC is wrong: it should be {command(7, 5)[-2:].hex(' ').upper()}"
    table = tshark_columns(tmp_path / "c", "-2", fields=shown + links, plugins=plugins)
    assert table[0] == ["master", "station 3", "SAP-20", "poll", "", "2", "", ""]
    assert table[1] == ["station 3", "master", "SAP-20", "nothing to report", "1", "", "0.031000000", ""]
    assert table[2] == [
        "master",
        "station 7?",
        "SAP-20",
        f"DAMAGED (reads as: poll)  [error: {wrong}]",
        "",
        "",
        "",
        wrong,
    ]
    assert tshark_columns(tmp_path / "c", "-Y", "sap20.bad_crc", fields=["frame.number"], plugins=plugins) == [["3"]]


@needs_tshark
@pytest.mark.parametrize("passes", [(), ("-2",)])
def test_lines_gaps_and_line_errors_come_from_the_saved_file(plugins, tmp_path, passes):
    sent = [("a", command(3, 5)), ("b", command(3, 5)), ("b", b"\xff"), ("b", reply(3, 5)), ("a", reply(3, 5))]
    rows = [Row(raw, None, Stream(line), "sap20" if len(raw) > 1 else None) for line, raw in sent]
    rows[2].marks, rows[2].errors = (Mark("gap", "unplugged"),), PARITY_ERROR | BREAK
    (tmp_path / "c").write_bytes(saved(rows))
    fields = [f"trafana.{name}" for name in ("line", "mark", "line_error", "request_in", "response_time")]
    assert tshark_columns(tmp_path / "c", *passes, fields=fields, plugins=[plugins / "sap20.lua"])[2:] == [
        ["b", "gap", "parity error,break", "", ""],
        ["b", "", "", "", ""],
        ["a", "", "", "1", ""],
    ]


@needs_tshark
def test_two_passes_point_to_the_reply_on_the_same_line_and_never_across_a_gap(plugins, tmp_path):
    ends = [Endpoint("192.0.2.1", 4000), Endpoint("192.0.2.2", 4001), Endpoint("2001:db8::1", 9), Endpoint("::1", 4001)]
    streams = {line: [Stream(line)] * 2 for line in "abc"}
    for line, pair in (("d", ends[:2]), ("e", ends[2:])):
        streams[line] = [
            Stream(line, transport="udp", source=one, destination=other) for one, other in (pair, pair[::-1])
        ]
    choose, rows, expected, waiting = random.Random(1), [], [], {}
    for number in range(1, 300):
        line, kind = choose.choice("abcde"), choose.choice([0, 0, 1, 1, 2])
        raw = (command(3, 5), reply(3, 5), b"\xff")[kind]
        rows.append(Row(raw, None, streams[line][kind == 1], "sap20" if kind < 2 else None))
        expected.append([""])
        if choose.random() < 0.15:
            rows[-1].marks = (Mark("gap", "unplugged"),)
            waiting.pop(line, None)
        if kind == 0:
            waiting[line] = number
        elif kind == 1 and line in waiting:
            expected[waiting.pop(line) - 1] = [str(number)]
    (tmp_path / "c").write_bytes(saved(rows))
    assert tshark_columns(tmp_path / "c", "-2", fields=["trafana.response_in"], plugins=plugins) == expected
    assert columns("read", tmp_path / "c", fields=["trafana.raw"]) == [[row.raw.hex()] for row in rows]


@needs_tshark
def test_the_crc_variant_settles_unless_a_preference_names_it(plugins, tmp_path):
    frames = [CRCS[name].append(command(3, 5)[:-2]) for name in ("umts", "arc", "arc", "arc", "umts")]
    (tmp_path / "c").write_bytes(saved([Row(frame, None, Stream(), "sap20") for frame in frames]))

    def statuses(*arguments):
        table = tshark_columns(tmp_path / "c", *arguments, fields=["sap20.crc.status"], plugins=[plugins / "sap20.lua"])
        return "".join(cells[0] for cells in table)

    assert (statuses(), statuses("-2"), statuses("-o", "sap20.crc:umts")) == ("11110", "11110", "10001")


@needs_tshark
def test_unescaped_hdlc_is_a_second_data_source(plugins, tmp_path):
    frame = pmpp.frame(1, 0x13, bytes.fromhex("84a5007e"))
    (tmp_path / "c").write_bytes(saved([Row(frame, None, Stream(), "pmpp")]))
    assert "84 a5 00 7e" in tshark("-r", tmp_path / "c", "-x", plugins=plugins).partition("Unescaped frame")[2]


@needs_tshark
@pytest.mark.parametrize("name", ["sap20", "rtz32", "gbt20999", "gbt20999_2017"])
def test_two_passes_only_add_the_links_to_replies(plugins, name):
    capture = ROOT / "captures" / f"{name}.pcapng"
    once, twice = (tshark("-r", capture, "-V", *passes, plugins=plugins).split("\n") for passes in ((), ("-2",)))
    assert [line for line in twice if "[Reply in frame: " not in line] == once != twice
