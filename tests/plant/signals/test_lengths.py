"""Lengths that are counted together give what they would one at a time."""

import random
from statistics import median_low

import pytest

from trafana.model import SECOND
from trafana.plant.signals import lengths


def measures(values):
    """After each 97 of them, since a board may ask at any time."""
    counted, found = lengths.Lengths(), []
    for at, value in enumerate(values, 1):
        counted.add(value)
        if at % 97 == 0:
            found.append((counted.count, counted.is_steady, counted.median, counted.measure()))
    return found


@pytest.mark.parametrize(("least", "most"), [(0.99, 1.01), (-1, 3), (20, 27), (5, 300)])
def test_counting_together_changes_nothing(least, most, monkeypatch):
    rng = random.Random(1)
    values = [round(rng.uniform(least, most) * 1000) * (SECOND // 1000) for _ in range(3000)]
    together = measures(values)
    monkeypatch.setattr(lengths, "_MAX_FRESH", 1)
    assert measures(values) == together


def test_the_median_is_exact_to_a_hundredth():
    hundredths = random.Random(1).choices(range(200, 600), k=97)
    ((*_, measure),) = measures([each * SECOND // 100 for each in hundredths])
    assert measure[:4] == (97, median_low(hundredths) / 100, min(hundredths) / 100, max(hundredths) / 100)
