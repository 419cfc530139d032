"""How RTZ-32 messages stand on the line."""

from collections.abc import Iterable

from trafana.schema import Delimited, Option, Xor
from trafana_dissectors.rtz32.codes import CODES, CONTROLS, ETX, STX

MAX_FRAME = 16384
_MARKER = 0x80
_CHECK = Xor(set_bits=_MARKER)

FRAMING = Delimited(STX, ETX, range(_MARKER, 0x100), _CHECK, min_size=2, max_size=MAX_FRAME, controls=bytes(CONTROLS))
# UNE 135401-4 has the same framing and check, so only the code tells the two apart.
EVIDENCE = f"byte(1) - {_MARKER} in {tuple(CODES)}"
TIMEOUT_OPTION = Option("rtz32.timeout", 2.0, "Seconds allowed for an answer; 0 turns the rule off")


def frame(code: int, body: Iterable[int] = ()) -> bytes:
    """A synthetic frame; the top bit of each byte is set here."""
    return bytes([STX, *_CHECK.append(bytes(byte | _MARKER for byte in (code, *body))), ETX])
