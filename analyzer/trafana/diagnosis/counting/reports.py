"""Exchanges that a device starts: its reports, and whether the master answers them."""

from typing import Final

from trafana.diagnosis.counting.trouble import no_trouble
from trafana.model import DEVICE, Frame, Row

_MAX_WAITING: Final = 32


class DeviceReports:
    """A report counts as unconfirmed once it is sent again, a later one is answered, or many more have followed it."""

    __slots__ = ("confirmed", "sent", "unconfirmed", "waiting")

    def __init__(self) -> None:
        self.sent = self.confirmed = 0
        self.unconfirmed = no_trouble(reach=2)
        self.waiting: dict[int, Row] = {}

    def send(self, row: Row, frame: Frame) -> None:
        if not frame.awaits_answer or frame.broadcast or row.sender != DEVICE or row.excuse:
            return
        self.sent += 1
        if self.waiting and next(reversed(self.waiting.values())).raw == row.raw:
            self.unconfirmed = self.unconfirmed.plus(self.sent, self.waiting.popitem()[1])
        self.waiting[row.number] = row
        if len(self.waiting) > _MAX_WAITING:
            self._give_up()

    def answer(self, row: Row) -> None:
        """Takes each frame of the master's."""
        numbers = {row.request_in, row.acknowledges, *row.acknowledges_earlier}
        answered = [number for number in self.waiting if number in numbers]
        for number in answered:
            del self.waiting[number]
        self.confirmed += len(answered)
        while answered and self.waiting and next(iter(self.waiting)) < answered[-1]:
            self._give_up()

    def forget(self) -> None:
        self.waiting.clear()

    def _give_up(self) -> None:
        self.unconfirmed = self.unconfirmed.plus(self.sent, self.waiting.pop(next(iter(self.waiting))))
