"""Works out from its content what one file is, and reads it."""

import re
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from itertools import chain
from typing import Final, NamedTuple, cast

from trafana.capture.byte_source import GZIP_MAGIC, file_size, gunzip, read_blocks
from trafana.capture.foreign import refuse_foreign
from trafana.capture.packets import TX_DEVICE, Items, swap_senders
from trafana.capture.pcap.pcap_reader import PCAP_MAGICS, read_pcap
from trafana.capture.pcap.pcapng_reader import PCAPNG_MAGIC, read_pcapng
from trafana.capture.text.options import AS_FOUND, LogOptions
from trafana.model import Chunk, FrameScorer, Mark, Notify, Stream, TrafanaError

BINARY_FORMATS: Final = ("pcap", "pcapng", "raw")
HEAD_SIZE: Final = 16 * 1024
"""A file that is no capture is told by this much of its beginning."""

_GLANCE: Final = 400
"""Bytes of what looks like text in which frames are first looked for, since text is slow to search."""
_SOME_TEXT: Final = rb"(?:[\t\n\r -~]\0{0,3}){12}"
"""Enough characters in a row to spell a frame, in UTF-8 or a wider encoding."""
_MAGIC_SIZE: Final = 8
_PATIENCE: Final = 0.3
"""Seconds after which what has come of a slow stream must do as its beginning."""
_MAX_GZIP_LAYERS: Final = 4


class ReadSettings(NamedTuple):
    """How to read a file."""

    scorer: FrameScorer
    format: str
    notify: Notify
    on_block: Callable[[int], None]
    follow: bool = False
    log: LogOptions = AS_FOUND


def read_file(path: str, reading: ReadSettings) -> Generator[Items, None, None]:
    while True:
        stream = None
        with closing(read_blocks(path, reading.follow, reading.on_block)) as blocks:
            for items in _read_content(blocks, reading, 0):
                if items and isinstance(items[-1], Chunk):
                    stream = items[-1].stream
                yield items
        if not reading.follow or file_size(path) is None:
            return
        reading.notify("was emptied or replaced; reading it from its start")
        yield [Chunk(b"", None, stream or Stream(), marks=(Mark("gap", "the file was emptied or replaced"),))]


def _read_content(blocks: Iterator[bytes], reading: ReadSettings, gzip_layers: int) -> Iterator[Items]:
    head, blocks = yield from _look_ahead(blocks, _MAGIC_SIZE)
    may_be_capture = reading.format != "raw"
    if not head:
        reading.notify("is empty")
    elif head.startswith(GZIP_MAGIC) and gzip_layers < _MAX_GZIP_LAYERS:
        yield from _read_content(gunzip(blocks), reading, gzip_layers + 1)
    elif may_be_capture and head[:4] in PCAP_MAGICS:
        yield from _read_capture(read_pcap(blocks, reading.notify), reading)
    elif may_be_capture and head[:4] == PCAPNG_MAGIC and (len(head) < _MAGIC_SIZE or head[7] == 0 or head[4] == 0):
        # That magic is also two blank lines, but no text goes on with the zeros of a block's length.
        yield from _read_capture(read_pcapng(blocks, reading.scorer, reading.notify), reading)
    elif reading.format in ("pcap", "pcapng"):
        raise TrafanaError(f"does not begin as a {reading.format} file does; leave out --format")
    else:
        yield from _read_bytes(blocks, reading)


def _read_capture(batches: Iterator[Items], reading: ReadSettings) -> Iterator[Items]:
    empty = True
    for items in batches:
        empty = empty and not items
        swap = reading.format == TX_DEVICE and items and isinstance(items[0], Chunk)
        yield swap_senders(cast(list[Chunk], items)) if swap else items
    if empty:
        reading.notify("holds no captured bytes")


def _read_bytes(blocks: Iterator[bytes], reading: ReadSettings) -> Iterator[Items]:
    is_text = reading.format != "raw"
    if reading.format == "auto":
        head, blocks = yield from _look_ahead(blocks, HEAD_SIZE)
        refuse_foreign(head)
        is_text = bool(reading.log.patterns) or _is_text(head[:HEAD_SIZE], reading.scorer)
    if is_text:
        yield from _read_text(blocks, reading)
    else:
        reading.notify("raw bytes, with no times")
        yield from ([Chunk(block)] if block else [] for block in blocks)


def _read_text(blocks: Iterator[bytes], reading: ReadSettings) -> Iterator[Items]:
    """Lets the text reader finish its last lines before a fault of the file is raised."""
    from trafana.capture.text import read_text

    faults: list[TrafanaError] = []
    idle = False

    def until_fault() -> Iterator[bytes]:
        nonlocal idle
        try:
            for block in blocks:
                idle = not block
                yield block
        except TrafanaError as fault:
            faults.append(fault)
        idle = False

    try:
        for chunks in read_text(
            until_fault(),
            line="",
            scorer=reading.scorer,
            notify=reading.notify,
            format=reading.format,
            options=reading.log,
        ):
            if chunks:
                yield chunks
            if idle:
                yield []
    except TrafanaError:
        if not faults:
            raise
    if faults:
        raise faults[0]


def _look_ahead(blocks: Iterator[bytes], size: int) -> Generator[Items, None, tuple[bytes, Iterator[bytes]]]:
    """Returns the first `size` bytes or more, as far as they come, and all the blocks again."""
    head, deadline = b"", 0.0
    try:
        for block in blocks:
            if not head:
                deadline = time.monotonic() + _PATIENCE
            head += block
            if not block:
                yield []
            if len(head) >= size or (time.monotonic() > deadline and _is_telling(head)):
                break
    except TrafanaError as fault:
        if not head:
            raise
        blocks = _failing(fault)
    return head, chain([head], blocks)


def _is_telling(head: bytes) -> bool:
    """A few bytes may yet become a magic number, or text as well as frames, unless one is a control character."""
    if len(head) >= _MAGIC_SIZE:
        return True
    magics = (GZIP_MAGIC, PCAPNG_MAGIC, *PCAP_MAGICS)
    return not any(magic.startswith(head[: len(magic)]) for magic in magics) and min(head) < 0x20


def _failing(fault: TrafanaError) -> Iterator[bytes]:
    yield from ()
    raise fault


def _is_text(head: bytes, scorer: FrameScorer) -> bool:
    """Where the look of the bytes and the checksums disagree, the checksums decide."""
    from trafana.capture.text import looks_like_text, read_text

    looks = looks_like_text(head)
    if looks and not scorer(head[:_GLANCE]):
        return True
    if not looks and len(head) == HEAD_SIZE and not re.search(_SOME_TEXT, head):
        return False
    framed = scorer(head)
    if framed * 2 > len(head):
        return False
    streams: dict[Stream, bytearray] = {}
    with suppress(TrafanaError):
        for chunk in chain.from_iterable(read_text(iter([head]), line="", scorer=scorer, notify=lambda _: None)):
            streams.setdefault(chunk.stream, bytearray()).extend(chunk.data)
    spelled = sum(scorer(bytes(data)) for data in streams.values())
    # A frame or two can check by chance, in text as in anything else.
    return spelled > framed or (looks and framed * 20 < len(head))
