"""Output that is not for a screen is made in a quicker way, which must say the same."""

import io
from itertools import product

from trafana.model import SECOND
from trafana.plant.events import Event, Point
from trafana.plant.output.events import EventWriter, event_words
from trafana.render.page import Page, Table


def test_a_plain_line_has_the_words_of_a_styled_one():
    point = Point("", 7, "", "ODD", 12, "switch 12")
    for previous, quality, cause in product(["", "open"], ["", "simulated"], ["", "order completed"]):
        event = Event(3, None, point, 2, "closed", previous, quality, cause=cause)
        EventWriter(out := io.StringIO()).write([event])
        assert out.getvalue() == f"      3 -  station 7  switch 12: {''.join(text for text, _ in event_words(event))}\n"


def test_the_events_of_one_row_each_name_their_own_station():
    events = [Event(3, None, Point("", station, "", "ODD", 12, "switch 12"), 2, "closed") for station in (7, 8)]
    EventWriter(out := io.StringIO()).write(events)
    assert [line.split()[3] for line in out.getvalue().splitlines()] == ["7", "8"]


def test_each_line_has_its_own_time_though_the_clock_steps_back():
    start, point = 1_773_065_100 * SECOND, Point("", 7, "", "ODD", 12, "switch 12")
    times = [start + each * 1_000_000 for each in (250, 999, 1000, 999, -1)] + [SECOND // 2, start]
    EventWriter(out := io.StringIO()).write([Event(row, time, point, 2, "closed") for row, time in enumerate(times)])
    seconds = [line.partition("  station")[0][-6:] for line in out.getvalue().splitlines()]
    assert seconds == ["00.250", "00.999", "01.000", "00.999", "59.999", " 0.500", "00.000"]


def test_a_table_keeps_its_columns_with_wide_characters_and_percent_signs():
    Page(out := io.StringIO()).table(Table(["Point", "Changes"], [["相位", "3"], ["50%s", "12"]], range(1, 2)))
    assert out.getvalue().splitlines() == ["Point  Changes", "相位         3", "50%s        12"]
