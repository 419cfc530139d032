"""The data of the messages about plans, the clock, detectors, tables and counters."""

from trafana.schema import (
    About,
    Bytes,
    Check,
    Field,
    Group,
    Int,
    Layout,
    Malformed,
    Observe,
    Point,
    Recall,
    Remember,
    Say,
    Skip,
    Stamp,
    Value,
    When,
)
from trafana_dissectors.rtz32 import findings
from trafana_dissectors.rtz32.codes import TRON
from trafana_dissectors.rtz32.fields import (
    COUNTERS,
    CYCLE_COUNTER,
    PLAN,
    REAL_CYCLE_COUNTER,
    coded,
    whole,
)

_NAME_PLAN = Point("plan", "plan", "plan {plan}")
PLAN_AND_OFFSET: Layout = [
    whole(PLAN, "1..18"),
    _NAME_PLAN,
    whole(Field("rtz32.offset", "Offset", "valor desfase")),
    Say("running {point}, offset {offset}"),
    Observe("plan", kind="plan", role="plan"),
    Observe("offset", kind="offset"),
]
FORCED_PLAN: Layout = [
    whole(PLAN, "1..17"),
    _NAME_PLAN,
    whole(Field("rtz32.offset_number", "Offset number", "nº desfase", valid="1..17")),
    Say("order: run {point} with offset number {offset_number}"),
    Observe(kind="forced plan", number="plan"),
]

_MOMENT = "{2000 + clock.year}-{clock.month:02d}-{clock.day:02d} {clock.hour:02d}:{clock.minute:02d}:{clock.second:02d}"
_CLOCK = Group(
    "Clock",
    [
        whole(Field(f"rtz32.clock.{name}", name.capitalize(), term, valid=valid, note=note))
        for name, term, valid, note in (
            ("second", "segundos", "0..59", ""),
            ("minute", "minutos", "0..59", ""),
            ("hour", "hora", "0..23", ""),
            ("weekday", "día de la semana", "0..6", "the first day is not specified"),
            ("day", "día del mes", "1..31", ""),
            ("month", "mes", "1..12", ""),
            ("year", "año", "1..99", "the century is not specified; 2000 is assumed"),
        )
    ],
    _MOMENT,
)
_STAMP = Stamp(
    year="clock.year",
    month="clock.month",
    day="clock.day",
    hour="clock.hour",
    minute="clock.minute",
    second="clock.second",
    step=1000,
)
CLOCK: Layout = [_CLOCK, Say("the clock reads " + _MOMENT), Observe(kind="clock", role="clock", time=_STAMP)]
NEW_CLOCK: Layout = [
    _CLOCK,
    Say("order: set the clock to " + _MOMENT),
    Observe(kind="clock", role="set clock", time=_STAMP),
]

WATCHED_DETECTOR: Layout = [
    whole(Field("rtz32.detector", "Detector", "nº detector", valid="1..16")),
    Remember("asked_detector", [], "detector"),
    Point("detector", "detector", "detector {detector}"),
    Say("order: report each change of {point}"),
    Observe(),
]
FORGET_DETECTOR = Remember("asked_detector", [], "0")
_IS_ON, _ON_OR_OFF = f"control == {TRON}", f"{{'on' if control == {TRON} else 'off'}}"
DETECTOR_CHANGE: Layout = [
    Recall("asked_detector", []),
    When(
        "asked_detector",
        [
            Point("detector", "asked_detector", "detector {asked_detector}"),
            Say(f"{{point}} {_ON_OR_OFF} ({{control:term}}; the detector last asked for)"),
            Observe(f"1 if {_IS_ON} else 0", text=_ON_OR_OFF, role="detector", reported="1"),
        ],
        [
            Say("{control} ({control:term})"),
            Observe(
                f"1 if {_IS_ON} else 0",
                kind="detector",
                label="unknown detector",
                text=_ON_OR_OFF,
                role="detector",
                reported="1",
            ),
        ],
    ),
]
"""TRON and TROFF do not say which detector they are of."""
VERSION: Layout = [
    whole(Field("rtz32.version", "Version", "versión")),
    Say("version {version}"),
    Observe("version", kind="version"),
]


def _nibbles_from(offset: int) -> Layout:
    """Refuses the whole body unless its bytes from `offset` on are nibbles."""
    return [
        Skip(str(offset)),
        Value("greatest", "highest(remaining)"),
        Skip(str(-offset)),
        When(
            "greatest > 0x8F",
            [Say("{code}"), Malformed(findings.BAD_LAYOUT, "{greatest:02X} is not a nibble, 80 to 8F")],
        ),
    ]


_TABLE: Layout = [
    whole(Field("rtz32.table.number", "Table", "nº tabla", valid="1..99")),
    Point("table", "table.number", "table {table.number}"),
]
_CONTENTS: Layout = [
    _nibbles_from(1),
    _TABLE,
    Value("size", "remaining // 2"),
    Bytes(Field("rtz32.table.data", "Contents", "datos", "bytes"), nibbles=True),
    Observe(detail=["table.data"]),
]
_SIZE = "{size} byte{'s' if size > 1 else ''}"
_RESULTS = {0: ("written", "grabación realizada"), 1: ("not written", "grabación no realizada")}
TABLE_REQUEST: Layout = [_TABLE, Say("request: {point}")]
TABLE: Layout = [_CONTENTS, Say("{point}: " + _SIZE)]
NEW_TABLE: Layout = [_CONTENTS, Say("order: write {point}, " + _SIZE)]
TABLE_RESULT: Layout = [
    When("remaining == 2", [_TABLE, Say("{point}")], [Say("table")]),
    whole(coded("table.result", "Result", "grabación realizada", _RESULTS, valid="0..1")),
    Say("{'write result ' if table.result > 1 else ''}{table.result}", " "),
    Check("table.result == 1", findings.WRITE_FAILED),
    About(refusal="table.result == 1"),
]

CYCLE_COUNTERS: Layout = [
    _nibbles_from(0),
    [
        [Int("pair", size=2), Value(counter, "pair >> 4 & 0xF0 | pair & 15")]
        for counter in (CYCLE_COUNTER, REAL_CYCLE_COUNTER)
    ],
    Say(COUNTERS),
]
