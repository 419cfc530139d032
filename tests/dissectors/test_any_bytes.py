"""No input makes a built-in dissector raise, hide a byte, or decode differently on the quick path."""

import random

import pytest

from tests.support.decoding import decode_chunks, installed_protocols
from trafana.decode.frames import FrameDecoder
from trafana.decode.unwrap import GOOD, unwrapper_for
from trafana.model import Chunk, Row, Stream
from trafana.registry import Registry
from trafana.schema.symbols import symbols_of

LINKS = [pytest.param(protocol, link, id=link.name) for protocol in installed_protocols() for link in protocol.links]


def mutants(protocol, count):
    """The demonstration's frames, changed, cut and lengthened."""
    rng = random.Random(5)
    seeds = [row.raw for row in decode_chunks([Chunk(sent.data) for sent in protocol.demo()]) if row.frame]
    for _ in range(count):
        data = bytearray(rng.choice(seeds))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 5])] = rng.randbytes(rng.choice([0, 1, 1, 1, 9]))
        yield bytes(data) or b"\0", rng.choice([None, "master", "device"])


@pytest.mark.parametrize(("protocol", "link"), LINKS)
def test_the_quick_function_agrees_with_the_tree(protocol, link):
    options = Registry([protocol]).options
    names = list(symbols_of(protocol).fields)
    decoder, unwrapper = FrameDecoder(protocol, link, options, names), unwrapper_for(link.framing, options)
    for raw, direction in mutants(protocol, 400):
        data, start, end, _ = unwrapper.unwrap(raw)
        frame = decoder.decode((data, start, end, GOOD), direction, {})[0]
        fields = frame.fields()
        assert all(frame.values(name) == values for name, values in fields.items())
        assert all(item.text and 0 <= item.start <= item.start + item.size <= len(data) for item in frame.items())


@pytest.mark.parametrize(("protocol", "link"), LINKS)
def test_a_saved_capture_may_hold_any_bytes_under_any_name(protocol, link):
    """Its packets are not framed again, so a layout and its rules meet what no framer would give them."""
    rows = [
        Row(raw, at, Stream(sender=direction), link.name) for at, (raw, direction) in enumerate(mutants(protocol, 1500))
    ]
    rows += [Row(bytes([byte]) * size, None, Stream(), link.name) for byte in range(256) for size in (1, 2, 3, 4)]
    assert all(row.frame for row in decode_chunks(rows))
