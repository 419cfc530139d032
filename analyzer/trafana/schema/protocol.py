"""A protocol: its links, options, rules and demonstration."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY
from typing import Any, Literal, NamedTuple

from trafana.model import FindingKind, NativeDissector, Sender
from trafana.schema.framings import Framing
from trafana.schema.lazy import LazyMembers
from trafana.schema.learner import Learner
from trafana.schema.nodes import ByteOrder, Layout
from trafana.schema.options import Option
from trafana.schema.plant import Plant
from trafana.schema.quick_dataclass import quick_dataclass
from trafana.schema.reassembler import Reassembler
from trafana.schema.rules import Rules


@quick_dataclass
class Link(LazyMembers):
    """One way in which a protocol travels: a framing, and the layout of its frames."""

    name: str
    """Unique among all protocols. `-p` takes it, saved captures store it, and it is a dissector in Wireshark."""
    title: str
    framing: Framing
    layout: Layout
    _: KW_ONLY
    choice: str = ""
    """The value of the protocol's `link_option` that picks it."""
    evidence: str = "1"
    """Of a frame that checks, by `byte(i)` on the wire: it is typical enough to count towards detection.

    Without a checksum, the frame must also fit the layout.
    """
    opens: str = "0"
    """Of an input's first bytes: take this link when the protocol is named and no frame checks. Else the last is."""
    only_when_damaged: FindingKind | None = None
    """Replaces the protocol's, for a link with a checksum of its own."""
    evidence_bits: float = 0
    """How seldom foreign bytes satisfy `evidence` and the framing's size: once in 2 to this power.

    Leave out the checksum and the start and end bytes, which the engine counts. A byte that must be 00 is worth only
    about 3 bits, since other protocols are full of zeros.
    """
    ports: Sequence[int] = ()
    """The usual UDP or TCP ports. On these, fewer frames are needed; they are never enough alone."""
    carrier: str = ""
    """Links that name the same carrier have the same framing, and share a line frame by frame, by their `claims`."""
    claims: Callable[[bytes], int] | None = None
    """Of a frame as it is on the wire: 0 if it carries nothing of this link's, 1 if it may, and 2 if it looks so."""
    wireshark: NativeDissector | None = None
    """Wireshark's own dissector, if it has one. The protocol then gets no Lua."""
    learner: type[Learner] | None = None
    reassembler: type[Reassembler] | None = None
    gives_way_to: str = ""
    """A plug-in's protocol with the same frames. While that is loaded, this link is used only when it is named."""


class Transmission(NamedTuple):
    """A burst of a synthetic conversation."""

    time: float
    """Seconds from the start."""
    sender: Sender
    data: bytes


@quick_dataclass
class Protocol(LazyMembers):
    """What an entry point or a dissector's file gives. Its fields' names start with `name` and a dot."""

    name: str
    title: str
    links: Sequence[Link]
    _: KW_ONLY
    description: str = ""
    specification: str = ""
    """The document that the findings' sections refer to."""
    parity: Literal["N", "E", "O"] = "N"
    byte_order: ByteOrder = "big"
    options: Sequence[Option] = ()
    link_option: str = ""
    """The option that picks a link by its `choice`, or any with "auto"."""
    out_of_range: FindingKind | None = None
    """Raised for a value outside its `valid` range."""
    only_when_damaged: FindingKind | None = None
    """If given, a frame with a bad checksum raises this finding of its layout's and no other."""
    rules: type[Rules] = Rules
    rule_findings: Sequence[FindingKind] = ()
    """Those that the rules raise."""
    facts: type[Any] | None = None
    """A NamedTuple whose members name variables, with `__` for a dot: `Frame.facts` holds their last values."""
    rule_fields: Sequence[str] = ()
    """The fields that the rules read with `Frame.values`, which is then quick."""
    plant: type[Plant] = Plant
    demo: Callable[[], Iterable[Transmission]] | None = None
    """A synthetic conversation of a few seconds, the same each time, on the first link."""
    demo_by_default: bool = False
    """`trafana demo` plays it when no protocol is named."""
    prefixes: Sequence[str] = ()
    """What its fields' and options' names start with, besides its own name. A variable's name leaves these out too."""

    @property
    def in_wireshark(self) -> bool:
        """Wireshark has a dissector of its own for it, and would refuse a second."""
        return any(link.wireshark for link in self.links)
