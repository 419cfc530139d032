"""Lists what a definition holds. It takes the definition to be valid, and parses no expression, so it is quick.

`validation.py` makes the same walk with a check at each step.
"""

from functools import cache
from typing import Final

from trafana.model import Field, FindingKind
from trafana.schema import nodes as n
from trafana.schema.expression import names_in
from trafana.schema.protocol import Link, Protocol
from trafana.schema.template import expressions_in

GIVEN: Final = {"remaining", "position", "direction", "checksum_ok", "checksum_expected", "checksum_note", "point"}


class SymbolTable:
    """All that a valid definition holds, each in the order in which it first appears."""

    def __init__(self, protocol: Protocol) -> None:
        self.protocol = protocol
        self.fields: dict[str, Field] = {}
        self.findings: dict[str, FindingKind] = {}
        self.layers: dict[str, str] = {}
        """Titles by name."""
        self.variables: dict[str, Field | None] = dict.fromkeys(GIVEN)
        self.variables.update((f"option.{self.short(option.name)}", None) for option in protocol.options)
        self.observes = False
        self.catalogues_converse = False
        """Some Catalogue holds a Request, a Reply or a Remember."""
        self.reads: dict[int, set[str]] = {}
        """By the id of its body, the variables that a Region which recurs may read."""
        self.facts = [name.replace("__", ".") for name in getattr(protocol.facts, "_fields", ())]
        self._seen: set[tuple[n.Node, bool]] = set()
        self._in_catalogue = False
        self._expressions: list[str] = []
        self._of_observations: list[str] = []
        for link in protocol.links:
            self._link(link)
        for finding in protocol.rule_findings:
            self._finding(finding)
        self.used = names_in(self._expressions).union(self.facts)
        """The variables that an expression or the rules read."""
        self.observed = names_in(self._of_observations)
        """The variables that an Observe reads."""

    def short(self, name: str) -> str:
        prefix, _, rest = name.partition(".")
        return rest if prefix == self.protocol.name or prefix in self.protocol.prefixes else name

    def variable(self, target: Field | str) -> str:
        return target if isinstance(target, str) else self.short(target.name)

    def _link(self, link: Link) -> None:
        self._layout(link.layout, "link {}", link.name)
        self._finding(link.only_when_damaged)

    def _layout(self, layout: n.Layout, place: str, *details: object) -> None:
        """`place` is a format of the details. It says where the layout stands, for a complaint."""
        for node in n.flatten(layout):
            if (node, self._in_catalogue) not in self._seen:
                self._seen.add((node, self._in_catalogue))
                self._node(node)

    def _node(self, node: n.Node) -> None:
        match node:
            case n.When():
                self._read(node.condition)
                self._layout(node.body, "when {}", node.condition)
                self._layout(node.otherwise, "unless {}", node.condition)
            case n.Say() | n.Note():
                self._text(node.text)
            case n.Observe():
                self._observe(node)
            case n.Int():
                self._define(node.target, node.valid)
                for bits in node.bits:
                    self._define(bits.target, bits.valid)
            case n.Value():
                self._read(node.expression, *(node.span or ()))
                self._define(node.target, node.valid)
            case n.Check():
                self._read(node.condition)
                self._text(node.detail)
                self._finding(node.finding)
            case n.Bytes():
                self._read(node.size, node.encoding)
                self._define(node.field, None)
            case n.Group():
                self._text(node.title)
                self._layout(node.body, "group {!r}", node.title)
                self._text(node.summary)
            case n.Repeat():
                self._read(node.times or "0", node.stride or "0")
                if node.counter:
                    self._define(node.counter, None)
                self._layout(node.body, "repeat")
            case n.Switch():
                self._switch(node)
            case n.Region():
                self._region(node)
            case n.Reassembled():
                self._layout(node.body, "reassembled")
                self._layout(node.otherwise, "not reassembled")
            case n.Layer():
                self.layers.setdefault(node.name, node.title)
                self._layout(node.body, "layer {}", node.name)
            case _:
                self._leaf(node)

    def _leaf(self, node: n.Node) -> None:
        self.catalogues_converse |= self._in_catalogue and isinstance(node, n.Request | n.Reply | n.Remember)
        match node:
            case n.Skip():
                self._read(node.size)
            case n.Malformed():
                self._text(node.detail)
                self._finding(node.finding)
            case n.Point():
                self._read(node.number)
                self._text(node.kind, node.label)
            case n.About():
                self._read(*filter(None, (node.sender, node.station, node.broadcast, node.refusal, node.awaits_answer)))
                self._text(node.message)
            case n.Request():
                self._read(*node.key, node.tag)
            case n.Reply():
                self._read(*node.key, *node.tags)
            case n.Remember():
                self._read(*node.key, node.expression)
            case n.Recall():
                self._read(*node.key)
                self._define(node.name, None)

    def _observe(self, node: n.Observe) -> None:
        expressions = [node.value, node.number, node.reported, node.unused, node.station, *node.detail]
        templates = [node.kind, node.label, node.text, node.quality, node.cause]
        if node.time:
            expressions += [*node.time.parts, node.time.milliseconds_since_1970, node.time.when]
        if node.feedback:
            expressions += [*node.feedback.values, node.feedback.number]
            templates.append(node.feedback.kind)
        others, self._expressions = self._expressions, self._of_observations
        self._read(*[each for each in expressions if each != ""])
        self._text(*templates)
        self._expressions, self.observes = others, True

    def _switch(self, node: n.Switch) -> None:
        self._read(node.on)
        outer = self._in_catalogue
        self._in_catalogue = outer or isinstance(node, n.Catalogue)
        for key, body in node.cases.items():
            self._layout(body, "{} == {}", node.on, key)
        self._layout(node.default, "any other {}", node.on)
        self._in_catalogue = outer

    def _region(self, node: n.Region) -> None:
        self._read(node.size)
        for attempt in node.attempts:
            self._read(attempt.when)
            for name in attempt.values:
                self._define(name, None)
        if node.recurs:
            self._list_reads(node.body)
        self._layout(node.body, "region")
        self._define(node.rest, None)
        self._finding(node.short)
        self._finding(node.extra)

    def _list_reads(self, body: n.Layout) -> None:
        """Goes through every node of the body, also those that were seen elsewhere."""
        if id(body) not in self.reads:
            outer, self._seen = self._seen, set()
            read, observed = len(self._expressions), len(self._of_observations)
            self._layout(body, "region")
            self.reads[id(body)] = names_in(self._expressions[read:] + self._of_observations[observed:])
            self._seen |= outer

    def _define(self, target: Field | str, valid: str | None) -> None:
        name = self.variable(target)
        field = None if isinstance(target, str) else target
        if field:
            self.fields.setdefault(field.name, field)
        if field.valid if field and valid is None else valid:
            self._finding(self.protocol.out_of_range)
        self.variables[name] = self.variables.get(name) or field

    def _finding(self, finding: FindingKind | None) -> None:
        if finding:
            self.findings.setdefault(finding.name, finding)

    def _read(self, *expressions: str) -> None:
        self._expressions += expressions

    def _text(self, *templates: str) -> None:
        self._expressions += expressions_in("".join(templates))


@cache
def symbols_of(protocol: Protocol) -> SymbolTable:
    return SymbolTable(protocol)
