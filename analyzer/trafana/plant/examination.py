"""Both verdicts on a capture, the line's and the plant's, from one reading of it."""

from trafana.diagnosis.capture_statistics import CaptureStatistics
from trafana.model import Notify, Row, Site
from trafana.plant.analyses import standard_analyses
from trafana.plant.tracker import PlantTracker
from trafana.registry import Registry


class Examination:
    """Give `add` every row, decoded with FOR_THE_PLANT, and then call `line.end`."""

    def __init__(self, registry: Registry, site: Site | None, notify: Notify, feedback_within: float | None) -> None:
        self.line = CaptureStatistics(site)
        analyses = standard_analyses(site)
        self.plant = PlantTracker(
            registry,
            site,
            notify,
            value_events=False,
            all_sightings=False,
            analyses=analyses,
            feedback_within=feedback_within,
        )

    def add(self, rows: list[Row]) -> None:
        self.line.add(rows)
        self.plant.add(rows)
