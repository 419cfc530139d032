import json
import random

import pytest

from tests.support.command import trafana
from tests.support.decoding import decode_chunks
from trafana.capture.pasted_hex import parse_pasted
from trafana.model import Chunk
from trafana.pipeline.reader import CaptureReader
from trafana.registry import Registry, load_protocols
from trafana.render.summary import info_text
from trafana_dissectors.common.pmpp import wire as pmpp
from trafana_dissectors.gbt20999_2017 import wire as gbt2017
from trafana_dissectors.rtz32 import wire as rtz32
from trafana_dissectors.sap20 import wire as sap20

GOOD = {
    "sap20": sap20.command(1, 5),
    "rtz32": rtz32.frame(0x37),
    "gbt20999": pmpp.frame(1, 0x13, bytes.fromhex("808100")),
    "gbt20999_2017": gbt2017.frame(1, 1, 0x10, ("13.2.2.1", b"")),
}
TWO_ESCAPES = gbt2017.frame(1, 1, 0x30, ("13.2.2.1", b"\x7e\x5c"))
MISTAKES = [
    ("sap20", sap20.CRCS["umts"].append(bytes.fromhex("B1070105")), "holds over 6 bytes, and the header makes it 7"),
    ("sap20", sap20.CRCS["umts"].append(bytes.fromhex("B1040105")), "its length is wrong"),
    ("sap20", sap20.CRCS["arc"].append(bytes.fromhex("B00601050006")), "its length is wrong"),
    ("sap20", bytes.fromhex("B1 07 01 05 52 53"), "its length byte is 07 where 06 should be"),
    ("sap20", bytes.fromhex("B1 04 01 05 52 53"), "its length byte is 04 where 06 should be"),
    ("rtz32", bytes.fromhex("02 C1 81 C0"), "lacks its end byte, 03 (ETX)"),
    ("rtz32", bytes.fromhex("C1 81 C0 03"), "lacks its start byte"),
    ("rtz32", bytes.fromhex("02 C1 BA 7B 03"), "check byte 7B lacks the top bit, and should be FB"),
    ("rtz32", bytes.fromhex("02 C1 C7 06 03"), "check byte 06 lacks the top bit"),
    ("rtz32", bytes.fromhex("02 C1 01 C0 03"), "its byte 01 lacks the top bit"),
    ("gbt20999", b"\x7e" + pmpp.FCS.append(bytes.fromhex("0513C184A5007E01")) + b"\x7e", "sent as 7D 5E"),
    ("gbt20999", b"\x7e" + pmpp.FCS.append(bytes.fromhex("0513C184A5007D01")) + b"\x7e", "sent as 7D 5D"),
    ("gbt20999_2017", GOOD["gbt20999_2017"][:-1], "lacks its end byte, 7D"),
    ("gbt20999_2017", TWO_ESCAPES.replace(b"\x5c\x7e", b"\x7e"), "lacks its escape"),
]


@pytest.mark.parametrize(("protocol", "data", "reason"), MISTAKES)
def test_a_mistake_is_named_among_good_frames(protocol, data, reason):
    good = GOOD[protocol] * (3 if protocol != "sap20" else 1)
    rows = decode_chunks([Chunk(good + data + good * 2)])
    assert [reason in info_text(row) for row in rows].count(True) == 1


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("protocol", "data", "reason"), [*MISTAKES, ("gbt20999", GOOD["gbt20999"][:-1], "lacks its closing flag")]
)
def test_it_is_named_in_pasted_hex_with_no_advice_about_wires(protocol, data, reason, named):
    notices = []
    registry = Registry(load_protocols((), print), protocol if named else "auto")
    list(CaptureReader([parse_pasted([f"1.5 > {data.hex(' ')}"])], registry, notices.append).rows())
    assert reason in " ".join(notices)
    assert "wires" not in " ".join(notices)


def test_bytes_that_were_heard_on_a_line_do_get_advice_about_wires():
    notices = []
    decode_chunks([Chunk(b"\x11" * 50, 0)], notices=notices)
    assert "the speed and the wires" in notices[0]


@pytest.mark.parametrize("protocol", GOOD)
def test_noise_and_damage_are_given_no_reason(protocol):
    rng, good = random.Random(1), GOOD[protocol]
    line = b"".join(good + good[:1] + rng.randbytes(rng.randint(3, 30)) for _ in range(300))
    assert not [row.near_miss for row in decode_chunks([Chunk(line)], protocol) if row.near_miss]


@pytest.mark.parametrize(("protocol", "data", "reason"), MISTAKES)
def test_the_reason_is_in_json_and_in_the_tree(tmp_path, protocol, data, reason):
    log = tmp_path / "line.log"
    log.write_text((GOOD[protocol] * 3 + data + GOOD[protocol] * 2).hex(" "))
    rows = json.loads(trafana("read", log, "-p", protocol, "-T", "json").out)
    assert [reason in row["near_miss"] for row in rows if row["near_miss"] is not None] == [True]
    assert reason in trafana("read", log, "-p", protocol, "-V").out


@pytest.mark.parametrize(
    ("protocol", "data", "reason"),
    [
        ("sap20", "B2 06 01 05 52 53", "it starts with B2 where B0 or B1 should be"),
        ("sap20", "B1 06 01", "it has 3 bytes, and the shortest frame has 6"),
        ("sap20", "B1 08 01 05 52 54", "its header makes it 8 bytes, and it has 6"),
        ("sap20", "B1 02 01 05 52 54", "its header gives no valid length"),
        ("dnp3", "05 65 05 C0 01 00 00 04 E9 21", "its byte 2 is 65 where 64 should be"),
        ("iec60870_104", "68 06 07 00 00 00", "its header makes it 8 bytes, and it has 6"),
        ("modbus", "00 01 00 00 00 09 01 03 00 00 00 01", "Modbus/TCP, as its header makes it 15 bytes, and it has 12"),
        ("mbrtu", "01 41 00 00 51 CD", "its header gives no valid length, and its checksum does not hold"),
        ("mbrtu", "01 C1 01 B0 51", "its checksum does not hold"),
        ("mbrtu", "01 41 00", "it has 3 bytes, and the shortest frame has 4"),
        ("rtz32", "02 C1 81 C1", "it ends in C1 where 03 should be"),
        ("rtz32", "02 C1 03 03", "its byte 3 is 03, and those within a frame are 80 to FF"),
        ("ntcip", "7E 05 13 C1 80", "no frame of PMPP, as it ends in 80 where 7E should be\n"),
        ("gbt20999", "7E 05 13 7E", "it has 2 bytes between its ends, and the shortest frame has 4"),
    ],
)
def test_pasted_bytes_under_a_named_protocol_are_told_the_rule_that_they_break(protocol, data, reason):
    assert reason in trafana("decode", "-p", protocol, data).out


@pytest.mark.parametrize("protocol", [*GOOD, "modbus", "dnp3", "iec60870_101", "iec60870_104", "ntcip", "une135401"])
def test_no_pasted_noise_under_a_named_protocol_is_without_a_reason(protocol):
    rng = random.Random(2)
    for start in ("", "B1", "02", "7E", "68", "10", "0564", "30"):
        data = start + rng.randbytes(rng.randint(1, 20)).hex()
        rows = json.loads(trafana("decode", "-p", protocol, data, "-T", "json").out)
        assert all(row["near_miss"] for row in rows if row["noise"])
