"""A serial port of this computer."""

import errno
import os
from contextlib import suppress
from typing import Final

from trafana.live import system
from trafana.live.system.port import Echo, Port, ReceivedBytes, Signals
from trafana.live.taps.adapters import Adapter, adapters_if_listable, find_again, usb_adapter_at
from trafana.live.taps.tap import Tap
from trafana.model import LINE_ERROR_NAMES, LineSettings, Mark, Notify, TrafanaError, count_of

_ECHO_CURE: Final = "wire the tap so that it cannot transmit, or clip it on only once Trafana is listening"


class SerialTap(Tap):
    tunable = True

    def __init__(self, path: str) -> None:
        self.name = self._path = path
        self._adapter: Adapter | None = None
        self._others: list[Adapter] = []
        self._link: object = None
        self._pseudo = False
        self._signals: Signals = {}
        self._unposted: list[Mark] = []
        self._told_of_sender = False

    def open(self, settings: LineSettings, notify: Notify) -> None:
        self._notify = notify
        self._pseudo = system.is_pseudo_terminal(self._path)
        present = [] if self._pseudo else adapters_if_listable()
        self._adapter = usb_adapter_at(self._path, present)
        self._others = [adapter for adapter in present if adapter is not self._adapter]
        self._open(self._path, settings)

    def reopen(self, settings: LineSettings, notify: Notify) -> None:
        path = self._path
        if self._adapter:
            present = adapters_if_listable()
            if not (found := find_again(self._adapter, self._others, present)):
                raise FileNotFoundError
            path = found.device
        elif self._pseudo and _link_of(path) == self._link:
            # The number of a pseudo-terminal that has gone passes to the next, which may be anyone's shell.
            raise FileNotFoundError
        if not system.port_exists(path):
            raise FileNotFoundError
        self._open(path, settings)
        self.name = self._path if system.real_name(path) == system.real_name(self._path) else path

    def read(self) -> list[ReceivedBytes]:
        return self._port.receive()

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def descriptor(self) -> int | None:
        return self._port.descriptor()

    def configure(self, settings: LineSettings) -> None:
        try:
            self._port.configure(settings)
        except ValueError as error:
            raise _refused(self.name, settings) from error

    def changes(self) -> list[Mark]:
        marks, self._unposted = self._unposted, []
        if sent := self._port.new_sent():
            marks.append(self._count_sent(f"{self.name} transmitted {count_of(sent, 'byte')}", sent))
            if not self._told_of_sender:
                self._told_of_sender = True
                self._notify(f"{marks[-1].text}; is another program writing to it? Each time is marked in the capture")
        if errors := self._port.new_errors_without_bytes():
            names = " and ".join(name for error, name in LINE_ERROR_NAMES.items() if errors & error)
            marks.append(Mark("signal", f"{names} on {self.name}, with no byte", port=self._path))
        if overruns := self._port.new_overruns():
            self.overruns += overruns
            marks.append(Mark("overrun", f"{self.name} lost bytes in {count_of(overruns, 'overrun')}"))
        signals = self._port.signals()
        if signals != self._signals and (changed := _describe_signals(self._signals, signals)):
            marks.append(Mark("signal", f"{changed} on {self.name}"))
        self._signals = signals or self._signals
        return marks

    def _open(self, path: str, settings: LineSettings) -> None:
        if holder := system.holder_of(path):
            raise _busy(path, holder)
        link = _link_of(path) if self._pseudo else None
        try:
            self._port: Port = system.open_port(path, settings, lambda echo: self._echoed(path, echo))
        except ValueError as error:
            raise _refused(path, settings) from error
        except OSError as error:
            raise _explain(path, error) from error
        self._link = link
        self._signals = self._port.signals()

    def _echoed(self, path: str, echo: Echo) -> None:
        mark = self._count_sent(_describe_echo(path, echo), echo.heard if echo.sent is None else echo.sent)
        self._unposted.append(mark)
        self._notify(f"{mark.text}; {_ECHO_CURE}")

    def _count_sent(self, text: str, size: int) -> Mark:
        self.transmitted += size
        return Mark("transmitted", text, port=self._path, size=size)


def _describe_echo(path: str, echo: Echo) -> str:
    cause = "the system echoed the line before Trafana could turn that off"
    if echo.sent is None:
        return f"{path} transmitted about {count_of(echo.heard, 'byte')} (its driver keeps no count): {cause}"
    counted = f"{path} has transmitted {count_of(echo.sent, 'byte')} since it appeared, by its driver's count"
    return f"{counted}: {cause}" if echo.heard else f"{counted}: either an earlier program sent them, or {cause}"


def _link_of(path: str) -> object:
    """Changes when a symbolic link is made anew."""
    with suppress(OSError):
        return os.readlink(path), os.lstat(path).st_ctime_ns
    return None


def _describe_signals(before: Signals, after: Signals) -> str:
    changes = []
    for name in before.keys() & after.keys():
        (was_on, earlier), (is_on, edges) = before[name], after[name]
        if is_on != was_on:
            changes.append(f"{name} {'rose' if is_on else 'fell'}")
        elif edges - earlier >= 2:
            changes.append(f"{name} {'fell and rose' if is_on else 'rose and fell'}")
    return ", ".join(sorted(changes))


def _refused(path: str, settings: LineSettings) -> TrafanaError:
    return TrafanaError(f"{path} does not take the settings {settings}; try others, or another adapter")


def _busy(path: str, holder: str) -> TrafanaError:
    cure = "close that program, or tap the line with a second adapter (docs/on-site.md has other ways)"
    if holder.startswith("ModemManager"):
        cure = "stop it with `sudo systemctl stop ModemManager`, since it also sends AT commands down the line"
    return TrafanaError(f"{path} is in use by {holder}, and two readers would split its bytes; {cure}")


def _explain(path: str, error: OSError) -> TrafanaError:
    if error.errno in (errno.EBUSY, errno.EAGAIN):
        return _busy(path, system.UNSEEN_HOLDER)
    if error.errno in (errno.EACCES, errno.EPERM):
        return TrafanaError(f"no permission to open {path}; {system.permission_cure(path)}")
    if error.errno == errno.ENOTTY:
        return TrafanaError(f"{path} is not a serial port; `trafana read` decodes files, `trafana ports` lists ports")
    if error.errno in (errno.ENOENT, errno.ENOTDIR):
        from difflib import get_close_matches

        near = get_close_matches(path, [adapter.device for adapter in adapters_if_listable()], n=1, cutoff=0.5)
        way_out = f"did you mean '{near[0]}'?" if near else "is the adapter plugged in?"
        return TrafanaError(f"there is no port {path}; {way_out} `trafana ports` lists them")
    return TrafanaError(f"cannot open {path}: {error.strerror or error}; plug it in again, or see `trafana ports`")
