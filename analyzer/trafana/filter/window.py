"""--since and --before: a span of clock time, on one date or on every day."""

import time
from datetime import datetime, timedelta
from typing import Final

from trafana.filter.dates import moment, time_of_day
from trafana.model import SECOND, Row, UsageError, printable
from trafana.model.moments import is_dated

_MINUTE: Final = 60 * SECOND
_DAY: Final = 86_400 * SECOND


class TimeWindow:
    """`since` is in it and `before` is not."""

    def __init__(self, since: str | None, before: str | None) -> None:
        since_daily, since_dated = _read("--since", since)
        before_daily, before_dated = _read("--before", before)
        self._daily = since_dated is None and before_dated is None
        if self._daily:
            start, end = since_daily or 0, _DAY if before_daily is None else before_daily
        else:
            if since_dated is not None and before_daily is not None:
                before_dated = _nearest(before_daily, since_dated, 1)
            if before_dated is not None and since_daily is not None:
                since_dated = _nearest(since_daily, before_dated, -1)
            start, end = since_dated or 0, 1 << 128 if before_dated is None else before_dated
        if start == end or (start > end and not self._daily):
            raise UsageError("--since and --before leave no time between them; make --before the later one")
        self._start, self._end = start, end
        self._checked = False

    def select(self, rows: list[Row]) -> list[Row]:
        if rows and not self._checked:
            self._check(rows[0].origin)
            self._checked = True
        start, end = self._start, self._end
        if not self._daily:
            return [row for row in rows if row.time is not None and start <= row.time < end]
        inside = []
        length = end - start if start < end else end - start + _DAY
        minute = offset = 0
        for row in rows:
            if (now := row.time) is not None:
                if now // _MINUTE != minute:
                    minute = now // _MINUTE
                    offset = _zone_offset(now)
                if (now + offset - start) % _DAY < length:
                    inside.append(row)
        return inside

    def _check(self, origin: int | None) -> None:
        if origin is None:
            raise UsageError(
                "this capture has no times, so --since and --before cannot pick rows; "
                'pick by number, as in -Y "frame.number in {100..200}"'
            )
        if is_dated(origin):
            return
        # A log with clock times and no date is set on 2 January 1970.
        if not (_DAY <= origin < 2 * _DAY or _DAY <= origin + _zone_offset(origin) < 2 * _DAY):
            raise UsageError(
                "this capture's times count seconds and are not clock times, so --since and --before cannot pick rows; "
                'use -Y "frame.time_relative in {60..120}"'
            )
        if not self._daily:
            raise UsageError("this capture has clock times but no dates; give --since and --before as 14:05 alone")


def _read(flag: str, text: str | None) -> tuple[int | None, int | None]:
    """As a time of day, or else as a moment."""
    if text is None:
        return None, None
    daily, dated = time_of_day(text), moment(text)
    if daily is None and dated is None:
        raise UsageError(
            f"{flag} cannot be '{printable(text[:40])}'; write a time as 14:05 or 14:05:30, "
            "or with its date as '2026-03-09 14:05'"
        )
    return daily, dated


def _zone_offset(now: int) -> int:
    try:
        return time.localtime(now // SECOND).tm_gmtoff * SECOND
    except (OverflowError, OSError, ValueError):  # a corrupt file's time may lie outside any calendar
        return 0


def _nearest(of_day: int, other: int, direction: int) -> int:
    """The first moment after `other`, or the last before it, at which the clock shows that time."""
    try:
        midnight = datetime.fromtimestamp(other // SECOND).replace(hour=0, minute=0, second=0)
        same_day, next_day = (
            int((midnight + timedelta(days, of_day // SECOND)).timestamp()) * SECOND + of_day % SECOND
            for days in (0, direction)
        )
    except (OverflowError, OSError, ValueError):
        raise UsageError("the date of --since or --before is outside the calendar; check its year") from None
    return same_day if (same_day - other) * direction > 0 else next_day
