"""Link types whose packets hold a serial line's bytes as they are: a packet is a chunk, and not always a frame."""

import struct
from typing import Final

from trafana.capture.packets import Packet
from trafana.capture.saved import saved_format as saved
from trafana.model import BREAK, DEVICE, FRAMING_ERROR, MASTER, PARITY_ERROR, SECOND, Chunk, Mark, Notify, Stream

USER_LINK_TYPES: Final = range(147, 163)
RTAC_SERIAL: Final = 250

_RTAC_HEADER: Final = 12
_RTAC_SENT: Final = (1, 3)
_RTAC_ERRORS: Final = {7: FRAMING_ERROR, 8: PARITY_ERROR, 9: BREAK}
_RTAC_LOSSES: Final = {
    5: Mark("gap", "the capturing device lost data"),
    10: Mark("overrun", "the capturing device's buffer overflowed"),
}
_RTAC_CONTROL_LINES: Final = {0x01: "CTS", 0x02: "DCD", 0x04: "DSR"}


def cut_short(missing: int) -> tuple[Mark, ...]:
    return (Mark("gap", f"the capture left out the last {missing:,} bytes of a packet"),)


class Interface:
    """An interface of a capture file. Its packets are passed on as they are."""

    def __init__(self, link_type: int, byte_order: str, stream: Stream) -> None:
        self.link_type = link_type
        self._byte_order = byte_order
        self._stream = stream

    def take(self, data: bytes, time: int | None, flags: int, missing: int) -> list[Chunk] | list[Packet]:
        """`flags` are pcapng's; `missing` counts the bytes that the capture cut from the packet's end."""
        return [(data, time, self.link_type, self._byte_order)]


class _Serial(Interface):
    def __init__(self, link_type: int, byte_order: str, stream: Stream) -> None:
        super().__init__(link_type, byte_order, stream)
        self._streams = [stream._replace(sender=saved.sender_of(flags)) for flags in range(4)]

    def take(self, data: bytes, time: int | None, flags: int, missing: int) -> list[Chunk]:
        chunk = self._chunk(data, time, flags)
        chunks = [chunk] if chunk.data or chunk.marks else []
        if missing > 0:
            chunks.append(Chunk(b"", time, chunk.stream, marks=cut_short(missing)))
        return chunks

    def _chunk(self, data: bytes, time: int | None, flags: int) -> Chunk:
        return Chunk(data, time, self._streams[flags & 3], saved.errors_of(flags) if flags >> 24 else 0)


class ExportedPdu(_Serial):
    """Another program's export, or saved rows that lost their interface, as in a conversion to pcap."""

    def _chunk(self, data: bytes, time: int | None, flags: int) -> Chunk:
        tags = saved.parse_tags(data)
        chunk = super()._chunk(data[tags.size :] if tags else data, time, flags)
        if not tags or not tags.source or not tags.destination:
            return chunk
        first, second = sorted((tags.source, tags.destination))
        line = f"{tags.transport} {first} <-> {second}".lstrip()
        return chunk._replace(stream=tags.locate(chunk.stream)._replace(line=line))


class _Rtac(_Serial):
    _errors = 0
    """Reported by events with no data; they go with the next bytes received."""
    _control_lines: int | None = None

    def _chunk(self, data: bytes, time: int | None, flags: int) -> Chunk:
        if len(data) < _RTAC_HEADER:
            return Chunk(b"", time, self._stream)
        event, payload = data[8], data[_RTAC_HEADER:]
        marks = self._signals(data[9]) + ((_RTAC_LOSSES[event],) if event in _RTAC_LOSSES else ())
        if event in _RTAC_SENT:
            return Chunk(payload, time, self._streams[saved.SENDER_FLAGS[MASTER]], marks=marks)
        errors = self._errors | _RTAC_ERRORS.get(event, 0)
        self._errors = 0 if payload else errors
        return Chunk(payload, time, self._streams[saved.SENDER_FLAGS[DEVICE]], errors if payload else 0, marks)

    def _signals(self, lines: int) -> tuple[Mark, ...]:
        before, self._control_lines = self._control_lines, lines
        if before is None or before == lines:
            return ()
        changed = (bit for bit in _RTAC_CONTROL_LINES if (before ^ lines) & bit)
        return tuple(Mark("signal", f"{_RTAC_CONTROL_LINES[bit]} {'on' if lines & bit else 'off'}") for bit in changed)


def is_serial(link_type: int) -> bool:
    return link_type in USER_LINK_TYPES or link_type in (RTAC_SERIAL, saved.EXPORTED_PDU)


class _User(_Serial):
    """Older RTACs saved their header under the first user link type. It repeats the time of its packet."""

    def __init__(self, link_type: int, byte_order: str, stream: Stream, notify: Notify) -> None:
        super().__init__(link_type, byte_order, stream)
        self._notify = notify
        self._rtac: _Rtac | None = None
        self._seen = False

    def take(self, data: bytes, time: int | None, flags: int, missing: int) -> list[Chunk]:
        if not self._seen:
            self._seen = True
            if time and _is_rtac_header(data, time):
                self._notify("its packets have an RTAC's 12-byte header, which gives their direction")
                self._rtac = _Rtac(RTAC_SERIAL, self._byte_order, self._stream)
        return self._rtac.take(data, time, flags, missing) if self._rtac else super().take(data, time, flags, missing)


def _is_rtac_header(data: bytes, time: int) -> bool:
    if len(data) < _RTAC_HEADER:
        return False
    seconds, microseconds, event = struct.unpack_from(">IIB", data)
    same_time = abs(seconds - time // SECOND) <= 86_400 < seconds or 0 < microseconds == time % SECOND // 1000
    return bool(same_time and microseconds < 1_000_000 and event <= max(_RTAC_LOSSES))


def open_interface(link_type: int, byte_order: str, notify: Notify, name: str = "", line: str = "") -> Interface:
    stream = Stream(line=line, name=name, packets=True)
    if link_type == USER_LINK_TYPES.start:
        return _User(link_type, byte_order, stream, notify)
    kinds = {RTAC_SERIAL: _Rtac, saved.EXPORTED_PDU: ExportedPdu}
    kind = _Serial if link_type in USER_LINK_TYPES else kinds.get(link_type, Interface)
    return kind(link_type, byte_order, stream)


def link_name(link_type: int) -> str:
    if link_type in USER_LINK_TYPES:
        return f"serial bytes (DLT_USER{link_type - USER_LINK_TYPES.start})"
    names = {
        "RTAC serial": (RTAC_SERIAL,),
        "exported PDUs": (saved.EXPORTED_PDU,),
        "Ethernet": (1,),
        "loopback traffic": (0, 108),
        "PPP": (9, 50),
        "raw IP": (12, 14, 101, 228, 229),
        "Linux cooked traffic": (113, 276),
        "USB (usbmon)": (189, 220),
        "USB (USBPcap)": (249,),
    }
    return next((name for name, types in names.items() if link_type in types), f"link type {link_type}")
