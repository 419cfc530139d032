"""The known layouts beside the standard's, and the order in which they are tried.

Values have no length, so only the message's own length tells which layout it has. Each attempt sets `dialect`.
"""

from typing import Final

from trafana.schema import Attempt, Bytes, Check, Layout, Say, Value, When
from trafana_dissectors.gbt20999 import codes, findings
from trafana_dissectors.gbt20999.columns import Column, field, mask, number, phase_list, string
from trafana_dissectors.gbt20999.objects import TABLES, Variants
from trafana_dissectors.gbt20999.scalars import SYNC_TIME_ID
from trafana_dissectors.gbt20999.signal_tables import (
    CHANNEL,
    CONFLICT,
    INCLUDED_PHASE,
    MODIFIER_PHASE,
    OVERLAP,
    PHASE,
    STAGE,
    WIDE_CONFLICTS,
    WIDE_STAGE_PHASES,
)
from trafana_dissectors.gbt20999.table import TableDefinition
from trafana_dissectors.gbt20999.unit_tables import DAY_PLAN, MODULE

STANDARD, EXAMPLE, AITON, DAIRUI, KUNMING, JINCHENG, _CHOSEN = range(7)
_VENDORS: Final = {"aiton": AITON, "dairui": DAIRUI, "kunming": KUNMING, "jincheng": JINCHENG}


def _rows(dialect: int, table: TableDefinition, departure: str, *columns: Column) -> tuple[str, Layout]:
    return f"dialect == {dialect}", table.variant(departure, columns).layout()


def _replacing(table: TableDefinition, columns: dict[int, Column]) -> list[Column]:
    return [columns.get(place, column) for place, column in enumerate(table.columns, 1)]


def _packed_index(table: TableDefinition) -> tuple[str, Layout]:
    """Jincheng's one index for two. A get has no value to tell it by, so there the carriage does."""
    when = f"addressing == 0x40 and (dialect == {JINCHENG} or not has_values and home == {JINCHENG})"
    row: Layout = [
        Check("1", findings.VARIANT_LAYOUT, "one index, 16 x (table - 1) + row, stands for two (Jincheng)"),
        Say(":", ""),
        Value("row", "1"),
        table.read_row(),
        Check("(16 * (key1 - 1) + key2) % 256 != index1", findings.INDEX_MISMATCH, f"it is {table.row}"),
    ]
    keys = [Value("key1", "((index1 + 255) % 256) // 16 + 1"), Value("key2", "(index1 + 15) % 16 + 1")]
    return when, [keys, table.wording.row_name, When("has_values", row)]


def _phase_mask(name: str, label: str, member_column: int) -> Column:
    member = OVERLAP.columns[member_column - 1].field
    own = field(f"overlap.{name}", label, member.term, type="uint16", style="hex")
    return mask(own, member, range(16), kind="phase")


_GREEN, _YELLOW, _RED = STAGE.columns[3:6]
_TRAIL_GREEN, _TRAIL_YELLOW, _TRAIL_RED = OVERLAP.columns[6:]

VARIANTS: Final[Variants] = {
    0x85: [
        _rows(
            DAIRUI,
            MODULE,
            "each string takes 24 bytes, whatever its length (dairui)",
            *_replacing(MODULE, {place: string(MODULE.columns[place - 1].field, 24) for place in (3, 5, 7, 9)}),
        )
    ],
    0x8E: [
        _rows(KUNMING, DAY_PLAN, "a day plan row lacks the two function bytes (Kunming)", *DAY_PLAN.columns[:6]),
        _packed_index(DAY_PLAN),
    ],
    0x95: [
        _rows(
            KUNMING,
            PHASE,
            "a phase row holds channel, approach, lane type and conflicts instead of timings (Kunming)",
            PHASE.columns[0],
            number("phase.channel", "Channel"),
            number("phase.approach", "Approach", note="1 is north, and the rest go clockwise"),
            number("phase.lane_type", "Lane type"),
            WIDE_CONFLICTS,
        )
    ],
    0x97: [_rows(AITON, CONFLICT, "the phases take 4 bytes, not 2 (Aiton)", CONFLICT.columns[0], WIDE_CONFLICTS)],
    0xB0: [_rows(EXAMPLE, CHANNEL, "a channel row lacks its control type, as in C.1.3 c", *CHANNEL.columns[:3])],
    0xC1: [
        _rows(AITON, STAGE, "the phases take 4 bytes, not 2 (Aiton)", *_replacing(STAGE, {3: WIDE_STAGE_PHASES})),
        _rows(
            KUNMING,
            STAGE,
            "a stage row has 15 bytes, with 32 phases, six more timings and no options (Kunming)",
            *STAGE.columns[:2],
            WIDE_STAGE_PHASES,
            _GREEN,
            number("stage.green_flash", "Green flash"),
            _YELLOW,
            _RED,
            number("stage.walk", "Walk"),
            number("stage.ped_clear", "Pedestrian clearance"),
            number("stage.passage", "Passage"),
            number("stage.min_green", "Minimum green"),
            number("stage.max_green", "Maximum green"),
        ),
        _packed_index(STAGE),
    ],
    0xC8: [
        _rows(
            AITON,
            OVERLAP,
            "each list of phases takes 32 bytes, not 16 (Aiton)",
            *_replacing(OVERLAP, {4: phase_list(INCLUDED_PHASE, 32), 6: phase_list(MODIFIER_PHASE, 32)}),
        ),
        _rows(
            JINCHENG,
            OVERLAP,
            "the phases are masks, and trailing red is assumed to come before yellow (Jincheng)",
            *OVERLAP.columns[:2],
            _phase_mask("included_phases", "Included phases", 4),
            _phase_mask("modifier_phases", "Modifier phases", 6),
            _TRAIL_GREEN,
            _TRAIL_RED,
            _TRAIL_YELLOW,
        ),
    ],
}


def choose(carried: int = STANDARD) -> Layout:
    """Goes before a message in the carriage of the vendor `carried`. `home` is whose own layouts may be tried."""
    chosen = "".join(f"{dialect} if option.layout == '{name}' else " for name, dialect in _VENDORS.items())
    return [
        Value("chosen", f"{chosen}{STANDARD}"),
        Value("home", f"{carried} if option.layout == 'auto' else chosen"),
        Value("varies", "0"),
    ]


def _attempt(
    dialect: int, when: str, *, short_sync: int = 0, counted: int = 0, result_size: int = 0, valued_get: int = 0
) -> Attempt:
    values = {"dialect": dialect, "short_sync": short_sync, "counted": counted, "result_size": result_size}
    return Attempt({**values, "valued_get": valued_get}, when)


_ANY_VENDOR = "varies and option.layout != 'standard'"
ATTEMPTS: Final = [
    _attempt(_CHOSEN, "1"),
    _attempt(_CHOSEN, "varies and chosen", counted=1),
    _attempt(STANDARD, "varies and chosen"),
    _attempt(STANDARD, "varies", short_sync=1),
    *(_attempt(EXAMPLE, "varies", short_sync=short) for short in (0, 1)),
    *(
        _attempt(dialect, _ANY_VENDOR, short_sync=short, counted=counted)
        for dialect, counted in ((STANDARD, 1), (AITON, 0), (AITON, 1))
        for short in (0, 1)
    ),
    *(_attempt(dialect, f"varies and home == {dialect}") for dialect in (DAIRUI, KUNMING, JINCHENG)),
    *(_attempt(KUNMING, f"operation == {codes.SET_REPLY} and home == {KUNMING}", result_size=size) for size in (1, 2)),
    _attempt(STANDARD, f"operation == {codes.GET} and object_count > 1", valued_get=1),
]

BEFORE_OBJECTS: Layout = [When(f"dialect == {_CHOSEN}", [Value("dialect", "chosen")]), Value("failure", "0")]
# No other layout can help unless an attempt has met an object that has one.
BEFORE_VALUE = When(f"has_values and object in {(SYNC_TIME_ID, *TABLES)}", [Value("varies", "1")])

SET_RESULT = field("set_result", "Result", type="bytes", note="a first byte of 00 is success")
AFTER_VALUE = When(
    "result_size",
    [
        Value("failure", "failure or byte(0)"),
        Bytes(SET_RESULT, "result_size"),
        Check("1", findings.VARIANT_LAYOUT, "a set reply carries a result (Kunming)"),
    ],
)
SHORT_ERROR = f"not remaining and home == {DAIRUI}"
SHORT_ERROR_FINDING = Check("1", findings.VARIANT_LAYOUT, "the error reply has no index (dairui)")
