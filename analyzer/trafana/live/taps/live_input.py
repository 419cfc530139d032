"""What the user asked to listen to."""

from collections.abc import Sequence
from typing import NamedTuple

from trafana.live.taps.tap import Tap
from trafana.model import LineSettings


class LiveInput(NamedTuple):
    """One or two ports, or else a network interface. A setting that is None is found, or is the usual one."""

    ports: Sequence[str | Tap] = ()
    """Devices, socket://HOST:PORT or rfc2217://HOST:PORT. Of two, the first carries the master's bytes."""
    baud: int | None = None
    parity: str | None = None
    """N, E or O."""
    data_bits: int | None = None
    stop_bits: int | None = None
    set_remote: bool = False
    """Sends the settings that are given to an RFC 2217 server."""
    interface: str | None = None
    capture_filter: str | None = None
    reopen: bool = True
    """A port that is lost is opened again when it comes back."""

    def first_settings(self, usual_parity: str = "N") -> LineSettings:
        usual = LineSettings()
        return LineSettings(
            self.baud or usual.baud,
            self.data_bits or usual.data_bits,
            self.parity or usual_parity,
            self.stop_bits or usual.stop_bits,
        )
