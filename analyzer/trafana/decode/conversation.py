"""Decodes the frames of one line in order, with all that they leave for one another."""

from typing import Any, Final

from trafana.decode.echoes import Echoes
from trafana.decode.frames import SETBACK, SIDES, Entries, FrameDecoder, Memory
from trafana.decode.unwrap import GOOD, unwrapper_for
from trafana.model import Frame, Notify, Sender
from trafana.schema import Link, Options, Protocol

MAX_CACHED_FRAMES: Final = 8192
MAX_CACHED_BYTES: Final = 1 << 20
MAX_REMEMBERED: Final = 65536
_MAX_READINGS: Final = 8
_KEPT_ON_TRUST: Final = 6

_Reading = tuple[Frame, Sender | None, bytes, Entries, Memory]
"""A frame, with its direction, the message that it completed, what it recalled and what it remembered."""

# Every line starts with these, and replaces one before it would change it.
_NONE_KNOWN: Final[dict[Sender | None, dict[bytes, Frame]]] = {None: {}, "master": {}, "device": {}}
_NOTHING: Final[dict[Any, int]] = {}


class CacheSpace:
    """One limit for the frames that all the lines of a capture keep, so that memory does not grow with the lines."""

    def __init__(self) -> None:
        self.seen: set[int] = set()
        """The fingerprints of frames that came lately."""
        self._used = 0
        self._users: set[Conversation] = set()

    def claim(self, user: "Conversation", frame: Frame) -> None:
        # Counting a frame as its share of the limit bounds both the number and the bytes.
        self._used += max(frame.weight, MAX_CACHED_BYTES // MAX_CACHED_FRAMES)
        if self._used > MAX_CACHED_BYTES:
            while self._users:
                self._users.pop().drop_known()
            self._used = 0
        self._users.add(user)


class Conversation:
    __slots__ = (
        "_decoder", "_known_with_history", "_lasting", "_learned", "_learner", "_memory", "_notify", "_options",
        "_protocol", "_reassemble", "_salt", "_space", "_trust", "_unwrapper", "_variant", "echoes", "known", "link",
        "rules",
    )  # fmt: skip

    def __init__(
        self, protocol: Protocol, link: Link, decoder: FrameDecoder, options: Options, notify: Notify, space: CacheSpace
    ) -> None:
        self._protocol = protocol
        self._decoder = decoder
        self.link = link
        self._options = options
        self._notify = notify
        self._unwrapper = unwrapper_for(link.framing, options)
        self._memory: Memory = {}
        self._variant = ""
        self._space = space
        self._salt = id(self)
        """Makes the fingerprints of this line's frames its own."""
        self._trust = 0
        """How many more frames are kept at their first coming."""
        self.known = _NONE_KNOWN
        """Polling repeats the same few frames all day: those that depend on no history, by direction and bytes."""
        self._known_with_history: dict[bytes, list[_Reading]] = {}
        """The others, by their bytes. One is used again while the same would be recalled."""
        self._learner = link.learner(options, notify) if link.learner else None
        self._learned: dict[str, int] = _NOTHING
        self._lasting: Memory = _NOTHING
        """What was learned, as the layout recalls it."""
        self._adopt_learned()
        self.echoes = Echoes()
        self._start_rules()

    def _adopt_learned(self) -> None:
        if self._learner and self._learner.values != self._learned:
            self._learned = dict(self._learner.values)
            self._lasting = {(name,): value for name, value in self._learned.items()}
            self._memory.update(self._lasting)
            self.drop_known()

    def _start_rules(self) -> None:
        self.rules = self._protocol.rules(self._options)
        self._reassemble = self.link.reassembler().add if self.link.reassembler else None

    def forget(self) -> None:
        """After a gap, nothing that was pending or known of the stations can be relied on."""
        self.tell_of_overflow()
        self._memory = dict(self._lasting)
        self.echoes.forget()
        self._start_rules()

    def tell_of_overflow(self) -> None:
        if self.rules.overflowed:
            self._notify("too many requests await a reply on one line; the oldest are dropped, and will not be paired")

    def decode_known(self, raw: bytes, direction: Sender | None) -> Frame:
        return self.known[direction].get(raw) or self.decode(raw, direction)

    def decode(self, raw: bytes, direction: Sender | None) -> Frame:
        memory = self._memory
        message = b"" if (reassemble := self._reassemble) is None else reassemble(raw)
        if raw in self._known_with_history:
            for frame, its_direction, its_message, recalled, left in self._known_with_history[raw]:
                for key, value in recalled:
                    if memory.get(key, 0) != value:
                        break
                else:
                    if its_direction == direction and its_message == message:
                        memory |= left
                        return frame
        unwrapper = self._unwrapper
        settled = unwrapper.settled
        unwrapped = unwrapper.unwrap(raw)
        if (learner := self._learner) is not None and not learner.finished and unwrapped[3] is GOOD:
            self._trust = 0  # a learner is promised each frame twice, and sees none from the cache
            learner.see(unwrapped[0], direction)
            self._adopt_learned()
        if message:
            data, start, end, checksum = unwrapped
            unwrapped = data + message, start, end, checksum
        try:
            quick = self._decoder.quick
            frame, recalled, remembered = quick(unwrapped, SIDES[direction], memory.get)
        except SETBACK:
            frame, recalled, remembered = self._decoder.decode(unwrapped, direction, memory)
        if remembered:
            if len(memory) >= MAX_REMEMBERED:
                self._make_room()
            for key, value in remembered:
                if value:
                    memory[key] = value
                else:  # 0 is what is recalled anyway
                    memory.pop(key, None)
        if unwrapper.variant is not self._variant:
            self._variant = unwrapper.variant
            self._notify(f"frames check with {self._variant}")
        if settled:
            # On most lines a new frame never comes again, and keeping it costs more than decoding the others twice.
            # So a frame is kept at its second coming, and then the next few are kept on trust.
            seen, fingerprint = self._space.seen, hash(raw) ^ self._salt
            if self._trust or fingerprint in seen:
                self._trust = self._trust - 1 if self._trust else _KEPT_ON_TRUST
                self._keep(raw, (frame, direction, message, recalled, dict(remembered)))
            elif len(seen) < 2 * MAX_CACHED_FRAMES:
                seen.add(fingerprint)
            else:
                seen.clear()
        return frame

    def _make_room(self) -> None:
        """Frames from the cache leave zeros, which need not be kept."""
        kept = {key: value for key, value in self._memory.items() if value}
        self._memory.clear()
        self._memory.update(kept if len(kept) < MAX_REMEMBERED // 2 else self._lasting)

    def _keep(self, raw: bytes, reading: _Reading) -> None:
        frame, direction, _, recalled, remembered = reading
        self._space.claim(self, frame)
        if self._reassemble or remembered or (recalled and any(key not in self._lasting for key, _ in recalled)):
            self._known_with_history[raw] = [reading, *self._known_with_history.get(raw, ())[: _MAX_READINGS - 1]]
        else:
            if self.known is _NONE_KNOWN:
                self.known = {side: {} for side in _NONE_KNOWN}
            self.known[direction][raw] = frame

    def drop_known(self) -> None:
        self.known = _NONE_KNOWN
        self._known_with_history.clear()
