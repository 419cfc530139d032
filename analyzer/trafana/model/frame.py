"""A decoded frame, apart from any conversation."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Final

from trafana.model.chunk import Sender
from trafana.model.field import Field, FieldValue
from trafana.model.finding import Finding
from trafana.model.native_dissector import NativeDissector
from trafana.model.observation import Observation

Key = tuple[int, ...]

OBSERVATIONS: Final = "(observations)"
"""Among the picked fields, it asks for every frame's observations, which makes them quick."""
LATE_SUMMARY: Final = "(late summary)"
"""Among the picked fields, it says that few summaries will be read, so each is made only when it is."""
FOR_THE_PLANT: Final = (OBSERVATIONS, LATE_SUMMARY)
"""What to pick where the plant is followed and no row is shown."""


@dataclass(eq=False, slots=True)
class Item:
    """A line of a frame's tree: a field's value, or a heading over the deeper items that follow it.

    Trees share the items that they have in common, so one must not be changed.
    """

    depth: int
    start: int
    size: int
    """With `start`, its bytes in `Frame.data`."""
    field: Field | None = None
    value: FieldValue = ""
    """A heading's text, if there is no field."""
    mask: int = 0
    note: str = ""
    _text: str = ""
    _utf8: bytes = b""

    @property
    def text(self) -> str:
        if not self._text:
            if self.field is None:
                return f"{self.value!s} [{self.note}]" if self.note else str(self.value)
            self._text = _field_text(self.field, self.value, self.note, self.mask, self.size)
        return self._text

    def _encode(self) -> bytes:
        self._utf8 = self.text.encode("utf-8", "backslashreplace")
        return self._utf8


def utf8_texts(items: list[Item]) -> list[bytes]:
    return [item._utf8 or item._encode() for item in items]


def _field_text(field: Field, value: FieldValue, note: str, mask: int, size: int) -> str:
    text = f"{field.title}: {field.full(value)}"
    if mask and isinstance(value, int):
        before, own, after, lowest, marker = _bit_pattern(mask, size)
        bits = f"{value * lowest & mask | marker:_b}"[own].replace("_", " ")
        if field.hidden:
            bits = bits.replace("0", "*").replace("1", "*")
        text = f"{before}{bits}{after} = {text}"
    notes = f"{field.note}; {note}" if field.note and note else field.note or note
    return f"{text} [{notes}]" if notes else text


@cache
def _bit_pattern(mask: int, size: int) -> tuple[str, slice, str, int, int]:
    """For "..01 1...": the dots before, the place of the mask's bits, and the dots after.

    With them come the mask's lowest bit, and a bit above the word, which keeps its leading zeros when it is printed.
    """
    marker = 1 << 8 * size
    pattern = f"{mask | marker:_b}".replace("_", " ").replace("0", ".")
    first, end = pattern.index("1", 1), pattern.rindex("1") + 1
    return pattern[2:first], slice(first, end), pattern[end:], mask & -mask, marker


class Redecoder:
    """Decodes a frame again, from its saved inputs, for what was left out the first time."""

    def items(self, saved: Any) -> list[Item]:
        raise NotImplementedError

    def values(self, name: str, saved: Any) -> list[FieldValue]:
        return [item.value for item in self.items(saved) if item.field and item.field.name == name]


@dataclass(eq=False, slots=True)
class Frame:
    """Rows with the same bytes may share one, so it never changes, and serves as a key for caches."""

    protocol: str
    """The innermost protocol decoded."""
    data: bytes
    """The row's bytes without escapes."""
    damaged: bool
    """The checksum is wrong, so nothing else here can be trusted."""
    malformed: bool
    summary: str
    findings: tuple[Finding, ...]
    sender: Sender | None
    station: int | None
    broadcast: bool
    message: str
    """The name of its message type."""
    refusal: bool
    """An error reply or a NACK."""
    awaits_answer: bool
    request_key: tuple[Key, int] | None
    reply_keys: Sequence[tuple[Key, Key]]
    facts: Any
    """The variables that the protocol's rules asked for."""
    _picked: Sequence[tuple[str, FieldValue]]
    _picked_names: Collection[str]
    _decoder: Redecoder
    _inputs: Any
    _observations: Sequence[Observation] | Callable[[Any], Sequence[Observation]] = ()
    """Those gathered as it was decoded, or else the way to gather them."""
    wireshark: NativeDissector | None = None
    """Wireshark's own dissector for its link, to which a saved capture leads."""

    @property
    def weight(self) -> int:
        """For a cache's limit: its bytes, and some more for each observation that it holds."""
        held = self._observations
        return len(self.data) + (0 if callable(held) else 8 * len(held))

    def observations(self) -> Sequence[Observation]:
        """What the layout's Observe nodes give, in order."""
        found = self._observations
        return found(self._inputs) if callable(found) else found

    def items(self) -> list[Item]:
        """The whole tree, in order. It is built anew for each call."""
        return self._decoder.items(self._inputs)

    def values(self, name: str) -> list[FieldValue]:
        """Every occurrence of a field. Quick for the fields that the decoder was told to pick."""
        if name in self._picked_names:
            return [value for picked, value in self._picked if picked == name]
        return self._decoder.values(name, self._inputs)

    def fields(self) -> dict[str, list[FieldValue]]:
        """Every occurrence of every field."""
        found: dict[str, list[FieldValue]] = {}
        for item in self.items():
            if item.field:
                found.setdefault(item.field.name, []).append(item.value)
        return found
