"""Tells a number with a unit, such as "50 °C" or "8 bytes", from the bytes that it looks like.

The units are listed, since any other word may be a remark on a byte, as in "06 ACK" or "45 frame error". In doubt the
digits stay bytes: one too many shows as noise, but one too few would spoil a good frame.
"""

import re
from typing import Final

from trafana.capture.text.labels import read_label
from trafana.capture.text.notation import Convert

_UNITS: Final = frozenset(
    """°C °F °K ° ms μs µs us ns secs seconds mins minutes hours Hz kHz MHz GHz dB dBm mV kV mA kA mW kW Wh kWh MWh VA
    kVA kvar VAC VDC volts amps Ω kΩ MΩ ohm ohms Pa hPa kPa MPa mbar psi ppm rpm lux mm cm km mph mg kg bps kbps Mbps
    kB KB MB GB KiB MiB GiB degrees percent 摄氏度 度 秒 毫秒 次""".split()  # noqa: SIM905
)
# After a frame these may as well be a flag, a prompt, or the start of an ASCII column or a remark.
_UNITS_OF_A_LONE_NUMBER: Final = _UNITS.union(
    "V W K m s % ‰ $ € £ ¥ sec min var bar baud Baud bits frames packets errors retries times".split()  # noqa: SIM905
)
_NUMBER: Final = r"(?!0\d)\d{1,6}+"  # a leading zero shows a byte
_WORD: Final = r"(°?[^\W\d]++|\S)(?!\w)"
_ALONE: Final = re.compile(rf"{_NUMBER}(?:[,~-]\d{{1,6}}+)?+ ?[(\[]?{_WORD}")
"""One number or a range, and what may be its unit."""
_AFTER_BYTES: Final = re.compile(rf" ?{_WORD}(?! ?[=:\d])")
_LAST_NUMBER: Final = re.compile(rf" {_NUMBER}$")
_COUNT: Final = re.compile(r"(?i) ?(?:bytes?\b|字节)")


def without_quantity(label: str, written: str, tail: str, convert: Convert) -> str:
    """What is left of the digits `written` for bytes. `label` stands before them, and `tail` after."""
    found = _ALONE.match(written + tail)
    if found and found.end() >= len(written) and (unit := found[1]) in _UNITS_OF_A_LONE_NUMBER:
        is_direction = read_label(unit).source.sender and not read_label(label).source.sender
        return written if is_direction or _is_spelled(written, unit, convert) else ""
    if _COUNT.match(tail):
        return written.rstrip("0123456789")
    found = _AFTER_BYTES.match(tail)
    if found and found[1] in _UNITS and not _is_spelled(written, found[1], convert):
        return _LAST_NUMBER.sub("", written)
    return written


def _is_spelled(written: str, sign: str, convert: Convert) -> bool:
    """The sign is a byte's own character, as in "25 %", or in "80 €" on Windows."""
    return len(sign) == 1 and sign in convert(written).decode("cp1252", "ignore")
