"""The frames of Modbus RTU and Modbus/TCP, which carry the same message: a function code and its data.

Nothing in a message says whether it is a request or a reply. Mostly its size does. Where both would fit, the captured
direction decides, and without one it is the reply if it answers the line's latest request.
"""

from collections.abc import Mapping

from trafana.schema import (
    About,
    Bits,
    Check,
    Field,
    Int,
    Layer,
    Layout,
    Note,
    Opaque,
    Recall,
    Region,
    Remember,
    Reply,
    Request,
    Say,
    Skip,
    Switch,
    Value,
    When,
    checksum_status,
)
from trafana_dissectors.modbus.diagnostics import LISTEN_ONLY
from trafana_dissectors.modbus.findings import BAD_CRC, BAD_LAYOUT, EXCEPTION, UNKNOWN_FUNCTION
from trafana_dissectors.modbus.functions import FIRST_FOUR, PUBLIC, Function
from trafana_dissectors.modbus.values import DATA

_ACKNOWLEDGE = 5
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    _ACKNOWLEDGE: "acknowledged, and still at work",
    6: "device busy",
    7: "negative acknowledge",
    8: "memory parity error",
    10: "gateway path unavailable",
    11: "gateway target did not respond",
}
_EXCEPTION: Layout = [
    Int(Field("modbus.exception_code", "Exception code", values=_EXCEPTIONS)),
    About(refusal=f"exception_code != {_ACKNOWLEDGE}"),
    Say("exception: {exception_code}"),
    Check("1", EXCEPTION, "{exception_code}"),
]
_UNKNOWN: Layout = [Say("{remaining} byte{'' if remaining == 1 else 's'}"), Check("1", UNKNOWN_FUNCTION), Opaque()]

# A request is remembered as one number: a 1, the function, and the first four bytes of its data.
_THIS_REQUEST = f"(256 + func_code << 32 | {FIRST_FOUR})"
_SAME_FUNCTION = "request >> 32 == 256 + func_code"


def _named(name: str) -> Layout:
    return [About(message=name), Say(name)]


def _who_sent(functions: Mapping[int, Function]) -> Layout:
    echoed = tuple(code for code, function in functions.items() if function.echoed)
    repeats = f"request == {_THIS_REQUEST}"
    # A read that repeats its request is a retry. Diagnostics are echoed, or answered under the same sub-function.
    answers = (
        f"{repeats} if func_code in {echoed} else request >> 16 == {_THIS_REQUEST} >> 16 "
        f"if func_code == 8 else not {repeats} and (func_code > 2 or (request & 0xFFFF) + 7 >> 3 == byte(0))"
    )
    by_history: Layout = [
        Recall("latest", []),
        Value("is_reply", f"latest == unit_id and {_SAME_FUNCTION} and ({answers})"),
        Note("assumed to be the {'reply' if is_reply else 'request'}, by what came before"),
    ]
    by_size = {
        code: [Value("as_request", function.fits_request), Value("is_reply", function.fits_reply)]
        for code, function in functions.items()
    }
    return [
        When("exception", [Value("is_reply", "1")], [Switch("func_code", dict(by_size.items()))]),
        When("as_request == is_reply", [When("direction", [Value("is_reply", "direction == DEVICE")], by_history)]),
        About(sender="DEVICE if is_reply else MASTER"),
    ]


def _message(functions: Mapping[int, Function], key: list[str], size: str, broadcast: str, *, numbered: bool) -> Layout:
    names = {code: function.name for code, function in functions.items()}
    code = [
        Bits(Field("modbus.exception", "Exception", type="flag"), 7),
        Bits(Field("modbus.func_code", "Function", values=names), 0, 7),
    ]
    unanswered = f"func_code == 8 and byte(0) == 0 and byte(1) == {LISTEN_ONLY}"
    request: Layout = [
        When(broadcast, [About(broadcast="1")], [When(f"not ({unanswered})", [Value("opens", _THIS_REQUEST)])]),
        Switch("func_code", {code: function.request for code, function in functions.items()}, _UNKNOWN),
    ]
    reply: Layout = [
        Value("asked", f"request & 0xFFFFFFFF if {_SAME_FUNCTION} else -1"),
        When(
            "exception",
            _EXCEPTION,
            [Switch("func_code", {code: function.reply for code, function in functions.items()}, _UNKNOWN)],
        ),
    ]
    body: Layout = [
        Int("code", code),
        About(station="unit_id"),
        When(f"func_code in {tuple(functions)}", _named("{func_code}"), _named("function {func_code}")),
        _who_sent(functions),
        Value("is_request", "not is_reply"),
        When("is_request", request, reply),
    ]
    # The pairing stands outside the region, which then does not depend on the transaction's number.
    pairing = When(
        "is_request",
        [
            When("opens", [Request(key, "func_code"), Remember("request", key, "opens")]),
            When("not direction", [Remember("latest", [], "unit_id")]),
        ],
        [When("is_reply", [Reply(key, ["func_code"]), When("asked >= 0", [Remember("request", key, "0")])])],
    )
    message = Region(size, body, rest=DATA, short=BAD_LAYOUT, extra=BAD_LAYOUT, recurs=numbered)
    return [Layer("modbus", "Modbus", [Recall("request", key), message, pairing])]


def rtu_frame(functions: Mapping[int, Function]) -> Layout:
    # Some units answer a read that is sent to address 0, so only the other functions are broadcast.
    broadcast = "unit_id == 0 and func_code > 4"
    return [
        Layer(
            "mbrtu",
            "Modbus RTU",
            [
                Int(Field("mbrtu.unit_id", "Unit")),
                Skip("remaining - 2"),
                Int(Field("mbrtu.crc16", "CRC", type="uint16", style="hex")),
                checksum_status("mbrtu.crc16.status", BAD_CRC),
            ],
        ),
        Skip("1 - position"),
        _message(functions, ["unit_id"], "remaining - 2", broadcast, numbered=False),
        Skip("2"),
    ]


def tcp_frame(functions: Mapping[int, Function]) -> Layout:
    header: Layout = [
        Int(Field("mbtcp.trans_id", "Transaction", type="uint16")),
        Int(Field("mbtcp.prot_id", "Protocol", type="uint16")),
        Int(Field("mbtcp.len", "Length", type="uint16")),
        Int(Field("mbtcp.unit_id", "Unit")),
    ]
    return [
        Layer("mbtcp", "Modbus/TCP", header),
        _message(functions, ["unit_id", "trans_id"], "remaining", "0", numbered=True),
    ]


RTU_FRAME = rtu_frame(PUBLIC)
TCP_FRAME = tcp_frame(PUBLIC)
