"""The viewer's screen. It lays out the panes, shows new rows, and hands each key's command to `commands.py`."""

import asyncio
from collections.abc import Callable, Iterator
from typing import Final

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.containers import Container, Vertical

from trafana.filter.compiler import Filter
from trafana.model import Row, Site, TrafanaError, printable
from trafana.registry import Registry
from trafana.render import styles
from trafana.render.lines import WIDE
from trafana.render.tree import row_tree
from trafana.tui.bytes_pane import BytesPane
from trafana.tui.jobs import BackgroundJob, Work
from trafana.tui.keys import COMMANDS
from trafana.tui.loader import Loader, ViewerInput
from trafana.tui.pane import Pane
from trafana.tui.paragraphs import PagePane, Paragraph
from trafana.tui.prompt import Prompt
from trafana.tui.row_list import RowList
from trafana.tui.saving import ReportWriter
from trafana.tui.shown import Shown
from trafana.tui.status import LINK_KEYS, MAIN_KEYS, PAGE_KEYS, StatusBar, keys_text, status_text
from trafana.tui.store import MAX_BYTES, RowStore
from trafana.tui.tree_pane import TreePane

_TICK_SECONDS: Final = 0.1
_REFILL_STEP: Final = 0.005
_NOTICES_SHOWN: Final = 2
_ROOMY: Final = 170
_MAX_DIGITS: Final = 12


class Viewer(App[None], inherit_bindings=False):
    CSS_PATH = "viewer.tcss"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = "RowList"

    def __init__(
        self,
        source: ViewerInput,
        registry: Registry,
        reporter: ReportWriter,
        *,
        site: Site | None = None,
        wanted: Filter | None = None,
        time_form: str = "r",
        first_command: str = "",
    ) -> None:
        super().__init__()
        self.animation_level = "none"
        self.source, self.registry, self.reporter, self.site = source, registry, reporter, site
        self._first_command = first_command
        # A live line's rows stay in memory, so that they take no room on the disk from its recording.
        self.store = RowStore(in_memory=MAX_BYTES) if source.live else RowStore()
        self.loader = Loader(source, self.store)
        self.jobs: list[BackgroundJob] = []
        self.commander: Callable[[str, int | None], None] = lambda command, count: None
        """Is given each key's command, and the number typed before it."""
        self.prompt = Prompt(self._close_prompt)
        self.rows = RowList(Shown(self.store, wanted), site, time_form, self._show_row)
        self.rows.following = source.at_end
        self.rows.opened = lambda: self.perform("find.partner")
        self.fields = TreePane(self._light_bytes)
        self.bytes = BytesPane(self.fields.select_byte)
        self.page = PagePane()
        self.panes: tuple[Pane, ...] = (self.rows, self.fields, self.bytes)
        self.pane: Pane = self.rows
        """The one of the three that has the keys, or will have them when a page or a question closes."""
        self.zoomed = self.flipped = False
        self.list_share = 45
        self.dismissed = False
        """Any thread may set it, to have the viewer close."""
        self.heading, self.status = StatusBar("heading"), StatusBar("status")
        self.message, self.keys = StatusBar("message"), StatusBar("keys", self.perform)
        self._list = Vertical(self.heading, self.rows, id="list")
        self._details = Container(self.fields, self.bytes, id="details")
        self._digits = self._fields_title = ""
        self._selected: int | None = None
        self._notices_told = 0
        self._failures_told: set[str] = set()

    def compose(self) -> ComposeResult:
        self.fields.border_title, self.bytes.border_title = "Fields", "Bytes"
        self.page.display = self.message.display = False
        yield from (self.prompt, self._list, self._details, self.page, self.status, self.message, self.keys)
        yield self.prompt.advice

    def on_mount(self) -> None:
        self.prompt.rest(self.rows.shown.text)
        self.arrange()
        self.catch_up()
        self.set_interval(_TICK_SECONDS, self.catch_up)
        self.call_after_refresh(self.loader.start)  # not before, or it would compete with the first screen
        if self._first_command:
            self.call_after_refresh(self.perform, self._first_command)

    def on_resize(self) -> None:
        self.call_next(self.arrange)

    def _handle_exception(self, error: Exception) -> None:
        """Textual would print a traceback. Any drawing can fail when the rows are on a disk that has gone."""
        if isinstance(error, TrafanaError):
            self.source.failure = error
            self.exit(return_code=1)
        else:
            super()._handle_exception(error)

    def close(self) -> None:
        """Ends all work beside the screen."""
        self.rows.shown.stop()
        self.loader.stop()
        for job in self.jobs:
            job.cancel()

    async def on_event(self, event: events.Event) -> None:
        # Textual hands keys to each widget's own queue. Keys that arrive in one lump, as over a slow link, would
        # then go to the pane that had the focus before the first of them, so they are all dealt with here, in order.
        if isinstance(event, events.Key):
            await self._press(event)
        elif isinstance(event, events.Paste):
            if not self.prompt.question:
                self.perform("find.ask_filter")
            self.prompt.insert(event.text)
        else:
            await super().on_event(event)

    def on_descendant_focus(self) -> None:
        """A click has moved the focus."""
        if self.focused is self.prompt.input:
            if not self.prompt.question:
                self.perform("find.ask_filter")
        elif isinstance(self.focused, Pane):
            self.pane = self.pane if self.focused is self.page else self.focused
            if self.prompt.question:
                self._close_prompt()
        for pane in self.panes:
            pane.redraw()

    def perform(self, command: str) -> None:
        digits, self._digits = self._digits, ""
        self.say("")
        self.commander(command, int(digits) if digits else None)
        self.catch_up()

    def say(self, text: str, style: str = "") -> None:
        """Shows a message in the place of the keys, until the next key."""
        self.message.set(Text(printable(text), style), layout=True)
        self.message.display, self.keys.display = bool(text), not text

    def complain(self, text: str) -> None:
        self.say(text, "bold #ff8787")

    def open_page(self, title: str, paragraphs: list[Paragraph]) -> None:
        self.page.border_title = Text(title)
        self.page.display = True
        self.page.reset()
        self.page.fill(paragraphs)
        self.page.scroll_to_line(0)
        self.arrange()

    def close_page(self) -> None:
        self.page.display = False
        self.arrange()

    def start_job(self, name: str, work: Work, batches: Iterator[list[Row]] | None = None) -> None:
        """By default on all of a file's rows, as they are read, or on those that a live line has given so far."""
        self.jobs.append(
            BackgroundJob(name, work, batches or self.store.batches(len(self.store) if self.source.live else None))
        )

    def arrange(self) -> None:
        """Shows the panes that belong on the screen, and gives one of them the keys."""
        for pane in self.panes:
            pane.display = not self.page.display and (pane is self.pane or not self.zoomed)
            pane.refresh()
        self._list.display, self._details.display = self.rows.display, self.fields.display or self.bytes.display
        self._list.styles.height = f"{self.list_share}fr"
        self._details.styles.height = f"{100 - self.list_share}fr"
        self._details.set_class((self.size.width >= WIDE) != self.flipped, "beside")
        self._details.set_class(self.size.width >= _ROOMY, "roomy")
        self._details.set_class(self.zoomed, "zoomed")
        if not self.prompt.question:
            self.screen.set_focus(self.page if self.page.display else self.pane, scroll_visible=False)

    def catch_up(self) -> None:
        """Brings the screen up to date with the threads."""
        if self.dismissed:
            self.exit()
        self.rows.catch_up()
        self._show_row()
        if self.page.display and self.page.room:
            self.page.update()
        self._tell_news()
        width = self.size.width
        self.heading.set(Text(self.rows.heading))
        self.status.set(status_text(self.source, self.rows, self.jobs, width))
        pause = [("p", "pause" if self.rows.following else "follow")] * (self.source.live and not self.store.complete)
        keys = [*MAIN_KEYS[:3], *pause, *MAIN_KEYS[3:]]
        if self.page.display:
            has_links = any(paragraph.follow for paragraph in self.page.paragraphs)
            keys = [*PAGE_KEYS[:1], *self.page.keys.items(), *LINK_KEYS * has_links, *PAGE_KEYS[1:]]
        self.keys.set(keys_text(keys, width))

    async def _press(self, event: events.Key) -> None:
        while self.rows.refilling:  # a key that was typed ahead would find no row selected, or the wrong one
            await asyncio.sleep(_REFILL_STEP)
            self.catch_up()
        name = event.character if event.is_printable and event.character != " " else event.key
        if self.prompt.question:
            await self.prompt.press(event)
        elif name and name in "0123456789":
            self._digits = (self._digits + name)[:_MAX_DIGITS]
            self.say(self._digits)
        elif name in COMMANDS:
            self.perform(COMMANDS[name])
        else:
            self.perform("unknown")

    def _close_prompt(self) -> None:
        self.prompt.rest(self.rows.shown.text)
        self.arrange()
        self.catch_up()

    def _show_row(self) -> None:
        position = self.rows.position
        if position != self._selected:
            self._selected, row = position, self.rows.row
            self.rows.partner = None if position is None else self.store.partner(position)
            self.rows.redraw()
            self.bytes.show(row)
            try:
                self.fields.show(row_tree(row, self.site) if row else None)
            except TrafanaError as error:  # a plug-in's layout may fail on one frame
                self.fields.show(None)
                self.complain(str(error))
            self._light_bytes()

    def _light_bytes(self) -> None:
        branch = self.fields.branch
        self.bytes.light(branch.item if branch else None)
        field = branch and branch.item and branch.item.field
        title = f"Fields: {field.name}" if field else "Fields"
        if title != self._fields_title:
            self._fields_title, self.fields.border_title = title, Text(title)

    def _tell_news(self) -> None:
        if self.keys.display and (notices := self.source.notices[self._notices_told :]):
            self._notices_told += len(notices)
            told = [*self.message.text.plain.splitlines(), *map(printable, notices)][-_NOTICES_SHOWN:]
            self.message.set(Text("\n".join(told), styles.QUIET), layout=True)
            self.message.display = True
        for job in [job for job in self.jobs if job.outcome and not self.prompt.question]:
            self.jobs.remove(job)
            if isinstance(job.outcome, TrafanaError):
                self.complain(str(job.outcome))
            elif isinstance(job.outcome, Exception):
                raise job.outcome
            elif job.outcome:
                job.outcome()
        for failure in {str(self.source.failure or ""), self.rows.shown.failure} - {"", *self._failures_told}:
            self._failures_told.add(failure)
            self.complain(failure)
