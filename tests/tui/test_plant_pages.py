"""The board, the events and the signals."""

import re
from pathlib import Path

from tests.support.decoding import decode_log
from tests.support.sap20 import ODD, incident, switch
from tests.support.viewing import Feed, piloted, viewing
from trafana.model import Site, SitePoint
from trafana_dissectors.sap20.wire import command, reply

LOGS = Path(__file__).parents[1] / "support" / "logs"


async def shows(seat, pattern):
    await seat.until(lambda: re.search(pattern, seat.text))


def polling(stations, silent=(), rounds=8):
    turns = list(stations) * rounds
    return "".join(
        f"{at}.0 > {command(each, 5).hex(' ')}\n"
        + f"{at}.1 < {reply(each, 5).hex(' ')}\n" * (each not in silent or at < 99)
        for at, each in enumerate(turns, 99 - len(stations))
    )


@piloted
async def test_the_board_says_why_a_junction_flashes():
    async with viewing(LOGS / "flashing.log", first_command="plant.board") as seat:
        await shows(seat, r"(?s)up +FLASHING.*Standing alarms.*red lamp.*Latest events")


@piloted
async def test_the_board_follows_a_live_line_and_its_stations_keep_their_places():
    rows, feed = decode_log(polling([1, 2, 3], silent=[2])), Feed(live=True)
    async with viewing(feed.source) as seat:
        await seat.press("B")
        await shows(seat, "No station")
        await feed.give(seat, rows[:6])
        await shows(seat, r"3 up\n.*station 1 +up.*\n.*station 2 +up.*\n.*station 3 +up")
        await feed.give(seat, rows[6:])
        await shows(seat, r"2 up, 1 down\n.*station 1 +up.*\n.*station 2 +DOWN.*\n.*station 3 +up")
        await feed.end(seat)


@piloted
async def test_a_full_board_keeps_the_stations_in_trouble(tmp_path):
    (tmp_path / "log").write_text(polling(range(1, 41), silent=[38]))
    async with viewing(tmp_path / "log") as seat:
        await seat.press("B")
        await shows(seat, r"(?s)39 up, 1 down\n +station 38 +DOWN.*more stations.*Latest events")


@piloted
async def test_the_sum_of_a_chatter_does_not_come_above_later_events(tmp_path):
    changes = [switch(1 + at % 2, at * 1000) for at in range(20)] + [incident(ODD, 13, b"\x01", 21_000, 0)]
    lines = (f"{at}.0 < {reply(7, 5, change).hex(' ')}\n" for at, change in enumerate(changes))
    (tmp_path / "line.log").write_text("".join(lines))
    async with viewing(tmp_path / "line.log", first_command="plant.board") as seat:
        await shows(seat, r"Latest events.*\n.*switch 13.*\n.*went on chattering")


@piloted
async def test_an_event_leads_to_its_row():
    async with viewing(LOGS / "flashing.log") as seat:
        await seat.press("E")
        await shows(seat, "red lamp")
        await seat.press('"lamp out', "<enter>", "<enter>")
        assert seat.number == 25 and not seat.viewer.page.display


@piloted
async def test_the_signals_page_moves_in_time():
    async with viewing(LOGS / "conflicting-greens.log") as seat:
        await seat.press("S")
        await shows(seat, r"(?s)phase 1 ─+█{24}▒{3}─.*cycle 46.*green together")
        assert "! unsafe" not in seat.text
        await seat.press("2l")
        await shows(seat, "! unsafe")
        await seat.press("-")
        await shows(seat, "a column is 2 s")
        await seat.press("B")
        await shows(seat, r"phase +1 green +2 red")


@piloted
async def test_the_signals_page_takes_no_name_for_markup():
    name = "Calle [/] :bus:"
    site = Site({}, {(None, "phase", 1): SitePoint(name)})
    async with viewing(LOGS / "conflicting-greens.log", (140, 50), site=site, first_command="plant.signals") as seat:
        await shows(seat, re.escape(name) + ".* green together")
