import random

import pytest

from tests.support import foreign
from tests.support.decoding import decode_chunks, decode_log, installed_protocols
from trafana.model import DEVICE, MASTER, SECOND, Chunk, Mark, Stream
from trafana.pipeline.analyzer import Analyzer
from trafana.registry import Registry
from trafana_dissectors.gbt20999_2017 import wire as gbt2017
from trafana_dissectors.rtz32 import wire as rtz32
from trafana_dissectors.sap20 import wire as sap20

POLL = bytes.fromhex("B1 06 01 05 52 53")
MS = SECOND // 1000


def links(rows):
    return [row.link for row in rows]


def framed(chunks, notices=None):
    analyzer = Analyzer(Registry(installed_protocols()), (notices if notices is not None else []).append)
    return analyzer.frame(chunks) + analyzer.finish_framing()


def demo(name):
    return list(Registry(installed_protocols()).protocol(name).demo())


def chunks_of(traffic, counts, form):
    rng = random.Random(1)
    for turn, count in enumerate(counts):
        for sender, data in zip((MASTER, DEVICE), traffic(count, rng), strict=False):
            flow = Stream(f"flow {turn // 4}", name=sender, packets=True, incidental=True, transport="udp")
            yield Chunk(data, None, {"raw": Stream(), "log": Stream("", sender, packets=True), "flows": flow}[form])


@pytest.mark.parametrize("traffic", foreign.NOBODYS)
def test_a_counter_that_takes_every_value_of_each_byte_makes_no_protocol(traffic):
    counts = [*range(0x7F80, 0x8200), *range(0x8400, 0x8500), *range(0x8600, 0x8610), *range(0, 1 << 16, 61)]
    for form in ("raw", "log"):
        chunks, notices = list(chunks_of(traffic, counts, form)), []
        rows = framed(chunks, notices)
        assert set(links(rows)) == {None}
        assert b"".join(row.raw for row in rows) == b"".join(chunk.data for chunk in chunks)
        assert "no known protocol" in notices[0]


@pytest.mark.parametrize("traffic", [foreign.dns, foreign.tls, foreign.ntp, foreign.rtp])
def test_nor_does_it_in_short_flows_that_begin_at_any_value(traffic):
    assert framed(list(chunks_of(traffic, [*range(0x8080, 0x8100), *range(0x8480, 0x8500)], "flows"))) == []


def test_a_megabyte_of_random_bytes_is_noise():
    assert set(links(framed([Chunk(random.Random(1).randbytes(1 << 20))]))) == {None}


@pytest.mark.parametrize("form", ["raw", "log", "flows"])
@pytest.mark.parametrize(("traffic", "name"), foreign.NEIGHBOURS.items())
def test_no_protocol_is_taken_for_another(traffic, name, form):
    registry = Registry(installed_protocols())
    rows = framed(list(chunks_of(traffic, range(0x8081, 0x80C1), form)))
    assert {registry.link(link)[0].name for link in links(rows) if link} <= {name}


@pytest.mark.parametrize("size", [7, 1 << 20])
def test_a_line_that_changes_its_protocol_loses_no_frame_of_any(size):
    parts = [b"".join(sent.data for sent in demo(each.name)) for each in installed_protocols()]
    parts.append(parts[0])
    line, notices = b"".join(parts), []
    apart = [(row.raw, row.link) for part in parts for row in framed([Chunk(part)])]
    rows = framed([Chunk(line[at : at + size]) for at in range(0, len(line), size)], notices)
    assert b"".join(sorted(bytes([byte]) for row in rows for byte in row.raw)) == bytes(sorted(line))
    assert [(row.raw, row.link) for row in rows if len(row.raw) > 1] == [each for each in apart if len(each[0]) > 1]
    assert sum(notice.startswith("the line changed to") for notice in notices) == len(parts) - 1


def test_a_live_line_that_changes_its_protocol_keeps_the_times_of_its_frames():
    analyzer, rows, sent = Analyzer(Registry(installed_protocols()), lambda _: None), [], []
    for data in [POLL] * 5 + [rtz32.frame(code) for code in (0x36, 0x37, 0x38, 0x3F)]:
        sent.append((data, len(sent) * SECOND))
        for after in range(0, SECOND, 50 * MS):
            rows += analyzer.feed([Chunk(data * (not after), sent[-1][1] + after)])
    assert [(row.raw, row.time) for row in rows] == sent
    assert links(rows) == ["sap20"] * 5 + ["rtz32"] * 4


def test_frames_of_another_protocol_inside_a_long_frame_change_nothing():
    carrying = sap20.command(1, 5, rtz32.frame(0x37) * 40)
    assert set(links(framed([Chunk(bytes([byte])) for byte in POLL * 3 + carrying + POLL]))) == {"sap20"}


def test_a_link_that_fails_on_its_own_evidence_does_not_take_the_line_again():
    # After noise, a frame of IEC 104 is borne out by the end of a stretch, but not by the frames that follow it.
    device, master = Stream(sender=DEVICE), Stream(sender=MASTER)
    chunks = [
        Chunk(b"\x55" * 100 + bytes.fromhex("68 0E 0800 0200 64 01 0A 00 0300 000000 14"), None, device),
        Chunk(b"\x55" * 100 + bytes.fromhex("68 0E 0200 0A00 64 01 06 00 0300 000000 14"), None, master),
        *(Chunk(gbt2017.frame(1, turn, 0x10, ("9.2.3.1", b"")), None, (device, master)[turn % 2]) for turn in range(8)),
    ]
    notices = []
    assert links(framed(chunks, notices)) == [None] * 2 + ["gbt20999_2017"] * 8
    assert len(notices) <= 3


def test_unknown_exchanges_keep_their_order_and_their_ends():
    sent = [bytes([0x55, 0xAA + turn % 2, turn, 0x21]) for turn in range(20)]
    for packets in (False, True):
        streams = [Stream(sender=sender, packets=packets) for sender in (MASTER, DEVICE)]
        rows = framed([Chunk(data, turn * MS, streams[turn % 2]) for turn, data in enumerate(sent)])
        assert [row.raw for row in rows] == sent
    assert [row.raw for row in framed([Chunk(data, None, Stream(packets=True)) for data in sent])] == sent


@pytest.mark.parametrize("garbage", [3, 20, 60, 200])
def test_a_flow_that_seemed_to_be_nobodys_is_still_found(garbage):
    flow, rng = Stream("flow", packets=True, incidental=True), random.Random(2)
    rows = framed([Chunk(data, None, flow) for data in [rng.randbytes(500) for _ in range(garbage)] + [POLL] * 50])
    assert links(rows).count("sap20") == 50


@pytest.mark.parametrize("protocol", installed_protocols(), ids=lambda protocol: protocol.name)
def test_each_demonstration_is_detected_without_times_or_directions(protocol):
    notices = []
    rows = decode_chunks([Chunk(b"".join(sent.data for sent in protocol.demo()))], notices=notices)
    assert set(links(rows)) - {None} == {protocol.links[0].name}
    assert rows[0].link
    assert notices[0] == f"detected {protocol.links[0].title}"


def test_one_frame_is_enough_for_a_short_input():
    assert links(decode_chunks([Chunk(POLL)])) == ["sap20"]


def test_one_frame_among_much_noise_is_not():
    assert links(decode_chunks([Chunk(b"\x11" * 100 + POLL + b"\x11" * 100)])) == [None]


def test_the_frames_that_served_as_evidence_are_decoded_after_long_noise():
    assert links(decode_chunks([Chunk(b"\x11" * 200_000 + POLL * 3)]))[-4:] == [None, "sap20", "sap20", "sap20"]


def test_a_lone_damaged_frame_is_decoded_by_its_shape_and_says_so():
    notices = []
    (row,) = decode_log("B1 06 01 05 52 54", notices=notices)
    assert row.frame.damaged
    assert "too few checksums hold" in notices[0]


def test_on_a_live_line_the_first_frame_shows_at_the_first_silence():
    analyzer = Analyzer(Registry(installed_protocols()), lambda _: None)
    assert links(analyzer.feed([Chunk(b"\xb0\xff" + POLL, 0), Chunk(b"", 350 * MS)])) == [None, "sap20"]


def test_on_a_live_line_unknown_bursts_come_out_timed_while_the_line_is_busy():
    analyzer = Analyzer(Registry(installed_protocols()), lambda _: None)
    rows = [
        row for at in range(20) for row in analyzer.feed([Chunk(b"abc", at * 100 * MS), Chunk(b"", at * 100 * MS + MS)])
    ]
    assert [(row.raw, row.time) for row in rows[:10]] == [(b"abc", at * 100 * MS) for at in range(10)]


def test_unrelated_traffic_gives_only_a_count():
    dns, line = Stream("dns", packets=True, incidental=True), Stream("line", packets=True, incidental=True)
    notices = []
    rows = decode_chunks([Chunk(b"\x12\x34\x01\x00", 0, dns), Chunk(POLL, 1, line)], notices=notices)
    assert [row.raw for row in rows] == [POLL]
    assert any("left out 1 " in notice for notice in notices)


def mixed_line(rng):
    """Stretches of any protocols and of garbage on two streams, cut anywhere, with gaps and the passing of time."""
    demos, time = [list(protocol.demo()) for protocol in installed_protocols()], 0
    for _ in range(5):
        sent = rng.choice(demos)
        start = rng.randrange(len(sent))
        for _, sender, data in sent[start : start + rng.randint(1, 14)]:
            data = rng.choice([data] * 8 + [data[:-1], rng.randbytes(rng.randint(1, 150))])
            cut = rng.randint(0, len(data))
            for part in filter(None, (data[:cut], data[cut:])):
                time += rng.choice([MS, MS, 30 * MS, 400 * MS])
                yield Chunk(part, time, Stream(sender=sender), marks=(Mark("gap", ""),) * (rng.random() < 0.01))
                yield from [Chunk(b"", time + MS // 2)] * (rng.random() < 0.1)


@pytest.mark.parametrize("seed", [*range(20), 209])
def test_every_byte_is_in_exactly_one_row_however_a_line_changes(seed):
    rng = random.Random(seed)
    chunks, size = list(mixed_line(rng)), rng.choice([1, 5, 1000])
    analyzer = Analyzer(Registry(installed_protocols()), lambda _: None)
    rows = [row for rows in analyzer.rows(chunks[at : at + size] for at in range(0, len(chunks), size)) for row in rows]
    for sender in (MASTER, DEVICE):
        shown = b"".join(row.raw for row in rows if row.stream.sender == sender)
        # A one-byte message inside a frame comes out before that frame.
        assert sorted(shown) == sorted(b"".join(chunk.data for chunk in chunks if chunk.stream.sender == sender))


def test_a_flow_that_was_given_up_is_still_counted():
    flow, notices = Stream("flow", packets=True, incidental=True), []
    analyzer = Analyzer(Registry(installed_protocols()), notices.append)
    assert not any(analyzer.rows([Chunk(b"\x11" * 1000, None, flow)] * 10 for _ in range(50)))
    assert analyzer.left_out == 500


def test_frames_that_only_have_the_size_of_modbus_requests_are_noise():
    lines = [Chunk(bytes([0xAA, 1, turn, 2, 3, 4, 5, 6]), None, Stream(packets=True)) for turn in range(10)]
    assert set(links(framed(lines))) == {None}
    assert links(framed(lines[:1])) == ["mbrtu"]
