"""Gathers what a reader finds: records of bytes, and the lines that gave none."""

from itertools import pairwise
from typing import Final

from trafana.capture.packets import TX_DEVICE
from trafana.capture.text.account import NOT_HEX, SKIPPED, Account, quoted
from trafana.capture.text.clock import Clock
from trafana.capture.text.directions import orient
from trafana.capture.text.lines import Lines
from trafana.capture.text.records import Kind, Record
from trafana.capture.text.sieve import Sieve
from trafana.capture.text.source import UNKNOWN, Source
from trafana.model import DEVICE, MASTER, SECOND, Chunk, FrameScorer, Mark, Sender, Stream, printable

LONGEST_RECORD: Final = 64 * 1024
"""Bytes. A longer record is given out in several chunks."""
MOST_PORTS: Final = 256
"""Further ports share one stream."""

_JUDGED: Final = 4096
_MOST_HELD: Final = 200
_DOUBT: Final = "{cause}, so the log may have been misread; trafana read --explain shows how each line was read"


class Collector:
    def __init__(self, line: str = "", sieve: Sieve | None = None, account: Account | None = None) -> None:
        self.line = line
        self.sieve = sieve or Sieve(FrameScorer())
        self.account = account or Account()
        self.number = 0
        """Of the line that is being read."""
        self.unsettled: dict[Record, None] = {}
        """The records that wait for the sieve, in order."""
        self.clock = Clock()
        self.chunks: list[Chunk] = []
        self.time: int | None = None
        self.source = UNKNOWN
        self.timed = True
        self.cut_off = 0
        """The number of the last line, if the file ends there in half a byte."""
        self._heard: set[Sender | None] = set()
        self._reversed: frozenset[bool] = frozenset()
        self._directed: dict[Source, bytes] = {}
        """The first bytes under each direction."""
        self._doubted = False
        self._doubt: Mark | None = None
        """Until it is given out."""
        self._doubt_at = 0
        """The place among `chunks` of the one that will carry it."""
        self._has_given_out = False
        self._label: tuple[Kind, int, str] | None = None
        self._held: list[tuple[Record, Chunk]] = []
        self._packets = True
        self._streams: dict[Source, Stream] = {}
        self._stream = Stream(line, packets=True)
        self._record = bytearray()
        self._marks: tuple[Mark, ...] = ()
        self._errors = 0

    def learn(self, trial: "Collector", format: str) -> None:
        """Takes over what a trial on the file's first lines showed."""
        self.clock = trial.clock.settled(format)
        self._heard = set(trial._heard)
        self._reversed = frozenset([True] if format == TX_DEVICE else [])
        self.sieve.narrowed = trial.sieve.narrowed
        self._packets = len(trial.chunks) < 4 or any(len(chunk.data) > 1 for chunk in trial.chunks)
        self._stream = self.stream(UNKNOWN)
        # Seconds that keep going back are durations or gaps.
        times = [chunk.time for chunk in trial.chunks if chunk.time is not None and chunk.time < 3600 * SECOND]
        self.timed = sum(later < earlier for earlier, later in pairwise(times)) <= 1 + len(times) // 5

    def orient(self, trial: "Collector") -> str:
        """Follows the frames where all of them contradict the log's directions. Gives what to tell the user."""
        said = {source: data for source, data in trial._directed.items() if self.stream(source).sender}
        scorer = self.sieve.protocol(b"".join(said.values())) if said and not self._reversed else None
        if not scorer:
            return ""
        self._reversed, notice, doubtful = orient(said, scorer)
        self._streams.clear()
        if doubtful:
            self.doubt("most frames contradict the directions of their lines")
        return notice

    def stream(self, source: Source) -> Stream:
        if known := self._streams.get(source):
            return known
        if source.sender and source.sender not in self._heard:
            self._heard.add(source.sender)
            self._streams.clear()
        sender = None if source.needs_both and len(self._heard) < 2 and not self._reversed else source.sender
        if sender and source.own_view in self._reversed:
            sender = DEVICE if sender == MASTER else MASTER
        if len(self._streams) >= MOST_PORTS:
            return Stream(self.line, sender, packets=self._packets)
        self._streams[source] = Stream(self.line, sender, printable(source.port), self._packets)
        return self._streams[source]

    def begin(self, time: int | None, source: Source, errors: int = 0, stream: Stream | None = None) -> None:
        """Starts a record."""
        if self._record:
            self.flush()
        self.time, self.source, self._errors = time if self.timed else None, source, errors
        self._stream = stream or self.stream(source)
        self._label = None

    def label(self, kind: Kind, example: str) -> None:
        """Has the sieve judge the record that was just begun. A log's reader asks it sooner, by `sift`."""
        self._label = (kind, self.number, example)

    def sift(self, count: int) -> None:
        """Settles the first so many of the unsettled records."""
        records = list(self.unsettled)
        if not records:
            return
        self.sieve.sift(records, count)
        self.unsettled = dict.fromkeys(records[count:])
        for record in records[:count]:
            self.account.count(record)

    def reach(self, record: Record) -> None:
        """Call it for each sifted record before it is given out or passed over, so that a doubt lands beside it."""
        if not self._doubted and self.sieve.is_doubtful(record):
            line = f"line {record.number} ({quoted(record.example)})"
            self.account.doubt = f"no checksum tells whether {line} is traffic"
            self.doubt(self.account.doubt)

    def settle(self, kept: int = 0) -> None:
        """Gives out the labelled records that the sieve takes, but for the last so many."""
        count = len(self._held) - kept
        if count <= 0:
            return
        settled, self._held = self._held[:count], self._held[count:]
        self.sift(count)
        for record, chunk in settled:
            self.reach(record)
            if record.taken and record.fresh:
                self.chunks.append(chunk._replace(data=record.fresh, marks=chunk.marks + self._marks))
                self._marks = ()

    def doubt(self, cause: str) -> None:
        if not self._doubted:
            self._doubted = True
            self._doubt = Mark("doubt", _DOUBT.format(cause=cause))
            self._doubt_at = len(self.chunks) if self._has_given_out else 0

    def latest(self) -> bytes:
        """The last bytes from the side that spoke last, back to where the other side spoke."""
        data = bytes(self._record)
        for chunk in reversed(self.chunks[-32:]):
            if chunk.stream != self._stream:
                break
            data = chunk.data + data
        return data[-1024:]

    def add(self, data: bytes) -> None:
        if len(self._record) >= LONGEST_RECORD:
            self.flush()
        self._record += data
        if self.account.explain and (line := self.account.line(self.number)):
            line.data, line.time, line.sender = line.data + data[:256], self.time, self._stream.sender

    def repeat(self, row: bytes, times: int) -> None:
        """Adds a row many times over, holding only one chunk's worth of it."""
        in_chunk = max(LONGEST_RECORD // len(row), 1)
        if times >= in_chunk:
            self.flush()
            self.settle()
            self.chunks += [Chunk(row * in_chunk, self.time, self._stream)] * (times // in_chunk)
        self.add(row * (times % in_chunk))

    def drop(self, count: int) -> None:
        """Takes back the last bytes added."""
        del self._record[-count:]

    def gap(self, text: str) -> None:
        """Says that bytes are missing here."""
        self.flush()
        self._marks += (Mark("gap", text),)

    def flush(self) -> None:
        if not self._record:
            return
        chunk = Chunk(bytes(self._record), self.time, self._stream, self._errors, self._marks)
        self._record.clear()
        self._marks = ()
        if self.source.sender and len(self._directed) < 8 and len(known := self._directed.get(self.source, b"")) < 512:
            self._directed[self.source] = known + chunk.data[:512]
        if self._label is None:
            self.settle()
            self.chunks.append(chunk)
            return
        kind, number, example = self._label
        seconds = None if self.time is None else self.time / SECOND
        record = Record(kind, chunk.data, self.source, number, example, seconds=seconds)
        self.unsettled[record] = None
        self._held.append((record, chunk))
        if len(self._held) >= _MOST_HELD or len(chunk.data) > _JUDGED:
            self.settle(len(self._held) // 8)

    def drain(self, *, last: bool) -> list[Chunk]:
        """The chunks so far. A doubt that the log's first lines raise goes with its first chunk."""
        chunks, self.chunks = self.chunks, []
        self._has_given_out |= bool(chunks)
        if self._doubt and (self._doubt_at < len(chunks) or last):
            chunks = chunks or [Chunk(b"", self.time, self._stream)]
            at = min(self._doubt_at, len(chunks) - 1)
            chunks[at], self._doubt = chunks[at]._replace(marks=(self._doubt, *chunks[at].marks)), None
        self._doubt_at = 0
        return chunks

    def skip(self, number: int, text: str) -> None:
        """Counts a line that gave nothing, unless it is blank or a mere rule."""
        if any(map(str.isalnum, text)):
            self.remark(SKIPPED, number, text)

    def remark(self, kind: str, number: int, text: str) -> None:
        self.account.remark(kind, number, text)
        if kind == NOT_HEX and not self._doubted:
            if self._has_given_out:
                self.settle()  # so that the doubt comes after the records that wait for the sieve
            self.doubt(f"line {number} has something among its bytes that is not hex")

    def content(self) -> tuple[bytes, ...]:
        """The first bytes of each stream."""
        streams: dict[tuple[Sender | None, str], bytes] = {}
        for chunk in self.chunks:
            key = (chunk.stream.sender, chunk.stream.name)
            streams[key] = (streams.get(key, b"") + chunk.data[:_JUDGED])[:_JUDGED]
        return tuple(streams.values())

    def checked(self) -> int:
        """How many of the first bytes lie in frames that check."""
        streams = self.content()[:4]
        return sum(map(self.sieve.checked, streams)) if self.sieve.protocol(b"".join(streams)[:_JUDGED]) else 0


class Reader:
    """Reads the lines of one kind of file into a collector."""

    description = ""
    """What the file is, for the user."""

    def __init__(self, out: Collector) -> None:
        self.out = out

    def read(self, lines: Lines) -> None:
        for number, text in enumerate(lines.texts, lines.first):
            self.out.number = number
            self.read_line(number, text)

    def read_line(self, number: int, text: str) -> None:
        raise NotImplementedError

    def catch_up(self) -> None:
        """Gives out all that it holds back, since no more is coming for now."""
        self.out.flush()
        self.out.settle()

    def finish(self) -> None:
        self.catch_up()

    def try_on(self, sample: list[Lines]) -> Collector:
        for lines in sample:
            self.read(lines)
        self.finish()
        return self.out
