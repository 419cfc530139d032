"""The kinds of value that a scalar or a table's column can be.

Each reads itself, declares its value as an observation, and where `loud` is set adds itself to the summary.
`key1` and `key2` are the indexes of the row that it is in.
"""

from collections.abc import Callable, Mapping
from typing import Any, Final

from trafana.schema import (
    Bits,
    Bytes,
    Check,
    Field,
    Int,
    Layout,
    Note,
    Observe,
    Point,
    Repeat,
    Say,
    Value,
    When,
    members,
)
from trafana_dissectors.common.fields import Names
from trafana_dissectors.gbt20999 import findings
from trafana_dissectors.gbt20999.codes import SET, SET_NO_REPLY

PREFIX: Final = "gbt20999."
NONE: Final[Names] = {0: ("none", "")}


def field(name: str, label: str, term: str = "", *, names: Names | None = None, **more: Any) -> Field:
    if names:
        more["values"] = {value: words for value, (words, _) in names.items()}
        more["value_terms"] = {value: own for value, (_, own) in names.items() if own}
    return Field(PREFIX + name, label, term, **more)


def variable(of: Field) -> str:
    return of.name.removeprefix(PREFIX)


def in_sentence(label: str) -> str:
    """Without the capital, unless it starts with an abbreviation."""
    return label[0].lower() + label[1:] if label[1].islower() else label


PADDING = field("padding", "Padding", type="bytes")

TO = When(f"operation in ({SET}, {SET_NO_REPLY})", [Say("to", " ")], [Say(":", "")])
_MOST_MEMBERS: Final = 16
"""Of one object's masks, no more are named; the rest are counted."""
SAY_THE_UNNAMED = When(f"members_said > {_MOST_MEMBERS}", [Say(f"and {{members_said - {_MOST_MEMBERS}}} more", " ")])
_SPOKEN = Value("spoken", "1")
_NEW_LIST, _LISTED = Value("listed", "0"), Value("listed", "1")
_SAY_IF_EMPTY = When("not listed", [Say("none", " ")])


def phrase(text: str) -> Layout:
    """One of the things that are said of an object."""
    return [Say("{', ' if spoken else ' '}" + text, ""), _SPOKEN]


def caption(of: Field) -> Layout:
    """What is said before a value. A scalar has been named already, as the object."""
    return phrase(in_sentence(of.label)) if "." in variable(of) else [TO]


def _list_item(text: str, joiner: str = "+") -> Layout:
    return [When("listed", [Say(text, joiner)], [Say(text, " "), _LISTED])]


def observe(own: Field) -> Observe:
    """Its `detail` has the indexes of its row. A list gives one for each entry."""
    name = variable(own)
    if own.type in ("text", "bytes"):
        return Observe("0", kind=name, label=in_sentence(own.label), text=f"{{{name}}}", detail=["key1", "key2"])
    return Observe(name, kind=name, label=in_sentence(own.label), detail=["key1", "key2"])


WORDS: Final[dict[str, Callable[[int], str]]] = {}
"""By variable: how a value that is made of bits is put in words."""


class Column:
    """`cell` is how it is read on its own, where that differs; None if its length is then unknown."""

    def __init__(
        self, own: Field, layout: Layout, cell: Layout | None = (), bits: Mapping[int, Field] | None = None
    ) -> None:
        self.field = own
        self.layout = layout
        self.cell = layout if cell == () else cell
        self.bits = bits or {}

    def then(self, *nodes: Check | When) -> "Column":
        return Column(self.field, [self.layout, nodes], bits=self.bits)


def _say_value(own: Field, when: str = "loud") -> When:
    return When(when, [caption(own), Say(f"{{{variable(own)}}}", " ")])


def number(name: str, label: str, term: str = "", valid: str = "", said: Layout | None = None, **more: Any) -> Column:
    """`said` replaces its label and value in the summary."""
    own = field(name, label, term, valid=valid, **more)
    return Column(own, [Int(own), observe(own), _say_value(own) if said is None else When("loud", said)])


def seconds(name: str, label: str, term: str) -> Column:
    return number(name, label, term, unit="s")


def tenths(name: str, label: str, term: str) -> Column:
    return number(name, label, term, unit="s", scale=0.1)


def index(name: str, label: str, term: str, valid: str, key: str = "key1") -> Column:
    own = field(name, label, term, valid=valid)
    return Column(own, [Int(own), Value(key, name)], [Int(own), _say_value(own)])


def length(name: str, label: str, term: str, valid: str = "") -> Column:
    own = field(name, label, term, valid=valid)
    return Column(own, [Int(own), Value("length", name)], [Int(own), _say_value(own)])


def array(name: str, label: str, term: str, size: int, place: str, **more: Any) -> Column:
    """`place` says what each of the bytes is for, by its `item` from 1. Zeros at the end are not said."""
    own = field(name, label, term, **more)
    said = When(f"{name} or item == 1 or highest({size} - item)", [Say(f"{{{name}:d}}", " ")])
    return Column(own, [caption(own), Repeat([Int(own), observe(own), Note(place), said], str(size), "item")])


def _reserved(own: Field, mask: int, more: str = "") -> Layout:
    bits = f"{variable(own)} & {mask:#x}"
    return [Check(bits, findings.RESERVED_BITS, f"0x{{{bits}:02X}} in {own.title}{more}")] if mask else []


def flags(
    name: str, label: str, term: str, bits: Mapping[int, tuple[str, str, str]], when: str = "loud", remark: str = ""
) -> Column:
    """`bits` gives each bit's name, label and term; the others are reserved, and `remark` says what follows."""
    own = field(name, label, term, style="hex")
    named = {bit: Field(f"{own.name}.{word}", words, its, "flag") for bit, (word, words, its) in bits.items()}
    said = [When(variable(each), _list_item(in_sentence(each.label), " + ")) for each in named.values()]
    layout: Layout = [
        Int(own, [Bits(each, bit) for bit, each in named.items()]),
        _reserved(own, 0xFF & ~sum(1 << bit for bit in bits), remark),
        observe(own),
        When(when, [caption(own), _NEW_LIST, said, _SAY_IF_EMPTY]),
    ]
    WORDS[name] = lambda value: " + ".join(in_sentence(each.label) for bit, each in named.items() if value >> bit & 1)
    return Column(own, layout, bits=named)


def mask(
    own: Field, member: Field, bits: range, *, size: int = 0, first: str = "1", kind: str = "", when: str = "loud"
) -> Column:
    """Numbered things, of which bit `bits[0]` is number `first`. A point list names them as `kind`."""
    name, size = variable(own), size or own.size
    number_said = f"{{{variable(member)}}}"
    if kind:
        said: Layout = [
            Value("members_said", "members_said + 1"),
            When(f"members_said <= {_MOST_MEMBERS}", _list_item("{point}")),
        ]
    else:  # in ranges, as in "2-6+9"
        at = f"{variable(member)} - 1"
        follows, leads = f"{at} and members >> {at} - 1 & 1", f"members >> {at} + 1 & 1"
        said = [When(f"not ({follows})", _list_item(number_said), [When(f"not {leads}", [Say(number_said, "-")])])]
    is_all = "0" if kind else f"members & {(1 << len(bits)) - 1} == {(1 << len(bits)) - 1}"
    WORDS[name] = lambda value: _ranges([n for n in range(1, 33) if value >> bits.start + n - 1 & 1])
    layout: Layout = [
        Int(own, size=size),
        _reserved(own, (1 << 8 * size) - (1 << bits.stop) + (1 << bits.start) - 1),
        Value("members", f"{name} >> {bits.start}" if first == "1" else f"{name} if key1 else 0"),
        Value("worth_saying", when),
        observe(own),
        When(f"worth_saying and {is_all}", [phrase("every " + in_sentence(member.label)), Value("worth_saying", "0")]),
        Value("has_room", f"worth_saying and members_said < {_MOST_MEMBERS}"),
        When("has_room", [caption(own), _NEW_LIST]),
        members(
            member,
            "members",
            len(bits),
            first,
            [[Point(kind, variable(member), number_said)] if kind else [], When("worth_saying", said)],
        ),
        When("has_room", [_SAY_IF_EMPTY]),
    ]
    return Column(own, layout)


def _ranges(numbers: list[int]) -> str:
    """A run of more than three is given by its ends."""
    runs: list[list[int]] = []
    for each in numbers:
        if runs and runs[-1][-1] == each - 1:
            runs[-1].append(each)
        else:
            runs.append([each])
    return " + ".join(f"{run[0]}-{run[-1]}" if len(run) > 3 else " + ".join(map(str, run)) for run in runs)


def string(own: Field, room: int = 0) -> Column:
    """Text or bytes, after their `length`. With `room`, they take that many bytes whatever their length."""

    def read(size: str) -> Layout:
        if own.type != "text":
            return [When(size, [Bytes(own, size), observe(own)])]
        # Text ends at a zero, so one that starts with it is empty, and its bytes would not be shown.
        text: Layout = [
            Bytes(own, size, encoding="option.encoding"),
            When(size, [observe(own)]),
            _say_value(own, f"loud and {size}"),
        ]
        return [When("byte(0)", text, [Bytes(PADDING, size)])]

    if not room:
        return Column(own, read("length"), None)
    used = f"min(length, {room})"
    return Column(own, [read(used), Bytes(PADDING, f"{room} - {used}")], read(str(room)))


def phase_list(own: Field, room: int) -> Column:
    """In a row the first `length` bytes are phases, and in a cell all but the zeros."""
    name, used = variable(own), f"min(length, {room})"
    phase: Layout = [Int(own), observe(own), Point("phase", name, f"{{{name}}}"), When("loud", _list_item("{point}"))]
    opening, closing = When("loud", [caption(own), _NEW_LIST]), When("loud", [_SAY_IF_EMPTY])
    row: Layout = [opening, Repeat(phase, used), closing, Bytes(PADDING, f"{room} - {used}")]
    step = When("highest(list_end - position)", [When("byte(0)", phase, [Bytes(PADDING, "1")])])
    cell: Layout = [Value("list_end", f"position + {room}"), opening, Repeat([step], str(room)), closing]
    return Column(own, row, [cell, Bytes(PADDING, "list_end - position")])
