"""Coils, inputs and registers: the fields, and the runs of them that several functions carry.

A run needs these variables: `first` is its first address, or -1 if the request was not seen; `count` is how many
values it has; and `table` is the function that reads them, from 1 to 4.
"""

from trafana.schema import (
    Expect,
    Field,
    Int,
    Layout,
    Observe,
    Point,
    Repeat,
    Say,
    Skip,
    Value,
    When,
)


def word(name: str, label: str, *, in_hex: bool = False) -> Field:
    return Field(f"modbus.{name}", label, type="uint16", style="hex" if in_hex else "")


BIT_NUMBER = word("bitnum", "Address")
BIT = Field("modbus.bitval", "Value", type="flag", values={0: "off", 1: "on"}, measured=True)
REGISTER_NUMBER = word("regnum16", "Address")
# For a write of one register, whose address the tree shows already. Wireshark has it there from 4.4 on.
ONE_REGISTER_NUMBER = word("regnum16", "Register number")
REGISTER = Field("modbus.regval_uint16", "Register", type="uint16", measured=True)
DATA = Field("modbus.data", "Data", type="bytes")

_BIT_KIND = "{'coil' if table == 1 else 'discrete input'}"
_REGISTER_KIND = "{'holding register' if table == 3 else 'input register'}"
BIT_POINT = Point(_BIT_KIND, "bitnum", _BIT_KIND + " {bitnum}")
REGISTER_POINT = Point(_REGISTER_KIND, "regnum16", _REGISTER_KIND + " {regnum16}")

BIT_READ = Observe("bitval", states=(0, 1), bits=1)
BIT_WRITTEN = Observe(step="execute", text="set {bitval}", feedback=Expect(["bitval"], optional=True))
REGISTER_READ = Observe("regval_uint16", role="measurement")
REGISTER_WRITTEN = Observe(
    step="execute", text="write {regval_uint16}", feedback=Expect(["regval_uint16"], optional=True)
)

_SAID_REGISTERS = 6
_SAID_BITS = 16


def registers(observation: Observe) -> Layout:
    words = [f"{{byte({2 * at}) << 8 | byte({2 * at + 1})}}" for at in range(_SAID_REGISTERS)]
    summary: Layout = [Say(", ".join(words) + ", ...", ": ")]
    for size in range(_SAID_REGISTERS, 0, -1):
        summary = [When(f"count > {size}", summary, [Say(", ".join(words[:size]), ": ")])]
    known: Layout = [
        Value(REGISTER_NUMBER, "first + nth - 1 & 0xFFFF", span=("0", "2")),
        REGISTER_POINT,
        Int(REGISTER),
        observation,
    ]
    return [
        When("count", summary),
        When(
            "first >= 0",
            [Repeat(known, "count", "nth", stride="2")],
            [Repeat([Int(REGISTER)], "count", stride="2")],
        ),
    ]


def bits(observation: Observe) -> Layout:
    """The first is the lowest bit of the first byte."""
    place = ("nth - 1 >> 3", "1")
    value = Value(BIT, "byte(nth - 1 >> 3) >> (nth - 1 & 7) & 1", span=place)
    known: Layout = [Value(BIT_NUMBER, "first + nth - 1 & 0xFFFF", span=place), BIT_POINT, value, observation]
    digit = "{'' if nth != 9 else ' '}{byte(nth - 1 >> 3) >> (nth - 1 & 7) & 1}"
    return [
        When("count", [Say("", ": ")]),
        Repeat([Say(digit, "")], f"min(count, {_SAID_BITS})", "nth"),
        When(f"count > {_SAID_BITS}", [Say("...", " ")]),
        When("first >= 0", [Repeat(known, "count", "nth", stride="0")], [Repeat([value], "count", "nth", stride="0")]),
        Skip("count + 7 >> 3"),
    ]
