"""Parses a filter into a tree, without looking at what its names mean."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Final, NamedTuple

from trafana.filter.errors import FilterError, Place
from trafana.filter.tokens import KEYWORDS, Token, tokenize
from trafana.model import did_you_mean

MAX_LENGTH: Final = 65_536
MAX_NESTING: Final = 32

LOGIC: Final = ("or", "xor", "and")
"""From the loosest to the tightest."""
COMPARISONS: Final = ("==", "!=", "===", "!==", "<", "<=", ">", ">=")
RELATIONS: Final = (*COMPARISONS, "contains", "matches", "in")
ARITHMETIC: Final = {"&": 1, "+": 2, "-": 2, "*": 3, "/": 3, "%": 3}
LEAVES: Final = ("word", "string", "character")


class SyntaxNode(NamedTuple):
    kind: str
    """A leaf's kind, an operator, or one of call, slice, negate, set and range."""
    place: Place
    token: Token
    """The leaf, the operator, the function's name or the slice's brackets."""
    parts: Sequence["SyntaxNode"] = ()
    quantifier: str = ""
    """Of a relation: any or all, if it was written."""


def parse(text: str) -> SyntaxNode | None:
    """None for a filter that is empty."""
    if len(text) > MAX_LENGTH:
        place = Place(text, MAX_LENGTH, len(text))
        raise FilterError(place, f"the filter has over {MAX_LENGTH:,} characters", "use ranges, as in {1..500}")
    return _Parser(tokenize(text)).whole()


def _joined(token: Token, parts: Sequence[SyntaxNode], kind: str = "", quantifier: str = "") -> SyntaxNode:
    return SyntaxNode(kind or token.kind, parts[0].place.to(parts[-1].place), token, parts, quantifier)


def _height(node: SyntaxNode) -> int:
    return 1 + max(map(_height, node.parts), default=0)


def _too_deep(token: Token) -> FilterError:
    return FilterError(token.place, f"the filter is nested over {MAX_NESTING} deep", "write it with fewer levels")


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = tokens
        self._at = 0
        self._depth = 0

    def whole(self) -> SyntaxNode | None:
        if self._next.kind == "end":
            return None
        node = self._logic()
        if self._next.kind in (")", "}"):
            raise FilterError(self._next.place, f"this {self._next.text} closes nothing", "leave it out")
        if self._next.kind != "end":
            raise self._unexpected("join two tests with 'and' or 'or', and put text with spaces in double quotes")
        return node

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *kinds: str) -> Token | None:
        if self._next.kind not in kinds:
            return None
        self._at += 1
        return self._tokens[self._at - 1]

    def _close(self, opening: Token, closing: str, way_out: str) -> Place:
        if token := self._take(closing):
            return token.place
        if self._next.kind == "end":
            raise FilterError(opening.place, f"this {opening.text} is never closed", f"add {closing}")
        raise self._unexpected(way_out)

    def _unexpected(self, way_out: str) -> FilterError:
        token = self._next
        if token.kind == "end":
            return FilterError(token.place, "the filter ends too soon", way_out)
        if token.kind == "word":
            way_out = did_you_mean(token.text, KEYWORDS, way_out)
        return FilterError(token.place, f"unexpected '{token.place}'", way_out)

    @contextmanager
    def _inside(self, opening: Token) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise _too_deep(opening)
        yield
        self._depth -= 1

    def _chained(self, node: SyntaxNode) -> SyntaxNode:
        """A long run of operators makes a deep tree with no brackets."""
        if _height(node) > MAX_NESTING + 1:
            raise _too_deep(node.token)
        return node

    def _logic(self, level: int = 0) -> SyntaxNode:
        if level == len(LOGIC):
            return self._negation()
        parts = [self._logic(level + 1)]
        operator = self._next
        while self._take(LOGIC[level]):
            parts.append(self._logic(level + 1))
        return _joined(operator, parts) if len(parts) > 1 else parts[0]

    def _negation(self) -> SyntaxNode:
        if not (operator := self._take("not")):
            return self._relation()
        with self._inside(operator):
            inner = self._negation()
        return SyntaxNode("not", operator.place.to(inner.place), operator, [inner])

    def _relation(self) -> SyntaxNode:
        written = self._take("any", "all")
        quantifier = written.kind if written else ""
        left = self._arithmetic()
        if negation := self._take("not"):
            if not (operator := self._take("in")):
                raise FilterError(
                    negation.place, "only 'in' can follow a field and 'not'", "put 'not' before the field"
                )
            return _joined(negation, [_joined(operator, [left, self._set()], quantifier=quantifier)])
        if operator := self._take("in"):
            return _joined(operator, [left, self._set()], quantifier=quantifier)
        tests = []
        while operator := self._take(*COMPARISONS, "contains", "matches"):  # as in 1 < field < 5
            right = self._arithmetic()
            tests.append(_joined(operator, [left, right], quantifier=quantifier))
            left = right
        if written and not tests:
            raise self._unexpected(f"'{quantifier}' needs a comparison, as in {quantifier} FIELD > 1")
        return _joined(tests[0].token, tests, "and") if len(tests) > 1 else tests[0] if tests else left

    def _set(self) -> SyntaxNode:
        if not (opening := self._take("{")):
            raise self._unexpected("write a set in braces, as in {1, 3..5}")
        members = self._list(opening, self._member)
        closing = self._close(opening, "}", "separate a set's members with commas")
        return SyntaxNode("set", opening.place.to(closing), opening, members)

    def _member(self) -> SyntaxNode:
        low = self._arithmetic()
        return _joined(dots, [low, self._arithmetic()], "range") if (dots := self._take("..")) else low

    def _list(self, opening: Token, item: Callable[[], SyntaxNode]) -> list[SyntaxNode]:
        with self._inside(opening):
            items = [item()]
            while self._take(","):
                items.append(item())
        return items

    def _arithmetic(self, looser: int = 0) -> SyntaxNode:
        left = self._signed()
        while ARITHMETIC.get((operator := self._next).kind, 0) > looser:
            self._at += 1
            left = self._chained(_joined(operator, [left, self._arithmetic(ARITHMETIC[operator.kind])]))
        return left

    def _signed(self) -> SyntaxNode:
        if sign := self._take("-", "+"):
            with self._inside(sign):
                inner = self._signed()
            return SyntaxNode("negate", sign.place.to(inner.place), sign, [inner]) if sign.kind == "-" else inner
        node = self._primary()
        while brackets := self._take("slice"):
            node = self._chained(SyntaxNode("slice", node.place.to(brackets.place), brackets, [node]))
        return node

    def _primary(self) -> SyntaxNode:
        if opening := self._take("(", "{"):
            closing = ")" if opening.kind == "(" else "}"
            with self._inside(opening):
                inner = self._logic()
            way_out = "a set needs 'in', as in FIELD in {1, 3..5}" if closing == "}" else "add 'and', 'or' or )"
            self._close(opening, closing, way_out)
            return inner
        if not (token := self._take(*LEAVES)):
            after = f" after {self._tokens[self._at - 1].place}" if self._at else " first"
            raise self._unexpected(f"write a field or a value{after}")
        if token.kind == "word" and (opening := self._take("(")):
            arguments = self._list(opening, self._arithmetic)
            end = self._close(opening, ")", "separate a function's arguments with commas")
            return SyntaxNode("call", token.place.to(end), token, arguments)
        return SyntaxNode(token.kind, token.place, token)
