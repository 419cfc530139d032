"""IEC 104's transport procedures: sequence numbers, the window, and starting, stopping and testing."""

from typing import NamedTuple

from trafana.schema import DEVICE, MASTER, SECOND, Frame, Options, Row, Rules, Sender, SendWindow
from trafana_dissectors.iec60870 import findings, wire
from trafana_dissectors.iec60870.activations import Activations
from trafana_dissectors.iec60870.link104 import START, STARTED, STOPPED
from trafana_dissectors.iec60870.sides import OTHER, SenderByStream

_MODULUS = 1 << 15
_I, _S = 0, 1
_ELEMENTS_AT = 15


class Facts(NamedTuple):
    type: int
    tx: int
    rx: int
    utype: int
    causetx: int


class Rules104(Rules):
    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._k = int(options[wire.WINDOW.name])
        self._t1 = int(float(options[wire.TIMEOUT.name]) * SECOND)
        self._activations = Activations()
        self._sides = SenderByStream()
        self._asked: dict[tuple[Sender | None, int, int], Row] = {}
        """The U frames that await their confirmation, by sender, function and place."""
        self._heard: set[Sender | None] = set()
        self._stopped = False
        self._overdue_until = 0
        """The number of the latest row that was found to wait too long. Those before it are not reported again."""
        self._count_anew()

    def _count_anew(self) -> None:
        self._windows: dict[Sender | None, SendWindow] = {side: SendWindow(_MODULUS) for side in (MASTER, DEVICE)}

    def _lose_count(self) -> None:
        for window in self._windows.values():
            window.next = None

    def see_noise(self, row: Row) -> None:
        """It may be what is left of an I frame, and one fault should not be reported three times."""
        self._lose_count()

    def see(self, row: Row, frame: Frame) -> None:
        if source := row.stream.source:
            self._sides.fill_in(row)
        kind, sent, received, function, cause = frame.facts
        if kind > _S:
            destination = row.stream.destination
            # A standby connection carries only tests, which either side may send. The port is then all there is.
            if (
                not row.sender
                and source
                and destination
                and (source.port == wire.PORT) != (destination.port == wire.PORT)
            ):
                row.sender = DEVICE if source.port == wire.PORT else MASTER
            if not frame.malformed:
                self._unnumbered(row, function)
            return
        side = row.sender or self._infer(row, sent if kind == _I else None, received)
        if side:
            self._heard.add(side)
            if unseen := self._windows[OTHER[side]].acknowledge(row, received):
                row.report(findings.BAD_ACKNOWLEDGEMENT, f"{unseen} too many")
            if kind == _I:
                self._send(row, side, sent)
        if self._asked:
            self._check_unconfirmed(row)
        if kind == _I and not frame.malformed:
            self._activations.see(row, frame, cause, _ELEMENTS_AT)

    def _infer(self, row: Row, sent: int | None, received: int) -> Sender | None:
        """With no direction captured, the sender is the one side whose numbers the frame fits."""
        fitting: list[Sender] = []
        for side in (MASTER, DEVICE):
            own, other = self._windows[side], self._windows[OTHER[side]]
            if sent is not None:
                fits = own.next == sent
            else:
                fits = other.next is not None and (other.next - received) % _MODULUS < len(other.waiting)
            fitting += [side] * fits
        if len(fitting) == 1:
            row.sender = fitting[0]
        else:  # it counts on one side or the other, so neither count can be relied on
            self._lose_count()
        return row.sender

    def _send(self, row: Row, side: Sender, number: int) -> None:
        window = self._windows[side]
        if (due := window.send(row, number)) is not None:
            row.report(findings.OUT_OF_SEQUENCE, f"{due} was due")
        if self._stopped and side == DEVICE:
            row.report(findings.NOT_STARTED)
        if len(window.waiting) > 1 and OTHER[side] in self._heard:
            if len(window.waiting) == self._k + 1:
                row.report(findings.WINDOW_EXCEEDED, f"k is taken to be {self._k}; -o {wire.WINDOW.name} sets it")
            self._check_unacknowledged(row, window)

    def _check_unacknowledged(self, row: Row, window: SendWindow) -> None:
        oldest = window.waiting[0]
        if oldest.number > self._overdue_until and self._is_overdue(oldest, row):
            self._overdue_until = row.number
            row.report(findings.NOT_ACKNOWLEDGED, f"row {oldest.number}", rows=[oldest.number])

    def _is_overdue(self, earlier: Row, row: Row) -> bool:
        return earlier.time is not None and row.time is not None and row.time - earlier.time > self._t1

    def _check_unconfirmed(self, row: Row) -> None:
        for key, asked in list(self._asked.items()):
            if self._is_overdue(asked, row):
                del self._asked[key]
                row.report(findings.NOT_CONFIRMED, f"row {asked.number}", rows=[asked.number])

    def _unnumbered(self, row: Row, function: int) -> None:
        assert row.frame
        side = row.sender
        # Both sides may test at once, so two tests from unknown senders may be open.
        places = (0, 1) if side is None else (0,)
        if row.frame.request_key:
            place = next((each for each in places if (side, function, each) not in self._asked), 0)
            if earlier := self._asked.pop((side, function, place), None):
                row.report(findings.NOT_CONFIRMED, f"row {earlier.number}", rows=[earlier.number])
            self._asked[side, function, place] = row
        elif key := next((key for key in self._asked if key[:2] == (OTHER[side], function >> 1)), None):
            asked = self._asked.pop(key)
            row.pair(asked)
            if self._is_overdue(asked, row):
                row.report(findings.NOT_CONFIRMED, f"row {asked.number}", rows=[asked.number])
        elif OTHER[side] in self._heard:
            row.report(findings.NOT_ASKED)
        self._heard.add(side)
        self._check_unconfirmed(row)
        for sender, window in self._windows.items():
            if window.waiting and OTHER[sender] in self._heard:
                self._check_unacknowledged(row, window)
        if function in (START, STARTED, STOPPED):
            self._stopped = function == STOPPED
        if function == START:  # a log does not show whether this is a new connection, whose numbers start from 0
            self._count_anew()
