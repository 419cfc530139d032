"""Events as lines of text, CSV or JSON."""

from typing import TYPE_CHECKING, Final, TextIO

from trafana.model.moments import is_dated, span_text
from trafana.plant.events import Event
from trafana.plant.output.records import POINT_COLUMNS, RecordWriter, day_and_time
from trafana.plant.output.timeline import TimelineWriter
from trafana.render import styles
from trafana.render.sheets import in_seconds, sheet_time
from trafana.render.styles import Span

if TYPE_CHECKING:
    from trafana.plant.sequence import PlacedEvent

_COLUMNS: Final = (
    *("row", "time", "time_epoch"),
    *POINT_COLUMNS,
    *("value", "text", "previous", "quality", "station_time", "cause"),
)
_SORTED_COLUMNS: Final = (*_COLUMNS, "happened", "happened_epoch", "clock_offset")
_STATION_TIME: Final = "  station's time "


class EventWriter:
    def __init__(self, out: TextIO, format: str = "text", *, is_sorted: bool = False) -> None:
        self.count = 0
        self._out = out
        self._lines = TimelineWriter(out)
        columns = _SORTED_COLUMNS if is_sorted else _COLUMNS
        self._records = None if format == "text" else RecordWriter(out, format, columns)

    def write(self, events: list[Event]) -> None:
        self.count += len(events)
        if self._records:
            self._records.write(map(_cells, events))
            return
        if self._lines.is_plain:
            self._out.write(self._plain_text(events))
        else:
            for event in events:
                words = event_words(event)
                if event.station_time:
                    words.append((_STATION_TIME + event.station_time, styles.QUIET))
                self._lines.write(event.row, event.time, event.point, event.broadcast, words)
        self._out.flush()

    def _plain_text(self, events: list[Event]) -> str:
        """The words of `event_words`, made quickly since they need no styles. A row's events share their start."""
        lines, plain_start = [], self._lines.plain_start
        last_row, last_station, last_broadcast = -1, None, False
        for row, time, point, _, text, previous, quality, station_time, cause, broadcast, _, _, _ in events:
            if row != last_row or point.station != last_station or broadcast != last_broadcast:
                last_row, last_station, last_broadcast = row, point.station, broadcast
                start = plain_start(row, time, point, broadcast)
            if previous:
                text = f"{text} (was {previous})"
            if cause:
                text = f"{text}, {cause}"
            if quality:
                text = f"{text} [{quality}]"
            lines.append(f"{start}{point.name}: {text}{station_time and _STATION_TIME}{station_time}\n")
        return "".join(lines)

    def write_sorted(self, events: "list[PlacedEvent]") -> None:
        """Each line starts with the time by which it was sorted."""
        self.count += len(events)
        if self._records:
            self._records.write(
                (*_cells(event), sheet_time(moment), in_seconds(moment), in_seconds(offset))
                for event, moment, offset in ((each[0], _dated(each), each[2]) for each in events)
            )
            return
        for placed in events:
            event, moment = placed.event, _dated(placed)
            words = [*event_words(event), (f"  {_basis(placed)}", styles.QUIET)]
            self._lines.write(event.row, event.time if moment is None else moment, event.point, event.broadcast, words)

    def close(self) -> None:
        if self._records:
            self._records.close()


def event_words(event: Event) -> list[Span]:
    """What follows the point's name."""
    spans = [(event.text, styles.DAMAGE if event.is_trouble else styles.HEADING)]
    if event.previous:
        spans.append((f" (was {event.previous})", ""))
    if event.cause:
        spans.append((f", {event.cause}", ""))
    if event.quality:
        spans.append((f" [{event.quality}]", styles.SEVERITIES["warning"]))
    return spans


def _dated(placed: "PlacedEvent") -> int | None:
    heard = placed.event.time
    return placed.moment if heard is not None and is_dated(heard) else None


def _basis(placed: "PlacedEvent") -> str:
    event, moment, offset = placed
    if moment is None:
        return "as heard"
    if _dated(placed) is None:
        return f"station's time {event.station_time}"
    correction = "" if not offset else f", corrected by {'-' if offset > 0 else '+'}{span_text(abs(offset))}"
    return f"heard {day_and_time(event.time)[1]}{correction}"


def event_object(event: Event) -> dict[str, object]:
    return dict(zip(_COLUMNS, _cells(event), strict=True))


def _cells(event: Event) -> tuple[object, ...]:
    when = sheet_time(event.time), in_seconds(event.time)
    details = event.value, event.text, event.previous, event.quality, event.station_time, event.cause
    return event.row, *when, *event.point.cells, *details
