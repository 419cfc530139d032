"""A row's tree of fields, and its text."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, cast

from trafana.model import SECOND, Finding, Frame, Item, Row, Sender, Site, count_of, printable
from trafana.model.moments import is_dated
from trafana.model.text import THREE_DIGITS
from trafana.render import styles
from trafana.render.summary import line_errors, station_name
from trafana.render.times import calendar_text


class Branch(NamedTuple):
    text: str
    style: str = ""
    item: Item | None = None
    """With its field, value and bytes, if it is part of the frame."""
    children: Sequence["Branch"] = ()
    finding: Finding | None = None


def row_tree(row: Row, site: Site | None = None) -> Branch:
    inner = frame_branches(row.frame) if row.frame else [_noise(row)]
    if row.near_miss:
        inner.append(Branch(f"It is {row.near_miss}", styles.DAMAGE))
    (title,) = row_titles([row])
    return Branch(title, styles.HEADING, None, [*branches_before(row, site), *inner, *branches_after(row)])


def row_titles(rows: list[Row]) -> Iterator[str]:
    """Rows come many to a second, so the date and the clock are worded only when that changes."""
    second = next_second = 0
    clock = ""
    for row in rows:
        frame, time = row.frame, row.time
        if time is None:
            when = ""
        elif (is_same_second := second <= time < next_second) or is_dated(time):
            if not is_same_second:
                second = time - time % SECOND
                next_second, clock = second + SECOND, calendar_text(time // SECOND, "ad")
            micro = (time - second) // 1000
            when = f", at {clock}.{THREE_DIGITS[micro // 1000]}{THREE_DIGITS[micro % 1000]}"
        else:
            when = f", at {time / 1e9:.6f} s"
        if frame is None:
            what = " [noise]"
        else:
            what = " [DAMAGED]" if frame.damaged else " [MALFORMED]" if frame.malformed else ""
        yield f"Row {row.number}: {_size_and_sender(len(row.raw), row.sender)}{when}{what}"


@lru_cache(maxsize=1024)
def _size_and_sender(size: int, sender: Sender | None) -> str:
    return count_of(size, "byte") + (f" from the {sender}" if sender else "")


def branches_before(row: Row, site: Site | None) -> list[Branch]:
    """What the capture knows of the row."""
    branches = [Branch(f"Before this row, {mark.kind}: {printable(mark.text)}", styles.MARK) for mark in row.marks]
    if row.stream.source:
        branches.append(Branch(f"{row.stream.transport.upper()} {row.stream.source} > {row.stream.destination}"))
    if row.errors:
        branches.append(Branch(f"Line error: {line_errors(row)}", styles.DAMAGE))
    if name := station_name(row, site):
        branches.append(Branch(f"Station's name: {name}"))
    return branches


def pairing_text(row: Row) -> str:
    if row.echo_of:
        return f"Echo of row {row.echo_of}"
    if row.request_in is None:
        return "" if row.acknowledges is None else f"Answers row {row.acknowledges}"
    after = "" if row.response_time is None else f", after {row.response_time / 1e6:.1f} ms"
    return f"Reply to row {row.request_in}{after}"


def branches_after(row: Row) -> list[Branch]:
    """What the conversation makes of it."""
    pairing = pairing_text(row)
    branches = [Branch(pairing, styles.QUIET)] if pairing else []
    for finding in row.findings:
        kind = finding.kind
        text = f"{kind.severity.capitalize()}: {finding.text} ({kind.name})"
        branches.append(Branch(text, styles.SEVERITIES[kind.severity], finding=finding))
    return branches


def frame_branches(frame: Frame) -> list[Branch]:
    return nested((item.depth, Branch(item.text, _style(item), item, [])) for item in frame.items())


def nested(branches: Iterable[tuple[int, Branch]]) -> list[Branch]:
    """Puts each branch, whose list of children is still empty, under the last one of a lesser depth."""
    top: list[Branch] = []
    levels = [top]
    for depth, branch in branches:
        del levels[depth + 1 :]
        levels[-1].append(branch)
        levels.append(cast(list[Branch], branch.children))
    return top


def _style(item: Item) -> str:
    if item.field is None:
        return styles.HEADING
    return styles.QUIET if item.field.type == "flag" and not item.value else ""


def _noise(row: Row) -> Branch:
    return Branch(f"Bytes in no frame: {row.raw.hex(' ').upper()}", styles.NOISE, Item(0, 0, len(row.raw)))


def branch_lines(branches: Sequence[Branch], guide: str = "", *, more: bool = False) -> Iterator[str]:
    """The lines that Rich would draw. `more` says that other branches follow these."""
    for number, branch in enumerate(branches, 1):
        last = number == len(branches) and not more
        yield f"{guide}{'└── ' if last else '├── '}{branch.text}"
        if branch.children:
            yield from branch_lines(branch.children, guide + ("    " if last else "│   "))


def tree_text(tree: Branch) -> str:
    return "\n".join([tree.text, *branch_lines(tree.children)])
