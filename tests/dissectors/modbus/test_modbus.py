"""Modbus, on the examples of its Application Protocol Specification and on what is hard on two wires."""

import json
import random

import pytest
from fastcrc import crc16

from tests.support.command import columns, trafana
from tests.support.decoding import decode_chunks, decode_log, finding_names
from tests.support.tshark import needs_tshark
from trafana.model import Chunk

EXAMPLES = [
    ("01 0013 0013", "01 03 CD6B05", "read coils 19 to 37: 10110011 11010110 ..."),
    ("02 00C4 0016", "02 03 ACDB35", "read discrete inputs 196 to 217: 00110101 11011011 ..."),
    ("03 006B 0003", "03 06 022B 0000 0064", "read holding registers 107 to 109: 555, 0, 100"),
    ("04 0008 0001", "04 02 000A", "read input registers 8: 10"),
    ("05 00AC FF00", "05 00AC FF00", "write coil 172: on, done"),
    ("06 0001 0003", "06 0001 0003", "write register 1: 3, done"),
    ("07", "07 6D", "read exception status: 6D"),
    ("08 0000 A537", "08 0000 A537", "diagnostics: echo"),
    ("08 000C 0000", "08 000C 0007", "diagnostics: CRC errors = 7"),
    ("0B", "0B FFFF 0108", "get event counter: busy, 264 events"),
    ("0C", "0C 08 0000 0108 0121 20 00", "get event log: ready, 264 events"),
    ("0F 0013 000A 02 CD01", "0F 0013 000A", "write coils 19 to 28, done"),
    ("10 0001 0002 04 000A 0102", "10 0001 0002", "write registers 1 to 2, done"),
    ("11", "11 02 2A FF", "report server ID, 2 bytes"),
    (
        "14 0E 06 0004 0001 0002 06 0003 0009 0002",
        "14 0C 05 06 0DFE 0020 05 06 33CD 0040",
        "read file record, 2 registers, 2 registers",
    ),
    (*["15 0D 06 0004 0007 0003 06AF 04BE 100D"] * 2, "write file record, file 4 record 7, done"),
    (*["16 0004 00F2 0025"] * 2, "mask register 4: AND 0x00F2, OR 0x0025, done"),
    (
        "17 0003 0006 000E 0003 06 00FF 00FF 00FF",
        "17 0C 00FE 0ACD 0001 0003 000D 00FF",
        "read and write registers 3 to 8: 254, 2765, 1, 3, 13, 255",
    ),
    ("18 04DE", "18 0006 0002 01B8 1284", "read queue: 440, 4740"),
    (
        "2B 0E 01 00",
        "2B 0E 01 01 00 00 03 00 01 41 01 01 50 02 01 31",
        "encapsulated interface: device identification, A, P, 1",
    ),
    (
        "2B 0E 02 00",
        "2B 0E 02 02 00 00 04 00 01 41 01 01 50 02 01 31 04 01 4E",
        "encapsulated interface: device identification, A, P, 1, N",
    ),
]


def rtu(text, unit=17):
    body = bytes([unit]) + bytes.fromhex(text)
    return body + crc16.modbus(body).to_bytes(2, "little")


def tcp(text, transaction, unit=17):
    body = bytes([unit]) + bytes.fromhex(text)
    return transaction.to_bytes(2) + bytes(2) + len(body).to_bytes(2) + body


def two_wires(*frames, protocol="modbus"):
    return decode_chunks([Chunk(b"".join(frames))], protocol)


def log_of(*frames):
    """Requests and replies in turn."""
    return "".join(f"{at * 0.1:.1f} {'><'[at % 2]} {frame.hex(' ')}\n" for at, frame in enumerate(frames) if frame)


@pytest.mark.parametrize("make", [lambda text, _: rtu(text), tcp])
def test_every_public_function_is_detected_told_apart_and_paired(make):
    rows = two_wires(*(make(text, at) for at, each in enumerate(EXAMPLES) for text in each[:2]), protocol="auto")
    assert [row.frame.summary for row in rows[1::2]] == [each[2] for each in EXAMPLES]
    assert [(row.sender, row.request_in) for row in rows] == [
        ("device", at) if at % 2 else ("master", None) for at in range(2 * len(EXAMPLES))
    ]
    assert not any(row.findings for row in rows)


@needs_tshark
def test_the_examples_agree_with_tshark(tmp_path):
    (tmp_path / "log").write_text(log_of(*(tcp(text, at) for at, each in enumerate(EXAMPLES) for text in each[:2])))
    assert trafana("lua", "verify", tmp_path / "log").out.endswith(" in 42 frames: no difference\n")


def test_one_filter_finds_a_register_whether_it_is_written_alone_or_among_others(tmp_path):
    alone, among_others = "06 00 05 04 D2", "10 00 04 00 02 04 00 01 00 02"
    (tmp_path / "log").write_text(log_of(rtu(alone), rtu(alone), rtu(among_others)))
    found = trafana("read", tmp_path / "log", "-Y", "modbus.regnum16 == 5", "-T", "fields", "-e", "frame.number")
    assert found.out.split() == ["1", "2", "3"]
    shown = trafana("read", tmp_path / "log", "-c", 1, "-V", "-x").out
    assert shown.count("Address: 5") == shown.count("Register number: 5") == 1
    assert "hidden" not in shown and "*" not in shown


def test_no_clean_frame_is_cut_wrongly():
    rng, frames = random.Random(17), [bytes.fromhex("04 03 02 B0 00 01 84 00"), rtu("03 02 0001", 4)]
    while len(frames) < 40_000:
        unit, function, count = rng.randint(1, 247), rng.choice([1, 2, 3, 4, 6, 15, 16]), rng.randint(1, 20)
        span = f"{function:02x} {rng.choice([rng.randrange(0x600), rng.randrange(65000)]):04x} {count:04x}"
        size = 2 * count if function in (3, 4, 16) else (count + 7) // 8
        values = f"{size:02x} {rng.randbytes(size).hex()}"
        frames.append(rtu(span + values * (function >= 15), unit))
        if rng.random() > 0.05:
            frames.append(rtu(f"{function:02x} {values}" if function <= 4 else span, unit))
    assert [row.raw for row in two_wires(*frames)] == frames


def test_an_unknown_function_is_a_frame():
    frames = [rtu("03 0000 0001"), rtu("03 02 0001"), rtu("41 0102"), rtu("41 05 0102030405"), rtu("64"), rtu("E4 01")]
    rows = two_wires(*frames)
    assert [(row.raw, row.request_in) for row in rows] == list(zip(frames, [None, 1, None, 3, None, 5], strict=True))
    assert rows[2].frame.summary == "function 65, 2 bytes"
    assert finding_names(rows[3]) == ["modbus.unknown_function"] and not rows[3].frame.malformed


def test_a_write_that_is_repeated_after_other_polls_is_no_echo():
    write, poll = rtu("06 0001 0003"), [rtu("03 0000 0001", 1), rtu("03 02 0001", 1)]
    assert [row.sender[0] for row in two_wires(write, *poll, write, write)] == list("mmdmd")


@pytest.mark.parametrize(("delay", "outcome"), [(0.03, "accepted"), (1, "unknown")])
def test_a_late_echo_on_two_wires_may_be_a_retry(tmp_path, delay, outcome):
    sent = {0: rtu("03 0000 0001"), 0.02: rtu("03 02 0001"), 1: rtu("06 0009 0003"), 1 + delay: rtu("06 0009 0003")}
    (tmp_path / "log").write_text("".join(f"{time:.3f} {frame.hex(' ')}\n" for time, frame in sent.items()))
    assert json.loads(trafana("orders", tmp_path / "log", "-T", "jsonl").out)["outcome"] == outcome


def timed(tmp_path, cycle, times=20):
    """A log with no directions. Each frame of the cycle follows its own pause."""
    time, lines = 1, []
    for pause, frame in cycle * times:
        time += pause
        lines.append(f"{time:.3f} {frame.hex(' ')}\n")
    (tmp_path / "log").write_text("".join(lines))
    return tmp_path / "log"


WRITE = rtu("06 0005 0009", 2)
POLL_1, POLL_2 = ([(0.503, rtu("03 0000 0001", unit)), (0.02, rtu("03 02 0001", unit))] for unit in (1, 2))


@pytest.mark.parametrize(
    ("cycle", "state", "named"),
    [
        pytest.param([*POLL_1, (0.05, WRITE), (0.5, WRITE)], "uncertain", ["echo_or_retry"], id="retried"),
        pytest.param([*POLL_1, *[(0.5, WRITE)] * 4], "uncertain", ["echo_or_retry"], id="retried three times"),
        pytest.param([*POLL_1, (0.05, WRITE), *[(0.02, WRITE)] * 2], "uncertain", ["echo_or_retry"], id="doubled"),
        pytest.param([(0.05, WRITE), POLL_1[0], (0.03, WRITE), POLL_1[1]], "faulty", ["station_slow"], id="overtaken"),
        pytest.param([*POLL_1, (0.05, WRITE)], "faulty", ["station_silent"], id="not retried"),
        pytest.param(
            [*POLL_1, POLL_2[0], (0.5, WRITE), (0.5, WRITE)], "faulty", ["station_silent", "echo_or_retry"], id="dead"
        ),
        pytest.param([*POLL_1, *POLL_2, (0.05, WRITE), (0.3, WRITE)], "clean", [], id="slow to store"),
        pytest.param([(0.051, WRITE), (0.02, WRITE)], "clean", [], id="written without a pause"),
        pytest.param([POLL_1[0], (0.02, rtu("03 04 0001 0002", 1))], "unexplained", ["rule_broken"], id="wrong size"),
    ],
)
def test_the_diagnosis_on_two_wires_claims_no_more_than_it_knows(tmp_path, cycle, state, named):
    found = json.loads(trafana("stats", timed(tmp_path, cycle), "-T", "json").out)
    assert (found["state"], [each["name"] for each in found["diagnosis"] + found["notes"]]) == (state, named)


@pytest.mark.parametrize(("read", "outcome"), [(0, "accepted"), (4, "failed"), (9, "completed")])
def test_a_point_that_reads_0_again_may_have_cleared_itself(tmp_path, read, outcome):
    polls = [(5, rtu("03 0005 0001", 2)), (0.02, rtu(f"03 02 {read:04x}", 2))] * 10
    log = timed(tmp_path, [(0, WRITE), (0.02, WRITE), *polls], times=1)
    assert json.loads(trafana("orders", log, "-T", "jsonl").out)["outcome"] == outcome


def test_the_same_reply_has_the_addresses_of_its_own_request():
    reply = rtu("03 02 0007")
    rows = two_wires(*[rtu("03 0001 0001"), reply, rtu("03 0009 0001"), reply] * 4, reply)
    assert [row.frame.values("modbus.regnum16") for row in rows if row.raw == reply] == [[1], [9]] * 4 + [[]]


def test_overlapping_transactions_keep_their_addresses():
    rows = two_wires(tcp("03 0001 0001", 1), tcp("03 0009 0001", 2), tcp("03 02 0002", 2), tcp("03 02 0001", 1))
    assert [(row.request_in, row.frame.values("modbus.regnum16")) for row in rows[2:]] == [(2, [9]), (1, [1])]


@pytest.mark.parametrize(
    ("frames", "finding"),
    [
        ([rtu("03 0000 0002"), rtu("03 02 0001")], "modbus.wrong_reply"),
        ([rtu("10 0001 0001 02 0005"), rtu("10 0002 0001")], "modbus.wrong_reply"),
        ([rtu("03 0000 0001"), rtu("03 02 0001", 18)], "modbus.wrong_unit"),
        ([rtu("03 0000 0001"), rtu("04 02 0001")], "modbus.unasked"),
        ([rtu("03 0000 0001"), rtu("83 02")], "modbus.exception"),
        ([rtu("03 0000 007E")], "modbus.out_of_range"),
        ([rtu("05 0001 0001")], "modbus.out_of_range"),
        ([rtu("10 0001 0002 02 0005")], "modbus.bad_count"),
        ([rtu("03 0000 0001"), rtu("03 02 0001"), rtu("03 0000 0001"), b"", rtu("03 0000 0001")], "modbus.no_reply"),
    ],
)
def test_a_broken_rule_is_named(frames, finding):
    assert finding_names(decode_log(log_of(*frames), "modbus")[-1]) == [finding]


def test_a_broadcast_and_listen_only_await_no_reply():
    rows = two_wires(rtu("06 0001 0003", 0), rtu("06 0001 0003", 0), rtu("08 0004 0000"))
    assert [(row.sender, row.frame.awaits_answer) for row in rows] == [("master", False)] * 3


@pytest.mark.parametrize(
    ("form", "words", "value"),
    [("float32", "4366 8000", 230.5), ("float32 swapped", "8000 4366", 230.5), ("int32", "FFFF FFFE", -2)],
)
def test_a_point_list_joins_two_registers(tmp_path, form, words, value):
    (tmp_path / "log").write_text(log_of(rtu("04 0010 0002"), rtu("04 04" + words)))
    (tmp_path / "names.csv").write_text(f"station,kind,number,name,format\n17,input register,16,Voltage,{form}\n")
    listed = trafana("points", tmp_path / "log", "--names", tmp_path / "names.csv", "-T", "jsonl").out
    assert [(point["name"], point["value"]) for point in map(json.loads, listed.splitlines())] == [("Voltage", value)]


def test_picked_values_are_all_given_though_the_summary_steps_over_them(tmp_path):
    (tmp_path / "log").write_text(log_of(rtu("03 0000 0009"), rtu("03 12" + "0001" * 9)))
    assert columns("read", tmp_path / "log", fields=["modbus.regnum16"])[1] == ["0,1,2,3,4,5,6,7,8"]


@pytest.mark.parametrize(
    ("echo", "outcome"), [("0004 FF00", "accepted"), ("0004 0000", "unknown"), ("0005 FF00", "unknown")]
)
def test_a_reply_that_confirms_another_write_accepts_nothing(tmp_path, echo, outcome):
    (tmp_path / "log").write_text(f"1.10 > {rtu('05 0004 FF00').hex()}\n1.13 < {rtu('05' + echo).hex()}\n")
    assert json.loads(trafana("orders", tmp_path / "log", "-T", "jsonl").out)["outcome"] == outcome
