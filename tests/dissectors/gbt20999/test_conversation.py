import pytest

from tests.support.decoding import decode_chunks, installed_protocols
from tests.support.gbt2007 import bare, decode, findings, hdlc, pmpp
from trafana.model import Chunk, Mark, Site, SitePoint
from trafana.plant.tracker import PlantTracker
from trafana.registry import Registry

POLL, NOTHING = hdlc("05 33"), hdlc("05 13")
NORMAL, FLASHING = pmpp("83 A60002"), pmpp("83 A60003")
ORDER_FLASH, ACCEPTED = pmpp("81 B600FE"), pmpp("85 B600")


def events(*frames, site=None):
    found = PlantTracker(Registry(installed_protocols()), site).add(decode(*frames))
    return [", ".join(filter(None, [f"{each.point.name}: {each.text}", each.quality, each.cause])) for each in found]


@pytest.mark.parametrize(
    ("frame", "about"),
    [
        (POLL, (1, "master", True, False, False)),
        (pmpp("80 8600"), (1, "master", True, False, False)),
        (hdlc("05 03 C1 80 8600"), (1, "master", True, False, False)),
        (hdlc("05 03 C1 82 B60001"), (1, "master", False, False, False)),
        (pmpp("82 B60001"), (1, "master", True, False, False)),
        (pmpp("83 BA0001"), (1, "device", False, False, False)),
        (pmpp("86 02 00"), (1, "device", False, True, False)),
        (NOTHING, (1, None, False, False, False)),
        (hdlc("FF 03 C1 81 B60001"), (63, "master", False, False, True)),
        (hdlc("27 13 C1 81 B60001"), (None, "master", False, False, False)),
        (bare("81 B60001"), (None, "master", True, False, False)),
    ],
)
def test_what_statistics_are_told(frame, about):
    told = decode(frame)[0].frame
    assert (told.station, told.sender, told.awaits_answer, told.refusal, told.broadcast) == about


def test_an_unmarked_empty_frame_after_a_poll_is_the_stations_answer():
    rows = decode(hdlc("05 03 C1 80 B800"), POLL, NOTHING, POLL, pmpp("84 B80060"))
    assert [(row.sender, row.acknowledges, row.request_in) for row in rows[2::2]] == [
        ("device", 2, None),
        ("device", 4, 1),
    ]
    assert not any(row.findings for row in rows)


@pytest.mark.parametrize("lost", [POLL[:2] + b"\x37" + POLL[3:], b"\x11\x22\x33\x44\x55"])
def test_a_poll_that_was_not_heard_whole_puts_no_blame_on_the_station(lost):
    assert findings(decode(POLL, NORMAL, lost, NORMAL)[-1]) == set()


def test_a_gap_in_the_capture_is_no_missing_reply():
    request = pmpp("80 8600")
    rows = decode_chunks([Chunk(request), Chunk(request, marks=(Mark("gap", "asleep"),))], "gbt20999")
    assert rows[1].findings == ()


def test_an_opaque_value_does_not_make_a_reply_mismatch():
    assert findings(decode(bare("90 F800 8600"), bare("94 F800 0102 8600 3A246320"))[1]) == {"unknown_object"}


def test_changes_of_plan_mode_and_alarms_are_events_and_repeats_are_not():
    before, after = pmpp("B3 B60001 B70006 A70000 8C0001"), pmpp("B3 B60004 B7000C A70002 8C0001")
    assert events(before, before, after, after, before) == [
        "system pattern: 4",
        "control mode: system optimization",
        "low battery: raised",
        "system pattern: 1",
        "control mode: actuated",
        "low battery: clear",
    ]


def test_an_alarm_that_stands_at_the_start_is_an_event_but_a_mode_is_not():
    assert events(pmpp("83 A80090")) == ["MMU flash: raised"]


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (ACCEPTED, "accepted"),
        (pmpp("86 03 01"), "refused: value out of range"),
        (pmpp("80 8600"), "no reply seen"),
        (pmpp("85 B700"), "answered: the reply does not match it"),
    ],
)
def test_a_command_is_followed_to_its_outcome(answer, outcome):
    told = events(ORDER_FLASH, POLL, NOTHING, pmpp("80 8600", 2), answer, POLL)
    assert told == ['system pattern: order "set to flash" sent', f'system pattern: order "set to flash" {outcome}']


@pytest.mark.parametrize(
    ("command", "told"),
    [
        (pmpp("82 954403 0A"), ['phase 3: order "change (minimum green 10 s)" sent']),
        (pmpp("82 C1830102 0005"), ['stage 2 of table 1: order "change (phases 1 + 3)" sent']),
        (pmpp("82 C04007 076E2A0203"), ['pattern 7: order "change of its row in the pattern table" sent']),
        (pmpp("82 C000 01 076E2A0203"), ['pattern table: order "change of 1 row" sent']),
        (pmpp("82 DF00 02"), ["object 0xDF: order sent"]),
        (hdlc("27 03 C1 82 B60004"), ['system pattern: order "set to 4 for group 9" sent']),
        (pmpp("82 8600 3A246320"), []),
    ],
)
def test_commands_are_told_in_words(command, told):
    assert events(command) == told


@pytest.mark.parametrize(
    ("before", "cause"),
    [
        ([], "no order to flash was seen"),
        ([ORDER_FLASH, ACCEPTED], "after the centre's order in row 2"),
        ([ORDER_FLASH, pmpp("86 05 00")], "no order to flash was seen"),
        ([ORDER_FLASH, ACCEPTED, pmpp("82 B60001")], "no order to flash was seen"),
        ([ORDER_FLASH, ACCEPTED, FLASHING, NORMAL], "no order to flash was seen"),
        ([pmpp("82 B70002", 2)], "no order to flash was seen"),
        ([hdlc("FF 03 C1 82 B70002")], "after the centre's order to all stations in row 2"),
        ([hdlc("27 03 C1 82 B500FE")], "after the centre's order to group 9 in row 2"),
    ],
)
def test_a_flash_says_whether_the_centre_ordered_it(before, cause):
    assert events(NORMAL, *before, FLASHING)[-1] == f"flash status: automatic flash, {cause}"


def test_a_flash_for_a_conflict_is_never_put_down_to_an_order():
    told = events(ORDER_FLASH, ACCEPTED, pmpp("83 A60006"))
    assert told[-1] == "flash status: signal conflict flash, a cause at the junction itself"


def test_lamps_are_followed_by_name_whether_they_come_as_rows_or_cells():
    site = Site({}, {(1, "channel", 10): SitePoint("East crossing")})
    cells = pmpp("A3 B14202 FD B14302 00 B14402 02")
    assert events(pmpp("83 B14002 02 FF0000"), cells, site=site) == ["East crossing: green"]


def test_detectors_are_followed_with_their_faults():
    free, occupied, faulty = (pmpp(f"83 A000 01 02 {masks}") for masks in ("0000", "0100", "0101"))
    open_loop, mended = pmpp("83 A24009 09 00 04"), pmpp("83 A24009 09 00 00")
    assert events(free, occupied, faulty, open_loop, open_loop, mended) == [
        "detector 9: occupied",
        "detector 9: occupied, in alarm",
        "detector 9 loop alarms: open loop",
        "detector 9 loop alarms: none",
    ]


def test_an_entry_of_the_log_is_an_event_once():
    first, second = "04 01 3A246320 00000007", "04 02 3A246321 00000008"
    told = events(pmpp("83 9200 01" + first), pmpp("83 9200 02" + first + second))
    assert told == ["event class 4: logged value 7", "event class 4: logged value 8"]


def points(*frames):
    tracker = PlantTracker(Registry(installed_protocols()))
    tracker.add(decode(*frames))
    return {each.point.name: (each.text, each.quality) for each in tracker.points()}


def test_an_accepted_set_is_the_value_until_it_is_read():
    frames = [pmpp("83 B60001"), pmpp("81 B60005"), ACCEPTED]
    assert points(*frames)["system pattern"] == ("5", "ordered, not yet read")
    assert points(*frames, pmpp("83 B60005"))["system pattern"] == ("5", "")
    assert points(*frames[:2], pmpp("86 03 01"))["system pattern"] == ("1", "")


def test_stages_detector_data_and_tables_give_events():
    before = pmpp("B3 BA0001 840000 00 A14001 010A0305512D2D C04001 01780A0201")
    after = pmpp("B3 BA0002 840000 04 A14001 010F0305512D2D C04001 015A0A0201")
    assert events(before, after) == [
        "current stage: 2",
        "sync flags: 0x0004",
        "detector 1 volume: 15",
        "pattern 1: cycle 90 s, was 120 s",
    ]


def test_masks_that_come_apart_make_no_lamps_that_never_were():
    def cells(*masks):
        return [pmpp(f"83 964{column}01 {mask}") for column, mask in enumerate(masks, 2)]

    assert events(*cells("01", "00", "00"), *cells("00", "00", "01")) == ["phase 1: green"]


def test_an_error_names_the_field_that_it_points_to():
    rows = decode(pmpp("81 C000 03 01780A0201 02780A0201 03780A1101"), pmpp("86 03 0E"))
    assert rows[1].frame.summary == "refused: value out of range in field 14 (pattern 3, coordinated phase)"


def test_t1_runs_for_each_poll_and_t3_for_the_station():
    polls = [(0, POLL), (3, POLL), (4, hdlc("09 33")), (4.1, hdlc("09 13")), (6, POLL), (9, POLL)]
    chunks = [Chunk(data, int(time * 1e9)) for time, data in polls]
    late, down = "pmpp.late_response", "pmpp.link_down"
    rows = decode_chunks(chunks, "gbt20999", ["pmpp.t1=500", "pmpp.t3=5000"])
    assert list(map(findings, rows)) == [set(), {late}, {late}, set(), set(), {late, down}]


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ("83 8D4001 01 1FFE 3E FFFFFFFE 02", "every month, weekdays 1-5, every date"),
        ("83 8E800101 0101 071E 06030881", "at 07:30,"),
        ("83 A14001 01 FF030551282D", "vehicle length 4.5 m"),
        ("83 8700 00007080", "UTC+8"),
        ("83 8700 FFFFCEC8", "UTC-3:30"),
        ("83 A100 02 010A0305512D2D 020B0305512D2D", "2 rows, volumes 10 11"),
        ("82 B60005", "wanting no reply"),
        ("83 A000 06" + "".join(f"0{group}FFFF" for group in range(1, 7)), "+8 and 80 more"),
    ],
)
def test_values_are_said_as_people_say_them(message, said):
    summary = decode(pmpp(message))[0].frame.summary
    assert said in summary
    assert not summary.endswith("...")


def test_a_reply_that_repeats_is_read_in_the_mode_that_holds_now():
    system, manual = [pmpp("84 B60001")] * 5, pmpp("84 B50003")
    assert points(*system)["plan"] == ("pattern 1", "")
    assert points(*system, manual, *system)["plan"] == ("manual pattern 3", "")
    assert points(manual, *system, pmpp("84 B50000"), *system)["plan"] == ("pattern 1", "")
