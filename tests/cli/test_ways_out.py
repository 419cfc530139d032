"""What Trafana prints can be typed back, and an empty answer says what to try."""

import re
from pathlib import Path

import pytest
from scapy.layers.inet import IP, UDP

from tests.support.capture_files import pcap
from tests.support.command import columns, trafana

SAMPLE = Path(__file__).parents[2] / "captures" / "sap20.pcapng"
POINTS = SAMPLE.with_name("sap20-points.csv")


@pytest.mark.parametrize(
    ("title", "frame", "protocol"),
    [
        ("SAP-20", "B1 06 01 05 52 53", "sap20"),
        ("Modbus RTU", "01 03 00 00 00 0A C5 CD", "modbus"),
        ("iec104", "68 04 07 00 00 00", "iec60870_104"),
        ("IEC 60870-5-104", "68 04 07 00 00 00", "iec60870_104"),
    ],
)
def test_a_protocol_can_be_named_as_it_is_shown(title, frame, protocol):
    assert columns("decode", "-p", title, frame, fields=["trafana.protocol"]) == [[protocol]]


@pytest.mark.parametrize("command", ["orders", "trend"])
def test_a_name_with_no_point_list_is_explained(command):
    assert "give --names" in trafana(command, SAMPLE, "--point", "feeder 99").err
    for others in (["--point", "99"], ["--point", "feeder 99", "--names", POINTS]):
        told = trafana(command, SAMPLE, *others).err
        assert "matches" in told and "--names" not in told


def test_a_short_chart_gives_no_time_twice():
    times = trafana("trend", SAMPLE).out.splitlines()[-1].split()
    assert len(times) > 2 and len(set(times)) == len(times)


@pytest.mark.parametrize("command", ["sniff", "read", "decode", "view", "config", "points"])
def test_the_help_quotes_as_cmd_exe_can(command):
    assert not re.search(r"\s'\S", trafana(command, "--help").out)


def test_a_count_does_not_read_as_part_of_the_limit():
    out = " ".join(trafana("signals", SAMPLE.with_name("junction.pcapng")).out.split())
    assert "under the 7 s that the controller's tables give, once;" in out


def test_counts_agree_with_their_nouns(tmp_path):
    assert re.search(r"wrote \d+ rows to", trafana("stats", SAMPLE, "--template", tmp_path / "points.csv").err)
    packet = IP(src="192.0.2.1", dst="192.0.2.7") / UDP(sport=50000, dport=9999) / b"hello, world"
    (capture := tmp_path / "flow.pcap").write_bytes(pcap([(0, bytes(packet))], link_type=101))
    assert "left out 1 UDP or TCP packet of" in trafana("read", capture).err


@pytest.mark.parametrize(("option", "first"), [("--station", ["7"]), ("--rows", ["10"])])
def test_an_option_of_another_command_is_refused_with_a_filter_that_does_its_job(option, first):
    refused = trafana("read", SAMPLE, option, 7)
    assert refused.status == 2
    field = "trafana.station" if option == "--station" else "frame.number"
    wanted = re.search(r'-Y "(.*)"', refused.err)[1]
    assert columns("read", SAMPLE, "-Y", wanted, fields=[field])[0] == first


def test_a_command_with_no_filter_is_not_sent_to_one():
    assert "-Y" not in trafana("points", SAMPLE, "--rows", 7).err


@pytest.mark.parametrize("command", ["events", "orders", "trend"])
def test_a_form_of_time_is_refused_with_the_column_that_has_it(command):
    assert "-T csv also gives them as seconds, under time_epoch" in trafana(command, SAMPLE, "-t", "e").err
    assert "time_epoch" in trafana(command, SAMPLE, "-T", "csv").out
