"""The ASDU: a type, a count, a cause and a common address, then objects that each have an address and elements.

The link sets these variables first:

    cause_size, addr_size, ioa_size    the bytes in the cause, the common address and an object's address
    link                               the link address, which keeps the activations of two stations apart
    link_to_all                        the link address is the broadcast one

It may read `told_sender` and `refusal` afterwards.
"""

from trafana.schema import (
    About,
    Bits,
    Bytes,
    Catalogue,
    Check,
    Field,
    Group,
    Int,
    Layer,
    Layout,
    Malformed,
    Opaque,
    Point,
    Region,
    Repeat,
    Reply,
    Request,
    Say,
    Value,
    When,
)
from trafana_dissectors.iec60870 import codes, findings
from trafana_dissectors.iec60870.codes import CAUSES, SECURITY_TYPES, TYPES, AsduType
from trafana_dissectors.iec60870.elements import ELEMENTS, field
from trafana_dissectors.iec60870.objects import meaning_of

_OBJECTS_SAID = 3
_ANY = str(codes.ANY_ADDRESS)


def _coded(name: str, label: str, term: str, names: dict[int, tuple[str, str]]) -> Field:
    values, terms = ({number: words[at] for number, words in names.items()} for at in (0, 1))
    return field(name, label, term, values=values, value_terms=terms)


_TYPE_NAMES = {number: (each.name, each.mnemonic) for number, each in TYPES.items()} | SECURITY_TYPES
TYPE = _coded("typeid", "Type", "TypeId", _TYPE_NAMES)
CAUSE = _coded("causetx", "Cause", "COT", CAUSES)
ADDRESS = field("addr", "Common address", "CA", "uint16")
OBJECT_ADDRESS = field("ioa", "Object address", "IOA", "uint32")
RAW_DATA = field("rawdata", "Data", type="bytes")

_HEADER: Layout = [
    Int(TYPE),
    Int("structure", [Bits(field("sq", "Sequence", "SQ", "flag"), 7), Bits(field("numix", "Objects"), 0, 7)]),
    Int(
        "cause_byte",
        [
            Bits(CAUSE, 0, 6),
            Bits(field("nega", "Negative", "P/N", "flag"), 6),
            Bits(field("test", "Test", "T", "flag"), 7),
        ],
    ),
    When("cause_size == 2", [Int(field("oa", "Originator", "OA"))]),
    When("addr_size == 2", [Int(ADDRESS)], [Int(ADDRESS, size=1)]),
]

_READ_ADDRESS = When(
    "ioa_size == 3",
    [Int(OBJECT_ADDRESS, size=3)],
    [When("ioa_size == 2", [Int(OBJECT_ADDRESS, size=2)], [Int(OBJECT_ADDRESS, size=1)])],
)


def _element(name: str, *, is_said: bool) -> Layout:
    """A time tag takes longer to work out than the rest of its object, and a summary steps over it."""
    if name in ("CP24", "CP56") and not is_said:
        return [Repeat(ELEMENTS[name], "1", stride=str(codes.ELEMENT_SIZES[name]))]
    return ELEMENTS[name]


def _objects(number: int, asdu: AsduType) -> Layout:
    meaning = meaning_of(number, asdu)
    words = f"{{point}} = {meaning.words}" if meaning.kind else meaning.words
    time = When("is_date", [Say(" to {cp56time}", "")]) if number == codes.CLOCK else ()
    said = When("object == 1", [Say(words, ": "), time], [When(f"object <= {_OBJECTS_SAID}", [Say(words, "; ")])])
    body: Layout = [
        When("object == 1 or not sq", [_READ_ADDRESS], [Value(OBJECT_ADDRESS, "ioa + 1", span=("0", "0"))]),
        [Point(meaning.kind, "ioa", f"{meaning.noun} {{ioa}}")] if meaning.kind else [],
        [_element(name, is_said=number == codes.CLOCK) for name in asdu.elements],
        meaning.preparation,
        meaning.observations,
    ]
    more = Say(f"and {{numix - {_OBJECTS_SAID}}} more", "; ")
    none = When("not numix", [Say("{typeid}, no object", ": ")])
    each = Group("Object {object}", [body, said], words)
    if number >= codes.FIRST_COMMAND:
        return [Repeat([each], "numix", "object"), When(f"numix > {_OBJECTS_SAID}", [more]), none]
    # An ASDU may hold 127 values. Those that a summary leaves out are stepped over, unless they are asked for.
    stride = f"{codes.OBJECT_SIZES[number]} + (0 if sq else ioa_size)"
    others: Layout = [
        more,
        Value("others", f"min(numix - {_OBJECTS_SAID}, remaining // ({stride}))"),
        Repeat([Group(f"Object {{other + {_OBJECTS_SAID}}}", body, words)], "others", "other", stride=stride),
        When(f"others + {_OBJECTS_SAID} < numix", [Malformed(findings.BAD_ASDU, "it ends early")]),
    ]
    return [Repeat([each], f"min(numix, {_OBJECTS_SAID})", "object"), When(f"numix > {_OBJECTS_SAID}", others), none]


_REFUSED = f"{codes.FIRST_UNKNOWN} <= causetx < {codes.FIRST_PRIVATE_CAUSE}"
_IS_DEFINED = f"typeid in {(*TYPES, *SECURITY_TYPES)} or typeid >= {codes.FIRST_PRIVATE}"
# Only in an ASDU that fits a defined type is the cause sure to be one: the frame may be M-Bus.
# A station may refuse a reserved type, but only as an unknown type.
_REFUSAL: Layout = [
    When(
        "is_negative",
        [Value("refusal", f"{_IS_DEFINED} or causetx == {codes.FIRST_UNKNOWN}"), Check("refusal", findings.REFUSED)],
    )
]
_UNDEFINED: Layout = [
    Say(f"{{'private' if typeid >= {codes.FIRST_PRIVATE} else 'reserved'}} type {{typeid}}", ": "),
    Check(f"typeid < {codes.FIRST_PRIVATE}", findings.UNKNOWN_TYPE, "it is {typeid}"),
    When("remaining >= ioa_size", [_READ_ADDRESS]),
    Bytes(RAW_DATA),
]
_BODIES = Catalogue(
    "typeid",
    {
        **{number: _objects(number, asdu) for number, asdu in TYPES.items()},
        tuple(SECURITY_TYPES): [Say("{typeid}", ": "), _REFUSAL, Opaque()],
    },
    _UNDEFINED,
)


def _reply(kind: int | str, subject: str, step: int | str = codes.EXECUTES) -> Layout:
    """A station answers with its own address, though it was asked with the broadcast one."""
    addresses = ("link", "addr"), ("link", _ANY), (_ANY, _ANY)
    return [Reply([str(kind), *whom, subject, str(step)]) for whom in addresses]


def _selects() -> str:
    places = sorted(set(codes.SELECT_BIT_AT.values()))
    kinds = (tuple(kind for kind, at in codes.SELECT_BIT_AT.items() if at == place) for place in places)
    cases = (f"byte(ioa_size + {place}) >> 7 if typeid in {own}" for place, own in zip(places, kinds, strict=True))
    return " else ".join([*cases, "0"])


_WHOM = [f"{_ANY} if link_to_all else link", f"{_ANY} if to_all or link_to_all else addr"]
_IS_READ = f"typeid == {codes.READ} and causetx == {codes.REQUEST}"
_ACTIVATIONS: Layout = [
    Value("subject", "byte(0) | (byte(1) << 8 if ioa_size > 1 else 0) | (byte(2) << 16 if ioa_size > 2 else 0)"),
    # A termination is of the execution, whatever its select bit says.
    Value("step", f"{codes.EXECUTES} if causetx == {codes.TERMINATION} else {_selects()}"),
    When(f"causetx == {codes.ACTIVATION} or {_IS_READ}", [Request(["typeid", *_WHOM, "subject", "step"])]),
    When(f"causetx == {codes.DEACTIVATION}", [Request(["typeid", *_WHOM, "subject", str(codes.CANCELS)])]),
    When(
        f"causetx in ({codes.CONFIRMATION}, {codes.TERMINATION}) or {_REFUSED}",
        [
            _reply("typeid", "subject", "step"),
            When(f"typeid in {tuple(codes.SELECT_BIT_AT)}", _reply("typeid", "subject", "1 - step")),
        ],
    ),
    When(f"causetx == {codes.DEACTIVATED} or {_REFUSED}", _reply("typeid", "subject", codes.CANCELS)),
    When(f"causetx == {codes.REQUEST} and typeid < {codes.FIRST_COMMAND}", _reply(codes.READ, "subject")),
]
_PAIRING: Layout = [
    When(
        f"{codes.INTERROGATED} <= causetx < {codes.FIRST_UNKNOWN}",
        _reply(f"{codes.INTERROGATION} + (causetx >= {codes.COUNTERS_REQUESTED})", "0"),
        _ACTIVATIONS,
    )
]

_CONTENT: Layout = [
    _HEADER,
    Value("to_all", "addr == (65535 if addr_size == 2 else 255)"),
    Value("told_sender", codes.SENDER),
    Value("is_negative", f"nega or {_REFUSED}"),
    Value("objects_at", "position"),
    # A point list knows a point by its common address. The link says afterwards whose frame this is.
    When("not to_all", [About(station="addr")]),
    About(message="{typeid}"),
    Say("{'negative ' * nega}{causetx}{' (test)' * test}", " "),
    When(f"causetx > {codes.SPONTANEOUS}", _PAIRING),
    Check("causetx in (0, 17, 18, 19, 42, 43)", findings.UNKNOWN_CAUSE, "it is {causetx}"),
    Check(f"typeid == {codes.INITIALIZED}", findings.RESTARTED),
    _BODIES,
    When("not remaining", _REFUSAL),
]


def asdu(size: str) -> Layout:
    content = Region(size, _CONTENT, rest=RAW_DATA, short=findings.BAD_ASDU, extra=findings.BAD_ASDU, recurs=True)
    return [Layer("iec60870_asdu", "IEC 60870-5 ASDU", [content], shared=True)]
