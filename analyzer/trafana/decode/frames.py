"""Decodes one frame of a link."""

from collections import Counter
from collections.abc import Callable, Collection
from typing import Any, Final, Literal, cast

from trafana.decode.generator import Job, generate
from trafana.decode.runtime import MISFIT, Unmet, close_headings
from trafana.decode.unwrap import Unwrapped
from trafana.model import DEVICE, MASTER, OBSERVATIONS, SEVERITIES, Finding, Frame, Item, Observation, Sender, Site
from trafana.model.field import FieldValue
from trafana.model.frame import LATE_SUMMARY, Redecoder
from trafana.schema import DefinitionError, Link, Options, Protocol
from trafana.schema.symbols import symbols_of

MAX_SUMMARY: Final = 240
_CASES_ONE_BY_ONE: Final = 3
_TREES_BEFORE_PICKING: Final = 1000
"""Compiling a function that picks a field costs about as much as building so many trees."""

Memory = dict[tuple[Any, ...], int]
Entries = tuple[tuple[tuple[Any, ...], int], ...]
"""Keys of a Memory with their values."""
_Inputs = tuple[Unwrapped, int, Entries]
"""All that a frame was decoded from: its bytes, its direction and what it recalled."""
Decoded = tuple[Frame, Entries, Entries]
"""A frame, what it recalled from the memory, and what it asks to have remembered."""

SIDES: Final[dict[Sender | None, int]] = {None: 0, MASTER: 1, DEVICE: 2}
"""A direction as a layout reads it."""
_OBSERVING: Final = frozenset([OBSERVATIONS, LATE_SUMMARY])
_OUT, _SEEN, _SAID = 0, 2, 3
"""Places in what a generated function gives."""

_Wanted = frozenset[str] | Literal["tree", "frame"]
"""What a generated function gives: these fields with the summary, the tree, or the Frame."""

_FAILURES: Final = (ArithmeticError, LookupError, TypeError, ValueError)
"""What a faulty expression in a layout may raise."""
SETBACK: Final = (Unmet, *_FAILURES)
"""A generated function lacks this frame's case, or has failed on it."""
_new = object.__new__


class _LateFrame(Frame):
    """Its summary is made when it is first read."""

    __slots__ = ("_summary",)
    _decoder: "FrameDecoder"

    @property
    def summary(self) -> str:
        self._summary: str = self._summary or self._decoder.summary(self._inputs)
        return self._summary

    @summary.setter
    def summary(self, text: str) -> None:
        self._summary = text


class FrameDecoder(Redecoder):
    """Holds a link's generated functions: a quick one for every frame, and others for what was not picked."""

    def __init__(
        self, protocol: Protocol, link: Link, options: Options, picked: Collection[str] = (), site: Site | None = None
    ) -> None:
        surveyed = symbols_of(protocol)
        variables = {
            f"option.{surveyed.short(name)}": value if isinstance(value, str) else int(value)
            for name, value in options.items()
        }
        self._link = link
        self._picked = frozenset((*picked, *protocol.rule_fields))
        self._job = Job(surveyed, variables, site, None)
        self._frame_type = _LateFrame if LATE_SUMMARY in self._picked else Frame
        self._met: set[int] = set()
        self._functions: dict[_Wanted, Callable[..., Any]] = {}
        self.quick: Callable[[Unwrapped, int, Callable[..., int]], Decoded] = _not_generated
        """The same as `decode`, given one of `SIDES` and a memory's `get`. If it raises a `SETBACK`, call `decode`."""
        self._asked: Counter[str] = Counter()
        self._gather = self._observations if surveyed.observes and OBSERVATIONS not in self._picked else None

    def decode(self, unwrapped: Unwrapped, direction: Sender | None, memory: Memory) -> Decoded:
        decoded: Decoded = self._run("frame", unwrapped, SIDES[direction], memory)
        self.quick = self._functions["frame"]
        return decoded

    def _finish(
        self, unwrapped: Unwrapped, side: int, picked: Any, found: list[Finding], seen: Any, summary: str | None,
        request: Any, replies: Any, remembered: Entries, recalled: Entries, layer: str, message: str, sender: int,
        station: int | None, broadcast: int, refusal: int, awaits: int, facts: Any,
    ) -> Decoded:  # fmt: skip
        """The quick function ends by calling this."""
        data, _, _, (good, _, _) = unwrapped
        # Setting each member is quicker than calling the class, with keywords or without.
        frame = _new(self._frame_type)
        frame.protocol = layer
        frame.data = data
        frame.damaged = not good
        frame.summary = "" if summary is None else summary if len(summary) <= MAX_SUMMARY else _shortened(summary)
        if found:
            frame.malformed, frame.findings = MISFIT in found, self._findings(found, good)
        else:
            frame.malformed, frame.findings = False, ()
        frame.sender = MASTER if sender == 1 else DEVICE if sender == 2 else None
        frame.station = station
        frame.broadcast = broadcast != 0
        frame.message = message
        frame.refusal = refusal != 0
        frame.awaits_answer = request is not None or awaits != 0
        frame.request_key = request
        frame.reply_keys = replies
        frame.facts = facts
        frame.wireshark = self._link.wireshark
        frame._picked = picked
        frame._picked_names = self._picked
        frame._decoder = self
        frame._inputs = unwrapped, side, recalled
        frame._observations = self._gather or seen
        return frame, recalled, remembered if good else ()

    def _findings(self, found: list[Finding], good: int) -> tuple[Finding, ...]:
        """One of each name: the first, unless a later one is more severe."""
        only = None if good else self._link.only_when_damaged or self._job.symbols.protocol.only_when_damaged
        first: dict[str, Finding] = {}
        for finding in found:
            kind = finding.kind
            if finding is not MISFIT and only in (None, kind):
                kept = first.setdefault(kind.name, finding).kind
                if kept is not kind and SEVERITIES.index(kind.severity) > SEVERITIES.index(kept.severity):
                    first[kind.name] = finding
        return tuple(first.values())

    def items(self, saved: _Inputs) -> list[Item]:
        items, found = self._again("tree", saved)[:_SEEN]
        return close_headings(items) if found else cast(list[Item], items)

    def values(self, name: str, saved: _Inputs) -> list[FieldValue]:
        if self._asked[name] < _TREES_BEFORE_PICKING:
            self._asked[name] += 1
            return super().values(name, saved)
        return [value for _, value in self._again(frozenset([name, LATE_SUMMARY]), saved)[_OUT]]

    def summary(self, saved: _Inputs) -> str:
        summary = self._again(frozenset(), saved)[_SAID] or ""
        return summary if len(summary) <= MAX_SUMMARY else _shortened(summary)

    def _observations(self, saved: _Inputs) -> list[Observation]:
        seen: list[Observation] = self._again(_OBSERVING, saved)[_SEEN]
        return seen

    def _again(self, wanted: _Wanted, saved: _Inputs) -> Any:
        unwrapped, side, recalled = saved
        return self._run(wanted, unwrapped, side, dict(recalled))

    def _run(self, wanted: _Wanted, unwrapped: Unwrapped, side: int, memory: Memory) -> Any:
        function = self._functions.get(wanted) or self._generate(wanted)
        try:
            return function(unwrapped, side, memory.get)
        except Unmet as unmet:
            self._met.add(unmet.args[0])
            self._functions.pop(wanted, None)
        except _FAILURES as error:
            raise self._failure(error, unwrapped[0]) from error
        return self._run(wanted, unwrapped, side, memory)

    def _generate(self, wanted: _Wanted) -> Callable[..., Any]:
        # Compiling a whole layout takes longer than the rest of a short job, so at first only the cases met are.
        job = self._job._replace(met=self._met if len(self._met) <= _CASES_ONE_BY_ONE else None)
        if wanted == "frame":
            job = job._replace(picked=self._picked, finish=self._finish)
        elif wanted != "tree":
            job = job._replace(picked=wanted)
        try:
            function = self._functions[wanted] = generate(job, self._link)
            return function
        except SyntaxError as error:  # Python allows 20 loops and regions inside one another
            raise DefinitionError(f"the layout of {self._link.name} cannot be compiled: {error.msg}") from error

    def _failure(self, error: Exception, data: bytes) -> DefinitionError:
        return DefinitionError(
            f"an expression in the layout of {self._link.name} fails ({error}) on {data[:64].hex(' ')}; "
            "tell the dissector's author"
        )


def _not_generated(*_: object) -> Decoded:
    raise Unmet


def _shortened(summary: str) -> str:
    return summary[: MAX_SUMMARY - 3] + "..."
