"""A dump of network packets, as from `tshark -x` or `tcpdump -X`, holds the line's bytes under its headers."""

import re
from typing import Final

from trafana.capture.saved.saved_format import EXPORTED_PDU, parse_tags
from trafana.model import Chunk, Notify, Stream

_ETHERNET: Final = 1
_RAW_IP: Final = 101
_LINK_TYPES: Final = (_ETHERNET, 113, 276, 0, _RAW_IP)
_SHORTEST: Final = 28
"""An IPv4 header and a UDP header."""
_PADDED: Final = 64
_LONGEST_HEADERS: Final = 160


def find_link_type(records: list[Chunk]) -> int | None:
    """The link type under which at least half of these records are whole UDP or TCP packets, if there is one."""
    if records and all(_exported(record.data) for record in records):
        return EXPORTED_PDU
    packets = [record.data for record in records if len(record.data) >= _SHORTEST]
    if not packets or len(packets) * 2 < len(records):
        return None
    from trafana.capture.network.ip import Datagram, parse_packet

    def is_whole(link_type: int, packet: bytes) -> bool:
        parsed = parse_packet(link_type, packet, None)
        if parsed is None:
            return False
        datagram = parsed if isinstance(parsed, Datagram) else parsed.piece
        ends_there = len(packet) <= _PADDED or datagram.payload[-8:] in packet[-12:]
        fills = len(packet) - len(datagram.payload) <= _LONGEST_HEADERS
        return datagram.protocol in (6, 17) and not datagram.missing and ends_there and fills

    return next(
        (kind for kind in _LINK_TYPES if sum(is_whole(kind, each) for each in packets) * 2 >= len(records)), None
    )


def _exported(data: bytes) -> bool:
    """Whether it starts with the tags that name a dissector, as each row of a saved capture does."""
    return bool(re.match(rb"\0[\x0c-\x0e]\0[\x01-\x40][a-z]", data)) and parse_tags(data) is not None


class NetworkDump:
    def __init__(self, link_type: int, notify: Notify) -> None:
        from trafana.capture.payloads import PayloadExtractor
        from trafana.capture.pcap.serial_links import ExportedPdu

        self.content = "exported PDUs" if link_type == EXPORTED_PDU else "network packets"
        self._link_type = link_type
        self._exported = ExportedPdu(EXPORTED_PDU, "<", Stream(packets=True))
        self._extractor = PayloadExtractor(notify)

    def unwrap(self, records: list[Chunk], *, last: bool) -> list[Chunk]:
        if self._link_type == EXPORTED_PDU:
            return [chunk for record in records for chunk in self._exported.take(record.data, record.time, 0, 0)]
        chunks = self._extractor.feed([(record.data, record.time, self._link_type, "<") for record in records])
        return [chunk for chunk in chunks + (self._extractor.close() if last else []) if chunk.data]
