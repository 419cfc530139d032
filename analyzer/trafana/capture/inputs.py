"""Reads the files that the user names as one capture."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TYPE_CHECKING, Final

from trafana.capture.byte_source import STANDARD_INPUT, display_name, file_size, refuse_com_ports
from trafana.capture.file_reader import BINARY_FORMATS, ReadSettings, read_file
from trafana.capture.folders import Found, close_archives, files_in, zipped
from trafana.capture.notices import FileNotices
from trafana.capture.packets import BATCH_SIZE, TX_DEVICE, Items, NoTrafficError, time_of
from trafana.capture.saved.rings import Run, find_runs
from trafana.capture.text.options import AS_FOUND, LogOptions
from trafana.model import (
    SECOND,
    Batch,
    Chunk,
    FrameScorer,
    Mark,
    Notify,
    Row,
    TrafanaError,
    UsageError,
    did_you_mean,
    printable,
)

if TYPE_CHECKING:
    from trafana.capture.payloads import PayloadExtractor

QUIET: Final = 3 * SECOND // 10
"""How long input without times must be idle before it is said to have gone quiet."""

Progress = Callable[[int, int | None], None]
"""Is told the bytes read so far, and their total where that is known."""


def read_inputs(
    paths: Sequence[str],
    *,
    scorer: FrameScorer,
    notify: Notify,
    format: str = "auto",
    follow: bool = False,
    progress: Progress | None = None,
    log: LogOptions = AS_FOUND,
) -> Iterator[Batch]:
    """Yields chunks to be framed, or saved rows. "-" is standard input, and `follow` applies to the last file.

    A file that cannot be read to its end does not stop the others: its error is raised after the last batch.
    """
    refuse_com_ports(paths)
    _check_format(format)
    if log.patterns:
        from trafana.capture.text.pattern import LinePattern

        for pattern in log.patterns:
            LinePattern(pattern, format)
    if list(paths).count(STANDARD_INPUT) > 1:
        raise UsageError("standard input can be read only once; name '-' once")
    paths = files_in(paths, notify)
    runs = find_runs(paths)
    followed = runs[-1].paths[-1] if follow and runs else None
    if followed and zipped(followed):
        raise UsageError("a zip does not grow; leave out --follow")
    if followed and len(paths) > 1:
        notify(f"following only the last file, {display_name(followed)}")
    files = _Files(paths, scorer, notify, format, followed, progress, log)
    if len(runs) == 1:
        items: Iterator[Items] = files.read(runs[0], False)
    else:
        from trafana.capture.merge import merge_runs

        items = merge_runs(runs, files.read, scorer, notify, follow)
    return _batches(items, files, notify, format)


def _check_format(format: str) -> None:
    if format != "auto" and format not in BINARY_FORMATS:
        from trafana.capture.text import TEXT_FORMATS

        known = ("auto", *BINARY_FORMATS, *TEXT_FORMATS)
        if format not in known:
            way_out = did_you_mean(format, known, f"the formats are {', '.join(known)}")
            raise UsageError(f"unknown format '{printable(format)}'; {way_out}")


class _Files:
    """Reads runs of files, and keeps count of their bytes and their faults."""

    def __init__(
        self,
        paths: Sequence[str],
        scorer: FrameScorer,
        notify: Notify,
        format: str,
        followed: str | None,
        progress: Progress | None,
        log: LogOptions,
    ) -> None:
        self._faults: list[tuple[str, str]] = []
        self._read_any = False
        self._all_found = bool(paths) and all(isinstance(path, Found) for path in paths)
        self._silent = ReadSettings(scorer, format, lambda text: None, lambda size: None, log=LogOptions(log.patterns))
        self._log = log
        self._notices = FileNotices(notify, len(find_runs(paths)))
        self._followed = followed
        self._progress = progress
        sizes = [file_size(path) for path in paths]
        self._total = None if followed or None in sizes else sum(filter(None, sizes))
        self._done = 0

    def read(self, run: Run, silent: bool) -> Generator[Items, None, None]:
        said: set[str] = set()
        stream = None
        for path in run.paths:
            reading = self._silent if silent else self._reading(path, run, said)
            try:
                for items in read_file(path, reading):
                    if items and isinstance(items[-1], Chunk | Row):
                        stream = items[-1].stream
                    self._read_any |= bool(items)
                    yield from _in_batches(items)
            except UsageError as error:
                raise UsageError(f"{display_name(path)}: {error}") from error
            except TrafanaError as error:
                if isinstance(error, NoTrafficError) and isinstance(path, Found):
                    reading.notify(f"left out: {error}")
                    continue
                if not silent:
                    self._faults.append((display_name(path), str(error)))
                if stream and path != run.paths[-1]:
                    yield [
                        Chunk(
                            b"",
                            None,
                            stream,
                            marks=(Mark("gap", f"{display_name(path)} could not be read to its end"),),
                        )
                    ]

    def close(self) -> None:
        """Raises the last fault, after telling the others."""
        close_archives()
        for name, fault in self._faults[:-1]:
            self._notices.say(name, fault)
        self._notices.close()
        if self._faults:
            others = f"; {len(self._faults):,} files in all had faults" * (len(self._faults) > 5)
            raise TrafanaError(": ".join(self._faults[-1]) + others)
        if self._all_found and not self._read_any:
            raise TrafanaError("none of those files is a capture or a log with bytes in it")

    def _reading(self, path: str, run: Run, said: set[str]) -> ReadSettings:
        def notify(text: str) -> None:
            if len(run.paths) == 1:
                self._notices.say(display_name(path), printable(text))
            elif text not in said:
                # What a ring's first file is, they all are.
                others = "" if said else f" (the first of {len(run.paths):,} ring files)"
                self._notices.say(display_name(path) + others, printable(text))
                said.add(text)

        return self._silent._replace(notify=notify, on_block=self._count, follow=path == self._followed, log=self._log)

    def _count(self, size: int) -> None:
        self._done += size
        if self._progress and size:
            self._progress(self._done, self._total)


def _in_batches(items: Items) -> list[Items]:
    if len(items) < 2 * BATCH_SIZE:
        return [items]
    return [items[start : start + BATCH_SIZE] for start in range(0, len(items), BATCH_SIZE)]


class _IdleClock:
    """Carries the input's own time on while nothing comes."""

    def __init__(self) -> None:
        self._last: int | None = None
        self._heard = time.monotonic_ns()

    def hear(self, last: int | None) -> None:
        self._last, self._heard = last, time.monotonic_ns()

    def tick(self) -> Chunk | None:
        idle = time.monotonic_ns() - self._heard
        if self._last is not None:
            return Chunk(b"", self._last + idle)
        return Chunk(b"") if idle >= QUIET else None


def _batches(source: Iterator[Items], files: _Files, notify: Notify, format: str) -> Iterator[Batch]:
    extractor: PayloadExtractor | None = None
    clock = _IdleClock()
    for items in source:
        if not items:
            if tick := clock.tick():
                yield [*(extractor.idle(tick.time) if extractor else ()), tick]
            continue
        last = time_of(items[-1])
        if not isinstance(items[0], Chunk | Row):
            extractor = extractor or _new_extractor(notify, format)
            items = extractor.feed(items)
        if items:
            yield items
        clock.hear(last)
    if extractor and (chunks := extractor.close()):
        yield chunks
    files.close()


def _new_extractor(notify: Notify, format: str) -> "PayloadExtractor":
    from trafana.capture.payloads import PayloadExtractor

    return PayloadExtractor(notify, at_device=format == TX_DEVICE)
