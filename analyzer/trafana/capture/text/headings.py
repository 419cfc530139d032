"""Times and directions that stand on a line of their own, above the bytes that they belong to."""

import re
from typing import Final, NamedTuple

from trafana.capture.text.account import NO_TIME
from trafana.capture.text.clock import counted_time, stamp_pattern
from trafana.capture.text.collector import Collector
from trafana.capture.text.labels import TIME_PLACE, find_time, read_label, without_time
from trafana.capture.text.source import UNKNOWN, Source
from trafana.model import SECOND

_NOTICE: Final = re.compile(r"(?i)connect|open|clos|start|stop|press|quit|\blog\b|date|error|warn|timeout|打开|关闭")
_PACKET_SUMMARY: Final = re.compile(r"\s*\d+\s+\0|\s*\0 IP6? ")
_PROMPT: Final = re.compile(r"(?:\w>|\d\D{0,30}:)\s*$")
"""The end of a line that a program wrote, and not a person."""
_SIZE: Final = re.compile(r"\b\d+ ?(?:B|[Bb]ytes?)\b")
_ATTRIBUTION: Final = re.compile(r"(?:wrote|escribió|schrieb[^:]*|写道):\s*$")
_WORDS: Final = re.compile(r"\w\w|^$")
_TREE_GUIDES: Final = ("│", "├", "└")
_WORDY_REACH: Final = 2
"""Other lines that may stand between a wordy heading and its bytes."""


class Heading(NamedTuple):
    stamp: re.Match[str] | None
    source: Source
    words: str
    wordy: bool = False
    """It may as well be any message of the program, so it counts only right above the bytes."""


def read_heading(text: str) -> Heading | None:
    """What a line without bytes says of those that follow it; None if it is a notice or prose."""
    text = re.sub(r"^\s*(?:Epoch|Arrival|Epoch Arrival) Time: | seconds$", "", text[:200])
    if text.lstrip().startswith(_TREE_GUIDES) or _ATTRIBUTION.search(text):
        return None
    stamp = find_time(text)
    text = without_time(text, stamp)
    # An arrow right after the time may be followed by the bytes as characters, which can spell anything.
    if arrow := re.match(r"\W*\0\W*?(?:[←→]|<-|->)", text):
        return Heading(stamp, read_label(arrow[0]).source, "", wordy=bool(text[arrow.end() :].strip()))
    label = read_label(text if stamp else text.rpartition("#")[2])
    source, words, count = label.source, label.words, label.other_words
    if source.port.startswith("peer") or "IRP_MJ_" in text:
        return Heading(stamp, source, words)
    if _PACKET_SUMMARY.match(text):
        return Heading(stamp, source if source.own_view and count < 2 else UNKNOWN, "")
    introduces = text.rstrip().endswith((":", ">"))
    if TIME_PLACE not in text:
        if source == UNKNOWN or not text.strip("<> ") or (count and not (source.sender and _PROMPT.search(text))):
            return None
        return Heading(None, source, words, wordy=bool(count))
    if _NOTICE.search(text):
        return Heading(stamp, source, words, wordy=True) if introduces else None
    if count <= (4 if source.sender else 1):
        return Heading(stamp, source, words)
    return Heading(stamp, source if introduces or count <= 8 or _SIZE.search(text) else UNKNOWN, words, wordy=True)


class _Waiting(NamedTuple):
    time: int | None
    source: Source
    number: int
    text: str
    heading: Heading


class Headings:
    """Holds a heading until its bytes come."""

    def __init__(self, out: Collector) -> None:
        self._out = out
        self.waiting: _Waiting | None = None
        self._passed = 0
        self._nanoseconds = False

    def time(self, number: int, found: re.Match[str] | None) -> int | None:
        if found is None:
            return None
        text = found.string
        if found.re is not stamp_pattern():
            # Portmon's seconds are how long each call took.
            return None if re.search(r"IRP_MJ_|\bSUCCESS\b", text) else counted_time(found)
        time = self._out.clock.time(found)
        if time is None:
            self._out.remark(NO_TIME, number, text)
        elif len(found["fraction"] or "") == 9 and " length=" in text:
            # Some releases of socat write microseconds in nine digits.
            self._nanoseconds |= not found["fraction"].startswith("000")
            time += 0 if self._nanoseconds else time % SECOND * 999
        return time

    def offer(self, number: int, text: str, heading: Heading | None) -> None:
        """Takes a line that gave no bytes: it is a heading, or it is skipped."""
        waiting = self.waiting
        if (
            heading
            and heading.wordy
            and waiting
            and (not waiting.heading.wordy or _same_time(heading, waiting.heading))
        ):
            says_more = (heading.stamp or waiting.time is None) and (heading.source.sender or not waiting.source.sender)
            heading = heading if says_more else None
        if heading is None:
            self._passed += bool(_WORDS.search(text))  # Rules and rulers belong to the dump below.
            if waiting and waiting.heading.wordy and self._passed > _WORDY_REACH:
                self.discard()
            self._out.skip(number, text)
            return
        time, source = self.time(number, heading.stamp), heading.source
        if waiting and (time is None) != (waiting.time is None) and UNKNOWN in (source, waiting.source):
            time, source = self.take(time, source)  # The time and the direction have a line each.
        self.discard()
        self.waiting, self._passed = _Waiting(time, source, number, text, heading), 0

    def take(self, time: int | None, source: Source) -> tuple[int | None, Source]:
        """Fills in what a line does not say itself."""
        waiting = self.waiting
        if waiting is None:
            return time, source
        filled = waiting.time if time is None else time, waiting.source if source == UNKNOWN else source
        if filled == (time, source):
            self.discard()
        else:
            self._out.account.note(waiting.number, "a heading")
        self.waiting = None
        return filled

    def discard(self) -> None:
        if self.waiting:
            self._out.skip(self.waiting.number, self.waiting.text)
            self.waiting = None


def _same_time(one: Heading, other: Heading) -> bool:
    return bool(one.stamp and other.stamp and one.stamp[0] == other.stamp[0])
