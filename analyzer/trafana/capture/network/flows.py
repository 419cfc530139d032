"""Turns network packets into chunks: each UDP or TCP flow is a line, with a stream for each direction."""

import struct
from collections import OrderedDict
from collections.abc import Iterable
from functools import lru_cache
from ipaddress import ip_address
from typing import Final, Literal

from trafana.capture.network.ip import Datagram, Defragmenter, Fragment, parse_packet
from trafana.capture.network.tcp import TcpDirection
from trafana.capture.network.telnet import TelnetFilter, opens_telnet, telnet_filters
from trafana.capture.packets import Packet
from trafana.model import SECOND, Chunk, Endpoint, Mark, Stream

MAX_FLOWS: Final = 4096
"""Beyond this, the flow that has been silent longest is ended."""
MAX_HELD_BYTES: Final = 8 * 1024 * 1024
"""For all the TCP segments that wait behind holes."""
HOLE_TIMEOUT: Final = 30 * SECOND
"""How long a hole waits for its retransmission, unless the peer's acknowledgement shows that none will come."""

_TCP, _UDP = 6, 17
_FIN, _SYN, _RST, _PSH, _ACK = 0x01, 0x02, 0x04, 0x08, 0x10
_FIN_SYN_OR_RST: Final = _FIN | _SYN | _RST
_TCP_HEADER: Final = struct.Struct(">4xIIBB6x")
_UDP_HEADER: Final = 8
_INCOMPLETE: Final = Mark("gap", "the capture lacks the end of a UDP datagram")

# By link type (Ethernet and Linux's cooked capture): where IP starts, and what reads all the headers of a usual packet.
# That is the EtherType with IP's first byte, IP's length, fragment and protocol, the addresses with the ports, and
# TCP's two numbers, header size and flags. UDP has its length where TCP has the top of its sequence number.
_USUAL_HEADERS: Final = {
    link_type: (start, struct.Struct(f">{start - 2}x3sxH2xHxB2x12sIIBB").unpack_from)
    for link_type, start in ((1, 14), (113, 16))
}
_IPV4_WITHOUT_OPTIONS: Final = b"\x08\x00\x45"
_WHOLE: Final = (0x4000, 0)
"""IP's flags and offset in a packet that is no fragment."""
_IPV4_HEADER: Final = 20
_SHORTEST_USUAL: Final = 50

_Side = bytes
"""An address and a port, as they are in the headers."""
_Open = tuple[bytes, Stream, TcpDirection | None, TcpDirection | None]
"""One direction of a flow: the flow's key, the stream, and in TCP its own order and that of the peer."""

_new: Final = tuple.__new__


class _Flow:
    __slots__ = ("directions", "first", "held", "open_streams", "routes", "streams", "telnet")

    def __init__(self, transport: Literal["udp", "tcp"], first: _Side, second: _Side) -> None:
        one, other = (Endpoint(_address_text(side[:-2]), int.from_bytes(side[-2:])) for side in (first, second))
        stream = Stream(f"{transport} {one} <-> {other}", packets=True, incidental=True, transport=transport)
        self.first = first
        self.streams = (stream._replace(source=one, destination=other), stream._replace(source=other, destination=one))
        self.directions = tuple(TcpDirection(stream) for stream in self.streams if transport == "tcp")
        self.open_streams: tuple[Stream, ...] = ()
        """Those that have given chunks and have not been ended."""
        self.held = 0
        self.telnet: dict[Stream, TelnetFilter] | None = None
        self.routes: tuple[bytes, ...] = ()

    def deliver(self, chunks: list[Chunk]) -> list[Chunk]:
        """Takes TCP's chunks in order, and gives the serial line's."""
        for chunk in chunks:
            if chunk.stream not in self.open_streams:
                self.open_streams += (chunk.stream,)
                if not self.telnet and opens_telnet(chunk.data):
                    self.telnet = dict(zip(self.streams, telnet_filters(), strict=True))
        if not self.telnet:
            return chunks
        filtered = (chunk._replace(data=self.telnet[chunk.stream].feed(chunk.data)) for chunk in chunks)
        return [chunk for chunk in filtered if chunk.data or chunk.marks]


class Flows:
    """Feed it a capture's packets in order. It does no I/O and reads no clock."""

    def __init__(self) -> None:
        self.ignored = 0
        """Packets that are neither UDP nor TCP over IP."""
        self.crowded_out = 0
        """Flows that were ended to stay within MAX_FLOWS."""
        self._fragments = Defragmenter()
        self._flows: OrderedDict[bytes, _Flow] = OrderedDict()
        self._open: dict[int, dict[bytes, _Open]] = {_TCP: {}, _UDP: {}}
        """The open streams that need no Telnet filter, by protocol, then by addresses and ports as in the headers."""
        self._holes: OrderedDict[_Flow, int | None] = OrderedDict()
        """Since when each of these flows has had a hole."""
        self._held = 0
        self._time: int | None = None

    @property
    def incomplete(self) -> int:
        """Datagrams of which fragments were lost."""
        return self._fragments.incomplete

    def feed_all(self, link_type: int, packets: Iterable[Packet]) -> list[Chunk]:
        """The same as `feed` for each, but a whole IPv4 packet that simply goes on with an open stream is quick."""
        if link_type not in _USUAL_HEADERS:
            return [chunk for packet, time, _, _ in packets for chunk in self.feed(link_type, packet, time)]
        chunks: list[Chunk] = []
        holes, fragments, touch = self._holes, self._fragments.waiting, self._flows.move_to_end
        ip, read = _USUAL_HEADERS[link_type]
        transport, udp_routes, tcp_routes = ip + _IPV4_HEADER, self._open[_UDP], self._open[_TCP]
        for packet, time, _, _ in packets:
            size = len(packet)
            if size >= _SHORTEST_USUAL and not (holes or fragments):
                kind, length, fragment, protocol, ends, sequence, acknowledged, words, flags = read(packet)
                known = tcp_routes.get(ends) if protocol == _TCP else udp_routes.get(ends) if protocol == _UDP else None
                end = ip + length
                if known is not None and kind == _IPV4_WITHOUT_OPTIONS and fragment in _WHOLE and end <= size:
                    key, stream, direction, peer = known
                    if direction is None or peer is None:
                        start = transport + _UDP_HEADER
                        is_usual = sequence >> 16 == end - transport > _UDP_HEADER
                    else:
                        start = transport + (words >> 4) * 4
                        is_usual = (
                            words >= 0x50
                            and start <= end
                            and not flags & _FIN_SYN_OR_RST
                            and (acknowledged == peer.next or start == end or not peer.lacks(acknowledged))
                            and direction.follow(sequence, end - start)
                        )
                    if is_usual:
                        self._time = time
                        touch(key)
                        if start < end:
                            chunks.append(_new(Chunk, (packet[start:end], time, stream, 0, (), False)))
                        continue
            chunks += self.feed(link_type, packet, time)
        return chunks

    def feed(self, link_type: int, packet: bytes, time: int | None) -> list[Chunk]:
        self._time = time
        chunks = self.tick(time) if time is not None and (self._holes or self._fragments.waiting) else []
        parsed = parse_packet(link_type, packet, time)
        if parsed is None:
            self.ignored += 1
        elif isinstance(parsed, Fragment):
            chunks += self._datagrams(self._fragments.add(parsed))
        else:
            chunks += self._datagram(parsed)
        return chunks

    def tick(self, time: int) -> list[Chunk]:
        """Releases what has waited too long for a lost segment or fragment. Call it when a live capture is idle."""
        chunks = self._datagrams(self._fragments.expire(time))
        while self._holes:
            flow, since = next(iter(self._holes.items()))
            if since is None or time - since < HOLE_TIMEOUT:
                break
            chunks += self._skip_holes(flow)
        return chunks

    def close(self) -> list[Chunk]:
        """Releases all that waits, and ends every flow."""
        chunks = self._datagrams(self._fragments.expire(None))
        while self._flows:
            chunks += self._end(self._flows.popitem(last=False)[1])
        return chunks

    def _datagrams(self, datagrams: list[Datagram]) -> list[Chunk]:
        return [chunk for datagram in datagrams for chunk in self._datagram(datagram)]

    def _datagram(self, datagram: Datagram) -> list[Chunk]:
        protocol, payload = datagram.protocol, datagram.payload
        if protocol not in (_TCP, _UDP) or len(payload) < (_UDP_HEADER if protocol == _UDP else _TCP_HEADER.size):
            self.ignored += 1
            return []
        source, destination = datagram.source + payload[:2], datagram.destination + payload[2:4]
        key = bytes([protocol]) + min(source, destination) + max(source, destination)
        chunks = []
        flow = self._flows.get(key)
        if flow and protocol == _TCP and _opens_anew(flow.directions[source != flow.first], payload):
            chunks, flow = self._end(flow), None
        if flow is None:
            flow = self._flows[key] = _Flow("udp" if protocol == _UDP else "tcp", source, destination)
        self._flows.move_to_end(key)
        if len(self._flows) > MAX_FLOWS:
            oldest = self._flows.popitem(last=False)[1]
            self.crowded_out += bool(oldest.open_streams)
            chunks += self._end(oldest)
        carry = self._udp if protocol == _UDP else self._tcp
        side = source != flow.first
        chunks += carry(flow, side, datagram)
        ends = datagram.source + datagram.destination + payload[:4]
        if flow.telnet:
            self._forget_routes(flow)
        elif ends not in self._open[protocol] and flow.streams[side] in flow.open_streams:
            own, peer = (flow.directions[side], flow.directions[1 - side]) if flow.directions else (None, None)
            self._open[protocol][ends] = key, flow.streams[side], own, peer
            flow.routes += (ends,)
        return chunks

    def _udp(self, flow: _Flow, side: int, datagram: Datagram) -> list[Chunk]:
        stream = flow.streams[side]
        length = int.from_bytes(datagram.payload[4:6])
        data = datagram.payload[_UDP_HEADER : length if length >= _UDP_HEADER else None]
        chunks = [Chunk(data, datagram.time, stream)] if data else []
        if datagram.missing:
            chunks.append(Chunk(b"", datagram.time, stream, marks=(_INCOMPLETE,)))
        if chunks and stream not in flow.open_streams:
            flow.open_streams += (stream,)
        return chunks

    def _tcp(self, flow: _Flow, side: int, datagram: Datagram) -> list[Chunk]:
        sequence, acknowledged, words, flags = _TCP_HEADER.unpack_from(datagram.payload)
        header = (words >> 4) * 4
        size = len(datagram.payload) + datagram.missing - header
        if header < _TCP_HEADER.size or size < 0:
            self.ignored += 1
            return []
        if flags & _RST:
            return self._end(flow)
        direction, peer = flow.directions[side], flow.directions[1 - side]
        chunks = peer.acknowledge(acknowledged) if flags & _ACK else []
        if flags & _SYN:
            direction.open(sequence)
            sequence += 1
        is_filler = size == 1 and datagram.payload[header:] == b"\0" and not flags & (_PSH | _SYN | _FIN)
        if is_filler and direction.is_keep_alive(sequence):
            size = 0
        if size and flags & _ACK:
            chunks += peer.note_unseen(acknowledged, datagram.time)
        if (size or flags & _FIN) and not (direction.finished and size <= 1):
            data = datagram.payload[header:]
            chunks += direction.add(sequence, data, size - len(data), bool(flags & _FIN), datagram.time)
        chunks = flow.deliver(chunks)
        self._account(flow)
        while self._held > MAX_HELD_BYTES:
            chunks += self._skip_holes(next(iter(self._holes)))
        # The flow itself is kept, so that a late retransmission is still known for one.
        return chunks + self._end(flow) if direction.finished and peer.finished else chunks

    def _account(self, flow: _Flow) -> None:
        held = flow.directions[0].held + flow.directions[1].held
        self._held += held - flow.held
        flow.held = held
        if held:
            self._holes.setdefault(flow, self._time)
        else:
            self._holes.pop(flow, None)

    def _skip_holes(self, flow: _Flow) -> list[Chunk]:
        chunks = [chunk for direction in flow.directions for chunk in direction.skip_holes()]
        self._account(flow)
        self._forget_routes(flow)  # what is released may open Telnet
        return flow.deliver(chunks)

    def _end(self, flow: _Flow) -> list[Chunk]:
        chunks = self._skip_holes(flow) if flow.held else []
        chunks += (Chunk(b"", self._time, stream, last=True) for stream in flow.open_streams)
        flow.open_streams = ()
        self._forget_routes(flow)
        return chunks

    def _forget_routes(self, flow: _Flow) -> None:
        for ends in flow.routes:
            del self._open[_TCP if flow.directions else _UDP][ends]
        flow.routes = ()


@lru_cache(64)
def _address_text(address: bytes) -> str:
    """The master's is in every flow."""
    return str(ip_address(address))


def _opens_anew(direction: TcpDirection, segment: bytes) -> bool:
    """Device servers often reconnect from the same port."""
    sequence, _, _, flags = _TCP_HEADER.unpack_from(segment)
    return bool(flags & _SYN) and direction.started and sequence != direction.opening
