"""Expressions and templates as Lua functions of the variables `v`, or as constants where they are that."""

import ast
from collections.abc import Callable
from itertools import pairwise
from typing import Final

from trafana.model import Field
from trafana.schema.expression import parse
from trafana.schema.template import Slot, parse_template
from trafana.wireshark.inventory import Inventory
from trafana.wireshark.lua_syntax import inline, literal, member

# Lua's levels of precedence, from the loosest.
_OR, _AND, _COMPARISON, _CONCATENATION, _SUM, _PRODUCT, _UNARY, _ATOM = range(8)
_ARITHMETIC: Final = {ast.Add: ("+", _SUM), ast.Sub: ("-", _SUM), ast.Mult: ("*", _PRODUCT)}
_ON_TEXT: Final = {ast.Add: "plus", ast.Mult: "times"}
_CALLED: Final = {
    ast.Div: "quotient", ast.FloorDiv: "div", ast.Mod: "mod", ast.BitAnd: "band", ast.BitOr: "bor", ast.BitXor: "bxor",
    ast.LShift: "lshift", ast.RShift: "rshift",
}  # fmt: skip
_COMPARISONS: Final = {ast.Eq: "==", ast.NotEq: "~=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}

Code = tuple[str, int]
"""Source, and the level of its outermost operator."""


class ExpressionWriter:
    def __init__(self, inventory: Inventory, field: Callable[[Field], str]) -> None:
        self._inventory = inventory
        self._field = field

    def value(self, expression: str) -> str:
        tree = parse(expression).tree
        source = self._value(tree)[0]
        return source if isinstance(tree, ast.Constant) else _function(source)

    def condition(self, expression: str) -> str:
        tree = parse(expression).tree
        return literal(bool(tree.value)) if isinstance(tree, ast.Constant) else _function(self._condition(tree)[0])

    def template(self, template: str) -> str:
        parts = parse_template(template)
        if not any(isinstance(part, Slot) for part in parts):
            return literal(template)
        return _function(" .. ".join(self._slot(part) if isinstance(part, Slot) else literal(part) for part in parts))

    def _slot(self, slot: Slot) -> str:
        value = self._value(slot.expression.tree)[0]
        field = self._inventory.symbols.variables.get(slot.name or "")
        if field and (field.hidden or not slot.format):
            return f"brief({self._field(field)}, {value})"
        if field and slot.format == "term":
            return f"term({self._field(field)}, {value})"
        if slot.format in ("", "d"):
            return f"plain({value})"
        return f"padded({value}, {int(slot.format[:-1] or 0)}, {literal(slot.format[-1])})"

    def _is_text(self, node: ast.expr) -> bool:
        return self._inventory.text_values(node) is not None

    def _call(self, function: str, *arguments: ast.expr, first: str = "") -> Code:
        return f"{function}({first}{', '.join(self._value(each)[0] for each in arguments)})", _ATOM

    def _value(self, node: ast.expr) -> Code:
        match node:
            case ast.Name(name):
                return member("v", name), _ATOM
            case ast.Constant(int() | str() as constant):
                return literal(constant if isinstance(constant, str) else int(constant)), _ATOM
            case ast.BinOp(left, op, right) if self._is_text(node):
                return self._call(_ON_TEXT[type(op)], left, right)
            case ast.BinOp(left, op, right) if type(op) in _CALLED:
                return self._call(_CALLED[type(op)], left, right)
            case ast.BinOp(left, op, right):
                sign, level = _ARITHMETIC[type(op)]
                return f"{_at(self._value(left), level)} {sign} {_at(self._value(right), level + 1)}", level
            case ast.UnaryOp(ast.USub(), operand):
                return f"-{_at(self._value(operand), _ATOM)}", _UNARY
            case ast.IfExp(test, body, orelse):
                # No value is false to Lua, not even 0.
                chosen = f"{_at(self._condition(test), _AND)} and {_at(self._value(body), _COMPARISON)}"
                return f"{chosen} or {self._value(orelse)[0]}", _OR
            case ast.Call(ast.Name(function), arguments):
                return self._call(function, *arguments, first="" if function in ("min", "max") else "v, ")
            case ast.Tuple(members):
                return inline(self._value(each)[0] for each in members), _ATOM
        return f"{_at(self._condition(node), _AND)} and 1 or 0", _OR

    def _condition(self, node: ast.expr) -> Code:
        match node:
            case ast.Compare(left, [ast.In()], [members]):
                return self._call("among", left, members)
            case ast.Compare(left, [ast.NotIn()], [members]):
                return "not " + self._call("among", left, members)[0], _UNARY
            case ast.Compare(left, ops, others):
                sides = pairwise(_at(self._value(each), _CONCATENATION) for each in (left, *others))
                tests = [f"{a} {_COMPARISONS[type(op)]} {b}" for op, (a, b) in zip(ops, sides, strict=True)]
                return " and ".join(tests), _AND if len(tests) > 1 else _COMPARISON
            case ast.BoolOp(op, values):
                word, level = (" and ", _AND) if isinstance(op, ast.And) else (" or ", _OR)
                return word.join(_at(self._condition(each), level) for each in values), level
            case ast.UnaryOp(ast.Not(), ast.Name() as operand) if not self._is_text(operand):
                return f"{self._value(operand)[0]} == 0", _COMPARISON
            case ast.UnaryOp(ast.Not(), operand):
                return f"not {_at(self._condition(operand), _UNARY)}", _UNARY
        if self._is_text(node):
            return self._call("holds", node)
        return f"{_at(self._value(node), _CONCATENATION)} ~= 0", _COMPARISON


def _at(code: Code, level: int) -> str:
    return code[0] if code[1] >= level else f"({code[0]})"


def _function(source: str) -> str:
    return f"function(v) return {source} end"
