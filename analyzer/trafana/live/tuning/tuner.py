"""Finds a line's speed and parity. It is told what was heard, and says what to try next; no I/O, and no clock.

A trial listens at one setting until frames check, or until its dwell is over. Bytes that were heard too fast show how
slow the line is, so each failed trial scores the speeds, and the likeliest is tried next. When all have failed, the
search rests at the likeliest setting and then starts another round. Once frames check, line errors choose the parity.
A long run of garbage later on starts the search again.
"""

from collections.abc import Callable
from typing import Final

from trafana.live.taps.live_input import LiveInput
from trafana.live.tuning.recognizer import Recognition, Recognizer
from trafana.live.tuning.sample import SPEEDS, LineSample
from trafana.model import FRAMING_ERROR, PARITY_ERROR, SECOND, Chunk, LineSettings, Notify, Row
from trafana.model.line_settings import PARITY_NAMES

# A setting is tried for two polls of a line that has five a second, and for so many bytes at its speed.
_DWELL: Final = 45 * SECOND // 100
_DWELL_BYTES: Final = 30
_MAX_PATIENCE: Final = 8
"""The dwell doubles with each round, for lines with long frames."""
_PROMISING: Final = 8
"""Times the dwell, once a frame has checked."""
_SECOND_LOOK: Final = 3
"""After so many trials the first is made again, as it may have heard only the noise of clipping the tap on."""
_LIKELY: Final = 3
"""So many speeds are tried with each parity in the first round."""
_REST: Final = 30 * SECOND
# A slow port can miss a fast line altogether, so there silence says something too.
_DEAF_BELOW: Final = 4800
_SILENCE: Final = 3 * SECOND // 2
_LOOK_EVERY: Final = SECOND // 10
# The search starts again after so long a run of garbage. A burst of noise on a good line is shorter.
_LOST_AFTER: Final = 10 * SECOND
_LOST_BYTES: Final = 64
_LOST_BURSTS: Final = 5


class Tuner:
    """`explain` is told of the likeliest setting's sample when that looks inverted, or every setting has failed."""

    def __init__(
        self,
        line: LiveInput,
        first: LineSettings,
        recognizer: Recognizer,
        notify: Notify,
        explain: Callable[[LineSample], None],
    ) -> None:
        self._line = line
        self._recognizer = recognizer
        self._notify = notify
        self._explain = explain
        self.finds_speed = line.baud is None
        self._start(first)

    def _start(self, first: LineSettings) -> None:
        line = self._line
        self.wanted = first
        self.searching = self.finds_speed
        """The speed is not known yet."""
        self.done = not self.searching and line.parity is not None
        self.knows_parity = line.parity is not None
        """It was given, or line errors have shown it. Frames check under a wrong parity too."""
        self._first = first
        self._tried: dict[LineSettings, LineSample] = {}
        self._evidence: dict[LineSettings, dict[int, int]] = {}
        self._trials = 0
        self._patience = 1
        self._resting = False
        self._longest_pause = 0
        self._proven: LineSample | None = None
        """The sample in which frames checked. It is kept for comparison while another parity is tried."""
        self.retuned(first)

    def retuned(self, settings: LineSettings) -> None:
        self._sample = LineSample(settings)
        self._found = Recognition()
        self._looked = (0, 0)
        self._since: int | None = None
        self._due: int | None = None
        self._garbage = LineSample(settings)
        """What was heard since the latest good frame, once the speed has been found."""

    def hear(self, chunk: Chunk) -> None:
        if not self.done:
            self._sample.add(chunk)
        if self._may_search_again:
            if self._garbage.size and (chunk.time or 0) - self._garbage.latest > _REST:
                self._garbage = LineSample(self._sample.settings)
            self._garbage.add(chunk)

    def see(self, rows: list[Row]) -> None:
        # A message of one byte turns up in any garbage.
        if self._garbage.size and any(row.frame and not row.frame.damaged and len(row.raw) > 1 for row in rows):
            self._garbage = LineSample(self._sample.settings)

    @property
    def _may_search_again(self) -> bool:
        return self.finds_speed and not self.searching

    def _search_again_if_lost(self) -> None:
        garbage = self._garbage
        if garbage.size < _LOST_BYTES or garbage.span < _LOST_AFTER:
            return
        self._garbage = LineSample(garbage.settings)
        is_steady = garbage.longest_pause < SECOND or len(garbage.bursts()) >= _LOST_BURSTS
        if is_steady and not self._recognizer.recognize(garbage.wires()).certain:
            self._notify(
                f"no frame has checked at {garbage.settings} for {garbage.span // SECOND} s; "
                "searching for the speed again"
            )
            self._start(garbage.settings)
            self._weigh(garbage)
            self._sample = garbage
            self._try(self._next())

    def tick(self, now: int) -> None:
        if self._may_search_again:
            self._search_again_if_lost()
        sample = self._sample
        if self.done or sample.settings != self.wanted:
            return
        self._since = self._since or now
        if sample.size > self._looked[0] and now - self._looked[1] >= _LOOK_EVERY:
            self._look(now)
        if not self._found.certain and self._has_failed(now):
            self._look(now)
            if not self._found.certain and self._has_failed(now):
                self._move_on()
                return
        if self._found.certain:
            self._settle()

    def _look(self, now: int) -> None:
        self._looked = (self._sample.size, now)
        self._found = self._recognizer.recognize(self._sample.wires())

    def _has_failed(self, now: int) -> bool:
        """Silence fails nothing, except at a speed that may be deaf."""
        sample = self._sample
        dwell = (_DWELL + _DWELL_BYTES * sample.byte_time) * self._patience
        if self._found.frames:
            if sample.size * (1 - self._found.share) < _PROMISING * _DWELL_BYTES:
                return False
            dwell *= _PROMISING
        elif self._proven and not sample.error_share():
            dwell *= _PROMISING
        elif self.searching and self._looks_right():
            dwell *= _PROMISING // 2  # its frames may be long
        elif self.searching and sample.settings.baud < _DEAF_BELOW and not self._resting:
            silence = now - (sample.latest or self._since or now)
            if silence >= max(_SILENCE * self._patience, 2 * self._longest_pause) + dwell:
                return True
        if sample.span < (_REST if self._resting else dwell):
            return False
        # The change waits for a pause, so that the next setting hears a burst from its start.
        self._due = self._due or now
        return now - sample.latest >= sample.pause or now - self._due >= _DWELL // 3

    def _looks_right(self) -> bool:
        """Bytes come without errors, on a port that has reported some at other settings."""
        sample = self._sample
        is_clean = sample.size >= _DWELL_BYTES and not sample.error_share()
        return is_clean and any(each.error_share() for each in self._tried.values()) and not sample.slower_speeds()

    def _move_on(self) -> None:
        sample = self._sample
        if self._proven:
            self.knows_parity = self._proven.settings.parity == "N"  # there was no room for a parity bit
            self._end_trial_of_parity(self._proven.settings)
        else:
            if self._resting:
                self._resting, self._tried, self._evidence, self._trials = False, {}, {}, 0
                self._patience = min(2 * self._patience, _MAX_PATIENCE)
            self._weigh(sample)
            self._try(self._next())

    def _weigh(self, sample: LineSample) -> None:
        self._trials += 1
        self._tried[sample.settings] = sample
        self._evidence[sample.settings] = {baud: round(sample.evidence_for(baud)) for baud in SPEEDS}
        self._longest_pause = min(max(self._longest_pause, sample.longest_pause), _REST)

    def _next(self) -> LineSettings:
        first, sample = self._first, self._sample
        if not self.searching:
            # Bytes without errors show that the parity is right, whatever their protocol.
            wrong = sample.error_share(FRAMING_ERROR | PARITY_ERROR) >= 0.05
            untried = [each for each in self._parities(first.baud) if each not in self._tried and wrong]
            return untried[0] if untried else self._rest(first.baud)
        if self._recognizer.checks_inverted(sample):
            return self._rest(sample.settings.baud)
        scores = {baud: sum(evidence[baud] for evidence in self._evidence.values()) for baud in SPEEDS}
        # Of equals the fastest goes first, because only what is slower than the port leaves evidence.
        speeds = sorted(SPEEDS, key=lambda baud: -scores[baud])
        likeliest = speeds[0]
        if self._trials == _SECOND_LOOK:
            return first
        clear = self._trials > _SECOND_LOOK and scores[likeliest] > scores[speeds[1]]
        if clear and (inverted := self._inverted_at(likeliest)):
            self._explain(inverted)
        # Most receivers read the bytes right with a wrong parity. The others report errors as they fail.
        erring = {settings.baud for settings, each in self._tried.items() if each.error_share(FRAMING_ERROR)}
        candidates = self._parities(likeliest) * (clear and likeliest in erring)
        candidates += [first._replace(baud=baud) for baud in speeds]
        for baud in speeds[: _LIKELY * self._patience]:
            candidates += self._parities(baud) * (baud in erring or baud == likeliest)
        return next((each for each in candidates if each not in self._tried), None) or self._rest(likeliest)

    def _parities(self, baud: int) -> list[LineSettings]:
        parities = self._line.parity or dict.fromkeys(self._first.parity + "NOE")
        return [self._first._replace(baud=baud, parity=parity) for parity in parities]

    def _rest(self, baud: int) -> LineSettings:
        """Bytes of an unknown protocol are of use only at their own speed."""
        self._resting = True
        best = self._inverted_at(baud) or min(self._samples_at(baud), key=LineSample.error_share)
        if self.searching and best.size:
            self._explain(best)
        return best.settings

    def _samples_at(self, baud: int) -> list[LineSample]:
        return [sample for settings, sample in self._tried.items() if settings.baud == baud]

    def _inverted_at(self, baud: int) -> LineSample | None:
        return next(filter(self._recognizer.is_inverted, self._samples_at(baud)), None)

    def _try(self, settings: LineSettings) -> None:
        self.wanted = settings
        if settings == self._sample.settings:
            self.retuned(settings)

    def _settle(self) -> None:
        settings, protocol = self._sample.settings, self._found.protocol
        shown = None if self._line.parity else self._sample.parity()
        if self._proven:
            worse = self._sample.error_share() >= self._proven.error_share() + 0.1
            parity = shown or (self._proven.settings if worse else settings).parity
            self.knows_parity = bool(shown) or worse or self._is_clean_on_a_strict_port()
            self._end_trial_of_parity(settings._replace(parity=parity))
            return
        usual = protocol.parity if protocol and settings.parity == "N" else settings.parity
        self.wanted = settings._replace(parity=self._line.parity or shown or usual)
        self._proven, self.done, self._resting = self._sample, self.wanted == settings, False
        self.knows_parity = bool(self._line.parity or shown) or (self.done and self._is_clean_on_a_strict_port())
        if self.searching:
            self._tell_speed()
        elif self.wanted != self._first:
            self._tell_parity()
        self.searching = False

    def _is_clean_on_a_strict_port(self) -> bool:
        """A lack of errors shows the parity only on a port that has reported some."""
        earlier = [*self._tried.values(), *filter(None, [self._proven])]
        errors = FRAMING_ERROR | PARITY_ERROR
        return not self._sample.error_share() and any(each.error_share(errors) for each in earlier)

    def _end_trial_of_parity(self, settings: LineSettings) -> None:
        self.done = True
        if settings != self.wanted:
            self.wanted = settings
            self._tell_parity()

    def _tell_speed(self) -> None:
        found = self.wanted if self.knows_parity else f"{self.wanted.baud} baud"
        self._notify(f"found {found}; to skip the search next time, give {self._flags()}")
        if not self.knows_parity and self.wanted.parity != "N":
            self._tell_parity()

    def _tell_parity(self) -> None:
        parity, protocol = self.wanted.parity, self._found.protocol
        if self.knows_parity:
            self._notify(f"changed the parity to the line's: {self.wanted}; next time, give {self._flags()}")
        else:
            why = f", as is usual for {protocol.title}" if protocol and protocol.parity == parity else ""
            assumed = "no" if parity == "N" else PARITY_NAMES[parity]
            self._notify(f"assuming {assumed} parity{why}; the line has not shown its own")

    def _flags(self) -> str:
        """A guess is not offered, since a parity that is given is never corrected."""
        needed = self.knows_parity and not (self.searching and self.wanted.parity == "N")
        return f"--baud {self.wanted.baud}" + f" --parity {PARITY_NAMES[self.wanted.parity]}" * needed
