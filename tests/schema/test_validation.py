import pytest

from tests.support.decoding import installed_protocols
from tests.support.toys import CRC, DATA, toy
from trafana.model import Chunk, Stream
from trafana.pipeline.analyzer import Analyzer
from trafana.registry import Registry
from trafana.schema import (
    About,
    Attempt,
    Bits,
    Bytes,
    Catalogue,
    Check,
    DefinitionError,
    Field,
    Group,
    Int,
    Option,
    Region,
    Repeat,
    Say,
    Sized,
    Switch,
    Value,
    Variant,
    When,
)
from trafana.schema.expression import names_in, parse
from trafana.schema.symbols import symbols_of
from trafana.schema.validation import validate

SPEED = Field("toy.speed", "Speed")
NAME = Field("toy.name", "Name", type="text")
NESTED_LIST, NESTED_GROUP = [Int(SPEED)], [Int(SPEED)]
NESTED_LIST.append(NESTED_LIST)
NESTED_GROUP.append(Group("Item", NESTED_GROUP))


@pytest.mark.parametrize(
    ("layout", "complaint"),
    [
        (
            [Int(SPEED), Group("Head", [When("sped > 1", [])])],
            "link toy > group 'Head' > unknown name 'sped'; did you mean 'speed'",
        ),
        ([Say("{speed}"), Int(SPEED)], "unknown name 'speed'"),
        ([Int("x", [Bits("a", 0, 4), Bits("b", 3, 2)])], "the bits of b overlap"),
        ([Int("x", [Bits("a", 7, 2)])], "the bits of a lie outside x"),
        ([Int(SPEED), Int(Field("toy.speed", "Speed", type="uint16"))], "toy.speed has two types"),
        ([Int(SPEED), Int(Field("toy.speed", "Speed", values={1: "one"}))], "two sets of value names"),
        ([Int(SPEED, size=2)], "cannot hold 16 bits"),
        ([Bytes(SPEED)], "is read as Bytes but is a number"),
        ([Int(Field("Speed", "Speed"))], "is not named as 'protocol.word'"),
        ([Int(SPEED, valid="1-5")], "is not a list of ranges"),
        ([Value("x", "1 +")], "is not an expression"),
        ([Value("x", "__import__('os')")], "expressions do not have"),
        ([Value("x", "2 ** 3")], "expressions do not have"),
        ([Value("remaining", "1")], "given by the engine"),
        ([Say("{1")], "a brace without its pair"),
        ([Switch("1", {1: [], (1, 2): []})], "has a case twice"),
        ([Catalogue("1", {1: [About(station="1")]})], "may hold no About"),
        ([Switch("1", {"one": []})], "has the case 'one', which is no whole number"),
        ([Bytes(NAME), Switch("name", {1: []})], "has numbers for cases, but name is text"),
        ([Bytes(DATA), Catalogue("data", {0: [], 1: []})], "has numbers for cases, but data is text or bytes"),
        ([Value("form", "'1' if byte(0) else '2'"), Switch("form", {1: []})], "but form is text"),
        ([Bytes(NAME), Bytes(DATA, "name")], "name is used as a number"),
        ([Bytes(NAME), Say("{name:02X}")], "name is used as a number"),
        ([Region("1", [], rest=DATA, attempts=[Attempt({"form": "long"})])], "'long', which is no whole number"),
        ([Check("1", "toy.bad")], "is not a FindingKind"),
        ([Int("x", [Bits("a", -1)])], "the bits of a lie outside x"),
        ([Bytes("name")], "Bytes needs a Field"),
        ([Say(3)], "must be written as text"),
        (NESTED_LIST, "a layout holds itself"),
        (NESTED_GROUP, "group 'Item' > a layout holds itself"),
        ([SPEED], "a Field is not a node"),
    ],
)
def test_a_mistake_is_refused_with_its_place(layout, complaint):
    with pytest.raises(DefinitionError, match="protocol toy: link toy") as raised:
        validate(toy(layout))
    assert complaint in str(raised.value)


def test_an_option_with_choices_is_text_even_if_they_are_digits():
    layout = [Switch("option.size", {1: [], 2: []})]
    with pytest.raises(DefinitionError, match=r"but option\.size is text"):
        validate(toy(layout, options=[Option("toy.size", "1", "Size", ("1", "2"))]))


@pytest.mark.parametrize(
    "layout",
    [
        [When("0", [Bytes(NAME)]), Switch("name", {0: [Say("met")]})],
        [Value(NAME, "1"), Switch("name", {1: [Say("met")]})],
        [When("0", [Bytes(NAME)]), Repeat([Switch("name", {1: [Say("met")]}), Int("name")])],
    ],
    ids=["not set", "given a number", "set later in a loop"],
)
def test_a_switch_on_a_text_field_is_valid_if_a_case_can_be_met(layout):
    validate(toy(layout))
    analyzer = Analyzer(Registry([toy(layout)], "toy"), print)
    (row,) = analyzer.feed([Chunk(b"\1\1", None, Stream(packets=True))])
    assert row.frame.summary == "met"


def test_a_framing_knows_no_variables():
    with pytest.raises(DefinitionError, match="know only byte"):
        validate(toy(framing=Sized(b"\x01", [Variant("length", CRC)], min_size=4, max_size=9)))


@pytest.mark.parametrize("protocol", installed_protocols(), ids=lambda protocol: protocol.name)
def test_built_in_protocols_are_valid_and_their_findings_are_sentences(protocol):
    validate(protocol)
    findings = symbols_of(protocol).findings.values()
    assert findings
    assert all(finding.text.endswith(".") and finding.text[0].isupper() for finding in findings)


def test_names_are_found_without_parsing():
    expressions = ["item.class + 0xA1 if not first else min(byte(at), MASTER)", "kind in ('word', \"it's\") or a_2"]
    assert names_in(expressions) == {"item.class", "first", "at", "kind", "a_2"}
    assert names_in(expressions) == {name for each in expressions for name in parse(each).names}
