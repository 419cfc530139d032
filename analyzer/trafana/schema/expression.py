"""The small expressions in which lengths, conditions and computed values are written.

They are Python's, cut down to: whole numbers and quoted text; `+ - * / // % & | ^ << >>`; comparisons; `in` and
`not in` a tuple of constants; `and`, `or`, `not`; `a if b else c`; names, which may hold dots; and `FUNCTIONS`.
A comparison, `and`, `or` and `not` give 1 or 0. Dividing by zero gives 0. `/` gives a fraction, for a float field.
In the Lua, arithmetic is exact only up to 2**53, though a wider field is shown exactly.
"""

import ast
import re
from collections.abc import Callable
from functools import cache
from typing import Final, NamedTuple

from trafana.schema.errors import DefinitionError

FUNCTIONS: Final = {
    "byte": 1,  # byte(i): the byte i places ahead, not consumed; 0 outside the region
    "highest": 1,  # highest(n): the greatest of the next n bytes; 0 if there is none
    "min": 2,
    "max": 2,
}
CONSTANTS: Final = {"MASTER": 1, "DEVICE": 2}

_SYMBOLS: Final[dict[type[ast.AST], str]] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%",
    ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.LShift: "<<", ast.RShift: ">>",
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
    ast.In: "in", ast.NotIn: "not in", ast.And: "and", ast.Or: "or",
}  # fmt: skip
_TEXT_OR_NAME: Final = re.compile(r"""'[^']*'|"[^"]*"|\b([A-Za-z_][\w.]*)""")
_KEYWORDS: Final = {"and", "or", "not", "in", "if", "else", *FUNCTIONS}
# Stands for a dot while Python parses, so that `item.class` is one name and no syntax error.
_DOT: Final = "\N{MIDDLE DOT}"


class Expression(NamedTuple):
    tree: ast.expr
    """A name's `id` is the name as written, dots included; the `CONSTANTS` are already numbers."""
    names: frozenset[str]


@cache
def parse(text: str) -> Expression:
    try:
        tree = ast.parse(_TEXT_OR_NAME.sub(_disguise, text.strip()), mode="eval").body
    except SyntaxError as error:
        raise DefinitionError(f"{text!r} is not an expression ({error.msg})") from None
    names: set[str] = set()
    _inspect(tree, names, text)
    return Expression(tree, frozenset(names))


def names_in(expressions: list[str]) -> set[str]:
    """Of valid expressions. It is much quicker than parsing them."""
    return set(_TEXT_OR_NAME.findall(" ".join(set(expressions)))).difference(_KEYWORDS, CONSTANTS, [""])


def _disguise(match: re.Match[str]) -> str:
    name = match[1]
    if name is None or name in _KEYWORDS:
        return match[0]
    return str(CONSTANTS[name]) if name in CONSTANTS else "_" + name.replace(".", _DOT)


def _inspect(node: ast.expr, names: set[str], text: str) -> None:
    """Refuses what the language lacks, and gives the names their dots back."""
    operands: list[ast.expr] = []
    match node:
        case ast.Name():
            node.id = node.id[1:].replace(_DOT, ".")
            names.add(node.id)
        case ast.Constant(value=int() | str()):
            pass
        case ast.BinOp(left, op, right) if type(op) in _SYMBOLS:
            operands = [left, right]
        case ast.Compare(left, [ast.In() | ast.NotIn()], [ast.Tuple(members)]) if all(
            isinstance(member, ast.Constant) for member in members
        ):
            operands = [left, *members]
        case ast.Compare(left, ops, others) if not any(
            isinstance(op, ast.In | ast.NotIn | ast.Is | ast.IsNot) for op in ops
        ):
            operands = [left, *others]
        case ast.BoolOp(_, values):
            operands = values
        case ast.UnaryOp(ast.Not() | ast.USub(), operand):
            operands = [operand]
        case ast.IfExp(test, body, orelse):
            operands = [test, body, orelse]
        case ast.Call(ast.Name(function), arguments, []) if FUNCTIONS.get(function) == len(arguments):
            operands = arguments
        case _:
            raise DefinitionError(f"{text!r} holds something that expressions do not have ({type(node).__name__})")
    for each in operands:
        _inspect(each, names, text)


class PythonWriter(NamedTuple):
    """Writes expressions as Python source, given how to write a name and a call."""

    name: Callable[[str], str]
    call: Callable[[str, list[str]], str]

    def value(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return self.name(name)
            case ast.Constant(constant):
                return repr(constant)
            case ast.BinOp(left, ast.Div() | ast.FloorDiv() | ast.Mod() as op, right) if not (
                isinstance(right, ast.Constant) and right.value
            ):
                divisor = self.value(right)
                return f"({self.value(left)} {_SYMBOLS[type(op)]} {divisor} if {divisor} else 0)"
            case ast.BinOp(left, op, right):
                return f"({self.value(left)} {_SYMBOLS[type(op)]} {self.value(right)})"
            case ast.UnaryOp(ast.USub(), operand):
                return f"(-{self.value(operand)})"
            case ast.IfExp(test, body, orelse):
                return f"({self.value(body)} if {self.condition(test)} else {self.value(orelse)})"
            case ast.Call(ast.Name(function), arguments):
                return self.call(function, [self.value(argument) for argument in arguments])
            case ast.Tuple(members):
                return "{" + ", ".join(map(self.value, members)) + "}" if members else "()"
        return f"(1 if {self.condition(node)} else 0)"

    def condition(self, node: ast.expr) -> str:
        match node:
            case ast.Compare(left, ops, others):
                rest = (f"{_SYMBOLS[type(op)]} {self.value(other)}" for op, other in zip(ops, others, strict=True))
                return f"({self.value(left)} {' '.join(rest)})"
            case ast.BoolOp(op, values):
                return "(" + f" {_SYMBOLS[type(op)]} ".join(map(self.condition, values)) + ")"
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {self.condition(operand)})"
        return self.value(node)


@cache
def over_bytes(text: str) -> Callable[[bytes, int], int]:
    """Compiles a framing's expression, which knows only `byte(i)`, into a function of a buffer and a frame's start.

    The function raises IndexError while it lacks a byte.
    """
    function: Callable[[bytes, int], int] = eval(f"lambda buffer, start: {source_over_bytes(text, 'start')}")
    return function


def source_over_bytes(text: str, start: str = "") -> str:
    """A framing's expression as Python that reads `buffer`, from the variable `start` if one is named."""

    def refuse(name: str) -> str:
        raise DefinitionError(f"{text!r} uses '{name}', but a framing's expressions know only byte(i), min and max")

    def call(function: str, arguments: list[str]) -> str:
        if function == "highest":
            refuse(function)
        if function != "byte":
            return f"{function}({', '.join(arguments)})"
        if not start:
            return f"buffer[{arguments[0]}]"
        return f"buffer[{start}]" if arguments == ["0"] else f"buffer[{start} + {arguments[0]}]"

    return PythonWriter(refuse, call).value(parse(text).tree)


def holds_of(text: str, data: bytes) -> bool:
    """Whether a framing's condition holds of some bytes. It does not if it needs a byte that they lack."""
    try:
        return bool(over_bytes(text)(data, 0))
    except IndexError:
        return False


@cache
def parse_ranges(text: str) -> tuple[tuple[int, int], ...]:
    """Reads "1..32,253" as ((1, 32), (253, 253))."""
    try:
        bounds = [[int(bound, 0) for bound in part.split("..", 1)] for part in text.split(",")]
    except ValueError:
        raise DefinitionError(f"{text!r} is not a list of ranges such as '1..32,253'") from None
    return tuple((each[0], each[-1]) for each in bounds)
