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


@needs_tshark
def test_wireshark_shows_no_hidden_value_but_can_filter_by_it(tmp_path):
    def shown(*options):
        return tshark("-r", tmp_path / "in.pcapng", *options, plugins=[tmp_path / "safe.lua"])

    (tmp_path / "safe.py").write_text(DISSECTOR)
    (tmp_path / "in.log").write_text(f"> 05 {(31337).to_bytes(2).hex(' ')} {b'sesame'.hex(' ')}\n")
    plug_in = "--dissector", tmp_path / "safe.py"
    assert trafana("read", tmp_path / "in.log", *plug_in, "-p", "safe", "-w", tmp_path / "in.pcapng").status == 0
    assert trafana("lua", "export", *plug_in, "--to", tmp_path).status == 0

    tree = shown("-O", "safe")
    assert all(line in tree for line in (".... **** = Key: (hidden)", "PIN: (hidden)", "Password: (hidden)")), tree
    assert "opened with (hidden) and (hidden)" in shown("-Y", 'safe.pin == 31337 && safe.word == "sesame"')
    assert trafana("lua", "verify", tmp_path / "in.pcapng", *plug_in).status == 0
