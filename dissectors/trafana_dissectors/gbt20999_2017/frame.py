"""A whole frame: header, items and CRC."""

from trafana.schema import (
    About,
    Check,
    Field,
    Int,
    Layer,
    Layout,
    Malformed,
    Note,
    Opaque,
    Region,
    Repeat,
    Reply,
    Request,
    Say,
    Skip,
    Switch,
    Value,
    When,
    checksum_status,
)
from trafana_dissectors.common.fields import Fields
from trafana_dissectors.gbt20999_2017 import codes, findings
from trafana_dissectors.gbt20999_2017.items import ITEM, SAY_THE_UNSAID

_TYPE = Fields(codes.PROTOCOL_NAME).coded("type", "Type", "帧类型", codes.TYPES, in_hex=True)
_HEADER: Layout = [
    Int(Field("gbt20999_2017.length", "Length", "报文长度", "uint16")),
    Int(Field("gbt20999_2017.version", "Version", "协议版本", "uint16", style="hex")),
    Note("{version >> 8:X}.{version & 255:02X}"),
    Int(Field("gbt20999_2017.centre", "Centre", "上位机ID")),
    Int(Field("gbt20999_2017.controller", "Controller", "信号机ID", "uint32")),
    Int(Field("gbt20999_2017.junction", "Junction", "路口ID")),
    Int(Field("gbt20999_2017.sequence", "Sequence number", "帧流水号")),
    Int(_TYPE),
    About(station="controller"),
]


def _sent_by(side: str, words: str, *more: Layout) -> Layout:
    return [
        About(sender=f"direction if direction else {side}", message="{type}"),
        Check(f"direction and direction != {side}", findings.WRONG_DIRECTION),
        Say(words),
        more,
    ]


def _asks(kind: int) -> Layout:
    return [Request(["controller", str(kind), "sequence"])]


def _answers(kind: int) -> Layout:
    # Most controllers echo the sequence number; one adds 1 to it.
    return [Reply(["controller", str(kind), sequence]) for sequence in ("sequence", "(sequence + 255) % 256")]


_REFUSAL: Layout = [About(refusal="1"), Check("1", findings.ERROR_REPLY)]
_ROLE = Switch(
    "type",
    {
        codes.QUERY: _sent_by("MASTER", "query", _asks(codes.QUERY)),
        codes.QUERY_REPLY: _sent_by("DEVICE", "reply", _answers(codes.QUERY)),
        codes.HEARTBEAT: _sent_by("MASTER", "heartbeat", _asks(codes.HEARTBEAT)),
        codes.HEARTBEAT_REPLY: _sent_by("DEVICE", "heartbeat reply", _answers(codes.HEARTBEAT)),
        codes.TRAP: _sent_by("DEVICE", "report"),
        codes.SET: _sent_by("MASTER", "set", _asks(codes.SET)),
        codes.SET_REPLY: _sent_by("DEVICE", "set accepted", _answers(codes.SET)),
        codes.QUERY_ERROR: _sent_by("DEVICE", "query refused", _answers(codes.QUERY), _REFUSAL),
        codes.SET_ERROR: _sent_by("DEVICE", "set refused", _answers(codes.SET), _REFUSAL),
        codes.BROADCAST: _sent_by("MASTER", "broadcast", [About(broadcast="1")]),
    },
    [
        About(message="type 0x{type:02X}"),
        Say("unknown type 0x{type:02X}"),
        Check("1", findings.UNKNOWN_TYPE, "0x{type:02X}"),
        Opaque(),
    ],
)
_ITEMS = When(
    "remaining",
    [
        Int(Field("gbt20999_2017.count", "Count of items", "数据值数量")),
        [Value("subject", "0"), Value("loud", "1"), Value("unsaid", "0")],
        Repeat(ITEM, "count", "place"),
        SAY_THE_UNSAID,
    ],
    [
        When(
            f"type not in ({codes.HEARTBEAT}, {codes.HEARTBEAT_REPLY})",
            [Malformed(findings.BAD_LAYOUT, "the count is missing")],
        )
    ],
)
_DELIMITER = Skip("1")

FRAME: Layout = [
    Layer(
        codes.PROTOCOL_NAME,
        codes.TITLE,
        [
            _DELIMITER,
            _HEADER,
            Region(
                "remaining - 3",
                [_ROLE, _ITEMS],
                rest=Field("gbt20999_2017.data", "Opaque data", type="bytes"),
                extra=findings.BAD_LAYOUT,
            ),
            Int(Field("gbt20999_2017.crc", "CRC", type="uint16", style="hex")),
            checksum_status("gbt20999_2017.crc.status", findings.BAD_CRC),
            When("not checksum_ok", [Note("{checksum_note}")]),
            _DELIMITER,
        ],
    )
]
