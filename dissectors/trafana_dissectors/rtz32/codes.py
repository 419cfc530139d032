"""The numbers of RTZ-32 and their names: in English, then in the specification's words."""

from trafana_dissectors.common.fields import Names

STX, ETX = 0x02, 0x03
ACK, TRON, TROFF, DC1, DC3, NACK, DET, HTR, SYNC = 0x06, 0x0E, 0x0F, 0x11, 0x13, 0x15, 0x20, 0x33, 0x40

LOCAL_MODE, COMPUTER_MODE, DETECTORS, RECORDING_ON, RECORDING_OFF, PLAN, STATUS, CLOCK, SET_CLOCK = range(0x31, 0x3A)
WATCH_DETECTOR, UNWATCH_DETECTOR, READ_TABLE, WRITE_TABLE, VERSION, FORCE_PLAN = 0x3A, 0x3B, 0x3C, 0x3E, 0x3F, 0x41
FLASH, COLOURS, CLEAR_ALARMS = range(0x43, 0x46)
SILENCE, RESUME, RESET, RESET_ORDERS, COUNTERS, GROUPS = range(0x4B, 0x51)
WATCH_JUNCTION, UNWATCH_JUNCTION, OPERATING_MODE = 0x52, 0x53, 0x55
GROUP, WATCH_GROUP, UNWATCH_GROUP, ALARMS = range(0x57, 0x5B)
FULL_RESET, TRAM_RELEASED = 0x5D, 0x60
TRAM_SIGNALS = (0x61, 0x62, 0x63, 0x64)
RESEND_ALARMS = 0x0F

CODES: Names = {
    LOCAL_MODE: ("local mode", "modo local"),
    COMPUTER_MODE: ("computer mode", "modo ordenador"),
    DETECTORS: ("detector data", "petición de detectores sin borrado"),
    RECORDING_ON: ("recording on", "grabación ON"),
    RECORDING_OFF: ("recording off", "grabación OFF"),
    PLAN: ("plan and offset", "petición de plan y desfase"),
    STATUS: ("status", "estado"),
    CLOCK: ("clock", "petición de hora y de fecha"),
    SET_CLOCK: ("set clock", "grabación de hora y de fecha"),
    WATCH_DETECTOR: ("detector reports on", "detector en tiempo real ON"),
    UNWATCH_DETECTOR: ("detector reports off", "detector en tiempo real OFF"),
    READ_TABLE: ("read table", "petición de tabla"),
    WRITE_TABLE: ("write table", "grabación de tabla"),
    VERSION: ("version", "petición versión"),
    FORCE_PLAN: ("force plan", "forzadura de plan y desfase"),
    FLASH: ("go to flashing", "puesta destellos ordenador"),
    COLOURS: ("go to colours", "puesta colores ordenador"),
    CLEAR_ALARMS: ("clear alarms", "borrado de alarmas"),
    SILENCE: ("stop transmitting", "silencio comunicaciones"),
    RESUME: ("resume transmitting", "retorno comunicaciones"),
    RESET: ("reset the controller", "reset regulador"),
    RESET_ORDERS: ("reset orders", "reset de órdenes"),
    COUNTERS: ("cycle counters", "petición contadores"),
    GROUPS: ("signal groups", "petición de grupos"),
    WATCH_JUNCTION: ("junction reports", "cruce tiempo real ON"),
    UNWATCH_JUNCTION: ("junction reports off", "cruce tiempo real OFF"),
    OPERATING_MODE: ("operating mode", "modo funcionamiento ordenador"),
    GROUP: ("group state", "petición grupo N"),
    WATCH_GROUP: ("group reports", "grupo tiempo real ON"),
    UNWATCH_GROUP: ("group reports off", "grupo tiempo real OFF"),
    ALARMS: ("detailed alarms", "alarmas detalladas"),
    FULL_RESET: ("full reset", "reset real"),
    TRAM_RELEASED: ("tram detector released", "desactivación detectores tranvía"),
    **{code: (f"tram signal {code & 7}", f"grupo TW {code & 7}") for code in TRAM_SIGNALS},
}

ANSWERED_WITH_STATUS = (
    *(LOCAL_MODE, COMPUTER_MODE, RECORDING_ON, RECORDING_OFF, FLASH, COLOURS),
    *(RESUME, RESET, RESET_ORDERS, FULL_RESET),
)
STORED_UNDER_LOCAL_CONTROL = (FORCE_PLAN, FLASH, COLOURS)
ANSWERED_IN_KIND = (DETECTORS, PLAN, STATUS, CLOCK, READ_TABLE, WRITE_TABLE, VERSION, COUNTERS, GROUPS, GROUP)

SUBCODES: Names = {
    1: ("table checksum error", "error cheksum tablas"),
    2: ("green conflict", "incompatibilidades verde"),
    3: ("not-red conflict", "incompatibilidades no rojo"),
    4: ("output fault", "salidas grupos"),
    5: ("board fault", "placas salidas, entradas"),
    6: ("flashing for a red lamp", "destellos por lámpara roja"),
    7: ("green lamp out", "lámpara verde fundida"),
    8: ("amber lamp out", "lámpara ámbar fundida"),
    9: ("red lamp out", "lámpara roja fundida"),
    10: ("tram lamp out", "lámpara fundida grupos TW"),
    RESEND_ALARMS: ("resend all active alarms", "reenvío automático"),
}

GROUP_COUNT = 32
STATES: Names = {
    0: ("off", "apagado"),
    1: ("green", "verde"),
    2: ("amber", "ámbar"),
    3: ("red", "rojo"),
    4: ("flashing green", "verde intermitente"),
    5: ("flashing amber", "ámbar intermitente"),
    6: ("flashing red", "rojo intermitente"),
    7: ("flashing green and flashing amber", "verde int./ámbar int."),
    8: ("flashing red and flashing amber", "rojo int./ámbar int."),
    9: ("green and flashing amber", "verde/ámbar int."),
    10: ("red and flashing amber", "rojo/ámbar int."),
    11: ("double flashing amber (green and amber outputs)", "ámbar int. doble, sal. verde-ámbar"),
    12: ("double flashing amber (amber and red outputs)", "ámbar int. doble, sal. ámbar-rojo"),
    13: ("red and fast flashing amber", "rojo/ámbar int. rápido"),
    14: ("amber and red", "ámbar/rojo"),
    15: ("fast flashing green", "verde intermitente rápido"),
    16: ("green and amber", "verde/ámbar"),
    17: ("green and red", "verde/rojo"),
    18: ("green, amber and red", "verde/ámbar/rojo"),
    20: ("green with demand (slow flashing amber)", "verde, con demanda"),
    21: ("slow flashing green with demand (slow flashing amber)", "verde intermitente lento, con demanda"),
    22: ("fast flashing green with demand (slow flashing amber)", "verde intermitente rápido, con demanda"),
    23: ("red with demand (slow flashing amber)", "rojo, con demanda"),
    0x1F: ("all flashing", "todos los grupos intermitentes"),
    0x2F: ("all amber", "todos los grupos ámbar fijo"),
    0x3F: ("all red", "todos los grupos rojo fijo"),
    0x4F: ("all off", "todos los grupos apagados"),
}

TRAM_DETECTORS: Names = {
    0: ("DA", "da"),
    1: ("DP1", "dp1"),
    2: ("DP2", "dp2"),
    3: ("DP3", "dp3"),
    4: ("DP4", "dp4"),
    5: ("DS", "ds"),
    6: ("cancel", "DC, cancelación"),
    7: ("emergency", "DE, emergencia"),
    8: ("contraflow emergency", "DEC, emergencia contravía"),
    9: ("railway", "DF, ferroviaria"),
}
TRAM_DEMANDS: Names = {
    11: ("normal demand", "DTN"),
    12: ("degraded demand", "DTD"),
    13: ("degraded contraflow demand", "DTDC"),
    14: ("end of demand", "DTF"),
}
INHIBIT_CAUSES: Names = {2: ("time", "tiempo"), 3: ("input", "entrada")}


def _tram_controls() -> dict[int, tuple[str, str]]:
    names = {}
    for group in range(1, 5):
        tram, row = f"tram group {group}", (group + 3) << 4
        for number, (words, term) in TRAM_DETECTORS.items():
            names[row + number + 1] = f"{tram} {words} detector on", f"{term.partition(',')[0].upper()} TW{group}"
        for number, (words, term) in TRAM_DEMANDS.items():
            names[row + number] = f"{tram} {words}", f"{term} TW{group}"
        for cause, (words, term) in INHIBIT_CAUSES.items():
            letters = f"ID{term[0].upper()} TW{group}"
            names[cause << 4 | group] = f"{tram} inhibition by {words} starts", f"I{letters}"
            names[cause << 4 | group + 4] = f"{tram} inhibition by {words} ends", f"F{letters}"
    return names


TRAM_CONTROLS: Names = _tram_controls()
MASTER_CONTROLS: Names = {
    DC1: ("communications on", "DC1"),
    DC3: ("communications off", "DC3"),
    DET: ("request and clear the detector data", "DET"),
    HTR: ("real-time clock", "HTR"),
    SYNC: ("synchronize", "SIN"),
}
DEVICE_CONTROLS: Names = {
    TRON: ("detector on", "TRON"),
    TROFF: ("detector off", "TROFF"),
    SYNC: ("synchronism received", "SINCRO"),
    0x50: ("offset synchronism received", "SINCROD"),
    0x60: ("cycle starts", "INICICLO"),
    **TRAM_CONTROLS,
}
CONTROLS: Names = {
    ACK: ("acknowledged", "ACK"),
    NACK: ("not understood", "NACK"),
    **MASTER_CONTROLS,
    **DEVICE_CONTROLS,
    **{
        both: (
            f"{MASTER_CONTROLS[both][0]}, or {DEVICE_CONTROLS[both][0]}",
            f"{MASTER_CONTROLS[both][1]} / {DEVICE_CONTROLS[both][1]}",
        )
        for both in (HTR, SYNC)
    },
}
