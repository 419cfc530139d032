"""Events, orders and the diagnosis, as the dicts that the commands print as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any, TypedDict, Unpack

from trafana.api.setup import Options, PathLike, Setup, files_of, notify
from trafana.diagnosis.output.statistics_json import statistics_json
from trafana.model import FOR_THE_PLANT, TrafanaError
from trafana.pipeline.reader import CaptureReader
from trafana.plant.examination import Examination
from trafana.plant.output.events import event_object
from trafana.plant.output.orders import order_object
from trafana.plant.output.verdict import verdict_json
from trafana.plant.tracker import PlantTracker


class Keywords(TypedDict, total=False):
    """As for `read`."""

    protocol: str
    options: Options | None
    names: PathLike | None
    site: PathLike | None
    dissectors: Sequence[PathLike]


def read_events(
    *paths: PathLike, initial: bool = False, format: str = "auto", **keywords: Unpack[Keywords]
) -> Iterator[dict[str, Any]]:
    """Yields each change and command in the plant. With `initial`, each point's first value is an event too."""
    setup = Setup(**keywords)
    reader = setup.reader(files_of(paths, format), FOR_THE_PLANT)
    tracker = PlantTracker(setup.registry, setup.site, notify, initial=initial)
    return (event_object(event) for rows in reader.rows() for event in tracker.add(rows))


def read_orders(
    *paths: PathLike, feedback_within: float | None = None, format: str = "auto", **keywords: Unpack[Keywords]
) -> Iterator[dict[str, Any]]:
    """Yields each order once its outcome is known, in the order in which they began."""
    setup = Setup(**keywords)
    reader = setup.reader(files_of(paths, format), FOR_THE_PLANT)
    tracker = PlantTracker(setup.registry, setup.site, notify, only="orders", feedback_within=feedback_within)
    return _orders(reader, tracker)


def _orders(reader: CaptureReader, tracker: PlantTracker) -> Iterator[dict[str, Any]]:
    try:
        for rows in reader.rows():
            tracker.add(rows)
            yield from map(order_object, tracker.take_orders())
    except TrafanaError:
        yield from map(order_object, tracker.orders())
        raise
    yield from map(order_object, tracker.orders())


def diagnose(
    *paths: PathLike, feedback_within: float | None = None, format: str = "auto", **keywords: Unpack[Keywords]
) -> dict[str, Any]:
    """The verdicts on the line and on the plant, with their figures. A file that is cut short raises TrafanaError."""
    setup = Setup(**keywords)
    reader = setup.reader(files_of(paths, format), FOR_THE_PLANT)
    examined = Examination(setup.registry, setup.site, notify, feedback_within)
    for rows in reader.rows():
        examined.add(rows)
    examined.line.end(reader.last_marks, None, reader.left_out)
    return statistics_json(examined.line.statistics(), None) | verdict_json(examined.plant.verdict())
