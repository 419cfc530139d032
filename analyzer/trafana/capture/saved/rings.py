"""Knows the ring files of one capture by their names, which are dumpcap's: night_00042_20260309021400.pcapng."""

import re
from collections.abc import Sequence
from typing import Final, NamedTuple

_RING_NAME: Final = re.compile(r"(.*)_(\d{5,9})_(\d{14})((?:\.\w+)*?)(?:\.gz)?", re.DOTALL)


class Run(NamedTuple):
    """Files that follow each other with none missing. Any other file is a run by itself."""

    paths: list[str]
    ring: str = ""
    """The pattern of the ring's names."""


class _RingFile(NamedTuple):
    stamp: str
    number: int
    path: str


def find_runs(paths: Sequence[str]) -> list[Run]:
    """In the order given; a ring stands where its first file does."""
    rings: dict[str, list[_RingFile]] = {}
    places: list[Run] = []
    for path in paths:
        if not (match := _RING_NAME.fullmatch(path)):
            places.append(Run([path]))
            continue
        ring = f"{match[1]}_*{match[4]}"
        if ring not in rings:
            places.append(Run([], ring))
        rings.setdefault(ring, []).append(_RingFile(match[3], int(match[2]), path))
    return [run for place in places for run in (_split(place.ring, rings[place.ring]) if place.ring else [place])]


def _split(ring: str, members: list[_RingFile]) -> list[Run]:
    # The stamps are local time, which can step back, so they count only where a restart has repeated the numbers.
    restarted = len({member.number for member in members}) < len(members)
    runs: list[Run] = []
    expected = None
    for member in sorted(members, key=lambda member: member if restarted else (member.number,)):
        if member.number != expected:
            runs.append(Run([], ring))
        runs[-1].paths.append(member.path)
        expected = member.number + 1
    return runs
