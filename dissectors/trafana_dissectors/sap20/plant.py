"""What history adds to SAP-20's observations: repetitions, and the orders that a later command overtakes (07.01.09)."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Final

from trafana.schema import Frame, Observation, Plant, Row, Settings, Step
from trafana_dissectors.sap20 import codes
from trafana_dissectors.sap20.station_messages import ALARM_KINDS

# An incident that equals one of a station's latest so many, time stamp included, is a repetition.
MAX_RECENT_INCIDENTS: Final = 64

_REPLY_DATA: Final = slice(6, -2)
_WRITES: Final = (codes.WRITE_CONFIGURATION, codes.WRITE_DATABASE, codes.CHANGE_ELEMENTS)
_TABLES: Final = {codes.GENERAL_INFORMATION: "database", codes.READ_CONFIGURATION: "configuration"}
_DATABASE_ID: Final = slice(4, None)
_SENT: Final = ("select", "execute")


@dataclass(slots=True)
class _Station:
    request: int = 0
    """The row of its latest command."""
    is_repeat: bool = False
    """That command asks for a repetition."""
    asked: Sequence[Observation] = ()
    """The steps of orders that await their reply, and `asked_type` is the type of their command."""
    asked_type: int = 0
    last_reply: Frame | None = None
    """Its latest that had no error, which is the one that it would repeat."""
    rewritten: set[int] = field(default_factory=set)
    """The types of reply that have not been heard since the master wrote to the station."""
    recent: deque[Observation] = field(default_factory=lambda: deque(maxlen=MAX_RECENT_INCIDENTS))
    newest: int = -1
    """The greatest time stamp so far. An incident with a greater one is no repetition, which spares the search."""

    def without_repeats(self, observations: Sequence[Observation]) -> Sequence[Observation]:
        stamped, repeats, newest = [], [], self.newest
        for each in observations:
            if time := each.time:
                if (milliseconds := time.milliseconds) > newest:
                    newest = milliseconds
                elif milliseconds <= self.newest and each in self.recent:
                    repeats.append(each)
                    continue
                stamped.append(each)
        self.recent += stamped
        self.newest = newest
        return [each for each in observations if each not in repeats] if repeats else observations


class Sap20Plant(Plant):
    kinds = (
        *(term for _, term in codes.ELEMENTS.values()),
        *("state", "reset", "buffer_full", "clock", "configuration", "database"),
        *ALARM_KINDS,
    )

    def __init__(self) -> None:
        self._stations: defaultdict[int, _Station] = defaultdict(_Station)

    def observe(self, row: Row, frame: Frame) -> Iterable[Observation]:
        if row.marks and any(mark.kind in ("gap", "overrun") for mark in row.marks):
            for each in self._stations.values():
                each.asked, each.last_reply = (), None
        if frame.malformed:
            return ()
        facts = frame.facts
        station = self._stations[facts.station]
        kind, seen = facts.type, frame.observations()
        if facts.header == codes.COMMAND:
            station.request, station.is_repeat = row.number, kind == codes.REPEAT
            return seen if station.is_repeat or not (seen or station.asked) else _command(station, frame, seen)
        if facts.status__error:
            return self._refusal(row, frame)
        if station.is_repeat and row.request_in == station.request:
            seen = self._repetition(station, frame)
        if row.request_in:
            station.asked = ()
        station.last_reply = frame
        if kind in _TABLES:
            return [*seen, *_settings(station, frame)]
        return station.without_repeats(seen) if facts.incident else seen

    def _refusal(self, row: Row, frame: Frame) -> Sequence[Observation]:
        """A station that got a bad CRC echoes its number as it misread it, so the pairing says whose reply it is."""
        error = frame.facts.status__error
        station = self._stations[frame.facts.station]
        status = [each for each in frame.observations() if each.kind in ("state", "reset", "buffer_full")]
        if row.request_in != station.request:
            station = next((each for each in self._stations.values() if each.request == row.request_in), _Station())
        if error == codes.CRC_ERROR and station is not self._stations[frame.facts.station]:
            status = []
        if station.is_repeat:  # only the request to repeat was refused
            return status
        asked, station.asked = station.asked, ()
        if error == codes.INCORRECT and station.asked_type == codes.CHANGE_ELEMENTS and len(asked) > 1:
            words = f"at least one of the {len(asked)} changes is incorrect; the correct ones were carried out"
            return [*_answers(asked, "unknown", words), *status]
        return [*_answers(asked, "damaged" if error == codes.CRC_ERROR else "refused", codes.ERRORS[error][0]), *status]

    def _repetition(self, station: _Station, frame: Frame) -> Sequence[Observation]:
        """The station sends its last valid reply again, which is an older one if the command never took."""
        before = station.last_reply
        was_heard = before is not None and (before.facts.type, before.data[_REPLY_DATA]) == (
            frame.facts.type,
            frame.data[_REPLY_DATA],
        )
        if frame.facts.type != station.asked_type:
            answers = _answers(station.asked, "unanswered", "did not take: the station repeats an earlier reply")
        elif was_heard:
            words = "the repetition could be of the reply before, so it cannot be told whether the order arrived"
            answers = _answers(station.asked, "unknown", words)
        else:
            answers = _answers(station.asked, "accepted", "")
        # A clock's reading is old by now, and the incidents that have no time stamp were told the first time.
        fresh = [
            each
            for each in frame.observations()
            if each.role != "clock" and not (was_heard and each.value is None and not each.time)
        ]
        return [*answers, *fresh]


def _command(station: _Station, frame: Frame, seen: Sequence[Observation]) -> Sequence[Observation]:
    overtaken, number = station.asked, frame.station
    station.asked = [each._replace(station=number) for each in seen if each.step in _SENT and number]
    station.asked_type = frame.facts.type
    if station.asked_type in _WRITES:
        station.rewritten.update(_TABLES)
    return seen if overtaken == station.asked else [*_answers(overtaken, "unanswered", ""), *seen]


def _answers(asked: Sequence[Observation], step: Step, words: str) -> list[Observation]:
    return [
        Observation(each.kind, each.number, each.label, None, words, step=step, station=each.station) for each in asked
    ]


def _settings(station: _Station, frame: Frame) -> list[Observation]:
    """Neither has a published layout, so any write by the master may explain any change."""
    kind, data = frame.facts.type, frame.data[_REPLY_DATA]
    rows: dict[str, dict[str, tuple[int | str, str]]]
    if kind == codes.GENERAL_INFORMATION:
        checksums = data[_DATABASE_ID].hex(" ").upper()
        rows = {"checksums": {"": (checksums, checksums)}}
    else:
        rows = {f"byte {place}": {"": (byte, f"{byte:02X}")} for place, byte in enumerate(data, 1)}
    told = [Settings(rows, "written")] * (kind in station.rewritten) + [Settings(rows)]
    station.rewritten.discard(kind)
    return [Observation("configuration", None, _TABLES[kind], None, "", role="setting", detail=each) for each in told]
