"""Keeps packed rows in a temporary file, so that a large capture takes no more memory than a small one."""

import shutil
import tempfile
from contextlib import suppress
from threading import Lock
from typing import IO, Final, NamedTuple

from trafana.model import TrafanaError
from trafana.tui.packing import Packed

# Another program may be recording a line on the same disk.
LEFT_FREE: Final = 1 << 30


class Spooled(NamedTuple):
    start: int
    frames_size: int
    size: int


class Spool:
    """The file is made when it is first needed, and goes with the process. One thread puts while any may get."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._end = 0
        self._is_writable = True
        self._lock = Lock()

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def put(self, packed: Packed) -> Packed | Spooled:
        """Once the disk is short of room or refuses a block, the blocks are given back, to stay in memory."""
        with self._lock, suppress(OSError):
            if self._is_writable and shutil.disk_usage(tempfile.gettempdir()).free > LEFT_FREE:
                self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                self._file.seek(self._end)
                if self._file.write(packed.frames + packed.rows) == packed.size:
                    self._end += packed.size
                    return Spooled(self._end - packed.size, len(packed.frames), packed.size)
        self._is_writable = False
        return packed

    def get(self, kept: Packed | Spooled) -> Packed:
        if isinstance(kept, Packed):
            return kept
        assert self._file
        try:
            with self._lock:
                self._file.seek(kept.start)
                both = self._file.read(kept.size)
        except OSError as error:
            raise TrafanaError(
                f"cannot read the viewer's temporary file: {error.strerror}; set TMPDIR to a folder on another disk"
            ) from error
        return Packed(both[: kept.frames_size], both[kept.frames_size :])
