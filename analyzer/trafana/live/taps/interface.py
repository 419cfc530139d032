"""A network interface, through Scapy, for controllers on IP."""

import errno
import logging
import time
from contextlib import suppress
from threading import Event
from typing import Final

from trafana.capture.network.flows import Flows
from trafana.capture.network.ip import NETWORK_LINK_TYPES
from trafana.live import system
from trafana.live.taps.clock import LiveClock
from trafana.live.taps.packet_socket import PacketSocket, listen_to
from trafana.live.taps.source import TICK, Inbox, LiveSource, Notice
from trafana.model import SECOND, Chunk, Mark, TrafanaError, UsageError, count_of, did_you_mean
from trafana.model.moments import moment_text

_RETRY: Final = 0.5
_LAST_READS: Final = 10_000
_DELIVERY: Final = SECOND // 5
"""libpcap may hold a packet back for 0.1 s, so the last moments are not known to have been silent."""


class InterfaceSource(LiveSource):
    def __init__(self, name: str, capture_filter: str | None, *, reopen: bool = True) -> None:
        self.name = name
        self._filter = capture_filter
        self._flows = Flows()
        self._socket: PacketSocket | None = None
        self._reopen = reopen
        self._heard_until = 0
        """Every packet before this time has been read. After a stall it lags behind the clock."""

    @property
    def absent(self) -> list[str]:
        return [] if self._socket else [self.name]

    def open(self, inbox: Inbox) -> None:
        self._inbox = inbox
        _load_scapy()
        from scapy.config import conf
        from scapy.error import Scapy_Exception
        from scapy.interfaces import resolve_iface

        try:
            self._interface = resolve_iface(self.name)
            if self._interface.dummy:
                raise ValueError(self.name)
        except ValueError:
            names = [interface.name for interface in conf.ifaces.values()]
            way_out = did_you_mean(self.name, names, f"use one of {', '.join(names)}")
            raise TrafanaError(f"there is no network interface {self.name}; {way_out}") from None
        try:
            self._socket = listen_to(self._interface, self._filter)
        except PermissionError as error:
            raise TrafanaError(f"no permission to listen to {self.name}; {system.CAPTURE_CURE}") from error
        except (OSError, RuntimeError, Scapy_Exception) as error:
            cause = " ".join(str(error).split())
            if self._filter and "filter" in cause.lower():
                raise UsageError(f"cannot use -f '{self._filter}' ({cause}); write it as for tcpdump") from error
            cure = "bring it up" if getattr(error, "errno", None) == errno.ENETDOWN else system.CAPTURE_CURE
            raise TrafanaError(f"cannot listen to {self.name}: {cause}; {cure}") from error

    def run(self, stopping: Event) -> None:
        self._clock = LiveClock(self._clock_changed)
        next_tick = 0.0
        while not stopping.is_set():
            if self._socket:
                self._read(self._socket, TICK)
            elif not self._reopen:
                self._post(self._flows.close())
                raise TrafanaError(f"the capture ends here, since --no-reopen forbids opening {self.name} again")
            elif not stopping.wait(_RETRY):
                self._try_again()
            if time.monotonic() >= next_tick:
                next_tick = time.monotonic() + TICK
                self._tick()
        for _ in range(_LAST_READS):
            if not (self._socket and self._read(self._socket, 0)):
                break
        self._post(self._flows.close())

    def close(self) -> None:
        listening, self._socket = self._socket, None
        if listening:
            listening.close()

    def _read(self, listening: PacketSocket, timeout: float) -> bool:
        before = self._clock.now()
        try:
            if not listening.wait(timeout):
                self._advance(before - _DELIVERY)
                return False
            packet = listening.receive()
        except OSError as error:
            self.close()
            self._gaps += 1
            now = self._clock.now()
            text = f"lost {self.name} at {moment_text(now, date=True)} ({error.strerror or error})"
            self._tell(Mark("gap", text, port=self.name, lost=True, start=now))
            return False
        if packet:
            self._advance(self._clock.at(packet.time) if packet.time else before)
            if packet.link_type in NETWORK_LINK_TYPES:
                self._post(self._flows.feed(packet.link_type, packet.data, self._heard_until))
        return True

    def _advance(self, moment: int) -> None:
        self._heard_until = max(self._heard_until, moment)

    def _try_again(self) -> None:
        from scapy.error import Scapy_Exception

        self._advance(self._clock.now())
        with suppress(OSError, Scapy_Exception):
            self._socket = listen_to(self._interface, self._filter)
            now = self._clock.now()
            self._tell(Mark("gap", f"{self.name} is back at {moment_text(now, date=True)}", port=self.name, end=now))

    def _tick(self) -> None:
        if self._socket and (dropped := self._socket.new_drops()):
            self.overruns += 1
            mark = Mark("overrun", f"the system dropped {count_of(dropped, 'packet')} on {self.name}")
            self._inbox.post(Notice(f"{mark.text}; narrow the capture with -f" if self.overruns == 1 else "", mark))
        if self._heard_until:
            self._post([*self._flows.tick(self._heard_until), Chunk(b"", self._heard_until)])

    def _post(self, chunks: list[Chunk]) -> None:
        for chunk in chunks:
            self._inbox.post(chunk)

    def _clock_changed(self, mark: Mark, now: int) -> None:
        self._gaps += mark.kind == "gap"
        self._tell(mark)

    def _tell(self, mark: Mark) -> None:
        self._inbox.post(Notice(mark.text, mark))


def _load_scapy() -> None:
    logging.getLogger("scapy").setLevel(logging.CRITICAL)
    try:
        import scapy.arch
        import scapy.layers.inet  # noqa: F401  (tells Scapy the link types)
    except Exception as error:  # it binds the system's libraries as it loads, and fails in many ways
        cure = "capture with Wireshark or tcpdump instead, and give the file to `trafana read`"
        raise TrafanaError(f"Scapy cannot listen to a network on this system ({error}); {cure}") from error
