"""A trend as a chart of text, and its samples as CSV or JSON Lines."""

from typing import Final

from trafana.model import count_of
from trafana.model.moments import moment_text, spans_days
from trafana.plant.events import station_words
from trafana.plant.output.records import POINT_COLUMNS
from trafana.plant.trends import Trend, TrendSample
from trafana.render import styles
from trafana.render.page import Page
from trafana.render.sheets import in_seconds, sheet_time

SAMPLE_COLUMNS: Final = ("row", "time", "time_epoch", *POINT_COLUMNS, "value", "unit", "quality", "station_time")

_HEIGHT: Final = 8
_MOST_COLUMNS: Final = 160
_AXIS_LABEL_ROOM: Final = 24
# By the halves of a cell that are filled: none, the lower, the upper, both. Then a held value, the axes and a tick.
_UNICODE: Final = " ▄▀█·│└─┬"
_ASCII: Final = " .'#-|+-+"


def sample_cells(sample: TrendSample) -> tuple[object, ...]:
    value = float(f"{sample.value:.10g}") if isinstance(sample.value, float) else sample.value
    when = sheet_time(sample.time), in_seconds(sample.time)
    return sample.row, *when, *sample.point.cells, value, sample.unit, sample.quality, sample.station_time


def write_trends(page: Page, trends: list[Trend]) -> None:
    """The charts share one time axis, so that they can be read together."""
    drawn = [trend for trend in trends if trend.buckets]
    margin = max((len(_number(value)) for trend in drawn for value in (trend.least, trend.greatest)), default=0)
    several_lines = len({trend.point.line for trend in trends}) > 1
    for trend in trends:
        point = trend.point
        who = station_words(point.station, point.station_name)
        page.heading("  ".join(filter(None, (point.line * several_lines, who, point.name))))
        if not trend.buckets:
            page.paragraph((f"All of its {count_of(trend.doubtful, 'value')} were doubtful.", ""))
            continue
        alike = [each for each in drawn if each.is_timed == trend.is_timed]
        span = min(each.buckets[0].start for each in alike), max(each.buckets[-1].end for each in alike)
        page.paragraph((_figures(trend, span), ""))
        if trend.count > 1:
            _draw(page, trend, span, margin)


def _figures(trend: Trend, span: tuple[int, int]) -> str:
    unit = f" {trend.unit}".rstrip()
    least, greatest = (
        f"{_number(value)}{unit} at {_place(trend, place, span)}"
        for value, place in ((trend.least, trend.least_at), (trend.greatest, trend.greatest_at))
    )
    count = count_of(trend.count, "value") + f", and {trend.doubtful:,} doubtful left out" * bool(trend.doubtful)
    return f"least {least}, greatest {greatest}, mean {_number(float(f'{trend.mean:.5g}'))}{unit}; {count}"


def _draw(page: Page, trend: Trend, span: tuple[int, int], margin: int) -> None:
    """A column spans the values of its stretch of time. Where none was heard, dots carry on the last."""
    *halves, held, upright, corner, level, tick = tuple(_UNICODE if page.is_unicode else _ASCII)
    width = max(min(page.width - margin - 3, _MOST_COLUMNS), 10)
    height = _HEIGHT if trend.greatest > trend.least else 1

    def column_of(place: int) -> int:
        return (place - span[0]) * (width - 1) // max(span[1] - span[0], 1)

    def half_of(value: float) -> int:
        return round((value - trend.least) / (trend.greatest - trend.least) * (2 * height - 1)) if height > 1 else 0

    columns: dict[int, tuple[int, int, int]] = {}
    for bucket in trend.buckets:
        for column in range(column_of(bucket.start), column_of(bucket.end) + 1):
            low, high, _ = columns.get(column, (2 * height, 0, 0))
            columns[column] = min(low, half_of(bucket.least)), max(high, half_of(bucket.greatest)), half_of(bucket.last)
    grid = [[" "] * width for _ in range(height)]
    last = 0
    for column in range(min(columns), max(columns) + 1):
        if column not in columns:
            grid[last // 2][column] = held
            continue
        low, high, last = columns[column]
        for line in range(low // 2, high // 2 + 1):
            grid[line][column] = halves[(low <= 2 * line) + 2 * (high > 2 * line)]
    labels = {height - 1: _number(trend.greatest), 0: _number(trend.least)}
    for line in reversed(range(height)):
        lead = f"{labels.get(line, ''):>{margin}} {upright}"
        page.paragraph(("".join(grid[line]).rstrip(), "cyan"), lead=(lead, styles.QUIET))
    steps = max(width // _AXIS_LABEL_ROOM, 1)
    axis, times = [level] * width, ""
    for step in range(steps + 1):
        column = step * (width - 1) // steps
        words = _place(trend, span[0] + (span[1] - span[0]) * column // (width - 1), span)
        start = min(max(column - len(words) // 2, 0), width - len(words))
        if (start > len(times) and not times.endswith(words)) or not step:
            axis[column], times = tick, times.ljust(start) + words
    page.paragraph(lead=(f"{'':{margin}} {corner}{''.join(axis)}", styles.QUIET))
    page.paragraph(lead=(f"{'':{margin}}  {times}", styles.QUIET))


def _place(trend: Trend, place: int, span: tuple[int, int]) -> str:
    return moment_text(place, date=spans_days(*span)) if trend.is_timed else f"row {place}"


def _number(value: float) -> str:
    return f"{value:.10g}"
