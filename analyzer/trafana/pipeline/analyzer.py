"""The way of a byte from a source to a decoded row. It does no I/O and reads no clock."""

from collections.abc import Collection, Iterable, Iterator
from typing import cast

from trafana.decode.rows import RowDecoder
from trafana.framing.near_misses import NearMisses
from trafana.framing.resynchronizer import Resynchronizer
from trafana.model import Batch, Chunk, Mark, Notify, Row, Site, TrafanaError
from trafana.pipeline.candidates import candidates_of
from trafana.pipeline.saved_rows import SavedRows
from trafana.registry import Registry


class Analyzer:
    """For one capture. `picked` names the fields that will be read from every row, which makes those quick."""

    def __init__(
        self,
        registry: Registry,
        notify: Notify,
        picked: Collection[str] = (),
        site: Site | None = None,
        *,
        pasted: bool = False,
    ) -> None:
        self._candidates = candidates_of(registry)
        self._saved = SavedRows(registry, notify, self._has_frames)
        self._near_misses = NearMisses(self._candidates, notify, pasted=pasted)
        self._resynchronizer = Resynchronizer(self._candidates, notify, pasted=pasted)
        self._decoder = RowDecoder(registry.link, registry.options, notify, picked, site)

    @property
    def last_marks(self) -> list[Mark]:
        """After `finish`: the marks that no row followed."""
        return self._resynchronizer.last_marks

    @property
    def left_out(self) -> int:
        """After `finish`: the packets of flows in which no protocol was found."""
        return self._resynchronizer.left_out

    def rows(self, batches: Iterable[Batch]) -> Iterator[list[Row]]:
        """If the source fails or is interrupted, what it has given comes out first."""
        source = iter(batches)
        while True:
            try:
                batch = next(source, None)
            except (TrafanaError, KeyboardInterrupt):
                yield self.finish()
                raise
            if batch is None:
                break
            yield self.feed(batch)
        yield self.finish()

    def feed(self, batch: Batch) -> list[Row]:
        return self.decode(self.frame(batch))

    def finish(self) -> list[Row]:
        rows = self.decode(self.finish_framing())
        self._decoder.end()
        return rows

    # The two halves, for a caller that has work to do between them.

    def frame(self, batch: Batch) -> list[Row]:
        if batch and isinstance(batch[0], Row):
            return self._frame_each(self._saved.sort(batch))
        return self._resynchronizer.feed(cast(list[Chunk], batch))

    def finish_framing(self) -> list[Row]:
        return self._frame_each(self._saved.finish()) + self._resynchronizer.finish()

    def decode(self, rows: list[Row]) -> list[Row]:
        self._decoder.decode(rows)
        self._near_misses.explain(rows)
        return rows

    def _has_frames(self, chunks: list[Chunk]) -> bool:
        trial = Resynchronizer(self._candidates, lambda text: None)
        return any(row.link for row in trial.feed(chunks) + trial.finish())

    def _frame_each(self, batches: list[Batch]) -> list[Row]:
        rows: list[Row] = []
        for batch in batches:
            if isinstance(batch[0], Row):
                rows += self._resynchronizer.pass_on(batch)
            else:
                rows += self._resynchronizer.feed(batch)
        return rows
