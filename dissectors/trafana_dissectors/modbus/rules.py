"""Pairs Modbus requests and replies, and notes those that have no partner.

On two wires a single write and its echo have the same bytes, and the layout takes the copies for each side's in turn.
Only their times can cast doubt on that: an echo that is as late as a retry, or a write that follows its echo at once.
They can also overrule it, for a copy that comes while the master is waiting for another unit.
"""

from trafana.schema import DEVICE, SECOND, Frame, Options, Row, Rules
from trafana_dissectors.modbus.findings import ECHO_OR_RETRY, NO_REPLY, UNASKED, WRONG_UNIT
from trafana_dissectors.modbus.functions import PUBLIC

# A master waits at least this long before it retries, and several times as long as a reply takes.
_LEAST_TIMEOUT = SECOND // 10
_TIMES_A_REPLY = 4
_ECHOED = frozenset(code for code, function in PUBLIC.items() if function.echoed)


class ModbusRules(Rules):
    """On a serial line one request is open at a time. In TCP several may be, each under its transaction's number."""

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._waiting: Row | None = None
        """The latest request, until something that may be its reply comes."""
        self._given_up: Row | None = None
        """The request before that, if it got no reply."""
        self._sure = False
        """The latest request is known. At the start of a capture, and after damage, one may have been missed."""
        self._answered = False
        """A reply has been seen, so the tap hears the devices."""
        self._usual_time = _LEAST_TIMEOUT
        """The response time of the latest reply that could not be a retry."""
        self._alive: dict[int | None, bool] = {}
        """By unit, whether it surely answered its latest request. A flow has directions, and no use for it."""
        self._echo: Row | None = None
        """The previous row, if it was taken for an echo on a line with no directions."""

    def see(self, row: Row, frame: Frame) -> None:
        if frame.damaged:
            self._waiting, self._sure = None, False
        elif frame.reply_keys:
            self._see_reply(row, frame)
        elif self._given_up and self._is_overtaken_echo(row, self._given_up):
            row.sender = DEVICE
            row.pair(self._given_up)
            self._given_up = None
        else:
            self._see_request(row, frame)

    def see_noise(self, row: Row) -> None:
        if len(row.raw) > 2:  # more than a driver's stray bytes
            self._waiting, self._sure = None, False

    def _is_overtaken_echo(self, row: Row, write: Row) -> bool:
        """The master would not give up on its open request in under half the time that it gave the write."""
        asked = self._waiting
        if not (asked and row.raw == write.raw != asked.raw and row.link == "mbrtu"):
            return False
        if row.stream.sender or row.stream.source or not (write.time and asked.time and row.time):
            return False
        return row.raw[1] in _ECHOED and 0 < row.time - asked.time < (asked.time - write.time) / 2

    def _see_request(self, row: Row, frame: Frame) -> None:
        self.pair(row, frame)
        waiting = self._given_up = self._waiting
        if waiting and self._answered and row.link == "mbrtu" and waiting.frame and not waiting.excuse:
            unit = waiting.frame.station
            self._alive.pop(unit, None)
            row.report(
                NO_REPLY, f"unit {unit} did not answer row {waiting.number}", rows=[waiting.number], station=unit
            )
        if echo := self._echo:
            self._echo = None
            if row.raw == echo.raw and row.time and echo.time and 0 <= row.time - echo.time < _LEAST_TIMEOUT:
                row.excuse = "sender in doubt"
        self._waiting, self._sure = row if frame.request_key else None, True

    def _see_reply(self, row: Row, frame: Frame) -> None:
        waiting = self._waiting
        self._answered, self._echo = True, None
        if request := self.pair(row, frame):
            if request is waiting:
                self._waiting = None
            if row.raw != request.raw or row.stream.sender or row.stream.source:
                self._usual_time = row.response_time or 0
                if not row.stream.source:
                    self._alive[frame.station] = True
            else:
                self._see_echo(row, request, frame.station)
        elif waiting and waiting.frame and _differ_only_in_unit(waiting.frame, frame):
            unit = waiting.frame.station
            row.report(WRONG_UNIT, f"row {waiting.number} asked unit {unit}", rows=[waiting.number], station=unit)
            self._waiting = None
        elif self._sure:
            row.report(UNASKED)

    def _see_echo(self, row: Row, request: Row, unit: int | None) -> None:
        if (row.response_time or 0) <= max(_LEAST_TIMEOUT, _TIMES_A_REPLY * self._usual_time):
            self._echo = row
            self._alive[unit] = True
            return
        row.report(ECHO_OR_RETRY, rows=[request.number])
        # A unit that answered just before is more likely slow to store the value than deaf twice in a row.
        if not self._alive.pop(unit, False):
            row.excuse = "sender in doubt"


def _differ_only_in_unit(request: Frame, reply: Frame) -> bool:
    assert request.request_key
    (asked, function), (answered, functions) = request.request_key, reply.reply_keys[0]
    return asked[0] != answered[0] and asked[1:] == answered[1:] and function in functions
