"""What is written to a port is transmitted, and so is the echo of a port that is read as a file."""

import os
from contextlib import closing
from pathlib import Path

import pytest
import typer
from typer.models import TyperPath

import trafana as api
from tests.support.command import trafana
from tests.support.live import Line
from tests.support.terminal import Terminal
from trafana.cli.app import build_app
from trafana.cli.options.paths import NO_PORT
from trafana.model import TrafanaError
from trafana.tui.saving import target_of

SAMPLE = Path(__file__).parents[2] / "captures" / "sap20.pcapng"


@pytest.fixture
def port(tmp_path):
    """Its name is one that a report may have."""
    with closing(Line(tmp_path / "adapter.md")) as line:
        line.send(b"\n\x04\x04")  # so that a reader would not wait
        yield line.path
        assert line.sent_back() == b""


@pytest.mark.parametrize("name", ["read", "decode", "sniff", "view"])
def test_w_refuses_a_port(name, port):
    with closing(Line()) as heard:
        live = [heard.path, "--baud", "9600", "-a", "duration:1"]
        source = {"read": [SAMPLE], "decode": ["B1 06 01 05 52 53"], "sniff": live, "view": live}[name]
        result = trafana(name, *source, "-w", port)
    assert (result.status, "never transmits" in result.err) == (1, True)


@pytest.mark.parametrize(
    "arguments",
    [
        ["stats", SAMPLE, "--template"],
        ["report", SAMPLE, "--to"],
        ["events", SAMPLE, "--names"],
        ["events", SAMPLE, "--site"],
        ["read", SAMPLE, "--dissector"],
        ["lua", "export", "--to"],
    ],
    ids=lambda arguments: arguments[0] + arguments[-1],
)
def test_other_options_refuse_a_port(arguments, port):
    result = trafana(*arguments, port)
    assert (result.status, "never transmits" in result.err) == (1, True)


def test_every_option_that_takes_a_path_is_guarded():
    def types(command):
        yield from (parameter.type for parameter in command.params)
        for each in getattr(command, "commands", {}).values():
            yield from types(each)

    assert {each for each in types(typer.main.get_command(build_app())) if isinstance(each, TyperPath)} == {NO_PORT}


def test_a_site_file_cannot_name_a_port_as_its_point_list(port, tmp_path):
    (site := tmp_path / "site.toml").write_text(f"version = 1\nnames = '{port}'\n")
    assert "never transmits" in trafana("events", SAMPLE, "--site", site).err


@pytest.mark.parametrize("keyword", ["names", "site", "dissectors"])
def test_the_python_interface_refuses_a_port(keyword, port):
    with pytest.raises(TrafanaError, match="never transmits"):
        list(api.read(SAMPLE, **{keyword: port}))


def test_the_viewer_saves_to_no_port(port):
    with pytest.raises(TrafanaError, match="never transmits"):
        target_of(port, [])


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/dev/tty"])
def test_the_users_own_terminal_is_no_port(name):
    with Terminal("stats", SAMPLE, "--template", name) as terminal:
        assert (terminal.status(), "station,station name," in terminal.text) == (0, True)


def test_w_still_takes_the_null_device():
    assert trafana("read", SAMPLE, "-w", os.devnull).status == 0
