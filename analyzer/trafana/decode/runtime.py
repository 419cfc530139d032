"""What generated decoders call while they run."""

import struct
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, Final

from trafana.model import Field, Finding, FindingKind, Item, printable

# How a region's body ended, from the best fit to the worst.
EXACT: Final = 0
OPAQUE: Final = 1
EXTRA: Final = 2
SHORT: Final = 3
MALFORMED: Final = 4

MISFIT: Final = Finding(FindingKind("", "error", ""))
"""Stands among a frame's findings to say that it is malformed, and so is undone with an attempt that fails."""

MAX_SHARED_ITEMS: Final = 16384
_MAX_OF_ONE_NODE: Final = 1024
_SINGLE: Final = struct.Struct(">f")


class Stop(Exception):
    """Ends the innermost region. Its arguments are how, and the position."""


class Unmet(Exception):
    """A frame needs a case that was left out of the function. Its argument is the case's id."""


class Filled(dict[Any, Any]):
    """A table that computes an entry when it is first asked for."""

    def __init__(self, compute: Callable[[Any], Any]) -> None:
        self._compute = compute

    def __missing__(self, key: Any) -> Any:
        value = self._compute(key)
        if len(self) < 4096:
            self[key] = value
        return value


class _Shared(dict[tuple[int, int, int], Any]):
    """What one node gives, by its start, size and value. Trees share it, so each item is worded once."""

    _in_use: ClassVar[list["_Shared"]] = []
    """Each table, once for every entry that it holds."""

    __slots__ = ("_make",)

    def __init__(self, make: Callable[[int, int, int], Any]) -> None:
        self._make = make

    def __missing__(self, key: tuple[int, int, int]) -> Any:
        start, size, value = key
        made = self._make(start, size, value)
        if len(self) < _MAX_OF_ONE_NODE:  # beyond that it is a time, a checksum or such, which will not come again
            if len(self._in_use) >= MAX_SHARED_ITEMS:
                for table in self._in_use:
                    table.clear()
                self._in_use.clear()
            self[key] = made
            self._in_use.append(self)
        return made


def shared_item(depth: int, field: Field, mask: int) -> _Shared:
    return _Shared(lambda start, size, value: Item(depth, start, size, field, value, mask))


def shared_bits(depth: int, fields: dict[int, Field]) -> _Shared:
    """Gives the items of several fields of one byte at once. `fields` has them by their masks."""
    tables = [(shared_item(depth, field, mask), _bits_column(mask)) for mask, field in fields.items()]
    return _Shared(lambda start, size, byte: [items[start, size, values[byte]] for items, values in tables])


@cache
def meanings(field: Field) -> Filled:
    return Filled(field.brief)


@cache
def bits_table(masks: tuple[int, ...]) -> list[tuple[int, ...]]:
    """For each value of a byte, those of these runs of its bits."""
    return list(zip(*map(_bits_column, masks), strict=True))


@cache
def _bits_column(mask: int) -> list[int]:
    lowest = mask & -mask
    return [(byte & mask) // lowest for byte in range(256)]


def peek(data: bytes, at: int, end: int) -> int:
    return data[at] if 0 <= at < end else 0


def highest(data: bytes, at: int, end: int, size: int) -> int:
    return max(data[at : max(at, min(end, at + size))], default=0)


def float32(word: int) -> float:
    """The shortest decimal, of 7 digits or more, that stands for these bits."""
    raw = word.to_bytes(4)
    exact = _SINGLE.unpack(raw)[0]
    for form in ("%.7g", "%.8g"):
        if _SINGLE.pack(short := float(form % exact)) == raw:
            return short
    return float(f"{exact:.9g}")


def float64(word: int) -> float:
    value: float = struct.unpack(">d", word.to_bytes(8))[0]
    return value


def join_nibbles(data: bytes) -> bytes:
    return bytes((high & 15) << 4 | low & 15 for high, low in zip(data[::2], data[1::2], strict=False))


def to_text(data: bytes, encoding: str) -> str:
    return data.partition(b"\0")[0].decode(encoding, "replace")


def term(field: Field, value: int) -> str:
    return (field.value_terms or {}).get(value) or field.brief(value)


def annotate(items: list[Item], note: str) -> None:
    if items and note:
        item = items[-1]
        if item.field:  # it may be shared
            item = items[-1] = Item(item.depth, item.start, item.size, item.field, item.value, item.mask, item.note)
        item.note = f"{item.note}; {note}" if item.note else note


def close_headings(items: list[Item]) -> list[Item]:
    """Gives each heading whose body was stopped the span of what it holds."""
    for at, heading in enumerate(items):
        if heading.size < 0:
            end = heading.start
            for item in items[at + 1 :]:
                if item.depth <= heading.depth:
                    break
                end = max(end, item.start + item.size)
            heading.size = end - heading.start
    return items


NAMESPACE: Final[dict[str, Any]] = {
    each.__name__: each
    for each in (
        Finding,
        Item,
        Stop,
        Unmet,
        peek,
        highest,
        float32,
        float64,
        join_nibbles,
        to_text,
        annotate,
        printable,
    )
} | {"MISFIT": MISFIT, "new_tuple": tuple.__new__}
