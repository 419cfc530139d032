"""The selected row's tree of fields, whose branches fold."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from trafana.model import Item
from trafana.render import styles
from trafana.render.tree import Branch
from trafana.tui.paragraphs import Paragraph, Paragraphs

BranchPath = tuple[tuple[str, int], ...]
"""Names a branch in any row's tree: for each level its kind, and how many of that kind come before it."""


class _Twig(NamedTuple):
    path: BranchPath
    branch: Branch


class TreePane(Paragraphs):
    """What is folded and what is selected carry over from row to row, as in Wireshark."""

    def __init__(self, on_move: Callable[[], None]) -> None:
        super().__init__(self._remember)
        self._tell = on_move
        self._twigs: list[_Twig] = []
        self._open: list[_Twig] = []
        self._folded_paths: set[BranchPath] = set()
        self._wanted: BranchPath = ()

    @property
    def branch(self) -> Branch | None:
        return self._open[self.chosen].branch if self._open else None

    def show(self, tree: Branch | None) -> None:
        self._twigs = [_Twig((), tree._replace(children=())), *_walk(tree.children, ())] if tree else []
        self._lay_out()

    def select_byte(self, offset: int) -> None:
        """Selects the smallest field that holds it."""
        holders = [
            (item.size, item.field is None, twig.path)
            for twig in self._twigs
            if (item := twig.branch.item) and _holds(item, offset)
        ]
        self._wanted = min(holders, key=lambda holder: holder[:2])[2] if holders else ()
        self._folded_paths -= {self._wanted[:depth] for depth in range(len(self._wanted))}
        self._lay_out()
        self._tell()

    def enter(self) -> None:
        if self.branch and self.branch.children:
            self._wanted = self._open[self.chosen].path
            self._folded_paths ^= {self._wanted}
            self._lay_out()

    def sideways(self, steps: int) -> None:
        if not self._open:
            return
        path, branch = self._open[self.chosen]
        if branch.children and (path in self._folded_paths) == (steps > 0):
            self.enter()
        elif steps < 0:
            self._wanted = path[:-1]
            self._lay_out()
            self._tell()
        elif branch.children:
            self.step(1)

    def fold_all(self) -> None:
        """Folds all below the protocols' own branches, or unfolds everything if something here is folded."""
        parents = {path for path, branch in self._twigs if branch.children}
        inner = {path for path in parents if len(path) > 1} or parents
        self._folded_paths = set() if parents & self._folded_paths else self._folded_paths | inner
        self._lay_out()
        self._tell()

    def clicked(self, column: int, line: int, times: int) -> None:
        self.go(line)
        if times == 2 or column < len(self.paragraphs[self.chosen].lead[0]):
            self.enter()

    def _remember(self) -> None:
        if self._open:
            self._wanted = self._open[self.chosen].path
        self._tell()

    def _lay_out(self) -> None:
        folded = self._folded_paths
        self._open = [twig for twig in self._twigs if not any(twig.path[:at] in folded for at in range(len(twig.path)))]
        above = [index for index, twig in enumerate(self._open) if twig.path == self._wanted[: len(twig.path)]]
        self.fill([self._paragraph(twig) for twig in self._open], above[-1] if above else 0)

    def _paragraph(self, twig: _Twig) -> Paragraph:
        path, branch = twig
        sign = "  " if not branch.children else "▸ " if path in self._folded_paths else "▾ "
        return Paragraph(branch.text, branch.style, ("  " * (len(path) - 1) + sign * bool(path), styles.QUIET))


def _holds(item: Item, offset: int) -> bool:
    return item.start <= offset < item.start + item.size


def _walk(branches: Sequence[Branch], above: BranchPath) -> Iterator[_Twig]:
    seen: Counter[str] = Counter()
    for branch in branches:
        field = branch.item and branch.item.field
        kind = field.name if field else re.split(r"[\d:,]", branch.text, maxsplit=1)[0]
        path = (*above, (kind, seen[kind]))
        seen[kind] += 1
        yield _Twig(path, branch)
        yield from _walk(branch.children, path)
