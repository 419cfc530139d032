"""Comparisons, sets, `contains` and `matches`, over every occurrence of a field."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Final, NamedTuple

from trafana.filter.errors import FilterError
from trafana.filter.literals import ranges
from trafana.filter.names import Names, Predicate, nearest
from trafana.filter.operand import NOUNS, Operand
from trafana.filter.syntax import LEAVES, SyntaxNode
from trafana.filter.values import Values, byte_order
from trafana.model import Row

_EQUALITIES: Final = ("==", "===", "!=", "!==")
_FOR_ALL: Final = ("===", "!=")
OPERATORS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "==": operator.eq,
    "===": operator.eq,
    "!=": operator.ne,
    "!==": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MIRRORED: Final = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Test(NamedTuple):
    holds: Predicate
    by_frame: bool
    """Rows that share a frame get the same answer."""


class Relations:
    def __init__(self, names: Names, values: Values) -> None:
        self._names = names
        self._values = values

    def test(self, node: SyntaxNode) -> Test:
        left, right = node.parts
        every = node.quantifier == "all" if node.quantifier else node.kind in _FOR_ALL
        if node.kind == "in":
            return self._membership(self._values.operand(left), right.parts, every)
        if node.kind in ("contains", "matches"):
            subject = self._searchable(left, node.kind)
            if node.kind == "contains":
                # In Wireshark a field of bytes contains "", but text and protocols do not.
                is_protocol = left.kind == "word" and subject.field is None
                contains = operator.contains if subject.kind == "bytes" and not is_protocol else _contains_some
                return _related(*self._whole_and_part(subject, right), contains, every)
            from trafana.filter.patterns import compile_pattern

            token = right.token if right.kind in LEAVES else right.token._replace(place=right.place)
            return _quantified(subject, compile_pattern(token, for_bytes=subject.kind == "bytes"), every)
        if node.kind in _EQUALITIES:
            for subject_node, other in ((left, right), (right, left)):
                if self._is_field_and_literal(subject_node, other):
                    subject = self._values.operand(subject_node)
                    return self._membership(subject, [other], every, outside=node.kind[0] == "!")
        return self._comparison(node, every)

    def _is_field_and_literal(self, field: SyntaxNode, other: SyntaxNode) -> bool:
        return field.kind == "word" and self._names.is_field(field.token.text) and self._is_literal(other)

    def _is_literal(self, node: SyntaxNode) -> bool:
        return node.kind in LEAVES and self._values.is_constant(node)

    def _searchable(self, node: SyntaxNode, keyword: str) -> Operand:
        subject = self._values.operand(node)
        if subject.field and subject.field.values:
            return subject.each("text", subject.field.values.get)
        if subject.kind not in ("bytes", "text"):
            way_out = f"compare it with ==, or write string({node.place}) {keyword} ..."
            raise FilterError(node.place, f"{node.place} is {NOUNS[subject.kind]}, not text or bytes", way_out)
        return subject

    def _whole_and_part(self, whole: Operand, node: SyntaxNode) -> tuple[Operand, Operand]:
        part = self._values.operand(node, whole)
        if part.kind not in ("bytes", "text"):
            raise FilterError(node.place, f"{node.place} is {NOUNS[part.kind]}", "'contains' takes text or bytes")
        return (whole, part) if whole.kind == part.kind else (whole.as_bytes(), part.as_bytes())

    def _comparison(self, node: SyntaxNode, every: bool) -> Test:
        left, right = self._values.alike(node.parts)
        if node.kind in _MIRRORED:
            if any(side.field and side.field.name == "trafana.severity" for side in (left, right)):
                way_out = 'write trafana.severity in {"warning", "error"}'
                raise FilterError(node.token.place, "severities are text, which is ordered by the alphabet", way_out)
            if left.kind == "bytes":
                left, right = left.each("bytes", byte_order), right.each("bytes", byte_order)
            if right.fixed:
                return _quantified(left, partial(OPERATORS[_MIRRORED[node.kind]], right.fixed[0]), every)
        return _related(left, right, OPERATORS[node.kind], every)

    def _membership(
        self, subject: Operand, members: Sequence[SyntaxNode], every: bool, *, outside: bool = False
    ) -> Test:
        points: set[Any] = set()
        spans: list[tuple[Any, Any]] = []
        varying: list[list[Operand]] = []
        for member in members:
            if self._is_literal(member):
                found = self._literal_ranges(subject, member)
            else:
                ends = [self._end(subject, end) for end in (member.parts if member.kind == "range" else [member])]
                if ends[0].fixed is None or ends[-1].fixed is None:
                    varying.append(ends)
                    continue
                found = list(zip(ends[0].fixed, ends[-1].fixed, strict=False))
            points.update(low for low, high in found if low == high)
            spans += [(low, high) for low, high in found if low != high]
        inside = _inside(points, spans, subject)
        if not varying:
            return _quantified(subject, (lambda value: not inside(value)) if outside else inside, every)

        def holds(row: Row) -> object:
            own = [(low, high) for ends in varying for low in ends[0].read(row) for high in _highs(ends, low, row)]
            return _quantified(subject, _inside(points, spans + own, subject), every).holds(row)

        return Test(holds, subject.by_frame and all(end.by_frame for ends in varying for end in ends))

    def _end(self, subject: Operand, node: SyntaxNode) -> Operand:
        end = self._values.operand(node, subject)
        if end.kind != subject.kind:
            raise FilterError(node.place, f"{node.place} is {NOUNS[end.kind]}", f"give {NOUNS[subject.kind]}")
        return end

    def _literal_ranges(self, subject: Operand, node: SyntaxNode) -> Sequence[tuple[Any, Any]]:
        """A value that the field can never have is a mistake, which would otherwise just find nothing."""
        self._values.check_spelling(node)
        found = ranges(node.token, subject)
        field, value = subject.field, found[0][0]
        if field and subject.kind == "text" and not self._names.can_be(field.name, value):
            choices = self._names.choices(field.name)
            listed = "`trafana findings` names those of a capture" if len(choices) > 8 else f"use {', '.join(choices)}"
            raise FilterError(node.place, f"{field.name} is never {node.place}", nearest(value, choices, listed))
        if field and "int" in field.type and value > (greatest := (1 << 8 * field.size - field.signed) - 1):
            raise FilterError(node.place, f"{field.name} is never {node.place}", f"its greatest value is {greatest}")
        return found


def _related(left: Operand, right: Operand, compare: Callable[[Any, Any], Any], every: bool) -> Test:
    if right.fixed:
        wanted = right.fixed[0]
        return _quantified(left, lambda value: compare(value, wanted), every)
    quantify = all if every else any

    def holds(row: Row) -> object:
        lefts, rights = left.read(row), right.read(row)
        return lefts and rights and quantify(compare(one, other) for one in lefts for other in rights)

    return Test(holds, left.by_frame and right.by_frame)


def _contains_some(whole: Any, part: Any) -> bool:
    return bool(part) and part in whole


def _highs(ends: Sequence[Operand], low: Any, row: Row) -> Sequence[Any]:
    return ends[1].read(row) if len(ends) == 2 else (low,)


def _inside(points: set[Any], spans: Sequence[tuple[Any, Any]], subject: Operand) -> Callable[[Any], bool]:
    if not spans:
        return points.__contains__
    if subject.kind == "bytes":
        ordered = [(byte_order(low), byte_order(high)) for low, high in spans]
        return lambda data: data in points or any(low <= byte_order(data) <= high for low, high in ordered)

    def inside(value: Any) -> bool:
        for low, high in spans:  # a generator would take three times as long
            if low <= value <= high:
                return True
        return value in points

    return inside


def _quantified(subject: Operand, passes: Callable[[Any], object], every: bool) -> Test:
    """A field that is absent passes no test."""
    read = subject.read

    def for_all(row: Row) -> object:
        values = read(row)
        return values and all(map(passes, values))

    def for_any(row: Row) -> bool:
        for value in read(row):  # noqa: SIM110 (quicker than any() for the usual single value)
            if passes(value):
                return True
        return False

    return Test(for_all if every else for_any, subject.by_frame)
