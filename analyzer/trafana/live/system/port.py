"""What each system's serial port offers. Sending is not among it."""

from typing import NamedTuple, Protocol

from trafana.model import LineSettings

ReceivedBytes = tuple[bytes, int]
"""Bytes, and the line errors of each of them."""

Signals = dict[str, tuple[bool, int]]
"""For DCD, CTS and DSR: whether it is on, and the driver's count of its changes. Empty if the port has none."""


class Echo(NamedTuple):
    """What is known of a port that had its echo on when it was opened."""

    heard: int
    """Bytes that had arrived by the time the echo was off. A few control characters erase those before them."""
    sent: int | None
    """The driver's count since the port appeared, so with any earlier program's bytes. None if it keeps no count."""


class Port(Protocol):
    def receive(self) -> list[ReceivedBytes]:
        """Never waits. Raises OSError if the port has gone."""

    def configure(self, settings: LineSettings) -> None:
        """Keeps the bytes that wait. Raises ValueError if the driver refuses."""

    def signals(self) -> Signals: ...

    def new_overruns(self) -> int: ...

    def new_sent(self) -> int:
        """Bytes that the driver has sent since the last call, or since the opening was over."""

    def new_errors_without_bytes(self) -> int:
        """Line errors that the driver has reported, and that belong to no byte."""

    def descriptor(self) -> int | None: ...

    def close(self) -> None: ...
