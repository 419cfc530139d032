"""The filter bar."""

import time

import pytest
from textual import events

from tests.support.command import columns
from tests.support.decoding import installed_protocols
from tests.support.viewing import SAMPLE, piloted, viewing
from trafana.registry import Registry
from trafana.tui.completion import Completer
from trafana.tui.shown import Shown


def read(text):
    return [int(cells[0]) for cells in columns("read", SAMPLE, "-Y", text, fields=["frame.number"])]


@piloted
async def test_a_filter_shows_what_read_shows_and_keeps_the_place():
    async with viewing() as seat:
        await seat.press("20g", "/sap20.station == 3 and sap20.type == poll", "<enter>")
        assert seat.numbers == read("sap20.station == 3 and sap20.type == 5") and seat.number == 24
        assert f"{len(seat.numbers)} of 74 rows" in seat.text
        await seat.press("<escape>")
        assert len(seat.numbers) == 74 and seat.number == 24


@piloted
async def test_keys_in_one_lump_keep_their_order():
    async with viewing() as seat:
        await seat.press("/frame.number > 7q", "<backspace>", "0", "<enter>", "m", "/", "<ctrl+u>", "<escape>")
        assert seat.numbers == [71, 72, 73, 74] and seat.viewer.rows.marked and seat.viewer.is_running
        assert "Filter: frame.number > 70" in seat.text


@pytest.mark.parametrize(("start", "marked"), [("g", 71), ("73g", 73), ("G", 74)])
@piloted
async def test_a_key_that_is_typed_ahead_of_a_filter_acts_on_the_row_that_it_selects(monkeypatch, start, marked):
    sift = Shown._sift
    monkeypatch.setattr(Shown, "_sift", lambda *arguments: time.sleep(0.2) or sift(*arguments))
    monkeypatch.setattr("trafana.tui.row_list._LONGEST_REFILL", 60)
    async with viewing() as seat:
        await seat.press(start, "/frame.number > 70", "<enter>", "m")
        assert [seat.viewer.store[position].number for position in seat.viewer.rows.marked] == [marked]


@piloted
async def test_a_filter_that_gets_nowhere_can_be_taken_off(monkeypatch):
    monkeypatch.setattr(Shown, "_sift", lambda *arguments: None)
    async with viewing() as seat:
        await seat.press("20g", "/frame.number > 70", "<enter>", "<escape>")
        assert (len(seat.numbers), seat.number) == (74, 20)


@piloted
async def test_mistakes_show_as_they_are_typed():
    async with viewing() as seat:
        await seat.press("/sap20.stat")
        assert "is no field" not in seat.text and "Station (NER)" in seat.text
        await seat.press("oin == 3")
        bar, caret, *problem = seat.text.split("\n")[:4]
        assert caret.index("^") == bar.index("sap20") and caret.strip() == "^" + "~" * 12
        assert "did you mean 'sap20.station'?" in "".join(problem)
        await seat.press("<enter>")
        assert seat.viewer.prompt.question and len(seat.numbers) == 74
        await seat.press("<ctrl+u>", "trafana.damaged ")
        assert "alone matches whether it is set or not" in seat.text


@piloted
async def test_completion_history_and_paste():
    async with viewing() as seat:
        await seat.pilot.press("slash", "s", "t", "a", "t", "i", "tab")
        assert "Filter: sap20.station\n" in seat.text
        await seat.press(" == 3 and sap20.type == sel", "<down>", "<enter>")
        assert 'sap20.type == "select"' in seat.text and seat.viewer.prompt.question
        await seat.press("<enter>")
        assert seat.numbers == [14, 15]
        await seat.press("<escape>", "/bad_c")
        await seat.click("sap20.bad_crc")
        await seat.press("<enter>")
        assert seat.numbers == [27]
        await seat.press("/", "<up>", "<enter>")
        assert seat.numbers == [14, 15]
        await seat.press("<escape>")
        seat.viewer.post_message(events.Paste("frame.number\n== 5"))
        await seat.press("<enter>")
        assert seat.numbers == [5]


@piloted
async def test_filters_from_the_selected_field():
    async with viewing() as seat:
        await seat.press("j", "=")
        assert seat.numbers == read("sap20.station == 3")
        await seat.press("/ or frame.number == 1", "<enter>", "<tab>", "5j", "!")
        assert seat.numbers == [1, 14, 15, 16, 17]
        await seat.press("14g", "&")
        assert seat.numbers == [14, 15]
        await seat.press("27g", "G", "=")
        assert "Filter: sap20.bad_crc" in seat.text and seat.numbers == [27]
        await seat.press("g", "=")
        assert "Select a field or a finding" in seat.text


@piloted
async def test_a_jump_to_a_hidden_row_lifts_the_filter_and_backspace_returns():
    async with viewing() as seat:
        await seat.press("/frame.number in {11, 19}", "<enter>")
        await seat.press("r")
        assert seat.number == 10 and len(seat.numbers) == 74 and "Took the filter off" in seat.text
        await seat.press("<backspace>")
        assert seat.number == 11 and seat.numbers == [11, 19]
        await seat.press("n")
        assert "No row shown has a finding below" in seat.text


@pytest.mark.parametrize(
    ("typed", "completed"),
    [
        ("sap20.statio|", "sap20.station"),
        ("not (response_t|) and x", "not (trafana.response_time) and x"),
        ("sap20.sta|tus == 3", "sap20.station == 3"),
        ("SAP|", "sap20"),
        ("trafana.sender == d|", 'trafana.sender == "device"'),
        ('sap20.type in {1, "exe|"}', 'sap20.type in {1, "execute"}'),
        ("sap20.station == sap20.le|", "sap20.station == sap20.length"),
        ('trafana.summary contains "sap|', None),
        ("sap20.station == 3 a|", None),
        ("sap20.type == 5|", None),
        ("frame[0] == b|", None),
        ("|", None),
    ],
)
def test_completions(typed, completed):
    registry = Registry(installed_protocols())
    text = typed.replace("|", "")
    found = Completer(registry.fields, registry.protocols).complete(text, typed.index("|"), ["sap20.station"])
    assert [text[:start] + word + text[end:] for start, end, word, _ in found[:1]] == [completed] * bool(completed)
