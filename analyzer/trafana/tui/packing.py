"""Packs decoded rows into a few bytes each. The bytes mean something only in this process."""

import io
import pickle
import zlib
from dataclasses import fields
from itertools import repeat
from operator import attrgetter
from typing import Any, Final, NamedTuple

from trafana.model import FindingKind, Frame, NativeDissector, Row, Stream
from trafana.model.frame import Redecoder

_FRAME_PARTS: Final = attrgetter(*(field.name for field in fields(Frame)))
_ROW_NAMES: Final = (*(name for name in vars(Row(b"", None, Stream(), None)) if name != "frame"), "near_miss")
_ROW_PARTS: Final = attrgetter(*_ROW_NAMES)
# The few things that a row only points to: kinds of finding, classes, and the decoders that build trees.
_SHARED: Final[dict[int, object]] = {}


def _shared(key: int) -> object:
    return _SHARED[key]


class _Packer(pickle.Pickler):
    def reducer_override(self, part: Any) -> Any:
        if type(part) is Frame:
            return Frame, _FRAME_PARTS(part)
        if isinstance(part, FindingKind | Redecoder | NativeDissector) or (callable(part) and part is not _shared):
            _SHARED[id(part)] = part
            return _shared, (id(part),)
        return NotImplemented


class Packed(NamedTuple):
    """The frames stand apart, since most filters need nothing else."""

    frames: bytes
    rows: bytes

    @property
    def size(self) -> int:
        return len(self.frames) + len(self.rows)


def pack(rows: list[Row]) -> Packed:
    """The rows are packed by column, since like values compress best side by side."""
    return Packed(_dumped([row.frame for row in rows]), _dumped([*zip(*map(_ROW_PARTS, rows), strict=True)]))


def _dumped(parts: object) -> bytes:
    out = io.BytesIO()
    _Packer(out, pickle.HIGHEST_PROTOCOL).dump(parts)
    return zlib.compress(out.getvalue(), 1)


def unpack_frames(packed: Packed) -> list[Frame | None]:
    frames: list[Frame | None] = pickle.loads(zlib.decompress(packed.frames))
    return frames


def unpack(packed: Packed) -> list[Row]:
    frames = unpack_frames(packed)
    rows = [Row.__new__(Row) for _ in frames]
    columns = pickle.loads(zlib.decompress(packed.rows))
    for name, column in [*zip(_ROW_NAMES, columns, strict=True), ("frame", frames)]:
        list(map(setattr, rows, repeat(name), column))  # quicker than a loop
    return rows
