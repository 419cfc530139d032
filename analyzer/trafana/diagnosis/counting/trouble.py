"""Counts one kind of trouble, and keeps examples of it."""

from typing import Final

from trafana.model import Row

MAX_EXAMPLES: Final = 5
STRAYS: Final = 2
"""So many of anything prove nothing, however short the capture."""
BURST: Final = 8


class Trouble:
    """The occurrences of one kind of trouble. Those within `reach` requests of one another are a burst."""

    __slots__ = ("_burst", "_latest", "_reach", "count", "examples", "longest_burst")

    def __init__(self, reach: int) -> None:
        self.count = 0
        self.longest_burst = 0
        self.examples: tuple[tuple[Row, ...], ...] = ()
        """The first few and the last."""
        self._reach = reach
        self._burst = self._latest = 0

    def add(self, requests: int, *rows: Row) -> None:
        """`requests` is the number made so far."""
        self.count += 1
        self._burst = self._burst + 1 if requests - self._latest <= self._reach else 1
        self._latest = requests
        self.longest_burst = max(self.longest_burst, self._burst)
        self.examples = (*self.examples[: MAX_EXAMPLES - 1], rows)

    def matters(self, requests: int, share: float) -> bool:
        """It is too frequent, or too dense at some time, to be chance."""
        return self.count > STRAYS + share * requests or self.longest_burst >= BURST
