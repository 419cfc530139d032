"""Reads a site file, which docs/site.md describes. It is data only: nothing in it is run, and it names no port."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Final, NamedTuple

from trafana.capture.port_names import refuse_port
from trafana.capture.text.encoding import narrowed
from trafana.model import Notify, Site, TrafanaError, UsageError, did_you_mean
from trafana.model.site import Junction
from trafana.plant.site.point_list import COLUMNS, MAX_SIZE, SiteBuilder, read_point_list
from trafana.registry import Registry
from trafana.schema import Protocol

VERSION: Final = 1

_KEYS: Final = ("version", "names", "protocol", "feedback_within", "line", "options", "point", "junction")
_LINE_KEYS: Final[dict[str, range | tuple[str, ...]]] = {
    "baud": range(50, 20_000_001),
    "parity": ("none", "even", "odd"),
    "data_bits": range(5, 9),
    "stop_bits": range(1, 3),
}
_NOUNS: Final[dict[type, str]] = {str: "text in quotes", dict: "a table", list: "a list", int: "a whole number"}


class SiteFile(NamedTuple):
    path: Path
    site: Site
    protocol: str | None
    options: list[str]
    """As for -o."""
    line: Mapping[str, Any]
    """Those of baud, parity, data_bits and stop_bits that it gives."""

    def registry(self, protocols: Sequence[Protocol], protocol: str | None, settings: Sequence[str]) -> Registry:
        """`protocol` and `settings` are the user's, and override the file's."""
        try:
            Registry(protocols, self.protocol or "auto", self.options)
        except UsageError as error:
            raise TrafanaError(f"{self.path}: {error}") from error
        return Registry(protocols, protocol or self.protocol or "auto", [*self.options, *settings])

    def with_names(self, names: Path | None, notify: Notify) -> Site:
        """A point list that the user gave replaces the file's."""
        if names is None:
            return self.site
        listed = read_point_list(names, notify)
        return self.site._replace(stations=listed.stations, points=listed.points, places=listed.places)


def read_site_file(path: Path, notify: Notify) -> SiteFile:
    refuse_port(path)
    try:
        with path.open("rb") as file:
            content = b"".join(narrowed(iter([file.read(MAX_SIZE)])))
    except OSError as error:
        raise TrafanaError(f"cannot read the site file {path}: {error.strerror}") from error
    try:
        return _site_file(_parsed(content), path, notify)
    except TrafanaError as error:
        raise TrafanaError(f"{path}: {error}") from error


def _parsed(content: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise TrafanaError("a site file is text in UTF-8; save it so, or give a point list with --names") from None
    except (ValueError, RecursionError) as error:
        hint = "write a path in single quotes" if b"\\" in content else "a point list is given with --names"
        raise TrafanaError(f"this is not TOML: {error}; {hint}") from None


def _site_file(whole: dict[str, Any], path: Path, notify: Notify) -> SiteFile:
    version = whole.get("version")
    if type(version) is not int or version < 1:
        raise TrafanaError(f"its first line must be: version = {VERSION}")
    if version > VERSION:
        raise TrafanaError(f"it is of version {version}, and this Trafana reads up to {VERSION}; upgrade Trafana")
    _check_keys(whole, _KEYS, "")
    line = _get(whole, "line", dict) or {}
    _check_keys(line, tuple(_LINE_KEYS), " under [line]")
    for key, value in line.items():
        allowed = _LINE_KEYS[key]
        if type(value) not in (int, str) or value not in allowed:
            words = f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else f"one of {', '.join(allowed)}"
            raise TrafanaError(
                f"{key} under [line] cannot be {value!r}; give {words}, or leave it out to have it found"
            )
    site = _points(whole, path.parent, notify)._replace(junctions=_junctions(_tables(whole, "junction")))
    options = list(_options(_get(whole, "options", dict) or {}))
    wait = _seconds(whole["feedback_within"], "feedback_within") if "feedback_within" in whole else None
    return SiteFile(path, site._replace(feedback_within=wait), _get(whole, "protocol", str), options, line)


def _check_keys(table: Mapping[str, Any], known: tuple[str, ...], where: str) -> None:
    """A misspelt conflict or least time would switch a safety check off, so no key is passed over."""
    for key in table:
        if key not in known:
            way_out = did_you_mean(key, known, f"the keys there are {', '.join(known)}")
            raise TrafanaError(f"unknown key '{key}'{where}; {way_out}")


def _get(table: Mapping[str, Any], key: str, kind: type) -> Any:
    if key in table and type(table[key]) is not kind:
        raise TrafanaError(f"{key} must be {_NOUNS[kind]}")
    return table.get(key)


def _tables(whole: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    found = whole.get(key, [])
    tables = found if isinstance(found, list) else [found]
    if not all(isinstance(table, dict) for table in tables):
        raise TrafanaError(f"each {key} must start with the line [[{key}]]")
    return tables


def _options(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """TOML reads `sap20.crc = "arc"` as a table within a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _options(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={value}"


def _points(whole: Mapping[str, Any], folder: Path, notify: Notify) -> Site:
    names, points = _get(whole, "names", str), _tables(whole, "point")
    if names is not None:
        if points:
            raise TrafanaError("it has both `names` and [[point]]; keep the points in one place")
        return read_point_list(folder / names.replace("\0", ""), notify)
    builder = SiteBuilder()
    for number, point in enumerate(points, 1):
        where = f"[[point]] number {number}"
        _check_keys(point, tuple(column.replace(" ", "_") for column in COLUMNS), f" in {where}")
        builder.add({key.replace("_", " "): _as_cell(value) for key, value in point.items()}, where)
    for _, problem in builder.unread.values():
        raise TrafanaError(problem)
    if builder.skipped:
        raise TrafanaError(f"{builder.skipped[0]} names no station or point; give it a station, or a kind and a number")
    return builder.site


def _as_cell(value: object) -> str:
    return "|".join(f"{key}={name}" for key, name in value.items()) if isinstance(value, dict) else str(value)


def _junctions(tables: list[dict[str, Any]]) -> dict[int | None, Junction]:
    junctions: dict[int | None, Junction] = {}
    for table in tables:
        _check_keys(table, ("station", *Junction._fields), " in [[junction]]")
        station = _get(table, "station", int)
        if station in junctions:
            which = "no station" if station is None else f"station {station}"
            raise TrafanaError(f"two [[junction]] tables have {which}; join them")
        conflicts = frozenset(map(_conflict, _get(table, "conflicts", list) or ()))
        junctions[station] = Junction(conflicts, _least(table, "least_green"), _least(table, "least_amber"))
    return junctions


def _conflict(pair: object) -> tuple[int, int]:
    if not (isinstance(pair, list) and [*map(type, pair)] == [int, int] and pair[0] != pair[1]):
        raise TrafanaError(f"a conflict cannot be {pair!r}; give pairs of groups, as in conflicts = [[1, 2], [1, 4]]")
    return min(pair), max(pair)


def _least(table: Mapping[str, Any], key: str) -> dict[int | None, float]:
    given = table.get(key, {})
    least: dict[int | None, float] = {}
    for group, seconds in given.items() if isinstance(given, dict) else [("other", given)]:
        if group != "other" and not (group.isdecimal() and len(group) < 10):
            raise TrafanaError(f"{key} has no group '{group}'; write it as {key} = {{1 = 7, 2 = 10, other = 5}}")
        least[None if group == "other" else int(group)] = _seconds(seconds, key)
    return least


def _seconds(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not 0 < value < 1e6:
        raise TrafanaError(f"{key} cannot be {value!r}; give a number of seconds above 0, with no unit")
    return float(value)
