"""The gaps that a capture records, each as a span with a start and an end."""

from typing import Final, NamedTuple

from trafana.model import Mark, Row

MAX_KEPT: Final = 4096


class Gap(NamedTuple):
    mark: Mark
    row: Row
    """The row after it or, for a gap at the end of the capture, the last row."""
    start: int | None
    end: int | None
    is_last: bool = False


class CaptureGaps:
    """A port that is lost and comes back has two marks, and is one gap."""

    def __init__(self) -> None:
        self.count = 0
        self.closed: list[Gap] = []
        """The first `MAX_KEPT`."""
        self.open: dict[tuple[str, str], Gap] = {}
        """By line and port, those of the ports that are still lost."""

    def heed(self, mark: Mark, row: Row, *, is_last: bool = False) -> None:
        if mark.kind not in ("gap", "overrun"):
            return
        before, after = (row.time, None) if is_last else (row.previous_time, row.time)
        start, end = before if mark.start is None else mark.start, after if mark.end is None else mark.end
        place = row.stream.line, mark.port
        if mark.lost and len(self.open) < MAX_KEPT:
            self.count += place not in self.open
            self.open.setdefault(place, Gap(mark, row, start, None, is_last))
        elif mark.kind == "gap" and place in self.open:
            self._keep(self.open.pop(place)._replace(end=end))
        else:
            self.count += 1
            self._keep(Gap(mark, row, end if mark.kind == "overrun" else start, end, is_last))

    def see_port(self, row: Row) -> None:
        """A port that is heard is back, even if the mark that says so was filtered out."""
        for port in (row.stream.name, ""):
            if gap := self.open.pop((row.stream.line, port), None):
                self._keep(gap._replace(end=row.time))

    def _keep(self, gap: Gap) -> None:
        if len(self.closed) < MAX_KEPT:
            self.closed.append(gap)
