"""A row's time in the forms of tshark's -t."""

import time
from collections.abc import Callable
from functools import lru_cache
from typing import Final

from trafana.model import SECOND, Row

TIME_FORMS: Final = {
    "r": "since the first row",
    "a": "clock time",
    "ad": "date and clock time",
    "adoy": "day of the year and clock time",
    "u": "UTC time",
    "ud": "UTC date and time",
    "udoy": "UTC day of the year and time",
    "e": "since 1970",
    "d": "since the row before",
    "dd": "since the row shown before",
}
_PATTERNS: Final = {"": "%H:%M:%S", "d": "%Y-%m-%d %H:%M:%S", "doy": "%Y/%j %H:%M:%S"}

TimeColumn = Callable[[list[Row]], list[str]]


@lru_cache(maxsize=8)
def calendar_text(seconds: int, form: str) -> str:
    """To the second, in one of the forms that start with a or u."""
    try:
        return time.strftime(_PATTERNS[form[1:]], (time.gmtime if form[0] == "u" else time.localtime)(seconds))
    except (OverflowError, OSError, ValueError):  # a corrupt file's time may lie outside any calendar
        return str(seconds)


def clock_time(moment: int, form: str = "a") -> str:
    """To the microsecond, in one of the forms that start with a or u."""
    return f"{calendar_text(moment // SECOND, form)}.{str(moment // 1000 % 1_000_000).zfill(6)}"


def seconds(span: int) -> str:
    """Exactly, with nine decimals, as tshark prints a time field."""
    return f"{'-' * (span < 0)}{abs(span) // SECOND}.{abs(span) % SECOND:09}"


def time_width(form: str) -> int:
    return len(clock_time(0, form)) if form[0] in "au" else 17 if form == "e" else 11


def time_column(form: str) -> TimeColumn:
    """Makes cells of one width, a batch at a time because that is much quicker."""
    absent = "-".rjust(time_width(form))
    pattern = f"%{len(absent)}.6f"
    shown: int | None = None

    def since(row: Row, earlier: int | None) -> str:
        if row.time is None:
            return absent
        return pattern % (0 if earlier is None else (row.time - earlier) / SECOND)

    def since_shown(row: Row) -> str:
        nonlocal shown
        earlier, shown = shown, row.time
        return since(row, earlier)

    if form[0] in "au":
        return lambda rows: [absent if row.time is None else clock_time(row.time, form) for row in rows]
    if form == "e":
        return lambda rows: [absent if row.time is None else seconds(row.time)[:-3].rjust(len(absent)) for row in rows]
    if form == "d":
        return lambda rows: [since(row, row.previous_time) for row in rows]
    if form == "dd":
        return lambda rows: [since_shown(row) for row in rows]
    return lambda rows: [
        absent if row.time is None or row.origin is None else pattern % ((row.time - row.origin) / 1e9) for row in rows
    ]
