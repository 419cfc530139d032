"""The stray byte that an RS-485 driver leaves as it takes or releases the line."""

from typing import Final

from trafana.model import Notify, Row

# One low pulse of any length, as a receiver reads it.
_PULSES: Final = bytes(0xFF << width & 0xFF for width in range(9))
_LONGEST: Final = 2
"""Bytes: one stray after a frame, and one before the next."""
# The score rises with each stray byte and falls with each frame, so only a line that has a stray with every
# third frame or so gets the hint.
_STRAY, _FRAME, _HINT_AT = 4, 1, 9


def _looks_stray(row: Row) -> bool:
    return row.link is None and len(row.raw) <= _LONGEST and not row.raw.strip(_PULSES)


class StrayBytes:
    """Explains them once, and from then on can leave them out."""

    def __init__(self, notify: Notify, *, hide: bool) -> None:
        self._notify = notify
        self._hide = hide
        self._score = 0
        self._explained = False
        self._since_frame = _LONGEST

    def sift(self, rows: list[Row]) -> list[Row]:
        kept = []
        for row in rows:
            if row.link:
                self._since_frame, self._score = 0, max(self._score - _FRAME, 0)
            else:
                self._since_frame += 1
                if self._since_frame <= _LONGEST and _looks_stray(row):
                    self._count(row)
                    if self._explained and self._hide and not row.marks:
                        continue
            kept.append(row)
        return kept

    def _count(self, row: Row) -> None:
        self._score += _STRAY
        if self._score >= _HINT_AT and not self._explained:
            self._explained = True
            fate = "; from here on such bytes are not shown, but -w saves them" * self._hide
            self._notify(
                f"a stray byte ({row.raw[:1].hex().upper()}) comes beside the frames, as when an RS-485 driver "
                f"switches on or off on a pair without bias; it does no harm{fate}"
            )
