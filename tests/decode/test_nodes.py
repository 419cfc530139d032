"""What each node does, in both generated functions."""

import random

import pytest

from tests.support.decoding import decode_log, finding_names
from tests.support.toys import DATA, toy
from trafana.model import OBSERVATIONS, Chunk, Site, SitePoint, Stream
from trafana.pipeline.analyzer import Analyzer
from trafana.registry import Registry
from trafana.schema import (
    About,
    Attempt,
    Bits,
    Bytes,
    Catalogue,
    DefinitionError,
    Field,
    FindingKind,
    Group,
    Int,
    Observe,
    Opaque,
    Option,
    Point,
    Recall,
    Region,
    Remember,
    Repeat,
    Reply,
    Request,
    Say,
    Skip,
    Value,
    When,
    members,
)

A = Field("toy.a", "A", type="int32")
B = Field("toy.b", "B", type="uint16")
SHORT = FindingKind("toy.short", "error", "Short.")
EXTRA = FindingKind("toy.extra", "error", "Extra.")


def frame_of(layout, message, **more):
    """Also checks that the quick function picks the values that the tree has."""
    registry = Registry([toy(layout, **more)], "toy")
    analyzer = Analyzer(registry, print, picked=[name for name in registry.fields if name.startswith("toy.")])
    (row,) = analyzer.feed([Chunk(bytes.fromhex(message), None, Stream(packets=True))])
    for name in ("toy.a", "toy.b", "toy.data"):
        assert row.frame.values(name) == row.frame.fields().get(name, [])
    return row.frame


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-7 // 2", -4),
        ("-7 % 4", 1),
        ("5 // byte(9)", 0),
        ("3 and 4", 1),
        ("0 or 0", 0),
        ("1 < 2 < 2", 0),
        ("byte(1) in (7, 9)", 1),
        ("byte(-1) + byte(0) + remaining", 7),
        ("highest(2) << 4 | 1", 0x91),
        ("DEVICE if 'a' != 'b' else 0", 2),
        ("option.depth", 3),
        ("min(max(byte(0), 7), min(byte(1), 8))", 7),
        ("20 // max(min(byte(1), 4), -1)", 5),
    ],
)
def test_expressions(expression, value):
    assert frame_of([Value(A, expression)], "0509", options=[Option("toy.depth", 3.5, "")]).values("toy.a") == [value]


def test_integers_and_bits():
    frame = frame_of([Int(A, size=2), Int(B, [Bits(A, 4, 3)], order="little")], "fffe 7201")
    assert frame.fields() == {"toy.a": [-2, -1], "toy.b": [0x172]}
    assert frame.items()[2].text == ".... .... .111 .... = A: -1"


def test_text_ends_at_zero_and_cannot_act_on_a_terminal():
    frame = frame_of(
        [Bytes(Field("toy.name", "Name", type="text"), encoding="'gb18030'"), Say("{name}")], "d6d0 1b 00 41"
    )
    assert frame.values("toy.name") == ["中\x1b"]
    assert frame.summary == "中\\x1b"
    assert frame.items()[0].text == "Name: 中\\x1b"


def test_nibbles_and_skipping_back():
    assert frame_of([Bytes(DATA, nibbles=True), Skip("-2"), Int(B)], "8a85").fields() == {
        "toy.data": [b"\xa5"],
        "toy.b": [0x8A85],
    }


@pytest.mark.parametrize(
    ("message", "fields", "findings"),
    [
        ("02 0102 ff", {"toy.b": [0x102], "toy.a": [-1]}, []),
        ("01 01 ff", {"toy.data": [b"\x01"], "toy.a": [-1]}, ["toy.short"]),
        ("03 010203 ff", {"toy.b": [0x102], "toy.data": [b"\x03"], "toy.a": [-1]}, ["toy.extra"]),
    ],
)
def test_a_region_hides_no_byte_and_the_layout_goes_on_after_it(message, fields, findings):
    frame = frame_of([Int("n"), Region("n", [Int(B)], rest=DATA, short=SHORT, extra=EXTRA), Int(A, size=1)], message)
    assert (frame.fields(), finding_names(frame), frame.malformed) == (fields, findings, bool(findings))


def test_bytes_that_a_layout_forgets_are_shown():
    frame = frame_of([Int(B)], "010203")
    assert frame.malformed
    assert frame.fields()["trafana.undecoded"] == [b"\x03"]


@pytest.mark.parametrize(
    ("message", "summary", "malformed"),
    [("0102", "two", False), ("01", "one", False), ("ff0203", "opaque", False), ("010203", "two", True)],
)
def test_attempts_prefer_exact_then_opaque_then_the_first(message, summary, malformed):
    body = [
        When("way == 0", [Say("two"), Int(B)]),
        When("way == 1", [Say("opaque"), Opaque()]),
        When("way == 2", [Say("one"), Int(B, size=1)]),
    ]
    attempts = [Attempt({"way": 0}), Attempt({"way": 1}, "byte(0) == 255"), Attempt({"way": 2})]
    frame = frame_of([Region("remaining", body, rest=DATA, attempts=attempts)], message)
    assert (frame.summary, frame.malformed) == (summary, malformed)


def test_the_bytes_that_a_layout_forgets_can_be_the_only_field_picked():
    analyzer = Analyzer(Registry([toy([Int(B)])], "toy"), print, picked=["trafana.undecoded"])
    (row,) = analyzer.feed([Chunk(b"\1\2\3", None, Stream(packets=True))])
    assert row.frame.values("trafana.undecoded") == [b"\3"]


def test_a_catalogue_case_reads_outer_variables_but_does_not_change_them():
    cases = {1: [Value("x", "x + 1"), Value(A, "x"), Int(B)]}
    frame = frame_of([Int("x"), Catalogue("x", cases), Value(A, "x")], "01 0005")
    assert frame.fields() == {"toy.a": [2, 1], "toy.b": [5]}


def test_a_repeat_that_consumes_nothing_ends():
    assert frame_of([Repeat([Value(A, "n")], counter="n")], "00").values("toy.a") == [1]


def test_members():
    assert frame_of([Int("mask"), members(B, "mask", 8, first="9")], "82").values("toy.b") == [10, 16]


def test_a_heading_that_is_cut_short_spans_what_it_holds():
    heading = frame_of([Group("Pair", [Int(B), Int(B)], "{b}")], "010203").items()[0]
    assert (heading.text, heading.start, heading.size) == ("Pair", 0, 2)


def test_range():
    frame = frame_of([Int(B, valid="1..5,9")], "0006")
    assert frame.findings[0].text == "Out of range: B is 6, not 1..5,9"


@pytest.mark.parametrize(
    ("node", "allowed"),
    [
        (Int("x", valid="0..254"), range(255)),
        (Int("x", valid="1..255"), range(1, 256)),
        (Int("x", valid="0..255"), range(256)),
        (Int(A, size=1, valid="0..255"), range(128)),
        (Int("x", [Bits("y", 6, 2, valid="0..2")]), range(192)),
        (Int("x", [Bits(A, 6, 2, valid="0..3")]), range(128)),
        ([Int("x"), Value("y", "x - 5", valid="0..200")], range(5, 206)),
    ],
)
def test_a_range_at_the_limits_of_its_bits(node, allowed):
    rows = decode_log("\n".join(f"> {byte:02x}" for byte in range(256)), "toy", protocols=[toy([node])])
    assert [row.raw[0] for row in rows if not row.findings] == list(allowed)


def test_memory_is_not_hidden_by_the_cache_of_repeated_frames():
    layout = [Int("x"), When("x", [Remember("kept", [], "x")], [Recall("kept", []), Value(A, "kept")])]
    rows = decode_log("> 00\n> 05\n> 00\n> 07\n> 00\n> 05\n> 00", "toy", protocols=[toy(layout)])
    assert [row.frame.values("toy.a") for row in rows[::2]] == [[0], [5], [7], [5]]


def test_pairing_by_key_and_tag():
    layout = [Int("key"), Int("tag"), When("direction == MASTER", [Request(["key"], "tag")], [Reply(["key"], ["tag"])])]
    rows = decode_log("1.0 > 01 05\n2.0 < 02 05\n3.0 < 01 06\n4.5 < 01 05\n5.0 < 01 05", "toy", protocols=[toy(layout)])
    assert [(row.request_in, row.response_time) for row in rows[1:]] == [
        (None, None),
        (None, None),
        (1, 3_500_000_000),
        (None, None),
    ]


def test_a_site_names_and_scales_its_points():
    level = Field("toy.level", "Level", measured=True)
    layout = [Int("n"), Point("Tank", "n", "tank {n}"), Int(level), Say("{point} at {level}")]
    site = Site({}, {(None, "tank", 1): SitePoint("Reservoir", 0.5, "m")})
    rows = decode_log("> 01 09\n> 02 09", "toy", protocols=[toy(layout)], site=site)
    assert [row.frame.summary for row in rows] == ["Reservoir at 4.5 m", "tank 2 at 9"]


def test_an_expression_that_fails_blames_the_definition():
    with pytest.raises(DefinitionError, match=r"layout of toy fails .* on 01"):
        frame_of([Int("x"), Value(A, "1 << -x")], "01")


def recurring_layout(recurs):
    """After a counter, a region that reads, keeps or sets every kind of thing that lies outside it."""
    case = [Int(B, valid="0..300"), Say("{b}"), Request(["x"], "b"), Remember("kept", [], "b")]
    body = [
        Int("x"),
        When("x == 1", [Value("mode", "mode + 5"), About(station="mode"), Say("at {position}")]),
        When("x == 2", [Recall("kept", []), Say("kept {kept}"), Reply(["3"])]),
        Catalogue("x", {3: case, 4: [Say("from {direction}"), Observe("mode", kind="mode"), Opaque()]}),
    ]
    return [
        Int("counter"),
        Int("mode"),
        When("counter % 3", [Say("number {counter}"), About(station="counter % 2")]),
        Skip("counter % 2"),
        Region("remaining", body, rest=DATA, short=SHORT, extra=EXTRA, recurs=recurs),
        Say("mode {mode}"),
        Value(A, "x"),
    ]


@pytest.mark.parametrize("picked", [(), ("toy.a", "toy.b", "toy.data", OBSERVATIONS)])
def test_a_region_that_recurs_decodes_as_any_other(picked):
    rng = random.Random(1)
    tails = [bytes.fromhex(tail) for tail in ("01", "02", "030007", "030009", "030400", "0300", "0401", "0101", "")]
    chunks = [
        Chunk(bytes([at % 256, rng.randrange(2)]) + bytes(at % 2) + rng.choice(tails), at, stream)
        for at in range(600)
        for stream in [Stream(sender=rng.choice(["master", "device"]), packets=True)]
    ]

    def told(row):
        frame = row.frame
        values = list(map(frame.values, ("toy.a", "toy.b", "toy.data")))
        return frame.summary, frame.station, frame.malformed, row.findings, row.request_in, frame.observations(), values

    def outcome(recurs):
        analyzer = Analyzer(Registry([toy(recurring_layout(recurs))], "toy"), print, picked)
        return list(map(told, analyzer.feed(chunks)))

    assert outcome(True) == outcome(False)


def test_a_region_that_recurs_words_its_value_by_the_point_before_it():
    state = Field("toy.state", "State", measured=True)
    layout = [
        Int("n"),
        Point("Valve", "n", "valve {n}"),
        Region("1", [Int(state), Say("{state}")], rest=DATA, recurs=True),
    ]
    states = {1: {0: "shut"}, 2: {0: "open"}}
    site = Site({}, {(None, "valve", number): SitePoint("", states=names) for number, names in states.items()})
    rows = decode_log("> 01 00\n> 02 00\n> 03 00\n> 01 00", "toy", protocols=[toy(layout)], site=site)
    assert [row.frame.summary for row in rows] == ["shut", "open", "0", "shut"]
