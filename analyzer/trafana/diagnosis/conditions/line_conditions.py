"""How well one line was captured."""

from math import gcd
from typing import Final

from trafana.diagnosis.counting.trouble import no_trouble
from trafana.model import SECOND, Mark, Row
from trafana.model.line_settings import LineSettings

_FINE: Final = SECOND // 200


class LineConditions:
    __slots__ = (
        "_first_time", "_last_time", "_shares_times", "_step", "delays", "doubt", "echoes", "longest_delay",
        "overruns", "settings",
    )  # fmt: skip

    def __init__(self) -> None:
        self.echoes = no_trouble(reach=0)
        self.overruns = 0
        self.delays = no_trouble(reach=0)
        """The rows that were read late, and so have late times."""
        self.longest_delay = 0
        self.doubt: tuple[Mark, Row] | None = None
        """The first sign that the log which it came from may have been misread."""
        self.settings: LineSettings | None = None
        self._first_time: int | None = None
        self._last_time: int | None = None
        self._step = 0
        self._shares_times = False

    @property
    def byte_time(self) -> float | None:
        return self.settings.bits_per_byte * SECOND / self.settings.baud if self.settings else None

    @property
    def clock_step(self) -> int:
        """0 unless the clock is too coarse to time an exchange, so that some replies have their request's time."""
        return min(self._step, 60 * SECOND) if self._shares_times and self._step > _FINE else 0

    def heed(self, mark: Mark, row: Row) -> None:
        self.overruns += mark.kind == "overrun"
        if mark.kind == "doubt":
            self.doubt = self.doubt or (mark, row)
        if mark.kind == "delay":
            self.delays = self.delays.plus(0, row)
            self.longest_delay = max(self.longest_delay, (mark.end or 0) - (mark.start or 0))
        self.settings = mark.settings or self.settings

    def time(self, rows: list[Row]) -> None:
        step, first, last = self._step, self._first_time, self._last_time
        if 0 < step <= _FINE:
            return
        for row in rows:
            time = row.time
            if time == last:
                self._shares_times |= time is not None and row.response_time == 0
            elif time is not None:
                if first is None:
                    first = time
                elif not step or (time - first) % step:
                    step = gcd(step, time - first)
                last = time
        self._step, self._first_time, self._last_time = step, first, last
