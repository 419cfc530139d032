"""Turns a layout into a Python function, so that decoding a frame walks no nodes.

Each node writes a few lines of source, in the layout's order, and the whole is compiled once. Every variable of the
layout becomes a local. `Int(Field("acme.speed", ...))` followed by `Say("{speed}")` comes out much as:

    if at >= end: raise Stop(SHORT, at)
    v_speed = data[at]
    at += 1
    if said is None: said = "%s" % v_speed
    else: said += ", %s" % v_speed

The function reads `data[at:end]`, where `end` is that of the innermost Region. A read past it, an Opaque or a
Malformed raises Stop, which that Region catches. `last` is where the latest read began. The results gather in:

    out                     a list of the tree's items, or else of the values of the picked fields
    found                   a list of findings
    seen                    a list of observations, if they were asked for
    said                    the summary, or None while nothing is said
    request, replies        the keys that pair the frame
    remembered, recalled    pairs of a key and a value

A Region with attempts notes all these but `recalled`, and goes back to them before it tries the next.

One layout gives several functions, since a `Job` says what is wanted and the rest is not written. The quick function,
which runs for every row, builds no tree and steps over values that nothing uses. The tree's function says nothing.
Options are constants in the source. To keep a short job short, a Catalogue's cases are compiled when they are first
met, and so at first are a Switch's: the others raise Unmet, and the caller generates the function again.
"""

from collections.abc import Callable, Collection
from functools import cache, partial
from itertools import groupby
from struct import Struct
from typing import Any, NamedTuple

from trafana.decode.observations import observation_source
from trafana.decode.recurring import recurring
from trafana.decode.runtime import EXACT, EXTRA, MALFORMED, OPAQUE, SHORT, Filled, bits_table, shared_bits, shared_item
from trafana.decode.source import FunctionSource, identifier
from trafana.model import OBSERVATIONS, Field, Finding, FindingKind, Site
from trafana.model.frame import LATE_SUMMARY
from trafana.model.row_fields import UNDECODED
from trafana.schema import Link
from trafana.schema import nodes as n
from trafana.schema.expression import parse_ranges
from trafana.schema.symbols import SymbolTable

_INPUTS = ["direction", "checksum_ok", "checksum_expected", "checksum_note"]
_ABOUT = ["sender", "station", "broadcast", "refusal", "awaits_answer"]
_RESULTS = ["said", "request", "replies", "remembered"]
_STARTS: dict[str, object] = {
    **dict.fromkeys(["out", "seen", "replies", "remembered", "recalled"], ()),
    **dict.fromkeys(["said", "request", "station", "site_point"]),
    **dict.fromkeys(["broadcast", "refusal", "awaits_answer"], 0),
    "subject": ("", None, ""),
    "message": "",
}
_SUBJECT = ["station", "site_point", "subject"]
"""What says which point a value belongs to."""
_STRUCT_CODES = {4: "I", 8: "Q"}
_CASE_GIVES = ["at", "last", "recalled", *_RESULTS]
_CASE_TAKES = ["data", "end", "out", "found", "seen", "recall", *_SUBJECT, *_CASE_GIVES]


class Job(NamedTuple):
    """What a function is generated for."""

    symbols: SymbolTable
    options: dict[str, str | int]
    site: Site | None
    picked: Collection[str] | None
    """The fields whose values are wanted, or None for the whole tree."""
    met: Collection[int] | None = None
    """If given, the ids of the only Switch cases to write. Any other raises Unmet."""
    finish: Callable[..., Any] | None = None
    """If given, the function ends by calling it with all its results. Else it gives out, found, seen and said."""


def generate(job: Job, link: Link) -> Callable[..., Any]:
    """The function takes an unwrapped frame, its direction, and the way to recall."""
    writer = _Writer(job, depth=0, known=set(_INPUTS))
    code = writer.code
    code.assigned += "at", "sender", *map(identifier, _INPUTS)
    code.add("data, at, end, (v_checksum_ok, v_checksum_expected, v_checksum_note) = unwrapped")
    code.add("last = at; sender = v_direction; " + "; ".join(f"{name} = []" for name in writer.lists))
    writer.layout([n.Region("remaining", link.layout, rest=UNDECODED)])
    if job.finish:
        facts = "None"
        if job.symbols.protocol.facts:
            values = "".join(code.variable(name) + ", " for name in job.symbols.facts)
            facts = f"new_tuple({code.constant(job.symbols.protocol.facts)}, ({values}))"
        results = "out", "found", "seen", *_RESULTS, "recalled", "layer", "message", *_ABOUT
        code.read += results
        code.add(f"return {code.constant(job.finish)}(unwrapped, v_direction, {', '.join(results)}, {facts})")
    else:
        code.add("return out, found, seen, said")
    code.read += *_SUBJECT, "at"
    return code.compile(["unwrapped", "v_direction", "recall"], _STARTS | {"layer": job.symbols.protocol.name})


def _generate_case(job: Job, depth: int, known: list[str], body: n.Layout) -> Callable[..., Any]:
    """The function gives the arguments of a Stop, if one ended it, with what it had done until then."""
    writer = _Writer(job, depth, set(known), is_case=True)
    with writer.code.block("try"):
        writer.layout(body)
    writer.code.add(f"except Stop as stop: return stop.args, {', '.join(_CASE_GIVES)}")
    writer.code.add(f"return None, {', '.join(_CASE_GIVES)}")
    return writer.code.compile([*_CASE_TAKES, *map(identifier, known)], {})


class _Writer:
    def __init__(self, job: Job, depth: int, known: set[str], *, is_case: bool = False) -> None:
        self.code = FunctionSource(job.symbols, job.options, job.site)
        self._job = job
        self._tree = job.picked is None
        self._observing = job.picked is not None and OBSERVATIONS in job.picked
        self._says = job.picked is not None and LATE_SUMMARY not in job.picked
        self._used = job.symbols.used | job.symbols.observed if self._observing else job.symbols.used
        picks = job.picked is None or not {*job.symbols.fields, UNDECODED.name}.isdisjoint(job.picked)
        self.lists = ["found"] + ["out"] * picks + ["seen"] * self._observing
        """Those that may be added to."""
        self._depth = depth
        self._known = known
        self._given = 0
        """How many places give out a picked field."""
        self._loops = int(is_case)
        """How many loops, attempts or a Catalogue's cases lie around this place. No region is kept inside one, since a
        variable there may have been set by source that is not in sight.
        """

    def layout(self, layout: n.Layout) -> None:
        for node in n.flatten(layout):
            getattr(self, f"_write_{type(node).__name__.lower()}")(node)

    # Values

    def _write_int(self, node: n.Int) -> None:
        size = node.width
        bits = [each for each in node.bits if self._needed(each.target, each.valid)]
        if not (bits or self._needed(node.target, node.valid)):
            self._advance(str(size))
            return
        word = self._name(node.target)
        self._advance(
            str(size), f"{word} = {self._number(size, node.order or self._job.symbols.protocol.byte_order)}; "
        )
        if isinstance(node.target, Field) and node.target.is_float:
            self.code.add(f"{word} = {node.target.type}({word})")
        self._sign(node.target, 8 * size)
        self._show(node.target, node.valid, f"last, {size}", 256**size - 1)
        names = [self._name(each.target) for each in bits]
        if size == 1 and len(bits) > 1:
            table = self.code.constant(bits_table(tuple(each.mask for each in bits)))
            self.code.add(f"{', '.join(names)} = {table}[{word}]")
        else:
            for name, each in zip(names, bits, strict=True):
                self.code.add(f"{name} = {word}{f' >> {each.low}' * bool(each.low)} & {each.mask >> each.low}")
        self._depth += isinstance(node.target, Field)
        for are_plain, run in groupby(bits, lambda each: self._tree and size == 1 and _is_plain(each)):
            if are_plain:
                fields = {each.mask: each.target for each in run if isinstance(each.target, Field)}
                self.code.add(f"out += {self.code.constant(shared_bits(self._depth, fields))}[last, 1, {word}]")
                continue
            for each in run:
                self._sign(each.target, each.width)
                self._show(each.target, each.valid, f"last, {size}", each.mask >> each.low, each.mask)
        self._depth -= isinstance(node.target, Field)

    def _number(self, size: int, order: n.ByteOrder) -> str:
        """Adding up the bytes is the quickest way for one or two."""
        if size in _STRUCT_CODES:
            unpack = Struct(("<" if order == "little" else ">") + _STRUCT_CODES[size]).unpack_from
            return f"{self.code.constant(unpack)}(data, at)[0]"
        places = range(size) if order == "little" else range(size)[::-1]
        return " + ".join(
            f"data[at{f' + {at}' * bool(at)}]" + f" * {256**place}" * bool(place) for at, place in enumerate(places)
        )

    def _write_bytes(self, node: n.Bytes) -> None:
        self.code.add(f"size = {self.code.value(node.size)}")
        self._advance("size")
        if self._needed(node.field, None):
            value = "join_nibbles(data[at - size : at])" if node.nibbles else "data[at - size : at]"
            if node.convert:
                value = f"{self.code.constant(node.convert)}({value})"
            elif node.field.type == "text":
                value = f"to_text({value}, {self.code.value(node.encoding)})"
            self.code.add(f"{self._name(node.field)} = {value}")
            with self.code.block(f"if {self._name(node.field)}" + " != ''" * bool(node.convert)):
                self._show(node.field, "", "last, size")

    def _write_value(self, node: n.Value) -> None:
        if self._needed(node.target, node.valid):
            value = self.code.value(node.expression)
            if isinstance(node.target, Field) and node.target.is_float:
                value = f"float({value})"
            self.code.add(f"{self._name(node.target)} = {value}")
            span = "last, at - last if at > last else 0"
            if node.span:
                span = f"at + {self.code.value(node.span[0])}, {self.code.value(node.span[1])}"
            self._show(node.target, node.valid, span)

    def _write_skip(self, node: n.Skip) -> None:
        self.code.add(f"size = {self.code.value(node.size)}")
        self.code.add(f"if not 0 <= at + size <= end: raise Stop({SHORT}, at)")
        self.code.add("last = at; at += size")

    def _advance(self, size: str, reading: str = "") -> None:
        short = "at >= end" if size == "1" else f"at + {size} > end" + f" or {size} < 0" * (not size.isdigit())
        self.code.add(f"if {short}: raise Stop({SHORT}, at)")
        self.code.add(reading + "last = at; " * self._tree + f"at += {size}")

    def _sign(self, target: Field | str, bits: int) -> None:
        if isinstance(target, Field) and target.signed:
            self.code.add(f"if {self._name(target)} >> {bits - 1}: {self._name(target)} -= {1 << bits}")

    def _name(self, target: Field | str) -> str:
        variable = self._job.symbols.variable(target)
        self._known.add(variable)
        self.code.assigned.append(identifier(variable))
        return identifier(variable)

    def _set(self, local: str, value: str) -> None:
        self.code.assigned.append(local)
        self.code.add(f"{local} = {value}")

    def _wanted(self, field: Field) -> bool:
        return self._job.picked is None or field.name in self._job.picked

    def _needed(self, target: Field | str, valid: str | None) -> bool:
        if self._job.symbols.variable(target) in self._used or _range(target, valid):
            return True
        return isinstance(target, Field) and self._wanted(target)

    def _show(self, target: Field | str, valid: str | None, span: str, most: int = 0, mask: int = 0) -> None:
        """Gives out a value that has just been set, and tests its range. `most` is the greatest that its bits hold."""
        code, name = self.code, self._name(target)
        if isinstance(target, Field) and self._tree:
            if "int" in target.type or target.type == "flag":
                code.add(f"out.append({code.constant(shared_item(self._depth, target, mask))}[{span}, {name}])")
            else:
                code.add(f"out.append(Item({self._depth}, {span}, {code.constant(target)}, {name}))")
            if target.measured and self._job.site:
                code.add(f"if site_point: annotate(out, site_point.show({name}))")
        elif isinstance(target, Field) and self._wanted(target):
            code.add(f"out.append(({target.name!r}, {name}))")
            self._given += 1
        if allowed := _range(target, valid):
            is_unsigned = not (isinstance(target, Field) and (target.signed or target.is_float))
            tests = (_within(name, low, high, most if is_unsigned else 0) for low, high in parse_ranges(allowed))
            with code.block(f"if not ({' or '.join(tests)})"):
                title = target.title if isinstance(target, Field) else target
                detail = f"{title + ' is '!r} + str({name}) + {', not ' + allowed!r}"
                code.add(f"found.append(Finding({code.constant(self._job.symbols.protocol.out_of_range)}, {detail}))")
                if self._tree:
                    code.add(f"annotate(out, {'out of range ' + allowed!r})")

    # Structure

    def _write_group(self, node: n.Group) -> None:
        self._heading(self.code.text(node.title) if self._tree else "", node.body, node.summary)

    def _write_layer(self, node: n.Layer) -> None:
        if not node.shared:
            self._set("layer", repr(node.name))
        self._heading(repr(node.title), node.body, "")

    def _heading(self, title: str, body: n.Layout, summary: str) -> None:
        if not self._tree:
            self.layout(body)
            return
        heading = self.code.fresh("heading")
        self.code.add(f"{heading} = Item({self._depth}, at, -1, None, {title}); out.append({heading})")
        self._depth += 1
        self.layout(body)
        self._depth -= 1
        self.code.add(f"{heading}.size = at - {heading}.start")
        if summary:
            self.code.add(f"{heading}.value += {self.code.text(summary, ': ')}")

    def _write_repeat(self, node: n.Repeat) -> None:
        code = self.code
        counter = self._name(node.counter) if node.counter else code.fresh("round")
        if node.times is not None:
            code.add(f"size = {code.value(node.times)}; {counter} = 0")
            lines, given = len(code), self._given
            with code.block(f"for {counter} in range(1, size + 1)"):
                self._rounds(node.body)
            if node.stride and given == self._given and not (self._tree or self._observing):
                code.cut(lines)
                code.add(f"size *= {code.value(node.stride)}")
                self._advance("size")
            return
        before = code.fresh("before")
        code.add(f"{counter} = 0; {before} = -1")
        with code.block(f"while {before} < at < end"):
            code.add(f"{counter} += 1; {before} = at")
            self._rounds(node.body)

    def _rounds(self, body: n.Layout) -> None:
        self._loops += 1
        self.layout(body)
        self._loops -= 1

    def _write_when(self, node: n.When) -> None:
        code, lines = self.code, len(self.code)
        with code.block(f"if {code.condition(node.condition)}"):
            self.layout(node.body)
        if node.otherwise:
            with code.block("else"):
                self.layout(node.otherwise)
        code.cut_idle(lines)

    def _write_switch(self, node: n.Switch) -> None:
        code, met, lines = self.code, self._job.met, len(self.code)
        code.add(f"case = {code.value(node.on)}")
        # A case that no frame has met yet is not written. It raises Unmet, and the function is then written again.
        unmet = set() if met is None else {id(body) for body in (*node.cases.values(), node.default) if body} - {*met}
        others = {each: id(body) for key, body in node.cases.items() if id(body) in unmet for each in n.case_keys(key)}
        opening = "if"
        for key, body in node.cases.items():
            if id(body) not in unmet:
                keys = n.case_keys(key)
                with code.block(f"{opening} case == {keys[0]}" if len(keys) == 1 else f"{opening} case in {set(keys)}"):
                    self.layout(body)
                opening = "elif"
        if others or opening == "if":
            ids = code.constant(others)
            code.add(f"{opening} case in {ids}: raise Unmet({ids}[case])")
        with code.block("else"):
            if id(node.default) in unmet:
                code.add(f"raise Unmet({id(node.default)})")
            else:
                self.layout(node.default)
        code.cut_idle(lines)

    def _write_catalogue(self, node: n.Catalogue) -> None:
        known = sorted((self._known | {"point"}) & self._used)
        bodies = {each: body for key, body in node.cases.items() for each in n.case_keys(key)}
        case = partial(_generate_case, self._job._replace(met=None), self._depth, known)
        default = cache(partial(case, node.default))
        functions = self.code.constant(Filled(lambda key: case(bodies[key]) if key in bodies else default()))
        arguments = ", ".join([*_CASE_TAKES, *map(self.code.variable, known)])
        self.code.add(f"stopped, {', '.join(_CASE_GIVES)} = {functions}[{self.code.value(node.on)}]({arguments})")
        self.code.add("if stopped: raise Stop(*stopped)")
        if self._job.symbols.catalogues_converse:
            self.code.assigned += "request", "replies", "remembered"

    def _write_region(self, node: n.Region) -> None:
        code, outer = self.code, self.code.fresh("outer")
        code.add(f"{outer} = end")
        if node.size != "remaining":
            code.add(f"size = {code.value(node.size)}")
            code.add(f"if not 0 <= size <= end - at: raise Stop({SHORT}, at)")
            code.add("end = at + size")
        if node.recurs and not (self._tree or self._loops):
            reads = (
                "at" if name == "position" else identifier(name) for name in self._job.symbols.reads[id(node.body)]
            )
            with recurring(code, [*reads, *_SUBJECT], self.lists):
                self._inside(node)
        else:
            self._inside(node)
        code.add(f"end = {outer}")

    def _inside(self, node: n.Region) -> None:
        code, how = self.code, self.code.fresh("how")
        if node.attempts:
            self._loops += 1
            self._attempts(node, how)
            self._loops -= 1
        else:
            self._try(node.body, how)
        with code.block(f"if {how}"):
            # In the tree's function, which needs no findings, any of them says that a heading may be left open.
            code.add(f"if {self._tree} or {how} != {OPAQUE}: found.append(MISFIT)")
            if node.short:
                code.add(f"if {how} == {SHORT}: found.append({code.constant(Finding(node.short, 'it ends early'))})")
            if node.extra:
                detail = "'%d byte%s too many' % (end - at, 's' * (end - at > 1))"
                code.add(f"if {how} == {EXTRA}: found.append(Finding({code.constant(node.extra)}, {detail}))")
            self._write_bytes(n.Bytes(node.rest))

    def _write_reassembled(self, node: n.Reassembled) -> None:
        with self.code.block("if end < len(data)"):
            frame_end = self.code.fresh("frame_end")
            self.code.add(f"{frame_end} = at = end; end = len(data)")
            self.layout(node.body)
            self.code.add(f"at = end = {frame_end}")
        with self.code.block("else"):
            self.layout(node.otherwise)

    def _try(self, body: n.Layout, how: str) -> None:
        with self.code.block("try"):
            self.layout(body)
            self.code.add(f"{how} = {EXTRA} if at < end else {EXACT}")
        with self.code.block("except Stop as stop"):
            self.code.add(f"{how}, at = stop.args")

    def _attempts(self, node: n.Region, how: str) -> None:
        """Tries each attempt; one more round, numbered past them all, runs the one that is kept if none was exact."""
        code, count = self.code, len(node.attempts)
        turn, chosen, opaque, saved = (code.fresh(stem) for stem in ("turn", "chosen", "opaque", "saved"))
        results, sizes = ", ".join(["at", *_RESULTS]), code.fresh("sizes")
        code.add(f"{opaque} = None; {saved} = {results}")
        code.add(f"{sizes} = " + "".join(f"len({name}), " for name in self.lists))
        with code.block(f"for {turn} in range({count + 1})"):
            with code.block(f"if {turn}"):
                code.add(f"{results} = {saved}")
                code.add("del " + ", ".join(f"{name}[{sizes}[{at}] :]" for at, name in enumerate(self.lists)))
            code.add(f"{chosen} = {turn} if {turn} < {count} else {opaque} or 0")
            for number, attempt in enumerate(node.attempts):
                with code.block(f"{'elif' if number else 'if'} {chosen} == {number}"):
                    if number:
                        code.add(f"if {turn} < {count} and not {code.condition(attempt.when)}: continue")
                    for name, value in attempt.values.items():
                        code.add(f"{self._name(name)} = {value}")
            self._try(node.body, how)
            code.add(f"if {how} == {EXACT}: break")
            code.add(f"if {how} == {OPAQUE} and {opaque} is None: {opaque} = {chosen}")

    def _write_opaque(self, node: n.Opaque) -> None:
        self.code.add(f"raise Stop({OPAQUE}, at)")

    def _write_malformed(self, node: n.Malformed) -> None:
        if node.finding:
            self._report(node.finding, node.detail)
        self.code.add(f"raise Stop({MALFORMED}, at)")

    # Remarks

    def _write_check(self, node: n.Check) -> None:
        with self.code.block(f"if {self.code.condition(node.condition)}"):
            self._report(node.finding, node.detail)

    def _report(self, kind: FindingKind, detail: str) -> None:
        self.code.add(f"found.append(Finding({self.code.constant(kind)}, {self.code.text(detail)}))")

    def _write_note(self, node: n.Note) -> None:
        if self._tree:
            self.code.add(f"annotate(out, {self.code.text(node.text)})")

    def _write_say(self, node: n.Say) -> None:
        if self._says:
            self.code.add(f"if said is None: said = {self.code.text(node.text)}")
            self.code.add(f"else: said = {self.code.text(node.text, node.joiner, onto='said')}")

    def _write_point(self, node: n.Point) -> None:
        code, point = self.code, self._name("point")
        if self._tree or self._observing or "point" in self._used:
            code.add(f"{point} = {code.text(node.label)}")
        if self._observing:
            self._set("subject", f"{code.text(node.kind)}, {code.value(node.number)}, {point}")
        if self._job.site:
            lookup = code.constant(self._job.site.point)
            self._set("site_point", f"{lookup}(station, {code.text(node.kind)}, {code.value(node.number)})")
            with code.block("if site_point and site_point.name"):
                code.add(f"{point} = site_point.name")
                if self._tree:
                    code.add(f"annotate(out, {point})")

    def _write_observe(self, node: n.Observe) -> None:
        if self._observing:
            self.code.add(f"seen.append({observation_source(node, self.code)})")

    def _write_about(self, node: n.About) -> None:
        for name in _ABOUT:
            if expression := getattr(node, name):
                self._set(name, self.code.value(expression))
        if node.message:
            self._set("message", self.code.text(node.message))

    # The conversation

    def _write_request(self, node: n.Request) -> None:
        self._set("request", f"{self.code.key(*node.key)}, {self.code.value(node.tag)}")

    def _write_reply(self, node: n.Reply) -> None:
        self._set("replies", f"replies + (({self.code.key(*node.key)}, {self.code.key(*node.tags)}),)")

    def _write_remember(self, node: n.Remember) -> None:
        key = self.code.key(repr(node.name), *node.key)
        self._set("remembered", f"remembered + (({key}, {self.code.value(node.expression)}),)")

    def _write_recall(self, node: n.Recall) -> None:
        name = self._name(node.name)
        self.code.add(f"key = {self.code.key(repr(node.name), *node.key)}")
        self.code.add(f"{name} = recall(key, 0); recalled += ((key, {name}),)")


def _within(name: str, low: int, high: int, most: int) -> str:
    """If the value is known to lie from 0 to `most`, a bound that it cannot pass is left out."""
    if low == high:
        return f"{name} == {low}"
    bounds = [f"{name} >= {low}"] * (low > 0 or not most) + [f"{name} <= {high}"] * (high < most or not most)
    return " and ".join(bounds) or "True"


def _is_plain(bits: n.Bits) -> bool:
    """Its item depends on nothing but the bits."""
    field = bits.target
    return isinstance(field, Field) and not (field.signed or field.measured or _range(field, bits.valid))


def _range(target: Field | str, valid: str | None) -> str:
    return valid if valid is not None else target.valid if isinstance(target, Field) else ""
