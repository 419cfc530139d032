"""Counts one kind of trouble, and keeps examples of it."""

from dataclasses import dataclass
from functools import cache
from typing import Final

from trafana.model import Row

MAX_EXAMPLES: Final = 5
STRAYS: Final = 2
"""So many of anything prove nothing, however short the capture."""
BURST: Final = 8


@dataclass(eq=False, slots=True)
class Trouble:
    """The occurrences of one kind of trouble. Those within `reach` requests of one another are a burst.

    It never changes, so all the stations that have none of a kind share one.
    """

    reach: int
    count: int = 0
    examples: tuple[tuple[Row, ...], ...] = ()
    """The first few and the last."""
    longest_burst: int = 0
    burst: int = 0
    latest: int = 0
    """The number of requests that had been made at the latest."""

    def plus(self, requests: int, *rows: Row) -> "Trouble":
        """With one more. `requests` is the number made so far."""
        burst = self.burst + 1 if requests - self.latest <= self.reach else 1
        examples = (*self.examples[: MAX_EXAMPLES - 1], rows)
        return Trouble(self.reach, self.count + 1, examples, max(self.longest_burst, burst), burst, requests)

    def matters(self, requests: int, share: float) -> bool:
        """It is too frequent, or too dense at some time, to be chance."""
        return self.count > STRAYS + share * requests or self.longest_burst >= BURST


@cache
def no_trouble(*, reach: int) -> Trouble:
    return Trouble(reach)
