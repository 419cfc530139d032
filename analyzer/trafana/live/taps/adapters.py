"""The serial ports of this computer, and how to know an adapter again under another name."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, NamedTuple

from trafana.live import system
from trafana.model import TrafanaError, UsageError

SYSFS_TERMINALS: Final = Path("/sys/class/tty")
_IN_EVERY_MAC: Final = re.compile(r"/dev/cu\.(Bluetooth-(Incoming-Port|Modem|PDA-Sync)|BLTH|debug-console|wlan-debug)")
# Bluetooth on Linux and Windows. A Mac names a paired headset's port after the headset, and an adapter's by its driver.
_UNLIKELY: Final = re.compile(r"^/dev/rfcomm|\bBTHENUM|^/dev/cu\.(?!\S*(usb|uart|pci))", re.IGNORECASE)


class Adapter(NamedTuple):
    device: str
    description: str = ""
    usb_id: str = ""
    serial_number: str = ""
    location: str = ""
    """The USB socket, and after a colon the channel of an adapter that has several."""
    unlikely: bool = False
    """Bluetooth or the system's console, so it is opened only if the user names it."""

    @property
    def title(self) -> str:
        facts = [self.description, self.usb_id and f"USB {self.usb_id}"]
        return ", ".join(filter(None, [*facts, self.serial_number and f"serial number {self.serial_number}"]))

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.usb_id, self.serial_number, self.location.partition(":")[2]


def list_adapters() -> list[Adapter]:
    """Opens no port. Raises a TrafanaError if the system will not list them."""
    try:
        from serial.tools import list_ports

        try:
            ports = list_ports.comports()
        except (TypeError, ValueError):  # pyserial's, for an adapter that is pulled out while it is being listed
            ports = list_ports.comports()
    except Exception as error:  # pyserial calls the system's libraries through ctypes, and fails in many ways
        cause = f"{type(error).__name__}: {error}"
        raise TrafanaError(f"cannot list the serial ports ({cause}); a port that you name can still be used") from error
    adapters = [_adapter(port) for port in ports if not _leads_nowhere(port.device)]
    return sorted(adapters, key=lambda adapter: re.sub(r"\d+", lambda number: number[0].zfill(9), adapter.device))


def adapters_if_listable() -> list[Adapter]:
    """For work that can go on without the list."""
    with suppress(TrafanaError):
        return list_adapters()
    return []


def _adapter(port: Any) -> Adapter:
    description = "" if port.description in ("n/a", port.name) else port.description
    if port.manufacturer and port.manufacturer not in description:
        description = f"{port.manufacturer} {description}".strip()
    usb_id = "" if port.vid is None else f"{port.vid:04x}:{port.pid:04x}"
    console = _kernel_says(port.device, "console") == "Y"
    description = description or "the system's console" * console
    unlikely = console or (not usb_id and bool(_UNLIKELY.search(f"{port.device} {getattr(port, 'hwid', '')}")))
    return Adapter(port.device, description, usb_id, port.serial_number or "", port.location or "", unlikely)


def _leads_nowhere(device: str) -> bool:
    """Linux makes ttyS0 to ttyS31 whether or not it finds a chip for them. Those with none have the type 0."""
    return _kernel_says(device, "type") == "0" or bool(_IN_EVERY_MAC.fullmatch(device))


def _kernel_says(device: str, attribute: str) -> str:
    """Empty but for a UART on Linux."""
    with suppress(OSError):
        return (SYSFS_TERMINALS / os.path.basename(device) / attribute).read_text().strip()
    return ""


def only_port() -> str:
    adapters = list_adapters()
    likely = [adapter for adapter in adapters if not adapter.unlikely]
    if len(likely) == 1:
        return likely[0].device
    if likely:
        call = f"trafana sniff {max(likely, key=lambda adapter: bool(adapter.usb_id)).device}"
        error: TrafanaError = UsageError(f"there are {len(adapters)} ports; name one, as in `{call}`")
    elif adapters:
        error = TrafanaError("found no serial port that looks like a tap; plug the adapter in, or name one of these")
    else:
        error = TrafanaError("found no serial port; plug the adapter in, or try `trafana demo` without one")
    width = max((len(adapter.device) for adapter in adapters), default=0)
    error.excerpt = [f"{adapter.device:<{width}}  {adapter.title}".rstrip() for adapter in adapters]
    raise error


def usb_adapter_at(path: str, adapters: Collection[Adapter]) -> Adapter | None:
    names = path, system.real_name(path)
    return next((each for each in adapters if each.usb_id and each.device in names), None)


def find_again(lost: Adapter, others: Collection[Adapter], present: Collection[Adapter]) -> Adapter | None:
    """The adapter that was `lost`, if it is `present` again. Many adapters have no serial number, or share one, so it
    must not be confused with the `others` that were plugged in beside it.
    """
    alike = [each for each in present if each.identity == lost.identity]
    for adapter in alike:
        if lost.location and adapter.location == lost.location:
            return adapter
    twins = {other.location or other.device for other in others if other.identity == lost.identity}
    moved = [each for each in alike if (each.location or each.device) not in twins]
    return moved[0] if len(moved) == 1 and len(alike) > len(twins) else None
