"""Works out from a file's first lines how to read it. Where they can be read in two ways, checksums decide."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Final, NamedTuple

from trafana.capture.text.account import NOT_HEX, quoted
from trafana.capture.text.collector import Collector, Reader
from trafana.capture.text.columns import Columns, table_layouts
from trafana.capture.text.dump import DumpReader, dump_forms
from trafana.capture.text.layout import Layout, learn_layout
from trafana.capture.text.lines import Lines
from trafana.capture.text.log import LogReader
from trafana.capture.text.notation import ANY_HEX, BY_FORMAT, DECIMAL, HEXLIFIED, MIXED, PREFIXED, UNPADDED, Notation
from trafana.capture.text.pattern import LinePattern, PatternReader
from trafana.capture.text.plain import PlainReader, is_plain
from trafana.capture.text.sieve import Sieve
from trafana.capture.text.strace import StraceReader, files_with_frames, is_strace
from trafana.capture.text.table import TableReader
from trafana.model import FrameScorer, TrafanaError

MakeReader = Callable[[Collector], Reader]

_MOST_TABLES: Final = 6
_LEARNED_CHARACTERS: Final = 8192
"""Of one line."""


class Choice(NamedTuple):
    make: MakeReader
    trial: Collector
    """What it made of the first lines."""
    format: str = "hex"

    @property
    def size(self) -> int:
        return sum(map(len, self.trial.content()))


class Chooser:
    def __init__(self, sample: list[Lines], scorer: FrameScorer, format: str) -> None:
        self._sample = sample
        self._texts = [text for lines in sample for text in lines.texts]
        self._text = "\n".join(text[:_LEARNED_CHARACTERS] for text in self._texts)
        self._scorer = scorer
        self._format = format if format in BY_FORMAT else None

    def choose(self) -> Choice | None:
        """None if the lines hold no bytes."""
        tables = table_layouts(self._texts)[:_MOST_TABLES]
        headed = [table for table in tables if any(table.names)]
        if traced := self._strace():
            return traced
        first = self._table(headed) or self._dump() or self._table(tables)
        if not first:
            return self._log()
        # Tabs, commas and numbers make some logs look like tables or dumps.
        if self._is_convincing(first) and len(first.trial.account.remarks) == 0:
            return first
        with suppress(TrafanaError):
            if (log := self._log()) and _is_better(log.trial, first.trial):
                return log
        return first

    def by_patterns(self, texts: Sequence[str]) -> Choice | None:
        formats = [self._format] if self._format else ["hex", "decimal"]
        readers = [partial(PatternReader, patterns=[LinePattern(text, each) for text in texts]) for each in formats]
        return _first(self._best([self._try(reader, format) for reader, format in zip(readers, formats, strict=True)]))

    def _is_convincing(self, choice: Choice, one_in: int = 2) -> bool:
        return choice.trial.checked() * one_in > choice.size

    def _try(self, make: MakeReader, format: str = "hex") -> Choice:
        reader = make(Collector(sieve=Sieve(self._scorer)))
        try:
            reader.try_on(self._sample)
        except TrafanaError:  # Reading in earnest raises it again, after the rows before it.
            reader.catch_up()
        return Choice(make, reader.out, format)

    def _best(self, choices: Sequence[Choice]) -> list[Choice]:
        """Those in which the most bytes check, in their order. Of those that give the same bytes, the first."""
        distinct: dict[tuple[bytes, ...], Choice] = {}
        for choice in choices:
            if choice.trial.chunks and self._format in (None, choice.format):
                distinct.setdefault(choice.trial.content(), choice)
        if len(distinct) < 2:
            return list(distinct.values())
        scores = [(choice.trial.checked(), choice) for choice in distinct.values()]
        most = max(score for score, _ in scores)
        return [choice for score, choice in scores if score == most]

    def _only(self, choices: list[Choice]) -> Choice | None:
        formats = list(dict.fromkeys(choice.format for choice in choices))
        if len(formats) > 1:
            raise self._ambiguous(formats)
        return _first(choices)

    def _ambiguous(self, formats: list[str]) -> TrafanaError:
        numbered = [(lines.first + index, text) for lines in self._sample for index, text in enumerate(lines.texts)]
        number, text = next((each for each in numbered if re.search(r"\d\w*[\s,;]+-?\d", each[1])), numbered[0])
        doubt = "can be read in more than one way, and no checksum tells which"
        if len(formats) == 1:
            doubt = f"may be bytes written in {formats[0]}, but no checksum confirms it"
        options = " or ".join(f"--format {format}" for format in formats)
        return TrafanaError(f"line {number} ({quoted(text)}) {doubt}; use {options}")

    def _strace(self) -> Choice | None:
        if not is_strace(self._texts):
            return None
        wanted = files_with_frames(self._try(StraceReader).trial, self._scorer)
        return self._try(partial(StraceReader, wanted=wanted))

    def _dump(self) -> Choice | None:
        forms = dump_forms(self._texts)
        best = self._best([self._try(partial(DumpReader, form=form), form.format) for form in forms])
        if forms and not best and self._format:
            formats = " or ".join(dict.fromkeys(form.format for form in forms))
            raise TrafanaError(f"the offsets and columns of this dump fit --format {formats}, not {self._format}")
        # Only od and hexdump swap words unasked, and they put no colon after an offset.
        as_written = any(re.match(r"\s*(?:0x)?\w+: +\w{4} ", text) for text in self._texts)
        if best and best[0].format == "hex" and (as_written or (best[-1].format == "decimal" and len(best) == 2)):
            return best[0]
        return self._only(best)

    def _table(self, layouts: list[Columns]) -> Choice | None:
        return _first(self._best([self._try(partial(TableReader, columns=each), each.format) for each in layouts]))

    def _log(self) -> Choice | None:
        if self._format:
            return _first(self._best([self._in_notations(BY_FORMAT[self._format], self._format)]))
        layout = learn_layout(self._texts)
        usual = self._as_hex(layout)
        others = [self._in_notations(notations, format) for format, notations in self._other_notations(usual[0].trial)]
        unpadded = [self._in_notations((UNPADDED,), "hex")] if _lacks_leading_zeros(self._text) else []
        best = self._best(unpadded + usual + others)
        if not best or not self._is_convincing(best[0]):
            best = self._last_resorts(best[0].trial.checked() if best else 0) or best
        if not best:
            return None
        first = best[0]
        if first.format != "hex" and not first.trial.checked():
            chunks = first.trial.chunks
            if first.format == "base64" or (len(chunks) < 16 and all(len(chunk.data) < 3 for chunk in chunks)):
                return None
            raise self._ambiguous([choice.format for choice in best if choice.format != "base64"])
        if first.format != "hex":
            return self._only(best)
        if self._is_convincing(first):
            return first
        # Hex stands, unless another reading explains more of the text.
        rivals = [each for each in best[1:] if each.format in ("decimal", "octal") and each.size > first.size]
        return self._only([first, *rivals, *(each for each in best if each.format == "bits")])

    def _last_resorts(self, checked: int) -> list[Choice]:
        """Notations that the lines do not suggest at a glance. One is taken only on the word of the checksums."""
        possible = [("hex", PREFIXED), ("hex", UNPADDED), ("decimal", DECIMAL)]
        tried = [self._in_notations((each,), format) for format, each in possible if re.search(each.run, self._text)]
        # Where nothing else checks, less will do: of two frames, the longer may be the damaged one.
        fitting = [each for each in tried if self._is_convincing(each, 2 if checked else 4)]
        return self._best([each for each in fitting if each.trial.checked() > checked])[:1]

    def _in_notations(self, notations: Sequence[Notation], format: str) -> Choice:
        return self._try(_log_reader(learn_layout(self._texts, notations)), format)

    def _as_hex(self, layout: Layout) -> list[Choice]:
        """The plain log is read as it is defined, unless its bare lines check better as the rest of those before."""
        joined = self._try(_log_reader(layout))
        plain = [text for text in self._texts if is_plain(text) and text.partition("#")[0].strip()]
        if layout.numbered or layout.row_size or layout.wrapped or not plain:
            return [joined]
        apart = self._try(lambda out: PlainReader(out, _log_reader(layout._replace(joins=False))))
        rest = self._try_on_rest(layout)
        if len(rest.out.chunks) * 10 > len(plain) or rest.headings.waiting or self._is_headed():
            return [joined]
        indented = any(text[0].isspace() for text in plain) and not plain[0][0].isspace()
        return [joined, apart] if indented else [apart, joined]

    def _try_on_rest(self, layout: Layout) -> LogReader:
        reader = LogReader(Collector(), layout)
        for number, text in enumerate(self._texts, 1):
            if not is_plain(text) and text.strip() != "*":
                reader.read_line(number, text)
        reader.catch_up()
        return reader

    def _is_headed(self) -> bool:
        """Whether times or directions stand on lines of their own."""
        return any(re.fullmatch(r"\s*\d[-\d:.T ]*[:.]\d+\s*[<>]?\s*|Follow: .*", text) for text in self._texts)

    def _other_notations(self, as_hex: Collector) -> list[tuple[str, Sequence[Notation]]]:
        """The readings, other than hex as written, that these lines do not rule out at a glance."""
        text = self._text
        lettered = len(re.findall(r"(?i)\b(?:0x|(?:[a-f]\d|\d[a-f])\b)|\\x", text))
        numbers = len(re.findall(r"(?<![\w.:/-])-?\d{1,3}(?![\w.:/])", text))
        decimal = (
            numbers > 3 and lettered * 20 < numbers and bool(re.search(r"(?<![\w.:])(?:\d|\d{3})(?![\w.:])", text))
        )
        possible: list[tuple[object, str, Sequence[Notation]]] = [
            (re.search(HEXLIFIED.run, text), "hex", (HEXLIFIED,)),
            (re.search(r"(?i)(?:[{<\[][0-9a-f]{2}[}>\]]|\\x[0-9a-f]{2})[^\s{<\[\\]", text), "hex", (MIXED,)),
            (re.search(r"(?im)(?:^|\s)(?:[0-9a-f]{4}){1,4} +(?:[0-9a-f]{4}){1,4}\b", text), "hex-swapped", ()),
            (re.search(r"\b(?:0b)?[01]{8}\W+(?:0b)?[01]{8}\b", text), "bits", ()),
            (decimal, "decimal", ()),
            (decimal and re.search(r"\b(?:[0-3][0-7]{2} +){3}", text), "octal", ()),
            (len(as_hex.chunks) * 4 <= len(self._texts) and re.search(r"(?m)(?<!\S)[\w+/]{8,}=*$", text), "base64", ()),
        ]
        return [(format, notations or BY_FORMAT[format]) for seen, format, notations in possible if seen]


def _first(choices: list[Choice]) -> Choice | None:
    return choices[0] if choices else None


def _is_better(one: Collector, other: Collector) -> bool:
    """Whether a reading explains clearly more, or as much without the other's lines that could not be read."""
    cleaner = NOT_HEX in other.account.remarks and NOT_HEX not in one.account.remarks
    return one.checked() >= max(other.checked(), 1) if cleaner else one.checked() > other.checked() * 1.1


def _lacks_leading_zeros(text: str) -> bool:
    """Whether hex is written as firmware often prints it: `B1 6 1 5`."""
    runs = "\n".join(run for run in re.findall(UNPADDED.run, text) if len(run) > 8)
    return bool(re.search(r"(?i)[a-f]", runs) and re.search(r"\w[ ,]+\w[ ,]", runs)) and not re.search(r"\b0\w", runs)


def _log_reader(layout: Layout) -> MakeReader:
    return partial(LogReader, layout=layout)


def any_hex_reader(out: Collector) -> Reader:
    """For the odd line in a plain log."""
    return LogReader(out, Layout(ANY_HEX, joins=False))
