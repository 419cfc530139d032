"""When to start the next ring file, and when to stop: dumpcap's -b and -a."""

from collections.abc import Iterable
from typing import Final, NamedTuple

from trafana.model import UsageError, did_you_mean

KILOBYTE: Final = 1000
_LARGEST: Final = 10**12


class CaptureLimits(NamedTuple):
    duration: float | None = None
    """In seconds."""
    filesize: int | None = None
    """In kB."""
    files: int | None = None
    packets: int | None = None
    interval: int | None = None
    """A ring moves on whenever the clock reaches a multiple of so many seconds."""


def parse_limits(flag: str, conditions: Iterable[str]) -> CaptureLimits:
    known = [name for name in CaptureLimits._fields if flag == "-b" or name != "interval"]
    given: dict[str, float] = {}
    for condition in conditions:
        name, _, text = condition.partition(":")
        if name not in known:
            way_out = did_you_mean(name, known, f"use {', '.join(f'{each}:N' for each in known)}")
            raise UsageError(f"{flag} cannot be '{condition}'; {way_out}")
        try:
            given[name] = float(text) if name == "duration" else int(text)
        except ValueError:
            given[name] = 0
        if not 0 < given[name] < _LARGEST:
            unit = {"filesize": "kB", "duration": "seconds", "interval": "seconds"}.get(name, name)
            raise UsageError(f"{flag} cannot be '{condition}'; give a number of {unit} above 0, as in {name}:600")
    return CaptureLimits(**given)  # type: ignore[arg-type]
