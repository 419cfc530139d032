"""The forms that a value of the dictionary can have, and the layout of each.

A layout here starts at the value's first byte, has its size in `size`, and says it in the summary.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from trafana.schema import Bytes, Field, Group, Int, Layout, Note, Point, Repeat, Say, Value, When
from trafana_dissectors.gbt20999_2017.codes import PROTOCOL_NAME

_CLOCK_PARTS = ("year", "month", "day", "hour", "minute", "second")
_MOST_ENTRIES = 16


def say(text: str, joiner: str) -> When:
    """A frame of many items counts those that are not `loud`."""
    return When("loud", [Say(text, joiner)])


class ValueForm(NamedTuple):
    kind: Literal["number", "bytes", "text", "time", "set", "chain"]
    size: int
    """In bytes; of a text, the most that it may have."""
    traits: Mapping[str, Any]
    """The Field's own arguments."""
    also_size: int = 0
    """A shorter width in which some controllers send the number."""
    first: int = 1
    """What bit 0 of a set stands for."""
    names: str = ""
    """The kind of point that the number refers to, for a point list."""

    def but(self, **traits: Any) -> "ValueForm":
        return self._replace(traits={**self.traits, **traits})

    def fits(self, size: int) -> bool:
        return size <= self.size if self.kind == "text" else size in (self.size, self.also_size or self.size)

    @property
    def condition(self) -> str:
        """The same as `fits`, as an expression."""
        if self.also_size:
            return f"size in ({self.also_size}, {self.size})"
        return f"size {'<=' if self.kind == 'text' else '=='} {self.size}"

    @property
    def sizes_in_words(self) -> str:
        if self.kind == "text":
            return f"up to {self.size}"
        return f"{self.also_size} or {self.size}" if self.also_size else str(self.size)

    def in_words(self, field: Field, value: bytes) -> str:
        """A value that fits, as its layout says it."""
        match self.kind:
            case "time":
                return "{:04}-{:02}-{:02} {:02}:{:02}:{:02}".format(int.from_bytes(value[:2]), *value[2:])
            case "set":
                bits = int.from_bytes(value)
                return "/".join(str(bit + self.first) for bit in range(8 * self.size) if bits >> bit & 1) or "none"
            case "chain":
                used = value[::-1].rstrip(b"\0")
                entries = (
                    int.from_bytes(used[at : at + field.size], "little") for at in range(0, len(used), field.size)
                )
                return "/".join(map(field.brief, entries)) or "all 0"
            case "text":
                return '"' + value.partition(b"\0")[0].decode(errors="replace") + '"'
            case "bytes":
                return field.brief(value)
        return field.brief(int.from_bytes(value, signed=field.signed))


U8, U16, U32 = (ValueForm("number", size, {"type": f"uint{8 * size}"}) for size in (1, 2, 4))
I8, I32 = (ValueForm("number", size, {"type": f"int{8 * size}"}) for size in (1, 4))
TIME = ValueForm("time", 7, {})


def allowed(names: Mapping[int, str]) -> str:
    """0 stands for unused, so it is allowed even where it has no name."""
    return ",".join(map(str, sorted({0, *names})))


def named(names: Mapping[int, str]) -> ValueForm:
    return U8.but(values=names, valid=allowed(names))


def octets(size: int, **traits: Any) -> ValueForm:
    return ValueForm("bytes", size, {"type": "bytes", **traits})


def text(size: int) -> ValueForm:
    return ValueForm("text", size, {"type": "text"})


def bit_set(size: int, first: int = 1, **traits: Any) -> ValueForm:
    return ValueForm("set", size, traits, first=first)


def chain(count: int, entry: ValueForm, **traits: Any) -> ValueForm:
    return ValueForm("chain", count * entry.size, {**entry.traits, **traits})


def layout_of(form: ValueForm, field: Field) -> Layout:
    variable = field.name.removeprefix(PROTOCOL_NAME + ".")
    match form.kind:
        case "time":
            return _time(field, variable)
        case "set":
            return _set(form, field)
        case "chain":
            return _chain(form.size // field.size, field, variable)
        case "text":
            return [Bytes(field, "size"), say(f'"{{{variable}}}"', " = ")]
        case "bytes":
            return [Bytes(field, "size"), say(f"{{{variable}}}", " = ")]
    read = (
        When(f"size == {form.size}", [Int(field)], [Int(field, size=form.also_size)]) if form.also_size else Int(field)
    )
    if form.names:
        return [read, Point(form.names, variable, f"{{{variable}}}"), say("{point}", " = ")]
    return [read, say(f"{{{variable}}}", " = ")]


def _time(whole: Field, variable: str) -> Layout:
    parts = [
        Int(Field(f"{whole.name}.{part}", f"{whole.label}, {part}", type="uint16" if part == "year" else "uint8"))
        for part in _CLOCK_PARTS
    ]
    moment = "{@.year:04d}-{@.month:02d}-{@.day:02d} {@.hour:02d}:{@.minute:02d}:{@.second:02d}".replace("@", variable)
    return [Group(whole.title, parts, moment), say(moment, " = ")]


_NONE = say("none", " = ")
_SAY_THE_REST = When(f"used > {_MOST_ENTRIES}", [say(f"and {{used - {_MOST_ENTRIES}}} more", " ")])
_JOINT = Value("joint", "' = '")
_NEXT_JOINT = Value("joint", "'/'")


def _set(form: ValueForm, field: Field) -> Layout:
    """The summary lists the members rising; the fields stand as on the wire, the highest first."""
    said: Layout = [say(f"{{joint}}{{bit - {1 - form.first}}}", ""), _NEXT_JOINT]
    member: Layout = [Value("used", "used + 1"), When(f"used <= {_MOST_ENTRIES}", said)]
    rising = Repeat([When("byte(size - 1 - (bit - 1) // 8) >> (bit - 1) % 8 & 1", member)], "8 * size", "bit")
    found = When("bits >> 8 - bit & 1", [Value(field, f"8 * (size - octet + 1) - bit + {form.first}")])
    falling = Repeat([Int("bits"), When("bits", [Repeat([found], "8", "bit")])], "size", "octet")
    return [
        _JOINT,
        Value("used", "0"),
        When("highest(size)", [rising], [_NONE]),
        _SAY_THE_REST,
        Group(field.title, [falling]),
    ]


def _chain(count: int, field: Field, variable: str) -> Layout:
    """Entry 1 is the last on the wire. The summary starts there, and leaves out the unused entries at the far end."""
    entry = "byte(size - entry)" if field.size == 1 else "byte(size - 2 * entry) * 256 + byte(size - 2 * entry + 1)"
    return [
        _JOINT,
        Value("used", "0"),
        Repeat([When(entry, [Value("used", "entry")])], str(count), "entry"),
        Repeat(
            [Value(variable, entry), say(f"{{joint}}{{{variable}}}", ""), _NEXT_JOINT],
            f"min(used, {_MOST_ENTRIES})",
            "entry",
        ),
        _SAY_THE_REST,
        When("not used", [say("all 0", " = ")]),
        Group(field.title, [Repeat([Int(field), Note(f"entry {{{count + 1} - entry}}")], str(count), "entry")]),
    ]
