"""Runs an independent stack as master and devices, with `trafana sniff` listening between them.

    master ─▶ Bus ─▶ every device          Each end is a pseudo-terminal or a socket on loopback.
               │  ◀─ one device            The Bus can silence one station, damage its replies or delay them.
               ▼
             sniff                         It hears both sides on one port, as on two wires, and saves a capture.

A family's test gives `run_trials` a function that joins its stack to a Bus, polls, and shuts the stack down.
"""

import heapq
import json
import os
import select
import socket
import threading
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import count

from .command import trafana
from .live import LIMIT, Line, Sniffer, saved_bytes

LOOPBACK = "127.0.0.1"
DIAGNOSES = {"silent": "station_silent", "damaged": "station_damaged", "slow": "station_slow"}
DELAY = 0.4
# Where a station is slow, the Bus passes bytes on only once they have been read, so no time in the capture is late.
# A mark that said so would rightly keep `stats` from calling any station slow.
_NEVER_LATE = "from trafana.live.taps.delays import ReadingDelays\nReadingDelays.mark = lambda *times: None"


class Bus:
    """`fault` is "" or a key of DIAGNOSES, and befalls the station `victim`. `wrap(data, station)` gives what the tap
    hears of a datagram, where that needs a framing."""

    def __init__(self, tap, fault, victim, wrap=None):
        self.fault, self.victim = fault, victim
        self.patience = 0.6 if fault in ("silent", "damaged") else 10
        """The seconds for which the master should wait for a reply."""
        self.latency = 0
        """The seconds that every reply takes. About 0.05 keeps a busy machine from looking like a fault."""
        self.heard = bytearray()
        self._tap, self._wrap, self._is_timed = tap, wrap, fault == "slow"
        self._readers, self._masters, self._devices = {}, {}, {}
        self._due, self._order = [], count()
        self._held = ExitStack()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def serial(self, station=None):
        """The path of a port, for that station's device or else for the master."""
        far, near = os.openpty()
        tty.setraw(near)
        self._held.callback(os.close, far)
        self._held.callback(os.close, near)
        self._join(far, station, lambda: os.read(far, 4096), lambda data: os.write(far, data))
        return os.ttyname(near)

    def tcp_listen(self, station=None):
        """A port to which that station's device, or else the master, connects."""
        server = self._held.enter_context(socket.create_server((LOOPBACK, 0)))
        self._readers[server] = lambda: self._join_stream(server.accept()[0], station)
        return server.getsockname()[1]

    def tcp_connect(self, station, port):
        """Joins a device that listens on this port."""
        self._join_stream(socket.create_connection((LOOPBACK, port)), station)

    def udp(self, station, port):
        """Joins a device that listens on this port, and gives the port at which the master reaches it alone."""
        front, back = (self._held.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2))
        front.bind((LOOPBACK, 0))
        back.connect((LOOPBACK, port))
        master = []

        def ask():
            data, master[:] = front.recvfrom(65535)
            self._pass(data, station, [back.send])

        self._readers[front] = ask
        self._readers[back] = lambda: self._answer(
            back.recv(65535), station, [lambda data: front.sendto(data, tuple(master))]
        )
        return front.getsockname()[1]

    def close(self):
        self._stopping.set()
        self._thread.join(LIMIT)
        self._held.close()

    def _join_stream(self, connection, station):
        self._held.enter_context(connection).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._join(connection, station, lambda: connection.recv(4096), connection.sendall)

    def _join(self, end, station, read, write):
        side = self._masters if station is None else self._devices

        def take():
            data = b""
            with suppress(ConnectionError):
                data = read()
            if not data:
                del self._readers[end], side[end]
            elif station is None:
                self._pass(data, None, list(self._devices.values()))
            else:
                self._answer(data, station, list(self._masters.values()))

        side[end], self._readers[end] = write, take

    def _answer(self, data, station, writers):
        fault = self.fault if station == self.victim else ""
        if fault == "silent":
            return
        send = partial(self._pass, data, station, writers, damaged=fault == "damaged")
        if delay := self.latency + DELAY * (fault == "slow"):
            heapq.heappush(self._due, (time.monotonic() + delay, next(self._order), send))
        else:
            send()

    def _pass(self, data, station, writers, *, damaged=False):
        heard = self._wrap(data, station) if self._wrap else data
        if damaged:
            data, heard = (b"" if self._wrap else _hit(data)), _hit(heard)
        self.heard += heard
        self._tap.send(heard)
        if self.latency or self._is_timed:  # bytes get their time when they are read, which a busy machine may put off
            self._tap.wait_until_read()
        for write in writers if data else ():
            with suppress(ConnectionError):
                write(data)

    def _run(self):
        while not self._stopping.is_set():
            # On a balanced line both ends start at once, and Trafana takes the first to speak for the master.
            ends = [end for end in list(self._readers) if self.heard or end not in self._devices]
            for end in select.select(ends, [], [], 0.01)[0]:
                self._readers[end]()
            while self._due and self._due[0][0] <= time.monotonic():
                heapq.heappop(self._due)[2]()


def _hit(data):
    """One bit is changed, late enough to spare the length and the address."""
    at = max(len(data) - 2, 0)
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]


def run_trials(play, folder, *, victim, faults=tuple(DIAGNOSES), wrap=None):
    """Calls `play(bus)` once on a healthy line and once for each fault, and gives the captures by fault.

    They run side by side, since each mostly waits. Trafana is told nothing but a speed.
    """
    faults = ("", *faults)
    listening = threading.Barrier(len(faults), timeout=LIMIT)

    def trial(fault):
        path = folder / f"{fault or 'healthy'}.pcapng"
        start = partial(Sniffer, prelude=_NEVER_LATE if fault == "slow" else None)
        with closing(Line()) as tap, closing(start(tap.path, "--baud", 19200, "-w", path)) as sniffer:
            sniffer.says("istening")
            listening.wait()
            with closing(Bus(tap, fault, victim, wrap)) as bus:
                play(bus)
            tap.wait_until_read()
            assert tap.sent_back() == b""
            assert sniffer.end() == 0, sniffer.err
        return path, bus.heard

    with ThreadPoolExecutor(len(faults)) as pool:
        results = list(pool.map(trial, faults))
    assert all(saved_bytes(path) == heard != b"" for path, heard in results)
    return {fault: path for fault, (path, _) in zip(faults, results, strict=True)}


def statistics(capture):
    return json.loads(trafana("stats", capture, "-T", "json").out)


def assert_diagnosed(captures, fault, victim):
    """It has that diagnosis and no other. A healthy line has none, and no noise."""
    found = statistics(captures[fault])
    named = [(each["name"], each.get("station")) for each in found["diagnosis"]]
    assert named == ([(DIAGNOSES[fault], victim)] if fault else []), found["diagnosis"]
    assert fault or found["capture"]["noise_bytes"] == 0


def assert_agrees_with_tshark(capture, *, least):
    """Every field that both programs show has the same values, of which there are at least `least`."""
    result = trafana("lua", "verify", capture)
    assert result.status == 0, result.out + result.err
    assert int(result.out.partition("compared ")[2].split()[0].replace(",", "")) >= least, result.out
