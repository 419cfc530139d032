"""IEC 101's sizes are found from the traffic, and said."""

import random
from itertools import product

import pytest
from hat.drivers.iec60870.encodings import iec101

from tests.support.iec60870 import encoder_101, findings, fixed, random_asdu, rows_101, variable

NAMES = [f"iec60870_101.{name}" for name in ("linkaddr_len", "cot_len", "asdu_addr_len", "asdu_ioa_len")]
KINDS = [iec101.AsduType[name] for name in ("C_IC_NA", "M_SP_NA", "M_ME_NC", "M_DP_TB", "C_SC_NA", "M_ME_NB")]


def traffic(sizes, *, station=3, ioa=5, count=1, originator=0):
    rng, encode = random.Random(1), encoder_101(*sizes[1:]).encode_asdu
    for kind in KINDS:
        objects = count if kind.value < 45 else 1
        asdu = random_asdu(rng, kind, count=objects, station=station, ioa=ioa, originator=originator)
        yield variable(0x44, bytes(encode(asdu)).hex(), station, sizes[0])


def sizes_of(row):
    return tuple(row.frame.fields()[name][0] for name in NAMES)


def addresses(row):
    fields = row.frame.fields()
    return fields["iec60870_asdu.addr"][0], fields["iec60870_asdu.ioa"][0]


@pytest.mark.parametrize("sizes", list(product((0, 1, 2), (1, 2), (1, 2), (1, 2, 3))), ids=str)
def test_every_set_is_found_though_no_fixed_frame_shows_the_link_address(sizes):
    assert sizes_of(rows_101(*traffic(sizes, count=3))[-1]) == sizes
    # With one object in each ASDU some sets cannot be told apart, but then they give the same addresses.
    assert [addresses(row) for row in rows_101(*traffic(sizes))] == [(3, 0)] + [(3, 5)] * 5


@pytest.mark.parametrize(
    ("sizes", "more"),
    [
        ((1, 1, 2, 2), {"station": 1000, "ioa": 20_000}),
        ((2, 2, 2, 2), {"station": 300, "ioa": 4000, "originator": 3}),
        ((1, 2, 1, 2), {"station": 200, "ioa": 1000}),
        ((1, 1, 1, 3), {"station": 9, "ioa": 70_000}),
    ],
)
def test_large_addresses_and_an_originator(sizes, more):
    assert sizes_of(rows_101(fixed(0x49, more["station"], sizes[0]), *traffic(sizes, **more))[-1]) == sizes


def test_sizes_are_said_to_be_assumed_until_a_frame_settles_them():
    notices = []
    one, two = variable(8, "01 01 03 01 05 00 01"), variable(8, "01 02 03 01 05 00 01 06 00 00")
    _, first, second = rows_101(fixed(0x5B), one, two, notices=notices)
    assumed, settled = (each for each in notices if "sizes" in each)
    assert "link address 1, cause 1" in assumed and "object address 2 (assumed)" in assumed
    assert settled == "IEC 101 sizes in bytes: link address 1, cause 1, common address 1, object address 2"
    assert [any(item.note == "assumed" for item in row.frame.items()) for row in (first, second)] == [True, False]


def test_an_option_fixes_a_size():
    (row,) = rows_101(variable(8, "01 01 03 01 05 07 01"), settings=["asdu_ioa_len=1", "cot_len=1"])
    assert addresses(row) == (0x0501, 7)


def test_a_wrong_option_is_kept_and_the_right_one_named():
    notices = []
    rows = rows_101(*traffic((1, 2, 2, 3)), settings=["linkaddr_len=1", "asdu_ioa_len=1"], notices=notices)
    assert all(row.frame.malformed for row in rows)
    assert any("would fit" in each and "-o iec60870_101.asdu_ioa_len=3" in each for each in notices)


def test_one_malformed_asdu_changes_nothing_but_a_line_that_is_set_up_anew_does():
    before, after = list(traffic((1, 1, 1, 2), count=3)), list(traffic((1, 2, 2, 3), count=3))
    rows = rows_101(*before, variable(0x44, "01 01 03 03 05 00 01 01"), *before, *after)
    assert [row.number for row in rows if row.frame.malformed] == [7, 14, 15]
    assert [sizes_of(rows[at]) for at in (12, -1)] == [(1, 1, 1, 2), (1, 2, 2, 3)]


def test_a_fixed_frame_with_another_size_of_address_is_remarked():
    polls = [line for address in range(1, 5) for line in (fixed(0x49, address), fixed(0x0B, address))]
    assert findings(rows_101(*polls, fixed(0x49, 1, size=2))) == {9: "address_size"}


@pytest.mark.parametrize("seeds", [range(6), [0] * 6])
def test_a_protocol_with_the_same_frames_is_not_passed_off_as_101(seeds):
    notices = []
    meters = [variable(8, "72" + random.Random(seed).randbytes(30).hex()) for seed in seeds]  # M-Bus
    rows_101(*(line for reply in meters for line in (fixed(0x5B), reply)), notices=notices)
    assert any("fits no set of sizes" in each for each in notices)
    assert not any("sizes in bytes" in each for each in notices)


@pytest.mark.parametrize(("data", "times"), [([], 1), ([variable(8, "01 01 03 01 05 00 01")], 0)])
def test_bare_polls_are_said_to_fit_other_protocols_too(data, times):
    notices = []
    rows_101(*[fixed(0x49), fixed(0x0B)] * 3, *data, *[fixed(0x5B), fixed(0x7B)] * 10, notices=notices)
    assert sum("M-Bus and PROFIBUS have the same polls" in each for each in notices) == times
