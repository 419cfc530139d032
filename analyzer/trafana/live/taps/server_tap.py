"""A device server's TCP port. pyserial's own handlers are not used: they drop bytes and set the remote port."""

import socket
from contextlib import suppress
from typing import Final
from urllib.parse import urlsplit

from trafana.capture.network.telnet import TelnetFilter, opens_telnet
from trafana.live.system.port import ReceivedBytes
from trafana.live.taps.live_input import LiveInput
from trafana.live.taps.tap import Tap
from trafana.model import LineSettings, Notify, TrafanaError, UsageError

_CONNECT_TIMEOUT: Final = 5.0
_GREETING_TIMEOUT: Final = 3.0
# A server that loses its power sends nothing; these find it dead in about 20 s. macOS calls the first TCP_KEEPALIVE.
_KEEPALIVE: Final = {"TCP_KEEPIDLE": 5, "TCP_KEEPALIVE": 5, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}

_WILL_SET_PORT: Final = b"\xff\xfb\x2c"
_PARITY_CODES: Final = {"N": 1, "O": 2, "E": 3}


class ServerTap(Tap):
    def __init__(self, url: str, line: LiveInput) -> None:
        self.name = url
        scheme, self._address = _parse(url)
        self._telnet = scheme == "rfc2217"
        self._commands = _port_commands(line)
        self._sets_port = self._telnet and line.set_remote
        if self._sets_port and not self._commands:
            raise UsageError("--set-remote sends the settings that you give; add --baud N, --parity or the like")

    def open(self, settings: LineSettings, notify: Notify) -> None:
        try:
            self.reopen(settings, notify)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            cure = "check the address, and that the device server takes one more client"
            raise TrafanaError(f"cannot connect to {self.name}: {cause}; {cure}") from error
        if self._commands and not self._sets_port:
            way = "--set-remote sends yours to it" if self._telnet else "change them on the device server"
            notify(f"{self.name} keeps its own line settings; {way}")

    def reopen(self, settings: LineSettings, notify: Notify) -> None:
        self._socket = socket.create_connection(self._address, _CONNECT_TIMEOUT)
        self._filter = TelnetFilter() if self._telnet else None
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for name, value in _KEEPALIVE.items():
                with suppress(AttributeError, OSError):
                    self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
            if self._sets_port:
                self._set_port(notify)
            self._socket.setblocking(False)
        except BaseException:
            self._socket.close()
            raise

    def read(self) -> list[ReceivedBytes]:
        try:
            data = self._socket.recv(65536)
        except BlockingIOError:
            return []
        if not data:
            raise ConnectionError("the server closed the connection")
        data = self._filter.feed(data) if self._filter else data
        return [(data, 0)] if data else []

    def close(self) -> None:
        self._socket.close()

    def descriptor(self) -> int:
        return self._socket.fileno()

    def _set_port(self, notify: Notify) -> None:
        """The only sending in Trafana. A server that is not speaking Telnet would put the commands on the line."""
        self._socket.settimeout(_GREETING_TIMEOUT)
        greeting = b""
        with suppress(TimeoutError):
            greeting = self._socket.recv(3, socket.MSG_PEEK)
        if opens_telnet(greeting):
            self._socket.sendall(_WILL_SET_PORT + self._commands)
            notify(f"asked {self.name} to change its line settings")
        else:
            notify(f"{self.name} did not greet in Telnet, so no settings were sent; change them on the device server")


def _parse(url: str) -> tuple[str, tuple[str, int]]:
    with suppress(ValueError):
        parts = urlsplit(url)
        plain = not (parts.query or parts.path.strip("/") or parts.username)
        if parts.scheme in ("socket", "rfc2217") and parts.hostname and parts.port and plain:
            return parts.scheme, (parts.hostname, parts.port)
    raise UsageError(f"cannot listen to '{url}'; write a device server as socket://HOST:PORT or rfc2217://HOST:PORT")


def _port_commands(line: LiveInput) -> bytes:
    """RFC 2217's SET-BAUDRATE, SET-DATASIZE, SET-PARITY and SET-STOPSIZE, for the settings that were given."""
    values = (line.baud, line.data_bits, _PARITY_CODES.get(line.parity or ""), line.stop_bits)
    return b"".join(
        b"\xff\xfa\x2c%c%b\xff\xf0" % (code, value.to_bytes(4 if code == 1 else 1).replace(b"\xff", b"\xff\xff"))
        for code, value in enumerate(values, 1)
        if value
    )
