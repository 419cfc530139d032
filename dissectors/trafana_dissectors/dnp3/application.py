"""An application fragment: its control byte, its function, an outstation's indications, and the object headers."""

from trafana.schema import (
    About,
    Bits,
    Check,
    Field,
    Group,
    Int,
    Layout,
    Observe,
    Opaque,
    Region,
    Repeat,
    Request,
    Say,
    Value,
    When,
)
from trafana_dissectors.dnp3.fields import UNKNOWN_DATA, flags
from trafana_dissectors.dnp3.findings import ABNORMAL, BAD_LAYOUT, REFUSED, UNKNOWN_FUNCTION
from trafana_dissectors.dnp3.headers import OBJECT_HEADER

CONFIRM = 0
SELECT = 3
OPERATE = 4
UNSOLICITED = 130
RESPONSES = (129, 131)
_FUNCTIONS = {
    CONFIRM: "confirm",
    1: "read",
    2: "write",
    SELECT: "select",
    OPERATE: "operate",
    5: "direct operate",
    6: "direct operate, no response",
    7: "freeze",
    8: "freeze, no response",
    9: "freeze and clear",
    10: "freeze and clear, no response",
    11: "freeze at a time",
    12: "freeze at a time, no response",
    13: "cold restart",
    14: "warm restart",
    15: "initialize data",
    16: "initialize application",
    17: "start application",
    18: "stop application",
    19: "save configuration",
    20: "enable unsolicited",
    21: "disable unsolicited",
    22: "assign class",
    23: "measure delay",
    24: "record the time",
    25: "open file",
    26: "close file",
    27: "delete file",
    28: "get file information",
    29: "authenticate for a file",
    30: "abort file",
    31: "activate configuration",
    32: "authenticate",
    33: "authenticate, no response",
    129: "response",
    UNSOLICITED: "unsolicited response",
    131: "authentication response",
}
_UNANSWERED = (CONFIRM, 6, 8, 10, 12, 33)

_CONTROL_BITS = [
    *flags("al", {7: ("fir", "First fragment"), 6: ("fin", "Last fragment")}),
    *flags("al", {5: ("con", "Asks for a confirm"), 4: ("uns", "Unsolicited")}),
    Bits(Field("dnp3.al.seq", "Sequence"), 0, 4),
]

_INDICATIONS = {
    15: ("rst", "restarted"),
    14: ("dt", "device trouble"),
    13: ("dol", "outputs in local"),
    12: ("tsr", "needs the time"),
    11: ("cls3d", "class 3 events wait"),
    10: ("cls2d", "class 2 events wait"),
    9: ("cls1d", "class 1 events wait"),
    8: ("bmsg", "broadcast received"),
    5: ("cc", "configuration corrupt"),
    4: ("oae", "already executing"),
    3: ("ebo", "events were lost"),
    2: ("pioor", "parameter error"),
    1: ("obju", "object unknown"),
    0: ("fcni", "function not supported"),
}
_REFUSALS = (0, 1, 2, 4)
_FAULTS = (14, 5, 3)
_STATES = (15, 13, 12)


def _any_of(bits: tuple[int, ...]) -> str:
    return f"al.iin & {sum(1 << bit for bit in bits)}"


def _named(bits: tuple[int, ...]) -> str:
    """The names of those that are set, with commas between."""
    return "".join(
        f"{{', ' if {_any_of(bits[:at])} and {_any_of((bit,))} else ''}}"
        f"{{{_INDICATIONS[bit][1]!r} if {_any_of((bit,))} else ''}}"
        for at, bit in enumerate(bits)
    )


def _indication(bit: int) -> Observe:
    """It has the number that it has in object 80."""
    value = f"al.iin >> {bit} & 1"
    return Observe(
        value,
        kind="indication",
        number=str(bit ^ 8),
        label=_INDICATIONS[bit][1],
        text=f"{{'yes' if {value} else 'no'}}",
        role="alarm" if bit in _FAULTS else "",
        unused=f"not {value}",
    )


_INDICATION_BITS = flags("al.iin", {bit: (name, label.capitalize()) for bit, (name, label) in _INDICATIONS.items()})
_NOTABLE = (*_REFUSALS, *_FAULTS, *_STATES)
_OF_OUTSTATION: Layout = [
    Int(Field("dnp3.al.iin", "Internal indications", "IIN", "uint16", style="hex"), _INDICATION_BITS, order="big"),
    When(
        _any_of(_NOTABLE),
        [
            Say(f"({_named(_NOTABLE)})", " "),
            When(_any_of(_REFUSALS), [About(refusal="1"), Check("1", REFUSED, _named(_REFUSALS))]),
            Check(_any_of(_FAULTS), ABNORMAL, _named(_FAULTS)),
        ],
    ),
    [_indication(bit) for bit in (*_FAULTS, *_STATES)],
    When("al.con", [About(awaits_answer="1")]),
]


def _whole(body: Layout, *, recurs: bool = False) -> Region:
    return Region("remaining", body, rest=UNKNOWN_DATA, short=BAD_LAYOUT, extra=BAD_LAYOUT, recurs=recurs)


_BODY: Layout = [
    Int(Field("dnp3.al.ctl", "Application control", style="hex"), _CONTROL_BITS),
    Int(Field("dnp3.al.func", "Function", values=_FUNCTIONS)),
    Value("has_fragment", "1"),
    When(
        f"al.func not in {tuple(_FUNCTIONS)}",
        [About(message="function {al.func}"), Say("function {al.func}"), Check("1", UNKNOWN_FUNCTION)],
        [About(message="{al.func}"), Say("{al.func}")],
    ),
    When("not (al.fir and al.fin)", [Say("{'first' if al.fir else 'last' if al.fin else 'further'} fragment")]),
    When(
        "al.func > 128",
        _OF_OUTSTATION,
        [When(f"al.func not in {_UNANSWERED} and dst < 0xFFFD", [Request(["src", "dst", "al.seq"], "al.func")])],
    ),
    When(f"al.func not in {tuple(_FUNCTIONS)}", [Opaque()]),
    _whole([Repeat(OBJECT_HEADER, counter="header")], recurs=True),
]

FRAGMENT: Layout = [
    Group(
        "Application fragment",
        [
            Value(
                Field("dnp3.al.fragment.reassembled.length", "Length", type="uint32"),
                "remaining",
                span=("0", "remaining"),
            ),
            _whole(_BODY),
        ],
        "{al.func}",
    )
]
