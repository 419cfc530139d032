"""Follows each master and outstation: link acknowledgements, requests and responses, fragments and confirms."""

from dataclasses import dataclass, field
from typing import Final, NamedTuple

from trafana.schema import Frame, Options, Row, Rules
from trafana_dissectors.dnp3 import findings
from trafana_dissectors.dnp3.application import CONFIRM, OPERATE, SELECT, UNSOLICITED
from trafana_dissectors.dnp3.link import UNCONFIRMED_DATA

_MAX_PAIRS: Final = 1024
_RESTART: Final = 0x8000
# Of the application control byte:
_FIRST: Final = 0x80
_LAST: Final = 0x40
_ASKS_CONFIRM: Final = 0x20
_CONFIRM_KEY: Final = 0x1F


class Facts(NamedTuple):
    src: int
    dst: int
    ctl: int
    has_segment: int
    tr__fir: int
    tr__fin: int
    response_control: int
    """On the first segment of a solicited response's fragment: 256 plus its application control byte."""
    has_fragment: int
    al__ctl: int
    al__func: int
    al__iin: int


@dataclass(slots=True)
class _Pair:
    """A master and an outstation. A side is the DIR bit: 1 for the master's frames, and 0 for the outstation's."""

    unacknowledged: dict[int, Row] = field(default_factory=dict)
    """By side, the frame that awaits its answer on the link."""
    unfinished: dict[int, Row] = field(default_factory=dict)
    """By side, the first segment of a fragment that has not ended."""
    request: Row | None = None
    """The latest, until its response begins."""
    answering: Row | None = None
    """The request whose response is under way."""
    next_fragment: int = 0
    unconfirmed: dict[int, Row] = field(default_factory=dict)
    """The latest fragment that asked for a confirm: solicited under 0, and unsolicited under 1."""
    selected: tuple[int, bytes] | None = None
    """The sequence number and the objects that an operate should have."""
    master_seen: bool = False
    outstation_seen: bool = False
    restarted: bool = False


class Dnp3Rules(Rules):
    """Nothing is called missing before the side that owes it has been heard, nor where damage could hide it."""

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._pairs: dict[tuple[int, int], _Pair] = {}
        self._damaged_at = 0

    def see_noise(self, row: Row) -> None:
        if len(row.raw) > 2:  # more than a driver's stray bytes
            self._damaged_at = row.number

    def see(self, row: Row, frame: Frame) -> None:
        if frame.damaged:
            self._damaged_at = row.number
            return
        facts: Facts = frame.facts
        side = facts.ctl >> 7
        addresses = (facts.src, facts.dst) if side else (facts.dst, facts.src)
        if not (pair := self._pairs.get(addresses)):
            if len(self._pairs) >= _MAX_PAIRS:
                del self._pairs[next(iter(self._pairs))]
            pair = self._pairs[addresses] = _Pair()
        if facts.ctl & 0x4F != 0x40 | UNCONFIRMED_DATA and self._is_link_retry(row, frame, pair, side):
            return
        if not facts.has_segment:
            return
        if not (facts.tr__fir and facts.tr__fin) or pair.unfinished:
            self._see_segment(row, facts, pair, side)
        if side:
            if facts.has_fragment:
                self._see_master(row, frame, pair)
        else:
            self._see_outstation(row, frame, pair)

    def _is_sure(self, earlier: Row) -> bool:
        return earlier.number > self._damaged_at

    def _is_clear(self, row: Row) -> bool:
        """No damage came just before the row, where the frame that it answers would have been."""
        return not self._damaged_at or self._damaged_at < row.number - 3

    def _is_link_retry(self, row: Row, frame: Frame, pair: _Pair, side: int) -> bool:
        """Also pairs the link's own questions and answers."""
        if not frame.facts.ctl & 0x40:
            if asked := pair.unacknowledged.pop(1 - side, None):
                if asked.frame and asked.frame.facts.has_segment:
                    row.acknowledges = asked.number
                else:
                    row.pair(asked)
            return False
        earlier, pair.unacknowledged[side] = pair.unacknowledged.get(side), row
        if not earlier or earlier.raw != row.raw or not frame.facts.has_segment:
            return False
        row.report(findings.RETRY, f"row {earlier.number}", rows=[earlier.number])
        row.request_in = earlier.request_in
        if pair.request is earlier:
            pair.request = row
            self.pair(row, frame)
        return True

    def _see_segment(self, row: Row, facts: Facts, pair: _Pair, side: int) -> None:
        begun = pair.unfinished.pop(side, None) if facts.tr__fir or facts.tr__fin else None
        if begun and facts.tr__fir and self._is_sure(begun):
            row.report(findings.UNFINISHED, f"it began in row {begun.number}", rows=[begun.number])
        if facts.tr__fir and not facts.tr__fin:
            pair.unfinished[side] = row

    def _see_master(self, row: Row, frame: Frame, pair: _Pair) -> None:
        facts: Facts = frame.facts
        control, function = facts.al__ctl, facts.al__func
        if function == CONFIRM:
            self._see_confirm(row, control, pair)
            return
        self.pair(row, frame)
        earlier = pair.request
        again = earlier is not None and earlier.frame is not None and _fragment(earlier) == _fragment(row)
        if earlier and pair.outstation_seen and self._is_sure(earlier):
            row.report(findings.NO_REPLY, f"row {earlier.number}", rows=[earlier.number], station=frame.station)
        if earlier and again:
            row.report(findings.RETRY, f"row {earlier.number}", rows=[earlier.number])
        if (fragment := pair.unconfirmed.pop(0, None)) and self._is_sure(fragment):
            row.report(findings.NO_CONFIRM, f"row {fragment.number}", rows=[fragment.number])
        if function == OPERATE:
            matches = pair.selected == (control & 15, _fragment(row)[2:])
            if not matches and pair.master_seen and self._is_clear(row):
                row.report(findings.NOT_SELECTED)
        elif function == SELECT:
            pair.selected = control + 1 & 15, _fragment(row)[2:]
        elif function < 32:  # authentication may come between the two
            pair.selected = None
        pair.request, pair.answering, pair.master_seen = row if frame.request_key else None, None, True

    def _see_confirm(self, row: Row, control: int, pair: _Pair) -> None:
        unsolicited = control >> 4 & 1
        fragment = pair.unconfirmed.get(unsolicited)
        if fragment and fragment.frame and not (fragment.frame.facts.al__ctl ^ control) & _CONFIRM_KEY:
            del pair.unconfirmed[unsolicited]
            if unsolicited:
                row.pair(fragment)
            else:
                row.acknowledges = fragment.number
        elif pair.outstation_seen and self._is_clear(row):
            row.report(findings.UNASKED)

    def _see_outstation(self, row: Row, frame: Frame, pair: _Pair) -> None:
        facts: Facts = frame.facts
        control = facts.response_control
        if control & _FIRST:
            pair.answering = self.pair(row, frame)
            if pair.answering is pair.request:
                pair.request = None
            if not pair.answering and pair.master_seen and self._is_clear(row):
                row.report(findings.UNASKED)
        elif pair.answering and (control or not facts.tr__fir):
            row.pair(pair.answering)
            if control and control & 15 != pair.next_fragment and self._is_sure(pair.answering):
                row.report(findings.UNFINISHED, f"fragment {pair.next_fragment} was due, not {control & 15}")
        elif facts.tr__fir and pair.answering and not facts.tr__fin:
            pair.answering = None  # the segments that follow are of an unsolicited response
        if control:
            pair.next_fragment = control + 1 & 15
        pair.outstation_seen = True
        if not facts.has_fragment:
            return
        unsolicited = int(facts.al__func == UNSOLICITED)
        if facts.al__ctl & _LAST and not unsolicited:
            pair.answering = None
        if facts.al__ctl & _ASKS_CONFIRM:
            earlier, pair.unconfirmed[unsolicited] = pair.unconfirmed.get(unsolicited), row
            if earlier and pair.master_seen and self._is_sure(earlier):
                row.report(findings.NO_CONFIRM, f"row {earlier.number}", rows=[earlier.number])
        if facts.al__iin & _RESTART and not pair.restarted:
            row.report(findings.RESTARTED)
        pair.restarted = bool(facts.al__iin & _RESTART)


def _fragment(row: Row) -> bytes:
    return row.frame.data[len(row.raw) :] if row.frame else b""
