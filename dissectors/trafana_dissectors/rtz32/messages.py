"""Which side sends each code, with what data. The variable `side` is the sender: captured, inferred, or 0."""

from trafana.schema import Check, Layout, Malformed, Opaque, Say, Switch, Value, When
from trafana_dissectors.rtz32 import alarms, bodies, codes, findings, groups, status, tram
from trafana_dissectors.rtz32.fields import coded, whole

ConditionalLayout = tuple[str, Layout]
"""What one side sends: a condition on the size of the data, and its layout."""

_MISFIT: Layout = [
    Say("{code}"),
    Malformed(findings.BAD_LAYOUT, "it cannot have {remaining} byte{'' if remaining == 1 else 's'} of data"),
]


def _sized(layout: Layout, *sizes: int) -> ConditionalLayout:
    return f"remaining in {sizes}", layout


def _read(form: ConditionalLayout) -> Layout:
    return [When(form[0], form[1], _MISFIT)]


def _only(side: str, form: ConditionalLayout) -> Layout:
    wrong_side: Layout = [Say("{code}"), Check("1", findings.WRONG_DIRECTION), Opaque()]
    return [Value("side", f"side if side else {side}"), When(f"side == {side}", _read(form), wrong_side)]


def _both(master: ConditionalLayout, device: ConditionalLayout) -> Layout:
    return [
        When("not side", [Value("side", f"MASTER if {master[0]} else DEVICE if {device[0]} else 0")]),
        When("side == MASTER", _read(master), [When("side", _read(device), _MISFIT)]),
    ]


_ORDER = _sized([Say("order: {code}")], 0)
_REQUEST = _sized([Say("request: {code}")], 0)
_NIBBLE_PAIRS = "remaining >= 3 and remaining % 2"

# A request for one group and its reply have the same size, so only the value can tell them apart.
_TWO_READINGS: Layout = [
    Value("two_readings", "1"),
    groups.FORGET_GROUP,
    Value("group.state", "value"),
    Say("{'request for' if code == 0x57 else 'order to report'} group {value}, or a group in state {group.state}"),
    Opaque(),
]
_GROUP_OR_STATE: Layout = [
    When(
        "not side and remaining == 1",
        [
            Value("value", "byte(0) & 0x7F"),
            Value("is_group", f"1 <= value <= {codes.GROUP_COUNT}"),
            When(f"is_group == (value in {tuple(codes.STATES)})", _TWO_READINGS),
            Value("side", "MASTER if is_group else DEVICE"),
        ],
    ),
    _both(_sized(groups.ONE_GROUP, 1), _sized(groups.ONE_STATE, 1)),
]

_ALARM_REQUEST = _sized([Say("request: details of {subcode}")], 0)
_ALARMS: Layout = [
    When("not remaining", [Say("{code}"), Malformed(findings.BAD_LAYOUT, "it has no subcode")]),
    whole(coded("subcode", "Subcode", "código1", codes.SUBCODES, in_hex=True)),
    Switch(
        "subcode",
        {
            **{key: _both(_ALARM_REQUEST, _sized(layout, size)) for key, (size, layout) in alarms.REPORTS.items()},
            codes.RESEND_ALARMS: _only("MASTER", _sized([Say("request: {subcode}")], 0)),
        },
        [Say("unknown alarm {subcode:d}"), Check("1", findings.UNKNOWN_CODE, "subcode 0x{subcode:02X}"), Opaque()],
    ),
]

_PLAIN_ORDERS = (*codes.ANSWERED_WITH_STATUS, codes.SILENCE, codes.UNWATCH_JUNCTION)
BODY = Switch(
    "code",
    {
        codes.STATUS: _both(_REQUEST, _sized(status.STATUS, 6)),
        codes.GROUPS: _both(_REQUEST, _sized(groups.ALL_STATES, 1, 32)),
        codes.WATCH_JUNCTION: _both(
            _sized([Say("order: report each change of the junction")], 0), _sized(groups.ALL_STATES, 1, 35)
        ),
        _PLAIN_ORDERS: _only("MASTER", _ORDER),
        codes.UNWATCH_DETECTOR: [_only("MASTER", _ORDER), bodies.FORGET_DETECTOR],
        codes.UNWATCH_GROUP: [_only("MASTER", _ORDER), groups.FORGET_WATCHED_GROUP],
        codes.DETECTORS: _both(
            _REQUEST,
            ("1", [Say("{code}: {remaining} byte{'' if remaining == 1 else 's'}, layout undisclosed"), Opaque()]),
        ),
        codes.PLAN: _both(_REQUEST, _sized(bodies.PLAN_AND_OFFSET, 2)),
        codes.CLOCK: _both(_REQUEST, _sized(bodies.CLOCK, 7)),
        codes.SET_CLOCK: _only("MASTER", _sized(bodies.NEW_CLOCK, 7)),
        codes.WATCH_DETECTOR: _only("MASTER", _sized(bodies.WATCHED_DETECTOR, 1)),
        codes.READ_TABLE: _both(_sized(bodies.TABLE_REQUEST, 1), (_NIBBLE_PAIRS, bodies.TABLE)),
        codes.WRITE_TABLE: _both((_NIBBLE_PAIRS, bodies.NEW_TABLE), _sized(bodies.TABLE_RESULT, 1, 2)),
        codes.VERSION: _both(_REQUEST, _sized(bodies.VERSION, 1)),
        codes.FORCE_PLAN: _only("MASTER", _sized(bodies.FORCED_PLAN, 2)),
        codes.CLEAR_ALARMS: _only("MASTER", ("1", [Say("order: {code}"), Opaque()])),
        codes.COUNTERS: _both(_REQUEST, _sized(bodies.CYCLE_COUNTERS, 4)),
        codes.OPERATING_MODE: _only("MASTER", _sized(status.OPERATING_MODE, 1)),
        (codes.GROUP, codes.WATCH_GROUP): _GROUP_OR_STATE,
        codes.ALARMS: _ALARMS,
        codes.TRAM_RELEASED: _only("DEVICE", _sized(tram.RELEASED, 8)),
        codes.TRAM_SIGNALS: _only("DEVICE", _sized(tram.SIGNAL, 4)),
    },
    [Say("unknown code 0x{code:02X}"), Check("1", findings.UNKNOWN_CODE, "code 0x{code:02X}"), Opaque()],
)
