"""Reads a saved capture with the real tshark, through pyshark, and with no plug-ins but those given."""

import asyncio
import os
import subprocess
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Final, NamedTuple

from pyshark import FileCapture

from trafana.model import TrafanaError
from trafana.schema import Options
from trafana.wireshark.program import find_tshark, why_no_plugin_loads

# Wireshark finds the user's plug-ins and preferences through these.
_PERSONAL_FOLDERS: Final = ("HOME", "APPDATA", "WIRESHARK_APPDATA", "WIRESHARK_CONFIG_DIR", "XDG_CONFIG_HOME")


class Occurrence(NamedTuple):
    """One occurrence of a field, as tshark shows it."""

    value: str
    label: str
    start: int
    size: int


PacketFields = dict[str, list[Occurrence]]


def read_packets(
    capture: Path, plugins: Sequence[Path], options: Options, empty_folder: Path, arguments: Sequence[str] = ()
) -> Generator[PacketFields, None, None]:
    tshark = find_tshark()
    parameters = [*arguments, *(word for plugin in plugins for word in ("-X", f"lua_script:{plugin}"))]
    parameters += [word for name, value in options.items() for word in ("-o", f"{name}:{value}")]
    with _personal_folders_in(empty_folder):
        if plugins and (cause := why_no_plugin_loads(tshark)):
            raise TrafanaError(cause)
        _check_loading([tshark, "-n", "-r", str(capture), "-c", "1", *parameters])
        loop = asyncio.new_event_loop()
        reader = _Reader(capture, False, custom_parameters=parameters, tshark_path=tshark, eventloop=loop)
        with closing(loop), closing(reader), closing(iter(reader)) as packets:
            yield from map(_fields_of, packets)


class _Reader(FileCapture):  # type: ignore[misc]
    async def _cleanup_subprocess(self, process: asyncio.subprocess.Process) -> None:
        """pyshark's own kills a tshark that is ending by itself, and now and then takes that for a crash."""
        self._running_processes.discard(process)
        if not self._eof_reached:
            with suppress(ProcessLookupError):
                process.kill()
        while process.stdout and await process.stdout.read(1 << 16):
            pass
        if await process.wait() and self._eof_reached:
            raise TrafanaError(f"tshark failed with status {process.returncode}: {self._last_error_line}")


def _check_loading(command: list[str]) -> None:
    """pyshark hides a plug-in's failure to load, and tshark goes on without it."""
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    said = " ".join(line.strip() for line in done.stderr.decode(errors="replace").splitlines() if "as user" not in line)
    if done.returncode or "Lua" in said:
        raise TrafanaError(f"tshark cannot use the plug-ins: {said[:400]}; export them again, or use a tshark with Lua")


@contextmanager
def _personal_folders_in(folder: Path) -> Iterator[None]:
    """An installed copy of a plug-in would load first, and be verified instead. pyshark takes no environment."""
    wanted = dict.fromkeys(_PERSONAL_FOLDERS, str(folder)) | {"TZ": "UTC0"}  # some dissectors use the local zone
    before = {name: os.environ.get(name) for name in wanted}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _fields_of(packet: Any) -> PacketFields:
    fields: PacketFields = {}
    for layer in packet.layers:
        # pyshark's attributes give only a first occurrence, and confuse a.b_c with a.b.c.
        for name, occurrences in layer._all_fields.items():
            fields.setdefault(name, []).extend(
                Occurrence(each.show or "", each.showname or "", int(each.pos or 0), int(each.size or 0))
                for each in occurrences.all_fields
            )
    return fields
