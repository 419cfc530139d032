import pytest

from tests.support.decoding import decode_chunks
from tests.support.gbt2017 import NAME, decode, message
from trafana.model import SECOND, Chunk
from trafana.plant.tracker import PlantTracker
from trafana.registry import Registry
from trafana_dissectors.gbt20999_2017 import PROTOCOL

MODE, FLASH = "13.2.2.1 ", "17.1.4.1 31"
COORDINATED, FLASHING = message(0x20, MODE + "13"), message(0x20, MODE + "31")


def told(rows):
    events = PlantTracker(Registry([PROTOCOL])).add(rows)
    return [" | ".join(filter(None, (each.point.name, each.text, each.cause, each.station_time))) for each in events]


@pytest.mark.parametrize(
    ("frames", "events"),
    [
        ([COORDINATED, COORDINATED], []),
        ([COORDINATED, FLASHING, FLASHING], ["junction 1 mode | flashing yellow | no order for it was seen"]),
        ([FLASHING, FLASHING], ["junction 1 mode | flashing yellow | already so when first seen"]),
        ([COORDINATED, message(0x20, MODE + "21", controller=8)], []),
        (
            [
                COORDINATED,
                message(0x30, FLASH),
                message(0x40, "17.1.4.1"),
                COORDINATED,
                FLASHING,
                COORDINATED,
                FLASHING,
            ],
            [
                'junction 1 ordered mode | order "set to flashing yellow" sent',
                'junction 1 ordered mode | order "set to flashing yellow" accepted',
                "junction 1 mode | flashing yellow | as the centre ordered",
                "junction 1 mode | central coordinated",
                "junction 1 mode | flashing yellow | no order for it was seen",
            ],
        ),
        (
            [COORDINATED, message(0x30, FLASH), message(0x41, "17.1.4.1 50"), FLASHING],
            [
                'junction 1 ordered mode | order "set to flashing yellow" sent',
                'junction 1 ordered mode | order "set to flashing yellow" refused: control failed',
                "junction 1 mode | flashing yellow | no order for it was seen",
            ],
        ),
        (
            [COORDINATED, message(0x50, FLASH, controller=0), FLASHING],
            [
                'junction 1 ordered mode | order "set to flashing yellow" sent',
                "junction 1 mode | flashing yellow | as the centre ordered",
            ],
        ),
        (
            [message(0x30, "17.1.2.1 02", "17.1.3.1 63"), message(0x40, "17.1.2.1 00"), message(0x41, "17.1.3.1 12")],
            [
                'junction 1 ordered stage | order "set to 2" sent',
                'junction 1 ordered plan | order "set to 99" sent',
                'junction 1 ordered stage | order "set to 2" accepted',
                'junction 1 ordered plan | order "set to 99" answered: the reply leaves it out',
                'junction 1 ordered plan | order "set to 99" refused: out of range',
            ],
        ),
        (
            [message(0x30, "9.2.5.2 000A")] * 2 + [message(0x70)] * 4,
            [f'plan 2 offset | order "set to 10 s" {outcome}' for outcome in ("sent", "sent again", "no reply seen")],
        ),
        (
            [message(0x30, "200.1.0.0 AB"), message(0x40)],
            ['item 200.1.0.0 | order "set to AB" sent', 'item 200.1.0.0 | order "set to AB" accepted'],
        ),
        ([message(0x30, "13.1.11.0 07EA0101000000"), message(0x40, "13.1.11.0")], []),
        ([message(0x20, "13.2.3.1 01"), message(0x20, "13.2.3.1 04")], ["junction 1 plan | 4"]),
        ([message(0x20, "13.1.9.0 01", "13.1.8.0 00")] * 2, ["smoke in the cabinet | yes"]),
        ([message(0x20, "3.3.1.2 10"), message(0x20, "3.3.1.2 20")], ["light group 2 | green"]),
        ([message(0x20, "3.3.1.2 02", "3.3.2.2 10")] * 2, []),
        (
            [
                message(0x60, "16.2.2.1 10", f"16.2.3.1 07EA01020304{second}", "16.2.4.1 30")
                for second in ("05", "05", "09")
            ],
            [f"fault 1 | green conflict, action switch to all red | 2026-01-02 03:04:0{second}" for second in (5, 9)],
        ),
        (
            [message(0x60, "15.2.2.1 10", f"15.2.3.1 {value}") for value in ("03", "03", "04")]
            + [message(0x20, "15.2.2.1 00")],
            ["alarm 1 | lamp, value 3", "alarm 1 | lamp, value 4", "alarm 1 | none"],
        ),
        ([COORDINATED, message(0x20, MODE + "3131")], []),
    ],
)
def test_events(frames, events):
    assert told(decode(*frames)) == events


def test_with_times_an_order_has_five_seconds_for_its_reply():
    timed = [(0, message(0x30, FLASH)), *[(1, message(0x70))] * 4, (6, message(0x70))]
    rows = decode_chunks([Chunk(data, time * SECOND) for time, data in timed], NAME)
    assert [text.partition('yellow" ')[2] for text in told(rows[:-1])] == ["sent"]
    assert [text.partition('yellow" ')[2] for text in told(rows)] == ["sent", "no reply seen"]


def test_the_demo_has_noise_damage_and_a_fault():
    rows = decode_chunks([Chunk(sent.data) for sent in PROTOCOL.demo()])
    assert (sum(not row.frame for row in rows), sum(bool(row.frame and row.frame.damaged) for row in rows)) == (1, 1)
    assert "junction 1 mode | flashing yellow | no order for it was seen" in told(rows)


def test_a_long_reply_is_counted_and_keeps_the_mode():
    (row,) = decode(message(0x20, *(f"3.3.1.{group} 10" for group in range(1, 33)), MODE + "31"))
    assert row.frame.summary.endswith("junction 1 mode = flashing yellow; 27 more items")
