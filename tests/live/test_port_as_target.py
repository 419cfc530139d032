"""A capture that was saved to a port would be transmitted."""

import os
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.command import trafana
from tests.support.live import Line

SAMPLE = Path(__file__).parents[2] / "captures" / "sap20.pcapng"


@pytest.mark.parametrize("name", ["read", "decode", "sniff", "view"])
def test_w_refuses_a_port(name, tmp_path):
    with closing(Line()) as heard, closing(Line(tmp_path / "adapter")) as target:
        live = [heard.path, "--baud", "9600", "-a", "duration:1"]
        source = {"read": [SAMPLE], "decode": ["B1 06 01 05 52 53"], "sniff": live, "view": live}[name]
        result = trafana(name, *source, "-w", target.path)
        assert (result.status, "never transmits" in result.err, target.sent_back()) == (1, True, b"")


def test_w_still_takes_the_null_device():
    assert trafana("read", SAMPLE, "-w", os.devnull).status == 0
