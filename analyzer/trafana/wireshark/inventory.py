"""What the exporter must know of a whole definition before it writes any of it."""

import ast
from collections import Counter
from collections.abc import Iterator

from trafana.model import Field, FindingKind
from trafana.schema import Protocol
from trafana.schema import nodes as n
from trafana.schema.expression import parse
from trafana.schema.symbols import symbols_of


class Inventory:
    def __init__(self, protocol: Protocol) -> None:
        self.symbols = symbols_of(protocol)
        self.uses: Counter[n.Node] = Counter()
        """How many places hold each node, in the order in which the nodes first appear."""
        for link in protocol.links:
            self._count(link.layout)
        self.texts = self._texts()
        """The variables that may hold text or bytes, with the constants that each may be."""

    def _count(self, layout: n.Layout) -> None:
        for node in n.flatten(layout):
            self.uses[node] += 1
            if self.uses[node] == 1:
                for body in _bodies(node):
                    self._count(body)

    def fields(self) -> Iterator[tuple[Field, bool]]:
        """Each use of a field, and whether it has a mask there."""
        for node in self.uses:
            targets: list[tuple[object, bool]] = [
                (getattr(node, name, None), False) for name in ("target", "field", "rest")
            ]
            targets += [(bits.target, True) for bits in (node.bits if isinstance(node, n.Int) else ())]
            yield from ((target, masked) for target, masked in targets if isinstance(target, Field))

    def findings(self) -> list[FindingKind]:
        """Those that one frame can show."""
        protocol = self.symbols.protocol
        kinds = [getattr(node, name, None) for node in self.uses for name in ("finding", "short", "extra")]
        kinds += [
            protocol.out_of_range,
            protocol.only_when_damaged,
            *(link.only_when_damaged for link in protocol.links),
        ]
        return [kind for kind in dict.fromkeys(kinds) if isinstance(kind, FindingKind)]

    def encodings(self) -> list[str]:
        texts = [node for node in self.uses if isinstance(node, n.Bytes) and node.field.type == "text"]
        return sorted({name for node in texts for name in self.text_values(parse(node.encoding).tree) or ()})

    def text_values(self, node: ast.expr) -> set[str] | None:
        """The constants that an expression may give; None if it always gives a number."""
        match node:
            case ast.Constant(str(text)):
                return {text}
            case ast.Name(name):
                return self.texts.get(name)
            case (
                ast.IfExp(_, first, second)
                | ast.BinOp(first, ast.Add() | ast.Mult(), second)
                | ast.Call(ast.Name("min" | "max"), [first, second])
            ):
                sides = [values for side in (first, second) if (values := self.text_values(side)) is not None]
                return set().union(*sides) if sides else None
        return None

    def _texts(self) -> dict[str, set[str]]:
        symbols = self.symbols
        self.texts = texts = {"point": set[str](), "checksum_note": set[str]()}
        texts |= {f"option.{symbols.short(o.name)}": set(o.choices) for o in symbols.protocol.options if o.choices}
        texts |= {symbols.variable(field): set() for field, _ in self.fields() if field.type in ("bytes", "text")}
        settings = [
            (symbols.variable(node.target) if isinstance(node, n.Value) else node.name, parse(node.expression).tree)
            for node in self.uses
            if isinstance(node, n.Value | n.Remember)
        ]
        grown = True
        while grown:
            grown = False
            for name, expression in settings:
                values = self.text_values(expression)
                if values is not None and (name not in texts or not values <= texts[name]):
                    texts[name] = texts.get(name, set()) | values
                    grown = True
        return texts


def _bodies(node: n.Node) -> list[n.Layout]:
    if isinstance(node, n.Switch):
        return [*node.cases.values(), node.default]
    return [getattr(node, name, ()) for name in ("body", "otherwise")]
