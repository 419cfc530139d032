"""What a source delivers: bytes, with when and where they were heard."""

from collections.abc import Callable, Iterable
from typing import Final, Literal, NamedTuple

from trafana.model.line_settings import LineSettings

# Times are whole nanoseconds since 1970 UTC, or since the start of a log that has no date.
SECOND: Final = 1_000_000_000

Sender = Literal["master", "device"]
MASTER: Final = "master"
DEVICE: Final = "device"

PARITY_ERROR: Final = 1
FRAMING_ERROR: Final = 2
BREAK: Final = 4
LINE_ERROR_NAMES: Final = {PARITY_ERROR: "parity error", FRAMING_ERROR: "framing error", BREAK: "break"}

Notify = Callable[[str], None]
"""Tells the user one line about the input, away from the data."""


class FrameScorer:
    """What the protocols make of some bytes. This base knows no protocol."""

    def __call__(self, data: bytes) -> int:
        """How many of the bytes lie in frames whose checksum holds, under the protocol that fits them best."""
        return 0

    def narrowed(self, data: bytes) -> "FrameScorer | None":
        """A quicker scorer that knows only the protocol that fits these bytes best; None if no frame checks."""
        return self if self(data) else None

    def senders(self, data: bytes) -> Iterable[Sender]:
        """Of a narrowed scorer: who sent each different frame that checks and shows its own sender."""
        return ()

    def lone_bytes(self) -> bytes:
        """Of a narrowed scorer: the bytes that are each a whole frame with no checksum, as an acknowledgement is."""
        return b""


class Endpoint(NamedTuple):
    address: str
    port: int

    def __str__(self) -> str:
        return f"[{self.address}]:{self.port}" if ":" in self.address else f"{self.address}:{self.port}"


class Stream(NamedTuple):
    """One ordered run of bytes, framed on its own. Equal values are the same stream."""

    line: str = ""
    """Streams with the same line share a protocol and a conversation: the two directions of a cable or a flow."""
    sender: Sender | None = None
    """Only what the capture itself says; never inferred."""
    name: str = ""
    """Tells apart streams that differ in nothing else, such as a port's or an interface's name."""
    packets: bool = False
    """Each chunk is a datagram, a segment or a log's line, so its ends may mean something."""
    incidental: bool = False
    """May be unrelated traffic: it gives rows only if a protocol is detected in it."""
    transport: Literal["", "udp", "tcp"] = ""
    source: Endpoint | None = None
    destination: Endpoint | None = None


MarkKind = Literal["gap", "overrun", "signal", "setting", "doubt", "transmitted", "delay", "silence"]
"""
gap          bytes are missing here: no frame continues, and no request is still awaited
overrun      an adapter or a driver lost some bytes near here
signal       a control line such as DCD changed
setting      the line's settings, the order of the ports or the clock changed
doubt        the log that this line came from may have been misread, anywhere in it
transmitted  the port's driver echoed bytes onto the line while the port was being opened
delay        the computer was too busy to read the port, so these bytes came at some time from `start` to `end`
silence      nothing came from `start` until the listening stopped at `end`
"""


class Mark(NamedTuple):
    """Something that happened to the capture itself. It is shown and saved with the next row."""

    kind: MarkKind
    text: str
    """For people. Code reads only the other members."""
    port: str = ""
    """The `Stream.name` of the port that it happened to; empty for the whole line."""
    lost: bool = False
    """A gap that goes on: the port stays away until a later gap names it with this unset."""
    start: int | None = None
    end: int | None = None
    """When a gap began and ended. Where they are unknown, the rows on either side bound it."""
    settings: LineSettings | None = None
    """What the line is heard at from here on."""
    size: int = 0
    """How many bytes were lost or transmitted, if that is known."""
    on_all_lines: bool = False
    """It happened to a network interface, and so to every flow and not only to its row's."""


class Chunk(NamedTuple):
    """Bytes as they arrived. With no bytes and no marks, it says that time has passed on a live line."""

    data: bytes
    time: int | None = None
    stream: Stream = Stream()
    errors: int = 0
    """Line errors, for all of the chunk's bytes."""
    marks: tuple[Mark, ...] = ()
    """What happened just before these bytes."""
    last: bool = False
    """The stream ends after these bytes."""
