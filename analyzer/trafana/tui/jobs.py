"""Work that reads every row, such as saving, done beside the screen."""

from collections.abc import Callable, Iterator
from threading import Thread

from trafana.model import Row

Work = Callable[[Iterator[list[Row]]], Callable[[], None]]


class _Cancelled(Exception):
    pass


class BackgroundJob:
    """`work` runs on the batches in a thread, and gives what the screen is to do afterwards."""

    def __init__(self, name: str, work: Work, batches: Iterator[list[Row]]) -> None:
        self.name = name
        self.rows_done = 0
        self.outcome: Callable[[], None] | Exception | None = None
        self._cancelled = False
        self._thread = Thread(target=self._run, args=(work, self._counted(batches)), name=name, daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        """Waits until it has cleared up."""
        self._cancelled = True
        self._thread.join()

    def _run(self, work: Work, batches: Iterator[list[Row]]) -> None:
        try:
            self.outcome = work(batches)
        except Exception as error:  # the screen's thread deals with it
            self.outcome = error

    def _counted(self, batches: Iterator[list[Row]]) -> Iterator[list[Row]]:
        for rows in batches:
            if self._cancelled:
                raise _Cancelled
            yield rows
            self.rows_done += len(rows)
