"""What a start leaves unloaded."""

import subprocess
import sys

from tests.support.viewing import SAMPLE
from trafana.cli.postponed import postponed


def test_a_postponed_module_is_imported_when_it_is_first_used(monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    with postponed({"colorsys": []}):
        import colorsys
    assert "colorsys" not in sys.modules
    assert colorsys.rgb_to_hsv(1, 0, 0) == (0, 1, 1)
    assert sys.modules["colorsys"].rgb_to_hsv is colorsys.rgb_to_hsv


def test_a_postponed_module_can_be_used_at_once(monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    with postponed({"colorsys": []}):
        from colorsys import rgb_to_hsv
    assert sys.modules["colorsys"].rgb_to_hsv is rgb_to_hsv


def test_a_postponed_function_imports_its_module_when_it_is_called(monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    with postponed({"colorsys": ["rgb_to_hsv"]}):
        from colorsys import rgb_to_hsv
    assert "colorsys" not in sys.modules
    assert rgb_to_hsv(1, 0, b=0) == (0, 1, 1)


def test_decoding_one_frame_loads_no_more_than_it_needs():
    program = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import trafana.__main__ as m; m.main()"
    command = [sys.executable, "-c", program, "decode", "B0 08 01 05 00 06 97 28"]
    loaded = set(subprocess.run(command, capture_output=True, check=True).stdout.decode().split())
    assert "trafana_dissectors.sap20.frame" in loaded
    assert not loaded & {"rich", "trafana.schema.validation", "trafana.capture.inputs", "shutil", "subprocess"}


def test_the_viewer_leaves_openssl_unloaded_but_loadable():
    """With no terminal, the command ends once it has imported the viewer."""
    program = (
        "import sys; from trafana.cli.app import run_as_process; run_as_process(); "
        "assert 'trafana.tui.running' in sys.modules; "
        "print('_ssl' in sys.modules); import ssl; print('_ssl' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, "view", SAMPLE]).split() == [b"False", b"True"]
