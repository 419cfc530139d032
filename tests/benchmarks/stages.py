"""Times each stage of `trafana read` beside the whole of tshark: python -m tests.benchmarks.stages --help"""

import gc
import time
from functools import partial
from itertools import pairwise

from tests.benchmarks import neighbours, traffic
from tests.benchmarks.speed import benched, row, table, tshark
from trafana.pipeline.analyzer import Analyzer
from trafana.pipeline.reader import Files
from trafana.registry import Registry, load_protocols
from trafana.render.text import PlainText, TextForm

ROUNDS = 3
STAGES = "reading", "framing", "decoding and rules", "text"


def ignore(text):
    pass


def stage_seconds(path, *, tree):
    registry = Registry(load_protocols((), ignore))
    batches, analyzer = Files([str(path)]).batches(registry, ignore), Analyzer(registry, ignore)
    text, totals = PlainText(TextForm(tree=tree)), [0.0] * len(STAGES)
    while True:
        marks = [time.perf_counter()]
        if (batch := next(batches, None)) is None:
            return totals
        marks.append(time.perf_counter())
        rows = analyzer.frame(batch)
        marks.append(time.perf_counter())
        analyzer.decode(rows)
        marks.append(time.perf_counter())
        text.trees(rows) if tree else text.render(rows).encode()
        del batch, rows
        marks.append(time.perf_counter())
        totals = [total + end - start for total, (start, end) in zip(totals, pairwise(marks), strict=True)]


def stages(bench):
    def compare(job, ours, theirs, *more):
        first = ("-c", "1")
        if costs := bench.costs(job, lambda: [tshark(theirs(), *more), tshark(theirs(), *more, *first)], ROUNDS):
            seconds = min((stage_seconds(ours(), tree=bool(more)) for _ in range(ROUNDS)), key=sum)
            figures = *seconds, sum(seconds), costs[0].seconds - costs[1].seconds
            row(job, *(f"{each / bench.frames * 1e6:.1f}" for each in figures))

    gc.set_threshold(100_000, 2)  # as the command does
    table("microseconds a frame", *STAGES, "in all", "tshark")
    for mix in traffic.NEWS_EVERY:
        for name in neighbours.PROTOCOLS:
            made = partial(bench.made, neighbours.write_neighbour, name, mix, bench.frames)
            compare(f"{name}, {mix}", made, made)
        ours, theirs = partial(bench.sample, mix), partial(bench.sample, mix, form="modbus")
        compare(f"SAP-20, {mix}", ours, theirs)
        if mix == "polling":
            compare("SAP-20 with `-V`, polling", ours, theirs, "-V")


if __name__ == "__main__":
    benched(__doc__, stages)
