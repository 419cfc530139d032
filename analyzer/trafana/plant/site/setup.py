"""Makes the registry and the site from what the user gave, for the commands and the API alike."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from trafana.model import Notify, Site
from trafana.registry import Registry, load_protocols

if TYPE_CHECKING:
    from trafana.plant.site.site_file import SiteFile


def site_file_at(path: Path | None, notify: Notify) -> "SiteFile | None":
    if path is None:
        return None
    from trafana.plant.site.site_file import read_site_file

    return read_site_file(path, notify)


def registry_of(
    site_file: "SiteFile | None",
    dissectors: Sequence[Path],
    protocol: str | None,
    settings: Sequence[str],
    notify: Notify,
) -> Registry:
    protocols = load_protocols(dissectors, notify)
    if site_file:
        return site_file.registry(protocols, protocol, settings)
    return Registry(protocols, protocol or "auto", settings)


def site_of(site_file: "SiteFile | None", names: Path | None, notify: Notify) -> Site | None:
    if site_file:
        return site_file.with_names(names, notify)
    if names is None:
        return None
    from trafana.plant.site.point_list import read_point_list

    return read_point_list(names, notify)
