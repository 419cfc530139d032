import random

import pytest

from tests.support.rtz32 import decode
from trafana.model import Site, SitePoint
from trafana.plant.signals.analysis import Signals
from trafana.plant.tracker import PlantTracker
from trafana.registry import Registry
from trafana_dissectors.rtz32 import PROTOCOL

NORMAL, LOCAL = "< 37 200000000000, > ACK", "< 37 000000000000, > ACK"
GREEN_AND_RED = "< 50 0103" + "00" * 30


def told(script, site=None):
    events = PlantTracker(Registry([PROTOCOL]), site).add(decode(script, site=site))
    return [f"{event.point.name}: {event.text}" + f" [{event.quality}]" * bool(event.quality) for event in events]


def order(words, *outcomes):
    return [f'controller: order "{words}" {outcome}' for outcome in outcomes]


def test_flashing_that_the_centre_ordered():
    assert told(f"{NORMAL}, > 43, < ACK, < 37 200002000000, > ACK, > 37, < ACK, < 37 200002000000") == [
        *order("go to flashing", "sent", "accepted"),
        "flashing: ordered by the centre",
    ]


def test_a_fallback_names_the_alarm_and_the_groups():
    conflict = "< 5A 02 0500000000000000"
    site = Site({}, {(None, "group", 3): SitePoint("north left")})
    assert told(f"{NORMAL}, < 37 200004000000, {conflict}, {conflict}, < 5A 02 0100000000000000, {NORMAL}", site) == [
        "flashing: the controller fell back by itself: signal conflict",
        "group 1, green conflict: yes",
        "north left, green conflict: yes",
        "north left, green conflict: cleared",
        "flashing: off",
        "group 1, green conflict: cleared",
    ]


@pytest.mark.parametrize(
    ("script", "events"),
    [
        (f"{NORMAL}, {NORMAL}, > 37, < ACK, > 52, < ACK", []),
        ("< 37 000001080000", ["flashing: set by the key; the controller fell back by itself: watchdog"]),
        (f"{NORMAL}, < 37 100000000200", ["amber lamp fault: yes", "control: local control", "emergency plan: yes"]),
        (f"{NORMAL}, < 37 200004000000!", []),
        (f"{NORMAL}, < 37 2000040000", []),
        ("< 36 0105, < 36 0205", ["plan: 2"]),
        (f"{GREEN_AND_RED}, < 52 0203" + "00" * 33, ["group 1: amber"]),
        (f"{GREEN_AND_RED}, < 52 3F", ["group 1: red", "groups: all red"]),
        (f"{GREEN_AND_RED}, > 57 02, < ACK, < 57 01, > ACK, < 57 02", ["group 2: green"]),
        ("> 58 04, < ACK, < 58 01, > 59, < 58 02", ["group 4: green", "unknown group: amber"]),
        ("> 58 04, > 58 05, < 58 01", ["group 5: green [assumed to be the group last asked for]"]),
        ("> 3A 07, < ACK, < control 0E, < control 0F", ["detector 7: on", "detector 7: off"]),
        ("< 5A 04 0020" + "00" * 30, ["group 2, output fault: red when on"]),
        ("< 5A 05 000006", ["output board 16, board fault: yes", "input board 1, board fault: yes"]),
        ("< control 52, < 60 1100000000000000", ["tram group 2 DP1 detector: on", "tram group 2 DP1 detector: off"]),
        ("< control 24, < control 28", [f"tram group 4 inhibition by time: {state}" for state in ("on", "off")]),
        ("< 63 18000000, < 63 1B000000", ["tram group 3: vertical", "tram group 3 contraflow signal: vertical"]),
        ("< control 41, < control 41", ["tram group 1 DA detector: on", "tram group 1 DA detector: on again"]),
        ("> 44, < NACK, > 44, < ACK", order("go to colours", "sent", "refused: NACK", "sent again", "accepted")),
    ],
)
def test_events(script, events):
    assert told(script) == events


@pytest.mark.parametrize(
    ("script", "outcomes"),
    [
        (f"> 44, < ACK, {NORMAL}", ["completed"]),
        ("< 37 200006000000, > ACK, > 44, < ACK, < 37 200004000000", ["failed"]),
        ("> 34, < ACK, < 37 210000000000", ["completed"]),
        ("> 34, < ACK, < 37 230000000000", ["failed"]),  # the local panel holds it
        (f"> 32, < ACK, {LOCAL}", ["failed"]),
        (f"{LOCAL}, > 43, < ACK, > 41 0302, < ACK, > 4E, < ACK", ["stored", "stored", "failed"]),
        (f"> 43, < ACK, > 41 0302, < ACK, > 37, < ACK, {LOCAL}", ["stored", "stored"]),  # the mode is heard later
        (f"{NORMAL}, > 43, < ACK, {LOCAL}", ["failed"]),
        ("0.0 > 43, 0.1 < ACK, 0.2 < 37 200000000000, 2.0 < 37 200002000000", ["completed"]),
        ("0.0 > 43, 0.1 < ACK, 0.2 < 37 200000000000, 40.0 < control 60, 41.0 < 37 200002000000", ["failed"]),
        ("0.0 > 41 0302, 0.1 < ACK, 40.0 < 36 0100, 80.0 < 36 0300", ["completed"]),  # at the end of the cycle
        ("> 44, < NACK, > 37", ["refused"]),
        ("> 4D, > 37, < ACK", ["unanswered"]),
        ("0.0 > 4D, 0.1 > 37, 0.2 < ACK, 0.3 < ACK", ["accepted"]),
        ("> 3E 05 0102, < ACK, < 3E 01, > ACK, > 3E 05 0102, < ACK, < 3E 00", ["failed", "completed"]),
        ("0.0 > 4B, 9.0 > 4C, 9.1 < ACK", ["unknown", "accepted"]),
        ("0.0 > 41 0302, 0.1 < ACK, 5.0 > 36, 5.1 < ACK, 5.2 < 36 0300", ["completed"]),
        ("0.0 > 41 0302, 0.1 < ACK, 40.0 > 36, 40.1 < ACK, 40.2 < 36 0100", ["failed"]),
        ("0.0 > 41 0302, 0.1 < ACK, 40.0 < control 60, 90.0 < control 60", ["accepted"]),  # nobody asked for the plan
    ],
)
def test_an_orders_outcome_needs_its_own_evidence(script, outcomes):
    tracker = PlantTracker(Registry([PROTOCOL]))
    tracker.add(decode(script))
    assert [each.outcome for each in tracker.orders()] == outcomes


def test_each_alarm_that_stands_is_a_point_of_another_kind_than_its_group():
    tracker = PlantTracker(Registry([PROTOCOL]))
    tracker.add(decode("< 5A 09 0500000000, > ACK, < 5A 07 0100000000, > ACK, < 5A 09 0400000000"))
    (station,) = tracker.stations()
    assert [(each.point.kind, each.point.number) for each in station.alarms] == [
        ("green lamp out", 1),
        ("red lamp out", 3),
    ]


@pytest.mark.parametrize(
    ("script", "said"),
    [
        ("< 50 0505" + "00" * 30, ["no cause was heard"]),
        ("< 50 0501" + "00" * 30, []),
        ("< 50 0505" + "00" * 30 + ", > ACK, < 37 200010000000", ["red lamp fault"]),
    ],
)
def test_a_junction_that_flashes_is_one_fault_with_what_is_known_of_its_cause(script, said):
    tracker = PlantTracker(Registry([PROTOCOL]), analyses=[Signals()])
    tracker.add(decode(script))
    faults = tracker.faults()
    assert [fault.name for fault in faults] == ["flashing"] * len(said)
    assert all(words in fault.text for words, fault in zip(said, faults, strict=True))


def test_any_message_from_any_side_is_borne():
    rng = random.Random(4)
    messages = [
        f"{rng.choice('<<>?')} {code:02x} {bytes(rng.choices([0, 1, 4, 5, 10, 15, 19, 31, 127], k=size)).hex()}"
        for code in range(0x30, 0x66)
        for size in (0, 1, 2, 4, 5, 6, 7, 8, 9, 15, 32, 33, 35) * 4
    ] + [f"{side} control {byte:02x}" for side in "<>?" for byte in range(4, 128)]
    rng.shuffle(messages)
    events = told(",".join(messages))
    assert any(event.startswith("flashing") for event in events)
    assert not [event for event in events if event.endswith(": ")]
