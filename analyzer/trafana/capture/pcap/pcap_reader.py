"""Reads the classic pcap format."""

import struct
from collections.abc import Iterator
from typing import Any, Final

from trafana.capture.packets import MAX_PACKET, Items, Window, corrupt, cut_off
from trafana.capture.pcap.serial_links import is_serial, link_name, open_interface
from trafana.model import SECOND, Notify

# Nanoseconds in a unit of time, and the sizes of a packet's header, the usual one first. The last is the "modified"
# format of some routers. Nokia, Red Hat 6.1 and SuSE 6.3 made the header longer and kept the magic number.
_VARIANTS: Final = {0xA1B2C3D4: (1000, (16, 20, 24)), 0xA1B23C4D: (1, (16,)), 0xA1B2CD34: (1000, (24, 28))}
_TRIED_PACKETS: Final = 4
PCAP_MAGICS: Final = {struct.pack(order + "I", magic): order for magic in _VARIANTS for order in "<>"}
_FILE_HEADER: Final = 24
_USUAL_SNAP_LENGTH: Final = 262_144
"""Some programs write packets longer than their header allows, so this much is always let through."""


def read_pcap(blocks: Iterator[bytes], notify: Notify) -> Iterator[Items]:
    window = Window()
    window.consume(0, _FILE_HEADER)
    records: _Records | None = None
    for grown in window.fill(blocks):
        if not grown:
            yield []
            continue
        if records is None:
            records = _Records(window.data, notify)
            notify(f"pcap of {link_name(records.interface.link_type)}")
            window.consume(_FILE_HEADER, 0)
        yield from records.parse(window)
    if window.data:
        raise cut_off("packet" if records else "file's header", window.offset)


class _Records:
    def __init__(self, file_header: bytes, notify: Notify) -> None:
        """`file_header` goes on with as many packets as have come."""
        order = self._order = PCAP_MAGICS[file_header[:4]]
        magic, snap_length, link = struct.unpack_from(order + "I12xII", file_header)
        self._largest = min(max(snap_length, _USUAL_SNAP_LENGTH), MAX_PACKET)
        self._unit, sizes = _VARIANTS[magic]
        size = next((size for size in sizes if self._fits(file_header, order, size, usual=size == sizes[0])), sizes[0])
        self._header = struct.Struct(f"{order}IIII{size - 16}x")
        # The upper bits tell of a frame check sequence, which the lengths in IP leave out anyway.
        self.interface = open_interface(link & 0xFFFF, order, notify)

    def _fits(self, data: bytes, order: str, header: int, *, usual: bool) -> bool:
        """Whether the first packets lead from one to the next, if their headers have this size."""
        position = _FILE_HEADER
        for count in range(_TRIED_PACKETS):
            if position + header > len(data):
                return usual or (count > 1 and position >= len(data))
            _, fraction, size, original = struct.unpack_from(order + "IIII", data, position)
            if fraction * self._unit >= SECOND or not 0 < size <= original <= self._largest:
                return count > 2
            position += header + size
        return True

    def parse(self, window: Window) -> Iterator[Items]:
        data, unit, take, largest = window.data, self._unit, self.interface.take, self._largest
        read_header, header_size, limit = self._header.unpack_from, self._header.size, len(data)
        items: list[Any] = []
        position, fault = 0, ""
        link_type, order, is_packet = self.interface.link_type, self._order, not is_serial(self.interface.link_type)
        while (end := position + header_size) <= limit:
            seconds, fraction, size, original = read_header(data, position)
            if size > largest or not (seconds or fraction or size or original):
                fault = f"a packet claims {size:,} bytes" if size else "zeros in place of a packet"
                break
            start, end = end, end + size
            if end > limit:
                break
            if is_packet:  # as `take` would give it, without the call
                items.append((data[start:end], seconds * SECOND + fraction * unit, link_type, order))
            else:
                items += take(data[start:end], seconds * SECOND + fraction * unit, 0, original - size)
            position = end
        window.consume(position, end - position)
        if items:
            yield items
        if fault:
            raise corrupt(fault, window.offset)
