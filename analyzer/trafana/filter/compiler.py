"""Compiles a display filter into a test on rows. The test is made of closures: no text becomes Python."""

from collections.abc import Callable, Mapping, Sequence
from typing import Final, NamedTuple

from trafana.filter.errors import FilterError
from trafana.filter.names import Names, Predicate
from trafana.filter.relations import Relations, Test
from trafana.filter.syntax import ARITHMETIC, LOGIC, RELATIONS, SyntaxNode, parse
from trafana.filter.values import Values
from trafana.filter.versions import version_hints
from trafana.model import Field, Frame, Row
from trafana.schema import Protocol

MAX_CACHED_BYTES: Final = 1 << 19
_FRAME_COST: Final = 128


class Filter(NamedTuple):
    text: str
    matches: Callable[[Row], bool]
    fields: frozenset[str]
    """Those that it reads. It is quick only if the Analyzer was told to pick them."""
    hints: Sequence[str]
    """About parts that are valid but may not mean what was meant."""
    by_frame: bool = False
    """It reads nothing of a row but its frame."""


def compile_filter(text: str, fields: Mapping[str, Field], protocols: Sequence[Protocol] = ()) -> Filter:
    """Takes a Registry's `fields` and `protocols`. An empty filter matches every row; a mistake raises FilterError."""
    tree = parse(text)
    if tree is None:
        return Filter(text, lambda row: True, frozenset(), ())
    names = Names(fields, protocols)
    compiler = _Compiler(names)
    matches, by_frame = compiler.whole(tree)
    hints = [*compiler.hints, *version_hints(tree, Values(names))]
    return Filter(text, matches, frozenset(names.fields_read), list(dict.fromkeys(hints)), by_frame)


def filter_names(fields: Mapping[str, Field], protocols: Sequence[Protocol] = ()) -> list[str]:
    """Every field, protocol and finding that a filter can name, as for completion."""
    return list(dict.fromkeys(Names(fields, protocols)))


class _Compiler:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._values = Values(names)
        self._relations = Relations(names, self._values)
        self._answers = _Answers()
        self.hints: list[str] = []

    def whole(self, tree: SyntaxNode) -> tuple[Callable[[Row], bool], bool]:
        holds, by_frame = self._test(tree)
        return self._answers.keep(holds) if by_frame else lambda row: bool(holds(row)), by_frame

    def _test(self, node: SyntaxNode) -> Test:
        if node.kind in LOGIC:
            return self._logic(node)
        if node.kind == "not":
            holds, by_frame = self._test(node.parts[0])
            return Test(lambda row: not holds(row), by_frame)
        if node.kind in RELATIONS:
            return self._relations.test(node)
        if node.kind == "word" and not self._names.is_field(name := node.token.text):
            if present := self._names.protocol_test(name):
                return Test(present, True)
            if self._names.is_finding(name):
                self._names.fields_read.add("trafana.finding")
                return Test(lambda row: row.findings and any(each.kind.name == name for each in row.findings), False)
        return self._bare_value(node)

    def _bare_value(self, node: SyntaxNode) -> Test:
        """A field or a slice is tested for presence, and a calculation for not being zero."""
        operand = self._values.operand(node)
        if node.kind == "call":
            raise FilterError(node.place, f"{node.place} is a value, not a test", "compare it with something")
        if node.kind in ARITHMETIC or node.kind == "negate":
            read, is_set = operand.read, any if operand.kind == "bytes" else bool
            return Test(lambda row: any(map(is_set, read(row))), operand.by_frame)
        if node.kind == "slice":
            cut = operand.read
            return Test(lambda row: any(cut(row)), operand.by_frame)
        if operand.field and operand.field.type == "flag":
            name = operand.field.name
            self.hints.append(f"{name} alone matches whether it is set or not, as in Wireshark; try {name} == 1")
        return Test(operand.read, operand.by_frame)

    def _logic(self, node: SyntaxNode) -> Test:
        tests = [self._test(part) for part in node.parts]
        join = _JOINS[node.kind]
        shared = [test.holds for test in tests if test.by_frame]
        own = [test.holds for test in tests if not test.by_frame]
        if not own:
            return Test(join(shared), True)
        return Test(join([self._answers.keep(join(shared)), *own] if shared else own), False)


def _every(tests: Sequence[Predicate]) -> Predicate:
    def holds(row: Row) -> bool:
        for test in tests:  # noqa: SIM110 (a generator would take three times as long)
            if not test(row):
                return False
        return True

    return holds


def _some(tests: Sequence[Predicate]) -> Predicate:
    def holds(row: Row) -> bool:
        for test in tests:  # noqa: SIM110
            if test(row):
                return True
        return False

    return holds


def _odd(tests: Sequence[Predicate]) -> Predicate:
    return lambda row: sum(1 for test in tests if test(row)) % 2


_JOINS: Final = {"and": _every, "or": _some, "xor": _odd}


class _Answers:
    """Polling repeats the same few frames all day, so a test on a frame alone is run once for each."""

    def __init__(self) -> None:
        self._tables: list[dict[Frame | None, bool]] = []
        self._bytes = 0

    def keep(self, test: Predicate) -> Callable[[Row], bool]:
        known: dict[Frame | None, bool] = {}
        self._tables.append(known)

        def holds(row: Row) -> bool:
            answer = known.get(row.frame)
            if answer is None:
                # The fixed cost of each frame bounds their number as well as their bytes.
                self._bytes += len(row.raw) + _FRAME_COST
                if self._bytes > MAX_CACHED_BYTES:
                    self._forget()
                answer = known[row.frame] = bool(test(row))
            return answer

        return holds

    def _forget(self) -> None:
        for table in self._tables:
            table.clear()
        self._bytes = 0
