"""Checks a definition. A plug-in's is checked when it loads, and those that are built in by the tests."""

import ast
import re
from collections.abc import Iterable, Sequence
from typing import Final, get_args

from trafana.model import SEVERITIES, Field, FindingKind, did_you_mean
from trafana.model.field import FieldType
from trafana.model.observation import Role, Step
from trafana.schema import nodes as n
from trafana.schema.errors import DefinitionError
from trafana.schema.expression import over_bytes, parse, parse_ranges
from trafana.schema.framings import Datagrams, Flagged, Framing, Sized
from trafana.schema.protocol import Link, Protocol
from trafana.schema.symbols import GIVEN, SymbolTable
from trafana.schema.template import Slot, parse_template

_WORD: Final = re.compile(r"[a-z][a-z0-9_]*")
_DOTTED: Final = re.compile(r"[a-z][a-z0-9_]*(\.[A-Za-z0-9_]+)+")
_NODES: Final = tuple(kind for kind in n.Node.__subclasses__() if kind.__module__ == n.__name__)


def validate(protocol: Protocol) -> None:
    try:
        _check_outline(protocol)
        _Checker(protocol)
    except DefinitionError as error:
        raise DefinitionError(f"protocol {protocol.name}: {error}") from None


def _check_outline(protocol: Protocol) -> None:
    """Checks names, options and framings."""
    _require(bool(protocol.links), "it has no link")
    for name in (protocol.name, *(link.name for link in protocol.links)):
        _require(bool(_WORD.fullmatch(name)), f"{name!r} is not a name in lower case without spaces")
    for option in protocol.options:
        _require(bool(_DOTTED.fullmatch(option.name)), f"option {option.name!r} is not named as 'protocol.word'")
        fits = option.default in option.choices if option.choices else not isinstance(option.default, str)
        _require(fits, f"the default of option '{option.name}' is neither one of its choices nor a number")
    _check_option(protocol, protocol.link_option, [link.choice for link in protocol.links])
    for link in protocol.links:
        _check_link(protocol, link)


def _check_link(protocol: Protocol, link: Link) -> None:
    framing = link.framing
    _require(isinstance(framing, Framing), f"link {link.name} has no framing")
    if isinstance(framing, Sized):
        _require(bool(framing.starts and framing.variants), f"link {link.name} needs start bytes and a variant")
        _require(framing.end is not None or not framing.escape, f"link {link.name} has escapes but no end byte")
        _check_option(protocol, framing.option, [variant.name for variant in framing.variants])
        _check_option(protocol, framing.escape_option, ["on", "off"])
    if not isinstance(framing, Datagrams):
        _require(2 <= framing.min_size <= framing.max_size, f"link {link.name} needs 2 <= min_size <= max_size")


def _check_expressions(link: Link) -> None:
    expressions = [link.evidence, link.opens]
    match framing := link.framing:
        case Sized():
            expressions += [variant.size for variant in framing.variants]
        case Flagged():
            expressions.append(framing.likely)
        case Datagrams():
            expressions.append(framing.begins)
    for expression in expressions:
        over_bytes(expression)


def _check_option(protocol: Protocol, name: str, meanings: Sequence[str]) -> None:
    if name:
        option = next((option for option in protocol.options if option.name == name), None)
        known = option and option.choices and set(option.choices) <= {"auto", *meanings}
        _require(bool(known), f"option '{name}' must be declared, with choices among auto, {', '.join(meanings)}")


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise DefinitionError(complaint)


def _is_quoted(tree: ast.expr) -> bool:
    """Whether an expression always gives a text that is written in it."""
    if isinstance(tree, ast.IfExp):
        return _is_quoted(tree.body) and _is_quoted(tree.orelse)
    return isinstance(tree, ast.Constant) and isinstance(tree.value, str)


class _Checker(SymbolTable):
    """Checks each thing before it is listed."""

    def __init__(self, protocol: Protocol) -> None:
        self._enclosing: set[int] = set()
        self._only_text = dict.fromkeys(("point", "checksum_note"), True)
        """For each variable, whether all that sets it gives text or bytes."""
        self._gives_text = False
        """The node that is being listed sets its variable to text or bytes. The base class calls `_define` for it."""
        self._switched_on: list[str] = []
        super().__init__(protocol)
        self._require_known(self.facts)
        for name in protocol.rule_fields:
            _require(name in self.fields, f"rule_fields names '{name}', which no layout has")

    def _link(self, link: Link) -> None:
        for option in self.protocol.options:
            self._only_text.setdefault(f"option.{self.short(option.name)}", isinstance(option.default, str))
        _check_expressions(link)
        _require(self.protocol.in_wireshark or not link.learner, "no Lua can be made of a Learner")
        super()._link(link)
        self._check_switches(link)

    def _layout(self, layout: n.Layout, place: str, *details: object) -> None:
        try:
            _require(isinstance(layout, list | tuple), "a layout is a list of nodes")
            self._parts(layout)
        except DefinitionError as error:
            raise DefinitionError(f"{place.format(*details)} > {error}") from None

    def _parts(self, layout: n.Layout) -> None:
        for part in layout:
            # Both back ends write a layout out in full, so one that holds itself would have no end.
            _require(id(part) not in self._enclosing, "a layout holds itself; write out each level that it may have")
            self._enclosing.add(id(part))
            if isinstance(part, list | tuple):
                self._parts(part)
            elif not isinstance(part, n.Node):
                raise DefinitionError(f"a {type(part).__name__} is not a node")
            elif (part, self._in_catalogue) not in self._seen:
                self._seen.add((part, self._in_catalogue))
                self._node(part)
            self._enclosing.remove(id(part))

    def _node(self, node: n.Node) -> None:
        native = self.protocol.in_wireshark
        match node:
            case n.Int():
                self._int(node)
            case n.Value():
                self._gives_text = isinstance(node.expression, str) and _is_quoted(parse(node.expression).tree)
            case n.Bytes():
                _require(isinstance(node.field, Field), f"Bytes needs a Field, and {node.field!r} is none")
                self._require_number(node.size)
                name, is_bytes = node.field.name, node.field.type in ("bytes", "text")
                _require(is_bytes or bool(node.convert), f"{name} is read as Bytes but is a number")
                _require(native or not node.convert, f"{name} is converted, which Lua cannot do")
                self._gives_text = not node.convert
            case n.Reassembled():
                links = self.protocol.links
                _require(any(link.reassembler for link in links), "Reassembled needs a link with a reassembler")
                _require(native, "no Lua can be made of Reassembled; give the link's `wireshark`")
            case n.Layer():
                _require(not self._in_catalogue, "a Catalogue may hold no Layer")
                _require(bool(_WORD.fullmatch(node.name)), f"{node.name!r} is not a name in lower case without spaces")
                _require(native or not node.shared, "no Lua can be made of a shared Layer")
            case n.About():
                _require(not self._in_catalogue, "a Catalogue may hold no About")
        _require(isinstance(node, _NODES), f"{type(node).__name__} is not one of the schema's nodes")
        super()._node(node)
        self._gives_text = False

    def _observe(self, node: n.Observe) -> None:
        _require(node.role in get_args(Role), f"{node.role!r} is not one of the roles {get_args(Role)[1:]}")
        _require(node.step in get_args(Step), f"{node.step!r} is not one of the steps {get_args(Step)[1:]}")
        may_have_value = node.step in ("", "done", "failed")
        _require(may_have_value or not node.value, "a step of an order has no value; give what is ordered in Expect")
        _require(bool(node.kind or not (node.number or node.label)), "an Observe with a number or label needs a kind")
        _require(bool(node.time) or node.role not in ("clock", "set clock"), f"the role {node.role!r} needs a time")
        super()._observe(node)

    def _int(self, node: n.Int) -> None:
        name = self.variable(node.target)
        _require(1 <= node.width <= 8, f"{name} must have 1 to 8 bytes")
        if isinstance(node.target, Field) and node.target.is_float:
            _require(node.width == node.target.size and not node.bits, f"{name} is a float, so it is read whole")
            return
        _require(node.width <= 4 or not node.bits, f"{name} has bits, so it must have 1 to 4 bytes")
        self._require_room(node.target, 8 * node.width)
        taken = 0
        for bits in node.bits:
            own = self.variable(bits.target)
            _require(
                bits.width > 0 and bits.low >= 0 and bits.mask < 1 << 8 * node.width,
                f"the bits of {own} lie outside {name}",
            )
            _require(isinstance(bits.target, str) or bits.target.size < 8, f"{own} is too wide a type for bits")
            _require(not taken & bits.mask, f"the bits of {own} overlap others of {name}")
            taken |= bits.mask
            self._require_room(bits.target, bits.width)

    def _require_room(self, target: Field | str, bits: int) -> None:
        if isinstance(target, Field):
            room = 1 if target.type == "flag" else 8 * target.size if "int" in target.type else 0
            _require(bits <= room, f"{target.name} is a {target.type}, which cannot hold {bits} bits")

    def _switch(self, node: n.Switch) -> None:
        self._read(node.on)
        keys = [each for key in node.cases for each in n.case_keys(key)]
        for each in keys:
            _require(isinstance(each, int), f"the switch on {node.on} has the case {each!r}, which is no whole number")
        _require(len(keys) == len(set(keys)), f"the switch on {node.on} has a case twice")
        if any(keys):  # a case of 0 alone is met while the variable is not set
            self._switched_on.append(node.on.strip())
        super()._switch(node)

    def _check_switches(self, link: Link) -> None:
        """After the whole layout, since a later node of a loop may set the variable to a number."""
        for name in filter(self._only_text.get, self._switched_on):
            raise DefinitionError(
                f"link {link.name} > the switch on {name} has numbers for cases, but {name} is text or bytes; "
                "compare it in a When, or read it with Int"
            )
        self._switched_on.clear()

    def _region(self, node: n.Region) -> None:
        self._read(node.size)
        self._require_number(node.size)
        for attempt in node.attempts:
            for name, value in attempt.values.items():
                _require(isinstance(value, int), f"an Attempt sets {name} to {value!r}, which is no whole number")
        _require(not (node.recurs and node.attempts), "a Region that recurs can have no attempts")
        _require(node.rest.type == "bytes", f"{node.rest.name} is a region's rest, so it must be bytes")
        super()._region(node)

    def _define(self, target: Field | str, valid: str | None) -> None:
        name = self.variable(target)
        field = None if isinstance(target, str) else target
        _require(name not in GIVEN, f"'{name}' is given by the engine, and cannot be set")
        if field and self.fields.get(field.name) is not field:
            _require(bool(_DOTTED.fullmatch(field.name)), f"field {field.name!r} is not named as 'protocol.word'")
            _require(field.type in get_args(FieldType), f"{field.name} has the unknown type {field.type!r}")
            first = self.fields.get(field.name, field)
            _require(first.type == field.type, f"{field.name} has two types, {first.type} and {field.type}")
            _require(first.values == field.values, f"{field.name} has two sets of value names")
        if allowed := field.valid if field and valid is None else valid:
            parse_ranges(allowed)
            _require(bool(self.protocol.out_of_range), f"{name} has a range, but the protocol has no out_of_range")
        super()._define(target, valid)
        self._only_text[name] = self._gives_text and self._only_text.get(name, True)

    def _finding(self, finding: FindingKind | None) -> None:
        _require(isinstance(finding, FindingKind | None), f"{finding!r} is not a FindingKind")
        if finding and self.findings.get(finding.name) is not finding:
            _require(bool(_DOTTED.fullmatch(finding.name)), f"finding {finding.name!r} is not named as 'protocol.word'")
            _require(finding.severity in SEVERITIES, f"{finding.name} has the unknown severity {finding.severity!r}")
        super()._finding(finding)

    def _read(self, *expressions: str) -> None:
        for expression in expressions:
            _require(isinstance(expression, str), f"the expression {expression!r} must be written as text")
            self._require_known(parse(expression).names)

    def _text(self, *templates: str) -> None:
        for template in templates:
            _require(isinstance(template, str), f"the template {template!r} must be written as text")
            for part in parse_template(template):
                if isinstance(part, Slot):
                    self._require_known(part.expression.names)
                    has_field = self.variables.get(part.name or "")
                    _require(part.format != "term" or bool(has_field), f"{template!r} asks for the term of no field")
                    if part.format not in ("", "term"):
                        self._require_number(part.name or "")

    def _require_number(self, *expressions: str) -> None:
        for expression in expressions:
            field = self.variables.get(expression)
            _require(not field or field.type not in ("bytes", "text"), f"{expression} is used as a number, but is none")

    def _require_known(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.variables:
                raise DefinitionError(f"unknown name '{name}'; {did_you_mean(name, self.variables, 'set it first')}")
