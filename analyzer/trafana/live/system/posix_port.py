"""pyserial's port, opened read-only.

pyserial itself opens for writing, raises DTR and RTS, and switches the marking of line errors off at every change
of a setting. So opening and configuring are done here, and it serves for the rest.

A terminal that nothing has configured echoes what it receives. The kernel starts the receiver inside open(), and no
call can change a terminal that is not open, so that window cannot be closed. It is kept short: the echo is turned off
before anything else is done, what has not left yet is discarded, and what did leave is reported.
"""

import errno
import fcntl
import os
import struct
import sys
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Final, NamedTuple

import serial

from trafana.live.system.marked_bytes import Unmarker
from trafana.live.system.port import Echo, ReceivedBytes, Signals
from trafana.live.system.posix_holders import is_device, is_pseudo_terminal
from trafana.model import BREAK, FRAMING_ERROR, PARITY_ERROR, LineSettings

_INPUT, _OUTPUT, _CONTROL, _LOCAL, _INPUT_SPEED, _OUTPUT_SPEED, _CHARACTERS = range(7)
_MARK_ERRORS: Final = termios.INPCK | termios.PARMRK
_SIZES: Final = {5: termios.CS5, 6: termios.CS6, 7: termios.CS7, 8: termios.CS8}
_PARITIES: Final = {"N": 0, "E": termios.PARENB, "O": termios.PARENB | termios.PARODD}
_TIOCGICOUNT: Final = 0x545D
_ECHOES: Final = termios.ECHO | termios.ECHONL
_DRAIN_STEP: Final = 0.005
_DRAIN_STEPS: Final = 100


class _Counts(NamedTuple):
    """Linux's serial_icounter_struct."""

    cts: int = 0
    dsr: int = 0
    ring: int = 0
    dcd: int = 0
    received: int = 0
    sent: int = 0
    framing: int = 0
    overruns: int = 0
    parity: int = 0
    breaks: int = 0
    buffer_overruns: int = 0


class _ReadOnlySerial(serial.Serial):
    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self.fd, self.is_open = descriptor, True

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            os.close(self.fd or -1)

    def set_unusual_speed(self, baud: int) -> None:
        try:
            self._set_special_baudrate(baud)  # type: ignore[attr-defined]
        except (NotImplementedError, OverflowError, OSError) as error:
            raise ValueError(baud) from error


class PosixPort:
    def __init__(self, path: str, settings: LineSettings, on_echo: Callable[[Echo], None]) -> None:
        os.stat(path)  # raises what is wrong with the name
        if not is_device(path):
            raise OSError(errno.ENOTTY, "not a terminal")
        self._pseudo = is_pseudo_terminal(path)
        self._unmarker = Unmarker()
        self._unmarked = 0
        """Bytes that were waiting before the marking of errors was switched on."""
        self._at_last_sending: _Counts | None = None
        self._fd, before = _open_without_echo(path)
        self._serial = _ReadOnlySerial(self._fd)
        try:
            self._take_over(before, settings, on_echo)
        except BaseException:
            self._serial.close()
            raise
        with suppress(ValueError, NotImplementedError, AttributeError):
            self._serial.set_low_latency_mode(True)
        self._at_last_error = self._at_last_overrun = self._counts()
        self._possible = 0

    def receive(self) -> list[ReceivedBytes]:
        try:
            data = os.read(self._fd, self._unmarked or 65536)
        except BlockingIOError:
            return []
        if not data:
            raise OSError(errno.EIO, "unplugged or closed")
        if self._unmarked:
            self._unmarked -= len(data)
            return [(data, 0)]
        return self._unmarker.feed(data, self._possible_errors() if b"\xff\0" in data else self._possible)

    def configure(self, settings: LineSettings) -> None:
        """Whole flags are set, so that no echo, flow control or translation survives from an earlier program."""
        speed = getattr(termios, f"B{settings.baud}", None)
        with _as_os_errors():
            mode = termios.tcgetattr(self._fd)
            mode[_INPUT], mode[_OUTPUT], mode[_LOCAL] = _MARK_ERRORS, 0, 0
            mode[_CONTROL] = termios.CREAD | termios.CLOCAL | termios.HUPCL | _SIZES[settings.data_bits]
            mode[_CONTROL] |= _PARITIES[settings.parity] | termios.CSTOPB * (settings.stop_bits == 2)
            mode[_INPUT_SPEED] = mode[_OUTPUT_SPEED] = speed or termios.B38400
            # With VMIN 0 an idle port would read as one that has gone.
            mode[_CHARACTERS][termios.VMIN], mode[_CHARACTERS][termios.VTIME] = 1, 0
            self._set_mode(mode)
        if speed is None:
            self._serial.set_unusual_speed(settings.baud)
        self._lower_outputs()  # some drivers raise them again with the speed
        self._has_parity = settings.parity != "N"

    def signals(self) -> Signals:
        try:
            (lines,) = struct.unpack("I", fcntl.ioctl(self._fd, termios.TIOCMGET, bytes(4)))
        except OSError:
            return {}
        counts = self._counts() or _Counts()
        return {
            "DCD": (bool(lines & termios.TIOCM_CD), counts.dcd),
            "CTS": (bool(lines & termios.TIOCM_CTS), counts.cts),
            "DSR": (bool(lines & termios.TIOCM_DSR), counts.dsr),
        }

    def new_overruns(self) -> int:
        before = self._at_last_overrun
        if not (before and (counts := self._counts())):
            return 0
        self._at_last_overrun = counts
        return max(counts.overruns + counts.buffer_overruns - before.overruns - before.buffer_overruns, 0)

    def new_sent(self) -> int:
        before = self._at_last_sending
        if not (before and (counts := self._counts())):
            return 0
        self._at_last_sending = counts
        return max(counts.sent - before.sent, 0)

    def new_errors_without_bytes(self) -> int:
        """A terminal gives a byte for every error."""
        return 0

    def descriptor(self) -> int:
        return self._fd

    def close(self) -> None:
        """Echo stays off, which makes the next opening safe too. The marking goes, as other programs expect none."""
        with suppress(termios.error, ValueError):
            mode = termios.tcgetattr(self._fd)
            mode[_INPUT] &= ~_MARK_ERRORS
            self._set_mode(mode)
        self._serial.close()

    def _take_over(self, before: list[Any], settings: LineSettings, on_echo: Callable[[Echo], None]) -> None:
        heard = self._queued(termios.FIONREAD)
        self._lower_outputs()
        if before[_LOCAL] & _ECHOES:
            self._drain()
        self._at_last_sending = counts = self._counts()
        if before[_LOCAL] & _ECHOES and (echo := _echo(heard, counts)):
            on_echo(echo)
        self._unmarked = 0 if before[_INPUT] & termios.PARMRK else self._queued(termios.FIONREAD)
        self.configure(settings)
        if before[_LOCAL] & termios.ICANON:  # what came so far was edited as typing is
            with _as_os_errors():
                termios.tcflush(self._fd, termios.TCIFLUSH)
            self._unmarked = 0
        if not self._pseudo:  # on a pseudo-terminal the exclusion would outlast this process
            with suppress(OSError):
                fcntl.ioctl(self._fd, termios.TIOCEXCL)

    def _queued(self, request: int) -> int:
        return int(struct.unpack("I", fcntl.ioctl(self._fd, request, bytes(4)))[0])

    def _drain(self) -> None:
        """Linux's USB drivers cannot discard what they have queued. It is counted only as it leaves."""
        for _ in range(_DRAIN_STEPS):
            if not self._queued(termios.TIOCOUTQ):
                return
            time.sleep(_DRAIN_STEP)

    def _lower_outputs(self) -> None:
        with suppress(OSError):  # a pseudo-terminal has neither
            fcntl.ioctl(self._fd, termios.TIOCMBIC, struct.pack("I", termios.TIOCM_DTR | termios.TIOCM_RTS))

    def _set_mode(self, mode: list[Any]) -> None:
        try:
            termios.tcsetattr(self._fd, termios.TCSANOW, mode)
        except termios.error as error:
            if error.args[0] != errno.EINVAL:
                raise
            if not self._pseudo:  # a pseudo-terminal takes all but the parity and the size, and then complains
                raise ValueError(error) from error

    def _possible_errors(self) -> int:
        """The driver's counts tell which errors the marks stand for; one count may be ahead of the bytes read."""
        before, counts = self._at_last_error, self._counts()
        if before and counts:
            self._at_last_error = counts
            risen = PARITY_ERROR * (counts.parity != before.parity) | BREAK * (counts.breaks != before.breaks)
            self._possible = risen | FRAMING_ERROR * (counts.framing != before.framing) or self._possible
        if not (counts and self._possible):
            self._possible = BREAK | FRAMING_ERROR | PARITY_ERROR * self._has_parity
        return self._possible

    def _counts(self) -> _Counts | None:
        if sys.platform == "linux":
            with suppress(OSError):
                return _Counts(*struct.unpack_from("11i", fcntl.ioctl(self._fd, _TIOCGICOUNT, bytes(80))))
        return None


def _open_without_echo(path: str) -> tuple[int, list[Any]]:
    """Gives the locked port and the mode that it had. Every call before the first tcsetattr lets more bytes out."""
    with _as_os_errors():
        port = os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            before = termios.tcgetattr(port)
            if echoed := before[_LOCAL] & _ECHOES:
                # IXON stays for now: clearing it would release an echo that an XOFF from the line holds back.
                termios.tcsetattr(port, termios.TCSANOW, [*before[:_LOCAL], 0, *before[_LOCAL + 1 :]])
            try:
                fcntl.flock(port, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                if echoed:  # it is another program's port after all
                    termios.tcsetattr(port, termios.TCSANOW, before)
                raise
            if echoed:
                termios.tcflush(port, termios.TCOFLUSH)
        except BaseException:
            os.close(port)
            raise
    return port, before


def _echo(heard: int, counts: _Counts | None) -> Echo | None:
    """Many drivers answer with counts, but leave those of bytes at 0."""
    if counts and counts.received:
        return Echo(heard, counts.sent) if counts.sent else None
    return Echo(heard, None) if heard else None


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except termios.error as error:
        raise OSError(*error.args) from error
