"""Quickly reads the lines that most logs are made of: a time of day, a label that was understood before, and hex."""

import re
from typing import Final

from trafana.capture.text.clock import stamp_pattern
from trafana.capture.text.labels import TIME_PLACE, read_label
from trafana.capture.text.notation import HEX
from trafana.capture.text.parts import Part
from trafana.capture.text.records import Record

_MOST_LABELS: Final = 8
_HEX: Final = re.compile(r"([0-9A-Fa-f]{2}(?: [0-9A-Fa-f]{2})*+)(?<!dB) ?□?")  # "20 dB" is a quantity

Usual = tuple[re.Match[str], str, str, Record]
"""A line's time, its label after that, its hex, and the record of an earlier line with the same label."""


class UsualLines:
    def __init__(self) -> None:
        self._labels: dict[str, dict[str, Record]] = {}
        """By their text before the time, then by that between the time and the bytes."""

    def learn(self, part: Part, record: Record) -> None:
        """Takes the only part of a line, if its label alone gives its direction."""
        before, _, after = part.label.partition(TIME_PLACE)
        timed = part.time and part.time.re is stamp_pattern() and part.time.start() == len(before)
        directed = record.source.sender and record.source == read_label(part.label).source
        if timed and directed and part.notation is HEX and part.strong and not re.search(r"\d\W*$", after):
            labels = self._labels.setdefault(before, {}) if len(self._labels) < _MOST_LABELS else {}
            if len(labels) < _MOST_LABELS:
                labels[after] = record

    def match(self, text: str) -> Usual | None:
        if not (self._labels and (stamp := stamp_pattern().search(text))):
            return None
        start, end = stamp.span()
        for label, like in self._labels.get(text[:start], {}).items():
            if text.startswith(label, end) and (found := _HEX.fullmatch(text, end + len(label))):
                return stamp, label, found[1], like
        return None

    def match_all(self, texts: list[str]) -> list[Usual]:
        """Gives none unless all are usual."""
        lines = []
        for text in texts:
            if not (usual := self.match(text)):
                return []
            lines.append(usual)
        return lines
