"""Saves a live capture: to one file, to a pipe, or to a ring of files."""

import os
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Final

from trafana.capture.port_names import refuse_port
from trafana.filter.carried_marks import MarkCarrier, with_marks
from trafana.live.recording.capture_file import CaptureFile, is_pipe
from trafana.live.recording.limits import KILOBYTE, CaptureLimits
from trafana.model import SECOND, Mark, Notify, Row, TrafanaError, UsageError

_NONE: Final = CaptureLimits()
# A packet without marks takes less than this beside its bytes.
_PACKET_OVERHEAD: Final = 160


class Recorder:
    """`path` may be - for standard output, or a FIFO. Making one touches no file.

    `pipe` is that FIFO, if the caller has opened it already. It is left open.
    """

    def __init__(
        self,
        path: str,
        *,
        overwrite: bool = False,
        ring: CaptureLimits = _NONE,
        stop: CaptureLimits = _NONE,
        pipe: int | None = None,
    ) -> None:
        refuse_port(path)
        self.path = path
        self.may_wait = is_pipe(path)
        """`open` waits for a reader."""
        self.done = False
        """A condition of `stop` is met."""
        self.rows = 0
        self.files = 0
        self.notify: Notify = lambda text: None
        self.heading: Mark | None = None
        """The mark of the line's settings. Each ring file repeats it, since the first may be deleted."""
        self._pipe = pipe
        self._ring = ring
        self._stop = stop
        self._file: CaptureFile | None = None
        self._kept: deque[str] = deque()
        self._number = 0
        self._size = 0
        self._due: int | None = None
        self._carrier = MarkCarrier()
        self._check(overwrite)

    @property
    def place(self) -> str:
        """Where the rows are, for the user."""
        stem, extension = os.path.splitext(self.path)
        return "standard output" if self.path == "-" else f"{stem}_*{extension}" if any(self._ring) else self.path

    def open(self) -> None:
        if any(self._ring):
            self._next_file()
        else:
            self._file = CaptureFile(self.path, overwrite=True, pipe=self._pipe)
            self.files = 1

    def write(self, chosen: list[Row], rows: list[Row]) -> int:
        """Saves `chosen`, with the marks of all `rows`. Gives how many it took, which is all unless it is `done`."""
        chosen = self._carrier.carry(chosen, rows)
        at = 0
        while at < len(chosen) and self._file and not self.done:
            if self._is_full(self._file):
                self._move_on()
                continue
            part = chosen[at : at + self._room(self._file, chosen, at)]
            if self.heading and self.files > 1 and not self._file.rows and self.heading not in part[0].marks:
                part[0] = with_marks(part[0], [self.heading])
            self._append(self._file, part)
            at += len(part)
        return at

    def tick(self, now: int) -> None:
        if not self._file or self.done:
            return
        self._keep_on_disk(self._file)
        self._file.tick()
        if self._due is not None and now >= self._due:
            self._move_on()
        if self._due is None:
            ends = [now + int(self._ring.duration * SECOND)] if self._ring.duration else []
            if interval := (self._ring.interval or 0) * SECOND:
                ends.append(now - now % interval + interval)
            self._due = min(ends, default=None)

    def close(self, marks: Sequence[Mark]) -> None:
        file, self._file = self._file, None
        if file:
            self._keep_on_disk(file)
            file.close([*self._carrier.left_over(), *marks])

    def _keep_on_disk(self, file: CaptureFile) -> None:
        if file.is_deleted():
            deleted = file.path
            file.restore()
            if not any(self._ring):
                self.path = file.path
            self.notify(f"{deleted} was deleted while it was being written; all its rows are in a new {file.path}")

    def _check(self, overwrite: bool) -> None:
        ring = self._ring
        if any(ring):
            if not any(ring._replace(files=None)):
                raise UsageError("-b files:N needs to know when a file is full; add -b filesize:KB or -b duration:S")
            if self.may_wait:
                raise UsageError("-b writes a ring of files, so -w must name a file and not a pipe")
        elif self._stop.files:
            raise UsageError("-a files:N counts ring files; add -b filesize:KB or -b duration:S")
        # On Windows, to look at a pipe is to connect to it, and Wireshark's takes one connection.
        elif not (overwrite or self.may_wait) and os.path.isfile(self.path) and os.path.getsize(self.path):
            raise TrafanaError(f"{self.path} already exists; give -w another name, or add --overwrite")

    def _append(self, file: CaptureFile, rows: list[Row]) -> None:
        before = file.size
        try:
            file.write(rows)
        except BaseException:
            self._file = None
            file.abandon()
            raise
        self.rows += len(rows)
        self._size += file.size - before
        stop = self._stop
        self.done = bool(stop.filesize and self._size >= stop.filesize * KILOBYTE)
        self.done |= self.files == stop.files and self._is_full(file)

    def _is_full(self, file: CaptureFile) -> bool:
        ring = self._ring
        too_large = ring.filesize and file.size >= ring.filesize * KILOBYTE
        return bool(file.rows and (too_large or file.rows == ring.packets))

    def _room(self, file: CaptureFile, rows: list[Row], start: int) -> int:
        """How many rows can go in one write, so that no more than the last passes a limit."""
        count = min(len(rows) - start, self._ring.packets - file.rows if self._ring.packets else len(rows))
        sizes = ((self._ring.filesize, file.size), (self._stop.filesize, self._size))
        room = min((limit * KILOBYTE - used for limit, used in sizes if limit), default=None)
        for taken in range(count if room is not None else 0):
            room = (room or 0) - len(rows[start + taken].raw) - _PACKET_OVERHEAD
            if room <= 0:
                return taken + 1
        return count

    def _move_on(self) -> None:
        if self.files == self._stop.files:
            self.done = True
            return
        file, self._file = self._file, None
        if file:
            self._keep_on_disk(file)
            file.close()
        self._next_file()

    def _next_file(self) -> None:
        """Only this capture's own files are ever deleted."""
        stem, extension = os.path.splitext(self.path)
        while True:
            self._number += 1
            path = f"{stem}_{self._number:05}_{time.strftime('%Y%m%d%H%M%S')}{extension}"
            if not os.path.lexists(path):
                break
        if self._ring.files:
            self._kept.append(path)
            if len(self._kept) > self._ring.files:
                with suppress(OSError):
                    os.remove(self._kept.popleft())
        self._file = CaptureFile(path, overwrite=False)
        self.files += 1
        self._due = None
