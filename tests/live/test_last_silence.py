"""A line that falls silent for good has no later row to show it, so the capture's end is recorded."""

import io
import json

import pytest

from tests.support.command import trafana
from tests.support.simulated_line import registry
from trafana.capture.saved.pcapng_writer import PcapngWriter
from trafana.live.analyzer import LiveAnalyzer
from trafana.live.taps.live_input import LiveInput
from trafana.live.taps.opening import source_for
from trafana.live.taps.source import Inbox
from trafana.model import SECOND, Chunk, Stream
from trafana_dissectors.sap20.wire import command, reply

START = 1_800_000_000 * SECOND


def stats_after(silence, cycle, path):
    """Of 40 rounds of answered polls, and then so many seconds of listening."""
    line = LiveInput(["port"], baud=9600)
    source = source_for(line, "N")
    source._inbox = Inbox()
    analyzer = LiveAnalyzer(line, source, registry("sap20"), lambda text: None, (), None)
    frames = [make(station, 5) for station in (3, 5) for make in (command, reply)]
    heard = [
        Chunk(data, START + turn * cycle * SECOND + place * SECOND // 20, Stream(name="port"))
        for turn in range(40)
        for place, data in enumerate(frames)
    ]
    rows = analyzer.feed([*heard, Chunk(b"", heard[-1].time + silence * SECOND)]) + analyzer.finish()
    writer = PcapngWriter(file := io.BytesIO())
    writer.write(rows)
    writer.close(analyzer.last_marks)
    path.write_bytes(file.getvalue())
    return json.loads(trafana("stats", path, "-T", "json").out), trafana("stats", path).out


def test_a_line_that_dies_for_good_is_not_called_sound(tmp_path):
    figures, text = stats_after(3600, 1, tmp_path / "night.pcapng")
    assert ([note["name"] for note in figures["notes"]], figures["diagnosis"]) == (["long_pause"], [])
    assert text.startswith("Diagnosis: Cannot tell")
    assert "until the capture was stopped" in " ".join(text.split())


@pytest.mark.parametrize(("silence", "cycle"), [(2, 1), (50, 60)], ids=["stopped at once", "between two slow polls"])
def test_the_usual_end_of_a_capture_is_no_pause(tmp_path, silence, cycle):
    figures, text = stats_after(silence, cycle, tmp_path / "night.pcapng")
    assert (figures["notes"], text.startswith("Diagnosis: No fault found")) == ([], True)
