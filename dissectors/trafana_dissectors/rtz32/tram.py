"""The tram's controls and messages (Mensajes y caracteres control tranvía)."""

from typing import Any

from trafana.schema import (
    AT_CHANGE,
    FLASHING,
    GREEN,
    RED,
    Bits,
    Field,
    Group,
    Int,
    Layout,
    Observe,
    Point,
    Say,
    Value,
    When,
)
from trafana_dissectors.common.fields import Names
from trafana_dissectors.rtz32 import codes
from trafana_dissectors.rtz32.fields import (
    COUNTERS,
    CYCLE_COUNTER,
    PLAN,
    REAL_CYCLE_COUNTER,
    coded,
    data_byte,
    flag,
    split,
    top_bits,
)

_NO_UNIT = "its unit is not specified"
_SIGNALS: Names = {
    0: ("horizontal", "horizontal"),
    1: ("horizontal with flashing triangle", "horizontal + triángulo intermitente"),
    2: ("horizontal with triangle", "horizontal + triángulo fijo"),
    3: ("vertical", "vertical"),
    4: ("flashing vertical", "vertical intermitente"),
    **dict.fromkeys((5, 6, 7), ("off", "apagado")),
}
_PHASE_TYPES = {0: ("no tram", "no TW"), 1: ("tram", "TW"), 2: ("skippable tram", "TW escamoteable")}

_GROUP = Field("rtz32.tram.group", "Tram group", "grupo TW")
_DETECTOR = coded("tram.detector", "Detector", "número de detector", codes.TRAM_DETECTORS, valid="0..9")
STATE = coded("tram.state", "Signal", "estado normal", _SIGNALS, measured=True)
CONTRAFLOW_STATE = coded("tram.contraflow_state", "Contraflow signal", "estado contravía", _SIGNALS)


def _group(number: str) -> Layout:
    return [Value(_GROUP, number), Point("tram group", "tram.group", "tram group {tram.group}")]


def _observe(aspect: str, value: str, text: str = "", **more: Any) -> Observe:
    label = "{point} " + aspect
    return Observe(
        value, kind="tram " + aspect, number="tram.group", label=label, text=text, **{"reported": "1", **more}
    )


def _lamps(state: str) -> list[str]:
    """The horizontal bar stops a tram and the vertical one lets it go."""
    return [
        f"{RED} if {state} < 3 else {GREEN} if {state} == 3 else {GREEN | FLASHING} if {state} == 4 else 0",
        str(AT_CHANGE),
    ]


_END_OF_DEMAND, _CONTRAFLOW_DEMAND = 14, 13
_ASKED_SIGNAL = f"'tram contraflow signal' if tram.demand == {_CONTRAFLOW_DEMAND} else 'tram group'"
_INHIBITION: Layout = [
    _group("(control - 1) % 4 + 1"),
    Value(flag("tram.inhibit_start", "Inhibition starts", "ini/fin inh demanda"), "control & 15 <= 4"),
    Value(coded("tram.inhibit_cause", "Inhibited by", "tiempo, entrada", codes.INHIBIT_CAUSES), "control >> 4"),
    Say("{point}: inhibition by {tram.inhibit_cause} {'starts' if tram.inhibit_start else 'ends'}"),
    _observe(
        "inhibition by {tram.inhibit_cause}",
        "1 if tram.inhibit_start else 0",
        "{'on' if tram.inhibit_start else 'off'}",
    ),
]
_ACTIVATION: Layout = [
    _group("(control >> 4) - 3"),
    When(
        "control & 15 <= 10",
        [
            Value(_DETECTOR, "(control & 15) - 1"),
            Say("{point}: {tram.detector} detector on"),
            _observe("{tram.detector} detector", "1", "on", role="detector"),
        ],
        [
            Value(coded("tram.demand", "Demand", "demanda", codes.TRAM_DEMANDS), "control & 15"),
            Say("{point}: {tram.demand}"),
            _observe(
                "demand", "tram.demand", role="demand", detail=[_ASKED_SIGNAL, f"tram.demand != {_END_OF_DEMAND}"]
            ),
        ],
    ),
]
CONTROL: Layout = [When("control < 0x40", _INHIBITION, _ACTIVATION)]

SIGNAL: Layout = [
    _group("code - 0x60"),
    data_byte(Bits(CONTRAFLOW_STATE, 0, 3), Bits(STATE, 3, 3)),
    Group("Counters", [split(CYCLE_COUNTER, 2, 0), split(REAL_CYCLE_COUNTER, 1, 1), top_bits(0, 1)]),
    Say("{point}: {tram.state}, contraflow {tram.contraflow_state}; " + COUNTERS),
    Observe("tram.state", role="lamp", reported="1", detail=_lamps("tram.state")),
    _observe(
        "contraflow signal",
        "tram.contraflow_state",
        role="lamp",
        reported="",
        unused="not 1 <= tram.contraflow_state <= 4",
        detail=_lamps("tram.contraflow_state"),
    ),
]

_ADVANCE = Field(
    "rtz32.tram.advance_delay", "Advance or delay", "adelanto retraso", note="its values are not specified"
)
_RELEASE: Layout = [
    Int(
        "octet",
        [
            Bits(_DETECTOR, 0, 4),
            Bits("group_index", 4, 2),
            Bits(flag("tram.double", "Double tram", "tranvía doble"), 6),
        ],
    ),
    _group("group_index + 1"),
    data_byte(Bits(PLAN, 0, 5), Bits(_ADVANCE, 5, 2)),
    split(CYCLE_COUNTER, 5, 0),
    data_byte(
        Bits(Field("rtz32.tram.phase", "Phase", "número de fase"), 0, 3),
        Bits(flag("tram.phase_variable", "Variable phase", "fase variable"), 3),
        Bits(flag("tram.phase_waiting", "Waiting phase", "fase espera"), 4),
        Bits(coded("tram.phase_type", "Phase type", "tipo fase", _PHASE_TYPES, valid="0..2"), 5, 2),
    ),
    split(Field("rtz32.tram.approach_time", "Approach time", "tiempo aproximación", note=_NO_UNIT), 3, 1),
    split(Field("rtz32.tram.min_approach_time", "Least approach time", "mínimo tiempo aprox.", note=_NO_UNIT), 2, 2),
    split(REAL_CYCLE_COUNTER, 1, 3),
    top_bits(0, 1, 2, 3),
]
RELEASED: Layout = [
    Group("Detector released", _RELEASE),
    Say("{point}: {tram.detector} detector off"),
    When("tram.detector <= 9", [_observe("{tram.detector} detector", "0", "off", role="detector")]),
    When("tram.double", [Say("double tram")]),
    Say("plan {plan}, phase {tram.phase}, approach time {tram.approach_time}", "; "),
]
