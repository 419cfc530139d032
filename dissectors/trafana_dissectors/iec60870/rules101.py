"""IEC 101's link procedures: one answer to each request, the frame count bit, access demand and flow control."""

from dataclasses import dataclass
from typing import NamedTuple

from trafana.schema import Frame, Options, Row, Rules, Sender
from trafana_dissectors.iec60870 import findings, wire
from trafana_dissectors.iec60870.activations import Activations
from trafana_dissectors.iec60870.sides import OTHER, SenderByStream

_DIR, _PRM, _FCB, _FCV, _ACD, _DFC = 0x80, 0x40, 0x20, 0x10, 0x20, 0x10
_RESET, _SEND, _CLASS_1, _CLASS_2 = 0, 3, 10, 11
_SINGLE = -1
# The answers that suit each request, besides 14 and 15, which say that the service fails.
_ACKNOWLEDGEMENTS, _DATA = {_SINGLE, 0, 1}, {_SINGLE, 0, 8, 9}
_ANSWERS = dict.fromkeys(range(4), _ACKNOWLEDGEMENTS) | {8: {11}, 9: {11}, _CLASS_1: _DATA, _CLASS_2: _DATA}
_POLLS_PAST_A_DEMAND = 5
_MAX_CHANNELS = 4096


class Facts(NamedTuple):
    header: int
    ctrlfield: int
    link: int
    causetx: int
    objects_at: int
    ioa_size: int


@dataclass(slots=True)
class _Channel:
    """What one primary side has going on with one link address."""

    address: int
    side: Sender | None
    request: Row | None = None
    control: int = 0
    """The request's control field."""
    is_open: bool = False
    is_repeat: bool = False
    counted: bytes = b""
    """The latest frame with a valid FCB."""
    fcb: int | None = None
    counted_was_answered: bool = False
    demand: int = 0
    """0 while ACD is clear. Once it is set, 1 plus the polls for class 2 since then."""
    is_full: bool = False


class Rules101(Rules):
    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._channels: dict[tuple[Sender | None, int], _Channel] = {}
        self._latest: dict[Sender | None, _Channel] = {}
        """By the side that asked, the one that asked longest ago first."""
        self._garbled = False
        """Something unreadable came since the latest request, and may have been its answer."""
        self._crossed = False
        self._activations = Activations()
        self._sides = SenderByStream()

    def see_noise(self, row: Row) -> None:
        self._garbled = True

    def see(self, row: Row, frame: Frame) -> None:
        if frame.damaged:
            self._garbled = True
            return
        if row.stream.source:
            self._sides.fill_in(row)
        header, control, address, cause, objects_at, ioa_size = frame.facts
        if header == wire.SINGLE:
            self._single(row)
            return
        if control & _PRM:
            repeated = frame.awaits_answer and not frame.broadcast and self._request(row, control, address)
        else:
            repeated = self._reply(row, frame, control, address)
        if objects_at and not frame.malformed:
            self._activations.see(row, frame, cause, objects_at + ioa_size, repeated=repeated)

    def _request(self, row: Row, control: int, address: int) -> bool:
        """Whether it repeats the one before."""
        side = row.sender
        previous = self._latest.pop(side, None)
        if previous and side and previous.is_open and (previous.control ^ control) & _DIR:
            # Both ends of a balanced line began at once, before anything showed which is which.
            self._channels[OTHER[side], previous.address] = self._channels.pop((side, previous.address), previous)
            self._latest[OTHER[side]], previous.side, previous = previous, OTHER[side], None
        elif previous and previous.is_open and self._crossed and previous.request and previous.request.raw != row.raw:
            # This side goes on, so the one answer to the two requests that crossed was its own.
            previous.is_open = self._crossed = False
            for other in self._latest.values():
                other.is_open = True
        if previous and previous.is_open and previous.request and not self._garbled:
            number = previous.request.number
            detail = f"row {number}, to station {previous.address}"
            row.report(findings.NO_REPLY, detail, rows=[number], station=previous.address)
        channel = self._latest[side] = self._channels.get((side, address)) or self._new_channel(side, address)
        function = control & 15
        channel.is_repeat = channel.is_open and channel.request is not None and channel.request.raw == row.raw
        if channel.is_repeat:
            row.report(findings.RETRY)
        elif control & _FCV:
            self._count(row, channel, control & _FCB)
        elif function == _RESET:
            channel.fcb, channel.counted = None, b""
        if function == _CLASS_2 and channel.demand:
            channel.demand += 1
            if channel.demand == _POLLS_PAST_A_DEMAND + 1:
                row.report(findings.ACD_IGNORED, f"this is poll {_POLLS_PAST_A_DEMAND} for class 2 since")
        elif function == _CLASS_1:
            channel.demand = 0
        elif function == _SEND and channel.is_full and not channel.is_repeat:
            row.report(findings.DFC_IGNORED)
        channel.request, channel.control, channel.is_open = row, control, True
        self._garbled = False
        return channel.is_repeat

    def _new_channel(self, side: Sender | None, address: int) -> _Channel:
        if len(self._channels) >= _MAX_CHANNELS:
            del self._channels[next(iter(self._channels))]
        channel = self._channels[side, address] = _Channel(address, side)
        return channel

    def _count(self, row: Row, channel: _Channel, fcb: int) -> None:
        """A new request turns the FCB over. With the old one, the station gives its last answer again."""
        if fcb == channel.fcb:
            if row.raw == channel.counted:
                channel.is_repeat = True
                row.report(findings.REPLY_NOT_HEARD if channel.counted_was_answered else findings.RETRY)
            elif channel.counted_was_answered and not self._garbled:
                row.report(findings.FCB_NOT_TOGGLED)
        channel.fcb, channel.counted, channel.counted_was_answered = fcb, row.raw, False

    def _asker(self, row: Row) -> _Channel | None:
        """The latest request of the side that this answer is for. It also gives the row a sender, if it can."""
        if row.sender:
            return self._latest.get(OTHER[row.sender]) or self._latest.get(None)
        waiting = [channel for channel in self._latest.values() if channel.is_open]
        # When requests have crossed on one wire, answers are paired in order, but whose they are is not known.
        if len(waiting) == 1 and not self._crossed:
            row.sender = OTHER[waiting[0].side]
        self._crossed = len(waiting) > 1
        return waiting[0] if waiting else None

    def _single(self, row: Row) -> None:
        """E5 has no address, so it answers the other side's latest request."""
        channel = self._asker(row)
        if channel and channel.is_open:
            channel.demand, channel.is_full = 0, False
            self._answer(row, channel, _SINGLE, carries_reply=False)
        elif self._latest and not self._garbled:
            row.report(findings.UNEXPECTED_REPLY)

    def _reply(self, row: Row, frame: Frame, control: int, address: int) -> bool:
        """Whether it may repeat the one before."""
        latest = self._asker(row)
        channel = self._channels.get((latest.side, address)) if latest else None
        if not (channel and channel.is_open):
            if latest and latest.is_open and latest.address != address:
                row.report(findings.WRONG_STATION, f"station {latest.address} was asked")
            elif latest and not self._garbled:
                row.report(findings.UNEXPECTED_REPLY)
            return True
        if channel is not latest:
            row.report(findings.LATE_REPLY)
        channel.demand = (channel.demand or 1) if control & _ACD else 0
        channel.is_full = bool(control & _DFC)
        self._answer(row, channel, control & 15, carries_reply=bool(frame.reply_keys))
        return channel.is_repeat

    def _answer(self, row: Row, channel: _Channel, function: int, *, carries_reply: bool) -> None:
        request = channel.request
        assert request and request.frame
        channel.is_open = False
        channel.counted_was_answered |= request.raw == channel.counted
        # Where an activation is involved, `request_in` is kept for that.
        if carries_reply or request.frame.request_key:
            row.acknowledges = request.number
        else:
            row.pair(request)
        if function < 14 and function not in _ANSWERS.get(channel.control & 15, (function,)):
            row.report(findings.WRONG_REPLY, f"row {request.number} asked", rows=[request.number])
