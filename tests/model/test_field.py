import pytest

from trafana.model import Field, Item


@pytest.mark.parametrize("more", [{}, {"style": "hex"}, {"values": {1234: "x"}, "value_terms": {1234: "y"}}])
def test_a_hidden_number_is_not_shown(more):
    assert Item(0, 0, 2, Field("a.pin", "PIN", type="uint16", hidden=True, **more), 1234).text == "PIN: (hidden)"


def test_nor_are_its_bits():
    assert Item(0, 0, 1, Field("a.pin", "PIN", hidden=True), 5, 0x1C).text == "...* **.. = PIN: (hidden)"


@pytest.mark.parametrize(
    ("milliseconds", "text"),
    [(0, "00:00:00.000"), (3_723_004, "01:02:03.004"), (86_399_999, "23:59:59.999"), (2**32 - 1, "1193:02:47.295")],
)
def test_time_of_day(milliseconds, text):
    assert Field("a.at", "At", type="uint32", style="time_of_day_ms").brief(milliseconds) == text
