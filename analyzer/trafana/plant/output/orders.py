"""Orders as lines of text, CSV or JSON."""

from collections import Counter
from typing import Final, TextIO

from trafana.model import count_of
from trafana.model.moments import span_text
from trafana.plant.orders import Order
from trafana.plant.output.records import POINT_COLUMNS, RecordWriter
from trafana.plant.output.timeline import TimelineWriter
from trafana.render import styles
from trafana.render.sheets import in_seconds, sheet_time
from trafana.render.styles import Span

_COLUMNS: Final = (
    *("time", "time_epoch"),
    *POINT_COLUMNS,
    *("order", "outcome", "operating_time", "missing", "reason", "frames"),
)


class OrderWriter:
    def __init__(self, out: TextIO, format: str) -> None:
        self.outcomes: Counter[str] = Counter()
        self._out = out
        self._format = format
        self._lines = TimelineWriter(out)
        self._records = None if format == "text" else RecordWriter(out, format, _COLUMNS)

    def write(self, orders: list[Order]) -> None:
        self.outcomes.update(order.outcome for order in orders)
        if self._records:
            self._records.write(_cells(order, self._format) for order in orders)
            return
        for order in orders:
            rows = f"  row{'s' * (len(order.frames) > 1)} {_ranges(order)}"
            words = [(f"{order.text}: " * bool(order.text), ""), *outcome_words(order), (rows, styles.QUIET)]
            self._lines.write(order.frames[0], order.time, order.point, order.broadcast, words)
        self._out.flush()

    def close(self) -> None:
        if self._records:
            self._records.close()

    def tally(self) -> str:
        counts = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in self.outcomes.most_common())
        return f"{count_of(self.outcomes.total(), 'order')}: {counts}"


def order_object(order: Order) -> dict[str, object]:
    return dict(zip(_COLUMNS, _cells(order, "jsonl"), strict=True))


def _cells(order: Order, format: str) -> tuple[object, ...]:
    frames = " ".join(map(str, order.frames)) if format == "csv" else list(order.frames)
    outcome = order.text, order.outcome, in_seconds(order.operating_time), order.missing, order.reason
    return sheet_time(order.time), in_seconds(order.time), *order.point.cells, *outcome, frames


def outcome_words(order: Order) -> list[Span]:
    spans = [(order.outcome.replace("_", " "), styles.DAMAGE if order.is_fault else styles.HEADING)]
    if order.operating_time is not None:
        spans.append((f" in {span_text(order.operating_time)}", ""))
    # The reason for a fault names the missing step already.
    missing = f"no {order.missing} seen" if order.missing and order.outcome == "accepted" else ""
    if details := "; ".join(filter(None, (missing, order.reason))):
        spans.append((f" ({details})", ""))
    return spans


def _ranges(order: Order) -> str:
    runs: list[list[int]] = []
    for row in order.frames:
        if runs and runs[-1][-1] == row - 1:
            runs[-1][1:] = [row]
        else:
            runs.append([row])
    return ", ".join("-".join(map(str, run)) for run in runs)
