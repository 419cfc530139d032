"""What the readers of capture files share: packets, and the faults of a file."""

from collections.abc import Iterator
from typing import Final

from trafana.model import DEVICE, MASTER, Chunk, Row, Sender, TrafanaError

BATCH_SIZE: Final = 1000
MAX_PACKET: Final = 16 * 1024 * 1024
"""A packet or block that claims more bytes is taken for damage."""
TX_DEVICE: Final = "tx-device"
"""The format of a file that was made at a device, so that what it calls sent is not the master's."""

_OTHER_SIDE: Final[dict[Sender | None, Sender | None]] = {MASTER: DEVICE, DEVICE: MASTER, None: None}


class NoTrafficError(TrafanaError):
    """A file is neither a capture nor a log, as a picture or a letter is."""


Packet = tuple[bytes, int | None, int, str]
"""A captured packet that is not yet bytes of a line, as it needs the packets before it: network or USB.

It has its bytes, its time, its link type, and the capturing machine's byte order as `struct` spells it. It is a plain
tuple because a named one takes six times as long to make.
"""
Item = Chunk | Row | Packet
Items = list[Chunk] | list[Row] | list[Packet]
"""What one file yields at a time. An empty list says that the input is idle."""


def time_of(item: Item) -> int | None:
    return item.time if isinstance(item, Row) else item[1]


def swap_senders(chunks: list[Chunk]) -> list[Chunk]:
    streams = {
        stream: stream._replace(sender=_OTHER_SIDE[stream.sender]) for stream in {each.stream for each in chunks}
    }
    return [chunk._replace(stream=streams[chunk.stream]) for chunk in chunks]


def cut_off(what: str, offset: int) -> TrafanaError:
    return TrafanaError(f"cut off in the {what} at offset {offset}; everything before it was read")


def corrupt(cause: str, offset: int) -> TrafanaError:
    return TrafanaError(f"corrupt at offset {offset} ({cause}); everything before it was read")


class Window:
    """The part of a file that has come and is not yet parsed."""

    def __init__(self) -> None:
        self.data = b""
        self.offset = 0
        """Of `data` in the file."""
        self._needed = 0

    def fill(self, blocks: Iterator[bytes]) -> Iterator[bool]:
        """Yields True when `data` has grown to what is needed, and False when the input is idle."""
        parts: list[bytes] = []
        gathered = 0
        for block in blocks:
            if not block:
                yield False
                continue
            parts.append(block)
            gathered += len(block)
            if len(self.data) + gathered >= self._needed:
                self.data = b"".join([self.data, *parts])
                parts, gathered = [], 0
                yield True
        self.data = b"".join([self.data, *parts])

    def consume(self, size: int, needed: int) -> None:
        """Drops `size` bytes; the next record takes at least `needed`."""
        self.data = self.data[size:]
        self.offset += size
        self._needed = needed
