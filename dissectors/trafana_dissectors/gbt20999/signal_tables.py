"""The tables of phases, channels, timing and overlaps (C.5, C.8, C.9, C.13)."""

from trafana.schema import Check, Field, Value
from trafana_dissectors.gbt20999 import findings
from trafana_dissectors.gbt20999.columns import (
    NONE,
    Column,
    field,
    flags,
    index,
    length,
    mask,
    number,
    phase_list,
    seconds,
    tenths,
)
from trafana_dissectors.gbt20999.table import TableDefinition

_ASSUMED_ORDER = "bit 0 is assumed to be the lowest number"


def group_mask(own: Field, kind: str, term: str, when: str) -> Column:
    """The eight things of a status group. On its own it is always said, and in a row where `when` holds."""
    member = Field(f"{own.name}.{kind}", f"{kind.capitalize()} {own.label.lower()}", term)
    return mask(own, member, range(8), first="8 * key1 - 7", kind=kind, when=f"sub_object or {when}")


def _lamps(
    kind: str, term: str, title: str, groups: str, assumed: tuple[str, ...] = (), key: str = "行号"
) -> TableDefinition:
    name = f"{kind}_status"
    columns = [index(f"{name}.group", "Group", key, groups)]
    for colour, own_term in (("red", "红灯"), ("yellow", "黄灯"), ("green", "绿灯")):
        note = _ASSUMED_ORDER if colour in assumed else ""
        own = field(f"{name}.{colour}s", colour.capitalize(), f"{own_term}输出状态", style="hex", note=note)
        columns.append(group_mask(own, kind, term, "0" if colour == "red" else "members"))
    reds = columns[1]
    columns[1] = Column(reds.field, [reds.layout, Value("any_red", "any_red or members")], reds.cell)
    calm = "{'only red' if any_red else 'all dark'}"
    return TableDefinition(name, f"{kind} status", title, f"{kind} status group {{key1}}", columns, calm=calm)


def _phases(name: str, label: str, term: str, note: str = "") -> tuple[Column, Column]:
    """In the standard's two bytes, and in the four of a controller with 32 phases."""
    own = field(name, label, term, type="uint32", style="hex", note=note)
    member = field(f"{name}.phase", "Phase", "相位")
    return mask(own, member, range(16), size=2, kind="phase"), mask(own, member, range(32), kind="phase")


CONFLICTS, WIDE_CONFLICTS = _phases("conflict.phases", "Conflicts", "冲突相位")
STAGE_PHASES, WIDE_STAGE_PHASES = _phases("stage.phases", "Phases", "放行相位", _ASSUMED_ORDER)

PHASE = TableDefinition(
    "phase",
    "phase table",
    "相位参数表",
    "phase {key1}",
    [
        index("phase.number", "Phase", "相位号", "1..16"),
        seconds("phase.walk", "Walk", "行人过街绿灯的秒数"),
        seconds("phase.ped_clear", "Pedestrian clearance", "行人清空时间"),
        seconds("phase.min_green", "Minimum green", "最小绿灯时间"),
        tenths("phase.passage", "Passage", "单位绿灯延长时间"),
        seconds("phase.max_green1", "Maximum green", "最大绿灯时间 1"),
        seconds("phase.max_green2", "Second maximum green", "最大绿灯时间 2"),
        seconds("phase.fixed_green", "Fixed green", "弹性相位固定绿灯时间"),
        tenths("phase.green_flash", "Green flash", "绿闪时间"),
        flags(
            "phase.type",
            "Type",
            "相位类型",
            {
                7: ("fixed", "Fixed", "固定"),
                6: ("on_demand", "On demand", "待定"),
                5: ("flexible", "Flexible", "弹性"),
                4: ("key", "Key", "关键"),
                2: ("pedestrian", "Pedestrian", "行人"),
                1: ("bicycle", "Bicycle", "自行车"),
                0: ("vehicle", "Vehicle", "机动车"),
            },
        ),
        flags(
            "phase.options",
            "Options",
            "相位选项功能",
            {
                4: ("dual_entry", "Dual entry", "跟随同阶段相位放行"),
                3: ("ped_with_vehicle", "Pedestrians with vehicles", "行人跟随机动车"),
                2: ("with_stage", "Appears with its stage", "待定相位随同阶段出现"),
                1: ("mid_block", "Mid-block crossing", "路段行人过街"),
                0: ("enabled", "Enabled", "启用"),
            },
        ),
        number("phase.extension", "Extension field", "扩展字段"),
    ],
    kind="phase",
)
CONFLICT = TableDefinition(
    "conflict",
    "conflict table",
    "相位冲突表",
    "phase {key1}",
    [index("conflict.number", "Phase", "行号", "1..16"), CONFLICTS],
    kind="phase",
    aspect="conflicts",
)

CHANNEL = TableDefinition(
    "channel",
    "channel table",
    "通道参数表",
    "channel {key1}",
    [
        index("channel.number", "Channel", "通道号", "1..16"),
        number("channel.source", "Source phase", "通道控制的信号源", "0..16", names={0: ("unused", "通道未启用")}),
        flags(
            "channel.flash",
            "Flash",
            "Automatic Flash 时的通道状态",
            {
                3: ("alternate", "Second half-second", "闪光交替方式"),
                2: ("red", "Red", "红闪"),
                1: ("yellow", "Yellow", "黄闪"),
            },
            remark=", which a station must refuse",
        ).then(Check("channel.flash.red and channel.flash.yellow", findings.FLASH_BOTH, "channel {key1}")),
        number(
            "channel.control_type",
            "Control type",
            "通道控制类型",
            "1..4",
            names={
                1: ("other", "其他"),
                2: ("vehicle", "机动车"),
                3: ("pedestrian", "行人"),
                4: ("overlap", "跟随相位"),
            },
        ),
    ],
    kind="channel",
)

PATTERN = TableDefinition(
    "pattern",
    "pattern table",
    "配时方案表",
    "pattern {key1}",
    [
        index("pattern.number", "Pattern", "方案号", "1..32"),
        seconds("pattern.cycle_time", "Cycle", "周期时长"),
        seconds("pattern.offset_time", "Offset", "相位差"),
        number("pattern.coord_phase", "Coordinated phase", "协调相位", "0..16", names=NONE),
        number("pattern.stage_table", "Stage table", "阶段配时表号", "0..16", names={0: ("unused", "方案无效")}),
    ],
    gist=("cycles", "pattern.cycle_time"),
)
STAGE = TableDefinition(
    "stage",
    "stage table",
    "阶段配时表",
    "stage {key2} of table {key1}",
    [
        index("stage.table", "Stage table", "阶段配时方案号", "1..16"),
        index("stage.number", "Stage", "阶段号", "1..16", "key2"),
        STAGE_PHASES,
        seconds("stage.green", "Green", "阶段绿灯时间"),
        seconds("stage.yellow", "Yellow", "阶段黄灯时间"),
        seconds("stage.red", "Red", "阶段红灯时间"),
        flags("stage.options", "Options", "阶段选项参数", {0: ("actuated", "Actuated", "感应阶段")}),
    ],
    indexes=2,
    counts=2,
    gist=("greens", "stage.green"),
)

INCLUDED_PHASE = field("overlap.included_phase", "Included phase", "包含相位", valid="1..16")
MODIFIER_PHASE = field("overlap.modifier_phase", "Modifier phase", "修正相位", valid="1..16")
OVERLAP = TableDefinition(
    "overlap",
    "overlap table",
    "跟随相位表",
    "overlap {key1}",
    [
        index("overlap.number", "Overlap", "跟随相位表号", "1..8"),
        number(
            "overlap.type",
            "Type",
            "操作类型",
            "1..3",
            names={1: ("other", "其他"), 2: ("normal", "正常"), 3: ("minus green and yellow", "最小绿灯黄灯")},
        ),
        length("overlap.included_length", "Included phase count", "包含相位长度", "0..16"),
        phase_list(INCLUDED_PHASE, 16),
        length("overlap.modifier_length", "Modifier phase count", "修正相位长度", "0..16"),
        phase_list(MODIFIER_PHASE, 16),
        seconds("overlap.trail_green", "Trailing green", "尾部绿灯"),
        tenths("overlap.trail_yellow", "Trailing yellow", "尾部黄灯"),
        tenths("overlap.trail_red", "Trailing red", "尾部红灯"),
    ],
    kind="overlap",
)

PHASE_STATUS = _lamps("phase", "相位", "相位输出状态表", "1..2")
CHANNEL_STATUS = _lamps("channel", "通道", "通道输出状态表", "1..2", ("red",))
OVERLAP_STATUS = _lamps("overlap", "跟随相位", "跟随相位状态表", "1", ("red", "yellow", "green"), "状态组表号")

TABLES = {
    0x95: PHASE,
    0x96: PHASE_STATUS,
    0x97: CONFLICT,
    0xB0: CHANNEL,
    0xB1: CHANNEL_STATUS,
    0xC0: PATTERN,
    0xC1: STAGE,
    0xC8: OVERLAP,
    0xC9: OVERLAP_STATUS,
}
