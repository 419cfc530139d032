"""Jumps and filters, and the way back from them."""

import re
from collections import deque
from typing import Final

from trafana.filter.compiler import Filter, compile_filter
from trafana.filter.writing import both, filter_for, negated
from trafana.model import Row, TrafanaError
from trafana.tui.app import Viewer
from trafana.tui.completion import Completer, Completion
from trafana.tui.prompt import Question
from trafana.tui.shown import Shown

_REMEMBERED: Final = 100


class Finder:
    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        self._filters: list[str] = []
        self._trail: deque[tuple[str, int | None]] = deque(maxlen=_REMEMBERED)
        """Filters and row numbers. A filter is kept as text, since a compiled one holds on to megabytes of frames."""
        self._completer = Completer(viewer.registry.fields, viewer.registry.protocols)

    def selected_row(self) -> Row:
        if (row := self._viewer.rows.row) is None:
            raise TrafanaError("No row is selected.")
        return row

    def jump(self, number: int) -> None:
        """A filter that hides the row is taken off."""
        viewer = self._viewer
        store, wanted = viewer.store, viewer.rows.shown.wanted
        position = store.position(number)
        row = store[position] if position < len(store) else None
        if row is None and (store.complete or viewer.source.live):
            last = f"the last is {store[len(store) - 1].number}" if len(store) else "there are none"
            raise TrafanaError(f"There is no row {number}; {last}.")
        self._leave()
        if row is None:
            viewer.say(f"Going to row {number} once it has been read.")
        elif row.number != number:
            viewer.say(f"There is no row {number} here, so this is the next.")
        if wanted and (row is None or not wanted.matches(row)):
            viewer.say(f"Took the filter off to show row {number}; Backspace goes back.")
            self._show(None)
        viewer.rows.seek(number)

    def ask_row(self) -> None:
        def answer(text: str) -> None:
            digits = re.sub(r"[\s,._]", "", text)
            if digits in ("q", "q!", "quit"):
                self._viewer.perform("quit")
            elif re.fullmatch("[0-9]{1,12}", digits):
                self.jump(int(digits))
            elif digits:
                raise TrafanaError("type a row's number, as in 120")

        self._viewer.prompt.ask(Question("Go to row", answer, "Type its number; Esc cancels."))

    def partner(self) -> None:
        row, rows = self.selected_row(), self._viewer.rows
        number = self._viewer.store.partner(rows.position or 0)
        if number is not None:
            self.jump(number)
        elif row.frame and row.frame.awaits_answer:
            self._viewer.say(f"No row is paired with row {row.number} as its reply{self.so_far()}.")
        else:
            self._viewer.say(f"Row {row.number} is paired with no other row.")

    def next_finding(self, step: int = 1) -> None:
        rows = self._viewer.rows
        position = None if rows.position is None else rows.shown.suspect(rows.position, step)
        if position is None:
            where = f"below{self.so_far()}" if step > 0 else "above"
            self._viewer.say(f"No row{' shown' * bool(rows.shown.wanted)} has a finding {where}.")
        else:
            self.jump(self._viewer.store[position].number)

    def previous_finding(self) -> None:
        self.next_finding(-1)

    def next_mark(self) -> None:
        rows = self._viewer.rows
        if not rows.marked:
            raise TrafanaError("No row is marked; m marks one.")
        here = -1 if rows.position is None else rows.position
        position = min((each for each in rows.marked if each > here), default=min(rows.marked))
        self.jump(self._viewer.store[position].number)

    def back(self) -> None:
        if not self._trail:
            raise TrafanaError("There is no jump or filter to go back from.")
        text, number = self._trail.pop()
        self._show(self._compiled(text) if text else None)
        if number is not None:
            self._viewer.rows.seek(number)

    def ask_filter(self) -> None:
        row = self._viewer.rows.row
        likely = row.frame.fields() if row and row.frame else {}

        def complete(text: str, cursor: int) -> list[Completion]:
            return self._completer.complete(text, cursor, likely)

        hint = 'Enter applies, ↑ recalls, Ctrl-U clears, Esc cancels. " searches for text.'
        question = Question(
            "Filter", self.apply, hint, lambda text: self._compiled(text).hints, complete, self._filters
        )
        self._viewer.prompt.ask(question, self._viewer.rows.shown.text)

    def apply(self, text: str) -> None:
        text = text.strip()
        wanted = self._compiled(text) if text else None
        for used in filter(None, (self._viewer.rows.shown.text, text)):
            self._filters[:] = [*(each for each in self._filters if each != used), used][-_REMEMBERED:]
        self._leave()
        self._show(wanted)

    def filter_on_field(self) -> None:
        self.apply(self._field_test())

    def narrow_to_field(self) -> None:
        self.apply(both(self._viewer.rows.shown.text, self._field_test()))

    def hide_field(self) -> None:
        self.apply(both(self._viewer.rows.shown.text, negated(self._field_test())))

    def _compiled(self, text: str) -> Filter:
        return compile_filter(text, self._viewer.registry.fields, self._viewer.registry.protocols)

    def _field_test(self) -> str:
        """In the list, with no field selected, it is the row's station."""
        viewer, row = self._viewer, self.selected_row()
        branch = viewer.fields.branch
        if branch and branch.item and branch.item.field:
            return filter_for(branch.item.field, branch.item.value)
        if branch and branch.finding:
            return branch.finding.kind.name
        if row.frame is None:
            return "trafana.noise == 1"
        if viewer.pane is viewer.rows and row.frame.station is not None:
            return f"trafana.station == {row.frame.station}"
        raise TrafanaError("Select a field or a finding in the tree first; Tab goes there.")

    def _leave(self) -> None:
        rows = self._viewer.rows
        self._trail.append((rows.shown.text, rows.row.number if rows.row else rows.sought))

    def _show(self, wanted: Filter | None) -> None:
        viewer = self._viewer
        if (wanted.text if wanted else "") != viewer.rows.shown.text:
            viewer.rows.show(Shown(viewer.store, wanted))
            viewer.prompt.rest(viewer.rows.shown.text)

    def so_far(self) -> str:
        return "" if self._viewer.rows.shown.complete else " so far"
