"""What the names in a filter stand for: fields, protocols and findings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Final

from trafana.filter.deadline import REPLY_OVERDUE
from trafana.filter.errors import FilterError, Place
from trafana.filter.operand import Kind, Operand
from trafana.model import DEVICE, LINE_ERROR_NAMES, MASTER, SECOND, SEVERITIES, Field, Row, did_you_mean
from trafana.model.row_fields import ROW_FIELDS, getter
from trafana.schema import Protocol
from trafana.schema.symbols import SymbolTable, symbols_of

Predicate = Callable[[Row], object]

_KINDS: Final[dict[str, Kind]] = {"bytes": "bytes", "text": "text", "seconds": "seconds"}
_OF_THE_FRAME: Final = {
    f"trafana.{word}" for word in ("protocol", "noise", "damaged", "malformed", "station", "message", "summary")
}
# A filter takes frame.time as a date, where -e gives it as text.
_OWN_OPERANDS: Final = {
    "frame": Operand("bytes", getter("trafana.raw"), False),
    "frame.time": Operand("date", lambda row: () if row.time is None else (row.time,), False),
}
# The fields' own getters give floats, which lose nanoseconds.
_EXACT_TIMES: Final[dict[str, Callable[[Row], Sequence[int]]]] = {
    "frame.time_epoch": _OWN_OPERANDS["frame.time"].read,
    "frame.time_relative": lambda row: () if row.time is None or row.origin is None else (row.time - row.origin,),
    "trafana.response_time": lambda row: () if row.response_time is None else (row.response_time,),
}
_CHOICES: Final[dict[str, Sequence[str]]] = {
    "trafana.sender": (MASTER, DEVICE),
    "trafana.severity": SEVERITIES,
    "trafana.line_error": tuple(LINE_ERROR_NAMES.values()),
}
_WIRESHARKS: Final = {
    "_ws.expert": "trafana.finding",
    "_ws.expert.severity": "trafana.severity",
    "_ws.malformed": "trafana.malformed == 1",
    "_ws.col.info": "trafana.summary",
    "ip.src": 'trafana.source contains "ADDRESS:"',
    "ip.dst": 'trafana.destination contains "ADDRESS:"',
}


class Names:
    """It loads the layouts of no more protocols than it must, since each costs start-up time."""

    def __init__(self, fields: Mapping[str, Field], protocols: Sequence[Protocol]) -> None:
        self._fields = fields
        self._protocols = protocols
        self.fields_read: set[str] = set()

    def __iter__(self) -> Iterator[str]:
        yield from self._fields
        yield from _OWN_OPERANDS
        yield from self._layers()
        yield from self._findings()

    def is_field(self, name: str) -> bool:
        return name in _OWN_OPERANDS or (name[0].isalpha() and "." in name and name in self._fields)

    def is_protocol(self, name: str) -> bool:
        return self._owner(name) is not None

    def is_finding(self, name: str) -> bool:
        if name == REPLY_OVERDUE.name:
            return True
        return "." in name and any(name in symbols.findings for symbols in self._symbol_tables(name))

    def operand(self, name: str) -> Operand | None:
        """A field's values, or a protocol's bytes."""
        if name in _OWN_OPERANDS:
            return _OWN_OPERANDS[name]
        if self.is_field(name):
            self.fields_read.add(name)
            return _field_operand(self._fields[name])
        owners = self._owners(name)
        return Operand("bytes", _layer_bytes(name, owners), True) if owners else None

    def protocol_test(self, name: str) -> Predicate | None:
        if not (owners := self._owners(name)):
            return None
        read = _layer_bytes(name, owners)
        return lambda row: (row.frame is not None and row.frame.protocol == name) or read(row)

    def can_be(self, name: str, text: str) -> bool:
        """False for a word that a field with only a few values never has."""
        if name == "trafana.finding":
            return self.is_finding(text)
        if name == "trafana.protocol":
            return self.is_protocol(text)
        return name not in _CHOICES or text in _CHOICES[name]

    def choices(self, name: str) -> Sequence[str]:
        """The values of a text field that has only a few, and none for any other."""
        if name == "trafana.finding":
            return self._findings()
        return self._layers() if name == "trafana.protocol" else _CHOICES.get(name, ())

    def unknown(self, name: str, place: Place) -> FilterError:
        meant = _WIRESHARKS.get(name.lower())
        way_out = (
            f"did you mean '{meant}'?" if meant else nearest(name, list(self), "`trafana fields` lists the fields")
        )
        return FilterError(place, f"'{place}' is no field, protocol or finding", way_out)

    def _symbol_tables(self, name: str = "") -> Iterator[SymbolTable]:
        prefix = name.partition(".")[0]
        return map(symbols_of, sorted(self._protocols, key=lambda protocol: protocol.name != prefix))

    def _owner(self, name: str) -> SymbolTable | None:
        if not name.isidentifier():
            return None
        return next(
            (each for each in self._symbol_tables(name) if name in each.layers or name == each.protocol.name), None
        )

    def _owners(self, name: str) -> list[SymbolTable]:
        """A layer that several protocols carry is among the prefixes of each."""
        owner = self._owner(name)
        return [owner, *(symbols_of(each) for each in self._protocols if name in each.prefixes)] if owner else []

    def _layers(self) -> list[str]:
        return list(
            dict.fromkeys(name for each in self._symbol_tables() for name in (each.protocol.name, *each.layers))
        )

    def _findings(self) -> list[str]:
        return [REPLY_OVERDUE.name, *(name for symbols in self._symbol_tables() for name in symbols.findings)]


def nearest(word: str, known: Sequence[str], otherwise: str) -> str:
    """As `did_you_mean`, but a name that only lacks its protocol comes first."""
    endings = [name for name in known if name.endswith("." + word.lower())]
    return (
        f"did you mean '{min(endings, key=_most_general)}'?" if endings else did_you_mean(word[:100], known, otherwise)
    )


def _most_general(name: str) -> tuple[bool, int]:
    return name not in ROW_FIELDS, name.count(".")


def _field_operand(field: Field) -> Operand:
    name = field.name
    by_frame = name not in ROW_FIELDS or name in _OF_THE_FRAME
    operand = Operand(_KINDS.get(field.type, "number"), _EXACT_TIMES.get(name) or getter(name), by_frame)
    if field.type == "seconds" and name not in _EXACT_TIMES:
        operand = operand.each("seconds", lambda seconds: round(seconds * SECOND))
    return operand._replace(field=field, fractional=field.is_float)


def _layer_bytes(name: str, owners: Sequence[SymbolTable]) -> Callable[[Row], Sequence[bytes]]:
    family = {each for owner in owners for each in (owner.protocol.name, *owner.layers)}
    title = owners[0].layers.get(name)

    def read(row: Row) -> Sequence[bytes]:
        frame = row.frame
        if frame is None or frame.protocol not in family:
            return ()
        if title is None:
            return (frame.data,)
        headings = [item for item in frame.items() if item.field is None and item.value == title]
        return [frame.data[item.start : item.start + item.size] for item in headings[:1]]

    return read
