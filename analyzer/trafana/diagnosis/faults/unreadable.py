"""Lines on which nothing checks, throughout or for a time."""

from typing import Final

from trafana.diagnosis.conditions.undecoded import Stretch
from trafana.diagnosis.counting.trouble import STRAYS
from trafana.diagnosis.figures import cycle_of
from trafana.diagnosis.garbage import Cause
from trafana.diagnosis.line import Line
from trafana.diagnosis.statistics import Verdict
from trafana.diagnosis.wording import Wording
from trafana.model import count_of
from trafana.model.moments import span_text

_LEAST_UNREADABLE: Final = 16
_CHECKED_BY_CHANCE: Final = 0.03
# A stretch is more than one babbling reply if it could have held so many exchanges, and lasted so many cycles.
_LEAST_EXCHANGES: Final = 8
_LEAST_CYCLES: Final = 3
_CAUSES: Final[dict[Cause, str]] = {
    "checksum": (
        "They have the shape of frames, but every checksum is wrong, so the speed and the wires are probably right. "
        "The equipment may use another checksum variant (see `trafana protocols`) or another protocol."
    ),
    "idle": (
        "They are mostly 00, FF or breaks. Likely causes: the A and B wires are swapped, a wire is loose, "
        "or the speed is set far too high."
    ),
    "text": "They are plain text, so the speed is probably right and this is another protocol, or a console.",
    "parity": "Many came with parity errors, so the parity is probably wrong; if not, check the speed.",
    "too fast": (
        "Their bits come in long runs, so the speed is probably set too high. Try a lower one; "
        "if none helps, the A and B wires may be swapped."
    ),
    "line errors": "Likely causes: a wrong speed or parity, swapped A and B wires.",
    "unknown": "Likely causes: a wrong speed or parity, swapped A and B wires, or a protocol unknown to Trafana.",
}
_MISREAD: Final = "The log may have been misread, or hold a protocol that Trafana does not know."
_ON_A_NETWORK: Final = "They are probably of another protocol, or a device server has the wrong speed."


def unreadable_throughout(line: Line, words: Wording) -> Verdict | None:
    garbage = line.undecoded.garbage
    checked = line.size - garbage.size - line.undecoded.unchecked
    exchanges = sum(station.replies for station in line.counters.stations.values())
    if garbage.size < _LEAST_UNREADABLE or checked > _CHECKED_BY_CHANCE * line.size or exchanges > STRAYS:
        return None
    amount = "next to none of them are" if checked > 0 else "none of them is"
    text = f"{count_of(line.size, 'byte')} arrived{words.on([line])}, and {amount} in a frame that checks. "
    return words.of_lines("unreadable", [line], text + _cause(line, garbage.cause()), line.undecoded.examples)


def unreadable_stretches(line: Line) -> list[Stretch]:
    """Damaged frames that keep their shape are left to the rules on damage, which can tell whose they are."""
    stretches = line.undecoded.stretches
    if not stretches:
        return []
    exchange = (line.size - line.undecoded.garbage.size) / max(line.counters.requests or line.counters.device_frames, 1)
    cycle = cycle_of(line)
    return [
        each
        for each in stretches
        if each.garbage.size >= _LEAST_EXCHANGES * exchange
        and each.garbage.shaped_bytes < each.garbage.size / 2
        and (cycle is None or (length := _length(each)) is None or length >= _LEAST_CYCLES * cycle)
    ]


def unreadable_at_times(line: Line, words: Wording) -> Verdict | None:
    stretches = unreadable_stretches(line)
    if not stretches:
        return None
    longest = max(stretches, key=lambda each: each.garbage.size)
    length = _length(longest)
    until = words.moment(longest.ended_by) if longest.ended_by else "the end of the capture"
    more = f" It happened {count_of(len(stretches) - 1, 'more time')}." * (len(stretches) > 1)
    text = (
        f"From {words.moment(longest.first)} to {until}{f' ({span_text(length)})' if length else ''}, "
        f"{count_of(longest.garbage.size, 'byte')} arrived{words.on([line])} and none of them is in a frame that "
        f"checks.{more} {_cause(line, longest.garbage.cause())}"
    )
    return words.of_lines("unreadable", [line], text, [(row,) for row in dict.fromkeys((longest.first, longest.last))])


def _length(stretch: Stretch) -> int | None:
    start, end = stretch.first.time, stretch.ended_by.time if stretch.ended_by else None
    return None if start is None or end is None else abs(end - start)


def _cause(line: Line, cause: Cause) -> str:
    if line.conditions.doubt:
        return _MISREAD
    return _ON_A_NETWORK if line.is_flow and cause == "unknown" else _CAUSES[cause]
