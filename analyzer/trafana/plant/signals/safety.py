"""The four safety checks of one junction.

A finding needs proof. A colour that polls saw may have lasted from the last poll before it to the first one after it,
and is short only if even that is under its least time.

The controller's tables may be heard late. So the shortest colours, and the greens that went together, are kept until a
table is first read, and are judged then. A table that is written says nothing of the time before, and a controller may
finish its cycle before it obeys, so a stricter time applies only from a group's second green after it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import ceil
from typing import Final, NamedTuple

from trafana.model import SECOND
from trafana.model.junction import Timing
from trafana.model.site import Junction
from trafana.plant.signals.results import Subject, Unsafe

USUAL_LEAST_AMBER: Final = 3.0

_EXAMPLES: Final = 10
_MAX_UNJUDGED: Final = 32
_MAX_PAIRS: Final = 4096
_TABLES: Final = "the controller's tables give"
_SITE: Final = "the site file gives"

_Where = tuple[int, int, int | None]
"""Two rows and a time."""


class Least(NamedTuple):
    seconds: float = 0
    source: str = ""


_USUAL: Final = {"green": Least(0.0), "amber": Least(USUAL_LEAST_AMBER)}


@dataclass(slots=True)
class _Occurrences:
    count: int = 0
    examples: list[_Where] = field(default_factory=list)
    shortest: tuple[float, float, Least] | None = None
    """The most that it can have lasted, what was measured, and what it is held to."""

    def note(self, where: _Where, shortest: tuple[float, float, Least] | None = None) -> None:
        self.count += 1
        if shortest and (self.shortest is None or shortest < self.shortest):
            self.shortest = shortest
        if len(self.examples) < _EXAMPLES or where[0] < self.examples[-1][0]:
            self.examples = sorted([*self.examples, where], key=lambda example: example[0])[:_EXAMPLES]

    def add(self, other: "_Occurrences") -> None:
        self.count += other.count
        self.examples = sorted(self.examples + other.examples, key=lambda example: example[0])[:_EXAMPLES]
        self.shortest = min(filter(None, (self.shortest, other.shortest)), default=None)


class _Limits:
    """The least time of one colour of one group."""

    def __init__(self) -> None:
        self.of_tables: float | None = None
        self.of_plan: float | None = None
        self.asked = 0.0
        """The greater of those two."""
        self.at_greens = (0.0, 0.0)
        """What the tables asked at the group's two latest greens."""
        self.unjudged: dict[float, _Occurrences] | None = {}
        """By the most that they can have lasted, until the tables are heard."""

    def ask(self, of_tables: float | None, of_plan: float | None) -> None:
        self.of_tables, self.of_plan = of_tables, of_plan
        self.asked = max(of_tables or 0, of_plan or 0)


class SafetyChecks:
    def __init__(self, rules: Junction) -> None:
        self._rules = rules
        self.site_kind = ""
        """The kind of group that the site file's numbers refer to."""
        self._limits: dict[str, defaultdict[Subject, _Limits]] = {
            colour: defaultdict(_Limits) for colour in ("green", "amber")
        }
        self._strictest = {
            "green": max([0, *rules.least_green.values()]),
            "amber": max([USUAL_LEAST_AMBER, *rules.least_amber.values()]),
        }
        """The most that any group is held to, apart from the tables."""
        self._conflicts: dict[tuple[str, int], frozenset[int]] = {}
        self._together: defaultdict[tuple[Subject, Subject], _Occurrences] = defaultdict(_Occurrences)
        """Greens that went together before the tables of both groups were heard."""
        self._found: defaultdict[tuple[str, tuple[Subject, ...]], _Occurrences] = defaultdict(_Occurrences)
        self._sources: dict[tuple[Subject, ...], str] = {}
        self._with_amber: set[Subject] = set()

    # The rules

    def learn(self, group: Subject, timing: Timing) -> None:
        if timing.what == "conflicts":
            self._learn_conflicts(group, timing)
            return
        colour = timing.what.removeprefix("least ")
        if colour not in self._limits:
            return
        limits = self._limits[colour][group]
        limits.ask(None if isinstance(timing.value, tuple) else timing.value, limits.of_plan)
        unjudged, limits.unjudged = limits.unjudged, None
        if unjudged is None or timing.written or not limits.of_tables:
            return
        limits.at_greens = (limits.of_tables, limits.of_tables)
        for longest, seen in unjudged.items():
            if longest < limits.of_tables and seen.shortest:
                seen.shortest = (*seen.shortest[:2], Least(limits.of_tables, _TABLES))
                self._found[f"short_{colour}", (group,)].add(seen)

    def _learn_conflicts(self, group: Subject, timing: Timing) -> None:
        is_first = group[:2] not in self._conflicts
        others = self._conflicts[group[:2]] = frozenset(timing.value if isinstance(timing.value, tuple) else ())
        if is_first and not timing.written:
            for pair in [pair for pair in self._together if group in pair]:
                if pair[pair[0] == group].number in others:
                    self._sources.setdefault(pair, "the controller's tables say")
                    self._found["conflicting_greens", pair].add(self._together.pop(pair))

    def _least(self, group: Subject, colour: str) -> Least:
        times: Mapping[int | None, float] = self._rules.least_amber if colour == "amber" else self._rules.least_green
        given = times.get(group.number, times.get(None)) if times and group.kind == self.site_kind else None
        least = _USUAL[colour] if given is None else Least(given, _SITE)
        limits = self._limits[colour][group]
        of_tables = limits.asked and min(limits.asked, *limits.at_greens)
        return Least(of_tables, _TABLES) if of_tables > least.seconds else least

    # What was seen

    def green_starts(self, group: Subject, amber_of_plan: float | None) -> None:
        green, amber = self._limits["green"][group], self._limits["amber"][group]
        if amber_of_plan != amber.of_plan:
            amber.ask(amber.of_tables, amber_of_plan)
        green.at_greens = green.at_greens[1], green.asked
        amber.at_greens = amber.at_greens[1], amber.asked

    def amber_follows_green(self, group: Subject) -> None:
        self._with_amber.add(group)

    def lasted(self, group: Subject, colour: str, measured: int, longest: int, where: _Where) -> None:
        """A green or an amber that ended as it should."""
        limits, most = self._limits[colour][group], longest / SECOND
        may_be_short = most < limits.asked or most < self._strictest[colour]
        if may_be_short and most < (least := self._least(group, colour)).seconds:
            self._found[f"short_{colour}", (group,)].note(where, (most, measured / SECOND, least))
        elif (unjudged := limits.unjudged) is not None:
            rounded = -(-longest * 10 // SECOND) / 10
            if rounded not in unjudged and len(unjudged) >= _MAX_UNJUDGED:
                if rounded > max(unjudged):
                    return
                del unjudged[max(unjudged)]
            if (seen := unjudged.get(rounded)) is None:
                seen = unjudged[rounded] = _Occurrences(0, [], (most, measured / SECOND, Least()))
            seen.count += 1
            if len(seen.examples) < _EXAMPLES:
                seen.examples.append(where)

    def green_to_red(self, group: Subject, where: _Where, unseen: int | None) -> None:
        """`unseen` is the longest that an amber can have lasted between the samples, or None if there was none."""
        least = self._least(group, "amber")
        if unseen is None or unseen / SECOND < least.seconds:
            self._found["missing_amber", (group,)].note(where, ((unseen or 0) / SECOND, 0, least))

    def green_together(self, one: Subject, other: Subject, where: _Where) -> None:
        pair = (one, other) if one.number < other.number else (other, one)
        if one.kind == self.site_kind and (pair[0].number, pair[1].number) in self._rules.conflicts:
            self._sources.setdefault(pair, "the site file says")
        elif other.number in self._conflicts.get(one[:2], ()) or one.number in self._conflicts.get(other[:2], ()):
            self._sources.setdefault(pair, "the controller's tables say")
        else:
            is_open = one[:2] not in self._conflicts or other[:2] not in self._conflicts
            if is_open and (pair in self._together or len(self._together) < _MAX_PAIRS):
                self._together[pair].note(where)
            return
        self._found["conflicting_greens", pair].note(where)

    # The results

    def findings(self) -> list[Unsafe]:
        found = [
            Unsafe(
                name,
                groups,
                self._sentence(name, groups, seen),
                seen.count,
                sorted({row for example in seen.examples for row in example[:2]}),
                [example[2] for example in seen.examples if example[2] is not None],
            )
            for (name, groups), seen in self._found.items()
            if name != "missing_amber" or groups[0] in self._with_amber
        ]
        return sorted(found, key=lambda unsafe: unsafe.frames[0])

    def _sentence(self, name: str, groups: tuple[Subject, ...], seen: _Occurrences) -> str:
        who = " and ".join(group.name for group in groups)
        who = who[:1].upper() + who[1:]
        often = "once" if seen.count == 1 else f"{seen.count:,} times"
        if seen.shortest is None:
            return f"{who} were green together {often}, and {self._sources[groups]} that they conflict."
        most, measured, least = seen.shortest
        most = ceil(most * 10) / 10
        if name == "missing_amber":
            doubt = f" (none can have lasted {most:.1f} s)" if most else ""
            return f"{who} went from green to red with no amber {often}{doubt}, though it shows amber at other times."
        limit = f"the {least.seconds:g} s that {least.source}," if least.source else f"{least.seconds:g} s"
        colour = "an amber" if name == "short_amber" else "a green"
        length = f"{'the shortest' if seen.count > 1 else 'it'} measured {measured:.1f} s"
        return f"{who} had {colour} under {limit} {often}; {length}, and cannot have been over {most:.1f} s."

    def unchecked(self, groups: list[Subject], resolution: float | None) -> Iterator[str]:
        """`groups` are those that showed green."""
        own = [group for group in groups if group.kind == self.site_kind]
        if resolution is None:
            yield "No length was checked, since the capture does not tell how often the lamps were heard."
        elif resolution >= min((self._least(group, "amber").seconds for group in own), default=USUAL_LEAST_AMBER):
            yield f"Ambers were not checked: a poll every {resolution:.3g} s can miss a whole one."
        elif 2 * resolution >= USUAL_LEAST_AMBER:
            yield f"A poll every {resolution:.3g} s can show that an amber is missing, but hardly that one is short."
        if own and not self._rules.conflicts and not any(group[:2] in self._conflicts for group in own):
            yield "Conflicts were not checked: no table of them was heard, and no site file (--site) gives them."
        unseen = {number for pair in self._rules.conflicts for number in pair} - {group.number for group in own}
        if own and unseen:
            numbers = ", ".join(map(str, sorted(unseen)))
            yield f"The site file's conflicts with {self.site_kind} {numbers} were not checked: it was never lit."
        if own and not any(self._least(each, "green").seconds or self._limits["green"][each].asked for each in own):
            yield "Greens were not checked: no least green was heard, and no site file (--site) gives one."
