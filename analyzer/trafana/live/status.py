"""The running counts of a live capture."""

from collections import Counter, deque
from dataclasses import dataclass
from typing import Final

from trafana.live.taps.source import LiveSource
from trafana.model import SECOND, Chunk, LineSettings, Row

_LOAD_SPAN: Final = 3 * SECOND
_LOAD_STEP: Final = SECOND // 4


@dataclass
class LiveStatus:
    """Any thread may read it at any time."""

    source: str = ""
    settings: LineSettings | None = None
    searching: bool = False
    """The speed is not known yet, and `settings` are only on trial."""
    knows_parity: bool = False
    """Else that of `settings` is only assumed."""
    absent: tuple[str, ...] = ()
    """The ports that are being waited for."""
    seconds: float = 0
    frames: int = 0
    """Good and damaged frames together."""
    damaged: int = 0
    noise_bytes: int = 0
    line_errors: int = 0
    """How many rows have a line error."""
    overruns: int = 0
    gaps: int = 0
    transmitted: int = 0
    """Bytes that the ports have sent in spite of Trafana, perhaps estimated."""
    bytes_per_second: float = 0
    """Of the busier wire, over the last few seconds."""

    @property
    def settings_text(self) -> str:
        """Only what is known of the line."""
        if self.settings is None:
            return ""
        if self.searching:
            return f"trying {self.settings}"
        return str(self.settings) if self.knows_parity else f"{self.settings.baud} baud"

    @property
    def load(self) -> float | None:
        """The share of the line's capacity, where its speed is known."""
        if self.settings is None or self.searching:
            return None
        return self.bytes_per_second * self.settings.bits_per_byte / self.settings.baud


class Meter:
    def __init__(self, source: LiveSource) -> None:
        self.status = LiveStatus(source.name, source.settings)
        self._source = source
        self._start: int | None = None
        self._totals: Counter[str] = Counter()
        self._history: deque[tuple[int, Counter[str]]] = deque()

    def hear(self, chunks: list[Chunk], now: int) -> None:
        status, source, history = self.status, self._source, self._history
        self._start = self._start or now
        if not history:
            history.append((now, Counter()))
        for chunk in chunks:
            if chunk.data:
                self._totals[chunk.stream.name] += len(chunk.data)
        status.seconds = (now - self._start) / SECOND
        status.absent, status.overruns, status.gaps = tuple(source.absent), source.overruns, source.gaps
        status.transmitted = source.transmitted
        if now - history[-1][0] >= _LOAD_STEP:
            history.append((now, self._totals.copy()))
            while len(history) > 2 and now - history[0][0] > _LOAD_SPAN:
                history.popleft()
            since, before = history[0]
            status.bytes_per_second = max((self._totals - before).values(), default=0) * SECOND / (now - since)

    def see(self, rows: list[Row]) -> None:
        status = self.status
        for row in rows:
            if row.frame:
                status.frames += 1
                status.damaged += row.frame.damaged
            else:
                status.noise_bytes += len(row.raw)
            if row.errors:
                status.line_errors += 1
