"""One pass over a text file: a look at its first lines, then all of it through the reader that they call for."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Final, Literal

from trafana.capture.packets import NoTrafficError
from trafana.capture.text.account import SKIPPED, Account, quoted
from trafana.capture.text.collector import Collector, Reader
from trafana.capture.text.lines import Lines, split_lines
from trafana.capture.text.network import NetworkDump, find_link_type
from trafana.capture.text.options import LogOptions
from trafana.capture.text.plain import PlainReader, is_plain, is_surely_plain
from trafana.capture.text.sieve import Sieve
from trafana.model import Chunk, FrameScorer, Notify, Stream, TrafanaError

SAMPLE_LINES: Final = 400
SAMPLE_CHARACTERS: Final = 64 * 1024
"""A layout is learned from the first lines that hold bytes, up to whichever of these limits comes first."""
LONGEST_PREAMBLE: Final = 256 * 1024
"""Characters with no hex in them, after which a file is taken for the traffic of a text protocol."""

_CHUNKS_IN_LIST: Final = 1000
_BYTES_IN_LIST: Final = 256 * 1024

_INTEL_HEX: Final = re.compile(r":([0-9A-F]{2})[0-9A-F]{4}0[0-5]((?:[0-9A-F]{2})+)")

_Stop = Literal["full", "idle", "ended"]


class _NoHexError(Exception):
    """The file is text, but no log."""


class Reading:
    def __init__(self, line: str, scorer: FrameScorer, notify: Notify, format: str, options: LogOptions) -> None:
        self._account = Account(options.explain)
        self._out = Collector(line, Sieve(scorer), self._account)
        self._patterns = options.patterns
        self._scorer = scorer
        self._notify = notify
        self._format = format
        self._reader: Reader | None = None
        self._sample: list[Lines] = []
        self._network: NetworkDump | None = None
        self._head: list[bytes] = []
        """The file as it came, until it proves to be a log."""
        self._passed = 0
        self._quotes = 0
        self._mailed = False
        self._found_bytes = False

    def chunks(self, blocks: Iterator[bytes]) -> Iterator[list[Chunk]]:
        try:
            yield from self._read(split_lines(self._kept(blocks)))
        except _NoHexError:
            self._notify("text with no bytes written in hex, so read as the line's own bytes")
            yield from (
                [Chunk(block, None, Stream(self._out.line))] if block else [] for block in chain(self._head, blocks)
            )
            return
        except TrafanaError:
            if self._reader:
                self._reader.catch_up()
            yield from self._gathered(last=True)
            raise
        finally:
            self._account.release()
        if not self._found_bytes and (self._account.remarks or self._out.sieve.decisions):
            raise self._nothing_found()
        for remark in self._account.notices():
            self._notify(remark)
        if self._out.cut_off:
            raise TrafanaError(f"it is cut off: line {self._out.cut_off}, the last, has an odd count of hex digits")

    def _kept(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        for block in blocks:
            if block and not self._reader and not self._mailed:
                self._head.append(block)
            yield block

    def _read(self, batches: Iterator[Lines | None]) -> Iterator[list[Chunk]]:
        for lines in self._sampled(_in_short_batches(batches)):
            if lines is None:
                if self._reader:
                    self._reader.catch_up()
                yield from list(self._gathered()) or [[]]
            elif self._reader:
                if self._quotes:
                    from trafana.capture.text.mail import unquoted

                    lines = unquoted(lines, self._quotes)
                self._account.expect(lines)
                self._reader.read(lines)
                yield from self._gathered()
        if self._reader:
            self._reader.finish()
            yield from self._gathered(last=True)

    def _sampled(self, batches: Iterator[Lines | None]) -> Iterator[Lines | None]:
        """The same lines, held back until there is a reader for them."""
        stop: _Stop = "full"
        while stop != "ended":
            held = len(self._sample)
            stop = self._fill_sample(batches)
            if not self._mailed and (mail := self._decoded_mail(batches)):
                batches, self._sample, stop = mail, [], "full"
                continue
            if self._sample and (stop != "idle" or len(self._sample) > held):
                self._reader = self._choose(final=stop != "idle")
            if self._reader:
                self._head.clear()
                yield from chain(self._sample, [None] * (stop == "idle"), batches)
                return
            if stop == "idle":
                yield None
            else:
                self._pass_over()

    def _fill_sample(self, batches: Iterator[Lines | None]) -> _Stop:
        for lines in batches:
            if lines is None:
                return "idle"
            self._sample.append(lines)
            texts = _texts(self._sample)
            if len(texts) >= SAMPLE_LINES or sum(map(len, texts)) >= SAMPLE_CHARACTERS:
                return "full"
        return "ended"

    def _decoded_mail(self, batches: Iterator[Lines | None]) -> Iterator[Lines | None] | None:
        texts = _texts(self._sample)
        if not any(text[:8].lower() == "content-" for text in texts):
            return None
        from trafana.capture.text.mail import decoded_mail, is_encoded_mail

        self._mailed = is_encoded_mail(texts)
        return decoded_mail(chain(self._sample, batches), self._notify) if self._mailed else None

    def _pass_over(self) -> None:
        for lines in self._sample:
            self._account.expect(lines)
            for number, text in enumerate(lines.texts, lines.first):
                self._out.skip(number, text.partition("#")[0] and text)
                self._passed += len(text) + 1
        self._sample = []
        if self._passed > LONGEST_PREAMBLE and not self._mailed:
            raise _NoHexError if self._format == "auto" and not self._patterns else self._nothing_found()

    def _choose(self, *, final: bool) -> Reader | None:
        sample = self._sample
        texts = _texts(sample)
        if not self._patterns and self._format in ("auto", "hex") and not self._mailed and is_surely_plain(texts):
            if all(len(text) < 5 for text in texts):  # A byte a line is no datagram.
                self._out.learn(PlainReader(Collector(), _any_hex_reader).try_on(sample), self._format)
            return self._announce(PlainReader(self._out, _any_hex_reader))
        if texts and all(
            (row := _INTEL_HEX.fullmatch(text)) and len(row[2]) == 2 * int(row[1], 16) + 2 for text in texts
        ):
            raise TrafanaError("is Intel HEX; convert it with: objcopy -I ihex -O binary FILE NEW.bin")
        from trafana.capture.text.choice import Chooser
        from trafana.capture.text.mail import quote_depth, unquoted

        self._quotes = quote_depth(texts, in_mail=self._mailed)
        if self._quotes:
            sample = [unquoted(lines, self._quotes) for lines in sample]
        try:
            chooser = Chooser(sample, self._scorer, self._format)
            choice = chooser.by_patterns(self._patterns) if self._patterns else chooser.choose()
        except TrafanaError:
            if final:
                raise
            return None  # More lines may settle it.
        if choice is None:
            return None
        self._out.learn(choice.trial, self._format)
        # The marks of a plain hex log mean what they are defined to mean, and so do the user's patterns.
        defined = self._patterns or any(re.match(r"[^#]*[<>] *\w", text) and is_plain(text) for text in texts)
        turned = "" if defined else self._out.orient(choice.trial)
        link_type = find_link_type(choice.trial.chunks)
        self._network = None if link_type is None else NetworkDump(link_type, self._notify)
        reader = self._announce(choice.make(self._out))
        if turned:
            self._notify(turned)
        return reader

    def _announce(self, reader: Reader) -> Reader:
        wrapping = f", of {self._network.content}" if self._network else ""
        wrapping += ", in an e-mail" * bool(self._mailed or self._quotes)
        self._notify(reader.description + wrapping)
        if self._out.clock.assumption:
            self._notify(self._out.clock.assumption)
        if not self._out.timed and not isinstance(reader, PlainReader):
            self._notify("left out its times: they keep going back, as durations would")
        return reader

    def _gathered(self, *, last: bool = False) -> Iterator[list[Chunk]]:
        self._found_bytes |= bool(self._out.chunks)
        chunks = self._out.drain(last=last and self._found_bytes)
        if self._network:
            chunks = self._network.unwrap(chunks, last=last)
        longest = max([len(chunk[0]) for chunk in chunks], default=1)
        step = min(_CHUNKS_IN_LIST, _BYTES_IN_LIST // (longest or 1) + 1)
        for start in range(0, len(chunks), step):
            yield chunks[start : start + step]

    def _nothing_found(self) -> TrafanaError:
        remarks = self._account.remarks or {SKIPPED: (0, 1, "")}
        kind = next((kind for kind in remarks if kind != SKIPPED), SKIPPED)
        _, number, text = remarks[kind]
        if self._patterns:
            return TrafanaError(f"no line fits a pattern of --lines that has bytes (line {number} is {quoted(text)})")
        if " length=" in text:
            return TrafanaError(f"socat -v shows no bytes, only text (line {number}); log the line again with socat -x")
        return NoTrafficError(
            f"found no bytes written in hex (line {number} is {quoted(text)}); save the log in hex, "
            "or use --format raw if this text is itself what was on the line"
        )


def _texts(sample: list[Lines]) -> list[str]:
    return [text for lines in sample for text in lines.texts]


def _in_short_batches(batches: Iterator[Lines | None]) -> Iterator[Lines | None]:
    """Keeps the sample near its size, however short the lines are."""
    for lines in batches:
        if lines is None or len(lines.texts) <= SAMPLE_LINES:
            yield lines
            continue
        for start in range(0, len(lines.texts), SAMPLE_LINES):
            yield Lines(lines.first + start, lines.texts[start : start + SAMPLE_LINES], lines.continued and not start)


def _any_hex_reader(out: Collector) -> Reader:
    from trafana.capture.text.choice import any_hex_reader

    return any_hex_reader(out)
