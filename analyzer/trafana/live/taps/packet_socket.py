"""Scapy's three kinds of socket behind one interface: Linux's own, libpcap's (Npcap on Windows) and macOS's BPF."""

import ctypes
import os
import socket
import struct
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any, Final, NamedTuple

_LARGEST_PACKET: Final = 1 << 18
_BUFFER: Final = 8 * 1024 * 1024
_ETHERNET: Final = 1
_SOL_PACKET, _PACKET_STATISTICS = 263, 6


class ReceivedPacket(NamedTuple):
    link_type: int
    data: bytes
    time: int | None
    """When the kernel received it, by the system clock."""


class PacketSocket(ABC):
    """Each method raises OSError if the interface has gone."""

    def __init__(self, scapy_socket: Any) -> None:
        from scapy.config import conf

        self._socket = scapy_socket
        self._link_types = conf.l2types.layer2num
        self._drops = 0

    def wait(self, timeout: float) -> bool:
        return bool(self._socket.select([self._socket], timeout))

    def receive(self) -> ReceivedPacket | None:
        layer, data, seconds = self._socket.recv_raw(_LARGEST_PACKET)
        if not data:
            self.raise_any_error()
            return None
        # Scapy gives a float, which holds microseconds but not nanoseconds.
        time = round(seconds * 1e6) * 1000 if seconds else None
        return ReceivedPacket(self._link_types.get(layer, _ETHERNET), data, time)

    def new_drops(self) -> int:
        before, self._drops = self._drops, self._total_drops() or self._drops
        return max(self._drops - before, 0)

    @abstractmethod
    def raise_any_error(self) -> None: ...

    def close(self) -> None:
        self._socket.close()

    @abstractmethod
    def _total_drops(self) -> int | None: ...


class _LinuxSocket(PacketSocket):
    def __init__(self, scapy_socket: Any) -> None:
        super().__init__(scapy_socket)
        self._raw: socket.socket = scapy_socket.ins
        with suppress(OSError):
            self._raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)

    def raise_any_error(self) -> None:
        if code := self._raw.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))

    def _total_drops(self) -> int | None:
        with suppress(OSError):  # asking resets the count
            return self._drops + int(struct.unpack("II", self._raw.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8))[1])
        return None


class _PcapSocket(PacketSocket):
    def __init__(self, scapy_socket: Any) -> None:
        from scapy.libs import winpcapy

        super().__init__(scapy_socket)
        self._library: Any = winpcapy
        self._handle = scapy_socket.pcap_fd.pcap
        self._warning = self._last_error()

    def raise_any_error(self) -> None:
        """Scapy gives no packet both for an error and for a timeout."""
        if (error := self._last_error()) != self._warning:
            raise OSError(error)

    def _total_drops(self) -> int | None:
        counts = self._library.pcap_stat()
        if self._library.pcap_stats(self._handle, ctypes.byref(counts)):
            self._warning = self._last_error()
            return None
        return int(counts.ps_drop)

    def _last_error(self) -> str:
        return ctypes.string_at(self._library.pcap_geterr(self._handle)).decode(errors="replace")


class _BpfSocket(PacketSocket):
    def raise_any_error(self) -> None:
        """Scapy hides a failed read. A device that has lost its interface has no link type to give."""
        import fcntl

        from scapy.arch.bpf.consts import BIOCGDLT

        fcntl.ioctl(self._socket.bpf_fd, BIOCGDLT, bytes(4))

    def _total_drops(self) -> int | None:
        dropped: int | None = self._socket.get_stats()[1]
        return dropped


def wrap(scapy_socket: Any) -> PacketSocket:
    if hasattr(scapy_socket, "pcap_fd"):
        return _PcapSocket(scapy_socket)
    return _BpfSocket(scapy_socket) if hasattr(scapy_socket, "bpf_fd") else _LinuxSocket(scapy_socket)


def listen_to(interface: Any, capture_filter: str | None) -> PacketSocket:
    """`interface` is Scapy's."""
    from scapy.config import conf

    # On loopback the listening socket gets each packet twice, and the other leaves out the outgoing copy.
    loopback = interface.network_name == conf.loopback_name
    kind = interface.l2socket() if loopback else interface.l2listen()
    listening = wrap(kind(iface=interface, filter=capture_filter, promisc=not loopback))
    try:
        listening.raise_any_error()  # Linux opens a socket on an interface that is down
    except OSError:
        listening.close()
        raise
    return listening
