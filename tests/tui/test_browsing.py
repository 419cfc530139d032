"""The panes, the keys that move in them, and the mouse."""

from operator import attrgetter

import pytest
from textual import events

from tests.support.viewing import SAMPLE, piloted, viewing
from trafana.tui.keys import COMMANDS, GROUPS
from trafana_dissectors.common.pmpp import wire as pmpp
from trafana_dissectors.ntcip import demo as ntcip_demo
from trafana_dissectors.ntcip import snmp
from trafana_dissectors.sap20.wire import command, reply

CURSOR, LIT = "#005faf", "#ffd75f"
TO_STATION = ("<tab>", "4j")


@pytest.mark.parametrize("size", [(80, 24), (140, 40)])
@piloted
async def test_the_first_screen_has_three_panes(size):
    async with viewing(size=size) as seat:
        for words in ("set clock to 26-03-09", "Row 1: 15 bytes from the master", "0000  b1 0f 00 01", "74 rows"):
            assert words in seat.text
        assert "? help" in seat.text and "frames check with sap20.crc=umts" in seat.text
        beside = any("Fields" in line and "Bytes" in line for line in seat.text.split("\n"))
        assert beside == ("Protocol" in seat.text) == (size[0] == 140)


@piloted
async def test_moving_as_in_less():
    async with viewing() as seat:
        await seat.pilot.press("j", "down", "j", "k")
        assert seat.number == 3
        page = seat.viewer.rows.room.height
        steps = [("<space>", 3 + page), ("b", 3), ("d", 3 + page // 2), ("u", 3), ("10j", 13), ("G", 74), ("j", 74)]
        steps += [("g", 1), ("k", 1), ("40g", 40), ("<end>", 74), ("<home>", 1), ("33G", 33)]
        for key, number in steps:
            await seat.press(key)
            assert seat.on(CURSOR).lstrip("!i ").startswith(f"{number} "), key
            assert f"Row {number}:" in seat.text


@piloted
async def test_going_to_a_row():
    async with viewing() as seat:
        await seat.press(":60", "<enter>")
        assert seat.number == 60
        await seat.press(":75", "<enter>")
        assert "There is no row 75; the last is 74" in seat.text
        await seat.press("x", "<enter>")
        assert "type a row's number" in seat.text
        await seat.press("<escape>", "<backspace>")
        assert seat.number == 1


@piloted
async def test_the_selected_field_lights_its_bytes_and_stays_selected_in_the_next_row():
    async with viewing() as seat:
        await seat.press("j", *TO_STATION)
        assert seat.on(CURSOR) == "Station (NER): 3" and seat.on(LIT) == "03."
        assert "Fields: sap20.station" in seat.text
        await seat.press("<shift+tab>", "jj")
        assert seat.on(LIT) == "05."
        await seat.press("<tab>", "jj")
        assert seat.on(LIT).startswith(command(5, 5)[-2:].hex(" "))


@piloted
async def test_the_end_of_a_long_tree_gives_way_to_a_short_one():
    async with viewing() as seat:
        await seat.press("19g", "<tab>", "G", "20g")
        assert seat.on(CURSOR).startswith("Row 20:")


@piloted
async def test_branches_fold_and_stay_folded():
    async with viewing(size=(80, 50)) as seat:
        await seat.press("3g", "<tab>", "6j")
        assert "▾ Status" in seat.text and "Buffer full" in seat.text
        await seat.press("<enter>")
        assert "▸ Status" in seat.text and "Buffer full" not in seat.text
        await seat.press("5g")
        assert "Row 5:" in seat.text and "▸ Status" in seat.text
        await seat.press("ll")
        assert "Incidents pending" in seat.on(CURSOR)
        await seat.press("hh")
        assert seat.on(CURSOR).startswith("▸ Status")
        await seat.press("z")
        assert "Buffer full" in seat.text
        await seat.press("z")
        assert "Buffer full" not in seat.text and "Station (NER)" in seat.text


@piloted
async def test_a_byte_selects_its_field():
    async with viewing() as seat:
        await seat.press("3g", "z", "<shift+tab>", "ll")
        assert seat.viewer.fields.branch.text == "Station (NER): 3"
        await seat.press("ll")
        assert "Incidents pending" in seat.text


@piloted
async def test_between_request_and_reply_and_from_finding_to_finding():
    async with viewing() as seat:
        await seat.press("r")
        assert "Row 1 is paired with no other row" in seat.text
        await seat.press("14g", "r")
        assert seat.number == 15 and "↔    14" in seat.text
        for key, number in [("r", 14), ("n", 27), ("n", 28), ("N", 27), ("N", 27)]:
            await seat.press(key)
            assert seat.number == number
        assert "No row has a finding above" in seat.text
        await seat.press("48g", "r")
        assert "No row is paired with row 48 as its reply" in seat.text


@piloted
async def test_the_mouse():
    async with viewing(size=(140, 40)) as seat:
        await seat.click("analog 4 now 2048")
        assert seat.number == 11
        await seat.click("Length (LON)")
        assert seat.on(CURSOR) == "Length (LON): 19" and seat.on(LIT) == "13."
        await seat.click("▾ Status")
        assert "▸ Status" in seat.text
        await seat.click("b0 13")
        assert "Fields: sap20.header" in seat.text
        await seat.click("analog 4 now 2048", times=2)
        assert seat.number == 10
        seat.viewer.post_message(events.MouseScrollDown(None, 20, 5, 0, 1, 0, False, False, False))
        await seat.until(lambda: "set clock" not in seat.text)
        assert seat.number == 10
        await seat.click("help")
        assert "down half a page" in seat.text
        await seat.click("press / and type")
        assert seat.viewer.prompt.question.label == "Filter"


@piloted
async def test_help_lists_every_key_and_every_key_works_with_no_rows(tmp_path):
    (empty := tmp_path / "empty.txt").write_text("")
    async with viewing(empty, (80, 60)) as seat:
        await seat.press("?")
        for key in (key for keys in GROUPS.values() for key in keys):
            assert key.help in seat.text and callable(attrgetter(key.command)(seat.commands))
        await seat.press("q")
        for name in (name for name in COMMANDS if COMMANDS[name] != "quit"):
            await seat.press(f"<{name}>" if len(name) > 1 else name, "<escape>")
        assert "0 rows" in seat.text


def test_the_manual_names_every_key():
    from trafana.tui.keys import spelled

    manual = (SAMPLE.parents[1] / "docs" / "viewer.md").read_text(encoding="utf-8").replace("\\|", "|")
    assert [name for name in COMMANDS if f"`{spelled(name)}`" not in manual] == []


@piloted
async def test_layout_time_and_sideways():
    async with viewing() as seat:
        await seat.press("28g")
        assert "to station 5" not in seat.on(CURSOR)
        await seat.press("3l")
        assert "to station 5" in seat.on(CURSOR)
        await seat.press("3h", "ttt")
        assert " 0.071000 " in seat.on(CURSOR)
        await seat.press("\\")
        assert "Fields" not in seat.text and seat.viewer.rows.room.height == 20
        await seat.press("<tab>")
        assert "Fields" in seat.text and "Summary" not in seat.text
        await seat.press("\\", "|", "++")
        assert any("Fields" in line and "Bytes" in line for line in seat.text.split("\n")[13:])
        for size in [(20, 5), (200, 60)]:
            await seat.pilot.resize_terminal(*size)
            await seat.press("j")
        assert "Row 28:" in seat.text and "Protocol" in seat.text


@piloted
async def test_the_diagnosis_leads_to_its_rows():
    async with viewing() as seat:
        await seat.press("D")
        assert "Station 7 stopped answering" in seat.text
        await seat.press("j", "<enter>")
        assert seat.viewer.rows.row.frame.station == 7 and "Fields" in seat.text
        await seat.press("D")
        await seat.click("The CRC is wrong")
        assert seat.numbers == [27]


@piloted
async def test_text_from_outside_stays_text(tmp_path):
    log = tmp_path / "[red]\x1b[2J.txt"
    frames = [command(1, 5), reply(1, 5)] * 3 + [b"\x1b[2J[/x][bold]"]
    log.write_text("".join(f"{'><'[at % 2]} {frame.hex(' ')}\n" for at, frame in enumerate(frames)))
    async with viewing(log, (140, 40)) as seat:
        await seat.press("G")
        assert "[red]\\x1b[2J.txt" in seat.text and "|.[2J[/x][bold]|" in seat.text
        await seat.press("i")
        assert "[red]\\x1b[2J.txt:" in seat.text and "\x1b" not in seat.text


@piloted
async def test_escaped_frames_show_both_forms_of_their_bytes(tmp_path):
    from binascii import crc_hqx

    def reverse(number, bits):
        return int(f"{number:0{bits}b}"[::-1], 2)

    body = bytes.fromhex("05 13 c1 80 7e 00")
    check = reverse(crc_hqx(bytes(reverse(byte, 8) for byte in body), 0xFFFF), 16) ^ 0xFFFF
    wire = b"\x7e" + (body + check.to_bytes(2, "little")).replace(b"\x7e", b"\x7d\x5e") + b"\x7e"
    (log := tmp_path / "pmpp.txt").write_text(f"> {wire.hex(' ')}\n" * 3)
    async with viewing(log, (140, 40)) as seat:
        fields, escaped = seat.text.split("On the wire, with escapes:")
        assert "c1 80 7e 00" in fields and "c1 80 7d 5e 00" in escaped


@piloted
async def test_a_community_string_is_starred_beside_its_bytes(tmp_path):
    get = ntcip_demo.message(snmp.GET, 0x7E, [("maxPhases.0", None)], community=b"pw77")
    (log := tmp_path / "pmpp.txt").write_text(f"> {pmpp.frame(1, pmpp.UI, get).hex(' ')}\n" * 3)
    async with viewing(log, (180, 40)) as seat:
        assert "On the wire, with escapes:" in seat.text and "70 77 37 37" in seat.text
        assert "****" in seat.text and "pw77" not in seat.text
