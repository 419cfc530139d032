import csv
import json
import re

import pytest

from tests.support.capture_files import saved
from tests.support.command import trafana
from tests.support.decoding import decode_chunks
from tests.support.polling import Conduct, Scene
from tests.support.terminal import Terminal
from trafana.model import LineSettings, Mark
from trafana.render.times import clock_time
from trafana_dissectors.sap20.wire import command, reply

SAMPLE = "captures/sap20.pcapng"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Four stations are polled 40 times, and in before.log station 7 misses the 11th to the 20th poll."""
    folder = tmp_path_factory.mktemp("stats")
    (folder / "before.log").write_text(Scene(conduct={7: Conduct(out=(0.25, 0.5))}).log())
    (folder / "after.log").write_text(Scene(stations=(3, 5, 7, 11), cycles=20).log())
    return folder


def stats(*arguments):
    result = trafana("stats", *arguments, "-T", "json")
    assert result.status == 0, result.err
    return json.loads(result.out)


def test_json_has_the_promised_names(folder):
    found = stats(folder / "before.log")
    station = found["stations"][2]
    promised = {"station": 7, "requests": 40, "replies": 30, "unanswered": 10, "damaged": 0, "errors": 0}
    assert {key: station[key] for key in promised} == promised
    assert 0.024 <= station["response_time"]["median"] <= station["response_time"]["max"] <= 0.036
    (fault,) = found["diagnosis"]
    assert (fault["name"], fault["station"], len(fault["frames"])) == ("station_intermittent", 7, 2)
    assert stats(folder / "after.log")["diagnosis"] == []


def test_cycle_timeout_and_load(tmp_path):
    lines = []
    for second in range(20):
        lines += [f"{second}.0 > {command(1, 5).hex()}", f"{second}.05 < {reply(1, 5).hex()}"]
        lines += [f"{second}.1 > {command(2, 5).hex()}", f"{second}.3 > {command(2, 5).hex()}"]
        lines += [f"{second}.35 < {reply(2, 5).hex()}"]
    (tmp_path / "a.log").write_text("\n".join(lines))
    (line,) = stats(tmp_path / "a.log", "--baud", 1200)["lines"]
    assert (line["cycle"], line["timeout"], line["bytes"]) == (1, 0.2, 20 * 34)
    assert line["load"] == pytest.approx(20 * 34 * 10 / 1200 / 19.35)
    assert line["busy"] == pytest.approx(20 * (0.05 + 0.2 + 0.05 + 16 * 10 / 1200) / 19.35)


@pytest.mark.parametrize("is_windowed", [False, True])
def test_a_live_capture_tells_its_own_speed(tmp_path, is_windowed):
    rows = decode_chunks(Scene().chunks())
    rows[0].marks = (Mark("setting", "listening at 1200 8E1", settings=LineSettings(1200, 8, "E", 1)),)
    (tmp_path / "a.pcapng").write_bytes(saved(rows))
    since = ["--since", clock_time(rows[20].time, "ad")] * is_windowed
    (line,) = stats(tmp_path / "a.pcapng", *since)["lines"]
    assert line["load"] == pytest.approx(line["bytes_per_second"] * 11 / 1200)


@pytest.mark.parametrize(("place", "side"), [(0, "--since"), (-1, "--before")])
def test_a_doubt_outside_the_window_still_keeps_the_blame_off_a_station(tmp_path, place, side):
    rows = decode_chunks(Scene(conduct={7: Conduct(damages=0.5)}).chunks())
    path, window = tmp_path / "a.pcapng", [side, clock_time(rows[len(rows) // 2].time, "ad")]
    path.write_bytes(saved(rows))
    assert [each["name"] for each in stats(path, *window)["diagnosis"]] == ["station_damaged"]
    rows[place].marks = (Mark("doubt", "line 9 is not hex"),)
    path.write_bytes(saved(rows))
    assert stats(path, *window)["diagnosis"] == []
    assert "may have been misread" in trafana("report", path, *window).out


def test_text_starts_with_the_diagnosis_and_has_names_and_a_timeline(folder, tmp_path):
    (tmp_path / "names.csv").write_text("station,name\n7,Mill \x1b[2J Lane\n")
    out = trafana("stats", folder / "before.log", "--names", tmp_path / "names.csv").out
    assert out.startswith("Diagnosis: 1 fault found.\n  * Station 7 (Mill \\x1b[2J Lane) stopped answering from ")
    assert re.search(r"^7 Mill .* Lane +40 +30 +0 +0 +10 ", out, re.M)
    assert re.search(r"^7 Mill .* Lane +▇+▃*[_ ]+▃*▇+$", out, re.M)
    assert not re.search(r"^[359] +.*_", out, re.M) and "\x1b" not in out


def test_without_times_the_diagnosis_speaks_of_rows(folder, tmp_path):
    (tmp_path / "a.log").write_text(re.sub(r"(?m)^\S+ . ", "", (folder / "before.log").read_text()))
    found = stats(tmp_path / "a.log")
    assert re.search(r"from row \d+ to row \d+", found["diagnosis"][0]["text"])
    assert found["stations"][0]["response_time"] == {"median": None, "p95": None, "max": None}
    assert "row 1 " in trafana("stats", tmp_path / "a.log").out


def test_against_sets_two_captures_side_by_side(folder):
    out = trafana("stats", folder / "before.log", "--against", folder / "after.log").out
    assert "Diagnosis of A: 1 fault found." in out and "Diagnosis of B: No fault found" in out
    assert re.search(r"^7 +A +40 +0 +0 +25.0% .*\n +B +20 +0 +0 +0 ", out, re.M)
    assert re.search(r"^9 +A +40 .*\n +B +-$", out, re.M) and re.search(r"^11 +A +-$", out, re.M)
    both = stats(folder / "before.log", "--against", folder / "after.log")
    assert both.pop("against") == stats(folder / "after.log") and both == stats(folder / "before.log")


def test_a_console_without_unicode_gets_plain_signs(folder, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    with Terminal("stats", folder / "before.log") as terminal:
        assert terminal.status() == 0
    assert "###" in terminal.text and "\\u" not in terminal.text


def test_a_file_that_breaks_off_still_gets_its_diagnosis(tmp_path):
    (tmp_path / "cut.pcapng").write_bytes(saved(decode_chunks(Scene(conduct={7: Conduct(out=(0, 1))}).chunks()))[:-9])
    result = trafana("stats", tmp_path / "cut.pcapng")
    assert "[station_silent]" in result.out and "cut.pcapng" in result.err.splitlines()[-1]


def test_an_empty_capture(tmp_path):
    (tmp_path / "empty.pcapng").write_bytes(saved([]))
    assert stats(tmp_path / "empty.pcapng")["summary"] == "The capture is empty."
    assert trafana("stats", tmp_path / "empty.pcapng", "--against", SAMPLE).status == 0


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["nowhere.log"], 1, "nowhere.log"),
        ([SAMPLE, "--against", "nowhere.log"], 1, "nowhere.log"),
        ([SAMPLE, "-T", "csv"], 2, "text, json"),
        ([SAMPLE, "--template", "no/where.csv"], 1, "cannot write"),
    ],
)
def test_wrong_calls(arguments, status, words):
    result = trafana("stats", *arguments)
    assert (result.status, result.out) == (status, "") and words in result.err


def test_a_template_is_filled_in_and_read_back(tmp_path):
    blank, filled, again = (tmp_path / name for name in ("blank.csv", "filled.csv", "again.csv"))
    assert trafana("stats", SAMPLE, "--template", blank).status == 0
    assert trafana("read", SAMPLE, "--names", blank).out == trafana("read", SAMPLE).out
    records = list(csv.DictReader(blank.read_text(encoding="utf-8-sig").splitlines()))
    by_key = {(record["station"], record["kind"], record["number"]): record for record in records}
    assert {("7", "", ""), ("3", "ODD", "12"), ("3", "ANA", "2"), ("5", "AA", "21"), ("5", "ANA", "4")} <= set(by_key)
    by_key["7", "", ""]["station name"] = "=East"
    by_key["5", "ANA", "4"] |= {"name": "Nivel, depósito", "scale": "0.5", "unit": "cm"}
    by_key["3", "ODD", "12"] |= {"name": "Breaker", "states": "1=out|2=in"}
    with filled.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, records[0])
        writer.writeheader()
        writer.writerows(records)
    events = trafana("events", SAMPLE, "--names", filled).out
    assert "Nivel, depósito: 1024 cm" in events and "Breaker: out" in events

    assert "Station 7 (=East)" in trafana("stats", SAMPLE, "--names", filled, "--template", again).out
    assert "'=East" in again.read_text(encoding="utf-8")
    assert trafana("read", SAMPLE, "-V", "--names", again).out == trafana("read", SAMPLE, "-V", "--names", filled).out


def test_a_template_never_replaces_a_list(tmp_path):
    (tmp_path / "mine.csv").write_text("station,name\n7,East\n")
    result = trafana("stats", SAMPLE, "--template", tmp_path / "mine.csv")
    assert result.status == 2 and "exists" in result.err
    assert (tmp_path / "mine.csv").read_text() == "station,name\n7,East\n"
