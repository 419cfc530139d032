"""Sums, products and bit masks, over every combination of two operands' values."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Final

from trafana.filter.errors import FilterError
from trafana.filter.operand import NOUNS, Kind, Operand, constant
from trafana.filter.syntax import SyntaxNode
from trafana.model import SECOND

MAX_COMBINATIONS: Final = 1_000_000
_OVERFLOW: Final = 1 << 128

Operation = Callable[[Any, Any], Any]
"""Gives None where there is no result."""


def _divide(left: float, right: float) -> float | None:
    """Whole numbers go towards zero, as in C."""
    if right and (isinstance(left, float) or isinstance(right, float)):
        return left / right
    return None if right == 0 else abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def _remainder(left: int, right: int) -> int | None:
    return None if right == 0 else abs(left) % abs(right) * (-1 if left < 0 else 1)


def _mask(left: bytes, right: bytes) -> bytes:
    return bytes(map(operator.and_, left, right))


_OPERATIONS: Final[dict[tuple[Kind, str, Kind], tuple[Kind, Operation]]] = {
    ("number", "+", "number"): ("number", operator.add),
    ("number", "-", "number"): ("number", operator.sub),
    ("number", "*", "number"): ("number", operator.mul),
    ("number", "/", "number"): ("number", _divide),
    ("number", "%", "number"): ("number", _remainder),
    ("number", "&", "number"): ("number", operator.and_),
    ("bytes", "&", "bytes"): ("bytes", _mask),
    ("seconds", "+", "seconds"): ("seconds", operator.add),
    ("seconds", "-", "seconds"): ("seconds", operator.sub),
    ("seconds", "*", "seconds"): ("seconds", lambda left, right: _divide(left * right, SECOND)),
    ("seconds", "/", "seconds"): ("seconds", lambda left, right: _divide(left * SECOND, right)),
    ("seconds", "%", "seconds"): ("seconds", _remainder),
    ("date", "+", "seconds"): ("date", operator.add),
    ("date", "-", "seconds"): ("date", operator.sub),
    ("date", "-", "date"): ("seconds", operator.sub),
}


def calculate(node: SyntaxNode, left: Operand, right: Operand) -> Operand:
    if (left.kind, node.kind, right.kind) not in _OPERATIONS:
        problem = f"{node.token.text} cannot join {NOUNS[left.kind]} and {NOUNS[right.kind]}"
        raise FilterError(node.token.place, problem, "arithmetic takes numbers and times, and & takes numbers or bytes")
    kind, operation = _OPERATIONS[left.kind, node.kind, right.kind]
    fractional = left.fractional or right.fractional
    if node.kind == "&" and fractional:
        raise FilterError(node.token.place, "a float has no bits to mask", "compare it with < or >")
    if node.kind in "/%" and right.fixed and not right.fixed[0]:
        raise FilterError(node.parts[1].place, "division by zero", "divide by another number")

    def combine(lefts: Sequence[Any], rights: Sequence[Any]) -> Sequence[Any]:
        if len(lefts) * len(rights) > MAX_COMBINATIONS:
            problem = f"this has over {MAX_COMBINATIONS:,} values in one row"
            raise FilterError(node.place, problem, "join fewer repeated fields, or take their max() or min()")
        results = [operation(one, other) for one in lefts for other in rights]
        return results if kind == "bytes" else [each for each in results if each is not None and abs(each) < _OVERFLOW]

    if left.fixed is not None and right.fixed is not None:
        return constant(kind, combine(left.fixed, right.fixed))
    read_left, read_right = left.read, right.read
    by_frame = left.by_frame and right.by_frame
    return Operand(kind, lambda row: combine(read_left(row), read_right(row)), by_frame, fractional=fractional)
