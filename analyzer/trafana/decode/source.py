"""The source of one generated function: its lines, constants, variables, expressions and templates."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from trafana.decode import runtime
from trafana.model import Field, Site
from trafana.schema.expression import PythonWriter, parse
from trafana.schema.symbols import SymbolTable
from trafana.schema.template import Slot, parse_template

_GIVEN = {"remaining": "(end - at)", "position": "at"}
_LOCALS = ("data", "at", "end", "site_point", "subject")
"""All that an expression can read besides the layout's variables."""
_IDLE = re.compile(r" *(pass|case = .*|.*:)")
"""A line that only chooses a case, opens a block or fills an empty one."""


def identifier(variable: str) -> str:
    return "v_" + variable.replace(".", "__")


class FunctionSource:
    def __init__(self, symbols: SymbolTable, options: dict[str, str | int], site: Site | None) -> None:
        self.assigned: list[str] = []
        """The locals that the source sets, in the order in which it was written."""
        self.read: list[str] = []
        """Those that it reads, in the same order."""
        self._symbols = symbols
        self._options = options
        self._site = site
        self._lines: list[str] = []
        self._indent = 1
        self._namespace = dict(runtime.NAMESPACE)
        self._names = 0
        self._later: dict[int, Callable[[], list[str]]] = {}
        self._writer = PythonWriter(self.variable, self._call)

    def add(self, line: str) -> None:
        self._lines.append(" " * self._indent + line)

    def add_later(self, write: Callable[[], list[str]]) -> None:
        """Keeps this place for lines that are written when the rest is."""
        self._later[len(self._lines)] = write
        self.add("")

    def __len__(self) -> int:
        return len(self._lines)

    def cut(self, lines: int) -> None:
        """Takes back all but the first lines."""
        del self._lines[lines:]

    def cut_idle(self, lines: int) -> None:
        """Takes back all but the first lines, if the rest only choose among empty blocks."""
        if all(map(_IDLE.fullmatch, self._lines[lines:])):
            self.cut(lines)

    @contextmanager
    def block(self, opening: str) -> Iterator[None]:
        self.add(opening + ":")
        self._indent += 1
        before = len(self._lines)
        yield
        if len(self._lines) == before:
            self.add("pass")
        self._indent -= 1

    def fresh(self, stem: str) -> str:
        self._names += 1
        return f"{stem}_{self._names}"

    def constant(self, value: object) -> str:
        name = self.fresh("constant")
        self._namespace[name] = value
        return name

    def variable(self, name: str) -> str:
        if name in self._options:
            return repr(self._options[name])
        if name in _GIVEN:
            return _GIVEN[name]
        self.read.append(identifier(name))
        return identifier(name)

    def value(self, expression: str) -> str:
        return self._writer.value(parse(expression).tree)

    def condition(self, expression: str) -> str:
        return self._writer.condition(parse(expression).tree)

    def key(self, *parts: str) -> str:
        return "(" + "".join(self.value(part) + ", " for part in parts) + ")"

    def text(self, template: str, before: str = "", *, onto: str = "", scaled: bool = True) -> str:
        """`onto` names a local that the text is added to.

        Unless `scaled`, a measured field keeps the protocol's words, whatever the site's point list says.
        """
        parts = [before, *parse_template(template)]
        slots = [part for part in parts if isinstance(part, Slot)]
        if not slots:
            return f"{onto} + " * bool(onto) + repr("".join(map(str, parts)))
        if not (onto or any(parts[:-1])) and len(parts) == 2 and self._is_text(slots[0]):
            return self._slot(slots[0], scaled)
        # Python compiles a format of plain %s into the fastest kind of concatenation.
        pattern = "".join("%s" if isinstance(part, Slot) else part.replace("%", "%%") for part in parts)
        values = [onto] * bool(onto) + [self._slot(slot, scaled) for slot in slots]
        return f"({'%s' * bool(onto) + pattern!r} % ({', '.join(values)},))"

    def tabulated(self, source: str) -> str:
        """A look-up in place of the expression, if it reads nothing but one flag or coded field."""
        words = set(re.findall(r"\w+", source))
        variables = {word for word in words.intersection(self.read) if word.startswith("v_")}
        if len(variables) != 1 or not words.isdisjoint(_LOCALS):
            return source
        name = variables.pop()
        field = self._symbols.variables.get(name.removeprefix("v_").replace("__", "."))
        if not (field and (field.values or field.type == "flag")) or field.is_float:
            return source
        return f"{self.constant(runtime.Filled(eval(f'lambda {name}: {source}', self._namespace)))}[{name}]"

    def compile(self, parameters: list[str], starts: dict[str, object]) -> Callable[..., Any]:
        """`starts` has the first values of locals. The layout's variables start at 0."""
        for at, write in self._later.items():
            self._lines[at] = "\n".join(self._lines[at] + line for line in write())
        starts = {name: 0 for name in sorted(set(self.read).difference(parameters)) if name.startswith("v_")} | starts
        # A parameter's default is the quickest way to start a local.
        head = f"def run({', '.join([*parameters, *(f'{name}={value!r}' for name, value in starts.items())])}):"
        source = "\n".join([head, *self._lines])
        exec(compile(source, f"<layout of {self._symbols.protocol.name}>", "exec"), self._namespace)
        function: Callable[..., Any] = self._namespace["run"]
        return function

    def _call(self, function: str, arguments: list[str]) -> str:
        if function == "byte" and arguments[0].isdigit():
            place = "at" if arguments[0] == "0" else f"at + {arguments[0]}"
            return f"(data[{place}] if {place} < end else 0)"
        if function == "byte":
            return f"peek(data, at + {arguments[0]}, end)"
        if function == "highest":
            return f"highest(data, at, end, {arguments[0]})"
        # Calling min or max costs as much as reading four bytes.
        one, other = self.fresh("one"), self.fresh("other")
        sign = ">" if function == "min" else "<"
        return f"({other} if ({one} := {arguments[0]}) {sign} ({other} := {arguments[1]}) else {one})"

    def _slot(self, slot: Slot, scaled: bool) -> str:
        value = self._writer.value(slot.expression.tree)
        field = self._symbols.variables.get(slot.name or "")
        if field and field.hidden:
            return f"{self.constant(field.brief)}({value})"
        if field and slot.format == "term":
            return f"{self.constant(runtime.Filled(partial(runtime.term, field)))}[{value}]"
        if slot.format not in ("", "d"):
            return f"format({value}, {slot.format!r})"
        if slot.format or not field:
            return value
        if field.measured and self._site and scaled:
            return f"(site_point and site_point.show({value}) or {self._meaning(field, value)})"
        return self._meaning(field, value)

    def _is_text(self, slot: Slot) -> bool:
        field = self._symbols.variables.get(slot.name or "")
        return bool(field and field.values and slot.format in ("", "term"))

    def _meaning(self, field: Field, value: str) -> str:
        if field.values or field.type == "flag":
            return f"{self.constant(runtime.meanings(field))}[{value}]"
        if "int" in field.type and not (field.unit or field.style or field.scale != 1):
            return value
        return f"{self.constant(field.brief)}({value})"
