"""The store gives rows back as they went in, and finds its way among them."""

import errno
import gc
import io
import random
import shutil
import tempfile
import time
import tracemalloc
from types import SimpleNamespace

import pytest

from tests.support.decoding import decode_chunks, installed_protocols
from tests.support.filtering import rows_of
from tests.support.viewing import SAMPLE
from trafana.filter.compiler import compile_filter
from trafana.model import Chunk, Mark, Stream, TrafanaError
from trafana.registry import Registry
from trafana.render.summary import info_text
from trafana.render.tree import row_tree, tree_text
from trafana.tui.loader import Loader, ViewerInput
from trafana.tui.packing import pack, unpack
from trafana.tui.shown import Shown
from trafana.tui.spool import Spool, Spooled
from trafana.tui.store import BLOCK_ROWS, RowStore


def demonstration(protocol, rows):
    """Over and over, with a gap between the rounds, until it has at least so many rows."""
    bursts = list(protocol.demo())
    chunks = [
        Chunk(data, round((1000 * turn + at) * 1e9), Stream(sender=sender), marks=(Mark("gap", "x"),) * (not index))
        for turn in range(rows // len(bursts) + 2)
        for index, (at, sender, data) in enumerate(bursts)
    ]
    return decode_chunks(chunks, protocol.name)


def stored(rows):
    """The first blocks are in memory, and the others on the disk."""
    store, rest, sizes = RowStore(in_memory=1), rows, random.Random(1)
    while rest:
        size = sizes.choice([0, 1, 7, BLOCK_ROWS, 2 * BLOCK_ROWS + 1])
        store.add(rest[:size])
        rest = rest[size:]
    store.close()
    return store


@pytest.fixture(scope="module")
def rows():
    return demonstration(Registry(installed_protocols()).protocol("sap20"), 3 * BLOCK_ROWS)


@pytest.mark.parametrize("protocol", [each for each in installed_protocols() if each.demo], ids=lambda each: each.name)
def test_rows_come_back_whole(protocol):
    rows = demonstration(protocol, BLOCK_ROWS + 20)
    store = stored(rows)
    assert store[0] is not rows[0]
    for back, row in zip((row for batch in store.batches() for row in batch), rows, strict=True):
        assert {"near_miss": "", **vars(back), "frame": None} == {"near_miss": "", **vars(row), "frame": None}
        assert (info_text(back), tree_text(row_tree(back))) == (info_text(row), tree_text(row_tree(row)))
        assert not row.frame or back.frame.facts == row.frame.facts


@pytest.fixture(autouse=True)
def disk(monkeypatch):
    usage = SimpleNamespace(free=100 << 30)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    return usage


def test_the_last_gibibyte_of_a_disk_is_left_to_recordings(rows, disk):
    spool, packed = Spool(), pack(rows[:BLOCK_ROWS])
    assert isinstance(spool.put(packed), Spooled)
    disk.free = (1 << 30) - 1
    assert spool.put(packed) is packed


def test_blocks_on_the_disk_take_little_memory_and_leave_no_file(rows, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    store = stored(rows[: 3 * BLOCK_ROWS])
    tracemalloc.start()
    for _ in range(100):
        store.add(rows[:BLOCK_ROWS])
    gc.collect()
    taken = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert taken < store.size / 4 and not list(tmp_path.iterdir())


class SmallDisk(io.BytesIO):
    def __init__(self, room):
        super().__init__()
        self.room = room

    def write(self, data):
        if self.tell() >= self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[: self.room - self.tell()])


@pytest.mark.parametrize("blocks", [None, 0, 0.5, 1, 1.5], ids=lambda blocks: f"room for {blocks}")
def test_what_the_disk_refuses_stays_in_memory(rows, blocks, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    if blocks is not None:
        room = int(blocks * pack(rows[:BLOCK_ROWS]).size)
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda buffering: SmallDisk(room))
    store = RowStore(in_memory=0)
    store.add(rows)
    store.close()
    assert [info_text(row) for batch in store.batches() for row in batch] == list(map(info_text, rows))
    assert [frame and frame.data for batch in store.frame_batches() for frame in batch] == [
        row.frame and row.frame.data for row in rows
    ]


def test_a_disk_that_cannot_be_read_again_is_named(rows, monkeypatch):
    class BrokenDisk(io.BytesIO):
        def read(self, size):
            raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda buffering: BrokenDisk())
    store = RowStore(in_memory=0)
    store.add(rows)
    with pytest.raises(TrafanaError, match="temporary file: Input/output error; set TMPDIR"):
        store[0]


def test_requests_and_replies_find_each_other_across_blocks(rows):
    rows = rows[1:]
    assert rows[BLOCK_ROWS].request_in or rows[2 * BLOCK_ROWS].request_in or rows[3 * BLOCK_ROWS].request_in
    store = stored(rows)
    replies = {row.request_in: row.number for row in reversed(rows)}
    expected = [row.request_in or replies.get(row.number) for row in rows]
    assert [store.partner(position) for position in range(len(rows))] == expected


def test_positions_where_rows_were_left_out(rows):
    kept = rows[100:400] + rows[500 : 200 + 2 * BLOCK_ROWS - 100]
    store = stored(kept)
    for number in range(len(rows) + 2):
        assert store.position(number) == sum(row.number < number for row in kept)
    assert [row.number for rows in store.batches(300) for row in rows] == list(range(101, 401))


def test_the_next_finding_among_the_rows_shown(rows):
    registry = Registry(installed_protocols())
    shown = Shown(stored(rows), compile_filter("trafana.station == 5", registry.fields))
    while not shown.complete:
        time.sleep(0.01)
    found = [at for at, row in enumerate(rows) if row.findings and row.frame.station == 5]
    for at in range(len(rows)):
        assert shown.suspect(at, 1) == min((each for each in found if each > at), default=None)
        assert shown.suspect(at, -1) == max((each for each in found if each < at), default=None)


@pytest.mark.parametrize(("recording", "left_unread"), [(False, 1), (True, 0)])
def test_a_full_store_says_so_and_a_recording_goes_on(rows, recording, left_unread):
    batches = iter([rows[:BLOCK_ROWS], rows[BLOCK_ROWS:-1], rows[-1:]])
    store = RowStore(max_bytes=1)
    source = ViewerInput("x", batches, stop=(lambda: None) if recording else None)
    Loader(source, store).start()
    assert sum(map(len, store.batches())) == BLOCK_ROWS
    assert f"rows from {BLOCK_ROWS + 1} on" in str(source.failure) and len(list(batches)) == left_unread


@pytest.mark.parametrize("sample", sorted(SAMPLE.parent.glob("*.pcapng")), ids=lambda path: path.stem)
def test_a_field_that_is_asked_for_often_has_the_values_of_the_tree(sample, monkeypatch):
    monkeypatch.setattr("trafana.decode.frames._TREES_BEFORE_PICKING", 2)
    frames = [row.frame for row in unpack(pack(rows_of(sample))) if row.frame]
    trees = [frame.fields() for frame in frames]
    for name in sorted(set().union(*trees))[::10]:
        assert [frame.values(name) for frame in frames] == [tree.get(name, []) for tree in trees]
