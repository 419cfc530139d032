"""Windows' port against a stand-in, for what Wine cannot give: line errors, DTR and RTS. tests/rigs has the rest."""

import ctypes
import errno
from types import SimpleNamespace

import pytest
import serial

from trafana.live.system import windows_port
from trafana.model import BREAK, PARITY_ERROR, LineSettings


class _Status(ctypes.Structure):
    _fields_ = (("cbInQue", ctypes.c_uint32),)


@pytest.fixture
def system(monkeypatch):
    state = SimpleNamespace(flags=0, waiting=b"", present=True, opened=None, refusal=None)

    def clear_errors(handle, flags, status):
        flags._obj.value, status._obj.cbInQue = state.flags, len(state.waiting)
        state.flags = 0
        return state.present

    def read_file(handle, buffer, size, count, request):
        buffer.raw, count._obj.value, state.waiting = state.waiting[:size], size, state.waiting[size:]
        return True

    def open_port(port):
        if state.refusal:
            raise serial.SerialException(f"could not open port 'COM3': {state.refusal!r}")
        state.opened = (port.port, port.baudrate, port.parity, port.dtr, port.rts, port.xonxoff, port.rtscts)

    api = SimpleNamespace(DWORD=ctypes.c_uint32, COMSTAT=_Status, ClearCommError=clear_errors, ReadFile=read_file)
    api.GetOverlappedResult = lambda *_: True
    monkeypatch.setattr(serial, "win32", api, raising=False)
    stand_ins = {
        "open": open_port,
        "_overlapped_read": ctypes.c_uint32(),
        "set_buffer_size": lambda port, rx_size: None,
        "_port_handle": 7,
    }
    for name, value in stand_ins.items():
        monkeypatch.setattr(windows_port._MuteSerial, name, value, raising=False)
    return state


def test_it_opens_with_dtr_and_rts_low_and_reports_errors_and_loss(system):
    port = windows_port.WindowsPort("COM3", LineSettings(1200, parity="O"), print)
    assert system.opened == ("COM3", 1200, "O", False, False, False, False)
    assert port.receive() == []
    system.flags, system.waiting = 0x16, b"abc"
    assert port.receive() == [(b"abc", PARITY_ERROR | BREAK)]
    assert (port.new_overruns(), port.new_overruns()) == (1, 0)
    system.present = False
    with pytest.raises(OSError, match="unplugged"):
        port.receive()


def test_an_error_that_comes_before_its_byte_or_with_none_is_kept(system, monkeypatch):
    monkeypatch.setattr(windows_port, "ERROR_LEAD", 60)
    port = windows_port.WindowsPort("COM3", LineSettings(), print)
    system.flags = 0x04
    assert port.receive() == []
    system.waiting = b"a"
    assert (port.receive(), port.new_errors_without_bytes()) == ([(b"a", PARITY_ERROR)], 0)
    monkeypatch.setattr(windows_port, "ERROR_LEAD", -1)
    system.flags = 0x10
    assert (port.receive(), port.new_errors_without_bytes(), port.new_errors_without_bytes()) == ([], BREAK, 0)
    system.waiting = b"b"
    assert port.receive() == [(b"b", 0)]


@pytest.mark.parametrize(
    ("refusal", "code"), [(PermissionError(13), errno.EBUSY), (FileNotFoundError(2), errno.ENOENT)]
)
def test_it_tells_a_busy_port_from_a_missing_one(system, refusal, code):
    system.refusal = refusal
    with pytest.raises(OSError, match="COM3") as raised:
        windows_port.WindowsPort("COM3", LineSettings(), print)
    assert raised.value.errno == code
