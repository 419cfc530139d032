"""Marks, copying and saving."""

import asyncio
import shutil
from unittest.mock import Mock

from tests.support.command import columns, trafana
from tests.support.viewing import SAMPLE, piloted, viewing
from trafana.model import TrafanaError
from trafana.tui.store import RowStore

FIELDS = ["frame.time_epoch", "trafana.raw", "trafana.sender"]


def contents(path, *options):
    return columns("read", path, *options, fields=FIELDS)


@piloted
async def test_marks():
    async with viewing() as seat:
        await seat.press("3g", "m", "40g", "m", "50g", "mm", "'")
        assert seat.number == 3 and "*     3" in seat.text and "2 marked" in seat.text
        await seat.press("'")
        assert seat.number == 40
        await seat.press("M", "'")
        assert "No row is marked" in seat.text


@piloted
async def test_copying_gives_the_tree_of_read_or_the_hex():
    async with viewing() as seat:
        await seat.press("19g", "z", "c")
        assert seat.viewer.clipboard + "\n" == trafana("read", SAMPLE, "-V", "-Y", "frame.number == 19").out
        await seat.press("<shift+tab>", "c")
        assert bytes.fromhex(seat.viewer.clipboard).hex() == contents(SAMPLE)[18][1]


@piloted
async def test_saving_marked_filtered_and_all_rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with viewing() as seat:
        await seat.press("15g", "m", "14g", "m", "/sap20.station == 7", "<enter>", "s")
        assert "Save 2 marked rows as" in seat.text
        await seat.press("marked.pcapng", "<enter>")
        assert "Saved 2 rows in marked.pcapng" in seat.text
        await seat.press("sfiltered", "<tab>", ".pcapng", "<enter>")
        await seat.press("sall.pcapng", "<tab>", "<tab>", "<enter>")
        await seat.press("strees.txt", "<enter>")
    assert contents("marked.pcapng") == contents(SAMPLE)[13:15]
    assert contents("filtered.pcapng") == contents(SAMPLE, "-Y", "sap20.station == 7")
    assert contents("all.pcapng") == contents(SAMPLE)
    assert (tmp_path / "trees.txt").read_text() == trafana("read", SAMPLE, "-Vx", "-Y", "frame.number in {14, 15}").out
    assert len(list(tmp_path.iterdir())) == 4


@piloted
async def test_saving_destroys_nothing(tmp_path, monkeypatch):
    def failing_reporter(choice, suffix):
        raise TrafanaError("no report today")

    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLE, "own.pcapng")
    for name in ("old.md", "old.txt"):
        (tmp_path / name).write_text("old")
    async with viewing("own.pcapng", reporter=failing_reporter) as seat:
        refusals = {
            "./own.pcapng": "that file is the capture itself",
            "x.doc": "end the name in .pcapng",
            "nowhere/x.md": "there is no folder nowhere",
            "old.md": "that file exists",
        }
        await seat.press("s")
        for name, refusal in refusals.items():
            await seat.press("<ctrl+u>", name, "<enter>")
            assert refusal in seat.text
        await seat.press("<enter>")
        assert "no report today" in seat.text
        await seat.press("s", "x" * 300 + ".txt", "<enter>")
        assert "cannot write" in seat.text
        await seat.press("sold.txt", "<enter>", "<enter>")
    assert (tmp_path / "old.md").read_text() == "old" and "Row 74" in (tmp_path / "old.txt").read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old.md", "old.txt", "own.pcapng"]


@piloted
async def test_rows_that_cannot_be_drawn_end_the_viewer_with_their_own_message(monkeypatch):
    failure = TrafanaError("cannot read the viewer's temporary file")
    async with viewing() as seat:
        monkeypatch.setattr(RowStore, "__getitem__", Mock(side_effect=failure))
        seat.viewer.rows.refresh()
        async with asyncio.timeout(60):  # the pilot's own pause would draw, and so fail here
            while seat.viewer.return_code is None:
                await asyncio.sleep(0.01)
    assert (seat.viewer.return_code, seat.viewer.source.failure) == (1, failure)
