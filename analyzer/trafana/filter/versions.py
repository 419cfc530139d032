"""Finds the parts of a filter that mean one thing in Wireshark 4.0 and another in 4.4.

Trafana keeps the meaning of 4.0. Each hint says how to write the part so that all agree.
"""

import re
from collections.abc import Iterator, Set
from typing import Final

from trafana.filter.relations import OPERATORS
from trafana.filter.slices import compile_slice
from trafana.filter.syntax import COMPARISONS, SyntaxNode
from trafana.filter.values import Values

_ORDERINGS: Final = ("<", "<=", ">", ">=")
_ALWAYS_THERE: Final = frozenset({"frame.number", "frame.len"})
_UNLIKE: Final = "as in Wireshark 4.0 but not 4.4"


def version_hints(node: SyntaxNode, values: Values, present: Set[str] = _ALWAYS_THERE) -> Iterator[str]:
    """For a filter that compiles. `present` are the fields that a row must have to come this far."""
    if node.kind == "and":
        present |= {part.token.text for part in node.parts if part.kind == "word"}
    if node.kind == "not":
        yield from _not_in(node, present)
    if node.kind in (*COMPARISONS, "in", "contains", "&"):
        sides = list(_sides(node))
        subject = next((side for side in sides if not values.is_constant(side)), None)
        for count in (count for side in sides for count in _counts_in(side)):
            if str(count.parts[0].place) not in present and _zero_may_pass(node, count, values):
                yield _count_hint(count)
        if subject and subject.kind == "slice" and values.operand(subject.parts[0]).kind == "text":
            if any(side.kind == "word" and values.is_constant(side) for side in sides):
                yield f'a slice of text is bytes, {_UNLIKE}; all agree on text in quotes, as in {subject.place} == "m"'
        elif subject and values.operand(subject).kind == "bytes":
            yield from _lone_bytes(sides)
            yield from _ordered_bytes(node, values)
    for part in node.parts:
        yield from version_hints(part, values, present)


def _sides(node: SyntaxNode) -> Iterator[SyntaxNode]:
    for part in node.parts:
        yield from _sides(part) if part.kind in ("set", "range") else [part]


def _not_in(node: SyntaxNode, present: Set[str]) -> Iterator[str]:
    inner = node.parts[0]
    if node.token.place.start > inner.place.start and (field := str(inner.parts[0].place)) not in present:
        yield (
            f"'not in' also matches rows that have no {field}, {_UNLIKE}; "
            f"all agree on 'not {field} in {{...}}', and on '{field} and not {field} in {{...}}'"
        )


def _counts_in(node: SyntaxNode) -> Iterator[SyntaxNode]:
    if node.kind == "call" and node.token.text == "count":
        yield node
    for part in node.parts:
        yield from _counts_in(part)


def _zero_may_pass(test: SyntaxNode, count: SyntaxNode, values: Values) -> bool:
    """Only a test that a count of 0 would pass can differ. One that calculates with the count is taken to."""
    if not any(part is count for part in test.parts):
        return True
    if test.kind in COMPARISONS:
        left, right = (
            (0,) if part is count else side.fixed
            for part, side in zip(test.parts, values.alike(test.parts), strict=True)
        )
        return not (left and right) or OPERATORS[test.kind](left[0], right[0])
    return test.kind == "in" and not all(re.fullmatch(r"[1-9]\d*", side.token.text) for side in _sides(test.parts[1]))


def _count_hint(count: SyntaxNode) -> str:
    field = count.parts[0].place
    return (
        f"{count.place} has no value, rather than 0, in a row that has no {field}, {_UNLIKE}; "
        f"all agree on 'not {field}' for those rows, and on '{field} and {count.place} ...' for the others"
    )


def _lone_bytes(sides: list[SyntaxNode]) -> Iterator[str]:
    for side in sides:
        if side.kind == "word" and re.fullmatch(r"[1-9]\d|0[bB]", text := side.token.text):
            decimal = f", and on 0x{int(text):02x} for decimal {text}" if text.isdigit() else ""
            yield f"beside bytes, {text} is hex, {_UNLIKE}; all agree on 0x{text}{decimal}"


def _ordered_bytes(node: SyntaxNode, values: Values) -> Iterator[str]:
    if node.kind in _ORDERINGS:
        ordered = list(node.parts)
    elif node.kind == "in" and (ends := [end for each in _ranges_in(node.parts[1]) for end in each.parts]):
        ordered = [node.parts[0], *ends]
    else:
        return
    sides = values.alike(ordered)
    sizes = {_size(part) or (side.fixed and len(side.fixed[0])) for part, side in zip(ordered, sides, strict=True)}
    is_address = any(side.field and side.field.style == "ip_address" for side in sides)
    if (len(sizes) > 1 or None in sizes) and not is_address:
        yield (
            f"{'a range' if node.kind == 'in' else node.kind} puts shorter bytes before longer, {_UNLIKE}; "
            "all agree on slices of one length, as in trafana.raw[0:2] < b1:06, and on len()"
        )


def _ranges_in(members: SyntaxNode) -> list[SyntaxNode]:
    return [member for member in members.parts if member.kind == "range"]


def _size(node: SyntaxNode) -> int | None:
    """Of a slice whose length does not depend on what it is cut from."""
    if node.kind != "slice" or "," in node.token.text:  # of several ranges, a short row gives only some
        return None
    short, long = (len(compile_slice(node.token)(bytes(size))) for size in (1 << 16, 1 << 17))
    return short if short == long else None
