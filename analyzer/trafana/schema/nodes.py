"""The nodes of a layout. A layout is a list of them, run in order over a frame's bytes.

Every field that is read or computed is also a variable, named as the field less the protocol's own prefix:
`acme.clock.day` is `clock.day`. Where a node takes a plain name instead of a field, it makes a variable that is not
shown. A variable is 0 until it is set. These are given:

    remaining            the bytes left in the innermost Region
    position             the offset of the next byte
    direction            MASTER or DEVICE as captured, 0 if unknown
    checksum_ok          1 or 0; 1 where the framing has no checksum
    checksum_expected    the checksum that the frame should have, as sent, read high byte first
    checksum_note        text: what it should be, and the variant that it would fit
    point                text: the latest Point's label, or the site's name for it
    option.NAME          an option, by its name less the protocol's own prefix; numbers are rounded down
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import Literal, Union

from trafana.model import Field, FieldValue, FindingKind
from trafana.model.observation import Role, Step
from trafana.schema.quick_dataclass import quick_dataclass

Layout = Sequence[Union["Node", "Layout"]]
"""Lists may nest, so that a function can return several nodes."""

ByteOrder = Literal["big", "little"]
Cases = Mapping[int | tuple[int, ...], Layout]


class Node:
    """The base of all nodes."""


@quick_dataclass
class Bits:
    """`width` bits of an Int, from bit `low` (0 is the lowest)."""

    target: Field | str
    low: int
    width: int = 1
    valid: str | None = None
    """Replaces the field's own range; "" tests nothing."""

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.low


@quick_dataclass
class Int(Node):
    """Reads an integer, or an IEEE 754 number if the field is a float. If it is a field, its bits are shown under it.

    A float32 becomes the shortest decimal of 7 to 9 digits that stands for it, so 49.98 is not 49.97999954.
    """

    target: Field | str
    bits: Sequence[Bits] = ()
    _: KW_ONLY
    size: int = 0
    """In bytes, up to 8, or 4 with `bits`; by default the field's type gives it, and a plain name has 1."""
    order: ByteOrder | None = None
    """By default the protocol's."""
    valid: str | None = None
    """Replaces the field's own range; "" tests nothing."""

    @property
    def width(self) -> int:
        return self.size or (self.target.size if isinstance(self.target, Field) else 1)


@quick_dataclass
class Bytes(Node):
    """Reads bytes, or text if that is the field's type. Nothing is shown when the value is empty."""

    field: Field
    size: str = "remaining"
    _: KW_ONLY
    nibbles: bool = False
    """Each two bytes hold one, in their low nibbles, high half first."""
    encoding: str = "'utf-8'"
    """An expression. Text ends at its first zero byte; what cannot be decoded becomes U+FFFD."""
    convert: Callable[[bytes], FieldValue] | None = None
    """Makes the value, of any type, from the bytes. It has no Lua, so it suits only a protocol that Wireshark has."""


@quick_dataclass
class Value(Node):
    """Computes a field or a variable, and consumes nothing."""

    target: Field | str
    expression: str
    _: KW_ONLY
    span: tuple[str, str] | None = None
    """Its bytes, as an offset from `position` and a size; by default those read last."""
    valid: str | None = None
    """Replaces the field's own range; "" tests nothing."""


@quick_dataclass
class Skip(Node):
    """Moves on by `size` bytes, or back if it is negative: for bytes that other nodes show."""

    size: str


@quick_dataclass
class Group(Node):
    """A heading in the tree. Its title is filled in before the body runs, and its summary after."""

    title: str
    body: Layout
    summary: str = ""


@quick_dataclass
class Layer(Node):
    """A protocol's heading in the tree. The last one entered is the row's protocol.

    The link's layout stands in one; a protocol carried inside adds another, which Wireshark shows beside it.
    """

    name: str
    title: str
    body: Layout
    _: KW_ONLY
    shared: bool = False
    """Several protocols carry it, so the row keeps its carrier's name. Only for those that Wireshark already has."""


@quick_dataclass
class Repeat(Node):
    """Runs the body `times` times, or else until the region ends or a round consumes nothing."""

    body: Layout
    times: str | None = None
    counter: str = ""
    """A variable for the round's number, from 1; it is 0 if there is no round."""
    _: KW_ONLY
    stride: str = ""
    """With `times`, the bytes that each round consumes. It promises that the body only shows and observes values, so
    that a summary can step over all the rounds at once."""


@quick_dataclass
class When(Node):
    """Runs the body if the condition holds, and `otherwise` if not."""

    condition: str
    body: Layout
    otherwise: Layout = ()


@quick_dataclass
class Switch(Node):
    """Runs the case whose key is, or holds, the value of `on`; else the default."""

    on: str
    cases: Cases
    default: Layout = ()


@quick_dataclass
class Catalogue(Switch):
    """A Switch over many large cases, each compiled when it is first met.

    A case works on a copy of the variables, so nothing outside sees what it sets. It may hold no Layer or About.
    """


@quick_dataclass
class Attempt:
    """One way to read a Region: variables to set before its body runs, if `when` holds."""

    values: Mapping[str, int]
    when: str = "1"


@quick_dataclass
class Region(Node):
    """Confines the body to the next `size` bytes, and shows as `rest` those that it does not consume.

    A read past the end stops the body. That, or bytes left over without an Opaque, makes the frame malformed and
    raises `short` or `extra`. The nodes after the Region go on from its end.

    With `attempts`, the body is tried under each in turn. The first that consumes the region exactly is kept; else
    the first that ends in Opaque; else the first, whose `when` is ignored. Variables are not reset between them.

    `recurs` says that polling repeats these bytes in frames that differ elsewhere, as in a sequence number. What they
    decode to is then kept and used again. It promises that the body reads no byte outside the region.
    """

    size: str
    body: Layout
    _: KW_ONLY
    rest: Field
    short: FindingKind | None = None
    extra: FindingKind | None = None
    attempts: Sequence[Attempt] = ()
    recurs: bool = False


@quick_dataclass
class Reassembled(Node):
    """Reads the message that the link's Reassembler completed with this frame, or runs `otherwise` if there is none.

    The message's bytes follow the frame's in `Frame.data`. This comes last in a layout, outside any Region, and its
    body should be a Region.
    """

    body: Layout
    otherwise: Layout = ()


@quick_dataclass
class Opaque(Node):
    """Stops the innermost Region: the rest has no known layout, and is not malformed."""


@quick_dataclass
class Malformed(Node):
    """Stops the innermost Region: the rest does not fit."""

    finding: FindingKind | None = None
    detail: str = ""


@quick_dataclass
class Check(Node):
    """Raises a finding if the condition holds. A row keeps the first of each kind."""

    condition: str
    finding: FindingKind
    detail: str = ""


@quick_dataclass
class Note(Node):
    """Puts a remark beside the tree's latest line, as for an assumed reading."""

    text: str


@quick_dataclass
class Say(Node):
    """Adds a phrase to the row's summary, after `joiner` unless it is the first."""

    text: str
    joiner: str = ", "


@quick_dataclass
class Point(Node):
    """Says which point of the plant the next `measured` fields belong to, and sets `point` to `label`.

    A site's point list finds it by the station, `kind` and `number`.
    """

    kind: str
    number: str
    label: str


@quick_dataclass
class Stamp:
    """A station's time, for Observe: `milliseconds_since_1970`, or else the parts that the protocol has.

    All are expressions. Leading parts may be left out, and `millisecond` may count from the last part that is given.
    """

    _: KW_ONLY
    year: str = ""
    month: str = ""
    day: str = ""
    hour: str = ""
    minute: str = "0"
    second: str = "0"
    millisecond: str = "0"
    milliseconds_since_1970: str = ""
    when: str = "1"
    """There is a time only if this holds."""
    utc: bool = False
    step: int = 1
    """The clock's resolution, in milliseconds."""

    @property
    def parts(self) -> tuple[str, ...]:
        return self.year, self.month, self.day, self.hour, self.minute, self.second, self.millisecond


@quick_dataclass
class Expect:
    """What would confirm an order, for Observe: a point with one of `values`, or with none, a `done` step.

    The point is the order's own, unless `kind` (a template) or `number` is given.
    """

    values: Sequence[str] = ()
    kind: str = ""
    number: str = ""
    due: float | None = None
    """The seconds after which another value means that the order failed, where the protocol fixes them."""
    optional: bool = False
    """The point is seen only if the master happens to read it, so having no sign of it is no fault."""


@quick_dataclass
class Observe(Node):
    """Declares an Observation, whose members these are. It runs only for the commands that follow the plant.

    `kind`, `label`, `text`, `quality` and `cause` are templates; `role`, `step`, `states` and `bits` are plain values;
    the rest are expressions. Without `kind` it is of the latest Point.
    """

    value: str = ""
    """Left out for a happening."""
    _: KW_ONLY
    kind: str = ""
    number: str = ""
    label: str = ""
    """By default the kind and the number."""
    text: str = ""
    """By default the value's meaning."""
    quality: str = ""
    """Commas and spaces are stripped from its ends, so each doubt may be written with a comma after it."""
    cause: str = ""
    reported: str = ""
    role: Role = ""
    time: Stamp | None = None
    step: Step = ""
    feedback: Expect | None = None
    unused: str = ""
    station: str = ""
    detail: Sequence[str] = ()
    """Its values are given as a tuple."""
    states: tuple[int, ...] = ()
    bits: int = 16


@quick_dataclass
class About(Node):
    """Tells the engine what any protocol's frame may have. `message` is a template, the others expressions."""

    _: KW_ONLY
    sender: str = ""
    """MASTER, DEVICE or 0; `direction` unless it is set."""
    station: str = ""
    broadcast: str = ""
    message: str = ""
    """The name of the message type, by which statistics are grouped."""
    refusal: str = ""
    """It is an error reply or a NACK."""
    awaits_answer: str = ""
    """The other side owes it a reply or an acknowledgement. A Request says so too."""


@quick_dataclass
class Request(Node):
    """Opens a request under `key`, in place of any that is open under it."""

    key: Sequence[str] = ()
    tag: str = "0"


@quick_dataclass
class Reply(Node):
    """Closes the request that is open under `key`, if its tag is among `tags` or there are none.

    Of several in a frame, the first that finds a request counts.
    """

    key: Sequence[str] = ()
    tags: Sequence[str] = ()


@quick_dataclass
class Remember(Node):
    """Keeps a number for later frames of the line, under a name and a key. A damaged frame keeps nothing."""

    name: str
    key: Sequence[str]
    expression: str


@quick_dataclass
class Recall(Node):
    """Sets the variable `name` to what an earlier frame remembered under that name and key, or to 0."""

    name: str
    key: Sequence[str]


def flatten(layout: Layout) -> list[Node]:
    nodes: list[Node] = []
    for part in layout:
        if isinstance(part, list | tuple):
            nodes += flatten(part)
        else:
            nodes.append(part)  # type: ignore[arg-type]  # validation refuses what is no node
    return nodes


def case_keys(key: int | tuple[int, ...]) -> tuple[int, ...]:
    return key if isinstance(key, tuple) else (key,)
