"""Makes the source that a `LiveInput` asks for."""

from trafana.live import system
from trafana.live.taps.live_input import LiveInput
from trafana.live.taps.source import LiveSource
from trafana.live.taps.tap import Tap
from trafana.live.taps.tap_source import TapSource
from trafana.model import UsageError


def source_for(line: LiveInput, usual_parity: str) -> LiveSource:
    """Touches no port yet. With none named it takes the only one that there is."""
    if line.interface is not None:
        if line.ports:
            raise UsageError("-i listens to a network interface; give either that or a port")
        from trafana.live.taps.interface import InterfaceSource

        return InterfaceSource(line.interface, line.capture_filter, reopen=line.reopen)
    if line.capture_filter is not None:
        raise UsageError("-f filters the packets of -i; to choose among a port's rows, use -Y")
    if len(line.ports) > 2:
        raise UsageError("give one port, or two: the master's wire and then the devices'")
    if line.set_remote and not any(str(port).lower().startswith("rfc2217://") for port in line.ports):
        raise UsageError("--set-remote is for rfc2217://HOST:PORT; no other port's settings are remote")
    ports = line.ports
    if not ports:
        from trafana.live.taps.adapters import only_port

        ports = [only_port()]
    taps = [_tap_for(port, line) if isinstance(port, str) else port for port in ports]
    if len({system.real_name(tap.name) for tap in taps}) < len(taps):
        raise UsageError(f"{taps[0].name} is given twice; a line with both directions on one pair needs one port")
    return TapSource(taps, line.first_settings(usual_parity), reopen=line.reopen)


def _tap_for(port: str, line: LiveInput) -> Tap:
    if "://" in port:
        from trafana.live.taps.server_tap import ServerTap

        return ServerTap(port, line)
    from trafana.live.taps.serial_tap import SerialTap

    return SerialTap(port)
