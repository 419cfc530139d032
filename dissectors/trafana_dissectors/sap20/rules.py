"""Pairing, retries and the selection before an execution (05.02, 07.02.06, 08.07)."""

from typing import NamedTuple

from trafana.schema import Frame, Options, Row, Rules
from trafana_dissectors.sap20 import findings
from trafana_dissectors.sap20.codes import (
    CHANGE_STATE,
    COMMAND,
    CRC_ERROR,
    EXECUTE,
    READ_BLOCK,
    READ_DATABASE,
    REPEAT,
    RESET,
    SELECT,
    SET_CLOCK,
)
from trafana_dissectors.sap20.conduct import Conduct

_COMMAND_DATA = slice(4, -2)
_REPLY_DATA = slice(6, -2)
# How many of its first data bytes a reply repeats from its command.
_ECHOED = {READ_BLOCK: 2, READ_DATABASE: 1, SELECT: 4}
_TYPE = 3
_LEAST_REPLY = 8
_NO_SELECTION = b"no selection"


class Facts(NamedTuple):
    header: int
    station: int
    type: int
    status__error: int
    incident: int
    """How many the reply has. The rest say whether any is of an element, of one out of service, or of the state."""
    of_element: int
    of_disabled: int
    of_state: int


class Sap20Rules(Rules):
    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._latest: Row | None = None
        self._asked = 0
        """The line's latest command, and its station."""
        self._awaited: dict[int, Row] = {}
        self._garbled: dict[int, bytes] = {}
        """Each station's last command, if it answered that the CRC was bad."""
        self._selections: dict[int, bytes | None] = {}
        """None, or a station that is absent, means that the selection is unknown."""
        self._executed: dict[int, bytes | None] = {}
        """The selection that each station's latest execution used up, until it is known to have arrived."""
        self._resetting: set[int] = set()
        """The stations whose last command was to reset."""
        self._broadcast: Row | None = None
        """The command before the latest, if it was a broadcast that a station should confirm."""
        self._unanswerable: Row | None = None
        self._conduct = Conduct()

    def see(self, row: Row, frame: Frame) -> None:
        if frame.damaged or (frame.malformed and len(row.raw) <= _TYPE):
            return
        facts = frame.facts
        if facts.header == COMMAND:
            self._command(row, facts.station, facts.type)
        else:
            self._reply(row, frame, facts.station, facts.type, facts.status__error)

    def _command(self, row: Row, station: int, kind: int) -> None:
        latest, self._latest = self._latest, row
        asked, self._asked = self._asked, station
        awaited = self._awaited
        retry = False
        if awaited or self._garbled:
            if latest and awaited.get(asked) is latest and latest is not self._unanswerable:
                detail = f"row {latest.number}, to station {asked}"
                row.report(findings.NO_REPLY, detail, rows=[latest.number], station=asked)
            if station in awaited and awaited[station].raw[_TYPE] == CHANGE_STATE:
                self._conduct.forget_states(station)
            garbled = self._garbled.pop(station, None)
            retry = row.raw == (awaited[station].raw if station in awaited else garbled)
            if retry:
                row.report(findings.RETRY)
        self._broadcast = latest if latest and not asked and _is_confirmed(latest) else None
        if kind == CHANGE_STATE or self._resetting:
            self._follow_resets(row, station, kind)
        if not station:
            return
        awaited[station] = row
        if self._conduct.alarms:
            self._conduct.command(row, station, kind)
        if self._executed and kind != REPEAT and not retry:
            self._executed.pop(station, None)
        if kind == SELECT:
            self._selections[station] = row.raw[_COMMAND_DATA]
        elif kind != REPEAT:
            if kind == EXECUTE:
                self._check_selection(row, self._selections.get(station), retry)
                if not retry:
                    self._executed[station] = self._selections.get(station)
            self._selections[station] = _NO_SELECTION

    def _follow_resets(self, row: Row, station: int, kind: int) -> None:
        """A station that has been reset has no reply to repeat (07.01.09)."""
        if kind == REPEAT and station in self._resetting:
            self._unanswerable = row
            row.excuse = "reply optional"
        elif _is_reset(row):
            self._resetting.update([station] if station else range(1, 256))
        else:
            self._resetting.discard(station)
        if kind == CHANGE_STATE and not station:
            self._conduct.forget_states(station)

    def _check_selection(self, row: Row, selection: bytes | None, retry: bool) -> None:
        if selection is _NO_SELECTION:
            if not retry:
                row.report(findings.EXECUTE_WITHOUT_SELECT)
        elif selection is not None and selection != row.raw[_COMMAND_DATA]:
            row.report(findings.SELECT_MISMATCH, f"{selection.hex(' ').upper()} was selected")

    def _reply(self, row: Row, frame: Frame, station: int, kind: int, error: int) -> None:
        latest = self._latest
        # A station that got a bad CRC echoes the number and type as it read them.
        if error == CRC_ERROR and latest and self._awaited.get(self._asked) is latest:
            station = self._asked
            command: Row | None = latest
        else:
            command = self._awaited.get(station)
            if command and command.raw[_TYPE] not in (kind, REPEAT):
                command = None
        if command:
            del self._awaited[station]
            row.pair(command)
            if self._executed and command.raw[_TYPE] == EXECUTE and error != CRC_ERROR:
                self._executed.pop(station, None)
            if command is not latest:
                row.report(findings.LATE_REPLY)
            if error:
                self._refused(command, station, error)
            elif command.raw[_TYPE] == REPEAT:
                row.report(findings.REPEATED_REPLY)
                if kind == SELECT and station in self._executed:  # so the execution never arrived
                    self._selections[station] = self._executed.pop(station)
            if error != CRC_ERROR and row.time is not None and len(row.raw) >= _LEAST_REPLY:
                self._conduct.reply(row, frame, station, command, self._broadcast if command is latest else None)
            if kind in _ECHOED and kind == command.raw[_TYPE]:
                self._check_echo(row, command, _ECHOED[kind])
        elif latest and error != CRC_ERROR:
            self._unpaired(row, station, latest)

    def _refused(self, command: Row, station: int, error: int) -> None:
        if error == CRC_ERROR:
            self._garbled[station] = command.raw
        if command.raw[_TYPE] == SELECT:
            self._selections[station] = _NO_SELECTION

    def _check_echo(self, row: Row, command: Row, size: int) -> None:
        echo, asked = row.raw[_REPLY_DATA][:size], command.raw[_COMMAND_DATA][:size]
        if any(got != sent for got, sent in zip(echo, asked, strict=False)):
            row.report(findings.REPLY_MISMATCH, f"{echo.hex(' ').upper()} for {asked.hex(' ').upper()}")

    def _unpaired(self, row: Row, station: int, latest: Row) -> None:
        asked = self._asked
        if self._awaited.get(asked) is not latest:
            row.report(findings.UNEXPECTED_REPLY)
        elif asked != station:
            row.report(findings.WRONG_STATION, f"station {asked} was asked")
        else:
            row.report(findings.WRONG_TYPE, f"type {latest.raw[_TYPE]} was asked")


def _is_confirmed(broadcast: Row) -> bool:
    return broadcast.raw[_TYPE] in (SET_CLOCK, CHANGE_STATE) and not _is_reset(broadcast)


def _is_reset(command: Row) -> bool:
    data = command.raw[_COMMAND_DATA]
    return command.raw[_TYPE] == CHANGE_STATE and len(data) == 1 and data[0] & 0x0F == RESET
