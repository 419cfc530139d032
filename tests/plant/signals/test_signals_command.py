"""`trafana signals` on GB/T 20999-2007 polls and RTZ-32 reports."""

import csv
import io
import json

import pytest
from rich.console import Console

from tests.support.command import trafana
from tests.support.decoding import decode_log, installed_protocols
from tests.support.gbt2007 import pmpp
from tests.support.gbt2017 import message
from tests.support.rtz32 import wire
from trafana.plant.signals import analysis
from trafana.plant.signals.output import write_signals
from trafana.plant.tracker import PlantTracker
from trafana.registry import Registry

PHASE_TABLE = "9500 01 01 0000 {:02x} 1E5A63001E810100"
CYCLE = "G" * 10 + "AAA" + "r" * 7


def stamp(time):
    return f"2026-03-09T14:{int(time // 60):02}:{time % 60:06.3f}"


def polled(*script):
    """An item is a get or a set, or a letter for each second of phase 1, or such strings for two phases."""
    time, lines = 0, []

    def exchange(request, reply):
        lines.extend([f"{stamp(time)} > {pmpp(request).hex(' ')}", f"{stamp(time + 0.04)} < {pmpp(reply).hex(' ')}"])

    for item in script:
        if isinstance(item, str) and item[:4] in ("get ", "set "):
            address = item[4:8]
            exchange(*(("80" + address, "84" + item[4:]) if item[0] == "g" else ("81" + item[4:], "85" + address)))
            time += 0.1
            continue
        for letters in zip(*([item] if isinstance(item, str) else item), strict=True):
            if letters[0] != " ":
                masks = bytes(sum(1 << bit for bit, each in enumerate(letters) if each == colour) for colour in "rAG")
                exchange("80 9600", "84 9600 01 01" + masks.hex())
            time += 1
    return "\n".join(lines)


def reported(script):
    lines = (message.split() for message in script.split(","))
    return "\n".join(f"{stamp(float(time))} {side} {wire(words)}" for time, side, *words in lines)


@pytest.fixture
def run(tmp_path):
    def run(log, *more, site=None):
        (tmp_path / "line.log").write_text(log + "\n")
        if site:
            (tmp_path / "site.toml").write_text("version = 1\n" + site)
            more += ("--site", tmp_path / "site.toml")
        result = trafana("signals", tmp_path / "line.log", *more)
        assert result.status == 0, result.err
        return json.loads(result.out)["junctions"][0] if "json" in more else result

    return run


def faults(run, log, **site):
    return [(each["name"], each["groups"], each["count"]) for each in run(log, "-T", "json", **site)["safety"]]


def test_only_a_colour_whose_start_and_end_were_seen_has_a_length(run):
    (group,) = run(polled(CYCLE[6:] + CYCLE + "GG" + " " * 30 + "GGAAArr" + "GGG"), "-T", "json")["groups"]
    assert [group["green"][key] for key in ("count", "min", "max")] == [1, 10, 10]


def test_a_green_that_blinks_at_its_end_is_one_green(run):
    log = polled("get " + PHASE_TABLE.format(10), "r" + ("G" * 7 + ".G." + "AAArrr") * 2)
    junction = run(log, "-T", "json")
    assert (junction["safety"], junction["groups"][0]["green"]["min"], junction["cycle"]["median"]) == ([], 10, 16)


def test_a_table_that_is_read_late_judges_what_came_before_but_one_that_is_written_does_not(run):
    table = PHASE_TABLE.format(15)
    assert faults(run, polled("r" + CYCLE * 2, "get " + table)) == [("short_green", [1], 2)]
    assert faults(run, polled("r" + CYCLE * 2, "set " + table, CYCLE)) == []
    assert faults(run, polled("r" + CYCLE, "set " + table, CYCLE * 3)) == [("short_green", [1], 2)]
    assert faults(run, polled(("rGG", "rGG"), "get 9700 01 01 0002")) == [("conflicting_greens", [1, 2], 1)]


def test_the_site_file_gives_conflicts_and_least_times(run):
    log = polled(("r" + CYCLE, "r" + CYCLE))
    assert faults(run, log) == []
    site = "[[junction]]\nconflicts = [[1, 2]]\nleast_green = {2 = 12}\nleast_amber = {1 = 5}"
    assert sorted(faults(run, log, site=site)) == [
        ("conflicting_greens", [1, 2], 1),
        ("short_amber", [1], 1),
        ("short_green", [2], 1),
    ]


def test_a_group_that_never_shows_amber_lacks_none(run):
    assert faults(run, polled("rGGGrrr" * 3)) == []


def test_each_plan_is_measured_apart_beside_its_tables(run):
    stages = "C100 0102 0101 0001 {:02x} 03 02 00 0102 0002 02 03 00 00"
    tables = "get C000 01 01 14 00 01 01", "get " + stages.format(10), "get B600 01"
    longer = "GGGG" + CYCLE
    log = polled(*tables, "r" + CYCLE * 3, "set " + stages.format(14), longer * 3, "get B600 02", CYCLE * 3)
    plans = run(log, "-T", "json")["plans"]
    greens = [(plan["title"], *(plan["groups"][0]["green"][key] for key in ("median", "configured"))) for plan in plans]
    assert greens == [("pattern 1", 10, 10), ("pattern 1, retimed", 14, 14), ("pattern 2", 10, None)]
    assert "14 set 14" in run(log).out


def test_a_trams_wait_runs_from_its_demand_to_its_signal(run):
    script = (
        "0 < 61 00000000, 0.1 > ACK, 5 < control 41, 5.5 < control 4B, 9 < control 4B, 17.5 < 61 18000000, 17.6 > ACK,"
        "20 < control 4E, 21 < control 4B, 25 < 61 00000000, 25.1 > ACK,"
        "30 < control 4B, 35 < control 4E, 40 < control 4B"
    )
    trams = run(reported(script), "-p", "rtz32", "-T", "json")["trams"]
    assert [(each["wait"], each["outcome"]) for each in trams] == [
        (12, "served"),
        (0, "served"),
        (None, "ended"),
        (None, "unknown"),
    ]
    text = run(reported(script), "-p", "rtz32").out
    assert "tram group 1: 12.0 s" in text
    assert "»" in text


def test_an_amber_of_two_seconds_is_short_where_each_change_is_reported(run):
    changes = zip((0, 5, 15, 17), (3, 1, 2, 3), strict=True)
    script = ",".join(f"{time} < 52 0{state}{'00' * 34}, {time}.05 > ACK" for time, state in changes)
    assert faults(run, reported(script)) == [("short_amber", [1], 1)]


def test_a_poll_between_reports_takes_no_length_away(run):
    states = "00" * 31
    script = f"""0 < 52 03{states}000000, 0.05 > ACK, 2 < 52 02{states}000000, 2.05 > ACK, 5 < 52 01{states}000000,
        5.05 > ACK, 25 > 50, 25.02 < ACK, 25.1 < 50 01{states}, 25.15 > ACK, 35 < 52 02{states}000000, 35.05 > ACK"""
    junction = run(reported(script), "-T", "json")
    assert (junction["resolution"], junction["groups"][0]["green"]["median"]) == (0, 30)


def test_a_hole_in_a_log_of_reports_is_no_missing_amber(run):
    changes = zip((0, 5, 15, 18, 30, 600, 610), (3, 1, 2, 3, 1, 3, 1), strict=True)
    script = ",".join(f"{time} < 52 0{state}{'00' * 34}, {time}.05 > ACK" for time, state in changes)
    junction = run(reported(script), "-T", "json")
    assert (junction["safety"], junction["groups"][0]["green"]["max"]) == ([], 10)


@pytest.mark.parametrize(("red_at", "found"), [(40, ["missing_amber"]), (73, [])])
def test_an_amber_is_missing_only_after_a_usual_silence(run, red_at, found):
    changes = zip((0, 5, 15, 18, 30, red_at), (3, 1, 2, 3, 1, 3), strict=True)
    script = ",".join(f"{time} < 52 0{state}{'00' * 34}, {time}.05 > ACK" for time, state in changes)
    assert [each["name"] for each in run(reported(script), "-T", "json")["safety"]] == found


def test_a_silence_of_reports_is_no_hole_while_the_lamps_are_polled(run):
    reds = [f"{stamp(time)} < {pmpp('83 9600 01 01 010000').hex(' ')}" for time in (0.5, 30.5)]
    log = "\n".join(sorted([*polled("r" + CYCLE + "G" * 10).splitlines(), *reds]))
    assert [each["name"] for each in run(log, "-T", "json")["safety"]] == ["missing_amber"]


def test_the_diagram_fits_and_reads_without_colour(run):
    text = run(polled(("r" + CYCLE * 2, "r" * 41))).out
    assert "phase 1 ─██████████▒▒▒───────██████████▒▒▒──────" in text
    assert max(map(len, text.splitlines())) <= 80
    assert "what the controller reports, and not what the lamps show" in text
    assert "phase 3" not in text


def test_a_console_without_unicode_gets_letters():
    signals, log = analysis.Signals(), polled("r" + CYCLE * 2).replace("2026-03-09T14:00:", "")
    PlantTracker(Registry(installed_protocols()), analyses=[signals]).add(decode_log(log))
    console = Console(file=io.TextIOWrapper(io.BytesIO(), "ascii"), width=80)
    with console.capture() as captured:
        write_signals(signals.junctions(), console, is_stretch=False)
    assert captured.get().isascii()
    assert "phase 1 -GGGGGGGGGGAAA-------G" in captured.get()


@pytest.mark.parametrize("width", [30, 40, 50, 51, 52, 80])
def test_a_file_gets_the_lines_of_a_screen_at_any_width(width):
    signals, log = analysis.Signals(), polled("r" + CYCLE * 2 + "GGGArr").replace("2026-03-09T14:00:", "")
    PlantTracker(Registry(installed_protocols()), analyses=[signals]).add(decode_log(log))

    def lines(is_screen):
        console = Console(file=io.StringIO(), width=width, force_terminal=is_screen, color_system=None)
        write_signals(signals.junctions(), console, is_stretch=False)
        return [line.rstrip() for line in console.file.getvalue().splitlines()]

    assert lines(is_screen=False) == lines(is_screen=True)


def test_a_stretch_is_measured_alone_by_tables_heard_before_it(run):
    log = polled("get " + PHASE_TABLE.format(10), "rGGAAArrr" + CYCLE * 8 + "GGGAAArrr" + CYCLE)
    junction = run(log, "--since", "14:02", "-T", "json")
    assert [(each["name"], each["count"]) for each in junction["safety"]] == [("short_green", 1)]
    assert "no signal group's state" in run(log, "--since", "15:00").err


def test_csv_has_every_interval_however_few_are_kept(run, monkeypatch):
    monkeypatch.setattr(analysis, "MAX_INTERVALS", 4)
    log = polled("r" + CYCLE * 3)
    lines = list(csv.DictReader(io.StringIO(run(log, "-T", "csv").out.lstrip("\ufeff"))))
    assert [(each["state"], each["seconds"]) for each in lines] == [
        ("red", ""),
        *[("green", "10.000"), ("amber", "3.000"), ("red", "7.000")] * 2,
        *[("green", "10.000"), ("amber", "3.000"), ("red", "")],
    ]
    assert run(log, "-T", "json")["groups"][0]["green"]["count"] == 3


@pytest.mark.parametrize(("start", "count"), [(14, 1), (25, 0)])
def test_a_green_within_another_conflicts_though_each_group_is_reported_alone(run, start, count):
    red, green, amber = "10", "20", "30"
    changes = [(0, 1, red), (1, 2, red), (5, 1, green), (21, 1, amber), (24, 1, red)]
    changes += [(start, 2, green), (start + 3, 2, amber), (start + 6, 2, red)]
    traps = ((time, message(0x60, f"3.3.1.{group} {light}")) for time, group, light in sorted(changes))
    log = "\n".join(f"{stamp(time)} < {trap.hex(' ')}" for time, trap in traps)
    found = faults(run, log, site="[[junction]]\nconflicts = [[1, 2]]")
    assert found == [("conflicting_greens", [1, 2], 1)] * count


def test_a_conflict_with_a_group_that_was_never_heard_is_not_said_to_be_checked(run):
    out = run(polled(CYCLE * 2), site="[[junction]]\nconflicts = [[1, 9]]").out
    assert "conflicts with phase 9 were not checked" in " ".join(out.split())
