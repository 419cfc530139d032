"""Tells a number with a unit, such as "50 °C" or "8 bytes", from the bytes that it looks like.

The units are listed, since any other word may be a remark on a byte, as in "06 ACK".
"""

import re
from typing import Final

from trafana.capture.text.labels import read_label
from trafana.capture.text.notation import Convert

_UNITS: Final = frozenset(
    """°C °F °K ° ms μs µs us ns sec secs second seconds min mins minute minutes hour hours Hz kHz MHz GHz dB dBm mV kV
    mA kA mW kW Wh kWh MWh VA kVA var kvar VAC VDC volt volts amp amps Ω kΩ MΩ ohm ohms Pa hPa kPa MPa bar mbar psi ppm
    rpm lux mm cm km mph mg kg bps kbps Mbps baud Baud kB KB MB GB KiB MiB GiB bit bits frame frames packet packets
    error errors retries times degree degrees percent 摄氏度 度 秒 毫秒 次""".split()  # noqa: SIM905
)
# After a frame these may as well be a flag, a prompt or the start of an ASCII column.
_SIGNS: Final = frozenset("VWKms%‰$€£¥")
_WORD: Final = r"(°?[^\W\d]++|\S)(?!\w)"
_ALONE: Final = re.compile(rf"\d{{1,6}}+(?:[ ,~-]+\d{{1,6}}+)?+ ?[(\[]?{_WORD}")
"""One number or a range, and what may be its unit."""
_AFTER_BYTES: Final = re.compile(rf" ?{_WORD}(?! ?[=:\d])")
_COUNT: Final = re.compile(r"(?i) ?(?:bytes?\b|字节)")


def without_quantity(label: str, written: str, tail: str, convert: Convert) -> str:
    """What is left of the digits `written` for bytes. `label` stands before them, and `tail` after."""
    found = _ALONE.match(written + tail)
    if found and found.end() >= len(written) and ((unit := found[1]) in _UNITS or unit in _SIGNS):
        is_direction = read_label(unit).source.sender and not read_label(label).source.sender
        return written if is_direction or _is_spelled(written, unit, convert) else ""
    if _COUNT.match(tail):
        return written.rstrip("0123456789")
    found = _AFTER_BYTES.match(tail)
    return re.sub(r" \d+$", "", written) if found and found[1] in _UNITS else written


def _is_spelled(written: str, sign: str, convert: Convert) -> bool:
    """The sign is the byte's own character, as in "25 %"."""
    return len(sign) == 1 and sign.encode() in convert(written)
