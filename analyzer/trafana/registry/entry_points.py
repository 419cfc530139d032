"""Finds entry points. Importing importlib.metadata takes a fifth of a whole `trafana decode`, so it is the fallback."""

import os
import sys
from contextlib import suppress
from functools import reduce
from importlib import import_module


def find_entry_points(group: str) -> dict[str, str]:
    """The `module:attribute` of each name. Of two with one name, the earlier on the path counts."""
    found: dict[str, str] = {}
    for folder in sys.path:
        if os.path.isfile(folder):  # a zip or an egg
            return _by_importlib(group)
        with suppress(OSError):
            for name in sorted(os.listdir(folder or ".")):
                if name.endswith((".dist-info", ".egg-info")):
                    found = _listed(os.path.join(folder, name, "entry_points.txt"), group) | found
    return found or _by_importlib(group)


def load_entry_point(value: str) -> object:
    module, _, attributes = value.partition("[")[0].replace(" ", "").partition(":")
    return reduce(getattr, filter(None, attributes.split(".")), import_module(module))


def _listed(path: str, group: str) -> dict[str, str]:
    try:
        with open(path, "rb") as file:
            section = file.read().decode(errors="replace").partition(f"[{group}]")[2].partition("\n[")[0]
    except OSError:
        return {}
    lines = (map(str.strip, line.partition("=")) for line in section.splitlines())
    return {name: value for name, _, value in lines if name and value and not name.startswith("#")}


def _by_importlib(group: str) -> dict[str, str]:
    from importlib.metadata import entry_points

    return {entry.name: entry.value for entry in reversed(list(entry_points(group=group)))}
