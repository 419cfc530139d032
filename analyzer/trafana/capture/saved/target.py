"""Keeps `read -w` from destroying a capture."""

import glob
import os
import re
import stat
import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import TextIO

from trafana.capture.folders import files_in
from trafana.capture.saved.rings import find_runs
from trafana.model import TrafanaError, UsageError


def refuse_own_input(target: str, files: Sequence[str]) -> None:
    written = _identity(target, sys.stdout)
    if written and any(_identity(file, sys.stdin) == written for file in files_in(files, lambda text: None)):
        raise UsageError(f"-w {target} would overwrite a file that is being read; give -w another name")


def refuse_forgotten_name(target: str, files: Sequence[str], arguments: Sequence[str]) -> None:
    """In `read -w night_*.pcapng` the shell gives -w the first of the files that were to be read."""
    if not (os.path.isfile(target) and os.path.getsize(target)):
        return
    ring = find_runs([target])[0].ring
    followed = any(target == word and after == files[0] for word, after in pairwise(arguments))
    if (ring and ring in {run.ring for run in find_runs(files)}) or (followed and _is_wildcard_match(target, files)):
        raise TrafanaError(
            f"-w {target} would replace what looks like one of the files to read; "
            "give -w the output's name, or add --overwrite"
        )


def _is_wildcard_match(target: str, files: Sequence[str]) -> bool:
    """Whether one wildcard gives just these names.

    A pcapng that is newer than the inputs is taken for the output of an earlier run. The first of a numbered series is
    not, since copying the files may have made it the newest.
    """
    paths = [target, *files]
    start, extension = os.path.commonprefix(paths), os.path.splitext(target)[1]  # noqa: RUF071
    if not all(path.endswith(extension) and os.path.isfile(path) for path in paths):
        return False
    with open(target, "rb") as file:
        is_pcapng = file.read(4) == b"\n\r\r\n"
    is_series = len({re.sub(r"\d+", "0", path) for path in paths}) == 1 and target == min(paths)
    if is_pcapng and not is_series and os.path.getmtime(target) > max(map(os.path.getmtime, files)):
        return False
    return not is_pcapng or set(glob.glob(f"{glob.escape(start)}*{glob.escape(extension)}")) == set(paths)


def _identity(path: str, standard: TextIO | None) -> tuple[int, int] | str | None:
    """The same for every name of one regular file, and None for anything else."""
    try:
        status = os.fstat(standard.fileno()) if path == "-" and standard else os.stat(path)
    except OSError:
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    # Some network and removable drives number no file.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))
