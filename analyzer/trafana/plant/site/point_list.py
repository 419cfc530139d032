"""Reads a site's point list, as a spreadsheet saves it. Users keep these files: what opens today always must."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Final, NamedTuple, TypeVar

from trafana.capture.port_names import refuse_port
from trafana.model import Notify, Site, SitePoint, TrafanaError, count_of
from trafana.model.site import PointKey
from trafana.plant.site import cells as read
from trafana.plant.site.cells import CellError
from trafana.plant.site.sheets import Sheet, csv_readings, is_workbook, workbook_sheets

MAX_SIZE: Final = 16 << 20
_IGNORED_NAMED: Final = 8

_HEADINGS: Final = {
    "station": "station|stationno|stationnumber|stn|rtu|address|estacion|remota|ert|ner|direccion|站|站号|站点|地址",
    "station name": "stationname|nombreestacion|nombredeestacion|nombredelaestacion|站名|站点名称|路口名称",
    "kind": "kind|type|pointtype|elementtype|tipo|tipodeelemento|tpe|类型|类别",
    "number": "number|no|num|point|pointno|pointnumber|element|elementnumber|numero|elemento|nel|编号|点号",
    "name": "name|pointname|label|description|nombre|descripcion|名称|点名|描述",
    "scale": "scale|factor|multiplier|escala|系数|比例",
    "unit": "unit|units|unidad|unidades|单位",
    "states": "states|statenames|estados|状态|状态名称",
    "offset": "offset|desplazamiento|偏移|偏移量",
    "signed": "signed|consigno|有符号",
    "format": "format|datatype|formato|格式|数据类型",
    "block": "block|blocknumber|bloque|nbo|块|块号",
    "place": "place|placeinblock|posicion|块内位置",
}
# The earlier of a column's spellings wins, so that "name" beats "description".
_SPELLINGS: Final = {
    word: (column, rank) for column, words in _HEADINGS.items() for rank, word in enumerate(words.split("|"))
}
COLUMNS: Final = tuple(_HEADINGS)
_LATER_COLUMNS: Final = ("offset", "signed", "format", "block", "place")
"""Older lists may have these headings with meanings of their own, so a cell under one is never a fatal mistake."""
_REMARKS: Final = "seen as"
"""A template's column that is there for the person who fills it in."""

_Value = TypeVar("_Value")


class _Header(NamedTuple):
    sheet: Sheet
    number: int
    cells: list[str]
    columns: dict[str, int]


def read_point_list(path: Path, notify: Notify) -> Site:
    refuse_port(path)
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SIZE + 1)
    except OSError as error:
        raise TrafanaError(f"cannot read the point list {path}: {error.strerror}") from error
    try:
        return parse_point_list(content, lambda text: notify(f"{path}: {text}"))
    except TrafanaError as error:
        raise TrafanaError(f"{path}: {error}") from error


def parse_point_list(content: bytes, notify: Notify) -> Site:
    if len(content) > MAX_SIZE:
        raise TrafanaError(f"a point list may have {MAX_SIZE >> 20} MB at most; is this the right file?")
    builder = SiteBuilder()
    if is_workbook(content):
        sheets = workbook_sheets(content)
        headers = [header for sheet in sheets if (header := _best_header([sheet]))]
        if headers and (others := [sheet.name for sheet in sheets if any(sheet.head()) and not _best_header([sheet])]):
            notify(f"left out {count_of(len(others), 'sheet')} with no header row: {_listed(others)}")
    else:
        headers = [header] if (header := _best_header(csv_readings(content))) else []
    if not headers:
        raise TrafanaError(
            "found no header row with the columns station, kind, number and name; "
            "`trafana stats FILE --template LIST.csv` writes a list to fill in"
        )
    for sheet, start, _, columns in headers:
        for number, cells in sheet.rows():
            if number > start and _columns(cells) != columns:
                named = {column: read.clean(cells[at]) if at < len(cells) else "" for column, at in columns.items()}
                builder.add(named, sheet.place(number), sheet.delimiter)
    if ignored := list(dict.fromkeys(heading for header in headers for heading in _ignored(header))):
        notify(f"ignored {count_of(len(ignored), 'column')}, {_listed(ignored)}; those read are {', '.join(COLUMNS)}")
    if builder.skipped:
        notify(
            f"skipped {count_of(len(builder.skipped), 'row')} with no station or point, first on {builder.skipped[0]}"
        )
    for column, (count, first) in builder.unread.items():
        notify(f"ignored {count_of(count, 'cell')} under {column}, first on {first}")
    return builder.site


def _best_header(sheets: list[Sheet]) -> _Header | None:
    found = [
        _Header(sheet, number, cells, columns)
        for sheet in sheets
        for number, cells in sheet.head()
        if (columns := _columns(cells)).keys() & {"station", "number"} and columns.keys() & {"name", "station name"}
    ]
    return max(found, key=lambda header: len(header.columns), default=None)


def _ignored(header: _Header) -> list[str]:
    unused = [read.clean(cell) for at, cell in enumerate(header.cells) if at not in header.columns.values()]
    return [heading for heading in unused if heading not in ("", _REMARKS)]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _IGNORED_NAMED} more" * (len(names) > _IGNORED_NAMED)
    return ", ".join(f"'{read.text(name)}'" for name in names[:_IGNORED_NAMED]) + more


def _columns(cells: list[str]) -> dict[str, int]:
    """Where each known column stands, if these cells are headings."""
    words = [re.sub(r"\(.*\)|[\W_]", "", unicodedata.normalize("NFKD", cell).lower()) for cell in cells]
    known = [(*_SPELLINGS[word], at) for at, word in enumerate(words) if word in _SPELLINGS]
    return {column: at for column, _, at in sorted(known, reverse=True)}


class SiteBuilder:
    """Takes a list's rows, each as its cells by column."""

    def __init__(self) -> None:
        self._stations: dict[int, str] = {}
        self._points: dict[PointKey, SitePoint] = {}
        self._places: dict[PointKey, tuple[str, int]] = {}
        self.site = Site(self._stations, self._points, self._places)
        self.skipped: list[str] = []
        self.unread: dict[str, tuple[int, str]] = {}
        """For each column, how many of its cells were ignored, and where and why the first was."""

    def add(self, cells: Mapping[str, str], where: str, delimiter: str = "") -> None:
        try:
            self._add(cells, where, delimiter)
        except CellError as error:
            raise TrafanaError(f"{where}: {error}") from error

    def _add(self, cells: Mapping[str, str], where: str, delimiter: str) -> None:
        station_cell, kind, number = (read.narrow(cells.get(column, "")) for column in ("station", "kind", "number"))
        name = cells.get("name", "")
        if kind.lower() == "station":
            station_cell, kind, number = station_cell or number, "", ""
        filled = sum(bool(cell) for column, cell in cells.items() if column not in _LATER_COLUMNS)
        if not (station_cell or number) or (filled == 1 and not read.is_whole(station_cell)):
            self.skipped += [where] * bool(filled)  # a section's title, or a footnote
            return
        station = None if station_cell.lower() in ("", "*", "all", "any") else read.whole(station_cell, "station")
        if station is not None:
            self._name_station(station, cells.get("station name", "") or ("" if kind or number else name))
        if not (kind or number):
            return
        if not kind:
            raise CellError(f"point {number} has no kind; `trafana points` shows the kinds that a capture has")

        def lenient(column: str, reader: Callable[[str], _Value | None]) -> _Value | None:
            try:
                return reader(cells[column]) if cells.get(column, "") not in ("", "-") else None
            except CellError as error:
                count, first = self.unread.get(column, (0, f"{where}: {error}"))
                self.unread[column] = count + 1, first
                return None

        key = station, read.text(kind).lower(), read.whole(number, "number")
        is_int16, pair = lenient("format", read.register_format) or (False, None)
        point = SitePoint(
            read.text(name),
            read.number(cells.get("scale", ""), "scale", delimiter),
            read.text(cells.get("unit", "")),
            read.states(cells.get("states", "")),
            lenient("offset", lambda cell: read.number(cell, "offset", delimiter)) or 0,
            lenient("signed", lambda cell: read.yes_or_no(cell, "signed")) or is_int16,
            pair,
        )
        known = self._points.setdefault(key, point)
        if known[:4] != point[:4]:
            raise CellError(f"{key[1]} {key[2]} is already listed, as '{known.name}'; keep one of the rows")
        if known != point:
            lenient(next(filter(cells.get, _LATER_COLUMNS), "offset"), _differs_from_earlier_row)
        lenient("block", lambda cell: self._put_in_block(key, cell, cells.get("place", "")))

    def _name_station(self, station: int, name: str) -> None:
        if name and self._stations.setdefault(station, read.text(name)) != read.text(name):
            raise CellError(f"station {station} is already named '{self._stations[station]}'; keep one name")

    def _put_in_block(self, key: PointKey, block: str, place: str) -> None:
        station, kind, number = key
        if not place:
            raise CellError("a block needs the element's place in it too, counted from 1, under place")
        block_kind = f"{kind} block {read.whole(read.narrow(block), 'block')}"
        other = self._places.setdefault((station, block_kind, read.whole(read.narrow(place), "place")), (kind, number))
        if other != (kind, number):
            raise CellError(f"place {place} of block {block} already holds {kind} {other[1]}")


def _differs_from_earlier_row(cell: str) -> None:
    raise CellError("an earlier row lists the same point otherwise")
