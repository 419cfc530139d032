"""What a terminal of 80 columns shows."""

from datetime import UTC, datetime

from scapy.layers.inet import IP, UDP

from tests.support.capture_files import pcap
from tests.support.command import columns
from tests.support.terminal import Terminal

POLL = "B1 06 01 05 52 53"
RAW_IP = 101


def test_a_row_leaves_room_for_its_summary(tmp_path):
    (log := tmp_path / "line.log").write_text(f"2026-03-09T14:05:00.123456Z > {POLL}\n" * 3)
    for width, line in ((80, r"^ +1 14:05:00.123 M>D +1 poll"), (140, r"^ +1 14:05:00.123456 M>D +1 sap20 +poll")):
        with Terminal("read", log, "-t", "u", size=(width, 24)) as terminal:
            terminal.wait_for(f"(?m){line}")


def test_a_message_is_folded_between_words(tmp_path):
    with Terminal("read", tmp_path, "-Y", "sap20.type == " + "x" * 25) as terminal:
        assert terminal.status() == 2
        lines = terminal.text.splitlines()
    assert len(lines) > 3 and lines[1].startswith("  ") and max(map(len, lines)) <= 80


def test_frame_time_is_a_field(tmp_path):
    (log := tmp_path / "line.log").write_text(f"2026-03-09T14:05:00.029Z > {POLL}\n")
    ((shown,),) = columns("read", log, fields=["frame.time"])
    assert datetime.fromisoformat(shown) == datetime(2026, 3, 9, 14, 5, 0, 29_000, UTC)
    log.write_text(f"12.5 > {POLL}\n")
    assert [list(row) for row in columns("read", log, fields=["frame.number", "frame.time"])] == [["1", ""]]


def test_a_flag_is_not_parted_from_its_value():
    told = "from trafana.render.messages import notify; notify('x' * 55 + ' give --parity even'); raise SystemExit"
    with Terminal(prelude=told) as terminal:
        terminal.status()
        assert terminal.text.splitlines()[1] == "  --parity even"


def test_a_flow_is_named_by_its_device_alone(tmp_path):
    master, device = {"src": "192.0.2.1", "dst": "192.0.2.7"}, {"src": "192.0.2.7", "dst": "192.0.2.1"}
    request = IP(**master) / UDP(sport=50000, dport=4001) / bytes.fromhex(POLL)
    reply = IP(**device) / UDP(sport=4001, dport=50000) / bytes.fromhex("B0 08 01 05 00 06 97 28")
    packets = [(number * 10**8, bytes(packet)) for number, packet in enumerate([request, reply] * 3)]
    (capture := tmp_path / "flow.pcap").write_bytes(pcap(packets, link_type=RAW_IP))
    with Terminal("read", capture) as terminal:
        terminal.wait_for(r"M>D +1 192.0.2.7:4001  poll\s+2 .* M<D +1 192.0.2.7:4001  nothing to report")
