"""Network packets, built with Scapy, become the chunks of flows."""

import random
import struct
from unittest.mock import Mock

import pytest
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_NOP, fragment
from scapy.layers.inet6 import IPv6, IPv6ExtHdrFragment, IPv6ExtHdrHopByHop, fragment6
from scapy.layers.l2 import ARP, CookedLinux, CookedLinuxV2, Dot1AD, Dot1Q, Ether
from scapy.layers.ppp import PPP, PPPoE

from tests.support import capture_files
from trafana.capture.network import flows as network
from trafana.capture.network.flows import Flows
from trafana.model import SECOND, Endpoint

RAW_IP = 101
CLIENT, SERVER = Endpoint("192.0.2.10", 49731), Endpoint("192.0.2.50", 4001)
ETHER = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
V4 = IP(src=CLIENT.address, dst=SERVER.address)
V6 = IPv6(src="2001:db8::10", dst="2001:db8::50")
DATAGRAM = UDP(sport=CLIENT.port, dport=SERVER.port) / b"abc"
GAP, END = "gap", "end"


def tcp(sequence, data=b"", flags="A", ack=0, back=False):
    source, destination = (SERVER, CLIENT) if back else (CLIENT, SERVER)
    header = TCP(sport=source.port, dport=destination.port, seq=sequence % 2**32, ack=ack, flags=flags)
    return bytes(IP(src=source.address, dst=destination.address) / header / data)


def feed(packets, flows=None, link_type=RAW_IP):
    flows = flows or Flows()
    return [chunk for time, each in enumerate(packets) for chunk in flows.feed(link_type, bytes(each), time)]


def story(chunks):
    told = []
    for chunk in chunks:
        told += [mark.kind for mark in chunk.marks] + [chunk.data] * bool(chunk.data) + [END] * chunk.last
    return told


@pytest.mark.parametrize("ip", [V4, V6], ids=["v4", "v6"])
@pytest.mark.parametrize(
    ("link_type", "wrap"),
    [
        (1, lambda ip: bytes(ETHER / ip) + bytes(20)),
        (1, lambda ip: ETHER / Dot1AD() / Dot1Q() / ip),
        (1, lambda ip: ETHER / PPPoE() / PPP() / ip),
        (1, lambda ip: bytes(12) + b"\x88\x47\0\1\0\x40\0\2\1\x40" + bytes(ip)),
        (113, lambda ip: CookedLinux() / ip),
        (276, lambda ip: CookedLinuxV2() / ip),
        (0, lambda ip: b"\2\0\0\0" + bytes(ip)),
        (108, lambda ip: b"\0\0\0\2" + bytes(ip)),
        (9, lambda ip: b"\xff\3" + bytes(PPP() / ip)),
        (RAW_IP, lambda ip: ip),
    ],
)
def test_link_layers(link_type, wrap, ip):
    (chunk,) = feed([wrap(ip / DATAGRAM)], link_type=link_type)
    assert chunk.data == b"abc"
    assert (chunk.stream.source, chunk.stream.destination) == ((ip.src, CLIENT.port), (ip.dst, SERVER.port))
    assert (chunk.stream.transport, chunk.stream.sender, chunk.stream.incidental) == ("udp", None, True)


def test_ip_options_and_extension_headers():
    with_options = IP(src=CLIENT.address, dst=SERVER.address, options=[IPOption_NOP()] * 4)
    assert story(feed([with_options / DATAGRAM, V6 / IPv6ExtHdrHopByHop() / DATAGRAM])) == [b"abc", b"abc"]


def test_a_segment_with_no_ip_length_as_offloading_leaves_it():
    segment = tcp(1, b"abc")
    assert story(feed([segment[:2] + bytes(2) + segment[4:]])) == [b"abc"]


def test_other_traffic_is_counted():
    arp = ARP(hwsrc=ETHER.src, psrc=CLIENT.address)
    assert not feed([ETHER / arp, ETHER / V4 / ICMP(), b"\1"], flows := Flows(), 1)
    assert flows.ignored == 3


def test_both_directions_share_a_line_and_other_flows_do_not():
    out, back, other = feed([tcp(1, b"a"), tcp(1, b"b", back=True), V4 / DATAGRAM])
    assert out.stream.line == back.stream.line != other.stream.line
    assert (back.stream.source, back.stream.destination) == (SERVER, CLIENT)


LONG = bytes(range(200))
FRAGMENTS = fragment(V4 / UDP(sport=1, dport=2) / LONG, 80)
FRAGMENTS_V6 = fragment6(V6 / IPv6ExtHdrFragment(id=7) / UDP(sport=1, dport=2) / LONG, 128)


@pytest.mark.parametrize("pieces", [FRAGMENTS, FRAGMENTS_V6], ids=["v4", "v6"])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 0, 2)])
def test_fragments(pieces, order):
    assert [(chunk.data, chunk.time) for chunk in feed(pieces[index] for index in order)] == [(LONG, order.index(0))]


def test_a_datagram_that_lost_a_fragment_ends_in_a_gap():
    assert not feed([FRAGMENTS[0], FRAGMENTS[2]], flows := Flows())
    assert story(flows.tick(31 * SECOND)) == [LONG[:72], GAP]
    assert flows.incomplete == 1


@pytest.mark.parametrize(
    ("packets", "expected"),
    [
        ([tcp(9, flags="S"), tcp(12, b"cd"), tcp(10, b"ab")], [b"ab", b"cd"]),
        ([tcp(10, b"ab"), tcp(10, b"ab"), tcp(11, b"bcd")], [b"ab", b"cd"]),
        ([tcp(-2, b"ab"), tcp(2, b"ef"), tcp(0, b"cd")], [b"ab", b"cd", b"ef"]),
        ([tcp(10, b"ab"), tcp(11, b"\0"), tcp(11), tcp(12, b"cd")], [b"ab", b"cd"]),
        ([tcp(10, b"ab"), tcp(14, b"ef"), tcp(1, b"x", ack=16, back=True)], [b"ab", GAP, b"ef", b"x"]),
        ([tcp(10, b"ab"), tcp(14, b"ef"), tcp(1, ack=12, back=True), tcp(12, b"cd")], [b"ab", b"cd", b"ef"]),
        ([tcp(10, b"abcd")[:-2], tcp(14, b"ef")], [b"ab", GAP, b"ef"]),
        ([tcp(12, b"cd"), tcp(10, b"ab"), tcp(14, b"ef")], [b"cd", GAP, b"ab", GAP, b"ef"]),
        ([tcp(10, b"ab"), tcp(10**9, b"cd")], [b"ab", GAP, b"cd"]),
        ([tcp(10, b"ab"), tcp(12, b"why", flags="R")], [b"ab", END]),
        ([tcp(9, b"ab", flags="S"), tcp(9, b"ab", flags="S"), tcp(4, flags="S"), tcp(5, b"cd")], [b"ab", END, b"cd"]),
        ([tcp(10, b"ab", "FA"), tcp(1, b"x", "FA", 13, back=True), tcp(10, b"ab", "FA")], [b"ab", b"x", END, END]),
    ],
    ids=[
        "out of order",
        "repeated and overlapping",
        "numbers wrap",
        "keep-alive",
        "lost by the capture",
        "lost by the network",
        "snap length",
        "from before the capture's start",
        "numbers jump",
        "reset",
        "reconnection from the same port",
        "closed, then repeated",
    ],
)
def test_tcp(packets, expected):
    assert story(feed(packets)) == expected


@pytest.mark.parametrize("size", [1, 2, 5, 100])
def test_telnet_commands_are_taken_out_however_they_are_cut(size):
    sent = b"a\xff\xffb" + b"\xff\xfa\x2c\x6b\xff\xff\xf0\xff\xf0" + b"c\xff\xfd\x00\xff\xf1\xff\xff"
    replies = (tcp(start, sent[start : start + size], back=True) for start in range(0, len(sent), size))
    assert b"".join(story(feed([tcp(0, b"\xff\xfb\x2c"), *replies]))) == b"a\xffbc\xff"


def test_without_telnet_every_byte_is_kept():
    assert story(feed([tcp(0, b"\xff\xff"), tcp(2, b"\xff\xfb\x2c")])) == [b"\xff\xff", b"\xff\xfb\x2c"]


def test_shuffled_and_repeated_segments_give_the_bytes_sent():
    rng = random.Random(2)
    sent = rng.randbytes(600)
    segments = [tcp(start - 300, sent[start : start + rng.randint(10, 30)]) for start in range(0, 600, 10)] * 2
    rng.shuffle(segments)
    assert b"".join(story(feed([tcp(-301, flags="S"), *segments]))) == sent


@pytest.mark.parametrize("finish", [lambda flows: flows.tick(31 * SECOND), lambda flows: flows.close()[:-1]])
def test_a_hole_that_is_never_filled(finish):
    feed([tcp(10, b"ab"), tcp(14, b"ef")], flows := Flows())
    assert not flows.tick(SECOND)
    assert story(finish(flows)) == [GAP, b"ef"]


def test_held_segments_are_bounded(monkeypatch):
    monkeypatch.setattr(network, "MAX_HELD_BYTES", 2000)
    packets = [tcp(0, b"a"), tcp(10, b"b" * 1000), tcp(1010, b"c" * 1000)]
    assert story(feed(packets)) == [b"a", GAP, b"b" * 1000, b"c" * 1000]


def test_the_flow_silent_longest_is_ended(monkeypatch):
    monkeypatch.setattr(network, "MAX_FLOWS", 2)
    chunks = feed(V4 / UDP(sport=port, dport=9) / b"x" for port in (1, 2, 1, 3))
    assert [chunk.stream.source.port for chunk in chunks if chunk.last] == [2]


def test_the_user_is_told_of_flows_that_were_ended_early(monkeypatch, tmp_path):
    monkeypatch.setattr(network, "MAX_FLOWS", 2)
    packets = [(0, bytes(V4 / UDP(sport=port, dport=9) / b"x")) for port in range(1, 6)]
    (tmp_path / "flows").write_bytes(capture_files.pcap(packets, RAW_IP))
    assert "the 3 silent longest were ended early" in capture_files.read(tmp_path / "flows").notices[-1]


def test_damaged_packets_never_raise():
    rng = random.Random(3)
    originals = [*map(bytes, FRAGMENTS + FRAGMENTS_V6), *(tcp(9, b"abc", flags) for flags in ("S", "A", "FA", "R"))]
    flows, chunks = Flows(), []
    for time in range(10_000):
        damaged = bytearray(rng.choice(originals))
        damaged[rng.randrange(43)] = rng.randrange(256)
        chunks += flows.feed(RAW_IP, bytes(damaged[: rng.choice([999, 999, rng.randrange(60)])]), time * SECOND // 10)
    assert {mark.kind for chunk in chunks + flows.close() for mark in chunk.marks} == {"gap"}


def test_a_keep_alive_is_no_data():
    assert story(feed([tcp(99, b"\0"), tcp(99, b"\0"), tcp(100, b"abc", "PA"), tcp(102, b"\0")])) == [b"abc"]


@pytest.mark.parametrize(
    ("offer", "answer", "expected"),
    [
        (b"\xff\xfb\x01", b"\xff\xfd\x01", b"a\rb\r\0c\r\n"),
        (b"\xff\xfd\x18", b"\xff\xfc\x18", b"a\rb\r\0c\r\n"),
        (b"\xff\xfb\x00", b"\xff\xfe\x00", b"a\rb\r\0c\r\n"),
        (b"\xff\xfb\x00", b"\xff\xfd\x00", b"a\r\0b\r\0\0c\r\n"),
    ],
    ids=["no word of binary", "opened by terminal type", "binary refused", "binary"],
)
def test_telnet_pads_a_return_only_outside_binary_mode(offer, answer, expected):
    packets = [tcp(1, offer), tcp(1, answer, back=True), tcp(4, b"a\r"), tcp(6, b"\0b\r\0\0c\r\n")]
    assert b"".join(chunk.data for chunk in feed(packets)) == expected


def troubled_packets(rng):
    """Mostly in order, on two TCP and two UDP flows. Some are lost, repeated, padded, cut short or hit in a header."""
    positions = {}
    for _ in range(400):
        protocol, port, back = rng.choice([6, 6, 17]), rng.choice([4001, 4002]), rng.random() < 0.5
        data = rng.choice([b"", b"\0", rng.randbytes(12), rng.randbytes(12), b"\xff\xfb\x2c" * (rng.random() < 0.1)])
        order = -1 if back else 1
        segment = struct.pack(">HH", *(49731, port)[::order])
        if protocol == 17:
            segment += struct.pack(">HH", 8 + len(data), 0)
        else:
            own, other = (positions.setdefault((port, side), 2**32 - 100) % 2**32 for side in (back, not back))
            flags, options = rng.choices([0x18, 0x10, 0x11, 0x14, 0x02], [100, 50, 1, 1, 1])[0], rng.choice([0, 3])
            segment += struct.pack(">IIBB6x", own, other, 5 + options << 4, flags) + b"\1" * 4 * options
            positions[port, back] += len(data)
        header = struct.pack(">HBxH4xBB2x", 0x0800, 0x45, 20 + len(segment + data), 64, protocol)
        packet = header + b"".join([b"\xc0\0\2\x0a", b"\xc0\0\2\x32"][::order]) + segment + data
        at = rng.randrange(len(packet))
        hit = packet[:at] + bytes([packet[at] ^ 1 << rng.randrange(8)]) + packet[at + 1 :]
        yield from rng.choices(
            [[packet], [packet + bytes(20)], [], [packet] * 2, [packet[:at]], [hit]], [60, 30, 1, 1, 1, 9]
        )[0]


@pytest.mark.parametrize(("link_type", "link_header"), [(1, 12), (113, 14)])
def test_the_quick_way_through_usual_packets_changes_nothing(monkeypatch, link_type, link_header):
    monkeypatch.setattr(network, "MAX_FLOWS", 5)
    total = slowly = 0
    for seed in range(20):
        sent = enumerate(troubled_packets(random.Random(seed)))
        packets = [(bytes(link_header) + data, at * 5 * SECOND, link_type, "<") for at, data in sent]
        quick, slow = Flows(), Flows()
        quick.feed = Mock(wraps=quick.feed)
        expected = [chunk for data, time, _, _ in packets for chunk in slow.feed(link_type, data, time)]
        assert quick.feed_all(link_type, packets) + quick.close() == expected + slow.close()
        assert (quick.ignored, quick.crowded_out) == (slow.ignored, slow.crowded_out)
        total, slowly = total + len(packets), slowly + quick.feed.call_count
    assert slowly < total * 0.8


@pytest.mark.parametrize(
    ("then", "told"),
    [([tcp(54, b"r3", back=True)], [b"r3"]), ([tcp(52, b"r2", back=True), tcp(54, b"r3", back=True)], [b"r2", b"r3"])],
    ids=["it was dropped", "it was captured out of order"],
)
def test_a_reply_that_only_an_acknowledgement_shows_is_one_gap_before_the_next_request(then, told):
    packets = [tcp(10, b"q1", ack=50), tcp(50, b"r1", back=True), tcp(12, b"q2", ack=52), tcp(14, b"q3", ack=54)]
    assert story(feed(packets + then)) == [b"q1", b"r1", b"q2", GAP, b"q3", *told]
