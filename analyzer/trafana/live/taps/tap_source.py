"""Reads one or two taps in one thread, so that their bytes keep the order in which they came."""

import selectors
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from threading import Event, Lock, Thread
from typing import Final

from trafana.live import system
from trafana.live.taps.clock import LiveClock
from trafana.live.taps.delays import ReadingDelays
from trafana.live.taps.source import TICK, Inbox, LiveSource, Notice
from trafana.live.taps.tap import Tap
from trafana.model import DEVICE, MASTER, SECOND, Chunk, LineSettings, Mark, Sender, Stream, TrafanaError
from trafana.model.moments import moment_text, span_text

_RETRY: Final = 0.25
_SLOWEST_RETRY: Final = 8.0
_POLL: Final = 0.001
_LAST_READS: Final = 64


@dataclass(eq=False)
class _Wire:
    tap: Tap
    stream: Stream
    descriptor: int | None = None
    lost_at: int | None = None
    back_at: int = 0
    empty_at: int = 0
    """When the tap was last known to hold no byte. Bytes that are read later arrived after this."""
    retry: float = _RETRY


class TapSource(LiveSource):
    def __init__(self, taps: Sequence[Tap], settings: LineSettings, *, reopen: bool = True) -> None:
        self.name = " and ".join(tap.name for tap in taps)
        self.settings = self.wanted = settings if any(tap.tunable for tap in taps) else None
        self._given = settings
        self._reopen = reopen
        senders: Sequence[Sender | None] = (MASTER, DEVICE) if len(taps) == 2 else (None,)
        self._wires = [_Wire(tap, Stream("", sender, tap.name)) for tap, sender in zip(taps, senders, strict=True)]
        self._live: list[_Wire] = []
        self._returned: list[_Wire] = []
        self._closed = Event()
        self._handover = Lock()

    @property
    def ports(self) -> list[str]:
        return [wire.stream.name for wire in self._wires]

    @property
    def absent(self) -> list[str]:
        return [wire.tap.name for wire in self._wires if wire.lost_at is not None and self._reopen]

    def open(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._selector = system.selector()
        try:
            for wire in self._wires:
                wire.tap.open(self._given, self._notify)
                self._watch(wire)
        except BaseException:
            self.close()
            raise

    def run(self, stopping: Event) -> None:
        self._clock = LiveClock(self._clock_changed)
        self._delays = ReadingDelays(self._notify)
        self._post_changes(self._clock.now())
        next_tick = 0.0
        while not stopping.is_set():
            if not (self._live or self._reopen):
                raise TrafanaError(f"the capture ends here, since --no-reopen forbids opening {self.name} again")
            for wire in self._ready(max(next_tick - time.monotonic(), 0)):
                self._read(wire)
            if self.wanted and self.wanted != self.settings:
                self._retune(self.wanted)
            if time.monotonic() >= next_tick:
                next_tick = time.monotonic() + TICK
                self._tick()
        for wire in list(self._live):
            for _ in range(_LAST_READS):
                if wire not in self._live or not self._read(wire):
                    break
        self._post_changes(self._clock.now())

    def close(self) -> None:
        with self._handover:
            self._closed.set()
        for wire in self._live + self._returned:
            wire.tap.close()
        self._live, self._returned = [], []
        self._selector.close()

    def _ready(self, timeout: float) -> list[_Wire]:
        if self._live and all(wire.descriptor is not None for wire in self._live):
            return [key.data for key, _ in self._selector.select(timeout)]
        time.sleep(_POLL if self._live else TICK)
        return list(self._live)

    def _read(self, wire: _Wire) -> bool:
        started = self._clock.latest
        try:
            runs = wire.tap.read()
        except OSError as error:
            self._lose(wire, error)
            return False
        if runs:
            now = self._clock.now()
            if mark := self._delays.mark(wire.empty_at, now):
                self._inbox.post(Chunk(b"", now, wire.stream, marks=(mark,)))
            for data, errors in runs:
                self._inbox.post(Chunk(data, now, wire.stream, errors))
        wire.empty_at = started
        return bool(runs)

    def _tick(self) -> None:
        now = self._clock.now()
        while self._returned:
            self._welcome(self._returned.pop(), now)
        for wire in list(self._live):
            # Bytes that came while this thread was held up must not pass for silence.
            self._read(wire)
        now = self._clock.now()
        self._post_changes(now)
        self._inbox.post(Chunk(b"", now))

    def _post_changes(self, now: int) -> None:
        for wire in self._live:
            if marks := wire.tap.changes():
                self._inbox.post(Chunk(b"", now, wire.stream, marks=tuple(marks)))
        self.overruns = sum(wire.tap.overruns for wire in self._wires)
        self.transmitted = sum(wire.tap.transmitted for wire in self._wires)

    def _retune(self, settings: LineSettings) -> None:
        for wire in list(self._live):
            self._read(wire)
        self.settings = settings
        for wire in list(self._live):
            self._configure(wire)
        self._inbox.post(settings)

    def _configure(self, wire: _Wire) -> None:
        if wire.tap.tunable and self.settings:
            try:
                wire.tap.configure(self.settings)
            except TrafanaError as error:
                self._notify(str(error))
            except OSError as error:
                self._lose(wire, error)

    def _watch(self, wire: _Wire) -> None:
        self._live.append(wire)
        wire.descriptor = wire.tap.descriptor()
        if wire.descriptor is not None:
            self._selector.register(wire.descriptor, selectors.EVENT_READ, wire)

    def _lose(self, wire: _Wire, error: OSError) -> None:
        self._live.remove(wire)
        if wire.descriptor is not None:
            self._selector.unregister(wire.descriptor)
        wire.tap.close()
        self._gaps += 1
        wire.lost_at = now = self._clock.now()
        # A server that has its one client already accepts the next and drops it at once.
        wire.retry = min(2 * wire.retry, _SLOWEST_RETRY) if now - wire.back_at < SECOND else _RETRY
        text = f"lost {wire.tap.name} at {moment_text(now, date=True)} ({error.strerror or error})"
        mark = Mark("gap", text, port=wire.stream.name, lost=True, start=now)
        self._inbox.post(Chunk(b"", now, wire.stream, marks=(mark,)))
        if not self._reopen:
            self._notify(f"{text}; it stays closed")
            return
        self._notify(f"{text}; waiting for it to come back")
        Thread(target=self._wait_for, args=(wire,), name="trafana-reopen", daemon=True).start()

    def _wait_for(self, wire: _Wire) -> None:
        """In a thread of its own, since a connection can take seconds and the other tap must be read meanwhile."""
        told = ""
        while not self._closed.wait(wire.retry):
            with suppress(OSError):
                try:
                    wire.tap.reopen(self.settings or self._given, self._notify)
                except TrafanaError as error:
                    if str(error) != told:
                        self._notify(f"still waiting: {(told := str(error))}")
                    continue
                with self._handover:
                    if self._closed.is_set():
                        wire.tap.close()
                    else:
                        self._returned.append(wire)
                return

    def _welcome(self, wire: _Wire, now: int) -> None:
        away = span_text(max(now - (wire.lost_at or now), SECOND // 1000))
        renamed = "" if wire.tap.name == wire.stream.name else f" as {wire.tap.name}"
        text = f"{wire.stream.name} is back{renamed} after a gap of {away}"
        mark = Mark("gap", text, port=wire.stream.name, start=wire.lost_at, end=now)
        wire.lost_at, wire.back_at = None, now
        self._inbox.post(Chunk(b"", now, wire.stream, marks=(mark,)))
        self._notify(text)
        self._watch(wire)
        self._post_changes(now)
        self._configure(wire)  # the search may have moved on while it was being opened

    def _clock_changed(self, mark: Mark, now: int) -> None:
        self._gaps += mark.kind == "gap"
        self._inbox.post(Chunk(b"", now, self._wires[0].stream, marks=(mark,)))
        self._notify(mark.text)

    def _notify(self, text: str) -> None:
        self._inbox.post(Notice(text))
