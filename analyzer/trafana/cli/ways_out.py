"""What to do in place of an option that another command has and this one lacks."""

from collections.abc import Collection
from typing import Final

_BY_FILTER: Final = {
    "--station": 'choose a station with -Y "trafana.station == 7"',
    "--rows": 'choose rows with -Y "frame.number in {10..15, 20}"',
}
_WITH_EPOCH: Final = ("events", "orders", "trend")


def way_out(command: str, refused: str, options: Collection[str]) -> str:
    """`options` are those that the command has. Empty if none does the job."""
    if refused in ("-t", "--time") and command in _WITH_EPOCH:
        return f"{command} shows local clock times, and -T csv also gives them as seconds, under time_epoch"
    return _BY_FILTER.get(refused, "") if "-Y" in options else ""
