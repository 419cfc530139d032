"""Tells a number with a unit, such as "50 °C" or "8 bytes", from the bytes that it looks like.

The units are listed, since any other word may be a remark on a byte, as in "06 ACK".
"""

import re
from typing import Final

from trafana.capture.text.labels import read_label
from trafana.capture.text.notation import Convert

_PLAIN_UNITS: Final = (
    r"[°º] ?[CFK]|°|[mμµun]s|secs?|seconds?|mins?|minutes?|hours?|[kMG]?Hz|dB[mμµ]?V?|[mk][VAWmg]|[kM]?Wh|k?VA"
    r"|k?[Vv][Aa][Rr]|V ?[AD]C|[kM]?Ω|ohms?|volts?|amps?|[hkM]?Pa|m?bar|psi|ppm|rpm|lux|cm|km/h|mph|[kM]?bps|[Bb]aud"
    r"|[kKMG]i?B|bits?|frames?|packets?|errors?|retries|times|degrees?|percent|摄氏度|度|毫?秒|次"
)
# After a frame these may as well be a flag, a prompt or the start of an ASCII column.
_SIGNS: Final = "[VWKms%‰$€£¥]"
_UNIT: Final = rf" ?[(\[]?(?P<unit>{_PLAIN_UNITS}|{_SIGNS})(?!\w)"
_ALONE: Final = re.compile(rf"\d{{1,6}}(?:[ ,~-]+\d{{1,6}})?{_UNIT}")
"""One number or a range."""
_AFTER_BYTES: Final = re.compile(rf" ?(?:{_PLAIN_UNITS})(?!\w| ?[=:\d])")
_COUNT: Final = re.compile(r"(?i) ?(?:bytes?\b|字节)")


def without_quantity(label: str, written: str, tail: str, convert: Convert) -> str:
    """What is left of the digits `written` for bytes. `label` stands before them, and `tail` after."""
    if (found := _ALONE.match(written + tail)) and found.end() >= len(written):
        unit = found["unit"]
        is_direction = read_label(unit).source.sender and not read_label(label).source.sender
        return written if is_direction or _is_spelled(written, unit, convert) else ""
    if _COUNT.match(tail):
        return written.rstrip("0123456789")
    return re.sub(r" \d+$", "", written) if _AFTER_BYTES.match(tail) else written


def _is_spelled(written: str, sign: str, convert: Convert) -> bool:
    """The sign is the byte's own character, as in "25 %"."""
    return len(sign) == 1 and sign.encode() in convert(written)
