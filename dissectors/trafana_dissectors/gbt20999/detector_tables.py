"""The tables of detectors (C.6)."""

from trafana_dissectors.gbt20999.columns import NONE, Column, field, flags, index, number, seconds
from trafana_dissectors.gbt20999.signal_tables import group_mask
from trafana_dissectors.gbt20999.table import TableDefinition


def _volume(name: str, label: str, term: str) -> Column:
    return number(f"detector_data.{name}", label, term, names={255: ("overflow", "溢出")})


def _occupancy(name: str, label: str, term: str) -> Column:
    return number(name, label, term, "0..200", unit="%", scale=0.5)


DETECTOR = TableDefinition(
    "detector",
    "detector table",
    "车辆检测器参数定义表",
    "detector {key1}",
    [
        index("detector.number", "Detector", "检测器号", "1..48"),
        number("detector.call_phase", "Called phase", "请求相位", "0..16", names=NONE),
        flags(
            "detector.type",
            "Type",
            "类型参数",
            {
                7: ("call", "Call", "请求"),
                6: ("extend", "Extend", "感应"),
                5: ("tactical", "Tactical", "战术"),
                4: ("strategic", "Strategic", "战略"),
                3: ("ped_button", "Pedestrian button", "行人按钮"),
                2: ("bus", "Bus", "公交车"),
                1: ("bicycle", "Bicycle", "自行车"),
                0: ("vehicle", "Vehicle", "机动车"),
            },
        ),
        flags(
            "detector.direction",
            "Direction",
            "检测器方向",
            {
                7: ("northwest", "Northwest", "西北"),
                6: ("west", "West", "西"),
                5: ("southwest", "Southwest", "西南"),
                4: ("south", "South", "南"),
                3: ("southeast", "Southeast", "东南"),
                2: ("east", "East", "东"),
                1: ("northeast", "Northeast", "东北"),
                0: ("north", "North", "北"),
            },
        ),
        seconds("detector.delay", "Call delay", "请求有效时间"),
        flags(
            "detector.options",
            "Options",
            "选项参数",
            {
                5: ("queue", "Queue length", "排队长度"),
                4: ("speed", "Speed", "速度"),
                3: ("occupancy", "Occupancy", "占有率"),
                2: ("volume", "Volume", "流量"),
                1: ("key_lane", "Key lane", "关键车道"),
                0: ("classify", "Vehicle classes", "区分车型"),
            },
        ),
        number("detector.saturation_flow", "Saturation flow", "饱和流量", type="uint16"),
        _occupancy("detector.saturation_occupancy", "Saturation occupancy", "饱和占有率"),
    ],
    kind="detector",
)

DETECTOR_STATUS = TableDefinition(
    "detector_status",
    "detector status",
    "检测器状态表",
    "detector status group {key1}",
    [
        index("detector_status.group", "Group", "行号", "1..8"),
        *(
            group_mask(field(f"detector_status.{name}", label, term, style="hex"), "detector", "检测器", "members")
            for name, label, term in (("active", "Occupied", "检测器状态"), ("alarms", "In alarm", "检测器状态报警"))
        ),
    ],
    calm="all free",
)

DETECTOR_DATA = TableDefinition(
    "detector_data",
    "detector data",
    "交通检测数据表",
    "detector {key1}",
    [
        index("detector_data.number", "Detector", "行号", "1..48"),
        _volume("volume", "Volume", "总流量"),
        _volume("large_volume", "Large vehicles", "大型车流量"),
        _volume("small_volume", "Small vehicles", "小型车流量"),
        _occupancy("detector_data.occupancy", "Occupancy", "占有率"),
        number("detector_data.speed", "Speed", "速度", unit="km/h", note="unit assumed: table C.30 says km"),
        number("detector_data.vehicle_length", "Vehicle length", "车身长度", unit="m", scale=0.1),
    ],
    kind="detector",
    aspect="data",
    gist=("volumes", "detector_data.volume"),
)

DETECTOR_ALARM = TableDefinition(
    "detector_alarm",
    "detector alarms",
    "车辆检测器告警参数表",
    "detector {key1}",
    [
        index("detector_alarm.number", "Detector", "行号", "1..48"),
        flags(
            "detector_alarm.alarms",
            "Alarms",
            "检测器报警状态",
            {
                7: ("other", "Unknown fault", "未知故障"),
                4: ("configuration", "Configuration fault", "配置故障"),
                3: ("communications", "Communications fault", "通信故障"),
                2: ("erratic", "Erratic", "不稳定"),
                1: ("max_presence", "Occupied too long", "存在时间过长"),
                0: ("no_activity", "No activity", "不活动"),
            },
            "sub_object or detector_alarm.alarms",
        ),
        flags(
            "detector_alarm.loop_alarms",
            "Loop alarms",
            "感应线圈报警状态",
            {
                4: ("excessive_change", "Excessive change", "感应变化量超限"),
                3: ("low_inductance", "Low inductance", "电感不足"),
                2: ("open_loop", "Open loop", "线圈开路"),
                1: ("watchdog", "Watchdog fault", "Watchdog 故障"),
                0: ("other", "Unknown loop fault", "未知故障"),
            },
            "sub_object or detector_alarm.loop_alarms",
        ),
    ],
    kind="detector",
    aspect="alarms",
    notable="byte(1) or byte(2)",
    calm="no alarm",
)

TABLES = {0x9F: DETECTOR, 0xA0: DETECTOR_STATUS, 0xA1: DETECTOR_DATA, 0xA2: DETECTOR_ALARM}
