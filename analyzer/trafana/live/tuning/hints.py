"""Says why nothing decodes, or why half of it is missing. Each thing is said once; no I/O, and no clock."""

from collections import Counter
from typing import Final

from trafana.diagnosis.garbage import IDLE, Cause
from trafana.live.tuning.recognizer import Recognizer
from trafana.live.tuning.sample import LineSample
from trafana.model import BREAK, DEVICE, FRAMING_ERROR, MASTER, SECOND, Chunk, LineSettings, Notify, Row

SILENT_FOR: Final = 5 * SECOND
_FEW_BYTES: Final = 16
"""Connecting the tap can itself produce this many stray bytes."""
_GARBAGE_FOR: Final = 3 * SECOND
_GARBAGE_AFTER_FRAMES_FOR: Final = 15 * SECOND
"""Longer, since a burst of noise on a good line is no cause for advice."""
_GARBAGE_BYTES: Final = 32
_GARBAGE_PAUSE: Final = 30 * SECOND
_ONE_SIDED_FRAMES: Final = 10
_ONE_SIDED_FOR: Final = 3 * SECOND

_INVERTED: Final = (
    "the signal looks inverted: swap the A and B wires (on RS-232, check that the adapter is not a TTL one)"
)
_ADVICE: Final[dict[Cause, str]] = {
    "idle": (
        "nearly all are 00 or FF, so it is a wrong speed or wiring: "
        "the speed is far too high, A and B are swapped, or a wire is loose; {retry}"
    ),
    "text": "they are plain text, so this is an unknown protocol or a console: see them with -x",
    "parity": "the line errors point to a wrong parity, or else a wrong speed: {retry}, and leave out --parity",
    "too fast": "probably a wrong speed, as the line looks slower: {retry}",
    "line errors": "the line errors point to a wrong speed or parity: {retry}, and leave out --parity",
    "unknown": "either a wrong speed ({retry}) or an unknown protocol (see the bytes with -x)",
}


class Hints:
    """`settings` is None for a device server, whose speed is its own."""

    def __init__(self, ports: list[str], settings: LineSettings | None, recognizer: Recognizer, notify: Notify) -> None:
        self._ports = ports
        self._settings = settings
        self._recognizer = recognizer
        self._notify = notify
        self._said: set[str] = set()
        self._heard: set[str] = set()
        self._bytes = 0
        self._start: int | None = None
        self._first_frame: int | None = None
        self._senders: Counter[str | None] = Counter()
        self._unanswered = 0
        self.retuned(settings)

    def retuned(self, settings: LineSettings | None) -> None:
        self._settings = settings
        self._garbage = LineSample(settings or LineSettings())

    def hear(self, chunk: Chunk) -> None:
        self._heard.add(chunk.stream.name)
        self._bytes += len(chunk.data)
        if self._garbage.size and (chunk.time or 0) - self._garbage.latest > _GARBAGE_PAUSE:
            self.retuned(self._settings)
        self._garbage.add(chunk)

    def see(self, rows: list[Row]) -> None:
        checked = False
        one_sided = not (self._senders[MASTER] and self._senders[DEVICE])
        for row in rows:
            if (frame := row.frame) and not frame.damaged:
                checked |= len(row.raw) > 1  # a message of one byte turns up in any garbage
                if not one_sided and checked:
                    break
                self._senders[frame.sender] += 1
                self._unanswered += frame.awaits_answer and not frame.broadcast
        if checked:
            self._first_frame = self._first_frame or rows[0].time
            self.retuned(self._settings)

    def tick(self, now: int, *, searches: bool) -> None:
        """`searches` says that the speed is found by a search, which starts again by itself."""
        self._start = self._start or now
        garbage = self._garbage
        patience = _GARBAGE_AFTER_FRAMES_FOR if self._first_frame else _GARBAGE_FOR
        if not self._first_frame and self._bytes < _FEW_BYTES:
            if now - self._start >= SILENT_FOR * (1 + bool(self._bytes)):
                self._say("silent", self._silence())
        elif not searches and garbage.size >= _GARBAGE_BYTES and garbage.span >= patience:
            self.retuned(self._settings)
            if "garbage" not in self._said and not self._recognizer.recognize(garbage.wires()).certain:
                self._say("garbage", self._explain(garbage))
        if self._first_frame and now - self._first_frame >= _ONE_SIDED_FOR:
            self._check_directions()

    def search_failed(self, likeliest: LineSample) -> None:
        settings = likeliest.settings
        if self._recognizer.is_inverted(likeliest):
            self._say("inverted", f"no frame checks, and at {settings.baud} baud {_INVERTED}")
            return
        if not b"".join(likeliest.wires()).strip(IDLE):
            cause = "only 00 and FF arrive: A and B may be swapped, a wire loose, or the line idle"
        elif likeliest.error_share(FRAMING_ERROR | BREAK) >= 0.1:
            cause = "every one gives framing errors: swap A and B, or give an unusual speed with --baud N"
        else:
            cause = (
                f"this may be an unknown protocol, most likely at {settings}: stay there with --baud {settings.baud}, "
                "and see the bytes with -x. If they look like nothing, swap A and B"
            )
        self._say("search", f"no frame checks at any usual speed; {cause}")

    def _silence(self) -> str:
        where = "the port" if self._settings else "the device server's port and mode"
        amount = "hardly any bytes" if self._bytes else "no bytes at all"
        return (
            f"{amount} have come from {' or '.join(self._ports)} yet; check {where}, that the tap's wires and ground "
            "are on the line (RS-232: the adapter's RX, pin 2), and that the master is polling"
        )

    def _explain(self, sample: LineSample) -> str:
        """Where the speed is known, the sample can also show an inverted signal, or name a slower speed."""
        settings, cause = self._settings, sample.garbage().cause()
        start = f"bytes arrive but no frame checks{f' at {settings}' if settings else ''}"
        retry = "try --baud auto" if settings else "check the device server's speed and parity"
        if self._recognizer.is_inverted(sample):
            return f"{start}; {_INVERTED}"
        if cause != "idle" and (slower := sample.slower_speeds()):
            guess = f"they look like {slower[0]} baud" if settings else "the line looks slower"
            return f"{start}; probably a wrong speed, as {guess}: {retry}"
        return f"{start}; {_ADVICE.get(cause, _ADVICE['unknown']).format(retry=retry)}"

    def _check_directions(self) -> None:
        masters, devices = self._senders[MASTER], self._senders[DEVICE]
        if self._unanswered >= _ONE_SIDED_FRAMES and masters and not devices:
            heard, cause = "the master's requests and no reply", "; or else no device is answering"
        elif devices >= _ONE_SIDED_FRAMES and not masters:
            heard, cause = "the devices and never the master", ""
        else:
            return
        if silent := [port for port in self._ports if port not in self._heard]:
            cure = f"nothing has come from {silent[0]}, so check its wires"
        elif len(self._ports) == 2:
            cure = "check that the two taps are on different wires"
        else:
            cure = "on RS-232 and RS-422 the other direction has its own wire, which needs a second port"
        self._say("direction", f"only one direction is heard, {heard}: {cure}{cause}")

    def _say(self, kind: str, text: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            self._notify(f"hint: {text}")
