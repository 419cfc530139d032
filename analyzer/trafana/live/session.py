"""A live capture.

    with LiveSession(LiveInput(["/dev/ttyUSB0"]), registry) as session:
        for update in session:
            show(update.notices, update.rows)

One thread only reads the ports. A second decodes, selects and saves. Neither ever waits for the consumer.
"""

import time
from collections.abc import Callable, Collection, Iterator
from threading import TIMEOUT_MAX, Event, Thread
from typing import Final, Self

from trafana.filter.errors import FilterError
from trafana.filter.selection import Selection
from trafana.live import system
from trafana.live.analyzer import LiveAnalyzer
from trafana.live.recording.recorder import Recorder
from trafana.live.taps.live_input import LiveInput
from trafana.live.taps.opening import source_for
from trafana.live.taps.source import Inbox, Notice
from trafana.live.updates import DEFAULT_BACKLOG, Outbox, Update
from trafana.model import Mark, Row, Site, TrafanaError
from trafana.registry import Registry

_IDLE: Final = 0.2
_ROWS_AT_A_TIME: Final = 1000


class LiveSession:
    """`picked` names the fields that will be read from every row. The capture ends by itself after `duration`
    seconds, when the selection or the recorder is done, or when the reader of the recorder's pipe goes away.
    """

    def __init__(
        self,
        line: LiveInput,
        registry: Registry,
        *,
        site: Site | None = None,
        picked: Collection[str] = (),
        selection: Selection | None = None,
        recorder: Recorder | None = None,
        duration: float | None = None,
        backlog: int = DEFAULT_BACKLOG,
        keep_unselected: bool = False,
    ) -> None:
        self._source = source_for(line, registry.named.parity if registry.named else "N")
        self.selection = selection or Selection()
        self.recorder = recorder
        self._for_file = self.selection.without_waiting() if recorder else None
        """With --reply-within, a second selection for the file. That holds no findings, so it need not wait."""
        self._saved_until = 0
        """The number of the last row in the file."""
        self._duration = duration
        self._keep_unselected = keep_unselected
        self._notices: list[str] = []
        self.selection.notify = self._notices.append
        if recorder:
            recorder.notify = self._notices.append
        picked = {*picked, *self.selection.fields}
        self._analyzer = LiveAnalyzer(line, self._source, registry, self._notices.append, picked, site)
        self.status = self._analyzer.status
        self.last_marks: list[Mark] = []
        """Once the capture has ended, the marks that no row followed."""
        self._inbox = Inbox()
        self._outbox = Outbox(backlog, "the file has them" if recorder else "-w FILE would have kept them")
        self._stopping = Event()
        self._ended = Event()
        self._failure: BaseException | None = None
        self._reader = Thread(target=self._guarded, args=(self._read,), name="trafana-read", daemon=True)
        self._worker = Thread(target=self._guarded, args=(self._work,), name="trafana-decode", daemon=True)

    def start(self) -> None:
        """Opens the ports and then the file, so that a mistyped port destroys nothing. Raises a TrafanaError."""
        try:
            self._open()
        except TrafanaError as error:
            error.excerpt = [*error.excerpt, *self._inbox.notices()]  # a port may have transmitted as it was opened
            raise
        self._reader.start()
        self._worker.start()
        Thread(target=self._stay_awake, name="trafana-awake", daemon=True).start()
        if self._duration is not None:  # the worker also sees to it, but may be waiting for a pipe
            Thread(target=self._stop_after, args=(self._duration,), name="trafana-timer", daemon=True).start()

    def stop(self) -> None:
        """From any thread. The ports are free within 0.1 s, and what was heard still comes out."""
        self._stopping.set()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the ports are free and the file is complete. Rows may still be there to take."""
        return self._ended.wait(timeout)

    def close(self) -> None:
        """Stops, and waits for the end."""
        self.stop()
        while not self.wait(_IDLE):  # in steps, or Windows would not deliver Ctrl-C
            pass

    def take(self, timeout: float | None = _IDLE) -> Update | None:
        """Empty if nothing came in time, and None at the end. A failure is raised after the last rows."""
        update = self._outbox.take(timeout, _ROWS_AT_A_TIME)
        if update is None and self._failure:
            failure, self._failure = self._failure, None
            raise failure
        return update

    def __iter__(self) -> Iterator[Update]:
        return iter(self.take, None)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self) -> None:
        self._source.open(self._inbox)
        try:
            if self.recorder and not self.recorder.may_wait:
                self.recorder.open()
        except BaseException:
            self._source.close()
            raise

    def _stay_awake(self) -> None:
        if cause := system.keep_awake(self._stopping):
            self._inbox.post(Notice(f"cannot keep this computer awake ({cause}); turn sleep off in its power settings"))

    def _stop_after(self, seconds: float) -> None:
        if seconds < TIMEOUT_MAX and not self._stopping.wait(seconds):
            self.stop()

    def _guarded(self, job: Callable[[], None]) -> None:
        try:
            job()
        except BrokenPipeError:
            pass
        except Exception as error:
            self._failure = self._failure or error
        finally:
            self.stop()
            if job == self._work:
                self._reader.join()
                self._ended.set()
                self._outbox.close()

    def _read(self) -> None:
        try:
            self._source.run(self._stopping)
        finally:
            self._inbox.close()
            self._source.close()

    def _work(self) -> None:
        recorder, analyzer = self.recorder, self._analyzer
        self._notices.append(analyzer.greeting)
        self._hand_out([])
        if recorder and recorder.may_wait:
            recorder.open()
        try:
            while heard := self._inbox.take():
                self._take(analyzer.feed(heard))
                if recorder:
                    recorder.tick(analyzer.now or time.time_ns())
                if self.selection.done:
                    return
                if recorder and recorder.done:
                    break
                if self._duration is not None and self.status.seconds >= self._duration:
                    self.stop()
            else:
                self._take(analyzer.finish())
            self._hand_out(self.selection.held_rows(is_whole=False))
        finally:
            self.stop()
            self.last_marks = analyzer.last_marks
            if recorder:
                recorder.close(self.last_marks)
                self._hand_out([])

    def _take(self, rows: list[Row]) -> None:
        if self._for_file:
            self._save(self._select(self._for_file, rows), rows)
        self._hand_out(self.selection.await_replies(rows, self._analyzer.now))

    def _select(self, selection: Selection, rows: list[Row]) -> list[Row]:
        try:
            return selection.select(rows)
        except FilterError as error:
            self._notices.append(f"{error}; the capture goes on with no filter")
            for each in filter(None, (self.selection, self._for_file)):
                each.drop_filters()
            return selection.select(rows)

    def _save(self, chosen: list[Row], rows: list[Row]) -> None:
        if self.recorder and rows:
            self.recorder.heading = self._analyzer.settings_mark
            if taken := self.recorder.write(chosen, rows):
                self._saved_until = chosen[taken - 1].number

    def _hand_out(self, rows: list[Row]) -> None:
        """The file comes first, so that it has every row that was shown."""
        chosen = self._select(self.selection, rows)
        if not self._for_file:
            self._save(chosen, rows)
        if self.recorder and self.recorder.done:
            chosen = [row for row in chosen if row.number <= self._saved_until]
        kept = rows if self._keep_unselected else chosen
        if kept or chosen or self._notices:
            self._outbox.put(Update(chosen, self._notices[:], kept))
            self._notices.clear()
