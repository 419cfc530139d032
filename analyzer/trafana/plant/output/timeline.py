"""Lines of text that each start with a row's number and a time."""

from functools import lru_cache
from typing import TextIO

from trafana.plant.events import Point, station_words
from trafana.plant.output.records import day_and_time, whole_time
from trafana.render import styles
from trafana.render.page import Page
from trafana.render.styles import Span


class TimelineWriter:
    """On a screen the date stands once, to leave room, and long lines are folded. Elsewhere each line is whole."""

    def __init__(self, out: TextIO) -> None:
        self._out = out
        self._page = Page(out) if out.isatty() else None
        self._first_line: str | None = None
        self._day = ""
        self._who = lru_cache(maxsize=1024)(self._whose)
        self.is_plain = self._page is None

    def plain_start(self, row: int, moment: int | None, point: Point, broadcast: bool) -> str:
        """What stands before the point's name in a whole line."""
        who = self._who(point.line, point.station, point.station_name, broadcast)
        return f"{str(row).rjust(7)} {whole_time(moment)}  {who}"

    def write(self, row: int, moment: int | None, point: Point, broadcast: bool, words: list[Span]) -> None:
        if not self._page:
            said = "".join([text for text, _ in words])
            self._out.write(f"{self.plain_start(row, moment, point, broadcast)}{point.name}: {said}\n")
            return
        who = self._who(point.line, point.station, point.station_name, broadcast)
        day, time = day_and_time(moment)
        if day != self._day:
            self._day = day
            self._page.paragraph((day, styles.HEADING))
        subject = (who, styles.SENDERS["device"]), (f"{point.name}: ", "")
        self._page.paragraph(*subject, *words, lead=(f"{row:7} {time}  ", styles.QUIET))

    def _whose(self, line: str, station: int | None, name: str, broadcast: bool) -> str:
        """Any line but the first to be seen is named."""
        if self._first_line is None:
            self._first_line = line
        who = "all stations" if broadcast else station_words(station, name)
        if line != self._first_line:
            who = f"({line}) {who}".rstrip()
        return who and f"{who}  "
