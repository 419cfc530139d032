"""The tables of the controller as a unit: its modules, its calendar and its log (C.2.3, C.3, C.4)."""

from trafana.schema import Say, When
from trafana_dissectors.gbt20999 import codes
from trafana_dissectors.gbt20999.columns import Column, field, flags, index, length, mask, number, phrase, string
from trafana_dissectors.gbt20999.table import TableDefinition


def _text(name: str, label: str, term: str, kind: str = "text") -> tuple[Column, Column]:
    return length(f"{name}_length", f"{label} length", f"{term}长度"), string(field(name, label, term, type=kind))


def _moment(name: str, label: str, term: str) -> Column:
    note = "counts from power-up in a controller with no clock"
    return number(name, label, term, type="uint32", style="utc_seconds", note=note)


MODULE = TableDefinition(
    "module",
    "module table",
    "模块表",
    "module {key1}",
    [
        index("module.number", "Module", "模块表行号", "1..16"),
        *_text("module.device_node", "Device node", "模块设备节点", "bytes"),
        *_text("module.make", "Make", "模块制造商"),
        *_text("module.model", "Model", "模块型号"),
        *_text("module.version", "Version", "模块版本"),
        number(
            "module.type",
            "Type",
            "模块类型",
            "1..3",
            names={1: ("other", "其他"), 2: ("hardware", "硬件"), 3: ("software", "软件")},
        ),
    ],
)

SCHEDULE = TableDefinition(
    "schedule",
    "schedule table",
    "时基调度表",
    "schedule {key1}",
    [
        index("schedule.number", "Schedule", "调度计划号", "1..40"),
        mask(
            field("schedule.months", "Months", "调度月", type="uint16", style="hex"),
            field("schedule.months.month", "Month", "月"),
            range(1, 13),
        ),
        mask(
            field("schedule.days", "Weekdays", "调度日(按周)", style="hex", note="which day is 1 is not given"),
            field("schedule.days.day", "Weekday", "日"),
            range(1, 8),
        ),
        mask(
            field("schedule.dates", "Dates", "调度日(按月)", type="uint32", style="hex"),
            field("schedule.dates.date", "Date", "日"),
            range(1, 32),
        ),
        number("schedule.day_plan", "Day plan", "时段表号", names={0: ("unused", "本行无效")}),
    ],
)

_SAY_HOUR = [When("sub_object", phrase("hour {day_plan.hour}"), phrase("at {day_plan.hour:02d}"))]
_SAY_MINUTE = [When("sub_object", phrase("minute {day_plan.minute}"), [Say("{day_plan.minute:02d}", ":")])]
DAY_PLAN = TableDefinition(
    "day_plan",
    "day plan table",
    "时段表",
    "day plan {key1} event {key2}",
    [
        index("day_plan.number", "Day plan", "时段表号", "1..16"),
        index("day_plan.event", "Event", "时段事件号", "1..48", "key2"),
        number("day_plan.hour", "Hour", "开始执行时刻的整点数", "0..23", said=_SAY_HOUR),
        number("day_plan.minute", "Minute", "开始执行的整分数", "0..59", said=_SAY_MINUTE),
        number("day_plan.control_mode", "Control mode", "控制方式", "0..13", names=codes.CONTROL_MODES),
        number(
            "day_plan.pattern",
            "Pattern",
            "配时方案号",
            "0..32,254,255",
            names={0: ("none", "没有可执行方式"), 254: ("free", ""), 255: ("flash", "")},
        ),
        flags("day_plan.aux_function", "Auxiliary functions", "辅助功能输出", {3: ("dimming", "Dimming", "辉度控制")}),
        mask(
            field("day_plan.special_functions", "Special functions", "特殊功能输出", style="hex"),
            field("day_plan.special_functions.function", "Special function", "特殊功能"),
            range(8),
        ),
    ],
    indexes=2,
    counts=2,
    gist=("patterns", "day_plan.pattern"),
)

EVENT_CLASS = TableDefinition(
    "event_class",
    "event class table",
    "事件类型表",
    "event class {key1}",
    [
        index("event_class.number", "Event class", "事件类型编号", "1..255"),
        _moment("event_class.clear_time", "Cleared up to", "事件类型清除时间"),
        *_text("event_class.description", "Description", "事件类型描述"),
        number("event_class.log_rows", "Rows in the log", "在事件日志表中的事件的行数"),
    ],
)

EVENT_LOG = TableDefinition(
    "event_log",
    "event log",
    "事件日志表",
    "event {key2} of class {key1}",
    [
        index("event_log.class", "Event class", "事件类型编号", "1..255"),
        index("event_log.number", "Event", "事件流水号", "1..255", "key2"),
        _moment("event_log.time", "Detected", "事件被检测到的时间"),
        number("event_log.value", "Value", "事件值", type="uint32"),
    ],
    indexes=2,
)

TABLES = {0x85: MODULE, 0x8D: SCHEDULE, 0x8E: DAY_PLAN, 0x91: EVENT_CLASS, 0x92: EVENT_LOG}
