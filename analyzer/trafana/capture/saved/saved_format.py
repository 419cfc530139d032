"""How a row stands in a saved pcapng. docs/inputs.md describes the format; every version must stay readable."""

import json
import re
import struct
from itertools import pairwise
from typing import Any, Final, Literal, NamedTuple, get_args

from trafana.model import (
    BREAK,
    DEVICE,
    FRAMING_ERROR,
    MASTER,
    PARITY_ERROR,
    Endpoint,
    LineSettings,
    Mark,
    MarkKind,
    NativeDissector,
    Sender,
    Stream,
)
from trafana.model.prose import mark_with_data

FORMAT_VERSION: Final = 1
EXPORTED_PDU: Final = 252
NOISE_DISSECTOR: Final = "trafana"
# The zeros that `pad_tags` adds for each earlier serial line, and after a gap.
LINE_PADDING, GAP_PADDING, MAX_PADDED_LINES = 4, 1, 64
TIME_RANGE: Final = range(-(2**63), 2**63)

SECTION_BLOCK: Final = 0x0A0D0D0A
INTERFACE_BLOCK: Final = 1
STATISTICS_BLOCK: Final = 5
PACKET_BLOCK: Final = 6
BYTE_ORDER_MAGIC: Final = 0x1A2B3C4D

COMMENT: Final = 1
SECTION_APPLICATION: Final = 4
INTERFACE_NAME: Final = 2
INTERFACE_DESCRIPTION: Final = 3
INTERFACE_RESOLUTION: Final = 9
INTERFACE_TIME_OFFSET: Final = 14
PACKET_FLAGS: Final = 2

SENDER_FLAGS: Final[dict[Sender | None, int]] = {None: 0, DEVICE: 1, MASTER: 2}
# pcapng names these bits "CRC error", "unaligned frame error" and "symbol error".
ERROR_FLAGS: Final = {PARITY_ERROR: 1 << 24, FRAMING_ERROR: 1 << 28, BREAK: 1 << 31}

_SENDERS: Final[tuple[Sender | None, ...]] = (None, DEVICE, MASTER, None)
_DISSECTOR_TAG: Final = 12
_TABLE_TAG: Final = 14
_TABLE_KEY_TAG: Final = 32
_ADDRESS_TAGS: Final = {4: (20, 21), 16: (22, 23)}
_TRANSPORT_TAG: Final = 24
_PORT_TAGS: Final = (25, 26)
_TRANSPORTS: Final[dict[int, Literal["tcp", "udp"]]] = {2: "tcp", 3: "udp"}
_RTAC: Final = b"rtacser"
_RTAC_HEADER: Final = struct.Struct("8xB3x")
_RTAC_EVENTS: Final[dict[Sender | None, int]] = {None: 0, MASTER: 1, DEVICE: 2}
_DESCRIPTION: Final = re.compile(r"Trafana rows v(\d{1,9})\b ?(.*)", re.DOTALL)
_MARK_KINDS: Final[dict[str, MarkKind]] = {f"Trafana {kind}": kind for kind in get_args(MarkKind)}
_MARK_DATA: Final = "Trafana mark data "
_MARK_TYPES: Final = {
    "port": str, "lost": bool, "start": int, "end": int, "settings": list, "size": int, "on_all_lines": bool,
}  # fmt: skip


class SavedInterface(NamedTuple):
    """What all the rows on one interface share."""

    stream: Stream
    timed: bool
    capture: str = ""
    """Differs from one capture to the next, so that mergecap does not take their interfaces for the same."""


class Tags(NamedTuple):
    """The tags in front of an exported PDU."""

    size: int
    dissector: str
    transport: Literal["", "udp", "tcp"]
    source: Endpoint | None
    destination: Endpoint | None

    def locate(self, stream: Stream) -> Stream:
        return stream._replace(transport=self.transport, source=self.source, destination=self.destination)


def describe_interface(stream: Stream, timed: bool, capture: str = "") -> str:
    # The description survives editcap and mergecap, which replace the section's own options.
    facts = {"line": stream.line, "name": stream.name, "packets": stream.packets, "timed": timed, "capture": capture}
    return f"Trafana rows v{FORMAT_VERSION} {json.dumps(facts)}"


def parse_interface(description: str) -> SavedInterface | None:
    """None for another program's interface, and for one of a later version, whose packets are then framed again."""
    match = _DESCRIPTION.fullmatch(description)
    if not match or int(match[1]) > FORMAT_VERSION:
        return None
    try:
        facts = json.loads(match[2])
        stream = Stream(line=str(facts["line"]), name=str(facts["name"]), packets=bool(facts["packets"]))
        return SavedInterface(stream, bool(facts["timed"]), str(facts.get("capture", "")))
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def pack_flags(sender: Sender | None, errors: int) -> int:
    return SENDER_FLAGS[sender] | sum(flag for error, flag in ERROR_FLAGS.items() if errors & error)


def sender_of(flags: int) -> Sender | None:
    return _SENDERS[flags & 3]


def errors_of(flags: int) -> int:
    return sum(error for error, flag in ERROR_FLAGS.items() if flags & flag)


def describe_mark(mark: Mark) -> str:
    return f"Trafana {mark.kind}: {mark.text}"


def mark_comments(mark: Mark) -> list[str]:
    """Its sentence, and then its data in a comment that earlier releases take for a person's and pass over."""
    data = {name: value for name, default in Mark._field_defaults.items() if (value := getattr(mark, name)) != default}
    if not data and mark_with_data(mark) == mark:
        return [describe_mark(mark)]
    return [describe_mark(mark), _MARK_DATA + json.dumps(data)]


def parse_marks(comments: list[bytes]) -> tuple[Mark, ...]:
    """Leaves out the comments that people have added."""
    texts = [comment.decode(errors="replace") for comment in comments]
    marks = []
    for text, following in pairwise([*texts, ""]):
        heading, colon, sentence = text.partition(": ")
        if colon and heading in _MARK_KINDS:
            mark = Mark(_MARK_KINDS[heading], sentence)
            marks.append(_with_saved_data(mark, following) or mark_with_data(mark))
    return tuple(marks)


def _with_saved_data(mark: Mark, comment: str) -> Mark | None:
    """None if the comment holds no data. A comment can be edited, so a value of the wrong type is left out."""
    if not comment.startswith(_MARK_DATA):
        return None
    try:
        data = json.loads(comment.removeprefix(_MARK_DATA))
        known: dict[str, Any] = {name: value for name, value in data.items() if type(value) is _MARK_TYPES.get(name)}
    except (ValueError, AttributeError, RecursionError):
        return None
    known = {name: value for name, value in known.items() if type(value) is not int or value in TIME_RANGE}
    match known.pop("settings", None):
        case [int(baud), int(bits), "N" | "E" | "O" | "M" | "S" as parity, 1 | 2 as stop]:
            if 0 < baud < 2**32 and 5 <= bits <= 9:
                known["settings"] = LineSettings(baud, bits, parity, stop)
    return mark._replace(**known)


def pack_tags(
    dissector: str, stream: Stream, native: NativeDissector | None = None, sender: Sender | None = None
) -> bytes:
    """Of two tags of a kind, Trafana reads the first and Wireshark the last, which leads to its own dissector."""
    tags = [(_DISSECTOR_TAG, dissector.encode())]
    for side, endpoint in enumerate((stream.source, stream.destination)):
        if endpoint and (address := _pack_address(endpoint.address)):
            tags += [(_ADDRESS_TAGS[len(address)][side], address), (_PORT_TAGS[side], endpoint.port.to_bytes(4))]
    tags += [(_TRANSPORT_TAG, code.to_bytes(4)) for code, name in _TRANSPORTS.items() if name == stream.transport]
    header = b""
    if native:
        tags += _route(native, stream, sender)
        header = _RTAC_HEADER.pack(_RTAC_EVENTS[stream.sender]) if native.route == "rtacser" else b""
    padded = ((tag, value + bytes(-len(value) % 4)) for tag, value in tags)
    return b"".join(struct.pack(">HH", tag, len(value)) + value for tag, value in padded) + bytes(4) + header


def pad_tags(tags: bytes, zeros: int) -> bytes:
    """Lengthens the first tag. Where the tags end is all that Lua can learn of a row in the first pass of tshark -2."""
    size = int.from_bytes(tags[2:4])
    return tags[:2] + (size + zeros).to_bytes(2) + tags[4 : 4 + size] + bytes(zeros) + tags[4 + size :]


def _route(native: NativeDissector, stream: Stream, sender: Sender | None) -> list[tuple[int, bytes]]:
    if native.route in ("name", "rtacser"):
        tags = [(_DISSECTOR_TAG, native.name.encode() if native.route == "name" else _RTAC)]
    else:
        tags = [(_TABLE_TAG, native.route.encode()), (_TABLE_KEY_TAG, native.port.to_bytes(4))]
    if native.port and sender:
        device = stream.source if sender == DEVICE else stream.destination
        if not device or device.port != native.port:
            tags.append((_PORT_TAGS[sender == MASTER], native.port.to_bytes(4)))
    return tags


def parse_tags(packet: bytes) -> Tags | None:
    """None if the tags have no end."""
    values: dict[int, bytes] = {}
    position = header = 0
    while position + 4 <= len(packet):
        tag, size = struct.unpack_from(">HH", packet, position)
        position += 4 + size
        if tag == 0 and position + header <= len(packet):
            dissector = values.get(_DISSECTOR_TAG, b"").rstrip(b"\0").decode(errors="replace")
            transport = _TRANSPORTS.get(int.from_bytes(values.get(_TRANSPORT_TAG, b"")))
            return Tags(position + header, dissector, transport or "", _endpoint(values, 0), _endpoint(values, 1))
        value = packet[position - size : position]
        if tag == _DISSECTOR_TAG and tag in values and value.rstrip(b"\0") == _RTAC:
            header = _RTAC_HEADER.size
        values.setdefault(tag, value)
    return None


def _pack_address(address: str) -> bytes:
    """Empty for a host's name, which the tags cannot hold."""
    from ipaddress import ip_address

    try:
        return ip_address(address).packed
    except ValueError:
        return b""


def _endpoint(values: dict[int, bytes], side: int) -> Endpoint | None:
    for size, tags in _ADDRESS_TAGS.items():
        if len(address := values.get(tags[side], b"")) == size:
            from ipaddress import ip_address

            return Endpoint(str(ip_address(address)), int.from_bytes(values.get(_PORT_TAGS[side], b"")[-2:]))
    return None
