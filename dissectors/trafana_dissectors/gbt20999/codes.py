"""Numbers that the standard assigns, with their names in English and in its own words."""

from typing import Final

from trafana_dissectors.common.fields import Names

GET, SET, SET_NO_REPLY, TRAP, GET_REPLY, SET_REPLY, ERROR = range(7)
OPERATIONS: Final[Names] = {
    GET: ("get", "查询请求"),
    SET: ("set", "设置请求"),
    SET_NO_REPLY: ("set-no-reply", "设置请求,无应答"),
    TRAP: ("trap", "主动上报"),
    GET_REPLY: ("get reply", "查询应答"),
    SET_REPLY: ("set reply", "设置应答"),
    ERROR: ("error", "出错应答"),
}
ERRORS: Final[Names] = {
    1: ("message too long", "消息长度太长"),
    2: ("wrong type, object or index", "消息类型错误"),
    3: ("value out of range", "设置的对象值超出规定的范围"),
    4: ("message too short", "消息长度太短"),
    5: ("other error", "其他错误"),
}

MODE_FLASH: Final = 2
CONTROL_MODES: Final[Names] = {
    0: ("autonomous", "自主控制"),
    1: ("dark", "关灯"),
    MODE_FLASH: ("flash", "闪光"),
    3: ("all red", "全红"),
    6: ("actuated", "感应"),
    8: ("isolated optimization", "单点优化"),
    11: ("master-slave coordination", "主从线控"),
    12: ("system optimization", "系统优化"),
    13: ("intervention coordination", "干预线控"),
}
CONTROL_STATUSES: Final[Names] = {
    1: ("unknown", "未知模式"),
    2: ("system coordination", "系统协调控制"),
    3: ("master coordination", "主机协调控制"),
    4: ("manual panel", "手动面板控制"),
    5: ("time of day", "时段表控制"),
    6: ("cable coordination", "有缆协调"),
}
NOT_FLASHING: Final = 2
FLASH_STATUSES: Final[Names] = {
    1: ("flash of unknown cause", "未知的闪光原因"),
    NOT_FLASHING: ("not flashing", "当前不是处于闪光控制状态"),
    3: ("automatic flash", "自动闪光控制"),
    4: ("local manual flash", "本地手动黄闪"),
    5: ("fault monitor flash", "故障监视引起的闪光控制"),
    6: ("signal conflict flash", "信号冲突引起的闪光控制"),
    7: ("start-up flash", "启动时闪光控制"),
}
PATTERN_FLASH: Final = 254
MANUAL_PATTERNS: Final[Names] = {
    0: ("automatic", "切换到自动控制"),
    253: ("all red", "手动全红"),
    PATTERN_FLASH: ("flash", "手动闪光"),
}
SYSTEM_PATTERNS: Final[Names] = {
    0: ("local control", "系统放弃控制"),
    253: ("all red", "全红"),
    PATTERN_FLASH: ("flash", "闪光"),
    255: ("dark", "关灯"),
}
