"""Reads several files as one capture: in time order, and each on its own line unless it goes on from another."""

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from heapq import heappop, heappush
from itertools import chain, islice
from pathlib import Path
from typing import Any, Final

from trafana.capture import same_line
from trafana.capture.byte_source import display_name, file_size
from trafana.capture.packets import BATCH_SIZE, Item, Items, time_of
from trafana.capture.saved.rings import Run
from trafana.model import SECOND, Chunk, FrameScorer, Mark, Notify, Row, Stream

MAX_OPEN_FILES: Final = 100
MAX_PAUSE: Final = 60 * SECOND
"""A file that starts later than this after another's end does not go on from it."""

_MAX_STREAMS: Final = 16_384
_MAX_SUCCESSORS: Final = 8
_NEVER: Final = float("inf")
_BROKEN_RING: Final = Mark("gap", "ring files are missing, or the capture was started again")

Opener = Callable[[Run, bool], Generator[Items, None, None]]
"""Reads a run of files; silently, and only to look, if the flag is set."""


class _Line:
    """Moves the streams of one or more files onto lines that bear a file's name."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.readers = 0
        self._streams: dict[Stream, Stream] = {}

    def adopt(self, items: list[Any]) -> list[Any]:
        if isinstance(items[0], Chunk):
            return [Chunk(item.data, item.time, self._move(item.stream), *item[3:]) for item in items]
        if isinstance(items[0], Row):
            for row in items:
                row.stream = self._move(row.stream)
        return items

    def gap(self, time: int | None) -> list[Chunk]:
        one_of_each_line = {stream.line: stream for stream in self._streams.values()}
        return [Chunk(b"", time, stream, marks=(_BROKEN_RING,)) for stream in one_of_each_line.values()]

    def end(self, time: int | None) -> list[Chunk]:
        return [Chunk(b"", time, stream, last=True) for stream in self._streams.values()]

    def _move(self, stream: Stream) -> Stream:
        if (moved := self._streams.get(stream)) is None:
            if len(self._streams) == _MAX_STREAMS:
                self._streams.clear()
            moved = self._streams[stream] = stream._replace(line=": ".join(filter(None, (self.label, stream.line))))
        return moved


class _Source:
    """A run of files, of which only the beginning is known until its turn comes."""

    def __init__(self, run: Run, label: str, opener: Opener) -> None:
        self.run = run
        self.line = _Line(label)
        self.inherits = False
        self.recent: deque[list[Item]] = deque(maxlen=2)
        self.batch: list[Any] = []
        self.position = 0
        self.batches: Iterator[Items] = opener(run, False)
        if all(file_size(path) is not None for path in run.paths):
            with closing(opener(run, True)) as look:
                first = next(look, [])
        else:
            first = next(filter(None, self.batches), [])
            self.batches = chain([first] if first else [], self.batches)
        self.start = next((time for time in map(time_of, first) if time is not None), None)
        self.time = self.start
        """Of the next item; at the end, of the last."""
        self.head_end = max((time_of(item) or 0 for item in first), default=0)
        self.head = same_line.head_sample(first)

    def advance(self) -> bool | None:
        """Gets the next batch, if this one is used up. None at the end, and False while the input is idle."""
        if self.position == len(self.batch):
            if (batch := next(self.batches, None)) is None:
                return None
            self.batch, self.position = batch, 0
            if not batch:
                return False
            self.recent.append([_as_read(item) for item in batch[-256:]])
        if (time := time_of(self.batch[self.position])) is not None:
            self.time = time
        return True

    def take(self, limit: float) -> list[Any]:
        """The next item, and those after it that are not later than `limit`."""
        start = end = self.position
        while end < len(self.batch):
            if (time := time_of(self.batch[end])) is not None:
                if time > limit and end > start:
                    break
                self.time = time
            end += 1
        self.position = end
        return self.line.adopt(self.batch[start:end])


def _as_read(item: Item) -> Item:
    """Rows are changed in place later on."""
    return Chunk(item.raw, item.time, item.stream) if isinstance(item, Row) else item


def merge_runs(runs: list[Run], opener: Opener, scorer: FrameScorer, notify: Notify, follow: bool) -> Iterator[Items]:
    """Files without times are read in the order given; those with times together, where the first of them stands."""
    sources = [_Source(run, label, opener) for run, label in zip(runs, _labels(runs), strict=True)]
    timed = [source for source in sources if source.start is not None]
    if all(run.ring and run.ring == runs[0].ring for run in runs):
        for source in sources:
            source.line.label = ""
    elif len(timed) == len(sources):
        first, second, *_ = sorted(timed, key=lambda source: source.start or 0)
        if first.head_end <= (second.start or 0) and same_line.same_protocol(first.head, second.head, scorer):
            # Most likely the parts of one capture, whose rows need no file's name.
            first.line.label = ""
    # Nothing can come after a file that is followed.
    turn = -1 if follow and sources[-1] in timed else 0
    for source, following in zip(sources, [*sources[1:], None], strict=True):
        if source.start is None:
            yield from _read_untimed(source, following, scorer)
        elif source is timed[turn]:
            yield from _rebatch(_TimeMerge(timed, scorer, notify).read())


def _labels(runs: list[Run]) -> Iterator[str]:
    """The files' names, with their folders where the names alone do not tell them apart."""
    paths = [Path(run.ring or run.paths[0]) for run in runs]
    distinct = len({path.name for path in paths}) == len(set(paths))
    seen: Counter[str] = Counter()
    for path in paths:
        label = display_name(path.name if distinct else str(path))
        seen[label] += 1
        yield f"{label} ({seen[label]})" if seen[label] > 1 else label


def _read_untimed(source: _Source, following: _Source | None, scorer: FrameScorer) -> Iterator[Items]:
    while (ready := source.advance()) is not None:
        yield source.take(_NEVER) if ready else []
    tail = same_line.tail_sample(chain.from_iterable(source.recent))
    source.recent.clear()
    if following and following.start is None and same_line.frame_spans(tail, following.head, scorer):
        following.line = source.line
    elif ending := source.line.end(None):
        yield ending


class _TimeMerge:
    """Opens a file only when its time has come, so that files which follow each other are open one at a time."""

    def __init__(self, sources: list[_Source], scorer: FrameScorer, notify: Notify) -> None:
        self._waiting = deque(sorted(sources, key=lambda source: source.start or 0))
        self._open: list[tuple[float, int, _Source]] = []
        self._scorer = scorer
        self._notify = notify
        self._opened = 0
        self._crowded = False

    def read(self) -> Iterator[list[Any]]:
        while self._open or self._waiting:
            if self._next_start() < (self._open[0][0] if self._open else _NEVER):
                self._open_next()
            _, order, source = heappop(self._open)
            if source.position < len(source.batch):
                # Equal times are left to the heap, which prefers the earlier file.
                yield source.take(min(self._next_start(), self._open[0][0] - 1 if self._open else _NEVER))
            ready = source.advance()
            if ready is None:
                yield from self._finish(source)
                continue
            if not ready:
                yield []
            # A file that is followed has nothing more for now, whereas a pipe may only be slow.
            caught_up = not ready and file_size(source.run.paths[-1]) is not None
            heappush(self._open, (_NEVER if caught_up else source.time or 0, order, source))

    def _next_start(self) -> float:
        if self._waiting and len(self._open) >= MAX_OPEN_FILES:
            if not self._crowded and (self._waiting[0].start or 0) < self._open[0][0]:
                self._crowded = True
                self._notify(f"over {MAX_OPEN_FILES} files overlap in time, so the rows are not all in time order")
            return _NEVER
        return self._waiting[0].start or 0 if self._waiting else _NEVER

    def _open_next(self) -> None:
        source = self._waiting.popleft()
        for _, _, other in self._open:
            halves = not source.inherits and other.line.readers == 1
            if halves and same_line.opposite_directions(other.head, source.head) and self._alike(other.head, source):
                source.line, source.inherits = other.line, True
                other.line.readers += 1
        if not source.inherits:
            source.line.readers += 1
        self._opened += 1
        heappush(self._open, (source.start or 0, self._opened, source))

    def _finish(self, source: _Source) -> Iterator[list[Chunk]]:
        """Hands the line to the file that goes on from this one, or else ends it."""
        tail = same_line.tail_sample(chain.from_iterable(source.recent))
        source.recent.clear()
        source.batch = []
        for other in self._successors(source):
            same_ring = source.run.ring and other.run.ring == source.run.ring
            soon = 0 <= (other.start or 0) - (source.time or 0) <= MAX_PAUSE
            if not other.inherits and (same_ring or (soon and self._alike(tail, other))):
                other.line, other.inherits = source.line, True
                if same_ring and (gaps := source.line.gap(other.start)):
                    yield gaps
                return
        source.line.readers -= 1
        if not source.line.readers and (ending := source.line.end(source.time)):
            yield ending

    def _successors(self, source: _Source) -> Iterator[_Source]:
        """The files that may go on from one. They are few, so that the time does not grow by the square."""
        yield from islice(self._waiting, _MAX_SUCCESSORS)
        if source.run.ring:
            yield from islice((each for each in self._waiting if each.run.ring == source.run.ring), 1)

    def _alike(self, sample: same_line.StreamSamples, other: _Source) -> bool:
        return same_line.same_protocol(sample, other.head, self._scorer)


def _rebatch(pieces: Iterator[list[Any]]) -> Iterator[Items]:
    """Files that overlap give a few items at a time."""
    batch: list[Any] = []
    for piece in pieces:
        if batch and (not piece or type(piece[0]) is not type(batch[0]) or len(batch) + len(piece) > BATCH_SIZE):
            yield batch
            batch = []
        batch += piece
        if not piece:
            yield []
    if batch:
        yield batch
