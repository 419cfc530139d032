"""One line a row."""

from typing import Final

from trafana.model import Mark, Row, Site, Stream, printable
from trafana.render import styles
from trafana.render.styles import Span
from trafana.render.summary import DIRECTIONS, info_spans, station_text
from trafana.render.times import time_column

WIDE: Final = 110
"""From this many columns a screen has room for the protocol's column."""
_MAX_HEADS: Final = 4096


class SummaryLines:
    def __init__(self, time_form: str = "r", site: Site | None = None) -> None:
        self.times = time_column(time_form)
        self._site = site
        self._first_line: str | None = None
        self._heads: dict[tuple[object, ...], str] = {}

    def spans(self, row: Row, time: str) -> tuple[list[Span], list[Span]]:
        """The columns, and the summary that follows them."""
        return [(f"{row.number:6} {time} ", styles.QUIET), *self._columns(row)], self._info(row)

    def text(self, rows: list[Row]) -> str:
        """The same without styles, and quickly. Where nothing is wrong, a station's rows have the same columns."""
        heads = self._heads
        if len(heads) > _MAX_HEADS:
            heads.clear()
        out = []
        for row, time in zip(rows, self.times(rows), strict=True):
            frame = row.frame
            if (
                frame is None
                or frame.damaged
                or frame.malformed
                or row.echo_of
                or row.findings
                or row.marks
                or row.errors
            ):
                out += [mark_text(mark) + "\n" for mark in row.marks]
                out.append(f"{row.number:6} {time} {self._tail(row)}\n")
                continue
            key = row.stream, row.sender, frame.station, frame.broadcast, frame.protocol
            head = heads.get(key)
            if head is None:
                head = heads[key] = self._tail(row).removesuffix(frame.summary)
            out.append(f"{str(row.number).rjust(6)} {time} {head}{frame.summary}\n")
        return "".join(out)

    def _tail(self, row: Row) -> str:
        return "".join([text for text, _ in self._columns(row) + self._info(row)])

    def _columns(self, row: Row) -> list[Span]:
        protocol = (f"{row.frame.protocol:<8} ", styles.QUIET) if row.frame else ("noise    ", styles.NOISE)
        return [(f"{DIRECTIONS[row.sender]} {station_text(row):>4} ", styles.SENDERS[row.sender]), protocol]

    def _info(self, row: Row) -> list[Span]:
        place = self._place(row.stream)
        return [(place, styles.QUIET)] * bool(place) + info_spans(row, self._site)

    def _place(self, stream: Stream) -> str:
        """A flow's endpoints, or the name of any line but the first."""
        if stream.source:
            return f"{stream.source} > {stream.destination}  "
        if self._first_line is None:
            self._first_line = stream.line
        return "" if stream.line == self._first_line else f"({printable(stream.line)}) "


def mark_text(mark: Mark) -> str:
    return f"------ {mark.kind}: {printable(mark.text)}"
