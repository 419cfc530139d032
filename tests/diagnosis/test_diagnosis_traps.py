"""What looks like a fault and is none, and faults that look like others."""

import random

import pytest

from tests.support.polling import ACK, DIALECTS, Conduct, Scene, faults_of, pmpp, survey_of
from trafana.model import DEVICE, MASTER, SECOND, Chunk, Endpoint, Mark, Stream
from trafana.model.line_settings import LineSettings
from trafana_dissectors.rtz32 import codes
from trafana_dissectors.rtz32.wire import frame
from trafana_dissectors.sap20.wire import command, reply

STATIONS = (3, 5, 7)


def line(bursts, *, directions=True, times=True, step=0.05):
    """Each burst is a sender and bytes, and perhaps the seconds since the one before."""
    chunks, now = [], 0.0
    for sender, data, *wait in bursts:
        now += wait[0] if wait else step
        chunks.append(
            Chunk(data, round(now * SECOND) if times else None, Stream(sender=sender if directions else None))
        )
    return chunks


def polls(cycles, answer=lambda station, cycle: [reply(station, 5)], stations=STATIONS):
    return [
        burst
        for cycle in range(cycles)
        for station in stations
        for burst in [(MASTER, command(station, 5)), *((DEVICE, data) for data in answer(station, cycle))]
    ]


def in_every_form(bursts):
    found = [faults_of(line(bursts, directions=d, times=t)) for d in (True, False) for t in (True, False)]
    assert found.count(found[0]) == 4, found
    return found[0]


def notes_of(chunks):
    return [note.name for note in survey_of(chunks).diagnosis().notes]


@pytest.mark.parametrize("dialect", ["sap20", "pmpp", "rtz32"])
def test_a_capture_may_start_and_end_anywhere(dialect):
    data = b"".join(chunk.data for chunk in Scene(dialect, cycles=6).chunks())
    for cut in range(1, 30, 4):
        survey = survey_of([Chunk(data[cut:-cut])])
        assert not survey.diagnosis().faults
        assert all(not (each.counts.unanswered or each.counts.damaged) for each in survey.statistics().stations)


@pytest.mark.parametrize("dialect", ["sap20", "rtz32"])
def test_stray_errors_in_thousands_are_no_fault(dialect):
    scene = Scene(dialect, cycles=1500, everyone=Conduct(loses=0.003, damages=0.002, refuses=0.002), retries=2)
    assert faults_of(scene.chunks()) == set()


def test_a_short_outage_in_a_long_capture_is_found():
    assert faults_of(Scene(cycles=2000, conduct={7: Conduct(out=(0.5, 0.502))}).chunks()) == {
        ("station_intermittent", 7)
    }


def test_a_short_burst_of_damage_in_a_long_capture_is_found():
    def answer(station, cycle):
        return [reply(station, 5)[:-1] + b"\1" if station == 7 and 900 <= cycle < 910 else reply(station, 5)]

    assert faults_of(line(polls(2000, answer))) == {("station_damaged", 7)}


def test_five_cycles_are_enough():
    assert in_every_form(polls(5, lambda station, _: [reply(station, 5)] * (station != 7))) == {("station_silent", 7)}


def test_faults_of_several_stations_are_told_apart():
    conduct = {
        2: Conduct(out=(0, 1)),
        4: Conduct(out=(0.2, 0.5)),
        5: Conduct(out=(0.4, 0.8)),
        6: Conduct(damages=0.3),
        7: Conduct(damages=0.4),
        8: Conduct(delay=0.25),
        9: Conduct(refuses=0.9),
        10: Conduct(doubles=1),
    }
    assert faults_of(Scene(stations=tuple(range(1, 14)), cycles=60, conduct=conduct, retries=1).chunks()) == {
        ("station_silent", 2),
        ("station_intermittent", 4),
        ("station_intermittent", 5),
        ("station_damaged", 6),
        ("station_damaged", 7),
        ("station_slow", 8),
        ("station_refuses", 9),
        ("duplicate_address", 10),
    }


def test_a_silent_station_is_found_on_a_damaged_line():
    scene = Scene(cycles=80, everyone=Conduct(damages=0.1), damaged_requests=0.1, conduct={7: Conduct(out=(0, 1))})
    for directions in (True, False):
        assert faults_of(scene.chunks(directions=directions)) == {("station_silent", 7), ("line_damaged", None)}


def test_an_outage_of_one_is_found_beside_an_outage_of_all():
    scene = Scene(cycles=80, everyone=Conduct(out=(0.4, 0.5)), conduct={7: Conduct(out=(0.2, 0.7))})
    assert faults_of(scene.chunks()) == {("station_intermittent", 7)}
    assert notes_of(scene.chunks()) == ["all_silent"]


def test_stations_may_come_back_a_few_cycles_apart():
    conduct = {station: Conduct(out=(0.3, 0.6 + 0.025 * place)) for place, station in enumerate((3, 5, 7, 9))}
    assert faults_of(Scene(conduct=conduct).chunks()) == set()


def test_losses_on_all_alike_blame_none():
    chunks = Scene(cycles=200, everyone=Conduct(loses=0.15)).chunks()
    assert (faults_of(chunks), notes_of(chunks)[0]) == (set(), "all_lossy")


def test_damage_goes_to_the_station_asked_and_not_to_the_address_it_shows():
    def answer(station, cycle):
        good = reply(station, 5)
        return [good[:2] + b"\3" + good[3:] if station == 7 and cycle % 3 == 0 else good]

    assert in_every_form(polls(30, answer)) == {("station_damaged", 7)}


def test_requests_that_come_through_do_not_put_the_lines_damage_on_its_stations():
    for stations, cycles in ((4, 200), (30, 12), (30, 30)):
        scene = Scene("sap20", range(1, stations + 1), cycles, everyone=Conduct(damages=0.2), damaged_requests=0.005)
        assert faults_of(scene.chunks()) == {("line_damaged", None)}


def test_longer_replies_on_a_noisy_line_are_not_their_stations_fault():
    chance = random.Random(2)

    def answer(station, _):
        good = reply(station, 3, bytes(range(1, 150))) if station == 7 else reply(station, 5)
        return [good[:-1] + bytes([good[-1] ^ 1]) if chance.random() < 0.003 * len(good) else good]

    bursts = [(sender, command(7, 3) if data == command(7, 5) else data) for sender, data in polls(200, answer)]
    assert faults_of(line(bursts)) == {("line_damaged", None)}


def test_a_slow_kind_of_request_is_not_a_slow_station():
    cycle = [*polls(1), (MASTER, command(7, 3)), (DEVICE, reply(7, 3, b"\1" * 100), 0.6)]
    assert faults_of(line(cycle * 30)) == set()


def test_a_station_that_answers_both_a_request_and_its_retry_is_slow_and_not_two():
    slow = [(MASTER, command(7, 5)), (MASTER, command(7, 5), 0.5), (DEVICE, reply(7, 5)), (DEVICE, reply(7, 5))]
    assert in_every_form([*polls(1, stations=(3, 5)), *slow] * 20) == {("station_slow", 7)}


def test_a_second_device_may_answer_after_the_next_request():
    cycle = polls(1, stations=(7, 3, 5))
    cycle.insert(3, (DEVICE, reply(7, 5, status=b"\0\5")))
    assert in_every_form(cycle * 20) == {("duplicate_address", 7)}


def test_an_outage_is_found_though_the_master_soon_stops_asking():
    others, ask = polls(40, stations=(3, 5)), [(MASTER, command(7, 5))]
    assert in_every_form([*polls(300), *ask * 3, *others, *ask, *others, *polls(300)]) == {("station_intermittent", 7)}


def test_a_master_that_cannot_be_read_is_damage_and_not_a_missing_direction():
    bursts = [(sender, data[:-1] + b"\1" if sender == MASTER else data) for sender, data in polls(20)]
    assert in_every_form(bursts) == {("line_damaged", None)}


def test_nonsense_in_place_of_a_datagram_is_damage():
    chance = random.Random(6)

    def spoilt(chunk):
        is_hit = chunk.stream.source.address == "192.0.2.7" and chunk.time % 3 == 0
        return chunk._replace(data=chance.randbytes(4)) if is_hit else chunk

    assert faults_of(list(map(spoilt, Scene("gbt20999 over udp", cycles=80).chunks()))) == {("station_damaged", 7)}


def test_stations_behind_one_device_server_fall_silent_together_while_another_server_answers():
    def behind(host, scene):
        ends = {MASTER: Endpoint("192.0.2.200", 50000), DEVICE: Endpoint(host, 4001)}
        streams = {
            sender: Stream(host, transport="tcp", source=ends[sender], destination=ends[other])
            for sender, other in ((MASTER, DEVICE), (DEVICE, MASTER))
        }
        return [chunk._replace(stream=streams[chunk.stream.sender]) for chunk in scene.chunks()]

    both = behind("192.0.2.1", Scene(everyone=Conduct(out=(0.3, 0.6)))) + behind("192.0.2.2", Scene(cycles=90))
    diagnosis = survey_of(sorted(both, key=lambda chunk: chunk.time)).diagnosis()
    assert not diagnosis.faults and [(each.name, each.line) for each in diagnosis.notes] == [
        ("all_silent", "192.0.2.1:4001")
    ]


def test_a_master_that_asks_all_before_it_listens_has_no_slow_station():
    cycle = [(MASTER, command(each, 5), 0.001) for each in STATIONS] + [(DEVICE, reply(each, 5)) for each in STATIONS]
    assert faults_of(line(cycle * 30, step=0.01)) == set()


def test_an_adapters_echo_is_no_second_request():
    bursts = [burst for sender, data in polls(30) for burst in [(sender, data), *[(DEVICE, data)] * (sender == MASTER)]]
    assert faults_of(line(bursts)) == set()


@pytest.mark.parametrize("labels", [{MASTER: DEVICE, DEVICE: MASTER}, {MASTER: DEVICE, DEVICE: DEVICE}])
def test_wrong_directions_do_not_move_the_blame(labels):
    chunks = Scene(conduct={7: Conduct(damages=0.4)}).chunks()
    relabelled = [chunk._replace(stream=Stream(sender=labels[chunk.stream.sender])) for chunk in chunks]
    assert faults_of(relabelled) == {("station_damaged", 7)}


def test_gaps_in_the_capture_are_no_fault():
    chunks = line(polls(40))
    for at in range(len(chunks) - 7, 0, -12):  # each takes a reply of station 7 with it
        chunks[at] = chunks[at]._replace(data=b"", marks=(Mark("gap", "the port was unplugged"),))
    assert (faults_of(chunks), notes_of(chunks)) == (set(), ["capture_gap"])


def test_a_gap_that_nothing_records_is_only_a_pause():
    chunks = line([*polls(20)[:-1], (MASTER, command(3, 5), 600), *polls(20)[1:]])
    assert (faults_of(chunks), notes_of(chunks)) == (set(), ["long_pause"])


def test_broadcasts_alone_are_no_fault():
    assert in_every_form([(MASTER, DIALECTS["sap20"].broadcast)] * 20) == set()


def test_pmpp_replies_may_wait_for_a_later_poll():
    get, got = b"\x80\xa5\x00", b"\x84\xa5\x00\x02"
    asks = [(MASTER, pmpp(station, 0x03, get)) for station in STATIONS]
    empty = [burst for each in STATIONS for burst in [(MASTER, pmpp(each, 0x33)), (DEVICE, pmpp(each, 0x13))]]
    full = [burst for each in STATIONS for burst in [(MASTER, pmpp(each, 0x33)), (DEVICE, pmpp(each, 0x13, got))]]
    assert in_every_form([*asks, *empty, *full] * 15) == set()


@pytest.mark.parametrize(
    ("answers", "fault"),
    [(1, set()), (0, {("station_silent", 7)}), (2, {("duplicate_address", 7)})],
)
def test_pmpp_polls_with_nothing_to_report(answers, fault):
    cycle = [
        burst
        for each in STATIONS
        for burst in [(MASTER, pmpp(each, 0x33)), *[(DEVICE, pmpp(each, 0x13))] * (answers if each == 7 else 1)]
    ]
    assert in_every_form([*cycle, (MASTER, pmpp(3, 0x03, b"\x82\xa3\x00\x05"))] * 15) == fault


def test_rtz32_reports_orders_and_controls_need_no_reply():
    status = frame(codes.STATUS, [0x20, 1, 0, 0, 0x20, 0])
    cycle = [
        *[(MASTER, frame(codes.STATUS)), (DEVICE, ACK), (DEVICE, status), (MASTER, ACK)],
        *[(DEVICE, status), (MASTER, ACK), (DEVICE, b"\x60")],
        *[(MASTER, frame(codes.FORCE_PLAN, [3, 2])), (DEVICE, ACK)],
        *[(MASTER, frame(codes.FLASH)), (DEVICE, ACK), (MASTER, bytes([codes.DET])), (MASTER, bytes([codes.SYNC]))],
        *[(MASTER, frame(codes.PLAN)), (DEVICE, status), (DEVICE, ACK), (MASTER, ACK)],
        *[(DEVICE, frame(codes.PLAN, [1, 12])), (MASTER, ACK)],
    ]
    assert in_every_form(cycle * 20) == set()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x00\x00\xff\x00" * 100, "wires are swapped"),
        (b"$GPGGA,123519,4807.038,N*47\r\n" * 20, "plain text"),
        (bytes.fromhex("f8 80 78 00 fe 1e e0 f8 7e 80") * 40, "speed is probably set too high"),
        (b"".join(data[:-2] + b"\x12\x34" for _, data in polls(20)), "every checksum is wrong"),
        (random.Random(1).randbytes(2000), "a wrong speed or parity"),
    ],
    ids=range(5),
)
def test_an_unreadable_line_gets_its_likely_cause(data, cause):
    (fault,) = survey_of([Chunk(data)]).diagnosis().faults
    assert fault.name == "unreadable" and cause in fault.text


@pytest.mark.parametrize(
    ("late_by", "marked", "faults"),
    [(0.2, 40, set()), (0.2, 1, {("station_slow", 7)}), (0.08, 40, {("station_slow", 7)})],
)
def test_a_station_is_not_slow_because_the_port_was_read_late(late_by, marked, faults):
    slow = reply(7, 5)
    chunks = line([(sender, data, 0.23 if data == slow else 0.03) for sender, data in polls(40)])
    for at in [at for at, chunk in enumerate(chunks) if chunk.data == slow][:marked]:
        end = chunks[at].time
        chunks[at] = chunks[at]._replace(marks=(Mark("delay", "", start=end - round(late_by * SECOND), end=end),))
    assert faults_of(chunks) == faults


@pytest.mark.parametrize("dialect", ["modbus", "sap20", "pmpp"])
def test_a_tap_that_drops_frames_does_not_turn_one_stations_damage_into_the_lines(dialect):
    for seed in range(25):
        chance, scene = random.Random(seed), Scene(dialect, STATIONS, 40, seed, conduct={7: Conduct(damages=0.35)})
        chunks = [chunk for chunk in scene.chunks(directions=seed % 2) if chance.random() > 1 / 7]
        assert faults_of(chunks) == {("station_damaged", 7)}, seed


def test_a_frame_that_lost_its_closing_flag_is_laid_only_to_the_turn_in_which_it_began():
    protocol, bursts = DIALECTS["pmpp"], []
    for cycle in range(12):
        for station in (7, 3, 5):
            answer = protocol.reply(station, cycle)
            bursts.append((MASTER, protocol.request(station, cycle)))
            if cycle % 2 or station == 5:
                bursts.append((DEVICE, answer))
            elif station == 7:
                bursts.append((DEVICE, answer[:-1] + b"\x7f"))
    stations = survey_of(line(bursts)).statistics().stations
    assert {each.station: each.counts.damaged for each in stations} == {3: 0, 5: 0, 7: 6}


def test_a_reply_in_the_next_cycle_is_no_second_answer():
    bursts = polls(30, lambda station, cycle: [reply(40 if station == 7 else station, 5)], stations=(3, 7))
    kept = [burst for at, burst in enumerate(bursts) if at % 20 != 16]  # every fifth request to station 3
    assert faults_of(line(kept)) == {("wrong_address", 7)}


@pytest.mark.parametrize("in_one_run", [True, False])
def test_a_message_that_is_never_answered_may_only_have_met_an_outage(in_one_run):
    probe, others = [(MASTER, command(7, 1))], polls(1, stations=(3, 5))
    bursts = polls(10) + (others + probe + polls(not in_one_run)) * 6 + polls(10)
    (note,) = survey_of(line(bursts)).diagnosis().notes
    assert (note.name, "may have been down" in note.text) == ("message_unanswered", in_one_run)


def with_replies_missing(count, stations):
    """Station 7's reply is not in the capture in so many of 30 cycles, and never twice running."""
    missing = range(2, 2 + 3 * count, 3)
    return line(polls(30, lambda at, cycle: [] if at == 7 and cycle in missing else [reply(at, 5)], stations))


@pytest.mark.parametrize(("stations", "dropped"), [((7,), 6), ((5, 7), 4), ((3, 5, 7), 3)])
def test_a_few_replies_that_the_tap_may_have_dropped_blame_no_station(stations, dropped):
    assert faults_of(with_replies_missing(dropped, stations)) == set()


def test_too_many_misses_with_no_one_to_blame_are_not_clean():
    assert survey_of(with_replies_missing(6, (7,))).diagnosis().state == "unexplained"


@pytest.mark.parametrize(("stations", "missed"), [((7,), 8), ((5, 7), 5), ((3, 5, 7), 4)])
def test_more_misses_than_a_tap_would_drop_by_chance_blame_the_station(stations, missed):
    assert faults_of(with_replies_missing(missed, stations)) == {("station_intermittent", 7)}


def in_ring_files(chunks, size):
    heading = (Mark("setting", "listening", settings=LineSettings()),)
    return [chunk._replace(marks=heading * (at % size == 0)) for at, chunk in enumerate(chunks)]


def test_the_settings_that_each_ring_file_repeats_hide_no_outcome():
    chunks = line(polls(20, lambda station, cycle: [reply(station, 5)] * (station != 7 or cycle == 19)))
    outcomes = survey_of(in_ring_files(chunks, 7)).statistics().account.requests
    assert {name: count for name, count in outcomes.items() if count} == {"answered": 41, "unanswered": 19}
