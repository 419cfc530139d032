"""Saved captures that mergecap has put in one file."""

import json
import subprocess

import pytest

from tests.support.capture_files import saved
from tests.support.command import trafana
from tests.support.decoding import decode_chunks
from tests.support.polling import Scene
from tests.support.tshark import needs_tshark
from trafana.model import DEVICE, MASTER, SECOND

pytestmark = needs_tshark


def merged(tmp_path, parts, *options, as_released=False):
    paths = [tmp_path / f"{place}.pcapng" for place in range(len(parts))]
    for path, chunks in zip(paths, parts, strict=True):
        data = saved(decode_chunks(chunks))
        path.write_bytes(data.replace(b'"capture":', b'"ignored":') if as_released else data)
    subprocess.run(["mergecap", *options, "-w", tmp_path / "all.pcapng", *paths], check=True)
    return json.loads(trafana("stats", tmp_path / "all.pcapng", "-T", "json").out)


def later(chunks, by):
    return [chunk._replace(time=chunk.time + by) for chunk in chunks]


@pytest.mark.parametrize(("options", "as_released"), [((), False), (("-I", "none"), False), (("-I", "none"), True)])
@pytest.mark.parametrize("directions", [True, False])
def test_lines_that_overlap_in_time_stay_apart(tmp_path, options, as_released, directions):
    scenes = Scene(stations=(1, 2, 3)), Scene(stations=(1, 2), seed=2), Scene(stations=(4,), seed=3)
    parts = [later(scene.chunks(directions=directions), 13_000_000 * at) for at, scene in enumerate(scenes)]
    result = merged(tmp_path, parts, *options, as_released=as_released)
    assert result["summary"] == "No fault found: 6 stations answered 240 of 240 requests."
    assert [line["stations"] for line in result["lines"]] == [3, 2, 1]


def test_parts_that_follow_one_another_are_one_line(tmp_path):
    chunks = Scene().chunks()
    result = merged(tmp_path, [chunks[:101], chunks[101:200], chunks[200:]], "-I", "none")
    assert result["summary"] == "No fault found: 4 stations answered 160 of 160 requests."


def test_the_two_directions_of_a_line_are_one_line(tmp_path):
    scene = Scene()
    result = merged(tmp_path, [scene.chunks(only=MASTER), later(scene.chunks(only=DEVICE), SECOND // 1000)])
    assert result["summary"] == "No fault found: 4 stations answered 160 of 160 requests."
