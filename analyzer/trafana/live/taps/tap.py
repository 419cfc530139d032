"""A tap gives the bytes of one wire. It has no way to send any."""

from abc import ABC, abstractmethod

from trafana.live.system.port import ReceivedBytes
from trafana.model import LineSettings, Mark, Notify


class Tap(ABC):
    """A tap that is lost raises OSError. Only `open` and `reopen` may wait."""

    name: str
    tunable = False
    """Its speed is set on this computer."""
    overruns = 0
    transmitted = 0
    """Bytes that the port has sent in spite of Trafana. Where its driver keeps no count, this is an estimate."""

    @abstractmethod
    def open(self, settings: LineSettings, notify: Notify) -> None:
        """Raises a TrafanaError that names the cure."""

    def reopen(self, settings: LineSettings, notify: Notify) -> None:
        self.open(settings, notify)

    @abstractmethod
    def read(self) -> list[ReceivedBytes]: ...

    @abstractmethod
    def close(self) -> None: ...

    def descriptor(self) -> int | None:
        """One to wait on; with None the tap is polled."""
        return None

    def configure(self, settings: LineSettings) -> None:
        raise NotImplementedError

    def changes(self) -> list[Mark]:
        """Overruns, transmissions and changes of the modem's signals since the last call."""
        return []
