"""The times that were measured under each plan, beside those that the controller's tables give it."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import Final

from trafana.model import Row
from trafana.model.junction import Timing
from trafana.plant.signals.lengths import Lengths
from trafana.plant.signals.results import GroupTimes, Measure, PlanChange, PlanTimes, Subject
from trafana.plant.signals.track import Track

_MAX_PLANS: Final = 64
_MAX_CHANGES: Final = 1000
_MAX_CONFIGURED: Final = 256
_AGREEMENT: Final = 0.1
_COLUMNS: Final = ("green", "amber", "red", "all red")

_Configured = dict[tuple[str, int, str], float]
"""By the group's kind and number, and what is timed. The cycle is of no group."""
_CYCLE: Final = ("", 0, "cycle")


class Times:
    """Of one plan, or of the whole capture."""

    def __init__(self, plan: int | None = None, title: str = "", since: int | None = None) -> None:
        self.plan, self.title, self.since = plan, title, since
        self.configured: _Configured = {}
        self.lengths: defaultdict[Track, defaultdict[str, Lengths]] = defaultdict(lambda: defaultdict(Lengths))
        """By the group, and what is timed."""

    def amber_of(self, group: Subject) -> float | None:
        return self.configured.get((group.kind, group.number, "amber"))

    def _has(self, group: Track, what: str) -> bool:
        return what in self.lengths.get(group, ())

    @property
    def is_empty(self) -> bool:
        return not self.lengths

    def of(self, groups: Iterable[Track]) -> list[GroupTimes]:
        return [GroupTimes(group.subject, *(self._measure(group, what) for what in _COLUMNS)) for group in groups]

    def _measure(self, group: Track, what: str) -> Measure:
        lengths = self.lengths[group][what] if self._has(group, what) else Lengths()
        return lengths.measure(self.configured.get((*group.subject[:2], what)))

    def cycle(self, kind: str) -> Measure:
        """From green to green, of the group that most others agree with: some are green twice a cycle, or on demand."""
        groups = [group for group in self.lengths if group.subject.kind == kind and self._has(group, "cycle")]
        in_order = [self.lengths[group]["cycle"] for group in sorted(groups, key=lambda group: group.subject)]
        cycles = [(lengths.median, lengths) for lengths in in_order]

        def support(candidate: tuple[int, Lengths]) -> tuple[int, bool]:
            median, lengths = candidate
            agreeing = sum(abs(other - median) <= _AGREEMENT * median for other, _ in cycles)
            return agreeing, lengths.is_steady

        return max(cycles, key=support, default=(0, Lengths()))[1].measure(self.configured.get(_CYCLE))


class Plans:
    """Without `totals`, `whole` stays empty."""

    def __init__(self, totals: bool) -> None:
        self._totals = totals
        self.whole = Times()
        self.running = Times(None, "before a plan was heard")
        self.changes: deque[PlanChange] = deque(maxlen=_MAX_CHANGES)
        self._all = [self.running]
        self._latest: dict[int, Times] = {}
        self._configured: dict[int, _Configured] = {}
        self._name = ""

    def measure(self, group: Track, what: str, length: int, began_under: object) -> None:
        """A length counts for a plan only if it began and ended under it."""
        if self._totals:
            self.whole.lengths[group][what].add(length)
        if began_under is self.running:
            self.running.lengths[group][what].add(length)

    def run(self, row: Row, plan: int, name: str) -> None:
        """Takes a change to another plan."""
        self._name = name
        known = self._latest.get(plan)
        if known and not _contradicts(known.configured, self._configured.get(plan, {})):
            self.running = known
            known.configured.update(self._configured.get(plan, {}))
            self.changes.append(PlanChange(row.time, row.number, plan, known.title))
        else:
            self._begin(row, plan)

    def _begin(self, row: Row, plan: int) -> None:
        self.running = Times(plan, self._name + ", retimed" * (plan in self._latest), row.time)
        self.running.configured.update(self._configured.get(plan, {}))
        self.changes.append(PlanChange(row.time, row.number, plan, self.running.title))
        if len(self._all) < _MAX_PLANS:
            self._all.append(self.running)
            self._latest[plan] = self.running

    def learn(self, row: Row, kind: str, number: int, timing: Timing) -> None:
        plan, value = timing.plan, timing.value
        if plan is None or (plan not in self._configured and len(self._configured) >= _MAX_CONFIGURED):
            return
        configured = self._configured.setdefault(plan, {})
        key = _CYCLE if timing.what == "cycle" else (kind, number, timing.what)
        if value is None or isinstance(value, tuple):
            configured.pop(key, None)
            return
        configured[key] = value
        times = self._latest.get(plan)
        if times is None:
            return
        is_new = times.configured[key] != value if key in times.configured else timing.written
        if times.is_empty or not is_new:
            times.configured[key] = value
        elif times is self.running:
            self._begin(row, plan)

    def results(self, groups: list[Track], kind: str) -> list[PlanTimes]:
        return [
            PlanTimes(times.plan, times.title, times.since, times.cycle(kind), times.of(groups))
            for times in self._all
            if not times.is_empty
        ]


def _contradicts(before: _Configured, now: Mapping[tuple[str, int, str], float]) -> bool:
    return any(before.get(key, value) != value for key, value in now.items())
