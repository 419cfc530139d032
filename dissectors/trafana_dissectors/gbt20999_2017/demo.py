"""A synthetic line of two controllers: a plan is set, a reply is damaged, and a red lamp fails."""

import struct
from collections.abc import Iterator

from trafana.schema import DEVICE, MASTER, Transmission
from trafana_dissectors.gbt20999_2017 import codes
from trafana_dissectors.gbt20999_2017.wire import frame

_NORTH, _SOUTH = 101, 102
_COORDINATED, _FLASHING = 0x13, 0x31
_RED, _GREEN, _FLASHING_YELLOW = 0x10, 0x20, 0x31
_RED_LAMP, _TO_FLASHING, _OUT_OF_RANGE = b"\x20", b"\x10", b"\x12"
_NOISE = b"\xf8\x00\x7e\x00\x3c"

AddressAndValue = tuple[str, bytes]
Exchange = tuple[bytes, bytes]


def _clock(second: int) -> bytes:
    return struct.pack(">H5B", 2026, 3, 9, 14, 5, second)


def _status(mode: int, plan: int) -> list[AddressAndValue]:
    return [("13.2.2.1", bytes([mode])), ("13.2.3.1", bytes([plan]))]


def _lights(*states: int) -> list[AddressAndValue]:
    return [(f"3.3.1.{group}", bytes([state])) for group, state in enumerate(states, 1)]


def _exchanges() -> Iterator[Exchange]:
    sequences = iter(range(0x70, 0x100))  # 7D and 7E need escapes

    def ask(controller: int, items: list[AddressAndValue]) -> Exchange:
        sequence, addresses = next(sequences), [(address, b"") for address, _ in items]
        return frame(controller, sequence, codes.QUERY, *addresses), frame(
            controller, sequence, codes.QUERY_REPLY, *items
        )

    def order_plan(controller: int, plan: int, error: bytes = b"") -> Exchange:
        sequence, outcome = next(sequences), codes.SET_ERROR if error else codes.SET_REPLY
        order = frame(controller, sequence, codes.SET, ("17.1.3.1", bytes([plan])))
        return order, frame(controller, sequence, outcome, ("17.1.3.1", error))

    for controller in (_NORTH, _SOUTH):
        sequence = next(sequences)
        yield frame(controller, sequence, codes.HEARTBEAT), frame(controller, sequence, codes.HEARTBEAT_REPLY)
    yield frame(0, next(sequences), codes.BROADCAST, ("13.1.11.0", _clock(0))), b""
    yield ask(_NORTH, [("2.1.0.0", "示例路口".encode())])
    for controller in (_NORTH, _SOUTH):
        yield ask(controller, _status(_COORDINATED, 1))
    yield ask(_SOUTH, _lights(_GREEN, _RED))
    yield ask(_NORTH, [("9.2.3.3", struct.pack(">I", 90)), ("9.2.7.3", struct.pack(">26x3H", 20, 30, 40))])
    yield order_plan(_NORTH, 3)
    yield order_plan(_SOUTH, 33, _OUT_OF_RANGE)
    question, answer = ask(_NORTH, _status(_COORDINATED, 3))
    yield question, answer[:20] + bytes([answer[20] ^ 0x02]) + answer[21:]
    yield question, answer
    yield b"", _NOISE
    yield ask(_SOUTH, _status(_COORDINATED, 1))
    fault = [("16.2.2.1", _RED_LAMP), ("16.2.3.1", _clock(3)), ("16.2.4.1", _TO_FLASHING)]
    yield b"", frame(_SOUTH, 1, codes.TRAP, *fault)
    yield ask(_NORTH, _status(_COORDINATED, 3))
    yield ask(_SOUTH, _status(_FLASHING, 1))
    yield ask(_SOUTH, _lights(_FLASHING_YELLOW, _FLASHING_YELLOW))
    for second, volume in ((4, 12), (5, 17)):
        yield ask(_NORTH, [("13.1.11.0", _clock(second)), ("14.2.2.1", struct.pack(">H", volume))])


def conversation() -> Iterator[Transmission]:
    for turn, (question, answer) in enumerate(_exchanges()):
        if question:
            yield Transmission(turn * 0.25, MASTER, question)
        if answer:
            yield Transmission(turn * 0.25 + 0.062 + 0.001 * (turn * 7 % 6), DEVICE, answer)
