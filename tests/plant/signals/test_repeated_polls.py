"""A poll that is only compared with the last gives what a look at every lamp would."""

import random

import pytest

from tests.support.decoding import decode_chunks, installed_protocols
from tests.support.gbt2007 import pmpp
from trafana.model import SECOND, Chunk
from trafana.plant.signals.analysis import Signals
from trafana.plant.signals.junction import JunctionFollower
from trafana.plant.tracker import PlantTracker
from trafana.registry import Registry


def rough_polls(seed):
    """Two groups of eight phases, each asked for apart, with late polls, lost ones, traps and a clock that steps."""
    rng, time = random.Random(seed), 1_773_065_100.0
    for turn in range(600):
        time += 0.5 if rng.random() < 0.97 else rng.choice([0.8, 2, 20, -5])
        stage, age = divmod(turn % 40, 10)
        moving = 0x11 << stage
        lamps = bytes([0xFF ^ moving, moving * (age > 6), moving * (age <= 6 and rng.random() < 0.95)])
        for group in rng.choice([(1, 2)] * 30 + [(1,), (2,)]):
            operation = "84" if rng.random() < 0.99 else "83"
            yield Chunk(pmpp(f"{operation} 9600 01 {group:02X} {lamps.hex()}"), round((time + group / 20) * SECOND))


def junctions(rows):
    signals = Signals()
    PlantTracker(Registry(installed_protocols()), analyses=[signals]).add(rows)
    return signals.junctions()


@pytest.mark.parametrize("seed", range(4))
def test_the_shortcut_changes_nothing(seed, monkeypatch):
    rows = decode_chunks(list(rough_polls(seed)), "gbt20999")
    quick = junctions(rows)
    assert len(quick[0].groups) == 16 and quick[0].groups[0].green.count > 5
    monkeypatch.setattr(JunctionFollower, "_poll_again", lambda *_: False)
    assert junctions(rows) == quick


def test_a_reply_that_follows_different_ones_is_compared_with_each():
    both_red, first_green, second_green = "030000", "020001", "010002"
    lamps = [both_red] * 3 + [first_green] * 4 + [both_red] * 2 + [second_green] * 5 + [both_red]
    chunks = [Chunk(pmpp(f"84 9600 01 01 {each}"), (1_773_065_100 + at) * SECOND) for at, each in enumerate(lamps)]
    (junction,) = junctions(decode_chunks(chunks, "gbt20999"))
    assert [(each.green.count, each.green.median) for each in junction.groups] == [(1, 4), (1, 5)]


def test_polls_are_measured_again_after_the_clock_steps_back():
    lamps = ["000001"] * 8 + ["000100"] * 4 + ["010000"] * 8
    times = [1_773_065_100 + turn - 100 * (turn >= 10) for turn in range(70)]
    chunks = [Chunk(pmpp(f"84 9600 01 01 {lamps[turn % 20]}"), time * SECOND) for turn, time in enumerate(times)]
    (junction,) = junctions(decode_chunks(chunks, "gbt20999"))
    (phase,) = junction.groups
    assert (phase.green.count, phase.green.median, phase.amber.median, junction.cycle.median) == (3, 8, 4, 20)
