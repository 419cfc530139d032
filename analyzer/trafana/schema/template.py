"""Text with expressions in braces, for summaries, headings and notes.

{plan}              a field's meaning: its value name, or its number with scale and unit
{plan + 1}          any other expression: its number or text
{plan:d} {x:02X}    a number in a format: d or X, with an optional 0-padded width
{type:term}         the specification's own term for a field's value
"""

import ast
import re
from functools import cache
from typing import Final, NamedTuple

from trafana.schema.errors import DefinitionError
from trafana.schema.expression import Expression, parse

_SLOT: Final = re.compile(r"\{([^{}:]*(?::[^{}:]*)*?)(?::(term|(?:0\d+)?[dX]))?\}")


class Slot(NamedTuple):
    expression: Expression
    format: str

    @property
    def name(self) -> str | None:
        """The name, if the expression is nothing else."""
        tree = self.expression.tree
        return tree.id if isinstance(tree, ast.Name) else None


@cache
def parse_template(text: str) -> tuple[str | Slot, ...]:
    pieces = _SLOT.split(text)
    parts: list[str | Slot] = []
    for at in range(0, len(pieces), 3):
        if "{" in pieces[at] or "}" in pieces[at]:
            raise DefinitionError(f"{text!r} has a brace without its pair")
        if pieces[at]:
            parts.append(pieces[at])
        if at + 1 < len(pieces):
            parts.append(Slot(parse(pieces[at + 1]), pieces[at + 2] or ""))
    return tuple(parts)


def expressions_in(text: str) -> list[str]:
    """Of a valid template, unparsed."""
    return _SLOT.split(text)[1::3] if "{" in text else []
