"""Takes the serial bytes out of USB captures, made with Linux's usbmon or Windows's USBPcap."""

import re
import struct
from collections import Counter, OrderedDict
from typing import Final, NamedTuple

from trafana.capture.packets import Packet
from trafana.capture.pcap.serial_links import cut_short
from trafana.model import BREAK, DEVICE, FRAMING_ERROR, MASTER, PARITY_ERROR, Chunk, Mark, Notify, Stream

MAX_DEVICES: Final = 256
_USBMON_HEADERS: Final = {189: 48, 220: 64}
USB_LINK_TYPES: Final = frozenset((*_USBMON_HEADERS, 249))

_CONTROL, _BULK, _IN = 2, 3, 0x80
_DEVICE_DESCRIPTOR, _CONFIGURATION_DESCRIPTOR = b"\x12\x01", b"\x09\x02"
_INTERFACE, _ENDPOINT = 4, 5
_BULK_ENDPOINT: Final = 2
_CDC_CLASS, _CDC_DATA_CLASS, _WIRELESS_CLASS, _MISCELLANEOUS_CLASS = 0x02, 0x0A, 0xE0, 0xEF
_MODEM_SUBCLASSES: Final = (1, 2)
_RNDIS: Final = 0xFF
_FTDI: Final = 0x0403
# FTDI, Prolific, Silicon Labs and WCH.
_ADAPTER_VENDORS: Final = (_FTDI, 0x067B, 0x10C4, 0x1A86)
# Printers, storage, smart-card readers, cameras and radios.
_OTHER_CLASSES: Final = (0x07, 0x08, 0x0B, 0x0E, _WIRELESS_CLASS)
_ETHERNET: Final = re.compile(
    rb"(?s).{12,100}?(?:\x08\x00\x45.{5}[\x00\x40]\x00.[\x01\x02\x06\x11]|\x08\x06\x00\x01\x08\x00\x06\x04"
    rb"|\x86\xdd\x60.{3}[\x00-\x05].[\x00\x06\x11\x3a][\x01\x40\x80\xff])"
)
"""IPv4, ARP or IPv6 after an Ethernet header, and after whatever the dongle puts before that."""

_FTDI_OVERRUN: Final = 0x02
_FTDI_ERRORS: Final = {0x04: PARITY_ERROR, 0x08: FRAMING_ERROR, 0x10: BREAK}
_FTDI_IDLE_TRANSMITTER: Final = 0x60
_FTDI_EVIDENCE: Final = 8
"""Transfers that must all begin as FTDI's do, where no descriptor was captured to name the chip."""
_MAX_UNDECIDED: Final = 64


class _Transfer(NamedTuple):
    device: tuple[int, int]
    endpoint: int
    kind: int
    data: bytes
    missing: int
    time: int | None


class _Device:
    def __init__(self, address: tuple[int, int], notify: Notify, vendor: int | None = None) -> None:
        self._line = f"usb {address[0]}.{address[1]}"
        self._notify = notify
        self._adapter = vendor in _ADAPTER_VENDORS
        self._ftdi = vendor == _FTDI if self._adapter else None
        """None until the transfers show it. Other makers sell FTDI's chips under their own numbers."""
        self._packet_sizes: dict[int, int] = {}
        self._classes: dict[int, int] = {}
        self._foreign: set[int] = set()
        self._described: dict[int, int] = {}
        """The port of each bulk endpoint, by the interface that the descriptors put it in."""
        self._ports: dict[int, int] = {}
        self._undecided: list[_Transfer] = []
        self._streams: dict[int, Stream] = {}
        self._speaking: set[str] = set()
        """The lines on which the computer has sent. On the others it only listens, and hears both sides."""

    def configure(self, descriptors: bytes) -> None:
        position = interface = interface_class = 0
        network = False
        ports: dict[tuple[int, int], int] = {}
        seen: Counter[tuple[int, int]] = Counter()
        while position + 7 <= len(descriptors) and descriptors[position] >= 2:
            size, kind, address, attributes, packet_size = struct.unpack_from("<BBBBH", descriptors, position)
            if kind == _INTERFACE and len(codes := descriptors[position + 5 : position + 8]) == 3:
                interface, interface_class = address, codes[0]
                # A data interface carries whatever the control interface before it is for.
                network = network if interface_class == _CDC_DATA_CLASS else _controls_network(*codes)
            elif kind == _ENDPOINT:
                self._classes[address], self._packet_sizes[address] = interface_class, packet_size & 0x7FF
                if network or interface_class in _OTHER_CLASSES:
                    self._foreign.add(address)
                elif attributes & 3 == _BULK_ENDPOINT:
                    # Some adapters have all their ports in one interface, with the endpoints in the ports' order.
                    seen[interface, address & _IN] += 1
                    self._described[address] = ports.setdefault((interface, seen[interface, address & _IN]), len(ports))
            position += size
        if _CDC_DATA_CLASS in self._classes.values():
            self._ftdi = False

    def carries_serial(self, transfer: _Transfer) -> bool:
        """Where no descriptor says what an endpoint is for, Ethernet is known by its first frame."""
        endpoint = transfer.endpoint
        unknown = not self._adapter and not self._ftdi and self._classes.get(endpoint) != _CDC_DATA_CLASS
        if unknown and endpoint not in self._foreign and _ETHERNET.match(transfer.data):
            self._foreign.add(endpoint)
        return endpoint not in self._foreign

    def take(self, transfer: _Transfer) -> list[Chunk]:
        if self._ftdi is not None:
            return self._chunks(transfer)
        self._undecided.append(transfer)
        received = [each for each in self._undecided if each.endpoint & _IN]
        if len(received) >= _FTDI_EVIDENCE or len(self._undecided) >= _MAX_UNDECIDED:
            return self.release()
        return self.release() if received and not self._could_be_ftdi(received[-1]) else []

    def release(self) -> list[Chunk]:
        """Decides on the chip from the transfers so far, and passes them on."""
        transfers, self._undecided = self._undecided, []
        if received := [each for each in transfers if each.endpoint & _IN]:
            self._ftdi = all(map(self._could_be_ftdi, received)) and any(
                each.data[1] == _FTDI_IDLE_TRANSMITTER for each in received
            )
            if self._ftdi:
                self._notify(f"{self._line} is taken for an FTDI adapter by its status bytes, which are left out")
        return [chunk for transfer in transfers for chunk in self._chunks(transfer)]

    def _ftdi_packets(self, transfer: _Transfer) -> list[bytes]:
        # The first status byte has bit 1 set by the high-speed chips.
        size = self._packet_sizes.get(transfer.endpoint) or (512 if transfer.data[0] & 2 else 64)
        return [transfer.data[start : start + size] for start in range(0, len(transfer.data), size)]

    def _could_be_ftdi(self, transfer: _Transfer) -> bool:
        return all(
            len(packet) >= 2 and packet[0] & 0x0F in (1, 2) and (packet[1] & _FTDI_IDLE_TRANSMITTER or packet[1] < 2)
            for packet in self._ftdi_packets(transfer)
        )

    def _chunks(self, transfer: _Transfer) -> list[Chunk]:
        stream = self._stream(transfer.endpoint)
        if not transfer.endpoint & _IN:
            self._speaking.add(stream.line)
        if stream.line in self._speaking:
            stream = stream._replace(sender=DEVICE if transfer.endpoint & _IN else MASTER)
        if self._ftdi and transfer.endpoint & _IN:
            packets = (packet for packet in self._ftdi_packets(transfer) if len(packet) > 2)
            chunks = [_without_status(packet, transfer.time, stream) for packet in packets]
        else:
            chunks = [Chunk(transfer.data, transfer.time, stream)]
        if transfer.missing > 0:
            chunks.append(Chunk(b"", transfer.time, stream, marks=cut_short(transfer.missing)))
        return chunks

    def _stream(self, endpoint: int) -> Stream:
        if endpoint not in self._streams:
            port = self._ports[endpoint] = self._port(endpoint)
            line = f"{self._line} port {chr(ord('A') + port)}" if port > 0 else self._line
            known = self._adapter or bool(self._ftdi) or self._classes.get(endpoint) == _CDC_DATA_CLASS
            name = f"{self._line}.{endpoint & 0x0F} {'RX' if endpoint & _IN else 'TX'}"
            self._streams[endpoint] = Stream(line, name=name, incidental=not known)
        return self._streams[endpoint]

    def _port(self, endpoint: int) -> int:
        """A port has one endpoint for each direction."""
        number = endpoint & 0x0F
        if self._ftdi:
            return (number - 1) // 2  # FTDI's ports have the endpoints 1 and 2, 3 and 4, and so on.
        taken = {port: each for each, port in self._ports.items() if not (each ^ endpoint) & _IN}
        if (port := self._described.get(endpoint)) is not None and port not in taken:
            return port
        # With no descriptors, its mate is the endpoint of the same number, or else the nearest that has none.
        # Once one port is whole, the two numbers of the others are as far apart as its own.
        mates = {port: each for each, port in self._ports.items() if (each ^ endpoint) & _IN}
        apart = next(((mates[port] & 0x0F) - (each & 0x0F) for port, each in taken.items() if port in mates), 0)
        if (port := self._ports.get(endpoint ^ _IN)) is not None:
            if port in taken:
                del self._ports[taken[port]], self._streams[taken[port]]
            return port
        single = [each for each, port in self._ports.items() if port not in taken]
        if single:
            return self._ports[min(single, key=lambda each: abs((each & 0x0F) - number - apart))]
        return max([*self._ports.values(), *self._described.values()], default=-1) + 1 if self._ports else 0


def _controls_network(interface_class: int, subclass: int, protocol: int) -> bool:
    if interface_class == _CDC_CLASS:
        return subclass not in _MODEM_SUBCLASSES or protocol == _RNDIS
    return interface_class in (_WIRELESS_CLASS, _MISCELLANEOUS_CLASS)


def _without_status(packet: bytes, time: int | None, stream: Stream) -> Chunk:
    errors = sum(error for bit, error in _FTDI_ERRORS.items() if packet[1] & bit)
    marks = (Mark("overrun", "the adapter's buffer overflowed"),) if packet[1] & _FTDI_OVERRUN else ()
    return Chunk(packet[2:], time, stream, errors, marks)


class UsbAdapters:
    """Each adapter is a line. Of an unknown device, bulk transfers give rows only if a protocol is found in them."""

    def __init__(self, notify: Notify) -> None:
        self.ignored = 0
        """Packets that hold no serial bytes."""
        self._notify = notify
        self._devices: OrderedDict[tuple[int, int], _Device] = OrderedDict()

    def feed(self, packet: Packet) -> list[Chunk]:
        content, time, link_type, _ = packet
        try:
            transfer = _usbmon(*packet) if link_type in _USBMON_HEADERS else _usbpcap(content, time)
        except struct.error:
            transfer = None
        if not transfer or not transfer.data or transfer.kind not in (_CONTROL, _BULK):
            self.ignored += 1
            return []
        address, data = transfer.device, transfer.data
        chunks = []
        describes = transfer.kind == _CONTROL and transfer.endpoint & _IN
        if describes and data.startswith(_DEVICE_DESCRIPTOR) and len(data) == 18:
            chunks = self._devices[address].release() if address in self._devices else []
            self._devices[address] = _Device(address, self._notify, int.from_bytes(data[8:10], "little"))
        elif address not in self._devices:
            self._devices[address] = _Device(address, self._notify)
        device = self._devices[address]
        self._devices.move_to_end(address)
        if len(self._devices) > MAX_DEVICES:
            chunks += self._devices.popitem(last=False)[1].release()
        if transfer.kind == _BULK and device.carries_serial(transfer):
            return chunks + device.take(transfer)
        if describes and data.startswith(_CONFIGURATION_DESCRIPTOR):
            device.configure(data)
        self.ignored += 1
        return chunks

    def release(self) -> list[Chunk]:
        """Passes on the transfers that wait for their device's chip to be known."""
        return [chunk for device in self._devices.values() for chunk in device.release()]


def _usbmon(packet: bytes, time: int | None, link_type: int, byte_order: str) -> _Transfer | None:
    event, kind, endpoint, device, bus, length = struct.unpack_from(f"{byte_order}8xcBBBH18xI", packet)
    # Bytes go out with the submission of a transfer, and come in with its completion.
    if event != (b"C" if endpoint & _IN else b"S"):
        return None
    data = packet[_USBMON_HEADERS[link_type] :]
    return _Transfer((bus, device), endpoint, kind, data, length - len(data), time)


def _usbpcap(packet: bytes, time: int | None) -> _Transfer | None:
    header, completion, bus, device, endpoint, kind, length = struct.unpack_from("<H14xBHHBBI", packet)
    if bool(completion & 1) != bool(endpoint & _IN):
        return None
    data = packet[header:]
    return _Transfer((bus, device), endpoint, kind, data, length - len(data), time)
