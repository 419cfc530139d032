"""What the extcap tells Wireshark of its interfaces and their options. It is asked often, so this imports little."""

import re
from collections.abc import Iterator, Sequence
from typing import Final

from trafana.capture.saved.saved_format import EXPORTED_PDU
from trafana.live.taps.adapters import adapters_if_listable, list_adapters
from trafana.model import TrafanaError, printable
from trafana.model.line_settings import PARITY_NAMES

ANY_PORT: Final = "trafana"
"""The interface whose port is an option: for device servers, and for ports that the system does not list."""


def interfaces() -> Iterator[str]:
    yield _sentence("extcap", version="1", display="Trafana")
    yield _sentence("interface", value=ANY_PORT, display="Trafana: any serial port or device server")
    for adapter in adapters_if_listable():
        title = ", ".join(filter(None, [adapter.device, adapter.description]))
        yield _sentence("interface", value=_interface_for(adapter.device), display=f"Trafana: {title}")


def link_types() -> Iterator[str]:
    yield _sentence("dlt", number=str(EXPORTED_PDU), name="WIRESHARK_UPPER_PDU", display="Frames and noise")


def options(interface: str, protocols: Sequence[str]) -> Iterator[str]:
    described: list[tuple[str, str, str, Sequence[str]]] = [
        ("port", "Port", "A device, socket://HOST:PORT or rfc2217://HOST:PORT; if empty, the only port there is", ()),
        ("baud", "Speed", "In bit/s; if empty or auto, speeds are tried until frames check", ()),
        ("protocol", "Protocol", "auto detects it", ("auto", *protocols)),
        ("parity", "Parity", "auto takes the protocol's", ("auto", *PARITY_NAMES.values())),
        ("data-bits", "Data bits", "In each byte", ("8", "7")),
        ("stop-bits", "Stop bits", "After each byte", ("1", "2")),
        ("second-port", "Second port", "If given, it carries the devices' bytes and the first the master's", ()),
        ("options", "Protocol options", "KEY=VALUE, separated by spaces, as for trafana -o; they affect framing", ()),
    ]
    for number, (name, title, tooltip, choices) in enumerate(described[interface != ANY_PORT :]):
        kind = {"type": "selector"} if choices else {"type": "string"}
        default = {"default": "auto"} if name == "baud" else {}
        yield _sentence("arg", number=str(number), call=f"--{name}", display=title, tooltip=tooltip, **kind, **default)
        for choice in choices:
            is_default = "true" if choice == choices[0] else "false"
            yield _sentence("value", arg=str(number), value=choice, display=choice, default=is_default)
    tooltip = "Leave a lost port closed: a replugged adapter may echo as it is opened"
    number = len(described) - (interface != ANY_PORT)
    yield _sentence(
        "arg", number=str(number), call="--no-reopen", display="Do not reopen", tooltip=tooltip, type="boolflag"
    )


def port_of(interface: str) -> str:
    for adapter in list_adapters():
        if _interface_for(adapter.device) == interface:
            return adapter.device
    raise TrafanaError(f"the port of {interface} is gone; plug its adapter in, and refresh the list of interfaces")


def _interface_for(device: str) -> str:
    return f"{ANY_PORT}_{re.sub(r'[^A-Za-z0-9]', '_', device.removeprefix('/dev/'))}"


def _sentence(kind: str, **members: str) -> str:
    """Braces cannot be escaped, and an adapter's description comes from the adapter."""
    safe = {name: printable(value).replace("{", "(").replace("}", ")") for name, value in members.items()}
    return f"{kind} " + "".join(f"{{{name}={value}}}" for name, value in safe.items())
