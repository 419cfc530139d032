"""Chooses which kinds of line in a log carry the traffic.

A program logs much that looks like bytes: the same frame at two layers, a buffer each time it grows, pointers, and
lists of values. Lines are sorted into kinds by their labels, and each kind is judged as a whole, so that a damaged
frame or a second reply stays if the lines like it are traffic. The questions, in order:

1. Do frames check on this kind of line? Then it is traffic. Where a better kind has the same bytes beside it, only
   its other lines are taken. The better kind is the one with a direction, then the one with more frames.
2. Does it repeat its neighbours, in part? Then it is left out.
3. Do more frames check with it than without it, as when a header and a body have a line each? Then it is traffic.
4. No checksum speaks for what remains. It is taken only if it looks like the traffic, and that leaves a doubt.

The log is sifted some hundreds of lines at a time. A kind is judged when it first appears. Unless frames check on
it, it is judged again each time that its count has doubled.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from itertools import pairwise
from typing import Final

from trafana.capture.text.records import Kind, Record, repeats_neighbour
from trafana.model import FrameScorer, Sender

_MOST_KINDS: Final = 2000
_JUDGED_BYTES: Final = 1024
"""Of one kind."""
_JUDGED_RECORDS: Final = 40
_NARROWING_BYTES: Final = 3000
_MOST_JOINED: Final = 12
"""Kinds that are tried together, for frames that span them."""
_REACH: Final = 300
"""Bytes on either side of a record, in which a frame that it is part of is looked for."""
_KEPT: Final = 600
"""Records that are remembered as the neighbours of the next ones."""
_KEPT_BYTES: Final = 1024 * 1024
_RARE: Final = 3


class Role(Enum):
    TRAFFIC = "traffic"
    SECOND_COPY = "traffic where it repeats no neighbour"
    REPEATS = "repeats"
    NO_FRAMES = "no frames"


@dataclass
class KindDecision:
    role: Role = Role.NO_FRAMES
    checks: bool = False
    """Checksums confirm the role."""
    doubtful: bool = False
    grows: bool = False
    """Its lines show a buffer again each time that more has come."""
    seen: int = 0
    judged_at: int = 0


class Sieve:
    def __init__(self, scorer: FrameScorer) -> None:
        self.narrowed: FrameScorer | None = None
        """The scorer of this log's protocol, once a frame has checked."""
        self.decisions: dict[Kind, KindDecision] = {}
        self._scorer = scorer
        self._records: list[Record] = []
        self._copies: list[Kind] = []
        """The kinds that are second copies, the best first."""
        self._doubled: bool | None = None
        self._heads: set[bytes] = set()
        """How the lines begin on which frames check."""
        self._checked = lru_cache(maxsize=256)(lambda data: (self.narrowed or scorer)(data))

    def sift(self, records: list[Record], settled: int) -> None:
        """Says of each record whether it is taken. All but the first `settled` will come again."""
        if len(self.decisions) > _MOST_KINDS:
            self.decisions = {kind: each for kind, each in self.decisions.items() if each.seen > _RARE}
            self.decisions = dict(list(self.decisions.items())[: _MOST_KINDS // 2])
            self._copies = [kind for kind in self._copies if kind in self.decisions]
        start = len(self._records)
        self._records += records
        places: dict[Kind, list[int]] = {}
        for place, record in enumerate(records, start):
            places.setdefault(record.kind, []).append(place)
        due = [kind for kind, own in places.items() if self._is_due(kind, len(own))]
        if due and not self.narrowed:
            self._narrow(places, records)
        for kind, own in places.items():
            self._trim(kind, own)
            self._assign(kind, own, Role.NO_FRAMES if kind in due else self.decisions[kind].role)
        for kind in self._copies:
            if kind in places and kind not in due:
                self._take_unrepeated(places[kind])
        if due:
            self._judge({kind: places[kind] for kind in due})
        self._drop_doubles(start)
        kept = self._records[: start + settled][-_KEPT:]
        growing = {kind for kind, decision in self.decisions.items() if decision.grows}
        self._records = [record for record in kept if record.taken or record.kind in growing]
        if sum(len(record.data) for record in self._records) > _KEPT_BYTES:
            del self._records[:-4]

    def would_take(self, lines: list[tuple[Record, bytes]]) -> bool:
        """Whether it is plain that all these bytes are traffic. Each stands beside an earlier record of its kind."""
        for like in {like for like, _ in lines}:
            decision = self.decisions.get(like.kind)
            if not (decision and decision.checks and decision.role is Role.TRAFFIC) or decision.grows:
                return False
            own = [data for each, data in lines if each.kind == like.kind] if like.kind.words else []
            if any(later != earlier and later.startswith(earlier) for earlier, later in pairwise(own)):
                return False
        return self._doubled is False

    def protocol(self, data: bytes) -> FrameScorer | None:
        """The scorer of this log's protocol, which these bytes may show if it is not known yet."""
        if not self.narrowed:
            self.narrowed = self._scorer.narrowed(data)
        return self.narrowed

    def checked(self, data: bytes) -> int:
        """How many of the bytes lie in frames that check."""
        return self._checked(data) if self.narrowed and len(data) > 2 else 0

    def traffic(self) -> list[Kind]:
        return [kind for kind, decision in self.decisions.items() if decision.role is Role.TRAFFIC]

    def is_doubtful(self, record: Record) -> bool:
        decision = self.decisions[record.kind]
        if decision.role is Role.SECOND_COPY and record.taken and decision.checks:
            return decision.doubtful and not self.checked(record.data)
        return decision.doubtful and not record.repeats

    def _is_due(self, kind: Kind, count: int) -> bool:
        decision = self.decisions.get(kind) or self.decisions.setdefault(kind, KindDecision())
        decision.seen += count
        return not decision.checks and decision.seen >= 2 * decision.judged_at

    def _narrow(self, places: dict[Kind, list[int]], records: list[Record]) -> None:
        """Finds the protocol once, so that the many trials that follow cost the same however many there are."""
        kinds = [_joined(self._records[place] for place in own) for own in places.values()]
        kinds.sort(key=len, reverse=True)
        apart = b"".join(data[: max(_NARROWING_BYTES // len(kinds), _REACH)] for data in kinds)
        likely = [record for record in records if record.strong or record.source.sender]
        samples = dict.fromkeys((apart[:_NARROWING_BYTES], _joined(likely), _joined(records)))
        for sample in samples:
            if self.protocol(sample):
                return

    def _assign(self, kind: Kind, places: list[int], role: Role) -> None:
        self.decisions[kind].role = role
        taken, repeats = role is Role.TRAFFIC, role in (Role.REPEATS, Role.SECOND_COPY)
        for place in places:
            record = self._records[place]
            record.taken, record.repeats = taken, repeats

    def _take_unrepeated(self, places: list[int]) -> None:
        for place in places:
            record = self._records[place]
            record.repeats = repeats_neighbour(self._records, place)
            record.taken = not record.repeats

    def _drop_doubles(self, start: int) -> None:
        """A program may write every line twice. On a wire, never are all the requests and all the replies doubled."""
        if self._doubled is False:
            return
        taken = [record for record in self._records[max(start - 1, 0) :] if record.taken]
        doubles: list[Record] = []
        for earlier, later in pairwise(taken):
            same = (earlier.kind, earlier.data, earlier.number + 1) == (later.kind, later.data, later.number)
            if same and earlier not in doubles[-1:] and abs((later.seconds or 0) - (earlier.seconds or 0)) < 0.01:
                doubles.append(later)
        if self._doubled is None and len(taken) > 5:
            sides = {record.source.sender for record in doubles if record.kind.words}
            self._doubled = len(doubles) * 2 >= len(taken) - 1 and len(sides) > 1
        for record in doubles if self._doubled else ():
            record.taken, record.repeats = False, True

    def _trim(self, kind: Kind, places: list[int]) -> None:
        """Where a kind shows a growing buffer, marks what each of its lines has in common with the one before."""
        if not kind.words or not self.narrowed:
            return
        records, decision = self._records, self.decisions[kind]
        last = next((place for place in range(places[0] - 1, -1, -1) if records[place].kind == kind), None)
        steps = [
            (records[earlier], records[later])
            for earlier, later in pairwise(places if last is None else [last, *places])
            if records[later].data.startswith(records[earlier].data)
            and self.checked(records[earlier].data[:_JUDGED_BYTES]) < len(records[earlier].data)
            and not (kind.source.sender and self._other_side_speaks(earlier, later))
        ]
        if not decision.grows:
            longer = [(old, new) for old, new in steps[:_JUDGED_RECORDS] if len(new.data) > len(old.data)]
            ends = [(old, new) for old, new in longer if self.checked(new.data) == len(new.data)]
            # A frame that broke off and was sent again looks the same, but is rare and comes later.
            prompt = any(old.seconds and new.seconds and new.seconds - old.seconds < 0.2 for old, new in ends)
            decision.grows = bool(ends) and (prompt or len(longer) * 8 >= min(len(places), _JUDGED_RECORDS))
        for old, new in steps if decision.grows else ():
            again = new.data == old.data and (new.seconds or 0) - (old.seconds or 0) > 0.2
            if not again and self.checked(old.data + new.data) <= self.checked(old.data) + self.checked(new.data):
                new.known = len(old.data)

    def _other_side_speaks(self, earlier: int, later: int) -> bool:
        own = self._records[later].source.sender
        return any(record.kind.source.sender not in (None, own) for record in self._records[earlier:later])

    def _judge(self, places: dict[Kind, list[int]]) -> None:
        samples = {kind: _joined(self._records[place] for place in own) for kind, own in places.items()}
        shares = {kind: self.checked(data) / (len(data) or 1) for kind, data in samples.items()}
        sizes = {kind: sum(len(self._records[place].fresh) for place in own) for kind, own in places.items()}

        def merit(kind: Kind) -> tuple[object, ...]:
            first = self._records[places[kind][0]]
            return shares[kind] > 0.3, bool(first.kind.source.sender), first.strong, sizes[kind], -places[kind][0]

        framed: list[Kind] = []
        rest: list[Kind] = []
        for kind in sorted(places, key=merit, reverse=True):
            decision = self.decisions[kind]
            decision.doubtful, decision.judged_at = False, decision.seen
            (framed if shares[kind] >= 0.1 else rest).append(kind)
        for kind in framed:
            self._admit(kind, places[kind], checks=True)
        for kind in framed[:-1]:
            # A summary may have had the more bytes, and so been admitted before the lines that it repeats.
            if self.decisions[kind].role is Role.TRAFFIC and self._repeating_share(places[kind]) > 0.75:
                self._admit(kind, places[kind], checks=True)
        for kind in rest:
            if self._repeating_share(places[kind], loosely=True) >= 0.5:
                self._assign(kind, places[kind], Role.REPEATS)
        if self.narrowed:
            for kind in self._completing({kind: places[kind] for kind in rest}):
                self.decisions[kind].checks = True
                self._assign(kind, places[kind], Role.TRAFFIC)
        unexplained = {kind: places[kind] for kind in rest if self.decisions[kind].role is Role.NO_FRAMES}
        if any(decision.checks for decision in self.decisions.values()):
            self._judge_by_likeness(unexplained)
        else:
            self._judge_by_looks(unexplained)

    def _admit(self, kind: Kind, places: list[int], *, checks: bool = False, doubtful: bool = False) -> None:
        decision = self.decisions[kind]
        share = self._repeating_share(places)
        decision.checks, decision.doubtful = checks, doubtful
        if kind in self._copies:
            self._copies.remove(kind)
        if share < 0.3:
            self._assign(kind, places, Role.TRAFFIC)
        else:
            decision.role, decision.doubtful = Role.SECOND_COPY, doubtful or share > 0.75
            self._copies.append(kind)
            self._take_unrepeated(places)
        if checks and len(self._heads) < _MOST_KINDS:
            self._heads.update(self._records[each].data[:size] for each in places[:_JUDGED_RECORDS] for size in (1, 2))

    def _repeating_share(self, places: list[int], *, loosely: bool = False) -> float:
        judged = places[:: len(places) // _JUDGED_RECORDS + 1]
        return sum(repeats_neighbour(self._records, place, loosely=loosely) for place in judged) / len(judged)

    def _completing(self, places: dict[Kind, list[int]]) -> Iterator[Kind]:
        """The kinds that hold parts of frames, which check only together with the lines around them."""
        pool = [kind for kind in places if self.decisions[kind].role is Role.NO_FRAMES][:_MOST_JOINED]
        found: set[Kind] = set()
        if len(pool) > 1:
            near = self._around([places[kind][0] for kind in pool], pool)
            found, best = set(pool), self._explained(near, pool)[0]
            for kind in reversed(pool):
                if (without := self._explained(near, found - {kind})[0]) >= best:
                    found, best = found - {kind}, without
            found = found if best > self._explained(near, ())[0] else set()
            yield from (kind for kind in pool if kind in found)
        for kind, own in places.items():
            if kind not in found and not self._lies_between_frames(own[:_RARE]):
                near = self._around(own[:_RARE], [kind])
                if self._explained(near, [kind])[1] < self._explained(near, ())[1]:
                    yield kind

    def _lies_between_frames(self, places: list[int]) -> bool:
        """A quick way to rule a kind out: the traffic on either side of it lacks nothing."""
        for place in places:
            for side in (range(place - 1, -1, -1), range(place + 1, len(self._records))):
                other = next((self._records[each] for each in side[:_KEPT] if self._records[each].taken), None)
                if other and self.checked(other.data[:_JUDGED_BYTES]) < len(other.data):
                    return False
        return True

    def _around(self, places: list[int], kinds: Collection[Kind]) -> list[Record]:
        near: set[int] = set()
        for place in places:
            for side in (range(place, -1, -1), range(place, len(self._records))):
                size = 0
                for each in side:
                    record = self._records[each]
                    if record.taken or record.kind in kinds:
                        near.add(each)
                        size += len(record.data)
                        if size > _REACH and each != place:
                            break
        return [self._records[place] for place in sorted(near)]

    def _explained(self, records: list[Record], kinds: Collection[Kind]) -> tuple[int, int]:
        """The bytes in frames that check and the bytes left over, if these kinds were taken too."""
        streams: dict[tuple[Sender | None, str], bytearray] = {}
        for record in records:
            if record.taken or record.kind in kinds:
                streams.setdefault(record.source[:2], bytearray()).extend(record.fresh[:_JUDGED_BYTES])
        checked = sum(self.checked(bytes(data)) for data in streams.values())
        return checked, sum(map(len, streams.values())) - checked

    def _judge_by_likeness(self, places: dict[Kind, list[int]]) -> None:
        """Beside kinds on which frames check: a side or a frame that is all damage must not pass for prose."""
        sure = [kind for kind, decision in self.decisions.items() if decision.checks]
        senders = {kind.source.sender for kind in sure if self.decisions[kind].role is Role.TRAFFIC}
        one_sided = len(senders) == 1 and None not in senders
        forms = {(kind.words, kind.form, kind.heading) for kind in sure}
        labels = {kind.words for kind in sure}
        lone_bytes = self.narrowed.lone_bytes() if self.narrowed else b""
        for kind, own in places.items():
            records = [self._records[place] for place in own[:_JUDGED_RECORDS]]
            strong = sum(record.strong for record in records) * 2 >= len(records) or self._is_byte_a_line(own)
            sender = kind.source.sender
            if (
                (kind.words, kind.form, kind.heading) in forms
                or (strong and ((kind.words in labels and len(own) < _RARE) or (sender and not kind.words)))
                or (sender and all(len(record.data) == 1 and record.data in lone_bytes for record in records))
            ):
                self._admit(kind, own)
            elif strong and (
                (sender and one_sided and sender not in senders)
                or sum(len(record.data) > 2 and record.data[:2] in self._heads for record in records) * 2 > len(records)
            ):
                self._admit(kind, own, doubtful=True)
            elif strong and any(not record.data.hex().isdigit() for record in records):
                alike = sum(record.data[:1] in self._heads for record in records) * 2 > len(records)
                self.decisions[kind].doubtful = bool(sender) or one_sided or alike

    def _judge_by_looks(self, places: dict[Kind, list[int]]) -> None:
        """Where no frame checks at all, as at a wrong speed or in a protocol that has no checksum."""
        strong = [
            kind
            for kind, own in places.items()
            if any(self._records[place].strong for place in own) or self._is_byte_a_line(own)
        ]
        taken = self.traffic()
        plain = [kind for kind in strong + taken if kind.source.sender or not kind.words]
        forms = {(kind.words, kind.form) for kind in plain or strong + taken}
        chosen = [
            kind
            for kind, own in places.items()
            if kind in (plain or strong)
            or (kind.words, kind.form) in forms
            or (not kind.words and not kind.form.strip(": x") and not self._are_counts(own))
        ]
        several = len({kind.words for kind in strong + taken}) > 1
        for kind in chosen:
            if self._repeating_share(places[kind]) < 0.5:
                self._admit(kind, places[kind], doubtful=several)
            else:
                self._assign(kind, places[kind], Role.REPEATS)

    def _is_byte_a_line(self, places: list[int]) -> bool:
        """Single bytes on lines that follow each other, and that do not merely count."""
        values = self._values(places)
        if len(places) < 4 or len(values) < 3 or any(len(data) > 1 for data in values):
            return False
        rows = [self._records[place] for place in places]
        steps = [(later.number - earlier.number, later.data[0] - earlier.data[0]) for earlier, later in pairwise(rows)]
        lettered = "x" in rows[0].kind.form or any(not data.hex().isdigit() for data in values)
        return lettered and sum(lines <= 2 and rise != 1 for lines, rise in steps) * 2 > len(steps)

    def _are_counts(self, places: list[int]) -> bool:
        labelled = self._records[places[0]].kind.source.sender
        return bool(labelled) and all(len(data) == 1 and data.hex().isdigit() for data in self._values(places))

    def _values(self, places: list[int]) -> set[bytes]:
        return {self._records[place].data for place in places}


def _joined(records: Iterable[Record]) -> bytes:
    """The first bytes of some records, with each direction's together."""
    streams: dict[tuple[Sender | None, str], bytearray] = {}
    size = 0
    for record in records:
        streams.setdefault(record.source[:2], bytearray()).extend(record.fresh[: 2 * _JUDGED_BYTES])
        size += len(record.fresh)
        if size > _JUDGED_BYTES:
            break
    return b"".join(streams.values())
