"""`trafana orders`: each outcome needs its own evidence."""

import pytest

from tests.support.command import trafana
from tests.support.decoding import decode_chunks, installed_protocols
from tests.support.sap20 import (
    CHANGE_ELEMENTS,
    CHANGE_STATE,
    CLOSED,
    DIRECT_EXECUTE,
    EXECUTE,
    ODD,
    OPEN,
    ORDER,
    POLL,
    REPEAT,
    SELECT,
    exchange,
    poll,
    switch,
)
from trafana.model import SECOND, Chunk, Mark
from trafana.plant import order_book
from trafana.plant.tracker import PlantTracker
from trafana.registry import Registry
from trafana_dissectors.sap20.wire import command, reply

SELECTED = exchange(SELECT, ORDER)
EXECUTED = SELECTED + exchange(EXECUTE, ORDER)
SEND, ASK_AGAIN = command(7, EXECUTE, ORDER), command(7, REPEAT)
DONE = poll(switch(OPEN, 5, cause=7))
BAD_CRC, INCORRECT, LOCAL = b"\x10\x06", b"\x20\x06", b"\x00\x05"
MINUTE = poll() * 30
OTHER = bytes([ODD, 13, 0, 0])

STORIES = {
    "done": (EXECUTED + DONE, [("completed", "")]),
    "reported as failed": (EXECUTED + poll(switch(CLOSED, 5, cause=5)), [("failed", "")]),
    "select refused": (exchange(SELECT, ORDER, status=INCORRECT), [("refused", "")]),
    "select unanswered": ([command(7, SELECT, ORDER), *poll()], [("unanswered", "reply to select")]),
    "never executed": (SELECTED + poll(), [("not_executed", "execute")]),
    "selected twice": (SELECTED + EXECUTED + DONE, [("not_executed", "execute"), ("completed", "")]),
    "selected as the capture ends": (SELECTED, [("accepted", "execute")]),
    "no sign of it": (EXECUTED + MINUTE, [("no_feedback", "feedback")]),
    "moved without a word": (EXECUTED + poll(switch(OPEN, 5)) + MINUTE, [("accepted", "feedback")]),
    "left discordant": (EXECUTED + poll(switch(3, 5)) + MINUTE, [("failed", "")]),
    "discordant on its way": (
        EXECUTED + poll(switch(3, 5)) + poll(switch(OPEN, 6)) + MINUTE,
        [("accepted", "feedback")],
    ),
    "only its flags changed": (
        EXECUTED + poll(switch(0x40 | CLOSED, 5, cause=1)) + MINUTE,
        [("no_feedback", "feedback")],
    ),
    "reported as failed late": (EXECUTED + MINUTE + poll(switch(CLOSED, 5, cause=5)), [("failed", "")]),
    "seldom polled, behind a backlog": ([*EXECUTED, 60, *poll(), *DONE], [("completed", "")]),
    "station silent after it": (EXECUTED + [command(7, POLL)] * 60, [("accepted", "feedback")]),
    "reported after an outage": (EXECUTED + [command(7, POLL)] * 60 + poll() + DONE, [("completed", "")]),
    "sent again": ([*SELECTED, SEND, SEND, reply(7, EXECUTE), *DONE], [("completed", "")]),
    "reply missed by the tap": ([*SELECTED, SEND, *DONE], [("completed", "")]),
    "damaged and sent again": (
        [*SELECTED, SEND, reply(9, POLL, status=BAD_CRC), SEND, reply(7, EXECUTE), *DONE],
        [("completed", "")],
    ),
    "damaged and left": ([*SELECTED, SEND, reply(9, POLL, status=BAD_CRC), *poll()], [("refused", "")]),
    "its reply repeated": ([*SELECTED, SEND, ASK_AGAIN, reply(7, EXECUTE)], [("accepted", "feedback")]),
    "the select's reply repeated": (
        [*SELECTED, SEND, ASK_AGAIN, reply(7, SELECT)],
        [("unanswered", "reply to execute")],
    ),
    "either of two replies repeated": (
        [*exchange(DIRECT_EXECUTE, OTHER), command(7, DIRECT_EXECUTE, ORDER), ASK_AGAIN, reply(7, DIRECT_EXECUTE)],
        [("accepted", "feedback"), ("unknown", "")],
    ),
    "one of two changes incorrect": (
        exchange(CHANGE_ELEMENTS, ORDER + OTHER, status=INCORRECT),
        [("unknown", ""), ("unknown", "")],
    ),
    "the only change incorrect": (exchange(CHANGE_ELEMENTS, ORDER, status=INCORRECT), [("refused", "")]),
    "state as the key has it": (
        poll(status=b"\x00\x04") + exchange(CHANGE_STATE, b"\x06", status=LOCAL),
        [("completed", "")],
    ),
    "state unchanged": (poll() + exchange(CHANGE_STATE, b"\x04") + MINUTE, [("failed", "")]),
    "broadcast": ([command(0, CHANGE_STATE, b"\x04"), *MINUTE], [("unknown", "")]),
}


@pytest.mark.parametrize("story", STORIES)
def test_the_outcome_and_the_missing_step(run, story):
    frames, wanted = STORIES[story]
    assert [(order["outcome"], order["missing"]) for order in run("orders", frames, "-T", "jsonl")] == wanted


def test_an_order_is_one_line_with_its_operating_time_and_rows(run):
    (line,) = run("orders", poll() + EXECUTED + poll() + DONE, names="7,ODD,12,Breaker 12\n").out.splitlines()
    assert line.endswith("station 7  Breaker 12: order 0: completed in 5 s (as the station reports)  rows 3-6, 10")


def test_the_time_for_feedback_comes_from_the_flag_or_the_site(run, tmp_path):
    (tmp_path / "site.toml").write_text("version = 1\nfeedback_within = 90\n")
    site = "--site", tmp_path / "site.toml"
    for more, outcome in (
        ((), "no_feedback"),
        (("--feedback-within", "90"), "completed"),
        (site, "completed"),
        ((*site, "--feedback-within", "5"), "no_feedback"),
    ):
        assert run("orders", EXECUTED + MINUTE + DONE, "-T", "jsonl", *more)[0]["outcome"] == outcome


def test_an_order_that_is_done_late_says_when(run):
    (order,) = run("orders", EXECUTED + MINUTE + DONE, "-T", "jsonl")
    assert (order["reason"], order["frames"][-1]) == ("no sign of it in 30 s; it was done only after 63 s", 66)


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf"])
def test_a_time_for_feedback_that_makes_no_sense_is_a_wrong_call(seconds):
    result = trafana("orders", "captures/sap20.pcapng", "--feedback-within", seconds)
    assert result.status == 2 and "give seconds" in result.err


def test_an_order_in_a_time_window_is_followed_beyond_it(run):
    frames = [*EXECUTED, *DONE, 117, *EXECUTED, *poll(switch(OPEN, 6, cause=7)), 200, *EXECUTED]
    (order,) = run("orders", frames, "-T", "jsonl", "--since", "14:01", "--before", "14:02")
    assert (order["frames"][0], order["outcome"]) == (7, "completed")


def test_a_capture_that_ends_before_the_reply_blames_nobody(run):
    assert run("stats", [*SELECTED, SEND], "-T", "json")["plant"] == []
    assert [fault["name"] for fault in run("stats", [*SELECTED, SEND, *poll()], "-T", "json")["plant"]] == [
        "order_failed"
    ]


def tracked(frames, gap_before=None):
    marks = {gap_before: (Mark("gap", "asleep"),)}
    chunks = [Chunk(frame, at * SECOND, marks=marks.get(at, ())) for at, frame in enumerate(frames)]
    return PlantTracker(Registry(installed_protocols())), decode_chunks(chunks, "sap20")


@pytest.mark.parametrize(
    ("frames", "outcome"), [(SELECTED, "accepted"), ([*SELECTED, SEND], "unknown"), (EXECUTED, "accepted")]
)
def test_a_gap_in_the_capture_fails_no_order(frames, outcome):
    tracker, rows = tracked(frames + MINUTE, gap_before=len(frames))
    tracker.add(rows)
    assert [order.outcome for order in tracker.orders()] == [outcome]
    assert tracker.faults() == []


def test_orders_beyond_the_limit_are_still_given_and_counted(monkeypatch):
    monkeypatch.setattr(order_book, "MAX_ORDERS", 3)
    tracker, rows = tracked(exchange(DIRECT_EXECUTE, OTHER) + exchange(SELECT, ORDER, status=INCORRECT) * 10)
    taken = []
    for row in rows:
        tracker.add([row])
        taken += tracker.take_orders()
    assert [order.frames[0] for order in taken + tracker.orders()] == list(range(1, 23, 2))
    assert "7 more orders went wrong" in tracker.faults()[0].text
