"""Pairs requests and replies (C.1.2.4)."""

from dataclasses import replace
from functools import lru_cache
from typing import Final, NamedTuple

from trafana.schema import Frame, Options, Row
from trafana_dissectors.common.pmpp.rules import MILLISECOND, PmppRules, duration
from trafana_dissectors.gbt20999 import codes, findings
from trafana_dissectors.gbt20999.objects import INDEX, INDEX_COUNT, OBJECT, SUB_OBJECT
from trafana_dissectors.gbt20999.options import TIMEOUT_OPTION
from trafana_dissectors.gbt20999.records import field_at

ADDRESSING: Final = (OBJECT.name, INDEX_COUNT.name, SUB_OBJECT.name, INDEX.name)

_REPLY_TO: Final = {codes.GET: codes.GET_REPLY, codes.SET: codes.SET_REPLY}


class Facts(NamedTuple):
    pmpp__control: int
    pmpp__poll: int
    pmpp__group: int
    pmpp__address: int
    operation: int
    object_count: int
    """0 where the frame holds no message."""
    error__index: int
    error__status: int


class Gbt20999Rules(PmppRules):
    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._timeout = round(float(options[TIMEOUT_OPTION.name]) * MILLISECOND)
        self._requests: dict[int | None, tuple[Row, Frame]] = {}

    def see(self, row: Row, frame: Frame) -> None:
        if frame.damaged:
            self.see_noise(row)
            return
        if frame.request_key:
            self._request(row, frame)
        elif frame.reply_keys:
            self._reply(row, frame)
        self.see_link(row, frame)

    def _request(self, row: Row, frame: Frame) -> None:
        if earlier := self._requests.get(frame.station):
            row.report(findings.NO_REPLY, f"row {earlier[0].number}", rows=[earlier[0].number])
        self._requests[frame.station] = row, frame

    def _reply(self, row: Row, frame: Frame) -> None:
        waiting = self._requests.pop(frame.station, None)
        if waiting is None:
            row.report(findings.UNEXPECTED_REPLY)
            return
        row.pair(waiting[0])
        if frame.facts.error__index and (place := field_at(waiting[1], frame.facts.error__index)):
            row.frame = replace(frame, summary=f"{frame.summary} ({place})")
        if difference := _difference(waiting[1], frame):
            row.report(findings.REPLY_MISMATCH, difference)
        if self._timeout and (row.response_time or 0) > self._timeout:
            asked, late = waiting[0].number, duration(row.response_time or 0)
            row.report(findings.NO_REPLY, f"row {asked} is answered after {late}", rows=[asked])


@lru_cache(maxsize=256)
def _difference(request: Frame, reply: Frame) -> str:
    asked, answered = request.facts, reply.facts
    if answered.operation == codes.ERROR:
        return ""
    if answered.operation != _REPLY_TO[asked.operation]:
        return f"a {codes.OPERATIONS[answered.operation][0]} answers a {codes.OPERATIONS[asked.operation][0]}"
    if answered.object_count != asked.object_count:
        return f"it has {answered.object_count} objects for {asked.object_count}"
    for field in (OBJECT, INDEX_COUNT, SUB_OBJECT, INDEX):
        # An opaque value hides the objects after it, so only those that both show are compared.
        for wanted, got in zip(request.values(field.name), reply.values(field.name), strict=False):
            if got != wanted:
                return f"{field.label.lower()} {field.brief(got)} for {field.brief(wanted)}"
    return ""
