"""`trafana events` and `trafana points`, on SAP-20 frames written from sections 07.01.06 and 07.02."""

import csv
import io
import struct

import pytest

from tests.support.sap20 import (
    ANA,
    BLOCK,
    CLOSED,
    DISCORDANT,
    EXECUTE,
    IDS,
    ODD,
    OPEN,
    ORDER,
    POLL,
    REPEAT,
    SELECT,
    SET_POINT,
    TWO_O_CLOCK,
    analog,
    exchange,
    incident,
    poll,
    switch,
)
from trafana.plant import points as tracking
from trafana_dissectors.sap20.wire import command, reply


def texts(run, frames, *more, **names):
    return [(event["row"], event["text"]) for event in run("events", frames, "-T", "jsonl", *more, **names)]


def test_an_incident_has_the_stations_own_time_and_what_it_changed(run):
    first, second = run("events", poll(switch(CLOSED, 1000)) + poll(switch(OPEN, 50_700_123)), "-T", "jsonl")
    assert (first["text"], first["previous"]) == ("closed", "")
    assert {key: second[key] for key in ("row", "time", "station", "kind", "number", "value", "previous")} == {
        "row": 4,
        "time": "2026-03-09 14:00:03.000",
        "station": 7,
        "kind": "ODD",
        "number": 12,
        "value": OPEN,
        "previous": "closed",
    }
    assert second["station_time"] == "day 9 14:05:00.123"


def test_quiet_polling_gives_no_event_and_says_so(run):
    result = run("events", poll() * 5)
    assert result.out == ""
    assert "no change" in result.err


def test_a_repeated_reply_gives_no_second_event(run):
    answer = reply(7, POLL, switch(OPEN, 5) + switch(CLOSED, 9))
    frames = [command(7, POLL), answer, command(7, REPEAT), answer, *poll(), command(7, POLL), answer]
    assert texts(run, frames) == [(2, "open"), (2, "closed")]


def test_a_damaged_reply_gives_no_event(run):
    answer = reply(7, POLL, switch(OPEN, 5))
    assert texts(run, [*poll() * 2, command(7, POLL), answer[:-1] + bytes([answer[-1] ^ 1]), *poll()]) == []


def test_a_command_is_followed_to_its_outcome(run):
    frames = [command(7, SELECT, ORDER), reply(7, SELECT), command(7, EXECUTE, ORDER), reply(7, EXECUTE)]
    said = [text for _, text in texts(run, frames + poll(switch(CLOSED, 5, cause=5)))]
    assert [text.split()[0] + " " + text.split()[-1] for text in said] == [
        "select sent",
        "select accepted",
        "execute sent",
        "execute accepted",
        "order failed",
    ]


@pytest.mark.parametrize(
    ("following", "outcome"),
    [([reply(7, SET_POINT, status=b"\x30\x06")], "refused: wrong state"), (poll(), "no reply seen")],
)
def test_a_command_that_does_not_get_there(run, following, outcome):
    frames = [*poll(), command(7, SET_POINT, struct.pack("<HH", 3, 500)), *following]
    assert texts(run, frames) == [(3, 'order "set to 500" sent'), (4, f'order "set to 500" {outcome}')]


def test_a_change_of_state_is_told_once(run):
    assert texts(run, poll() + poll(status=b"\x00\x05") * 3) == [(4, "local")]


def test_a_block_is_an_event_only_where_it_differs_from_the_last(run):
    def block(*values):
        return [command(7, BLOCK, bytes([ODD, 1])), reply(7, BLOCK, bytes([ODD, 1, *values]))]

    frames = block(OPEN, OPEN) * 2 + block(OPEN, CLOSED)
    assert [(event["row"], event["number"]) for event in run("events", frames, "-T", "jsonl")] == [(6, 2)]
    assert texts(run, frames[:2], "--initial")[:2] == [(2, "open"), (2, "open")]


def test_a_time_window_still_knows_the_earlier_value(run):
    frames = poll(switch(CLOSED, 5)) + poll() * 30 + poll(switch(OPEN, 9))
    (event,) = run("events", frames, "-T", "jsonl", "--since", "14:01")
    assert (event["text"], event["previous"]) == ("open", "closed")


def test_kinds_can_be_picked_or_hidden(run):
    frames = poll(switch(OPEN, 5) + incident(ANA, 4, struct.pack("<BH", 0, 2048), 6))
    assert texts(run, frames, "--kind", "ana") == texts(run, frames, "--hide-kind", "ODD") == [(2, "2048")]


def test_the_sites_names_scales_and_states(run):
    names = "7,,,Harbour\n7,ODD,12,Breaker 12,,,1=tripped|2=in\n7,ana,4,Bus,0.01,kV\n"
    out = run("events", poll(switch(OPEN, 5) + incident(ANA, 4, struct.pack("<BH", 0, 2048), 6)), names=names).out
    assert "Harbour (7)  Breaker 12: tripped" in out
    assert "Bus: 20.48 kV" in out
    for form in ([], ["-V"]):
        out = run("read", poll(switch(OPEN, 5)), *form, names=names).out
        assert all(word in out for word in ("Harbour", "Breaker 12", "tripped"))


@pytest.mark.parametrize("name", ["events", "points"])
def test_csv_opens_in_a_spreadsheet_and_holds_no_formula(run, name):
    out = run(name, poll(switch(OPEN, 5)), "-T", "csv", names='7,,,@Año\n7,ODD,12,"=1+1, 路口",,,1=-open\n').out
    assert out.startswith("\ufeff")
    record = next(csv.DictReader(io.StringIO(out[1:])))
    assert (record["station_name"], record["name"], record["text"]) == ("'@Año", "'=1+1, 路口", "'-open")


def test_the_table_of_points(run):
    simulated = 4
    frames = poll(switch(CLOSED, 5)) + poll(switch(OPEN, 9, flags=simulated)) + poll() * 2
    names = "7,ODD,12,Breaker 12\n7,ODD,13,Breaker 13\n"
    points = {point["name"]: point for point in run("points", frames, "-T", "jsonl", names=names)}
    moved, still = points["Breaker 12"], points["Breaker 13"]
    assert (moved["text"], moved["quality"], moved["changes"], moved["age"]) == ("open", "simulated", 2, 4)
    assert (still["value"], still["changes"], still["listed"]) == (None, 0, True)
    before, heading, after = run("points", frames, names=names).out.partition("1 of 2 listed points never moved")
    assert heading and "Breaker 12" in before and "Breaker 13" in after
    assert "Breaker 12" not in run("points", frames, "--unmoved", names=names).out


def test_points_as_they_stood_earlier(run):
    frames = poll(switch(CLOSED, 5)) + poll() * 30 + poll(switch(OPEN, 9))
    assert run("points", frames, "-T", "jsonl", "--before", "14:01")[0]["text"] == "closed"


def test_points_beyond_the_limit_are_said_to_be_dropped(run, monkeypatch):
    monkeypatch.setattr(tracking, "MAX_POINTS", 4)
    result = run("events", poll(b"".join(incident(ODD, number, b"\x01", number) for number in range(1, 9))))
    assert len(result.out.splitlines()) == 8
    assert result.err.count("over 4 points") == 1


def test_a_station_that_stops_answering_is_lost_and_its_points_are_stale(run):
    frames = poll(switch(OPEN, 5)) + [command(7, POLL), *poll(station=8)] * 5
    assert texts(run, frames + poll(), "--kind", "communication") == [(12, "lost"), (19, "restored")]
    assert [point["quality"] for point in run("points", frames, "-T", "jsonl", "--kind", "ODD")] == ["stale"]
    assert [point["quality"] for point in run("points", frames + poll(), "-T", "jsonl", "--kind", "ODD")] == [""]


def test_a_tap_that_cannot_hear_the_answers_loses_no_station(run):
    damaged = reply(7, POLL)[:-1] + b"\x00"
    assert texts(run, [command(7, POLL)] * 9) == []
    assert texts(run, poll() + [command(7, POLL), damaged] * 9 + poll()) == []


def chatter(count, apart=2000):
    return [frame for at in range(count) for frame in poll(incident(IDS, 5, bytes([at % 2]), TWO_O_CLOCK + at * apart))]


def test_a_chattering_point_is_one_line_among_the_others(run):
    frames = poll(switch(CLOSED, 5)) + chatter(60)[:60] + poll(switch(OPEN, 9)) + chatter(60)[60:]
    closed, folded, opened = run("events", frames).out.splitlines()
    assert "closed" in closed and "open (was closed)" in opened
    assert "single point 5: chattered, 60 changes in 2 min up to row 124; then closed" in folded
    assert len(run("events", frames, "--no-fold").out.splitlines()) == len(texts(run, frames)) == 62


def test_live_chatter_is_announced_and_then_summed_up(run, monkeypatch):
    monkeypatch.setattr("trafana.pipeline.reader.Files.have_an_end", False)
    *singly, begun, summed = run("events", chatter(40)).out.splitlines()
    assert len(singly) == 15 and "chattering; its changes are folded" in begun
    assert "went on chattering, 25 changes in 48 s" in summed


def test_a_days_changes_that_come_in_one_minute_are_no_chatter(run):
    assert run("stats", chatter(25, apart=600_000), "-T", "json")["plant"] == []


@pytest.mark.parametrize(
    ("words", "numbers"),
    [("12", [12]), ("odd 1", [1]), ("breaker 1", [1]), ("BREAK", [1, 12]), ("Bre*12", [12]), ("母线", [4])],
)
def test_a_point_is_chosen_by_its_number_or_its_name(run, words, numbers):
    frames = poll(incident(ODD, 1, b"\x01", 4) + switch(OPEN, 5) + analog(4, 9, 6))
    names = "7,ODD,1,Breaker 1\n7,ODD,12,Breaker 12\n7,ANA,4,一号母线电压\n"
    for name in ("events", "points"):
        assert [each["number"] for each in run(name, frames, "-T", "jsonl", "--point", words, names=names)] == numbers


def test_the_bell_rings_only_for_a_match_and_stays_out_of_the_data(run):
    rung, silent = (run("events", poll(switch(OPEN, 5)), "--bell", "--point", words) for words in ("12", "13"))
    assert "\a" in rung.err and "\a" not in rung.out + silent.err


def test_a_point_passes_only_when_both_its_states_were_seen(run):
    names = "7,ODD,12,Breaker 12\n"
    miswired = poll(switch(OPEN, 5)) + poll(switch(DISCORDANT, 6)) + poll(switch(CLOSED, 7, flags=4))
    assert "1 of 1 listed point moved, but did not show both states" in run("points", miswired, names=names).out
    assert "seen in both states." in run("points", miswired + poll(switch(CLOSED, 8)), names=names).out


def test_a_place_in_a_block_is_the_element_that_the_list_puts_there(run):
    def block(*values):
        return exchange(BLOCK, bytes([ODD, 1]), bytes([ODD, 1, *values]))

    frames = block(OPEN, CLOSED) + poll(switch(OPEN, 5)) + block(OPEN, OPEN)
    listed = {"names": "7,odd,12,Coupler,1,2\n", "columns": "station,kind,number,name,block,place"}
    assert "give its 'block' and 'place'" in run("points", block(OPEN), names="7,ODD,12,Coupler\n").err
    (event,) = run("events", frames, "-T", "jsonl", **listed)
    assert (event["kind"], event["name"], event["text"], event["previous"]) == ("ODD", "Coupler", "open", "closed")


def test_two_registers_make_one_number_only_when_they_come_together(run):
    listed = {"names": "7,ANA,4,Energy,float32\n", "columns": "station,kind,number,name,format"}
    frames = poll(analog(4, 0x4148, 5) + analog(5, 0, 5)) + poll(analog(4, 0x4348, 6)) + poll(analog(5, 1, 7))
    assert texts(run, frames, **listed) == [(2, "12.5")]


def test_a_kind_that_does_not_exist_is_named(run):
    assert (
        "no kind 'oddd', which the point list names; did you mean 'odd'?"
        in run("points", poll(), names="7,ODDD,12,Breaker\n7,CONT,1,Energy\n").err
    )
    assert "no kind" not in run("points", poll(), names="7,CONT,1,Energy\n").err
    assert "no kind 'anna'" in run("events", poll(), "--kind", "anna").err


def test_a_database_that_changes_is_an_event_and_a_fault_unless_the_master_wrote_to_it(run):
    before, after = (exchange(2, b"", bytes(9) + bytes([last])) for last in (6, 9))
    assert texts(run, before + after) == [(4, "00 00 00 00 00 09")]
    assert [fault["name"] for fault in run("stats", before + after, "-T", "json")["plant"]] == ["configuration_differs"]
    assert run("stats", before + exchange(4, bytes(16)) + after, "-T", "json")["plant"] == []
