"""The bytes of a file, a pipe or a growing log, a block at a time. An empty block says that the input is idle."""

import os
import stat
import sys
import time
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Final

from trafana.capture.folders import read_zipped, zipped
from trafana.capture.port_names import is_port
from trafana.model import TrafanaError, did_you_mean, printable

STANDARD_INPUT: Final = "-"
# A block's rows go through every stage together, and with larger blocks they no longer fit the processor's cache.
BLOCK_SIZE: Final = 32 * 1024
IDLE_SECONDS: Final = 0.1
GZIP_MAGIC: Final = b"\x1f\x8b\x08"
_QUEUED_BLOCKS: Final = 32
_GZIP_WINDOW: Final = 16 + zlib.MAX_WBITS
_NO_FILE: Final = "is a device, not a file; to listen to a port, use: trafana sniff"


def display_name(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else printable(path)


def refuse_com_ports(paths: Iterable[str]) -> None:
    """Call it before any look at the files. Elsewhere looking is harmless, and the other files are still read."""
    for path in paths:
        if sys.platform == "win32" and is_port(path):
            raise TrafanaError(f"{path}: {_NO_FILE} {path}")


def file_size(path: str) -> int | None:
    """None for what can be read only once, such as a pipe."""
    try:
        status = os.stat(path) if path != STANDARD_INPUT else None
    except OSError:
        return member[1].file_size if (member := zipped(path)) else 0
    return status.st_size if status and stat.S_ISREG(status.st_mode) else None


def read_blocks(path: str, follow: bool, count: Callable[[int], None]) -> Generator[bytes, None, None]:
    """With `follow`, a file ends only when it is emptied or replaced. `count` is told each block's size."""
    try:
        for block in _standard_input() if path == STANDARD_INPUT else _file(path, follow):
            count(len(block))
            yield block
    except OSError as error:
        raise TrafanaError(_explain(error, path)) from error


def _explain(error: OSError, path: str) -> str:
    if isinstance(error, FileNotFoundError):
        folder, name = os.path.split(path)
        neighbours: list[str] = []
        with suppress(OSError):
            neighbours = os.listdir(folder or ".")
        return printable(f"no such file; {did_you_mean(name, neighbours, 'check its name and folder')}")
    if isinstance(error, PermissionError):
        return "permission denied; get the right to read it, or close the program that holds it"
    return f"cannot be read: {error.strerror or error}"


def _standard_input() -> Iterator[bytes]:
    if sys.stdin is None:
        raise TrafanaError("is closed; name a file instead")
    try:
        descriptor = sys.stdin.fileno()
    except OSError:
        # A calling program has put an object of its own there.
        return iter(partial(sys.stdin.buffer.read, BLOCK_SIZE), b"")
    if stat.S_ISREG(os.fstat(descriptor).st_mode):
        return iter(partial(os.read, descriptor, BLOCK_SIZE), b"")
    return _pipe(os.dup(descriptor))


def _file(path: str, follow: bool) -> Iterator[bytes]:
    if not os.path.exists(path) and (member := zipped(path)):
        yield from read_zipped(*member, BLOCK_SIZE)
        return
    if is_port(path):
        raise TrafanaError(f"{_NO_FILE} {printable(path)}")
    with open(path, "rb", buffering=0) as file:
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            yield from _pipe(os.dup(file.fileno()))
            return
        while True:
            yield from iter(partial(file.read, BLOCK_SIZE), b"")
            if not follow:
                return
            if _was_replaced(path, os.fstat(file.fileno()), file.tell()):
                yield from iter(partial(file.read, BLOCK_SIZE), b"")
                return
            time.sleep(IDLE_SECONDS)
            yield b""


def _was_replaced(path: str, opened: os.stat_result, position: int) -> bool:
    try:
        return opened.st_size < position or not os.path.samestat(opened, os.stat(path))
    except FileNotFoundError:
        return False


def _pipe(descriptor: int) -> Iterator[bytes]:
    """Reads in a thread, since Windows cannot wait on a pipe with a timeout. Closes `descriptor`."""
    from queue import Empty, Queue
    from threading import Event, Thread

    queue: Queue[bytes | OSError | None] = Queue(_QUEUED_BLOCKS)
    abandoned = Event()

    def pump() -> None:
        try:
            while not abandoned.is_set() and (block := os.read(descriptor, BLOCK_SIZE)):
                queue.put(block)
            queue.put(None)
        except OSError as error:
            queue.put(error)
        finally:
            os.close(descriptor)

    Thread(target=pump, daemon=True).start()
    try:
        while True:
            try:
                item = queue.get(timeout=IDLE_SECONDS)
            except Empty:
                item = b""
            if item is None:
                return
            if isinstance(item, OSError):
                raise item
            yield item
    finally:
        abandoned.set()
        while not queue.empty():
            queue.get()


def gunzip(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Unlike the gzip module, passes on what has come without waiting, and all that lies before a fault."""
    inflater = None
    offset = 0
    for block in blocks:
        if not block:
            yield b""
        offset += len(block)
        more = False
        while more or (block := block if inflater else block.lstrip(b"\0")):
            inflater = inflater or zlib.decompressobj(_GZIP_WINDOW)
            before = inflater.copy()
            try:
                data = inflater.decompress(block, BLOCK_SIZE)
            except zlib.error:
                data, used = _salvage(before.decompress, block)
                if data:
                    yield data
                raise _gzip_fault("corrupt", offset - len(block) + used) from None
            if data:
                yield data
            more = len(data) == BLOCK_SIZE and not inflater.eof
            block, inflater = (inflater.unused_data, None) if inflater.eof else (inflater.unconsumed_tail, inflater)
    if inflater:
        raise _gzip_fault("cut off", offset)


def _salvage(decompress: Callable[[bytes], bytes], block: bytes) -> tuple[bytes, int]:
    parts = []
    with suppress(zlib.error):
        for index in range(len(block)):
            parts.append(decompress(block[index : index + 1]))
    return b"".join(parts), len(parts)


def _gzip_fault(state: str, offset: int) -> TrafanaError:
    outcome = "the last rows may be wrong" if state == "corrupt" else "everything before it was read"
    return TrafanaError(f"the gzip data is {state} at offset {offset}; {outcome}")
