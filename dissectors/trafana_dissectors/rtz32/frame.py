"""A whole row: one control byte, or a frame's code, data and check."""

from trafana.schema import (
    About,
    Check,
    Field,
    Int,
    Layer,
    Layout,
    Note,
    Region,
    Reply,
    Request,
    Say,
    Switch,
    Value,
    When,
    checksum_status,
)
from trafana_dissectors.common.fields import Names
from trafana_dissectors.rtz32 import bodies, codes, findings, tram
from trafana_dissectors.rtz32.fields import DATA, coded, flag, whole
from trafana_dissectors.rtz32.messages import BODY

SENDER_AMBIGUOUS = " (sender ambiguous)"

_CONTROL = coded("control", "Control", "carácter de control", codes.CONTROLS, in_hex=True)
_CODE = coded("code", "Code", "código", codes.CODES, in_hex=True)


def _control_of(side: str, body: Layout) -> Layout:
    wrong_side: Layout = [Say("{control}"), Check("1", findings.WRONG_DIRECTION)]
    return [Value("side", f"side if side else {side}"), When(f"side == {side}", body, wrong_side)]


def _said(words: tuple[str, str]) -> Layout:
    return [Say("{} ({})".format(*words)), About(message=words[0])]


def _control_of_both(control: int, from_device: Layout) -> Layout:
    unknown: Layout = [Value("two_readings", "1"), Say("{control}"), Say(SENDER_AMBIGUOUS, "")]
    return [When("side == MASTER", _said(codes.MASTER_CONTROLS[control]), [When("side", from_device, unknown)])]


def _others(controls: Names) -> tuple[int, ...]:
    return tuple(control for control in controls if control not in (codes.HTR, codes.SYNC, codes.TRON, codes.TROFF))


_SAY_CONTROL = Say("{control} ({control:term})")
_TRAM_CONTROL: Layout = [tram.CONTROL, About(message="tram control")]
_ONE_BYTE: Layout = [
    Int(_CONTROL),
    About(message="{control}"),
    Switch(
        "control",
        {
            codes.ACK: [Say("ACK"), About(message="ACK")],
            codes.NACK: [Say("NACK"), About(message="NACK", refusal="1"), Check("1", findings.NACK)],
            codes.HTR: _control_of_both(codes.HTR, _TRAM_CONTROL),
            codes.SYNC: _control_of_both(codes.SYNC, _said(codes.DEVICE_CONTROLS[codes.SYNC])),
            (codes.TRON, codes.TROFF): _control_of("DEVICE", bodies.DETECTOR_CHANGE),
            _others(codes.MASTER_CONTROLS): _control_of(
                "MASTER", [_SAY_CONTROL, When(f"control == {codes.DET}", [Request([str(codes.DETECTORS), "0"])])]
            ),
            _others(codes.DEVICE_CONTROLS): _control_of(
                "DEVICE", [When(f"control in {tuple(codes.TRAM_CONTROLS)}", _TRAM_CONTROL, [_SAY_CONTROL])]
            ),
        },
        [Say("unknown control 0x{control:02X}"), Check("1", findings.UNKNOWN_CODE, "control 0x{control:02X}")],
    ),
]

_KEY = ["code", f"table.number if code == {codes.READ_TABLE} else subcode"]
_PAIRING = When(
    f"code in {codes.ANSWERED_IN_KIND} or 1 <= subcode <= 10",
    [When("side == MASTER", [Request(_KEY)]), When("side == DEVICE", [Reply(_KEY)])],
    [When(f"side == MASTER and code in {codes.ANSWERED_WITH_STATUS}", [Request([str(codes.STATUS), "0"])])],
)
_FRAME: Layout = [
    whole(_CODE),
    When(f"code in {tuple(codes.CODES)}", [About(message="{code}")], [About(message="code 0x{code:02X}")]),
    About(awaits_answer=f"code != {codes.SILENCE}"),
    Region("remaining - 1", [BODY], rest=DATA, short=findings.BAD_LAYOUT, extra=findings.BAD_LAYOUT),
    _PAIRING,
    When("not side", [Say(SENDER_AMBIGUOUS, "")]),
    Int(Field("rtz32.check", "Check", "check", style="hex")),
    checksum_status("rtz32.check.status", findings.BAD_CHECK),
    When("not checksum_ok", [Note("{checksum_note}")]),
]

ROW: Layout = [
    Layer(
        "rtz32",
        "RTZ-32",
        [
            Value("side", "direction"),
            When("remaining == 1", _ONE_BYTE, _FRAME),
            Value(flag("ambiguous", "Has two readings", ""), "two_readings", span=("0", "0")),
            About(sender="side"),
        ],
    )
]
