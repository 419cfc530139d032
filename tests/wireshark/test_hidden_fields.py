import pytest

from tests.support.command import trafana
from tests.support.tshark import needs_tshark, tshark

DISSECTOR = """
from trafana import schema as s
LAYOUT = [
    s.Int("byte", [s.Bits(s.Field("safe.key", "Key", hidden=True), 0, 4)]),
    s.Int(s.Field("safe.pin", "PIN", type="uint16", hidden=True)),
    s.Bytes(s.Field("safe.word", "Password", type="text", hidden=True)),
    s.Say("opened with {pin} and {word}"),
]
PROTOCOL = s.Protocol("safe", "Safe", [s.Link("safe", "Safe", s.Datagrams(), LAYOUT)])
"""
SLOTS = ["{pin}", "{pin:d}", "{pin:04X}"]


def inputs(tmp_path, slot):
    (tmp_path / "safe.py").write_text(DISSECTOR.replace("{pin}", slot))
    (tmp_path / "in.log").write_text(f"> 05 {(31337).to_bytes(2).hex(' ')} {b'sesame'.hex(' ')}\n")
    return tmp_path / "in.log", "--dissector", tmp_path / "safe.py", "-p", "safe"


@pytest.mark.parametrize("slot", SLOTS)
def test_a_summary_shows_no_hidden_value_in_any_format(tmp_path, slot):
    assert "opened with (hidden) and (hidden)" in trafana("read", *inputs(tmp_path, slot)).out


@needs_tshark
@pytest.mark.parametrize("slot", SLOTS)
def test_wireshark_shows_no_hidden_value_but_can_filter_by_it(tmp_path, slot):
    def shown(*options):
        return tshark("-r", tmp_path / "in.pcapng", *options, plugins=[tmp_path / "safe.lua"])

    plug_in = "--dissector", tmp_path / "safe.py"
    assert trafana("read", *inputs(tmp_path, slot), "-w", tmp_path / "in.pcapng").status == 0
    assert trafana("lua", "export", *plug_in, "--to", tmp_path).status == 0

    tree = shown("-O", "safe")
    assert all(line in tree for line in (".... **** = Key: (hidden)", "PIN: (hidden)", "Password: (hidden)")), tree
    assert "opened with (hidden) and (hidden)" in shown("-Y", 'safe.pin == 31337 && safe.word == "sesame"')
    assert trafana("lua", "verify", tmp_path / "in.pcapng", *plug_in).status == 0
