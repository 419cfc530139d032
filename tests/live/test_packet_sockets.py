"""Scapy's own socket for macOS, on a socket pair in place of a BPF device. test_other_taps.py has the others."""

import ctypes
import socket
import sys
from types import SimpleNamespace

import pytest

from trafana.live.taps.packet_socket import ReceivedPacket, wrap


def test_a_bpf_socket_gives_each_packet_of_a_read_with_its_own_time(stack, monkeypatch):
    import scapy.arch  # noqa: F401

    # The module that opens the device loads only on a BSD.
    monkeypatch.setitem(sys.modules, "scapy.arch.bpf.core", SimpleNamespace(get_dev_bpf=None, attach_filter=None))
    from scapy.arch.bpf import supersocket
    from scapy.layers.l2 import Ether

    device, kernel = (stack.enter_context(end) for end in socket.socketpair(type=socket.SOCK_DGRAM))
    listening = supersocket.L2bpfListenSocket.__new__(supersocket.L2bpfListenSocket)
    listening.bpf_fd = device.fileno()
    vars(listening).update(received_frames=[], guessed_cls=Ether, closed=True, iface=None)
    records = b""
    for seconds, data in ((100, b"first packet"), (101, b"the next")):
        header = supersocket.bpf_hdr(bh_caplen=len(data), bh_datalen=len(data))
        header.bh_hdrlen, header.bh_tstamp.tv_sec, header.bh_tstamp.tv_usec = ctypes.sizeof(header), seconds, 250_000
        record = bytes(header) + data
        records += record + bytes(-len(record) % supersocket.BPF_ALIGNMENT)
    wrapped = wrap(listening)
    assert not wrapped.wait(0)
    kernel.send(records)
    packets = [wrapped.wait(1) and wrapped.receive() for _ in range(2)]
    assert packets == [
        ReceivedPacket(1, b"first packet", 100_250_000_000),
        ReceivedPacket(1, b"the next", 101_250_000_000),
    ]
    assert not wrapped.wait(0)
    kernel.send(b"")
    with pytest.raises(OSError, match="ioctl"):
        wrapped.receive()
