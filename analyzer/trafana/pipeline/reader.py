"""The one way from files, or from bytes in hand, to decoded rows."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from trafana.filter.carried_marks import MarkCarrier
from trafana.filter.selection import Selection
from trafana.model import Batch, Chunk, Mark, Notify, Row, Site, TrafanaError, UsageError
from trafana.pipeline.analyzer import Analyzer
from trafana.pipeline.scorer import scorer_of
from trafana.registry import Registry

if TYPE_CHECKING:
    from trafana.capture.inputs import Progress
    from trafana.capture.text.account import Explain


class Files(NamedTuple):
    """Captures, logs or dumps that are read as one capture. "-" is standard input."""

    paths: Sequence[str]
    format: str = "auto"
    follow: bool = False
    progress: "Progress | None" = None
    line_patterns: Sequence[str] = ()
    explain: "Explain | None" = None

    @property
    def have_an_end(self) -> bool:
        return not self.follow and all(os.path.isfile(path) or os.path.isdir(path) for path in self.paths)

    def batches(self, registry: Registry, notify: Notify) -> Iterator[Batch]:
        from trafana.capture.inputs import read_inputs
        from trafana.capture.text.options import LogOptions

        return read_inputs(
            self.paths,
            scorer=scorer_of(registry),
            notify=notify,
            format=self.format,
            follow=self.follow,
            progress=self.progress,
            log=LogOptions(self.line_patterns, self.explain),
        )


class CaptureReader:
    """`picked` names the fields that will be read from every row, which makes those quick."""

    def __init__(
        self,
        source: Files | Iterable[Batch],
        registry: Registry,
        notify: Notify,
        *,
        site: Site | None = None,
        picked: Collection[str] = (),
        selection: Selection | None = None,
    ) -> None:
        self.selection = selection or Selection()
        self.fault: TrafanaError | None = None
        """What kept the input from being read to its end, after `keeping_fault`."""
        self._source = source
        self._batches = source.batches(registry, notify) if isinstance(source, Files) else source
        self._analyzer = Analyzer(
            registry, notify, {*picked, *self.selection.fields}, site, pasted=not isinstance(source, Files)
        )
        self._has_rows = False
        self._carrier = MarkCarrier()
        self._lasting = MarkCarrier(lambda mark: mark.kind == "doubt" or mark.settings is not None)
        """For the marks that bear on all of a line's rows."""

    @property
    def last_marks(self) -> list[Mark]:
        """At the end: the marks that no row followed."""
        return self._analyzer.last_marks

    @property
    def left_out(self) -> int:
        """At the end: the packets of flows in which no protocol was found."""
        return self._analyzer.left_out

    def rows(self) -> Iterator[list[Row]]:
        """Those that the selection chooses. A doubt or the line's settings reach them from rows that are left out."""
        return (self._lasting.carry(chosen, rows) for rows, chosen in self.all_and_chosen())

    def last_marks_to_judge(self) -> list[Mark]:
        """After `rows`: the marks that no chosen row followed, and that bear on them."""
        doubts = [mark for mark in self._lasting.left_over() if mark.kind == "doubt"]
        return doubts if self.selection.ends_early else [*doubts, *self.last_marks]

    def to_save(self, chosen: list[Row], rows: list[Row]) -> list[Row]:
        """For each pair of `all_and_chosen`: the chosen rows, with the marks of those that are left out."""
        return self._carrier.carry(chosen, rows)

    def last_marks_to_save(self) -> list[Mark]:
        """After the last `to_save`: the marks that no chosen row followed."""
        return [] if self.selection.ends_early else [*self._carrier.left_over(), *self.last_marks]

    def all_and_chosen(self) -> Iterator[tuple[list[Row], list[Row]]]:
        for rows in self._all_rows():
            self._has_rows |= bool(rows)
            yield rows, self.selection.select(rows)
            if self.selection.done:
                return

    def _all_rows(self) -> Iterator[list[Row]]:
        try:
            yield from map(self.selection.await_replies, self._analyzer.rows(self._batches))
        except (TrafanaError, KeyboardInterrupt):
            yield self.selection.held_rows(is_whole=False)
            raise
        if held := self.selection.held_rows(is_whole=True):
            yield held

    def decode_apart(self, chunks: list[Chunk]) -> list[Row]:
        """For many short tries, which can share the generated decoders. Each try needs a line name of its own."""
        return [row for rows in self._analyzer.rows([chunks]) for row in rows]

    @contextmanager
    def keeping_fault(self) -> Iterator[None]:
        """If the input breaks off, the rows before that are still worth an answer. The error waits until it is given.

        Ctrl-C is the usual end of a stream, but a part of a file must not pass for the whole.
        """
        try:
            yield
        except KeyboardInterrupt:
            if not isinstance(self._source, Files) or self._source.have_an_end:
                self.fault = TrafanaError("interrupted; the rest of the input was not read")
        except TrafanaError as error:
            self.fault = error
        if not self._has_rows or isinstance(self.fault, UsageError):
            self.raise_any_fault()

    def raise_any_fault(self) -> None:
        if self.fault:
            raise self.fault
