"""One pcapng file or pipe that is written as the rows come."""

import errno
import os
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from io import BytesIO
from threading import Thread
from typing import Final

from trafana.capture.saved.pcapng_writer import PcapngWriter
from trafana.live import system
from trafana.model import Mark, Row, TrafanaError

_SYNC_EVERY: Final = 5.0
_BINARY: Final = getattr(os, "O_BINARY", 0)


def is_pipe(path: str) -> bool:
    """Opening one may wait for its reader."""
    with suppress(OSError):
        return path == "-" or path.startswith("\\\\.\\pipe\\") or stat.S_ISFIFO(os.stat(path).st_mode)
    return False


def open_pipe(path: str) -> int:
    return os.open(path, _BINARY | os.O_WRONLY)


class CaptureFile:
    """Nothing stays in a buffer of this process, and a file always ends with a whole block."""

    def __init__(self, path: str, *, overwrite: bool, pipe: int | None = None) -> None:
        self.path = path
        self.size = 0
        self.rows = 0
        self._blocks = BytesIO()
        self._writer = PcapngWriter(self._blocks)
        self._synced = (time.monotonic(), 0)
        self._syncing: Thread | None = None
        self._pipe = is_pipe(path)
        try:
            if pipe is not None or path == "-":
                self._fd = os.dup(sys.stdout.fileno() if pipe is None else pipe)
            elif self._pipe:
                self._fd = open_pipe(path)
            else:
                flags = os.O_RDWR | os.O_CREAT | (os.O_TRUNC if overwrite else os.O_EXCL)
                self._fd = os.open(path, _BINARY | flags, 0o666)
        except OSError as error:
            raise TrafanaError(f"cannot write {path}: {error.strerror}; give -w another place") from error
        self._regular = stat.S_ISREG(os.fstat(self._fd).st_mode)
        try:
            self._put()
        except BaseException:
            os.close(self._fd)
            raise

    def write(self, rows: list[Row]) -> None:
        self._writer.write(rows)
        self._put()
        self.rows += len(rows)

    def is_deleted(self) -> bool:
        # Some network and removable drives count no links at all.
        status = os.fstat(self._fd)
        if not self._regular or self._pipe or status.st_nlink:
            return False
        return not (os.path.exists(self.path) and os.path.samestat(status, os.stat(self.path)))

    def restore(self) -> None:
        """A deleted file can be read for as long as it is open, so all of it goes into a new one."""
        stem, extension = os.path.splitext(self.path)
        spare = f"{stem}_restored_{time.strftime('%Y%m%d%H%M%S')}{extension}"
        for path in (self.path, spare, os.path.join(tempfile.gettempdir(), os.path.basename(spare))):
            with suppress(OSError):
                os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
                with open(path, "x+b") as new, open(self._fd, "rb", closefd=False) as old:
                    old.seek(0)
                    shutil.copyfileobj(old, new)
                    new.flush()
                    os.dup2(new.fileno(), self._fd, inheritable=False)
                self.path = path
                return
        raise TrafanaError(f"{self.path} was deleted, and no new file can be written; give -w another place")

    def tick(self) -> None:
        """Notices a pipe's end on a silent line, and keeps a flat battery from taking more than a few seconds."""
        if self._pipe and not self._regular and system.reader_has_gone(self._fd):
            raise BrokenPipeError
        due = self.size != self._synced[1] and time.monotonic() - self._synced[0] >= _SYNC_EVERY
        if self._regular and due and not (self._syncing and self._syncing.is_alive()):
            self._synced = (time.monotonic(), self.size)
            self._syncing = Thread(target=_sync, args=(os.dup(self._fd),), name="trafana-sync", daemon=True)
            self._syncing.start()

    def close(self, marks: Sequence[Mark] = ()) -> None:
        try:
            self._writer.close(marks)
            self._put()
        finally:
            self.abandon()

    def abandon(self) -> None:
        if self._fd >= 0:
            with suppress(OSError):
                os.close(self._fd)
            self._fd = -1

    def _put(self) -> None:
        blocks = self._blocks.getvalue()
        self._blocks.seek(0)
        self._blocks.truncate()
        written = 0
        try:
            while written < len(blocks):
                written += os.write(self._fd, memoryview(blocks)[written:])
        except OSError as error:
            if self._pipe and not self._regular and error.errno in (errno.EPIPE, errno.EINVAL):  # the last on Windows
                raise BrokenPipeError from error
            self._keep_whole_blocks(blocks, written)
            full = error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None))
            cure = "make room, or keep a ring with -b filesize:KB -b files:N" if full else "give -w another place"
            kept = "; the rows saved so far can be read" if self.rows else ""
            raise TrafanaError(f"cannot write {self.path}: {error.strerror}{kept}; {cure}") from error
        self.size += written

    def _keep_whole_blocks(self, blocks: bytes, written: int) -> None:
        whole = 0
        while whole + (length := int.from_bytes(blocks[whole + 4 : whole + 8], "little")) <= written:
            whole += length
        with suppress(OSError):
            os.ftruncate(self._fd, os.lseek(self._fd, 0, os.SEEK_CUR) - written + whole)


def _sync(descriptor: int) -> None:
    with suppress(OSError):
        os.fsync(descriptor)
    os.close(descriptor)
