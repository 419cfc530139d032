"""Reads pcapng: other programs' packets, and Trafana's own saved rows."""

import struct
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, Final, NamedTuple

from trafana.capture.packets import MAX_PACKET, Item, Items, Window, corrupt, cut_off
from trafana.capture.pcap.serial_lines import SerialLines
from trafana.capture.pcap.serial_links import Interface, cut_short, is_serial, link_name, open_interface
from trafana.capture.saved import saved_format as saved
from trafana.capture.saved.merged import MergedCaptures
from trafana.model import SECOND, Chunk, FrameScorer, Notify, Row, Stream, count_of

PCAPNG_MAGIC: Final = saved.SECTION_BLOCK.to_bytes(4)
MAX_INTERFACES: Final = 65_536
_MAX_SHAPES: Final = 4096
_BYTE_ORDERS: Final = {struct.pack(order + "I", saved.BYTE_ORDER_MAGIC): order for order in "<>"}
_OLD_PACKET_BLOCK: Final = 2
_SIMPLE_PACKET_BLOCK: Final = 3
_DROP_COUNTS: Final = (5, 7)
_SMALLEST_BLOCK: Final = 12
_PACKET_DATA: Final = 28

# How to split a saved packet's block; what must stand before its time, after that and after its bytes; its length; and
# what those say.
_Shape = tuple[Callable[[bytes, int], tuple[Any, ...]], bytes, bytes, bytes, int, bool, Stream, str | None]


class _Damage(Exception):
    """The block at hand cannot be right."""


class _Described(NamedTuple):
    interface: Interface
    rows: saved.SavedInterface | None
    units: int
    """Of time, in a second."""
    epoch: int
    snap_length: int


def read_pcapng(blocks: Iterator[bytes], scorer: FrameScorer, notify: Notify) -> Iterator[Items]:
    window = Window()
    parser = _Parser(SerialLines(scorer), notify)
    for grown in window.fill(blocks):
        if grown:
            yield from parser.parse(window)
        else:
            yield []
    if window.data:
        raise cut_off("block", window.offset)


class _Parser:
    def __init__(self, lines: SerialLines, notify: Notify) -> None:
        self._lines = lines
        self._notify = notify
        self._order = "<"
        self._interfaces: list[_Described] = []
        self._announced: set[str] = set()
        self._shapes: dict[tuple[int, int], _Shape] = {}
        """By the packet's interface and size."""
        self._merged = MergedCaptures()
        self._items: list[Any] = []
        self._has_others = False
        """Some interface was not saved by Trafana."""

    def parse(self, window: Window) -> Iterator[Items]:
        data = window.data
        items = self._items = []
        position, needed, mixed, fault = 0, _SMALLEST_BLOCK, False, ""
        try:
            while True:
                if self._shapes:
                    position = self._familiar_rows(data, position, items)
                if self._has_others and (after := self._bare_packets(data, position, items)) > position:
                    position, mixed = after, True
                needed = self._block_length(data, position)
                if position + needed > len(data):
                    break
                found = self._block(data[position : position + needed])
                mixed = mixed or any(type(item) is not Row for item in found)
                items += found
                position += needed
        except _Damage as damage:
            fault = str(damage)
        except struct.error:
            fault = "a block is too short for its type"
        window.consume(position, needed)
        if mixed:
            yield from (self._lines.assign(list(run)) for _, run in groupby(items, type))
        elif items:
            yield items
        if fault:
            raise corrupt(fault, window.offset)

    def _familiar_rows(self, data: bytes, position: int, rows: list[Row]) -> int:
        """The hot path: takes saved rows for as long as each differs from an earlier one only in time and bytes."""
        header, shapes, append = struct.Struct(self._order + "8xI8xI").unpack_from, self._shapes, rows.append
        try:
            while True:
                split, known_head, known_tags, known_ending, length, timed, stream, link = shapes[
                    header(data, position)
                ]
                head, high, low, tags, raw, ending = split(data, position)
                if head != known_head or tags != known_tags or ending != known_ending:
                    return position
                append(Row(raw, (high << 32) + low if timed else None, stream, link))
                position += length
        except (KeyError, struct.error):
            return position

    def _bare_packets(self, data: bytes, position: int, items: list[Item]) -> int:
        """The same for other programs' packets, for as long as they are sound and have no options."""
        header, interfaces = struct.Struct(self._order + "IIIiIII").unpack_from, self._interfaces
        while position + _PACKET_DATA <= len(data):
            kind, length, index, high, low, size, original = header(data, position)
            start, end = position + _PACKET_DATA, position + length
            if kind != saved.PACKET_BLOCK or length != _PACKET_DATA + size + -size % 4 + 4 or index >= len(interfaces):
                break
            interface, rows, units, epoch, _ = interfaces[index]
            if (
                rows
                or length > MAX_PACKET
                or end > len(data)
                or data[end - 4 : end] != data[position + 4 : position + 8]
            ):
                break
            stamp = epoch + ((high << 32) + low) * SECOND // units
            time = stamp if stamp in saved.TIME_RANGE else None
            items += interface.take(data[start : start + size], time, 0, original - size)
            position = end
        return position

    def _block_length(self, data: bytes, position: int) -> int:
        if position + _SMALLEST_BLOCK > len(data):
            return _SMALLEST_BLOCK
        if data.startswith(PCAPNG_MAGIC, position):
            if (order := _BYTE_ORDERS.get(data[position + 8 : position + 12])) is None:
                raise _Damage("a section has no byte-order mark, as after a transfer in text mode")
            self._order = order
        length: int = struct.unpack_from(self._order + "I", data, position + 4)[0]
        if length % 4 or not _SMALLEST_BLOCK <= length <= MAX_PACKET:
            raise _Damage(f"a block claims {length:,} bytes")
        return length

    def _block(self, block: bytes) -> list[Item]:
        if block[4:8] != block[-4:]:
            raise _Damage("a block's two lengths differ")
        (kind,) = struct.unpack_from(self._order + "I", block)
        if kind in (saved.PACKET_BLOCK, _OLD_PACKET_BLOCK):
            return self._packet(block, "I" if kind == saved.PACKET_BLOCK else "H2x")
        if kind == _SIMPLE_PACKET_BLOCK:
            described = self._described(0)
            (original,) = struct.unpack_from(self._order + "I", block, 8)
            data = block[12:-4][: min(original, described.snap_length or original)]
            return [*described.interface.take(data, None, 0, original - len(data))]
        if kind == saved.STATISTICS_BLOCK:
            return self._statistics(self._options(block, 20))
        if kind == saved.SECTION_BLOCK:
            self._start_section(block)
        elif kind == saved.INTERFACE_BLOCK:
            self._add_interface(block)
        return []

    def _statistics(self, options: dict[int, list[bytes]]) -> list[Item]:
        counts = (struct.unpack(self._order + "Q", options[code][0])[0] for code in _DROP_COUNTS if code in options)
        if dropped := sum(counts):
            self._notify(f"the program that captured it dropped {count_of(dropped, 'packet')}")
        marks = saved.parse_marks(options.get(saved.COMMENT, []))
        rows = self._interfaces[0].rows if self._interfaces else None
        return [Chunk(b"", None, rows.stream, marks=marks)] if marks and rows else []

    def _start_section(self, block: bytes) -> None:
        (version,) = struct.unpack_from(self._order + "H", block, 12)
        if version != 1:
            raise _Damage(f"a section claims version {version} of pcapng")
        self._interfaces.clear()
        self._merged = MergedCaptures()
        self._shapes.clear()

    def _add_interface(self, block: bytes) -> None:
        if len(self._interfaces) == MAX_INTERFACES:
            raise _Damage(f"a section has over {MAX_INTERFACES:,} interfaces")
        link_type, snap_length = struct.unpack_from(self._order + "H2xI", block, 8)
        options = {code: values[0] for code, values in self._options(block, 16).items()}
        name, description = (
            options.get(code, b"").rstrip(b"\0").decode(errors="replace")
            for code in (saved.INTERFACE_NAME, saved.INTERFACE_DESCRIPTION)
        )
        rows = saved.parse_interface(description) if link_type == saved.EXPORTED_PDU else None
        content = "rows saved by Trafana" if rows else link_name(link_type)
        if content not in self._announced:
            self._notify(f"{'also holds' if self._announced else 'pcapng of'} {content}")
            self._announced.add(content)
        name = name or (f"interface {len(self._interfaces)}" if self._interfaces else "")
        (resolution,) = struct.unpack("B", options.get(saved.INTERFACE_RESOLUTION, b"\x06"))
        (epoch,) = struct.unpack(self._order + "q", options.get(saved.INTERFACE_TIME_OFFSET, bytes(8)))
        units = 2 ** (resolution & 0x7F) if resolution & 0x80 else 10**resolution
        interface = open_interface(
            link_type, self._order, self._notify, name, "" if rows or not is_serial(link_type) else self._lines.add()
        )
        self._has_others |= not rows
        self._interfaces.append(_Described(interface, rows, units, epoch * SECOND, snap_length))

    def _described(self, index: int) -> _Described:
        if index >= len(self._interfaces):
            raise _Damage(f"a packet is on interface {index}, which the file does not describe")
        return self._interfaces[index]

    def _packet(self, block: bytes, index_format: str) -> list[Item]:
        index, high, low, size, original = struct.unpack_from(f"{self._order}{index_format}iIII", block, 8)
        described = self._described(index)
        end = _PACKET_DATA + size
        if end > len(block) - 4:
            raise _Damage(f"a packet claims {size:,} bytes, more than its block holds")
        data = block[_PACKET_DATA:end]
        options = self._options(block, end + -size % 4)
        flags = (
            struct.unpack(self._order + "I", options[saved.PACKET_FLAGS][0])[0] if saved.PACKET_FLAGS in options else 0
        )
        stamp = described.epoch + ((high << 32) + low) * SECOND // described.units
        time = stamp if stamp in saved.TIME_RANGE else None
        if not described.rows or not (tags := saved.parse_tags(data)):
            return [*described.interface.take(data, time, flags, original - size)]

        stream = tags.locate(described.rows.stream)._replace(sender=saved.sender_of(flags))
        stream = self._merged.stream_of(index, stream, described.rows.capture, described.rows.timed, self._items)
        if self._merged.has_news:
            self._merged.has_news = False
            self._shapes.clear()
        link = None if tags.dissector in (saved.NOISE_DISSECTOR, "") else tags.dissector
        row = Row(data[tags.size :], time if described.rows.timed else None, stream, link)
        row.errors, row.marks = saved.errors_of(flags), saved.parse_marks(options.get(saved.COMMENT, []))
        if original > size:
            return [row, Chunk(b"", row.time, stream, marks=cut_short(original - size))]
        if not (row.errors or row.marks or described.epoch) and described.units == SECOND:
            self._learn_shape(block, tags.size, row)
        return [row]

    def _learn_shape(self, block: bytes, tags_size: int, row: Row) -> None:
        ending_size = len(block) - _PACKET_DATA - tags_size - len(row.raw)
        if tags_size + ending_size > 256:
            return
        if len(self._shapes) == _MAX_SHAPES:
            self._shapes.clear()
        # The original length goes with the tags, so that a packet that was cut short does not pass as familiar.
        split = struct.Struct(f"{self._order}8s4xiI4x{4 + tags_size}s{len(row.raw)}s{ending_size}s").unpack_from
        head, _, _, tags, _, ending = split(block)
        key = struct.unpack_from(self._order + "8xI8xI", block)
        self._shapes[key] = split, head, tags, ending, len(block), row.time is not None, row.stream, row.link

    def _options(self, block: bytes, position: int) -> dict[int, list[bytes]]:
        options: dict[int, list[bytes]] = {}
        while position + 8 <= len(block):
            code, size = struct.unpack_from(self._order + "HH", block, position)
            if code == 0:
                break
            position += 4
            if position + size > len(block) - 4:
                raise _Damage("an option runs past the end of its block")
            options.setdefault(code, []).append(block[position : position + size])
            position += size + -size % 4
        return options
