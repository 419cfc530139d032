"""Reads times as logs spell them."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import Final

from trafana.model import SECOND, TrafanaError

DAY_FIRST: Final = "day-first"
MONTH_FIRST: Final = "month-first"

UNITS: Final = {"s": SECOND, "sec": SECOND, "ms": 10**6, "us": 1000, "μs": 1000, "µs": 1000, "ns": 1}

_NO_DATE: Final = date(1970, 1, 2)
_DAY: Final = 86_400
_LONGEST_STEP_BACK: Final = 3700
"""Seconds. A clock is set back by an hour at most; a greater step is the next day."""
_DATES_KEPT: Final = 100

_MINUTES: Final = re.compile(r":(?<=\d:)[0-5]\d")
_MONTHS: Final = "jan|ene feb mar|mär|mrz apr|abr may|mai jun jul aug|ago sep oct|okt nov dec|dic|dez"
_MONTH: Final = rf"(?:{_MONTHS.replace(' ', '|')})[a-z]*\.?"
_STAMP: Final = rf"""(?ix)(?=\w)(?<![0-9a-z.])(?<!\b[0-9a-f]{{2}}:)
    (?:(?!\d+:)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ +)?
       (?P<date>\d{{4}}[-/.年]\d\d?[-/.月]\d\d?日? | \d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d) | 20\d{{6}}
        | \d\d?\.?[-\ /]{_MONTH}[-\ /](?:\d{{4}}|\d\d) | {_MONTH}\ +\d\d?,?(?:\ \d{{4}})? | \d\d[-/]\d\d)
       (?:[T_-]|[,;]?\s+|[,;]))?
    (?P<before>[上下]午\ ?)?
    (?P<hour>\d{{1,3}}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d)|(?(date)|(?!)))
    (?:(?:\.|,(?=\d{{3}}|\d+(?:\s|$))|:(?=\d{{3}}))(?P<fraction>\d+))?(?!\d|:[0-9a-f]{{2}}\b)
    (?:\ ?(?P<half>[ap])\.?\ ?m\b\.?)?
    (?P<zone>Z\b|\ ?[+-](?:[01]\d):?[0-5]\d\b(?![:-])|\ (?:UTC|GMT)\b(?![+-]))?
    (?:\ (?P<year>(?:19|20)\d\d)\b(?=\]|$))?"""


@cache
def stamp_pattern() -> re.Pattern[str]:
    """Finds a time of day, with its date and zone if it has them."""
    return re.compile(_STAMP)


def stamps_in(text: str, end: int) -> Iterator[re.Match[str]]:
    """The pattern is slow to fail, so it is tried only as far as there are minutes to be found."""
    start = 0
    while _MINUTES.search(text, start, end) and (stamp := stamp_pattern().search(text, start, end)):
        yield stamp
        start = stamp.end()


def seconds(text: str, unit: int = SECOND) -> int | None:
    """A number of seconds, or of `unit`, in nanoseconds. A unit written after the number wins."""
    found = re.fullmatch(r"(?i)\s*([-+]?)(?:(\d\d?):)?(\d{0,19})(?:[.,](\d{0,30}))?(?:e([-+]?\d\d?))? ?(\w*)\s*", text)
    if not found or not (found[3] or found[4]) or (found[6] and found[6].lower() not in UNITS):
        return None
    sign, minutes, whole, fraction, exponent, written = found.groups("")
    if unit == SECOND and len(whole) in (13, 16, 19):
        unit //= 10 ** (len(whole) - 10)  # No log runs that long: it is an epoch in a finer unit.
    power = int(exponent or 0) - len(fraction)
    value: int = int(whole + fraction) * UNITS.get(written.lower(), unit) * 10 ** max(power, 0) // 10 ** max(-power, 0)
    value += int(minutes or 0) * 60 * SECOND
    return None if value >= 2**63 else -value if sign == "-" else value


def counted_time(found: re.Match[str]) -> int | None:
    """Of a time that is written as a number."""
    return seconds(found["time"], SECOND // 1000 if found.groupdict().get("milliseconds") else SECOND)


def rough_seconds(found: re.Match[str] | None) -> float | None:
    """Enough to tell how far apart two neighbouring lines are, without the state that a clock needs."""
    if found is None:
        return None
    if found.re is not stamp_pattern():
        return (counted_time(found) or 0) / SECOND
    hour, minute, second, fraction = found.group("hour", "minute", "second", "fraction")
    return int(hour) * 3600 + int(minute) * 60 + float(f"{second or 0}.{fraction or 0}")


class Clock:
    """Turns one log's stamps into times, in the order in which they come."""

    def __init__(self, order: str | None = None) -> None:
        self.order = order
        """Of day and month. None while a sample is being tried."""
        self.assumption = ""
        """What to tell the user, if the order is only assumed."""
        self._dates: list[str] = []
        self._twelve_hours = False
        self._days = 0
        self._last_of_day = 0
        self._last = 0
        self._minute: tuple[tuple[str | None, ...], tuple[int, int] | None] = ((), None)

    def settled(self, format: str) -> "Clock":
        """A new clock that knows what this one has seen of the order of day and month."""
        if format in (DAY_FIRST, MONTH_FIRST):
            return Clock(format)
        spans = {order: _span(self._dates, order) for order in (DAY_FIRST, MONTH_FIRST)}
        clock = Clock(min(spans, key=spans.__getitem__))
        if self._dates and spans[DAY_FIRST] == spans[MONTH_FIRST] and "." not in self._dates[0]:
            first = self._dates[0]
            american = self._twelve_hours or not re.match(r"\d\d\D\d\d", first)
            clock.order, other = (MONTH_FIRST, DAY_FIRST) if american else (DAY_FIRST, MONTH_FIRST)
            if (day := _date(first, clock.order)) != _date(first, other):
                clock.assumption = f"the date {first} is ambiguous and was taken as {day}; if not, use --format {other}"
        return clock

    def read(self, text: str, unit: int = SECOND) -> int | None:
        """The time in a table's cell or at the head of a line."""
        stamp = stamp_pattern().search(text) if ":" in text else None
        return self.time(stamp) if stamp else seconds(text, unit)

    def time(self, stamp: re.Match[str]) -> int | None:
        """None if there is no such date."""
        day, before, hour, minute, second, fraction, half, zone, year = stamp.groups()
        key = day, year, hour, minute, half, before, zone
        if key != self._minute[0]:
            self._minute = (key, self._start_of_minute(stamp))
        if self._minute[1] is None:
            return None
        early, late = self._minute[1]
        # In the hour that comes twice when summer time ends, time does not run backwards.
        self._last = late if early < self._last - 600 else early
        return (self._last + int(second or 0)) * SECOND + int((fraction or "")[:9].ljust(9, "0"))

    def _start_of_minute(self, stamp: re.Match[str]) -> tuple[int, int] | None:
        hour = int(stamp["hour"])
        if half := stamp["half"] or stamp["before"]:
            self._twelve_hours = True
            hour = hour % 12 + 12 * (half[0] in "pP下")
        of_day = hour * 3600 + int(stamp["minute"]) * 60
        spelled = f"{stamp['date'] or ''} {stamp['year'] or ''}".strip()
        has_year = re.search(r"\d{4}|\d+\W+\w+\W+\d+", spelled)
        day = self._day(spelled) if has_year else self._day_without_date(of_day)
        if day is None:
            return None
        moment = datetime(day.year, day.month, day.day) + timedelta(seconds=of_day)
        if zone := stamp["zone"]:
            digits = re.sub(r"\D", "", zone) or "0000"
            ahead = (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if "-" in zone else 1)
            start = int(moment.replace(tzinfo=UTC).timestamp()) - ahead
            return start, start
        try:
            return int(moment.timestamp()), int(moment.replace(fold=1).timestamp())
        except OSError:  # Windows has no local time for the first hours of 1970.
            start = int(moment.replace(tzinfo=UTC).timestamp())
            return start, start

    def _day_without_date(self, of_day: int) -> date:
        if of_day < self._last_of_day - _LONGEST_STEP_BACK:
            self._days = min(self._days + 1, 36_500)
        elif self._days and of_day - self._last_of_day >= _DAY - 60:
            self._days -= 1  # A line from just before midnight, written just after it.
        self._last_of_day = of_day
        return _NO_DATE + timedelta(days=self._days)

    def _day(self, spelled: str) -> date | None:
        if re.match(r"\d\d?\D\d", spelled) and spelled not in self._dates[-1:]:
            self._dates = [*self._dates[-_DATES_KEPT:], spelled]
            other = MONTH_FIRST if self.order == DAY_FIRST else DAY_FIRST
            if self.order and self.assumption and _span(self._dates, other) < _span(self._dates, self.order):
                raise TrafanaError(f"the date {spelled} shows that dates are not {self.order}; use --format {other}")
        return _date(spelled, self.order or DAY_FIRST) or (None if self.order else _date(spelled, MONTH_FIRST))


def _span(dates: list[str], order: str) -> float:
    """The days that these dates travel, when read in an order."""
    days = [day for spelled in dates if (day := _date(spelled, order))]
    if len(days) < len(dates):
        return 1e9 * (len(dates) - len(days))
    return sum(abs((later - earlier).days) for earlier, later in pairwise(days))


def _date(spelled: str, order: str) -> date | None:
    numbers = re.findall(r"\d+", spelled)
    names = [number for number, name in enumerate(_MONTHS.split(), 1) if re.search(name, spelled.lower())]
    try:
        if names:
            day, month, year = int(numbers[0]), names[0], int(numbers[-1])
        elif len(numbers[0]) == 8:
            year, month, day = int(spelled[:4]), int(spelled[4:6]), int(spelled[6:8])
        elif len(numbers[0]) == 4:
            year, month, day = map(int, numbers[:3])
        else:
            day, month, year = map(int, numbers[:3])
            if order == MONTH_FIRST:
                day, month = month, day
        if year < 100:
            year += 2000 if year < 70 else 1900
        return date(year, month, day) if 1970 <= year < 2200 else None
    except ValueError:
        return None
