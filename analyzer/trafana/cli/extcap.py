"""The program that Wireshark runs to list serial ports and to capture from them; `trafana lua install` sets it up.

Wireshark shows all that it writes to standard error as a failure, so it gives no notices.
"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path
from typing import Final

from trafana.cli.streams import prepare_streams
from trafana.model import TrafanaError, UsageError
from trafana.render.messages import notify
from trafana.wireshark import extcap

_NO_CAPTURE_FILTER: Final = "a serial line has no capture filter; leave it empty, and use a display filter"


def _parse(arguments: list[str]) -> Namespace:
    parser = ArgumentParser(prog="trafana", description=__doc__, allow_abbrev=False)
    for flag in ("--extcap-interfaces", "--extcap-dlts", "--extcap-config", "--capture", "--no-reopen"):
        parser.add_argument(flag, action="store_true")
    for flag in ("--fifo", "--extcap-capture-filter", "--port", "--second-port", "--options"):
        parser.add_argument(flag, nargs="?", const="", default="")
    for flag in ("--baud", "--protocol", "--parity"):
        parser.add_argument(flag, nargs="?", const="auto", default="auto")
    for flag in ("--data-bits", "--stop-bits"):
        parser.add_argument(flag, type=int)
    parser.add_argument("--extcap-interface", default=extcap.ANY_PORT)
    parser.add_argument("--dissector", type=Path, action="append", default=[])
    return parser.parse_known_args(arguments)[0]  # each release of Wireshark adds some


def _protocol_names(files: list[Path]) -> list[str]:
    """Those of packages are known without loading them, which is much quicker."""
    from trafana.registry.entry_points import find_entry_points
    from trafana.registry.plugins import ENTRY_POINT_GROUP, load_protocols

    names = set(find_entry_points(ENTRY_POINT_GROUP))
    if files:
        with suppress(TrafanaError):  # the capture will say what is wrong
            names |= {protocol.name for protocol in load_protocols(files, lambda _: None)}
    return sorted(names)


def _hold(fifo: str) -> int | None:
    """Opens Wireshark's pipe, and leaves it for the exit to close. None for a plain file or standard output.

    Wireshark waits until the pipe has been opened. Once it is closed, Wireshark ends this process, and a message that
    was not yet written is lost.
    """
    from trafana.live.recording.capture_file import is_pipe, open_pipe

    return open_pipe(fifo) if fifo != "-" and is_pipe(fifo) else None


def _capture(given: Namespace, pipe: int | None) -> None:
    from threading import Thread

    from trafana.cli.options.line import LineOptions
    from trafana.live import system
    from trafana.live.gc_tuning import GcTuning
    from trafana.live.recording.recorder import Recorder
    from trafana.live.session import LiveSession
    from trafana.live.shutdown import Shutdown
    from trafana.registry import Registry, load_protocols

    if given.extcap_capture_filter:
        raise UsageError(_NO_CAPTURE_FILTER)
    first = given.port if given.extcap_interface == extcap.ANY_PORT else extcap.port_of(given.extcap_interface)
    ports = [port.strip() for port in (first, given.second_port) if port.strip()]
    speed = given.baud.strip() or "auto"
    options = LineOptions(speed, given.parity, given.data_bits, given.stop_bits, no_reopen=given.no_reopen)
    registry = Registry(load_protocols(given.dissector, lambda _: None), given.protocol, given.options.split())
    session = LiveSession(options.live_input(ports), registry, recorder=Recorder(given.fifo, pipe=pipe))

    def end_with_launcher() -> None:
        system.wait_for_launcher()
        session.stop()

    Thread(target=end_with_launcher, name="trafana-launcher", daemon=True).start()
    with GcTuning() as gc_tuning, Shutdown(session, shown=lambda: 0, last_words=lambda: 0), session:
        for _ in session:  # the recorder has passed the rows on already
            gc_tuning.caught_up()


def run(arguments: list[str]) -> int:
    """Gives the exit status."""
    given = _parse(arguments)
    if given.capture and given.fifo:
        try:
            _capture(given, _hold(given.fifo))
        except Exception as error:  # of any kind, or Wireshark would wait for ever and show nothing
            cause = str(error) if isinstance(error, TrafanaError) else f"the capture failed: {error!r}"
            notify("; ".join([cause, *getattr(error, "excerpt", ())]))
            return getattr(error, "exit_status", 1)
    elif given.extcap_interfaces:
        print(*extcap.interfaces(), sep="\n")
    elif given.extcap_dlts:
        print(*extcap.link_types(), sep="\n")
    elif given.extcap_config:
        print(*extcap.options(given.extcap_interface, _protocol_names(given.dissector)), sep="\n")
    elif given.extcap_capture_filter:
        print(_NO_CAPTURE_FILTER)
    return 0


if __name__ == "__main__":
    prepare_streams()
    with suppress(BrokenPipeError, KeyboardInterrupt):
        sys.exit(run(sys.argv[1:]))
