import gc
import random
import tracemalloc
from statistics import median_low

import pytest

from tests.support.decoding import decode_chunks
from tests.support.polling import DIALECTS, Conduct, Scene, survey_of
from trafana.diagnosis.capture_statistics import CaptureStatistics
from trafana.diagnosis.counting import counters
from trafana.diagnosis.counting.histogram import Histogram
from trafana.model import SECOND, Chunk, Row, Site
from trafana_dissectors.gbt20999_2017 import wire

TROUBLED = {5: Conduct(out=(0.25, 0.5)), 7: Conduct(damages=0.3)}


@pytest.mark.parametrize("dialect", ["sap20", "gbt20999_2017 over udp"])
def test_the_counts_are_those_of_what_was_sent(dialect):
    scene = Scene(dialect, conduct=TROUBLED, retries=1)
    for station in survey_of(scene.chunks()).statistics().stations:
        counts, truth = station.counts, scene.truth[station.station]
        assert {name: getattr(counts, name) for name in truth} == truth
        assert sum(sum(track.values()) for track in station.timeline.values()) == counts.requests
        assert 0.024 * SECOND <= counts.response_time.median <= counts.response_time.max <= 0.036 * SECOND


def test_the_rows_named_show_the_fault():
    rows = decode_chunks(Scene(conduct=TROUBLED, wrecks=False).chunks())
    survey = CaptureStatistics(Site({5: "Mill Lane"}, {}))
    survey.add(rows)
    outage, damage = survey.diagnosis().faults
    answered = {row.request_in for row in rows}
    missed = [row.number for row in rows if row.raw == DIALECTS["sap20"].request(5, 0) and row.number not in answered]
    assert outage.frames == [missed[0], missed[-1]]
    assert outage.text.startswith("Station 5 (Mill Lane) stopped answering from ")
    assert "missed 10 of its 40 requests. The other 3 kept answering" in outage.text
    assert damage.frames and all(not rows[n - 1].frame or rows[n - 1].frame.damaged for n in damage.frames)


def test_asking_on_the_way_and_the_size_of_the_lists_change_nothing():
    rows = decode_chunks(Scene(conduct=TROUBLED | {9: Conduct(delay=0.7)}, cycles=30).chunks())
    whole, piecemeal = CaptureStatistics(), CaptureStatistics()
    whole.add(rows)
    for row in rows:
        piecemeal.add([row])
        piecemeal.statistics()
    assert len(whole.diagnosis().faults) == 3
    assert piecemeal.statistics() == whole.statistics()


@pytest.mark.parametrize("dialect", ["sap20", "pmpp", "modbus", "gbt20999_2017 over udp"])
@pytest.mark.parametrize("stations", [(3,), (3, 5, 7)])
@pytest.mark.parametrize("times", [True, False])
def test_runs_of_plain_exchanges_count_as_they_would_row_by_row(dialect, stations, times):
    rough = Conduct(loses=0.04, damages=0.04, refuses=0.04, doubles=0.04, delay=0.06)
    scene = Scene(dialect, stations, everyone=rough, conduct={7: Conduct(delay=0.4)}, damaged_requests=0.02)
    rows = decode_chunks(scene.chunks(times=times))
    whole, piecemeal = CaptureStatistics(), CaptureStatistics()
    whole.add(rows)
    for row in rows:
        piecemeal.add([row])
    assert whole.statistics().account.requests["answered"] > 20
    assert piecemeal.statistics() == whole.statistics()


def test_a_quick_reply_is_no_proof_that_a_station_is_slow():
    scene = Scene(cycles=3, everyone=Conduct(delay=0.01), conduct={7: Conduct(delay=0.3)})
    rows = decode_chunks(scene.chunks())
    own = [row for row in rows if row.response_time and row.frame.station == 7]
    own[0].time -= own[0].response_time - SECOND // 100
    own[0].response_time = SECOND // 100
    survey = CaptureStatistics()
    survey.add(rows)
    (fault,) = survey.diagnosis().faults
    assert (fault.name, fault.frames) == ("station_slow", [row.number for row in own[1:]])


def test_memory_does_not_grow(monkeypatch):
    rows = decode_chunks(Scene(conduct={5: Conduct(loses=0.5), 7: Conduct(damages=0.3)}, cycles=250).chunks())
    monkeypatch.setattr("trafana.diagnosis.capture_statistics._FOLD_EVERY", 100)
    survey, sizes = CaptureStatistics(), []
    tracemalloc.start()
    try:
        for turn in range(24):
            survey.add([_shifted(row, turn * len(rows), turn * 1000 * SECOND) for row in rows])
            if turn in (11, 23):
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 50_000  # a word for each row would be four times that


def _shifted(row, rows, time):
    later = Row(row.raw, row.time + time, row.stream, row.link)
    later.number, later.frame, later.sender = row.number + rows, row.frame, row.sender
    later.request_in, later.response_time = row.request_in and row.request_in + rows, row.response_time
    return later


def test_too_many_stations_are_left_out_with_a_note():
    stations = range(counters.MAX_STATIONS + 10)
    statistics = survey_of([Chunk(b"".join(wire.frame(each, 1, 0x70) for each in stations))]).statistics()
    assert len(statistics.stations) == counters.MAX_STATIONS
    assert statistics.diagnosis.notes[-1].text.startswith("Left out 10 rows")


def test_times_that_jump_or_run_back_do_no_harm():
    chance = random.Random(3)
    times = [None, 0, -(2**62), 2**63 - 1, 10**18]
    chunks = [chunk._replace(time=chance.choice(times)) for chunk in Scene(conduct={7: Conduct(out=(0, 1))}).chunks()]
    statistics = survey_of(chunks).statistics()
    assert ("station_silent", 7) in {(fault.name, fault.station) for fault in statistics.diagnosis.faults}


def test_quantiles_are_right_to_half_a_percent():
    chance, spread = random.Random(5), Histogram()
    spans = sorted(round(10 ** chance.uniform(4, 10)) for _ in range(5000))
    for span in chance.sample(spans, len(spans)):
        spread.fresh.append(span)
    assert spread.durations() == pytest.approx((median_low(spans), spans[4749], spans[-1]), rel=0.005)
    assert (spread.durations().max, spread.total) == (spans[-1], sum(spans))
