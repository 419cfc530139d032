"""The lines around the panes: headings, the state of the capture, and the main keys."""

from collections.abc import Callable, Sequence
from typing import Final

from rich.text import Text
from textual import events
from textual.widgets import Static

from trafana.model import count_of
from trafana.tui.jobs import BackgroundJob
from trafana.tui.keys import COMMANDS, spelled
from trafana.tui.loader import ViewerInput
from trafana.tui.row_list import RowList

# The most needed first: a narrow terminal loses the last.
MAIN_KEYS: Final = (
    ("?", "help"),
    ("q", "quit"),
    ("/", "filter"),
    ("n", "finding"),
    ("r", "reply"),
    ("D", "diagnosis"),
    ("B", "board"),
    ("E", "events"),
    ("S", "signals"),
    ('"', "search"),
    ("m", "mark"),
    ("s", "save"),
    ("=", "filter on field"),
    (":", "go to row"),
    ("c", "copy"),
    ("tab", "pane"),
)
PAGE_KEYS: Final = (
    ("q", "back"),
    ("B", "board"),
    ("E", "events"),
    ("S", "signals"),
    ('"', "search"),
    ("space", "down"),
    ("b", "up"),
)
LINK_KEYS: Final = (("down", "choose"), ("enter", "show those rows"))


class StatusBar(Static):
    """Draws again only when its text changes, so that an idle viewer sends nothing."""

    ALLOW_SELECT = False

    def __init__(self, id: str, on_command: Callable[[str], None] = lambda command: None) -> None:
        super().__init__(id=id)
        self.text = Text()
        self._on_command = on_command

    def set(self, text: Text, *, layout: bool = False) -> None:
        if text != self.text:
            self.text = text
            self.update(text, layout=layout)

    def on_click(self, event: events.Click) -> None:
        if command := event.style.meta.get("command"):
            self._on_command(command)


def keys_text(keys: Sequence[tuple[str, str]], width: int) -> Text:
    text = Text()
    for name, word in keys:
        part = Text.assemble(" ", (spelled(name), "bold #ffd75f"), f" {word} ", meta={"command": COMMANDS[name]})
        if len(text) + len(part) > width:
            break
        text += part
    return text


def status_text(source: ViewerInput, rows: RowList, jobs: Sequence[BackgroundJob], width: int) -> Text:
    shown, store = rows.shown, rows.shown.store
    parts = [Text(f"{len(shown):,} of " * bool(shown.wanted) + count_of(len(store), "row"))]
    if rows.marked:
        parts.append(Text(f"{len(rows.marked):,} marked"))
    read = 1 if store.complete or source.live else source.share_read or 0
    doing = [f"{job.name} {min(read * job.rows_done / max(1, len(store)), 0.99):.0%}" for job in jobs]
    if len(store) - shown.sifted > 1000 and not shown.failure:
        doing.append(f"filtering {read * shown.sifted / len(store):.0%}")
    if not store.complete and not source.live and not doing:
        doing.append("reading" if source.share_read is None else f"reading {min(source.share_read, 0.99):.0%}")
    parts += [Text(each, "bold #ffd75f") for each in doing]
    if sent := source.transmitted():
        parts.append(Text(f"TRANSMITTED ~{sent:,} B", "bold #ff8787"))
    if source.failure:
        parts.append(Text("INCOMPLETE (i)", "bold #ff8787"))
    elif source.is_lost() and not store.complete:
        parts.append(Text("PORT LOST, waiting", "bold #ff8787"))
    elif source.live:
        state = "ENDED" if store.complete else "LIVE" if rows.following else "PAUSED, still capturing"
        parts.append(Text(state, "bold #87ff87" if state == "LIVE" else "bold #ffd75f"))
    left = Text(f" {source.title} {source.state()}".rstrip(), "bold")
    findings = [Text(f"{len(store.suspects):,} with findings")] * bool(store.suspects)
    right = Text(" · ").join([parts[0], *findings, *parts[1:]])
    if min(left.cell_len, width // 3) + right.cell_len + 3 > width:
        right = Text(" · ").join(parts)
    left.truncate(max(1, width - right.cell_len - 3), overflow="ellipsis", pad=True)
    return Text.assemble(left, "  ", right)
