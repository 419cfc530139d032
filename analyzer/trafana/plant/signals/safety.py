"""The four safety checks of one junction.

A finding needs proof. A colour that polls saw may have lasted from the last poll before it to the first one after it,
and is short only if even that is under its least time.

The controller's tables may be heard late. So the shortest colours, and the greens that went together, are kept until a
table is first read, and are judged then. A table that is written says nothing of the time before, and a controller may
finish its cycle before it obeys, so a stricter time applies only from a group's second green after it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil
from typing import Final, NamedTuple

from trafana.model import SECOND
from trafana.model.junction import Timing
from trafana.model.site import Junction
from trafana.plant.signals.results import Subject, Unsafe
from trafana.plant.signals.sampling import Change

USUAL_LEAST_AMBER: Final = 3.0

_EXAMPLES: Final = 10
_MAX_UNJUDGED: Final = 32
_MAX_PAIRS: Final = 4096
_TENTH: Final = SECOND // 10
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

    __slots__ = ("asked", "at_greens", "given", "is_changing", "least", "of_plan", "of_tables", "short", "unjudged")

    def __init__(self, usual: Least) -> None:
        self.given = usual
        """Apart from the tables."""
        self.of_tables: float | None = None
        self.of_plan: float | None = None
        self.asked = 0.0
        """The greater of those two."""
        self.at_greens = (0.0, 0.0)
        """What the tables asked at the group's two latest greens."""
        self.is_changing = False
        """One of those differs from `asked`."""
        self.least = usual
        """What follows from all that. Call `update` after any change."""
        self.short: _Occurrences | None = None
        self.unjudged: dict[int, _Occurrences] | None = {}
        """By the most that they can have lasted, in tenths of a second, until the tables are heard."""

    def update(self) -> None:
        self.asked = asked = max(self.of_tables or 0, self.of_plan or 0)
        self.is_changing = self.at_greens != (asked, asked)
        of_tables = min(asked, *self.at_greens)
        self.least = Least(of_tables, _TABLES) if of_tables > self.given.seconds else self.given

    def pass_green(self) -> None:
        self.at_greens = self.at_greens[1], self.asked
        self.update()


class CheckedGroup:
    """A signal group as the checks know it. Its track holds it, so that a change of colour needs no search."""

    __slots__ = ("amber", "green", "key", "number", "shows_amber", "subject")

    def __init__(self, subject: Subject) -> None:
        self.subject, self.key, self.number = subject, subject[:2], subject.number
        self.green, self.amber = _Limits(_USUAL["green"]), _Limits(_USUAL["amber"])
        self.shows_amber = False
        """An amber has followed its green."""

    def start_green(self, amber_of_plan: float | None) -> None:
        green, amber = self.green, self.amber
        if amber_of_plan is not amber.of_plan:
            amber.of_plan = amber_of_plan
            amber.update()
        if green.is_changing:
            green.pass_green()
        if amber.is_changing:
            amber.pass_green()


_Pair = tuple[CheckedGroup, CheckedGroup]


class SafetyChecks:
    def __init__(self, rules: Junction) -> None:
        self._rules = rules
        self.site_kind = ""
        """The kind of group that the site file's numbers refer to."""
        self._groups: dict[Subject, CheckedGroup] = {}
        self._conflicts: dict[tuple[str, int], frozenset[int]] = {}
        self._together: defaultdict[_Pair, _Occurrences] = defaultdict(_Occurrences)
        """Greens that went together before the tables of both groups were heard."""
        self._found: defaultdict[tuple[str, tuple[CheckedGroup, ...]], _Occurrences] = defaultdict(_Occurrences)
        self._sources: dict[tuple[CheckedGroup, ...], str] = {}

    # The rules

    def group(self, subject: Subject) -> CheckedGroup:
        if subject not in self._groups:
            self._groups[subject] = CheckedGroup(subject)
            self._apply_site(self._groups[subject])
        return self._groups[subject]

    def set_site_kind(self, kind: str) -> None:
        self.site_kind = kind
        for group in self._groups.values():
            self._apply_site(group)

    def _apply_site(self, group: CheckedGroup) -> None:
        rules, is_meant = self._rules, group.subject.kind == self.site_kind
        for colour, limits, times in (
            ("green", group.green, rules.least_green),
            ("amber", group.amber, rules.least_amber),
        ):
            given = times.get(group.number, times.get(None)) if is_meant else None
            limits.given = _USUAL[colour] if given is None else Least(given, _SITE)
            limits.update()

    def learn(self, subject: Subject, timing: Timing) -> None:
        colour = timing.what.removeprefix("least ")
        if timing.what == "conflicts":
            self._learn_conflicts(subject, timing)
        elif colour in _USUAL:
            self._learn_least(self.group(subject), colour, timing)

    def _learn_least(self, group: CheckedGroup, colour: str, timing: Timing) -> None:
        limits = group.green if colour == "green" else group.amber
        limits.of_tables = None if isinstance(timing.value, tuple) else timing.value
        unjudged, limits.unjudged = limits.unjudged, None
        if unjudged is not None and not timing.written and limits.of_tables:
            limits.at_greens = (limits.of_tables, limits.of_tables)
            for tenths, seen in unjudged.items():
                if tenths / 10 < limits.of_tables and seen.shortest:
                    seen.shortest = (*seen.shortest[:2], Least(limits.of_tables, _TABLES))
                    self._found[f"short_{colour}", (group,)].add(seen)
        limits.update()

    def _learn_conflicts(self, subject: Subject, timing: Timing) -> None:
        is_first = subject[:2] not in self._conflicts
        others = self._conflicts[subject[:2]] = frozenset(timing.value if isinstance(timing.value, tuple) else ())
        if is_first and not timing.written:
            group = self._groups.get(subject)
            for pair in [pair for pair in self._together if group in pair]:
                if pair[pair[0] is group].number in others:
                    self._sources.setdefault(pair, "the controller's tables say")
                    self._found["conflicting_greens", pair].add(self._together.pop(pair))

    # What was seen

    def lasted(self, group: CheckedGroup, colour: str, since: Change, end: Change) -> None:
        """A green or an amber that ended as it should."""
        limits = group.green if colour == "green" else group.amber
        longest, least = end.time - since.earliest, limits.least
        most = longest / SECOND
        if most < least.seconds:
            if limits.short is None:
                limits.short = self._found[f"short_{colour}", (group,)]
            limits.short.note((since.row, end.row, since.time), (most, (end.time - since.time) / SECOND, least))
        elif (unjudged := limits.unjudged) is not None:
            tenths = -(longest // -_TENTH)
            if (seen := unjudged.get(tenths)) is None:
                if len(unjudged) >= _MAX_UNJUDGED:
                    if tenths > max(unjudged):
                        return
                    del unjudged[max(unjudged)]
                seen = unjudged[tenths] = _Occurrences(0, [], (most, (end.time - since.time) / SECOND, Least()))
            seen.count += 1
            if seen.count <= _EXAMPLES:
                seen.examples.append((since.row, end.row, since.time))

    def green_to_red(self, group: CheckedGroup, where: _Where, unseen: int | None) -> None:
        """`unseen` is the longest that an amber can have lasted between the samples, or None if there was none."""
        least = group.amber.least
        if unseen is None or unseen / SECOND < least.seconds:
            self._found["missing_amber", (group,)].note(where, ((unseen or 0) / SECOND, 0, least))

    def green_together(self, one: CheckedGroup, other: CheckedGroup, where: _Where) -> None:
        pair = (one, other) if one.number < other.number else (other, one)
        given, ones, others = self._rules.conflicts, self._conflicts.get(one.key), self._conflicts.get(other.key)
        if given and one.subject.kind == self.site_kind and (pair[0].number, pair[1].number) in given:
            self._sources.setdefault(pair, "the site file says")
        elif (ones and other.number in ones) or (others and one.number in others):
            self._sources.setdefault(pair, "the controller's tables say")
        else:
            if (ones is None or others is None) and (len(self._together) < _MAX_PAIRS or pair in self._together):
                self._together[pair].note(where)
            return
        self._found["conflicting_greens", pair].note(where)

    # The results

    def findings(self) -> list[Unsafe]:
        found = [
            Unsafe(
                name,
                tuple(group.subject for group in groups),
                self._sentence(name, groups, seen),
                seen.count,
                sorted({row for example in seen.examples for row in example[:2]}),
                [example[2] for example in seen.examples if example[2] is not None],
            )
            for (name, groups), seen in self._found.items()
            if name != "missing_amber" or groups[0].shows_amber
        ]
        return sorted(found, key=lambda unsafe: unsafe.frames[0])

    def _sentence(self, name: str, groups: tuple[CheckedGroup, ...], seen: _Occurrences) -> str:
        who = " and ".join(group.subject.name for group in groups)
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
        own = [self.group(subject) for subject in groups if subject.kind == self.site_kind]
        if resolution is None:
            yield "No length was checked, since the capture does not tell how often the lamps were heard."
        elif resolution >= min((group.amber.least.seconds for group in own), default=USUAL_LEAST_AMBER):
            yield f"Ambers were not checked: a poll every {resolution:.3g} s can miss a whole one."
        elif 2 * resolution >= USUAL_LEAST_AMBER:
            yield f"A poll every {resolution:.3g} s can show that an amber is missing, but hardly that one is short."
        if own and not self._rules.conflicts and not any(group.key in self._conflicts for group in own):
            yield "Conflicts were not checked: no table of them was heard, and no site file (--site) gives them."
        unseen = {number for pair in self._rules.conflicts for number in pair} - {group.number for group in own}
        if own and unseen:
            numbers = ", ".join(map(str, sorted(unseen)))
            yield f"The site file's conflicts with {self.site_kind} {numbers} were not checked: it was never lit."
        if own and not any(group.green.least.seconds or group.green.asked for group in own):
            yield "Greens were not checked: no least green was heard, and no site file (--site) gives one."
