"""Loads protocol definitions, from entry points and from files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Final

from trafana.model import Notify, TrafanaError, printable
from trafana.registry.entry_points import find_entry_points, load_entry_point
from trafana.schema import DefinitionError, Protocol

ENTRY_POINT_GROUP: Final = "trafana.dissectors"
# The tests validate these, since doing it here would slow every start.
_OWN_PACKAGE: Final = "trafana_dissectors."

_built_in: set[Protocol] = set()


def load_protocols(files: Sequence[Path], notify: Notify) -> list[Protocol]:
    """An installed plug-in that is broken is reported and left out; a file that the user named is an error."""
    protocols: list[Protocol] = []
    for path in files:
        try:
            protocols.append(_load(partial(_run_file, path), protocols, foreign=True))
        except DefinitionError as error:
            raise TrafanaError(f"cannot use the dissector {printable(str(path))}: {error}") from None
    from_files = {protocol.name for protocol in protocols}
    entries = find_entry_points(ENTRY_POINT_GROUP).items()
    for foreign, name, value in sorted((not value.startswith(_OWN_PACKAGE), name, value) for name, value in entries):
        if name not in from_files:
            try:
                protocols.append(_load(partial(load_entry_point, value), protocols, foreign=foreign))
                if not foreign:
                    _built_in.add(protocols[-1])
            except DefinitionError as error:
                notify(f"left out the plug-in '{name}' ({value}): {error}; mend or uninstall it")
    return protocols


def is_plug_in(protocol: Protocol) -> bool:
    return protocol not in _built_in


def _load(get: Callable[[], object], others: Sequence[Protocol], *, foreign: bool) -> Protocol:
    try:
        protocol = get()
        if not isinstance(protocol, Protocol):
            raise DefinitionError("it gives no Protocol; a file must define one named PROTOCOL")
        if foreign:
            from trafana.schema.validation import validate

            validate(protocol)
    except DefinitionError:
        raise
    except (Exception, SystemExit) as error:  # a plug-in's own code can fail in any way
        raise DefinitionError(_describe(error)) from error
    for other in others:
        if taken := _names(protocol) & _names(other):
            raise DefinitionError(f"the name '{min(taken)}' is already taken by {other.title}")
    return protocol


def _names(protocol: Protocol) -> set[str]:
    return {protocol.name, *(link.name for link in protocol.links)}


def _run_file(path: Path) -> object:
    from runpy import run_path

    if not path.is_file():
        raise DefinitionError("there is no such file; check the path")
    return run_path(str(path), run_name=path.stem).get("PROTOCOL")


def _describe(error: BaseException) -> str:
    from traceback import extract_tb

    place = extract_tb(error.__traceback__)[-1]
    where = (
        ""
        if place.filename.startswith("<") or isinstance(error, SyntaxError)
        else f" ({Path(place.filename).name}, line {place.lineno})"
    )
    return printable(f"{type(error).__name__}: {error}{where}")
