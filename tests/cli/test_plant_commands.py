"""What the commands that follow the plant have in common."""

import json

import pytest

from tests.support.command import trafana

SAMPLE, POINTS = "captures/sap20.pcapng", "captures/sap20-points.csv"


@pytest.mark.parametrize("command", ["events", "events --by-station-time", "points", "orders", "trend"])
def test_json_is_an_array_of_what_json_lines_gives(command):
    lines = trafana(*command.split(), SAMPLE, "-T", "jsonl").out.splitlines()
    assert lines and json.loads(trafana(*command.split(), SAMPLE, "-T", "json").out) == list(map(json.loads, lines))
    assert json.loads(trafana(*command.split(), SAMPLE, "-T", "json", "--station", 99).out) == []


@pytest.mark.parametrize("option", ["--untested", "--unmoved"])
def test_the_test_of_a_list_shows_people_only_the_listed_points(option):
    result = trafana("points", SAMPLE, "--names", POINTS, option)
    assert "Breaker 13" in result.out and "buffer full" not in result.out
    assert "that the list does not have" in result.err
    for others in (["--names", POINTS, "-T", "csv"], ["--names", POINTS, "-T", "jsonl"], []):
        assert "buffer full" in trafana("points", SAMPLE, option, *others).out


@pytest.mark.parametrize("command", ["signals", "config", "stats", "points", "orders", "trend"])
def test_no_line_ends_in_a_space(command):
    assert " \n" not in trafana(command, "captures/junction.pcapng").out
