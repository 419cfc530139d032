"""From what a live source hears to decoded rows, with the settings found on the way. No I/O, and no clock."""

from collections.abc import Collection
from typing import Final

from trafana.live.status import Meter
from trafana.live.taps.live_input import LiveInput
from trafana.live.taps.source import Heard, LiveSource, Notice
from trafana.live.tuning.hints import SILENT_FOR, Hints
from trafana.live.tuning.port_order import PortOrder
from trafana.live.tuning.recognizer import Recognizer
from trafana.live.tuning.tuner import Tuner
from trafana.model import SECOND, Chunk, LineSettings, Mark, Notify, Row, Site
from trafana.model.moments import span_text
from trafana.pipeline.analyzer import Analyzer
from trafana.registry import Registry

_MAX_LOOSE_MARKS: Final = 100
_LAST_SILENCE: Final = 10 * SECOND
"""A longer one is marked. No row follows it, so nothing else would show that a line died for good."""


class LiveAnalyzer:
    def __init__(
        self,
        line: LiveInput,
        source: LiveSource,
        registry: Registry,
        notify: Notify,
        picked: Collection[str],
        site: Site | None,
    ) -> None:
        self._meter = Meter(source)
        self.status = self._meter.status
        self.now: int | None = None
        self.settings_mark: Mark | None = None
        self._source = source
        self._notify = notify
        self._analyzer = Analyzer(registry, notify, picked, site)
        self._loose: list[Mark] = []
        self._settings_are_new = True
        self._last_heard: int | None = None
        recognizer = Recognizer(registry)
        self._hints = self._tuner = None
        self._awaits_packets = not source.ports
        self._port_order = PortOrder(source.ports, registry, notify) if len(source.ports) == 2 else None
        if source.ports:
            self._hints = Hints(source.ports, source.settings, recognizer, notify)
            if source.settings:
                self._tuner = Tuner(line, source.settings, recognizer, notify, self._hints.search_failed)
                self.status.searching, self.status.knows_parity = self._tuner.searching, self._tuner.knows_parity

    @property
    def greeting(self) -> str:
        status = self.status
        how = ", searching for the speed" if status.searching else f" at {self._setting}" if status.settings else ""
        return f"listening to {status.source}{how}"

    @property
    def _setting(self) -> str:
        """The port's. To listen with no parity is to check none, which claims nothing of the line."""
        status = self.status
        is_assumed = status.settings is not None and status.settings.parity != "N" and not status.knows_parity
        return f"{status.settings}{' (parity assumed)' * is_assumed}"

    @property
    def last_marks(self) -> list[Mark]:
        return [*self._analyzer.last_marks, *self._loose]

    def feed(self, heard: list[Heard]) -> list[Row]:
        chunks: list[Chunk] = []
        for item in heard:
            if isinstance(item, Chunk):
                self.now = item.time
                chunks.append(self._hear(item) if item.data else item)
            elif isinstance(item, Notice):
                self._heed(item)
            else:
                self._retuned(item)
        rows = self._decode(self._analyzer.frame(chunks), self.now)
        if self.now is not None:
            self._meter.hear(chunks, self.now)
            self._tick(self.now)
        return rows

    def finish(self) -> list[Row]:
        rows = self._decode(self._analyzer.finish_framing(), None)
        start, end = self._last_heard, self.now
        was_listening = not self.status.absent and all(mark.kind != "gap" for mark in self.last_marks)
        if start and end and end - start >= _LAST_SILENCE and was_listening:
            text = f"nothing was heard in the capture's last {span_text(end - start)}"
            self._loose.append(Mark("silence", text, start=start, end=end, on_all_lines=True))
        return rows

    def _hear(self, chunk: Chunk) -> Chunk:
        self._last_heard = chunk.time
        if self._hints:
            self._hints.hear(chunk)
        if self._tuner:
            self._tuner.hear(chunk)
        if self._settings_are_new and self.status.settings:
            self._settings_are_new = False
            self.settings_mark = Mark("setting", f"listening at {self._setting}", settings=self.status.settings)
            return chunk._replace(marks=(*chunk.marks, self.settings_mark))
        return chunk

    def _heed(self, notice: Notice) -> None:
        if notice.text:
            self._notify(notice.text)
        mark = notice.mark
        if mark and (len(self._loose) < _MAX_LOOSE_MARKS or all(mark.kind != other.kind for other in self._loose)):
            self._loose.append(mark._replace(on_all_lines=True))

    def _retuned(self, settings: LineSettings) -> None:
        self.status.settings, self._settings_are_new = settings, True
        if self._tuner and self._hints:
            self._tuner.retuned(settings)
            self._hints.retuned(settings)

    def _decode(self, rows: list[Row], now: int | None) -> list[Row]:
        if self._port_order:
            rows = self._port_order.pass_on(rows, now)
        if rows and self._loose:
            rows[0].marks, self._loose = (*self._loose, *rows[0].marks), []
        self._analyzer.decode(rows)
        self._meter.see(rows)
        if self._tuner:
            self._tuner.see(rows)
        if self._hints:
            self._hints.see(rows)
        return rows

    def _tick(self, now: int) -> None:
        if self._tuner:
            self._tuner.tick(now)
            self._source.wanted, self.status.searching = self._tuner.wanted, self._tuner.searching
            self.status.knows_parity = self._tuner.knows_parity
        if self._hints and not self.status.absent:
            self._hints.tick(now, searches=bool(self._tuner and self._tuner.finds_speed))
        if self._awaits_packets and self.status.seconds * 1e9 >= 2 * SILENT_FOR:
            self._awaits_packets = False
            if not self.status.frames:
                self._notify(
                    f"hint: no packet of a known protocol has passed {self.status.source} yet; "
                    "a switch shows other machines' traffic only on a mirror port"
                )
