"""Finding the speed and the parity, and saying why nothing decodes."""

import random
import time

import pytest

from tests.support.live import fields, polls, saved_bytes
from tests.support.simulated_line import RTZ32, SAP20, Simulation, exchanges_of
from tests.support.uart import Wire, polled
from trafana.live.status_line import status_text
from trafana.live.tuning.sample import SPEEDS

_RANDOM = random.Random(1)
UNKNOWN = [[b"\x68" + _RANDOM.randbytes(size) + b"\x16" for size in (9, 14)] for _ in range(3)]


def hint_of(wire, **given):
    (hint,) = Simulation(wire, **given).run(20, lambda line: line.hints).hints
    return hint


@pytest.mark.parametrize(("exchanges", "baud", "parity"), [(SAP20, 1200, "N"), (RTZ32, 38400, "O")])
def test_the_command_finds_the_settings_and_saves_all_that_it_heard(line, sniff, file, exchanges, baud, parity):
    sniffer = sniff(line.path, "-w", file, "-P", *fields("trafana.raw", "trafana.noise"))
    sent, send = [], line.send
    line.send = lambda data: (sent.append(data), send(data))
    last = exchanges[-1][0].hex()
    line.play(polled(Wire(baud, parity), exchanges, 60), lambda: "found" in sniffer.err and sniffer.out.count(last) > 2)
    assert sniffer.end() == 0
    assert f"found {baud} baud; to skip the search next time, give --baud {baud}" in sniffer.err
    assert line.settings == (baud, parity)
    assert sniffer.rows[0][1] == "1"
    assert sorted(saved_bytes(file)) == sorted(b"".join(sent))  # a control byte may overtake the frame around it


@pytest.mark.parametrize("baud", SPEEDS)
@pytest.mark.parametrize(
    ("exchanges", "parity", "receiver"),
    [
        (SAP20, "N", {"reports_errors": False}),
        (RTZ32, "O", {}),
        (RTZ32, "O", {"hasty": True}),
        (exchanges_of("gbt20999"), "E", {"hasty": True}),
        (exchanges_of("modbus"), "E", {}),
    ],
)
def test_it_locks_within_ten_seconds_at_any_speed(baud, exchanges, parity, receiver):
    line = Simulation(polled(Wire(baud, parity), exchanges, 14), **receiver)
    line.run(10, lambda line: not line.status.searching)
    assert not line.status.searching
    line.run(line.time + 3)
    assert str(line.status.settings) == f"{baud} 8{parity}1"
    assert line.rows[-1].frame
    assert not line.rows[-1].errors
    assert not line.hints


@pytest.mark.parametrize("baud", [115200, 19200, 9600, 2400, 300])
@pytest.mark.parametrize("noise", [bytes(700), random.Random(3).randbytes(700)], ids=["zeros", "random"])
def test_the_noise_of_clipping_on_does_not_lead_it_astray_for_long(baud, noise):
    wire = Wire(9600)
    wire.send(0, noise)
    wire.bit = Wire(baud).bit
    line = Simulation(polled(wire, SAP20, 12, start=0.8)).run(10, lambda line: not line.status.searching)
    assert f"found {baud} " in " ".join(line.notices)
    assert not line.hints


def test_the_garbage_picks_the_next_guess():
    assert Simulation(polled(Wire(2400), SAP20, 5)).run(5).tried == ["2400 8N1"]


def test_neither_noise_nor_silence_makes_it_let_go():
    wire = polled(Wire(19200), SAP20, 5)
    wire.send(6, random.Random(2).randbytes(4000))
    line = Simulation(polled(wire, SAP20, 2, start=50)).run(5)
    tried = list(line.tried)
    line.run(53)
    assert (line.tried, line.status.settings.baud, line.hints) == (tried, 19200, [])
    assert line.rows[-1].frame


def test_a_line_that_is_seldom_polled_is_found_too():
    line = Simulation(polled(Wire(1200), SAP20, 90, every=8)).run(90, lambda line: not line.status.searching)
    assert "found 1200 baud" in " ".join(line.notices)


def test_a_given_speed_and_parity_are_never_changed():
    assert Simulation(polled(Wire(1200, "O"), RTZ32, 8), baud=9600, parity="N").run(8).tried == []


def test_a_line_without_its_protocols_parity_keeps_its_own():
    line = Simulation(polled(Wire(9600, "N"), RTZ32, 5)).run(5)
    assert str(line.status.settings) == "9600 8N1"
    assert "--parity none" in " ".join(line.notices)


def test_an_unknown_protocol_is_left_at_its_likeliest_speed():
    line = Simulation(polled(Wire(4800), UNKNOWN, 20)).run(20).finish()
    assert "unknown protocol, most likely at 4800 8N1" in line.hints[0]
    assert not any(row.frame for row in line.rows)
    assert UNKNOWN[0][1] in b"".join(row.raw for row in line.rows[-10:])
    assert str(line.status.settings) == "4800 8N1"


@pytest.mark.parametrize("given", [{}, {"baud": 9600}, {"reports_errors": False}])
@pytest.mark.parametrize(("exchanges", "parity"), [(SAP20, "N"), (RTZ32, "O"), (exchanges_of("gbt20999"), "N")])
def test_swapped_wires_are_named(exchanges, parity, given):
    assert "inverted: swap the A and B" in hint_of(polled(Wire(9600, parity, inverted=True), exchanges, 20), **given)


def test_a_wrong_speed_is_named():
    assert "wrong speed, as they look like 2400" in hint_of(polled(Wire(2400), SAP20, 20), baud=9600)
    assert "line errors point to a wrong speed" in hint_of(polled(Wire(38400), SAP20, 20), baud=9600)


def test_a_few_bytes_from_clipping_on_do_not_hide_a_silent_line():
    wire = Wire(9600)
    wire.send(1, b"\0\xf8")
    assert "hardly any bytes" in hint_of(wire)


def test_a_tap_that_hears_only_the_devices_is_named():
    assert "never the master" in hint_of(polled(Wire(9600), [each[1:] for each in SAP20], 20))


def test_the_command_gives_each_hint_once_and_none_on_a_healthy_line(new_line, start):
    traffic = {
        None: b"".join(polls(1)),
        "no bytes at all": b"",
        "wrong speed, as they look like 2400": b"\x00\x78\x80\xf8\x00\x80",
        "inverted": bytes(byte ^ 0xFF for byte in b"".join(polls(1))),
        "only one direction": polls(1)[0],
        "unknown protocol or a console": b"login: ",
    }
    lines = {words: new_line() for words in traffic}
    sniffers = {words: start(line.path, "--baud", 9600) for words, line in lines.items()}
    for sniffer in sniffers.values():
        sniffer.says("listening to")

    def all_said():
        for words, line in lines.items():
            line.send(traffic[words])
        time.sleep(0.1)
        return all(words in sniffer.err for words, sniffer in sniffers.items() if words)

    sniffers[None].wait_for(all_said)
    for words, sniffer in sniffers.items():
        assert sniffer.end() == 0
        assert sniffer.err.count("hint:") == bool(words), sniffer.err


def test_a_drivers_stray_byte_is_explained_once_and_saved_but_not_shown(line, sniff, file):
    sniffer = sniff(line.path, "-w", file, "-P")
    data = b"".join(frame + b"\0" for frame in polls(20)) + b"real noise"
    line.send(data)
    sniffer.wait_for(lambda: "real noise" in sniffer.out)
    assert sniffer.end() == 0
    assert sniffer.err.count("stray byte") == 1
    assert sniffer.out.count(" sap20 ") == 40
    assert sniffer.out.count(" noise  ") <= 4
    assert saved_bytes(file) == data


@pytest.mark.parametrize(("before", "after"), [(9600, 2400), (1200, 38400), (19200, 9600)])
def test_it_searches_again_when_the_speed_changes(before, after):
    wire = polled(Wire(before), SAP20, 6)
    wire.bit = Wire(after).bit
    line = Simulation(polled(wire, SAP20, 40, start=7)).run(35)
    assert [int(notice.split()[1]) for notice in line.notices if "found" in notice] == [before, after]
    assert line.rows[-1].frame
    assert not line.hints


def test_a_burst_of_noise_starts_no_search():
    wire = polled(Wire(9600), SAP20, 3)
    wire.send(4, random.Random(1).randbytes(2000))
    assert Simulation(polled(wire, SAP20, 25, start=20)).run(25).tried == []


@pytest.mark.parametrize("baud", [1200, 9600, 19200])
@pytest.mark.parametrize("name", ["modbus", "iec60870_101", "dnp3", "ntcip"])
def test_it_finds_lines_with_even_parity(name, baud):
    line = Simulation(polled(Wire(baud, "E"), exchanges_of(name), 20))
    line.run(15, lambda line: not line.status.searching).run(line.time + 4)
    assert str(line.status.settings) == f"{baud} 8E1"
    assert not line.status.searching
    assert not line.hints


@pytest.mark.parametrize("given", [{}, {"baud": 9600}])
@pytest.mark.parametrize("parity", "EO")
def test_a_parity_that_no_line_error_has_shown_is_called_assumed(parity, given):
    line = Simulation(polled(Wire(9600, parity), exchanges_of("modbus"), 6), reports_errors=False, **given).run(6)
    told = " ".join(line.notices)
    assert "assuming even parity, as is usual for Modbus" in told
    assert "8E1" not in told and "--parity" not in told
    assert status_text(line.status).startswith("9600 baud |")
    assert [mark.text for row in line.rows for mark in row.marks][-1] == "listening at 9600 8E1 (parity assumed)"


def test_a_parity_that_line_errors_have_shown_is_a_fact():
    line = Simulation(polled(Wire(9600, "E"), exchanges_of("modbus"), 6)).run(6)
    assert "found 9600 8E1; to skip the search next time, give --baud 9600 --parity even" in line.notices
    assert status_text(line.status).startswith("9600 8E1 |")
    assert [mark.text for row in line.rows for mark in row.marks][-1] == "listening at 9600 8E1"
