import random

import pytest

from trafana.schema import Crc16, Xor


@pytest.mark.parametrize(
    ("crc", "check"),
    [
        (Crc16(0x8005), 0xFEE8),
        (Crc16(0x8005, reflected=True), 0xBB3D),
        (Crc16(0x8005, reflected=True, initial=0xFFFF), 0x4B37),
        (Crc16(0x1021, reflected=True, initial=0xFFFF, final_xor=0xFFFF), 0x906E),
        (Crc16(0x1021, reflected=True, initial=0xB2AA), 0x63D0),
        # These two are in no catalogue, so they are computed from a table.
        (Crc16(0x1005), 0x5BB8),
        (Crc16(0x8005, reflected=True, final_xor=0x0001), 0xBB3C),
    ],
)
def test_check_values(crc, check):
    assert crc.compute(b"123456789") == check


def test_order_and_skip():
    crc = Crc16(0x8005, order="little", skip=1)
    assert crc.append(b"#123456789") == b"#123456789\xe8\xfe"
    assert crc.holds(b"?123456789\xe8\xfe")
    assert not crc.holds(b"#123456789\xfe\xe8")


def test_xor():
    assert Xor(0x80).append(b"\xba\x8b") == b"\xba\x8b\xb1"


@pytest.mark.parametrize(
    "crc",
    [
        Crc16(0x8005, reflected=True, initial=0xFFFF, order="little"),
        Crc16(0x1021, reflected=True, initial=0xB2AA, order="little"),
        Crc16(0x1021, initial=0x1D0F),
        Crc16(0x8005),
    ],
)
def test_good_sizes_are_those_at_which_the_crc_holds(crc):
    rng = random.Random(1)
    for size in range(0, 150, 3):
        first = crc.append(rng.randbytes(size))
        both = crc.append(first + bytes(size % 2) + rng.randbytes(size))
        data = both + rng.randbytes(size % 4)
        assert {len(first), len(both)} <= set(crc.good_sizes(data))
        for each in (data, data[:size], data[:1]):
            assert crc.good_sizes(each) == [end for end in range(len(each) + 1) if crc.holds(each[:end])]
