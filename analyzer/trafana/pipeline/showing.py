"""Reads a capture to its end, and prints or saves the rows."""

from typing import TYPE_CHECKING

from trafana.model import Notify
from trafana.pipeline.reader import CaptureReader
from trafana.render.messages import give_up_output
from trafana.render.printer import Printer

if TYPE_CHECKING:
    from trafana.capture.saved.saver import Saver


def show(
    reader: CaptureReader, printer: Printer | None, saver: "Saver | None", notify: Notify, *, to_the_end: bool
) -> None:
    """With `to_the_end`, it reads on after the reader of the output has gone, as a file or an exit status needs."""
    complete = False
    try:
        for rows, chosen in reader.all_and_chosen():
            if saver:
                saver.write(reader.to_save(chosen, rows))
            if printer:
                try:
                    printer.write(chosen)
                except BrokenPipeError:
                    if not to_the_end:
                        raise
                    printer = None
                    give_up_output()
        for mark in reader.last_marks:
            notify(f"after the last row, {mark.kind}: {mark.text}")
        complete = True
    finally:
        if saver:
            saver.close(reader.last_marks_to_save(), even_if_empty=complete)
        if printer:
            printer.close()
