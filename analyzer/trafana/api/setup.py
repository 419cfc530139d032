"""Turns the keywords that the API's functions share into a registry and a site."""

import logging
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from trafana.capture.port_names import refuse_port
from trafana.model import Batch, UsageError, printable
from trafana.pipeline.reader import CaptureReader, Files
from trafana.plant.site.setup import registry_of, site_file_at, site_of

PathLike = str | os.PathLike[str]
Options = Mapping[str, str | float]

_log = logging.getLogger("trafana")


def notify(text: str) -> None:
    _log.warning("%s", printable(text))


def files_of(paths: Sequence[PathLike], format: str) -> Files:
    if not paths:
        raise UsageError("there is no file to read; give at least one path")
    return Files([os.fspath(path) for path in paths], format)


class Setup:
    def __init__(
        self,
        protocol: str = "auto",
        options: Options | None = None,
        names: PathLike | None = None,
        site: PathLike | None = None,
        dissectors: Sequence[PathLike] = (),
    ) -> None:
        files = [dissectors] if isinstance(dissectors, str | os.PathLike) else dissectors
        settings = [f"{key}={value}" for key, value in (options or {}).items()]
        for path in files:
            refuse_port(path)
        site_file = site_file_at(None if site is None else Path(site), notify)
        chosen = None if protocol == "auto" else protocol
        self.registry = registry_of(site_file, [Path(path) for path in files], chosen, settings, notify)
        self.site = site_of(site_file, None if names is None else Path(names), notify)

    def reader(self, source: Files | Iterable[Batch], picked: Collection[str] = ()) -> CaptureReader:
        return CaptureReader(source, self.registry, notify, site=self.site, picked=picked)
