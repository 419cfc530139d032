"""Times Trafana beside tshark, as whole processes, and prints Markdown: python -m tests.benchmarks.speed --help"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from multiprocessing import Process
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from tests.benchmarks import neighbours, traffic
from tests.support.command import TRAFANA
from tests.support.tshark import TSHARK, environment

ROUNDS = 5
ENOUGH_SECONDS = 30
"""No further round starts after so long."""
ONE_FRAME = "B0 08 01 05 00 06 97 28"
MOST_MEGABYTES = 80
MOST_GROWTH = 11


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Bench:
    """A job's commands are given as a function, so that the inputs of jobs that are left out are never made."""

    def __init__(self, folder, frames, only, core):
        self.frames = frames
        self._folder, self._only, self._core = folder, only, core

    def made(self, write, *arguments):
        path = self._folder / re.sub(r"[^\w.]+", "-", "-".join(map(str, (write.__name__, *arguments))))
        if not path.exists():  # in a process of its own, since a child's peak memory counts its parent's
            maker = Process(target=write, args=(path, *arguments))
            maker.start()
            maker.join()
        return path

    def sample(self, mix, link="sap20", form="pcapng", times=1):
        return self.made(traffic.write, form, link, mix, times * self.frames)

    def compare(self, job, commands, target, rounds=ROUNDS):
        if costs := self.costs(job, commands, rounds):
            ours, theirs = costs
            times = f"{ours.seconds:.2f} s", f"{theirs.seconds:.2f} s"
            row(job, *times, judged(ours.seconds / theirs.seconds, target), f"{target:g}", memory(ours))

    def grown(self, job, command):
        """`command` is given 1, and then 10."""
        if costs := self.costs(job, lambda: [command(1), command(10)], 2):
            small, large = costs
            ratio = judged(large.seconds / small.seconds, MOST_GROWTH, ".1f")
            row(job, f"{small.seconds:.2f} s, {large.seconds:.2f} s", ratio, f"{memory(small)}, {memory(large)}")

    def costs(self, job, commands, rounds):
        """The best time and the most memory of each. They take turns, since a machine's speed drifts."""
        if not re.search(self._only, job):
            return []
        commands, runs = commands(), []
        if self._core is not None:
            return self._on_one_core(commands)
        while len(runs) < rounds and sum(cost.seconds for turn in runs for cost in turn) < ENOUGH_SECONDS:
            runs.append([self._run(command) for command in commands])
        return [
            Cost(min(cost.seconds for cost in own), max(cost.megabytes for cost in own))
            for own in zip(*runs, strict=True)
        ]

    def _on_one_core(self, commands):
        """The mean CPU time of each. They run at once, again and again, so any drift slows them alike."""

        def repeat(command, costs):
            while not all(runs) or time.monotonic() < deadline:
                costs.append(self._run(command))

        os.sched_setaffinity(0, [self._core])
        runs, deadline = [[] for _ in commands], time.monotonic() + ENOUGH_SECONDS
        with ThreadPoolExecutor(len(commands)) as pool:
            for ended in as_completed(map(partial(pool.submit, repeat), commands, runs)):
                if ended.exception():  # the others would wait for it for ever
                    print(ended.exception(), file=sys.stderr)
                    os._exit(1)
        return [Cost(fmean(cost.seconds for cost in own), max(cost.megabytes for cost in own)) for own in runs]

    def _run(self, command):
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=out, stderr=err, env=environment(self._folder))
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start if self._core is None else usage.ru_utime + usage.ru_stime
            process.returncode = os.waitstatus_to_exitcode(status)
            if status or not out.tell():
                err.seek(0)
                sys.exit(f"{command} failed or printed nothing: {err.read().decode()}")
        return Cost(seconds, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10))


def judged(figure, most, form=".2f"):
    return f"{figure:{form}}" if figure <= most else f"**{figure:{form}}**"


def memory(cost):
    return f"{judged(cost.megabytes, MOST_MEGABYTES, '.0f')} MB"


def table(*headings):
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|", flush=True)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def read(path, *more):
    return [TRAFANA, "read", path, *more]


def tshark(path, *more):
    return [TSHARK, "-n", "-r", path, *more]


def on_the_same_file(bench):
    def both(*making):
        return read(bench.made(*making)), tshark(bench.made(*making))

    table("on the same file", "Trafana", "tshark", "ratio", "target", "peak memory")
    for mix, target in (("polling", 1), ("busy", 2)):
        for name in neighbours.PROTOCOLS:
            bench.compare(f"{name}, {mix}", partial(both, neighbours.write_neighbour, name, mix, bench.frames), target)
    for size in (10, 100):
        bench.compare(f"{size} MB of unrelated UDP", partial(both, neighbours.write_unrelated, size), 1)


def beside_modbus(bench):
    def both(mix, command="read", ours=(), theirs=None):
        modbus = tshark(bench.sample(mix, form="modbus"), *(ours if theirs is None else theirs))
        return [TRAFANA, command, bench.sample(mix), *ours], modbus

    def one_frame():
        return [TRAFANA, "decode", ONE_FRAME], tshark(bench.made(traffic.write, "modbus", "sap20", "polling", 1))

    one_unit = "-Y", "mbrtu.unit_id == 7"
    table("SAP-20, beside as much Modbus", "Trafana", "tshark", "ratio", "target", "peak memory")
    bench.compare("SAP-20 summaries, polling", partial(both, "polling"), 0.7)
    bench.compare("SAP-20 summaries, busy", partial(both, "busy"), 1)
    bench.compare("`-V`, polling", partial(both, "polling", ours=["-V"]), 0.5)
    bench.compare("`-T json`, polling", partial(both, "polling", ours=["-T", "json"]), 0.5)
    bench.compare("`-Y`, polling", partial(both, "polling", "read", ["-Y", "sap20.station == 7"], one_unit), 1)
    bench.compare("`stats`, polling; tshark with `-Y`", partial(both, "polling", "stats", theirs=one_unit), 1)
    bench.compare("`decode` of one frame", one_frame, 0.5, rounds=20)


def beside_read(bench):
    def both(command, link):
        return [TRAFANA, command, bench.sample("busy", link)], read(bench.sample("busy", link))

    table("the plant, on a busy line", "the command", "`read`", "ratio", "target", "peak memory")
    for command, link in (("events", "sap20"), ("points", "sap20"), ("orders", "orders"), ("signals", "junctions")):
        bench.compare(f"`{command}`", partial(both, command, link), 2)


def every_input(bench):
    def reads(mix, link):
        return [read(bench.sample(mix, link, form)) for form in forms]

    forms = {"pcapng": "pcapng", "raw": "raw dump", "hex": "plain hex log", "terminal": "terminal log"}
    table("thousands of frames a second", *forms.values())
    for link in traffic.EXCHANGES:
        for mix in traffic.NEWS_EVERY:
            if costs := bench.costs(f"inputs of {link}, {mix}", partial(reads, mix, link), 1):
                row(f"{link}, {mix}", *(f"{bench.frames / cost.seconds / 1000:.0f}" for cost in costs))


def growth(bench):
    def on(command, write, size):
        return lambda times: [TRAFANA, command, bench.made(write, size * times)]

    table("ten times the", "time", "ratio", "peak memory")
    bench.grown("frames: summaries, busy", lambda times: read(bench.sample("busy", times=times)))
    bench.grown("frames: `stats`", lambda times: [TRAFANA, "stats", bench.sample("polling", times=times)])
    bench.grown("frames: a plain hex log", lambda times: read(bench.sample("polling", form="hex", times=times)))
    bench.grown("noise in a raw dump", lambda times: read(bench.sample("polling", form=f"noise{50 * times}")))
    for command in ("read", "stats", "report"):
        bench.grown(f"flows, from 300: `{command}`", on(command, neighbours.write_flows, 300))
    bench.grown("flows, of which half fail, from 300: `report`", on("report", neighbours.write_failing_flows, 300))
    bench.grown("points, from 2,000: `points`", on("points", neighbours.write_points, 2000))
    bench.grown("files, from 200: `read`", on("read", neighbours.write_files, 200))


def benched(description, *parts):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--frames", type=int, default=200_000)
    parser.add_argument("--only", default="", metavar="PATTERN", help="only the jobs whose names match")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the inputs there, for a profiler")
    parser.add_argument("--core", type=int, metavar="N", help="run both at once on that core, which is steadier")
    options = parser.parse_args()
    if TSHARK is None:
        sys.exit("the benchmark needs tshark; install Wireshark")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, options.frames, options.only, options.core)
        for part in parts:
            part(bench)


if __name__ == "__main__":
    benched(__doc__, on_the_same_file, beside_modbus, beside_read, every_input, growth)
