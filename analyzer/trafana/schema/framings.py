"""How a protocol's frames are found among bytes. Expressions here know only `byte(i)`, counted from a frame's start."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

from trafana.model import Sender
from trafana.schema.checksums import NO_CHECKSUM, Checksum
from trafana.schema.quick_dataclass import quick_dataclass


@quick_dataclass
class Escape:
    """`byte` followed by x stands for x XOR `xor`."""

    byte: int
    xor: int = 0

    @cached_property
    def _pair(self) -> re.Pattern[bytes]:
        return re.compile(rb"\x%02x(.)" % self.byte, re.DOTALL)

    def remove(self, data: bytes) -> bytes:
        """An escape with nothing after it stays."""
        if self.byte not in data:
            return data
        parts = self._pair.split(data)
        if self.xor:
            parts[1::2] = [bytes([escaped[0] ^ self.xor]) for escaped in parts[1::2]]
        return b"".join(parts)


@quick_dataclass
class Variant:
    """One way to read a Sized frame."""

    size: str
    """Of the whole frame, without escapes. A size out of the framing's range means that no frame starts here."""
    checksum: Checksum = NO_CHECKSUM
    """Without one a header is taken at its word, which suits only a carrier that loses no bytes, such as TCP."""
    name: str = ""
    """By which the framing's option picks it. A variant with no name is always in use."""
    _: KW_ONLY
    sender: Sender | None = None
    """The side whose frames have this size, for `look_ahead` to choose by."""

    def __post_init__(self) -> None:
        self.checksum = self.checksum or NO_CHECKSUM


@dataclass(eq=False, repr=False)
class Sized:
    """Frames whose first bytes give their size. The layout and the checksum's `skip` start at the first byte.

    Of the readings that check, the shortest is the frame, unless `look_ahead` is set.
    """

    starts: bytes
    """Each byte that a frame may start with."""
    variants: Sequence[Variant]
    _: KW_ONLY
    min_size: int
    max_size: int
    end: int | None = None
    """A byte that follows the checksum."""
    option: str = ""
    """The option that picks variants by name, or all with "auto"."""
    settle_after: int = 0
    """With "auto", this many frames in a row of one variant rule the others out; 0 never does."""
    escape: Escape | None = None
    """Stands before each start, end or escape byte between the first byte and `end`."""
    escape_option: str = ""
    """The option that turns escapes "on" or "off"; with "auto", or with none, a frame may be either."""
    requires: Mapping[int, bytes] = field(default_factory=dict)
    """The values that a header may have at each of some later places. It makes the search through noise quick."""
    controls: bytes = b""
    """Each is a frame of one byte when it stands between other frames. The layout then sees that byte alone."""
    look_ahead: bool = False
    """Where two readings check, the variants' senders and the frames before and after decide, and else the longer."""
    any_size: bool = False
    """Bytes that fill the space between frames or pauses are a frame if they check, though no variant gives their size.

    All variants must then share one checksum.
    """


@quick_dataclass
class Flagged:
    """Frames between flags, as in HDLC. The layout and the checksum see the unescaped bytes between them."""

    flag: int
    escape: Escape
    checksum: Checksum
    _: KW_ONLY
    min_size: int
    """Between the flags, without escapes."""
    max_size: int
    """Between the flags, on the wire."""
    likely: str = "0"
    """Bytes that fail the checksum and only borrow the flag of the frame before them are noise, unless this holds."""


@quick_dataclass
class Delimited:
    """Frames of `inner` bytes between `start` and `end`, which the layout and the checksum see.

    Each of the `controls` is a message of one byte, even inside a frame; the layout then sees that byte alone.
    """

    start: int
    end: int
    inner: range
    checksum: Checksum
    _: KW_ONLY
    min_size: int
    """Between the delimiters."""
    max_size: int
    controls: bytes = b""


@quick_dataclass
class Datagrams:
    """Messages with no framing of their own: each datagram, segment or line of a log is one."""

    _: KW_ONLY
    begins: str = "1"
    """Where this does not hold of a packet, it continues the message before it."""
    max_size: int = 65535


Framing = Sized | Flagged | Delimited | Datagrams
