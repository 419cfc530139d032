"""Decides whether the rows of a saved capture stand as they are, or are framed again.

They are framed again if the user names another protocol, or if a line was saved as all noise and a protocol is now
found in it, since its dissector has come.
"""

from collections import Counter
from collections.abc import Callable
from itertools import groupby
from typing import Final

from trafana.model import Batch, Chunk, Notify, Row, printable
from trafana.registry import Registry

# So many rows of noise wait for a frame that shows which protocol the capture was saved with.
_MAX_UNDECIDED: Final = 4096
_MAX_TRIED: Final = 64 * 1024
"""Bytes of a line's noise."""


class SavedRows:
    def __init__(self, registry: Registry, notify: Notify, has_frames: Callable[[list[Chunk]], bool]) -> None:
        self._has_frames = has_frames
        self._registry = registry
        self._notify = notify
        self._usable = (
            {None, *(link.name for link in registry.candidates)} if registry.named else {None, *registry.links}
        )
        self._missing: set[str] = set()
        self._stands: dict[str, bool] = {}
        self._undecided: list[Row] = []
        self._detected: set[str] = set()
        """The lines in whose noise frames are found now."""
        self._tried: Counter[str] = Counter()

    def sort(self, rows: list[Row]) -> list[Batch]:
        named = self._registry.named
        if not self._undecided and self._all_stand(rows):
            return [rows]
        links = {(row.stream.line, row.link) for row in rows}
        for line, link in links if not named else ((row.stream.line, row.link) for row in rows):
            if link:
                self._stands.setdefault(line, not named or link in self._usable)
        if not named:
            if not self._usable.issuperset(link for _, link in links):
                self._disown(rows)
            self._detect(rows)
        self._undecided += rows
        waiting = {row.stream.line for row in self._undecided} - self._stands.keys()
        held = waiting if named else waiting & self._detected
        return [] if held and len(self._undecided) <= _MAX_UNDECIDED else self.finish()

    def _all_stand(self, rows: list[Row]) -> bool:
        lines = {row.stream.line for row in rows}
        return all(map(self._stands.get, lines)) and self._usable.issuperset([row.link for row in rows])

    def _detect(self, rows: list[Row]) -> None:
        """Looks for frames in the first noise of each line that has had none."""
        noise: dict[str, list[Chunk]] = {}
        for row in rows:
            line = row.stream.line
            if line not in self._stands and line not in self._detected and self._tried[line] < _MAX_TRIED:
                self._tried[line] += len(row.raw)
                noise.setdefault(line, []).append(_as_chunk(row))
        self._detected.update(line for line, chunks in noise.items() if self._has_frames(chunks))

    def finish(self) -> list[Batch]:
        rows, self._undecided = self._undecided, []
        batches: list[Batch] = []
        for stands, run in groupby(rows, self._row_stands):
            own = list(run)
            batches.append(own if stands else [_as_chunk(row) for row in own])
        return batches

    def _row_stands(self, row: Row) -> bool:
        line = row.stream.line
        if not self._registry.named and line not in self._detected:
            return True
        return self._stands.setdefault(line, False) and row.link in self._usable

    def _disown(self, rows: list[Row]) -> None:
        for row in rows:
            if row.link is not None and row.link not in self._usable:
                if row.link not in self._missing and len(self._missing) < 10:
                    self._missing.add(row.link)
                    self._notify(
                        f"no dissector named '{printable(row.link)}' is loaded, so its frames are shown as noise; "
                        "install its plug-in, give it with --dissector, or name another protocol with -p"
                    )
                row.link = None


def _as_chunk(row: Row) -> Chunk:
    return Chunk(row.raw, row.time, row.stream._replace(packets=True, incidental=False), row.errors, row.marks)
