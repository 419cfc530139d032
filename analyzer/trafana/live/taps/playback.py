"""Plays a synthetic conversation into a port of its own making. It cannot be pointed at any other."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import Event, Thread
from typing import Final

from trafana.live import system
from trafana.live.system.port import ReceivedBytes
from trafana.live.taps.tap import Tap
from trafana.model import LineSettings, Notify
from trafana.schema import Transmission

_LEAD: Final = 0.1
_TAIL: Final = 0.4


class _MemoryTap(Tap):
    name = "a line in memory"

    def __init__(self) -> None:
        self.waiting: deque[bytes] = deque()

    def open(self, settings: LineSettings, notify: Notify) -> None:
        pass

    def read(self) -> list[ReceivedBytes]:
        return [(self.waiting.popleft(), 0)] if self.waiting else []

    def close(self) -> None:
        self.waiting.clear()


class Playback:
    """Listen to `port`, which is a pseudo-terminal where the system has them."""

    def __init__(self, conversation: Iterable[Transmission]) -> None:
        self._conversation = list(conversation)
        self._terminal = system.open_pseudo_terminal()
        self._memory = _MemoryTap()
        self.port: str | Tap = self._terminal[1] if self._terminal else self._memory
        self._closed = Event()
        self._player: Thread | None = None

    def start(self, on_end: Callable[[], None]) -> None:
        self._player = Thread(target=self._play, args=(on_end,), name="trafana-playback", daemon=True)
        self._player.start()

    def close(self) -> None:
        self._closed.set()
        if self._player:
            self._player.join(1)
        if self._terminal:
            os.close(self._terminal[0])

    def _play(self, on_end: Callable[[], None]) -> None:
        # Each pause is kept by itself, so that after a hold-up the bursts do not run together.
        before = -_LEAD
        with suppress(OSError):
            for moment, _, data in self._conversation:
                if self._closed.wait(max(moment - before, 0)):
                    return
                before = moment
                self._put(data)
        self._closed.wait(_TAIL)
        on_end()

    def _put(self, data: bytes) -> None:
        if not self._terminal:
            self._memory.waiting.append(data)
        while self._terminal and data:
            data = data[os.write(self._terminal[0], data) :]
