"""pyserial's port on Windows, which never echoes, and is opened for one program only."""

import ctypes
import errno
import time
from collections.abc import Callable
from typing import Any, Final, NoReturn, cast

import serial

from trafana.live.system.port import Echo, ReceivedBytes, Signals
from trafana.model import BREAK, FRAMING_ERROR, PARITY_ERROR, LineSettings

# ClearCommError's CE_RXPARITY, CE_FRAME and CE_BREAK; then CE_RXOVER with CE_OVERRUN.
_ERRORS: Final = {0x04: PARITY_ERROR, 0x08: FRAMING_ERROR, 0x10: BREAK}
_OVERRUN: Final = 0x03
_BUFFER: Final = 1 << 20
ERROR_LEAD: Final = 0.05
"""Seconds by which a driver's report of an error may come before the byte that had it."""


class _MuteSerial(serial.Serial):
    def write(self, data: Any) -> NoReturn:
        raise PermissionError("Trafana never transmits")


class WindowsPort:
    def __init__(self, path: str, settings: LineSettings, on_echo: Callable[[Echo], None]) -> None:
        from serial import win32

        self._api: Any = win32
        self._overruns = self._errors = self._errors_without_bytes = 0
        self._errors_since = 0.0
        self._serial = cast(Any, _MuteSerial(timeout=0, **_arguments(settings)))
        self._serial.dtr = self._serial.rts = False
        self._serial.port = path
        try:
            self._serial.open()
        except serial.SerialException as error:
            if "Cannot configure" in str(error):
                raise ValueError(error) from error
            # pyserial keeps only the text of the cause. Windows refuses a busy port as it does a forbidden one.
            causes = {"FileNotFoundError": errno.ENOENT, "PermissionError": errno.EBUSY}
            raise OSError(next((code for name, code in causes.items() if name in str(error)), 0), str(error)) from error
        self._serial.set_buffer_size(rx_size=_BUFFER)

    def receive(self) -> list[ReceivedBytes]:
        """Windows does not say which byte had an error, and reports each error once, whether or not a byte waits."""
        flags, status = self._api.DWORD(), self._api.COMSTAT()
        if not self._api.ClearCommError(self._serial._port_handle, ctypes.byref(flags), ctypes.byref(status)):
            raise OSError(errno.EIO, "unplugged or closed")
        self._overruns += bool(flags.value & _OVERRUN)
        now = time.monotonic()
        if not self._errors:
            self._errors_since = now
        self._errors |= sum(error for flag, error in _ERRORS.items() if flags.value & flag)
        if status.cbInQue and (data := self._read(status.cbInQue)):
            errors, self._errors = self._errors, 0
            return [(data, errors)]
        if now - self._errors_since > ERROR_LEAD:
            self._errors_without_bytes |= self._errors
            self._errors = 0
        return []

    def configure(self, settings: LineSettings) -> None:
        try:
            self._serial.apply_settings(_arguments(settings))
        except serial.SerialException as error:
            raise ValueError(error) from error

    def signals(self) -> Signals:
        return {"DCD": (self._serial.cd, 0), "CTS": (self._serial.cts, 0), "DSR": (self._serial.dsr, 0)}

    def new_overruns(self) -> int:
        overruns, self._overruns = self._overruns, 0
        return overruns

    def new_sent(self) -> int:
        return 0

    def new_errors_without_bytes(self) -> int:
        errors, self._errors_without_bytes = self._errors_without_bytes, 0
        return errors

    def descriptor(self) -> None:
        return None

    def close(self) -> None:
        self._serial.close()

    def _read(self, size: int) -> bytes:
        """pyserial's own `read` asks for the error flags again, and drops them."""
        api, handle = self._api, self._serial._port_handle
        buffer, count = ctypes.create_string_buffer(size), api.DWORD()
        request = ctypes.byref(self._serial._overlapped_read)
        started = api.ReadFile(handle, buffer, size, ctypes.byref(count), request)
        started = started or api.GetLastError() in (api.ERROR_SUCCESS, api.ERROR_IO_PENDING)
        ended = started and api.GetOverlappedResult(handle, request, ctypes.byref(count), True)
        if not ended and api.GetLastError() != api.ERROR_OPERATION_ABORTED:
            raise OSError(errno.EIO, "unplugged or closed")
        return buffer.raw[: count.value]


def _arguments(settings: LineSettings) -> dict[str, Any]:
    return dict(zip(("baudrate", "bytesize", "parity", "stopbits"), settings, strict=True))
