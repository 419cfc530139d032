"""Times each stage of `read` and of the start, beside tshark: python -m tests.benchmarks.stages --help"""

import gc
import sys
import time
from functools import partial
from itertools import accumulate
from unittest.mock import patch

from tests.benchmarks import neighbours, traffic
from tests.benchmarks.speed import ONE_FRAME, benched, read, row, table, tshark
from tests.support.command import TRAFANA
from trafana.decode.conversation import Conversation
from trafana.decode.rows import RowDecoder
from trafana.model import Row
from trafana.model.frame import LATE_SUMMARY
from trafana.pipeline.analyzer import Analyzer
from trafana.pipeline.reader import Files
from trafana.registry import Registry, load_protocols
from trafana.render.text import PlainText, TextForm

ROUNDS = 3
STAGES = "reading", "framing", "decoding", "numbering and rules", "text"


def ignore(text):
    pass


class Replayer:
    """Numbers rows and runs their rules, but is handed each frame. It takes what a decoder that cost nothing would."""

    def __init__(self, registry):
        class Handed(Conversation):
            def decode(self, raw, direction):
                return frames.pop()

        frames = self._frames = []
        self._decoder, self._handed = RowDecoder(registry.link, registry.options, ignore), Handed

    def seconds(self, decoded):
        rows = [Row(row.raw, row.time, row.stream, row.link) for row in decoded]
        self._frames += [row.frame for row in reversed(decoded) if row.frame]
        with patch("trafana.decode.rows.Conversation", self._handed):
            start = time.perf_counter()
            self._decoder.decode(rows)
            seconds = time.perf_counter() - start
        assert [row.request_in for row in rows] == [row.request_in for row in decoded]
        return seconds


def stage_seconds(path, *, tree):
    def timed(stage, step, *arguments):
        start = time.perf_counter()
        result = step(*arguments)
        totals[stage] += time.perf_counter() - start
        return result

    registry = Registry(load_protocols((), ignore))
    batches = Files([str(path)]).batches(registry, ignore)
    analyzer, replayer = Analyzer(registry, ignore, [LATE_SUMMARY] if tree else []), Replayer(registry)
    text, totals = PlainText(TextForm(tree=tree)), dict.fromkeys(STAGES, 0.0)
    while (batch := timed("reading", next, batches, None)) is not None:
        rows = timed("framing", analyzer.frame, batch)
        timed("decoding", analyzer.decode, rows)
        timed("text", text.trees if tree else lambda rows: text.render(rows).encode(), rows)
        totals["numbering and rules"] += replayer.seconds(rows)
        timed("text", rows.clear)  # which frees them
    totals["decoding"] -= totals["numbering and rules"]
    return totals


def stages(bench):
    def compare(job, target, ours, theirs, *more):
        def commands():
            return [tshark(theirs(), *more), read(ours(), *more, "-c", "1")]

        if costs := bench.costs(job, commands, ROUNDS):
            seconds = min((stage_seconds(ours(), tree=bool(more)).values() for _ in range(ROUNDS)), key=sum)
            figures = *seconds, sum(seconds), target * costs[0].seconds - costs[1].seconds
            row(job, *(f"{each / bench.frames * 1e6:.1f}" for each in figures))

    gc.set_threshold(100_000, 2)  # as the command does
    table("microseconds a frame", *STAGES, "in all", "allowed")
    for mix, target, own_target in (("polling", 1, 0.7), ("busy", 2, 1)):
        for name in neighbours.PROTOCOLS:
            made = partial(bench.made, neighbours.write_neighbour, name, mix, bench.frames)
            compare(f"{name}, {mix}", target, made, made)
        ours, theirs = partial(bench.sample, mix), partial(bench.sample, mix, form="modbus")
        compare(f"SAP-20, {mix}", own_target, ours, theirs)
        if mix == "polling":
            compare("SAP-20 with `-V`, polling", 0.5, ours, theirs, "-V")


def start(bench):
    """Each program does what the one before it does, and one thing more."""

    def commands():
        one_frame = bench.made(traffic.write, "modbus", "sap20", "polling", 1)
        return [*([sys.executable, "-c", code] for code in programs.values()), decode, tshark(one_frame)]

    python = "import gc; gc.disable(); print()"
    typer = "import typer; app = typer.Typer(add_completion=False); app.command()(lambda: None); "
    typer += "app([], standalone_mode=False)"
    protocols = "from trafana.registry import load_protocols; load_protocols((), print)"
    layout = "from trafana.registry import Registry; Registry(load_protocols((), print)).field('sap20.station')"
    names = "Python", "a Typer command that does nothing", "the installed protocols", "SAP-20's layout"
    steps = accumulate((python, typer, protocols, layout), "{}; {}".format)
    programs = {name: f"{code}; gc.freeze()" for name, code in zip(names, steps, strict=True)}
    decode = [TRAFANA, "decode", ONE_FRAME]
    if costs := bench.costs("the start", commands, 20):
        table("the start, up to and with", "time", "of tshark's")
        for name, cost in zip([*names, "all of `decode`"], costs, strict=False):
            row(name, f"{cost.seconds * 1000:.0f} ms", f"{cost.seconds / costs[-1].seconds:.2f}")


if __name__ == "__main__":
    benched(__doc__, stages, start)
