"""What a file is taken for, and input that is still coming."""

import gzip
import lzma
import os
import sys
from itertools import islice

import pytest

from tests.support.capture_files import ALPHA, BETA, EPOCH, pcap, read, toy_scorer
from trafana.capture.inputs import read_inputs
from trafana.model import FrameScorer, UsageError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")
HEX_LOG = b"> " + ALPHA.hex(" ").encode() + b"\n"


def test_a_raw_dump_comes_in_bounded_pieces_without_times(save):
    result = read(save(ALPHA * 30_000, "misnamed.pcap"))
    assert b"".join(result.data) == ALPHA * 30_000
    assert max(map(len, result.data)) == 32_768
    assert {each.time for each in result.items} == {None}


@pytest.mark.parametrize(
    "content",
    [HEX_LOG, gzip.compress(HEX_LOG), b"\n\r\r\n" + HEX_LOG, b"# \0\1\2\0\n" + HEX_LOG * 3],
    ids=["plain", "gzip", "blank lines like pcapng's magic", "with binary junk"],
)
def test_text(save, content):
    assert set(read(save(content)).data) == {ALPHA}


def test_frames_that_look_like_text_are_raw(save):
    class Cafe(FrameScorer):
        def __call__(self, data):
            return 10 * data.count(b"CAFE")

    batches = read_inputs([str(save(b"CAFE BABE\n"))], scorer=Cafe(), notify=print)
    assert [chunk.data for batch in batches for chunk in batch] == [b"CAFE BABE\n"]


def test_format_overrides_the_content(save):
    assert read(save(HEX_LOG), format="raw").data == [HEX_LOG]
    assert "does not begin as a pcap file" in read(save(HEX_LOG), format="pcap").error


def test_an_unknown_format_is_a_wrong_call():
    with pytest.raises(UsageError, match="did you mean 'pcapng'"):
        read_inputs(["-"], scorer=toy_scorer, notify=print, format="pcapgn")


def test_an_archive_is_not_taken_for_a_dump(save):
    assert "is compressed with xz; unpack it first" in read(save(lzma.compress(ALPHA))).error


def test_an_empty_file_says_so(save):
    result = read(path := save(b""))
    assert (result.items, result.notices, result.error) == ([], [f"{path}: is empty"], "")


def test_a_missing_file(save, tmp_path):
    save(ALPHA, "Night.pcapng")
    assert "no such file; did you mean 'Night.pcapng'?" in read(tmp_path / "night.pcap").error


def test_a_name_cannot_act_on_the_terminal(tmp_path):
    assert "\\x1b[2J: no such file" in read(tmp_path / "\x1b[2J").error


@posix_only
def test_a_port_is_not_opened():
    controller, port = os.openpty()
    try:
        assert "trafana sniff" in read(os.ttyname(port)).error
    finally:
        os.close(controller)
        os.close(port)


@pytest.fixture
def pipe(monkeypatch):
    """The writing end of standard input."""
    reading, writing = os.pipe()
    with open(reading) as stdin, open(writing, "wb", buffering=0) as writer:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield writer


def chunks_of(path, **options):
    return (chunk for batch in read_inputs([str(path)], scorer=toy_scorer, notify=print, **options) for chunk in batch)


def next_with_content(chunks):
    """Ticks come ten a second, so this gives up after a minute."""
    return next(chunk for chunk in islice(chunks, 600) if chunk.data or chunk.marks)


def test_a_pipe_gives_each_packet_as_it_comes_and_ticks_between(pipe):
    content = pcap([(EPOCH, ALPHA), (EPOCH + 1000, BETA)])
    chunks = chunks_of("-")
    pipe.write(content[:2])
    assert not next(chunks).data
    pipe.write(content[2:-3])
    assert next_with_content(chunks).data == ALPHA
    first, second = next(chunks), next(chunks)
    assert (first.data, second.data) == (b"", b"")
    assert EPOCH < first.time < second.time
    pipe.write(content[-3:])
    assert next_with_content(chunks).data == BETA
    pipe.close()
    assert not any(chunk.data for chunk in chunks)


@pytest.mark.parametrize("content", [ALPHA, HEX_LOG, gzip.compress(ALPHA)[:-8]], ids=["raw", "text", "gzip"])
def test_a_pipe_without_times_goes_quiet_without_one(pipe, content):
    pipe.write(content)
    chunks = chunks_of("-")
    assert next_with_content(chunks).data == ALPHA
    assert next(chunks)[:2] == (b"", None)


@posix_only
@pytest.mark.parametrize(
    "rotate", [lambda path: path.rename(path.with_name("old")), lambda path: None], ids=["renamed", "emptied"]
)
def test_follow_reads_what_is_added_and_survives_rotation(save, rotate):
    chunks = chunks_of(path := save(ALPHA * 2), follow=True)
    assert next_with_content(chunks).data == ALPHA * 2
    with path.open("ab") as file:
        file.write(BETA)
    assert next_with_content(chunks).data == BETA
    rotate(path)
    path.write_bytes(ALPHA)
    assert next_with_content(chunks).marks[0].kind == "gap"
    assert next_with_content(chunks).data == ALPHA
    chunks.close()
