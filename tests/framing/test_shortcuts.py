"""The quick ways through the framing give the same rows as the slow ones."""

import gc
import random

import pytest

from tests.support.decoding import installed_protocols
from trafana.framing.cutter import Cutter
from trafana.framing.probe import probed, with_frames
from trafana.framing.probes import Probes
from trafana.framing.sized import SizedFramer
from trafana.model import SECOND, Chunk, Endpoint, Mark, Row, Stream
from trafana.pipeline.analyzer import Analyzer
from trafana.pipeline.candidates import candidates_of
from trafana.registry import Registry
from trafana_dissectors.dnp3 import wire as dnp3
from trafana_dissectors.modbus.wire import CRC, tcp_frame

ENDS = Endpoint("192.0.2.1", 40_000), Endpoint("192.0.2.2", 4001)


def modbus(turn):
    return tcp_frame(turn, bytes.fromhex("01 03 0000 0001")), tcp_frame(turn, bytes([1, 3, 2, 0, turn]))


def dnp(turn):
    heads = bytes([0xC0 | turn % 64, 0xC0 | turn % 16])
    return dnp3.frame(0xC4, 1, 100, heads + bytes([1, 60, 1, 6])), dnp3.frame(0x44, 100, 1, heads + b"\x81\0\0")


def troubled_batches(rng, transport):
    """One flow that changes its protocol. A few packets are split, joined, damaged or lost."""
    flow = Stream("flow", packets=True, incidental=bool(transport), transport=transport)
    streams = [flow._replace(source=one, destination=other) for one, other in (ENDS, ENDS[::-1])]
    batch = []
    for turn in range(200):
        for stream, data in zip(streams, (modbus if turn < 100 else dnp)(turn), strict=True):
            at, time = rng.randrange(1, len(data)), turn * SECOND // 4
            troubles = [data[:at], data[at:]], [data * 2], [data[:at] + b"\x55" + data[at + 1 :]], [data[:at]], [b""]
            for part in rng.choice(troubles) if rng.random() < 0.05 else [data]:
                batch.append(Chunk(part, time, stream, marks=() if part else (Mark("gap", "lost"),)))
        if rng.random() < 0.3:
            yield batch
            batch = []


def rows_of(batches):
    analyzer = Analyzer(Registry(installed_protocols(), "auto", ()), lambda text: None)
    return [(row.raw, row.time, row.stream, row.link, row.marks) for rows in analyzer.rows(batches) for row in rows]


@pytest.mark.parametrize("transport", ["tcp", "udp", ""])
@pytest.mark.parametrize("seed", range(4))
def test_packets_that_are_whole_frames(monkeypatch, seed, transport):
    batches = list(troubled_batches(random.Random(seed), transport))
    taken = set()
    with monkeypatch.context() as patch:
        patch.setattr("trafana.framing.resynchronizer.Row", lambda *parts: taken.add(parts[3]) or Row(*parts))
        quick = rows_of(batches)
    assert taken == {"mbtcp", "dnp3"}
    monkeypatch.setattr(Cutter, "test_of_whole_frame", lambda _: None)
    monkeypatch.setattr("trafana.framing.change.bisect_left", lambda *_, key: 0)
    assert quick == rows_of(batches)


def test_flows_are_announced_in_the_same_order(monkeypatch):
    """The first flow begins a batch with whole frames, and changes its protocol after the second has begun."""

    def polls(port, protocol, turns):
        flow = Stream(f"flow {port}", packets=True, incidental=True, transport="tcp")
        ends = ENDS[0]._replace(port=port), ENDS[1]
        streams = [flow._replace(source=one, destination=other) for one, other in (ends, ends[::-1])]
        return [Chunk(data, 0, stream) for turn in turns for stream, data in zip(streams, protocol(turn), strict=True)]

    def notices():
        said = []
        list(Analyzer(Registry(installed_protocols(), "auto", ()), said.append).rows(batches))
        return said

    first = polls(1, modbus, range(21)) + polls(1, dnp, range(30))
    streams = {chunk.stream: chunk.stream for chunk in first}
    first = [chunk._replace(stream=streams[chunk.stream]) for chunk in first]
    batches = [first[:40], first[40:42] + polls(2, dnp, range(30)) + first[42:]]
    quick = notices()
    monkeypatch.setattr(Cutter, "test_of_whole_frame", lambda _: None)
    assert (len(quick), quick) == (3, notices())


@pytest.mark.parametrize("seconds", [0, 40], ids=["detected at once", "detected after its wait"])
def test_a_flow_of_whole_frames_keeps_no_framer(seconds):
    def framers():
        gc.collect()
        return sum(isinstance(each, SizedFramer) for each in gc.get_objects())

    analyzer, before, rows = Analyzer(Registry(installed_protocols(), "auto", ()), lambda text: None), framers(), []
    flows = [Stream(f"flow {number}", packets=True, incidental=True, transport="tcp") for number in range(21)]
    ends = [(ENDS[0], ENDS[1]._replace(port=502))[::way] for way in (1, -1)]
    streams = [[flow._replace(source=one, destination=other) for one, other in ends] for flow in flows]
    for turn in range(5):
        for number, both in enumerate(streams):
            time = (turn * len(flows) + number) * seconds * SECOND
            rows += analyzer.feed([Chunk(data, time, stream) for stream, data in zip(both, modbus(turn), strict=True)])
    assert (len(rows), framers()) == (10 * len(flows), before)


@pytest.mark.parametrize("protocol", installed_protocols(), ids=lambda protocol: protocol.name)
def test_a_glance_misses_no_frame(protocol):
    rng, stream = random.Random(1), Stream(packets=True)
    candidates = candidates_of(Registry(installed_protocols(), "auto", ()))
    links = candidates.for_stream(stream)
    # A vendor's Modbus message is known by its CRC alone, also after a driver's stray byte or a damaged frame.
    vendors = CRC.append(b"\x01\x41private")
    frames = [sent.data for sent in protocol.demo()][:10]
    frames += vendors, bytes.fromhex("01 03 0000 0001 0000") + vendors
    found = 0
    for frame in frames:
        for before, after in ((b"", b""), (b"\0", b""), (rng.randbytes(20), rng.randbytes(20))):
            chunks = [Chunk(before + frame + after, 0, stream)]
            expected = [link for link in links if probed(link, candidates, chunks).frames]
            assert with_frames(links, candidates, chunks) == expected
            found += len(expected)
    assert found > len(frames)


@pytest.mark.parametrize("protocol", installed_protocols(), ids=lambda protocol: protocol.name)
def test_a_link_that_sleeps_misses_no_frame_however_the_bytes_are_cut(protocol):
    rng, frames = random.Random(1), [sent.data for sent in protocol.demo() if len(sent.data) > 1][:6]
    candidates = candidates_of(Registry(installed_protocols(), "auto", ()))
    links = candidates.for_stream(Stream())
    data = b"".join(b"\x55" * 3000 + frame * 2 for frame in frames)
    probes, at = Probes(links, candidates), 0
    while at < len(data):
        size = rng.choice([1, 2, 5] if data[at : at + 50].strip(b"\x55") else [40])
        probes.feed([Chunk(data[at : at + size])])
        at += size
        if rng.random() < 0.1:
            probes.forget()
    for probe in probes.probes:
        probe.release(lambda framer: framer.finish())
    expected = {link: count for link in links if (count := probed(link, candidates, [Chunk(data)]).frames)}
    assert {probe.link: probe.frames for probe in probes.probes if probe.frames} == expected != {}
    assert len(probes.probes) < len(links) / 2


def test_one_pass_finds_every_size_at_which_a_crc_holds():
    data = CRC.append(CRC.append(b"\x01\x41") + b"more") + b"\0\x55"
    assert CRC.good_sizes(data) == [size for size in range(2, len(data) + 1) if CRC.holds(data[:size])] == [4, 10, 11]
