"""Senders, pairing and the procedures of both links."""

import pytest

from tests.support.iec60870 import (
    asdu_104,
    findings,
    fixed,
    information,
    numbered,
    rows_101,
    rows_104,
    supervisory,
    variable,
)

POLL_0, POLL_1, EVENTS_0, EVENTS_1 = (fixed(control) for control in (0x5B, 0x7B, 0x5A, 0x7A))
INTERROGATION = "64 01 {:02x} 01 00 00 14".format
POINT = "01 01 03 01 05 00 01"
START, STARTED, STOP, STOPPED, TEST, TESTED = (f"68 04 {code:02x} 00 00 00" for code in (7, 11, 19, 35, 67, 131))
EVENT = asdu_104(1, 3, 5, "01")


def senders(rows):
    return "".join({"master": ">", "device": "<", None: "?"}[row.sender] for row in rows)


def test_on_two_wires_the_prm_bit_tells_an_unbalanced_lines_sender():
    rows = rows_101(fixed(0x40), "e5", POLL_1, variable(8, POINT), POLL_0, "e5")
    assert senders(rows) == "><><><"
    assert [row.request_in for row in rows] == [None, 1, None, 3, None, 5]
    assert not findings(rows)


@pytest.mark.parametrize(("master", "device"), [(0x80, 0), (0, 0x80), (0, 0)])
def test_on_a_balanced_line_the_asdus_show_what_the_dir_bit_means(master, device):
    rows = rows_101(
        variable(0x73 | device, POINT), "e5",
        variable(0x73 | master, INTERROGATION(6)), fixed(device),
        variable(0x53 | device, INTERROGATION(7)), fixed(master),
    )  # fmt: skip
    assert senders(rows) == "<>><<>"
    assert (rows[3].acknowledges, rows[4].request_in) == (3, 3)
    assert not findings(rows)


def test_acknowledgements_of_requests_that_crossed_on_one_wire_are_given_no_sender():
    assert senders(rows_101(variable(0xF3, INTERROGATION(6)), variable(0x73, POINT), "e5", "e5")) == "><??"


@pytest.mark.parametrize("order", ["Mm12I3", "mM12I3", "mM1I23", "Mm1I23", "m1M2I3"])
def test_both_ends_of_a_balanced_line_may_reset_it_at_once(order):
    frames = {"M": fixed(0xC0), "m": fixed(0x40), "I": variable(0xF3, INTERROGATION(6))}
    assert not findings(rows_101(*(frames.get(letter, "e5") for letter in order)))


def test_requests_that_crossed_excuse_no_later_request():
    later = variable(0xF3, INTERROGATION(6)), fixed(0xC9), fixed(0xC0)
    rows = rows_101(fixed(0x40), fixed(0xC0), "e5", *later)
    assert [[each.kind.name for each in row.findings] for row in rows[3:]] == [[], *[["iec60870_101.no_reply"]] * 2]


def test_a_confirmation_answers_its_poll_on_the_link_and_its_activation_above():
    rows = rows_101(
        variable(0x73, INTERROGATION(6)), fixed(0x20), EVENTS_0, variable(0x28, INTERROGATION(7)),
        EVENTS_1, variable(0x28, "01 01 14 01 05 00 01"), EVENTS_0, variable(8, INTERROGATION(10)),
    )  # fmt: skip
    assert [(row.request_in, row.acknowledges) for row in rows[1::2]] == [(None, 1), (1, 3), (1, 5), (1, 7)]
    assert not findings(rows)


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        ([POLL_0, POLL_0, "e5"], {2: "no_reply retry"}),
        ([POLL_0, "e5", POLL_0, "e5"], {3: "reply_not_heard"}),
        ([POLL_0, "e5", EVENTS_0, "e5"], {3: "fcb_not_toggled"}),
        ([POLL_1, "e5", fixed(0x40), "e5", POLL_1, "e5"], {}),
        ([POLL_0, "10 09 01 0b 16", POLL_0], {2: "bad_checksum", 3: "retry"}),
        ([line for poll in (POLL_0, POLL_1) * 3 for line in (poll, fixed(0x29))], {11: "acd_ignored"}),
        (
            [POLL_0, fixed(0x19), variable(0x73, INTERROGATION(6)), fixed(1)],
            {2: "flow_stopped", 3: "dfc_ignored", 4: "busy"},
        ),
        ([POLL_0, fixed(0x5B, 2), fixed(9), fixed(9, 2)], {2: "no_reply", 3: "late_reply"}),
        ([POLL_0, fixed(9, 2)], {2: "wrong_station"}),
        ([POLL_0, fixed(9), fixed(9)], {3: "unexpected_reply"}),
        ([POLL_0, fixed(11)], {2: "wrong_reply"}),
        ([POLL_0, fixed(15)], {2: "no_service"}),
        ([fixed(0x45)], {1: "unknown_function"}),
        ([fixed(0x53)], {1: "bad_control"}),
        ([variable(0x44, "67 01 06 ff 00 00 00 00 00 00 01 01 1a", 255), POLL_0], {}),
        (["< " + POLL_0], {1: "wrong_direction"}),
        ([fixed(0x49, 11), fixed(0x0B, 11), fixed(0x49, 11), fixed(0x0B, 11)], {}),  # 10 0B 0B 16 also checks
    ],
)
def test_the_link_procedures_of_101(lines, wanted):
    rows = rows_101(*lines)
    assert (len(rows), findings(rows)) == (len(lines), wanted)


def sent(mark, number, received=0):
    return f"{mark} {information(number, received, EVENT)}"


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        ([sent("<", 32767), sent("<", 0), "> " + supervisory(1)], {}),
        ([sent("<", 4), sent("<", 6), sent("<", 7)], {2: "out_of_sequence"}),
        ([sent("<", 4), "> " + supervisory(7), sent("<", 7)], {2: "bad_ack"}),
        (["> " + supervisory(0), *(sent("<", number) for number in range(14))], {14: "window_exceeded"}),
        ([sent("<", number) for number in range(14)], {}),  # only one direction was captured
        (["0.0 > " + supervisory(0), sent("1.0 <", 0), sent("17.0 <", 1), sent("18.0 <", 2)], {3: "not_acknowledged"}),
        (["0.0 > " + TEST, sent("1.0 <", 0), "2.0 > " + supervisory(1), sent("16.0 <", 1)], {4: "not_confirmed"}),
        (["> " + TEST, "< " + TEST, "< " + TESTED, "> " + TESTED], {}),
        ([TEST, TEST, TESTED, TESTED], {}),  # both sides test at once, and no direction was captured
        (["> " + TEST, "< " + TESTED, "< " + TESTED], {3: "unexpected_confirmation"}),
        (["> " + STOP, "< " + STOPPED, sent("<", 0)], {3: "not_started"}),
        ([sent("<", 9), "> " + START, "< " + STARTED, sent("<", 0)], {}),
        (["> 68 04 0f 00 00 00"], {1: "bad_layout"}),
    ],
)
def test_the_transport_procedures_of_104(lines, wanted):
    assert findings(rows_104(*lines)) == wanted


def test_with_no_direction_an_s_frame_is_from_the_side_that_had_something_to_acknowledge():
    rows = rows_104(START, STARTED, information(0, 0, EVENT), information(1, 0, EVENT), supervisory(2), TEST, TESTED)
    assert senders(rows) == "><<<>??"
    assert (rows[1].request_in, rows[4].acknowledges, rows[6].request_in) == (1, 4, 6)


def test_directions_that_are_the_wrong_way_round_are_turned():
    notices = []
    assert senders(rows_104("< " + START, "> " + STARTED, "< " + TEST, "> " + TESTED, notices=notices)) == "><><"
    assert any("other way round" in each for each in notices)


def command(cause, state="01", station=3):
    return ">" if cause in (6, 8) else "<", asdu_104(45, cause, 9, state, station)


def interrogation(cause, station=3):
    return ">" if cause == 6 else "<", asdu_104(100, cause, 0, "14", station)


@pytest.mark.parametrize(
    ("messages", "requests", "wanted"),
    [
        ([command(6, "81"), command(7, "81"), command(6), command(7), command(10)], [1, 3, 3], {}),
        ([command(6, "81"), command(7, "81"), command(6, "00")], [1], {3: "select_mismatch"}),
        ([command(6, "81"), command(7, "81"), command(8, "81"), command(9, "81"), command(6, "00")], [1, 3], {}),
        ([command(6), command(0x47), command(0x40 + 47)], [1, 1], {2: "refused", 3: "refused"}),
        ([command(6, "81"), command(6), command(7, "81"), command(7), command(10, "81")], [1, 2, 2], {}),
        ([command(6), command(7), command(6, "81"), command(7)], [1, 3], {}),  # the select bit is not mirrored
        ([command(6), command(10)], [1], {2: "no_confirmation"}),
        ([command(6), command(7), command(6), command(6)], [1], {4: "no_confirmation"}),
        ([command(6), command(7, station=4)], [None], {2: "no_activation"}),
        ([interrogation(6), interrogation(7), interrogation(6)], [1], {3: "no_termination"}),
        ([interrogation(6, 65535), interrogation(7), interrogation(10), interrogation(7, 4)], [1, 1, 1], {}),
        ([(">", asdu_104(102, 5, 5)), ("<", EVENT), ("<", asdu_104(1, 5, 5, "01"))], [None, 1], {}),
    ],
)
def test_activation_confirmation_and_termination(messages, requests, wanted):
    rows = rows_104(*numbered(*messages))
    assert [row.request_in for row in rows if row.sender == "device"] == requests
    assert findings(rows) == wanted
