"""Runs plug-ins under any version of Lua, against mock_wireshark.lua."""

from functools import cache
from importlib import import_module
from pathlib import Path

from tests.support.decoding import decode_chunks
from trafana.capture.saved.saved_format import describe_interface, describe_mark
from trafana.model import Row
from trafana.schema.symbols import symbols_of
from trafana.wireshark.comparison import Comparison, without_rules
from trafana.wireshark.export import plugin_text
from trafana.wireshark.tshark import Occurrence

VERSIONS = ["lua52", "lua53", "lua54"]
_DIRECTIONS = {"master": 0, "device": 1, None: -1}
_EXPORTED_PDU, _USER0 = 155, 45
_text_of = cache(plugin_text)


class MockWireshark:
    def __init__(self, version, protocols, settings=()):
        self._lua = import_module(f"lupa.{version}").LuaRuntime(encoding=None)
        self._mock = self._lua.execute(Path(__file__).with_name("mock_wireshark.lua").read_bytes())
        self._lua.execute(b"setmetatable(_G, {__newindex = function(_, name) error('sets the global ' .. name) end})")
        for protocol in protocols:
            self._lua.execute(_text_of(protocol).encode())
        options = {option.name: option for protocol in protocols for option in protocol.options}
        for name, _, value in (setting.partition("=") for setting in settings):
            proto, _, key = name.encode().partition(b".")
            choices = options[name].choices
            self._mock[b"protos"][proto][b"prefs"][key] = choices.index(value) + 1 if choices else value.encode()
        self._mock[b"open_file"]()

    def dissect(self, number, row, *, visited=False, saved=True):
        """The packet that holds a row. Unless it is `saved`, it comes as DLT_USER, to be framed."""
        table = self._lua.table_from
        extracted = {
            b"frame.number": [number],
            b"frame.interface_description": [describe_interface(row.stream, row.time is not None).encode()],
            b"frame.comment": [describe_mark(mark).encode() for mark in row.marks],
        }
        self._mock[b"extracted"] = table(extracted, recursive=True)
        pinfo = {
            b"number": number,
            b"visited": visited,
            b"abs_ts": (row.time or 0) / 1e9,
            b"p2p_dir": _DIRECTIONS[row.stream.sender],
            b"port_type": 0,
            b"match_uint": _EXPORTED_PDU if saved else _USER0,
        }
        parts = self._mock[b"dissect"]((row.link or "trafana").encode(), row.raw, table(pinfo)).decode().split("\0")
        packet = {}
        for name, value, label, start, size in zip(*[iter(parts)] * 5, strict=True):
            packet.setdefault(name, []).append(Occurrence(value, label, int(start), int(size)))
        return packet

    def read(self, rows, **how):
        return [self.dissect(number, row, **how) for number, row in enumerate(rows, 1)]


def values(packet, name):
    return [shown.value for shown in packet.get(name, [])]


def differences(version, protocol, rows, settings=()):
    """Between the two back ends, as text."""
    fresh = [Row(row.raw, row.time, row.stream, row.link) for row in rows]
    for copy, row in zip(fresh, rows, strict=True):
        copy.marks = row.marks
    decoded = decode_chunks(fresh, settings=settings, protocols=[without_rules(protocol)])
    comparison = Comparison(symbols_of(protocol).fields)
    packets = MockWireshark(version, [protocol], settings).read(decoded)
    found = [str(each) for pair in zip(decoded, packets, strict=True) for each in comparison.differences(*pair)]
    assert comparison.values
    return found
