"""Completes a station's time from the capture's, and puts it in words."""

import time
from datetime import date, timedelta
from functools import lru_cache
from typing import Final

from trafana.model import SECOND
from trafana.model.moments import is_dated
from trafana.model.observation import StationTime
from trafana.model.text import THREE_DIGITS

_MILLISECOND: Final = SECOND // 1000
_HOUR: Final = 3600 * SECOND
_QUARTER_HOUR: Final = _HOUR // 4
_DAY: Final = 24 * _HOUR
_EPOCH: Final = date(1970, 1, 1)


def moment_of(stamp: StationTime, heard: int | None) -> int:
    """The moment nearest to `heard` that fits the stamp. A time on the wall is taken to be in this computer's zone."""
    milliseconds, since, utc = stamp.milliseconds, stamp.since, stamp.utc
    count = milliseconds * _MILLISECOND
    if heard is None or not is_dated(heard):
        return count
    if since == "month":
        return count + _month_start(heard // _QUARTER_HOUR, milliseconds // 86_400_000, utc)
    zone = 0 if utc else _zone(heard // _QUARTER_HOUR)
    if since != "1970":
        period = _DAY if since == "day" else _HOUR
        count += (heard + zone - count + period // 2) // period * period
    return count - zone


@lru_cache(maxsize=16)
def _zone(quarter_hour: int) -> int:
    return time.localtime(quarter_hour * _QUARTER_HOUR // SECOND).tm_gmtoff * SECOND


@lru_cache(maxsize=64)
def _month_start(quarter_hour: int, days: int, utc: bool) -> int:
    """Of the month in which a date `days` after the first lies nearest to that quarter of an hour."""
    zone = 0 if utc else _zone(quarter_hour)
    today = _EPOCH + timedelta((quarter_hour * _QUARTER_HOUR + zone) // _DAY)
    starts = [(today.replace(day=1) + timedelta(31 * step + 10)).replace(day=1) for step in (-1, 0, 1)]
    fitting = [start for start in starts if (start + timedelta(days)).month == start.month] or starts
    return (min(fitting, key=lambda start: abs((start - today).days + days)) - _EPOCH).days * _DAY - zone


def stamp_words(stamp: StationTime) -> str:
    """Only the parts that the station gave."""
    milliseconds = stamp.milliseconds
    words = _second_words(milliseconds // 1000, stamp.since)
    if stamp.step < 1000:
        words = f"{words}.{THREE_DIGITS[milliseconds % 1000]}"
    return f"{words} UTC" if stamp.utc else words


@lru_cache(maxsize=256)
def _second_words(seconds: int, since: str) -> str:
    minutes, second = divmod(seconds, 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    if since == "hour":
        return f"--:{minute:02}:{second:02}"
    words = f"{hour:02}:{minute:02}:{second:02}"
    if since != "1970":
        return f"day {days + 1} {words}" if since == "month" else words
    try:
        return f"{_EPOCH + timedelta(days)} {words}"
    except OverflowError:
        return f"second {seconds}"
