"""The data dictionary, class by class.

A line has the addresses within the class (object.attribute), the field's name, its words in English and in Chinese,
and its form.
"""

from typing import Final

from trafana_dissectors.gbt20999_2017 import codes
from trafana_dissectors.gbt20999_2017.forms import (
    I8,
    I32,
    TIME,
    U8,
    U16,
    U32,
    ValueForm,
    bit_set,
    chain,
    named,
    octets,
    text,
)

Definition = tuple[str, str, str, str, ValueForm]

_ONE_SOURCE = "from one implementation only"
_UNIT_OF_ONE_SOURCE = f"the unit is {_ONE_SOURCE}"
_S8, _S16, _S32 = (form.but(unit="s", note=_UNIT_OF_ONE_SOURCE) for form in (U8, U16, U32))
_YES, _LIGHT, _MODE = named(codes.YES), named(codes.LIGHTS), named(codes.MODES)
_IPV4, _IPV6 = octets(4, style="ip_address"), octets(16, style="ip_address")
_PLAN, _STAGE = U8._replace(names="plan"), U8._replace(names="stage")
_LOWEST_WINS = U8.but(note=f"the lowest wins, {_ONE_SOURCE}")
_FAULT_BITS = octets(8, note="a bit for each fault; implementations differ in their order")


def _steps(first: int, name: str, words: str, term: str) -> list[Definition]:
    """Three lights, each with its time, through which a phase gains or loses the right of way."""
    return [
        (f"2.{first + 2 * step + place}", f"{name}_{part}{step + 1}", f"{words} {part} {step + 1}", term, form)
        for step in range(3)
        for place, (part, form) in enumerate((("light", _LIGHT), ("time", _S8)))
    ]


def _calls(first: int, prefix: str, words: str, term: str) -> list[Definition]:
    """Priority calls and emergency calls have the same three objects."""
    settings, states = first + 1, first + 2
    return [
        (f"{first}.0", f"{prefix}count", f"number of {words} calls", f"实际{term}数量", U8),
        (f"{settings}.1 {states}.1", f"{prefix}number", "number", f"{term}编号", U8),
        (f"{settings}.2", f"{prefix}stage", "stage", "申请相位阶段", _STAGE),
        (f"{settings}.3", f"{prefix}level", "level", "优先级", U8 if prefix else _LOWEST_WINS),
        (f"{settings}.4", f"{prefix}masked", "masked", "屏蔽", _YES),
        (f"{states}.2", f"{prefix}requested", "requested", "申请状态", _YES),
        (f"{states}.3", f"{prefix}running", "running", "执行状态", _YES),
    ]


_DEVICE: list[Definition] = [
    ("1.0", "maker", "maker", "制造厂商", text(128)),
    ("2.0", "version", "device version", "设备版本", octets(4, note=f"hardware 2, software 2, {_ONE_SOURCE}")),
    ("3.0", "serial", "serial number", "设备编号", text(16)),
    ("4.0", "made", "date made", "出厂日期", TIME),
    ("5.0", "configured", "date configured", "配置日期", TIME),
]
_BASE: list[Definition] = [
    ("1.0", "location", "location", "安装路口", text(128)),
    ("2.1", "ipv4_address", "IPv4 address", "信号机IPV4网络配置", _IPV4),
    ("2.2", "ipv4_mask", "IPv4 mask", "信号机IPV4网络配置", _IPV4),
    ("2.3", "ipv4_gateway", "IPv4 gateway", "信号机IPV4网络配置", _IPV4),
    ("3.1", "centre_ipv4_address", "centre's IPv4 address", "上位机IP地址", _IPV4),
    ("3.2 9.2", "centre_port", "centre's port", "通信端口", U16),
    ("3.3 9.3", "centre_link", "link to the centre", "通信类型", named(codes.LINKS)),
    ("4.0", "time_zone", "time zone", "时区", I32.but(note="in seconds or in hours")),
    ("5.0", "controller", "controller's number", "信号机ID", U32),
    ("6.0", "junctions", "number of junctions", "控制路口数量", U8),
    ("7.0", "gps_clock", "GPS clock", "GPS时钟标志", _YES),
    ("8.1", "ipv6_address", "IPv6 address", "信号机IPV6网络配置", _IPV6),
    ("8.2", "ipv6_mask", "IPv6 mask", "信号机IPV6网络配置", _IPV6),
    ("8.3", "ipv6_gateway", "IPv6 gateway", "信号机IPV6网络配置", _IPV6),
    ("9.1", "centre_ipv6_address", "centre's IPv6 address", "上位机IP地址", _IPV6),
]
_LIGHT_GROUP: list[Definition] = [
    ("1.0", "count", "number of light groups", "实际灯组数", U8),
    ("2.1 4.1", "number", "number", "灯组编号", U8),
    ("2.2", "type", "type", "灯组类型", named(codes.GROUPS)),
    ("3.1 3.2", "state", "state", "灯组状态", _LIGHT.but(measured=True)),
    ("4.2", "masked", "masked", "屏蔽", _YES),
    ("4.3", "disabled", "disabled", "禁止", _YES),
]
_PHASE: list[Definition] = [
    ("1.0", "count", "number of phases", "实际相位数", U8),
    ("2.1 3.1", "number", "number", "相位编号", U8),
    ("2.2", "light_groups", "light groups", "相位的灯组", bit_set(8)),
    *_steps(3, "lose", "losing", "失去路权过渡灯色"),
    *_steps(9, "gain", "gaining", "获得路权过渡灯色"),
    *_steps(15, "startup_gain", "start-up gaining", "开机获得路权"),
    *_steps(21, "startup_lose", "start-up losing", "开机失去路权"),
    ("2.27", "min_green", "minimum green", "最小绿时间", _S16),
    ("2.28", "max_green1", "maximum green 1", "最大绿时间", _S16),
    ("2.29", "max_green2", "maximum green 2", "最大绿时间", _S16),
    ("2.30", "extension", "green extension", "延长绿时间", U16.but(note="in s or in 0.1 s: implementations differ")),
    ("2.31", "demand", "demand", "相位的需求", bit_set(8, note=f"a detector, {_ONE_SOURCE}")),
    ("3.2", "masked", "masked", "屏蔽", _YES),
    ("3.3", "disabled", "disabled", "禁止", _YES),
]
_DETECTOR: list[Definition] = [
    ("1.0", "count", "number of detectors", "实际检测器数", U8),
    ("2.1 3.1", "number", "number", "检测器编号", U8),
    ("2.2", "type", "type", "检测器类型", named(codes.DETECTORS)),
    ("2.3", "volume_period", "volume period", "流量采集周期", _S16),
    ("2.4", "occupancy_period", "occupancy period", "占有率采集周期", _S16),
    ("2.5", "location", "location", "安装位置", text(128)),
    ("3.2", "presence", "occupied", "车辆存在状态", _YES.but(measured=True)),
    ("3.3", "speed", "vehicle speed", "车辆速度", U8),
    ("3.4", "vehicle_type", "vehicle type", "车辆类型", named(codes.VEHICLES)),
    ("3.5", "plate", "vehicle plate", "车辆号牌", text(16)),
    ("3.6", "queue_length", "queue length", "排队长度", U16.but(unit="m", note=_UNIT_OF_ONE_SOURCE)),
]
_STAGES: list[Definition] = [
    ("1.0", "count", "number of stages", "实际相位阶段数", U8),
    ("2.1 3.1 4.1", "number", "number", "相位阶段编号", U8),
    ("2.2", "phases", "phases", "相位阶段的相位", bit_set(8)),
    ("2.3", "late_start", "late start by phase", "晚启动时间", chain(64, _S8)),
    ("2.4", "early_end", "early end by phase", "早结束时间", chain(64, _S8)),
    ("3.2", "state", "state", "相位阶段状态", named(codes.STAGES)),
    ("3.3", "elapsed", "time elapsed", "已运行时间", _S32._replace(also_size=2)),
    ("3.4", "remaining", "time remaining", "剩余时间", _S32._replace(also_size=2)),
    ("4.2", "software_demand", "software demand", "软件需求", _YES),
    ("4.3", "masked", "masked", "屏蔽", _YES),
    ("4.4", "disabled", "disabled", "禁止", _YES),
]
_SAFETY: list[Definition] = [
    ("1.1 2.1", "phase", "number", "相位编号", U8),
    ("1.2", "conflicts", "conflicting phases", "冲突相位序列", bit_set(8)),
    ("2.2", "intergreen", "intergreen by phase", "绿间隔时间序列", chain(64, U8, note="in s or in 0.1 s")),
]
_PLANS: list[Definition] = [
    ("1.0", "count", "number of plans", "实际方案数", U8),
    ("2.1", "number", "number", "方案编号", U8),
    ("2.2", "junction", "junction", "路口序号", U8),
    ("2.3", "cycle", "cycle", "方案周期", U32.but(unit="s")),
    ("2.4", "coordinated_stage", "coordinated stage", "协调序号", U8),
    ("2.5", "offset", "offset", "相位差时间", U16.but(unit="s")),
    ("2.6", "stages", "stages", "相位阶段链", chain(16, U8)),
    ("2.7", "stage_times", "stage times", "相位阶段时间链", chain(16, U16, unit="s")),
    ("2.8", "stage_types", "stage appearance", "出现类型链", chain(16, named(codes.APPEARANCES))),
]
_CONSTRAINT = f"0 direct, 255 barred, else by way of that stage, {_ONE_SOURCE}"
_TRANSITION: list[Definition] = [
    ("1.1", "stage", "number", "相位阶段编号", U8),
    ("1.2", "constraints", "transitions by stage", "过渡约束值", chain(64, U8, note=_CONSTRAINT)),
]
_START_TIMES = chain(48, U16, style="hex", note="an hour and a minute, in an order that is not proven")
_ACTIONS = chain(48, U16, style="hex", note=f"a type and a parameter, {_ONE_SOURCE}")
_DAY_PLAN: list[Definition] = [
    ("1.0", "count", "number of day plans", "实际日计划数量", U8),
    ("2.1", "number", "number", "日计划编号", U8),
    ("2.2", "junction", "junction", "路口序号", U8),
    ("2.3", "start_times", "start times", "时段开始时间链", _START_TIMES),
    ("2.4", "plans", "plans", "时段执行方案链", chain(48, U8)),
    ("2.5", "modes", "modes", "时段运行模式链", chain(48, _MODE)),
    *((f"2.{5 + each}", "actions", f"actions, chain {each}", "时段动作链", _ACTIONS) for each in range(1, 9)),
]
_SCHEDULE: list[Definition] = [
    ("1.0", "count", "number of schedules", "实际调度表数量", U8),
    ("2.1", "number", "number", "调度表编号", U8),
    ("2.2", "junction", "junction", "路口序号", U8),
    ("2.3", "priority", "priority", "优先级", _LOWEST_WINS),
    ("2.4", "weekdays", "weekdays", "星期值", bit_set(1, 0, note=f"0 is Sunday, {_ONE_SOURCE}")),
    ("2.5", "months", "months", "月份值", bit_set(2, 0)),
    ("2.6", "days", "days", "日期值", bit_set(4)),
    ("2.7", "day_plan", "day plan", "日计划", U8._replace(names="day plan")),
]
_STATUS: list[Definition] = [
    ("1.1", "detectors", "detector faults", "检测器状态", _FAULT_BITS),
    ("1.2", "modules", "module faults", "模块状态", _FAULT_BITS),
    ("1.3", "door", "cabinet door", "机柜门状态", U8),
    ("1.4", "voltage", "voltage", "电压", U16.but(unit="V", note=_UNIT_OF_ONE_SOURCE)),
    ("1.5", "current", "current", "电流", U16.but(unit="A", scale=0.1, note=_UNIT_OF_ONE_SOURCE)),
    ("1.6", "temperature", "temperature", "温度", I8.but(note="assumed signed")),
    ("1.7", "humidity", "humidity", "湿度", U8),
    ("1.8", "water", "water in the cabinet", "水浸", _YES),
    ("1.9", "smoke", "smoke in the cabinet", "烟雾", _YES),
    ("1.10", "utc", "standard time", "标准时间", TIME),
    ("1.11", "local_time", "local time", "本地时间", TIME),
    ("2.1", "junction", "number", "路口序号", U8),
    ("2.2", "mode", "mode", "运行模式", _MODE),
    ("2.3", "plan", "plan", "当前方案", _PLAN),
    ("2.4", "stage", "stage", "当前相位阶段", _STAGE),
]
_TRAFFIC: list[Definition] = [
    ("1.0", "presence", "occupied detectors", "实时数据", bit_set(8)),
    ("2.1", "detector", "number", "检测器编号", U8),
    ("2.2", "volume", "volume", "流量", U16),
    ("2.3", "occupancy", "occupancy", "占有率", U8),
    ("2.4", "speed", "mean speed", "平均速度", U16.but(unit="km/h", note=_UNIT_OF_ONE_SOURCE)),
]
_ALARM: list[Definition] = [
    ("1.0", "count", "number of alarms", "报警数量", U32),
    ("2.1", "number", "number", "报警编号", U32),
    ("2.2", "type", "type", "报警类型", named(codes.ALARMS)),
    ("2.3", "value", "value", "报警值", U8),
    ("2.4", "time", "time", "报警时间", TIME),
]
_FAULT: list[Definition] = [
    ("1.0", "count", "number of faults", "故障记录数", U32),
    ("2.1", "number", "number", "故障记录编号", U32),
    ("2.2", "type", "type", "故障类型", named(codes.FAULTS)),
    ("2.3", "time", "time", "发生时间", TIME),
    ("2.4", "action", "action", "故障动作", named(codes.ACTIONS)),
]
_CONTROL: list[Definition] = [
    ("1.1", "junction", "number", "路口ID", U8),
    ("1.2", "stage", "ordered stage", "指定相位阶段", _STAGE),
    ("1.3", "plan", "ordered plan", "指定方案", _PLAN),
    ("1.4", "mode", "ordered mode", "指定运行模式", _MODE),
]
_COMMANDS = "0 cancel, 1 flashing yellow, 2 all red, 3 lamps on, 4 lamps off, 5 restart; its place is not proven"
_COMMAND: list[Definition] = [("1.0", "value", "command", "命令值", octets(16, note=_COMMANDS))]

CLASSES: Final[dict[int, tuple[str, list[Definition]]]] = {
    1: ("device", _DEVICE),
    2: ("base", _BASE),
    3: ("light_group", _LIGHT_GROUP),
    4: ("phase", _PHASE),
    5: ("detector", _DETECTOR),
    6: ("stage", _STAGES),
    7: ("safety", _SAFETY),
    8: ("priority", [*_calls(1, "", "priority", "优先"), *_calls(4, "emergency_", "emergency", "紧急")]),
    9: ("plan", _PLANS),
    10: ("transition", _TRANSITION),
    11: ("day_plan", _DAY_PLAN),
    12: ("schedule", _SCHEDULE),
    13: ("status", _STATUS),
    14: ("traffic", _TRAFFIC),
    15: ("alarm", _ALARM),
    16: ("fault", _FAULT),
    17: ("control", _CONTROL),
    18: ("command", _COMMAND),
}

TABLES: Final = {
    "light group": ((3, 2), (3, 3), (3, 4)),
    "junction": ((13, 2), (17, 1)),
    "detector": ((5, 2), (5, 3), (14, 2)),
    "stage": ((6, 2), (6, 3), (6, 4), (10, 1)),
    "phase": ((4, 2), (4, 3), (7, 1), (7, 2)),
    "priority call": ((8, 2), (8, 3)),
    "emergency call": ((8, 5), (8, 6)),
    "plan": ((9, 2),),
    "day plan": ((11, 2),),
    "schedule": ((12, 2),),
    "alarm": ((15, 2),),
    "fault": ((16, 2),),
}
"""What an element is, and the objects (class, object) whose rows are such."""
