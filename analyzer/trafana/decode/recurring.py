"""Keeps what a Region that `recurs` decoded to, for frames that differ from an earlier one only outside it.

A transaction or sequence number makes each frame new, though polling repeats the rest. The region's source is put
inside a look-up:

    given = data[at:end], said is None, v_asked          its bytes, and all that it takes from before it
    if kept := kept_results(given):
        phrases, more_found, v_count, message = kept     all that it leaves behind
        ...
    else:
        (the region's own source)
        keep(given, (...))

A variable that the region sets only on some paths keeps its earlier value on the others, so it counts as taken too.
What the region recalls is not in the key, so a result that recalled anything is not kept.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Final

from trafana.decode.source import FunctionSource

MAX_KEPT: Final = 1 << 18
"""In bytes of regions, where an entry and each value or observation in it count as some more."""
_ENTRY: Final = 32
_VALUE: Final = 8


class _Results:
    def __init__(self) -> None:
        self.by_given: dict[tuple[Any, ...], tuple[Any, ...]] = {}
        self._used = 0

    def keep(self, given: tuple[Any, ...], result: tuple[Any, ...], values: int) -> None:
        self._used += _ENTRY + len(given[0]) + _VALUE * values
        if self._used > MAX_KEPT:
            self.by_given.clear()
            self._used = 0
        else:
            self.by_given[given] = result


@contextmanager
def recurring(code: FunctionSource, reads: Collection[str], lists: Sequence[str]) -> Iterator[None]:
    """Goes around the writing of a region, which reads these locals and may add to these lists."""
    results, start = _Results(), len(code.assigned)
    given, before = code.fresh("given"), code.fresh("before")

    def left() -> list[str]:
        """The locals that the region sets and that are read after it."""
        return sorted(set(code.assigned[start:end]).intersection(code.read[reads_end:]))

    def look_up() -> list[str]:
        taken = sorted({*reads, *left()}.intersection(code.assigned[:start], code.read))
        # A site's point may hold a dictionary, which cannot be in a key. The site keeps it, so its id stands for it.
        taken = [f"id({name})" if name == "site_point" else name for name in taken]
        return [
            f"{given} = {', '.join(['data[at:end]', 'said is None', *taken])}",
            f"if (kept := {code.constant(results.by_given.get)}({given})) is not None:",
            f" {', '.join(['phrases', *(f'more_{name}' for name in lists), *left()])} = kept",
            " said = phrases if said is None else said + phrases",
            *(f" if more_{name}: {name} += more_{name}" for name in lists),
            " at = end",
        ]

    def keep() -> list[str]:
        phrases = f"said if {before}[0] is None else said[len({before}[0]) :]"
        result = ", ".join([phrases, *(f"{name}[{before}[{at}] :]" for at, name in enumerate(lists, 2)), *left()])
        values = " + ".join(f"len({name})" for name in lists)
        return [f"if recalled is {before}[1]: {code.constant(results.keep)}({given}, ({result}), {values})"]

    # Which locals must be kept is known only when all that follows the region has been written.
    code.add_later(look_up)
    with code.block("else"):
        code.add(f"{before} = said, recalled, {', '.join(f'len({name})' for name in lists)}")
        yield
        end, reads_end = len(code.assigned), len(code.read)
        code.add_later(keep)
