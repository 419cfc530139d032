"""Tells from samples of their bytes whether two files or interfaces hold the same line."""

from collections.abc import Iterable
from typing import Final

from trafana.capture.packets import Item
from trafana.model import DEVICE, MASTER, Chunk, FrameScorer, Row, Stream

SAMPLE_SIZE: Final = 8192

StreamSamples = dict[Stream, bytes]


def head_sample(items: Iterable[Item]) -> StreamSamples:
    return {stream: data[:SAMPLE_SIZE] for stream, data in _by_stream(items).items()}


def tail_sample(items: Iterable[Item]) -> StreamSamples:
    return {stream: data[-SAMPLE_SIZE:] for stream, data in _by_stream(items).items()}


def same_protocol(one: StreamSamples, other: StreamSamples, scorer: FrameScorer) -> bool:
    """Also where neither has a frame that checks, as with messages that have no checksum."""
    _, more, add_up = _compare(one, other, scorer)
    return bool(one and other) and (add_up or not more)


def other_protocol(one: StreamSamples, other: StreamSamples, scorer: FrameScorer) -> bool:
    """Only where both have frames that check."""
    fewer, _, add_up = _compare(one, other, scorer)
    return fewer > 0 and not add_up


def _compare(one: StreamSamples, other: StreamSamples, scorer: FrameScorer) -> tuple[int, int, bool]:
    # The scorer counts under one protocol at a time, so its counts add up only for samples of the same.
    first, second = b"".join(one.values())[-SAMPLE_SIZE:], b"".join(other.values())[:SAMPLE_SIZE]
    fewer, more = sorted((scorer(first), scorer(second)))
    return fewer, more, scorer(first + second) > more + fewer // 2


def frame_spans(tail: StreamSamples, head: StreamSamples, scorer: FrameScorer) -> bool:
    """Whether a frame that checks starts in one file and ends in the other."""
    shared = ((tail[stream], head[stream]) for stream in tail if stream in head)
    return any(scorer(end + start) > scorer(end) + scorer(start) for end, start in shared)


def opposite_directions(one: StreamSamples, other: StreamSamples) -> bool:
    senders = [{stream.sender for stream in sample} for sample in (one, other)]
    return senders in ([{MASTER}, {DEVICE}], [{DEVICE}, {MASTER}])


def _by_stream(items: Iterable[Item]) -> StreamSamples:
    parts: dict[Stream, list[bytes]] = {}
    for item in items:
        if isinstance(item, Chunk | Row) and (data := item.data if isinstance(item, Chunk) else item.raw):
            parts.setdefault(item.stream, []).append(data)
    return {stream: b"".join(pieces) for stream, pieces in parts.items()}
