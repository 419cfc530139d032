"""Every row of a capture, packed in blocks. One thread adds rows while others read them."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import groupby
from operator import attrgetter
from threading import Condition
from typing import Final, NamedTuple, TypeVar

from trafana.model import Frame, Row
from trafana.tui.packing import Packed, pack, unpack, unpack_frames
from trafana.tui.spool import Spool, Spooled

BLOCK_ROWS: Final = 256
MAX_BYTES: Final = 1 << 30
BYTES_IN_MEMORY: Final = 1 << 19
_OPEN_BLOCKS: Final = 8
_OPEN_ROWS: Final = 512

_Part = TypeVar("_Part")


class _Block(NamedTuple):
    first: int
    """The number of its first row."""
    answers_from: int
    """None of its rows answers a row with a lower number."""
    packed: Packed | Spooled


def answered_by(row: Row) -> int | None:
    """The number of the row that this one answers."""
    return row.request_in or row.acknowledges


def is_suspect(row: Row) -> bool:
    return bool(row.findings or (row.frame and (row.frame.damaged or row.frame.malformed)))


class RowStore:
    """A row's position counts from 0. It is not its number, since a time window may leave rows out.

    Once the blocks take `in_memory` bytes, the later ones go to a temporary file.
    """

    def __init__(self, max_bytes: int = MAX_BYTES, in_memory: int = BYTES_IN_MEMORY) -> None:
        self.complete = False
        """No more rows will come."""
        self.suspects = array("I")
        """The positions of the rows with a finding."""
        self.size = 0
        self._max_bytes = max_bytes
        self._in_memory = in_memory
        self._spool = Spool()
        self._blocks: list[_Block] = []
        self._tail: list[Row] = []
        self._count = 0
        self._changed = Condition()
        self._opened = lru_cache(_OPEN_BLOCKS)(self._unpack)
        # Under a narrow filter each row on the screen is from another block.
        self._row = lru_cache(_OPEN_ROWS)(self._find_row)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, position: int) -> Row:
        return self._row(position)

    def _find_row(self, position: int) -> Row:
        return self._block(position // BLOCK_ROWS)[position % BLOCK_ROWS]

    @property
    def full(self) -> bool:
        return self.size >= self._max_bytes

    def add(self, rows: list[Row]) -> None:
        suspects = [position for position, row in enumerate(rows, self._count) if is_suspect(row)]
        waiting = self._tail + rows
        whole = len(waiting) - len(waiting) % BLOCK_ROWS
        blocks = [self._pack(waiting[start : start + BLOCK_ROWS]) for start in range(0, whole, BLOCK_ROWS)]
        with self._changed:
            self._blocks += blocks
            self._tail = waiting[whole:]
            self._count += len(rows)
            self.suspects.extend(suspects)
            self.size += sum(block.packed.size for block in blocks)
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self.complete = True
            self._changed.notify_all()

    def batches(self, end: int | None = None) -> Iterator[list[Row]]:
        """The rows before position `end`, or else all that will ever come, with empty lists while it waits."""
        return self._parts(partial(self._block, keep=False), end)

    def frame_batches(self) -> Iterator[list[Frame | None]]:
        """The frame of every row that will ever come, which is quicker."""
        return self._parts(self._frames, None)

    def _parts(self, of_block: Callable[[int], list[_Part]], end: int | None) -> Iterator[list[_Part]]:
        position = 0
        while position != end:
            with self._changed:
                if position == self._count:
                    if self.complete:
                        return
                    self._changed.wait(0.2)
            index, start = divmod(position, BLOCK_ROWS)
            parts = of_block(index)[start : None if end is None else end - index * BLOCK_ROWS]
            position += len(parts)
            yield parts

    def batches_at(self, positions: Iterator[int]) -> Iterator[list[Row]]:
        """The rows at these positions. It leaves alone the blocks that the screen keeps open."""
        for index, within in groupby(positions, key=lambda position: position // BLOCK_ROWS):
            block = self._block(index, keep=False)
            yield [block[position % BLOCK_ROWS] for position in within]

    def position(self, number: int) -> int:
        """Of the first row with at least that number; the store's length if there is none."""
        index = max(0, bisect_right(self._blocks, number, key=attrgetter("first")) - 1)
        while True:
            rows = self._block(index)
            within = bisect_left(rows, number, key=attrgetter("number"))
            if within < BLOCK_ROWS:
                return index * BLOCK_ROWS + within
            index += 1

    def partner(self, position: int) -> int | None:
        """The number of the row that this one answers, or else of its reply, or else of its acknowledgement."""
        row = self[position]
        if row.request_in or not (row.frame and (row.frame.awaits_answer or not row.acknowledges)):
            return answered_by(row)
        acknowledgement = None
        for other in self._later_answers(position, row.number):
            if other.request_in == row.number:
                return other.number
            acknowledgement = acknowledgement or other.number
        return row.acknowledges or acknowledgement

    def _later_answers(self, position: int, number: int) -> Iterator[Row]:
        blocks = self._blocks
        for index in range(position // BLOCK_ROWS, len(blocks) + 1):
            if index == len(blocks) or blocks[index].answers_from <= number:
                yield from [row for row in self._block(index) if number in (row.request_in, row.acknowledges)]

    def _frames(self, index: int) -> list[Frame | None]:
        with self._changed:
            if index >= len(self._blocks):
                return [row.frame for row in self._tail]
        return unpack_frames(self._spool.get(self._blocks[index].packed))

    def _block(self, index: int, *, keep: bool = True) -> list[Row]:
        with self._changed:
            if index >= len(self._blocks):
                return self._tail
        return (self._opened if keep else self._unpack)(index)

    def _unpack(self, index: int) -> list[Row]:
        return unpack(self._spool.get(self._blocks[index].packed))

    def _pack(self, rows: list[Row]) -> _Block:
        answered = [*map(attrgetter("request_in"), rows), *map(attrgetter("acknowledges"), rows)]
        packed = pack(rows) if self.size < self._in_memory else self._spool.put(pack(rows))
        return _Block(rows[0].number, min(filter(None, answered), default=rows[0].number), packed)
