"""Turns the parts of a filter that have values into operands."""

import operator
from collections.abc import Sequence
from typing import Any, Final

from trafana.filter.arithmetic import calculate
from trafana.filter.errors import FilterError
from trafana.filter.literals import literal
from trafana.filter.names import Names
from trafana.filter.operand import NOUNS, Operand, constant
from trafana.filter.slices import compile_slice
from trafana.filter.syntax import ARITHMETIC, LEAVES, SyntaxNode
from trafana.model import SECOND, Row, did_you_mean

FUNCTIONS: Final = ("abs", "count", "dec", "hex", "len", "lower", "max", "min", "string", "upper", "vals")

_SECONDS: Final = constant("seconds", ())


class Values:
    def __init__(self, names: Names) -> None:
        self._names = names

    def operand(self, node: SyntaxNode, like: Operand | None = None) -> Operand:
        """`like` is what the node meets, which gives its constants their meaning."""
        if node.kind in LEAVES:
            return self._leaf(node, like)
        if node.kind in ARITHMETIC:
            return self._arithmetic(node, like)
        if node.kind == "call":
            return self._call(node, like)
        if node.kind == "negate":
            inner = _require(self.operand(node.parts[0], like), node.parts[0], "a minus sign", "number", "seconds")
            return inner.each(inner.kind, operator.neg)
        if node.kind == "slice":
            whole = _require(self.operand(node.parts[0]), node.parts[0], "a slice", "bytes", "text")
            return whole.as_bytes().each("bytes", compile_slice(node.token))
        raise FilterError(node.place, "a test stands where a value is needed", "join tests with 'and' or 'or'")

    def alike(self, nodes: Sequence[SyntaxNode], like: Operand | None = None) -> list[Operand]:
        """Operands of one kind. The first that names a field leads."""
        leader = next((node for node in nodes if not self.is_constant(node)), None)
        first = self.operand(leader or nodes[0], None if leader else like)
        operands = [first if node is (leader or nodes[0]) else self.operand(node, first) for node in nodes]
        kinds = {operand.kind for operand in operands}
        if kinds == {"number", "seconds"}:
            return [_as_seconds(operand) for operand in operands]
        if kinds == {"bytes", "text"}:
            return [operand.as_bytes() for operand in operands]
        for node, operand in zip(nodes, operands, strict=True):
            if operand.kind != first.kind:
                problem = (
                    f"{node.place} is {NOUNS[operand.kind]}, but {(leader or nodes[0]).place} is {NOUNS[first.kind]}"
                )
                raise FilterError(node.place, problem, "use fields of one type")
        return operands

    def is_constant(self, node: SyntaxNode) -> bool:
        """A protocol's name counts as one, since beside text it is text."""
        if node.kind == "word":
            return not self._names.is_field(node.token.text)
        return node.kind not in ("slice", "call") and all(map(self.is_constant, node.parts))

    def check_spelling(self, node: SyntaxNode) -> None:
        """A dotted word is more likely a misspelt field than text that lacks its quotes."""
        text = node.token.text
        dotted = node.kind == "word" and text[0].isalpha() and "." in text and max(map(len, text.split("."))) > 2
        if dotted and not self._names.is_finding(text):
            raise self._names.unknown(text, node.place)

    def _leaf(self, node: SyntaxNode, like: Operand | None) -> Operand:
        text = node.token.text
        may_be_name = node.kind == "word" and (like is None or like.kind == "bytes" or self._names.is_field(text))
        if may_be_name and (named := self._names.operand(text)):
            return named
        if like is not None:
            self.check_spelling(node)
            return constant(like.kind, (literal(node.token, like),))._replace(fractional=like.fractional)
        if node.kind != "word" or text[0].isdigit():
            raise FilterError(node.place, f"{node.place} is compared with no field", "write a test as in FIELD == 1")
        if self._names.is_finding(text):
            raise FilterError(node.place, f"{text} is a finding, which has no value", "write its name alone")
        raise self._names.unknown(text, node.place)

    def _arithmetic(self, node: SyntaxNode, like: Operand | None) -> Operand:
        left, right = node.parts
        if self.is_constant(left) and not self.is_constant(right):
            second = self.operand(right)
            first = self.operand(left, _partner(second, left))
        else:
            first = self.operand(left, like and like._replace(field=None))
            second = self.operand(right, _partner(first, right))
        if {first.kind, second.kind} & {"seconds", "date"}:
            first, second = _as_seconds(first), _as_seconds(second)
        return calculate(node, first, second)

    def _call(self, node: SyntaxNode, like: Operand | None) -> Operand:
        name = node.token.text
        if name not in FUNCTIONS:
            way_out = did_you_mean(name[:100], FUNCTIONS, f"the functions are {', '.join(FUNCTIONS)}")
            raise FilterError(node.token.place, f"unknown function '{node.token.place}'", way_out)
        if name in ("max", "min"):
            return _extreme(name, self.alike(node.parts, like))
        argument, *others = node.parts
        if others:
            raise FilterError(others[0].place, f"{name}() takes one argument", "leave the others out")
        inner = self.operand(argument)
        if name == "count":
            return inner.derive("number", lambda values: (len(values),) if values else ())
        if name == "len":
            return _length(inner, argument)
        if name == "abs":
            return _require(inner, argument, "abs()", "number", "seconds").each(inner.kind, abs)
        if name == "string":
            return _as_text(inner, argument)
        if name in ("dec", "hex"):
            return _in_base(name, inner, argument)
        if name == "vals":
            return _value_names(inner, argument)
        change = bytes.upper if name == "upper" else bytes.lower  # only A to Z, as in Wireshark
        inner = _require(inner, argument, f"{name}()", "text")
        return inner.as_bytes().each("text", lambda data: change(data).decode(errors="surrogateescape"))


def _partner(operand: Operand, other: SyntaxNode) -> Operand:
    """What a constant is like when it is added to an operand."""
    return _SECONDS if operand.kind == "date" and other.kind != "string" else operand._replace(field=None)


def _require(operand: Operand, node: SyntaxNode, user: str, *kinds: str) -> Operand:
    if operand.kind not in kinds:
        wanted = " or ".join(noun for kind, noun in NOUNS.items() if kind in kinds)
        raise FilterError(node.place, f"{node.place} is {NOUNS[operand.kind]}", f"{user} takes {wanted}")
    return operand


def _as_seconds(operand: Operand) -> Operand:
    return operand.each("seconds", lambda number: number * SECOND) if operand.kind == "number" else operand


def _length(operand: Operand, node: SyntaxNode) -> Operand:
    if operand.kind == "number" and (field := operand.field):
        return operand.each("number", lambda _: field.size)
    return _require(operand, node, "len()", "bytes", "text").as_bytes().each("number", len)


def _as_text(operand: Operand, node: SyntaxNode) -> Operand:
    field = operand.field
    if field and field.style == "ip_address":
        return operand.each("text", field.brief)
    if _require(operand, node, "string()", "number", "seconds").kind == "seconds":
        return operand.each("text", lambda time: f"{'-' * (time < 0)}{abs(time) // SECOND}.{abs(time) % SECOND:09}")
    return operand.each("text", str)


def _in_base(name: str, operand: Operand, node: SyntaxNode) -> Operand:
    field = operand.field
    if not (field and field.type.startswith("uint")):
        raise FilterError(node.place, f"{name}() takes a field of unsigned whole numbers", "use string() for others")
    return operand.each("text", str if name == "dec" else f"0x{{:0{2 * field.size}x}}".format)


def _value_names(operand: Operand, node: SyntaxNode) -> Operand:
    if not (operand.field and operand.field.values):
        raise FilterError(
            node.place, f"{node.place} has no names for its values", "compare its number, or use string()"
        )
    return operand.each("text", operand.field.values.get)


def _extreme(name: str, operands: Sequence[Operand]) -> Operand:
    choose = max if name == "max" else min
    key: Any = byte_order if operands[0].kind == "bytes" else None

    def read(row: Row) -> Sequence[Any]:
        values = [value for operand in operands for value in operand.read(row)]
        return (choose(values, key=key),) if values else ()

    fractional = any(operand.fractional for operand in operands)
    return Operand(operands[0].kind, read, all(operand.by_frame for operand in operands), fractional=fractional)


def byte_order(data: bytes) -> Any:
    """Wireshark orders bytes by their length first."""
    return len(data), data
