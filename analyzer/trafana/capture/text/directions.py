"""Checks what a log says of directions against the frames that show their own sender."""

from collections import Counter
from collections.abc import Mapping
from typing import Final, NamedTuple

from trafana.capture.text.source import Source
from trafana.model import FrameScorer

_WAYS_OUT: Final = {
    True: "if it was made at a device, use --format tx-device",
    False: "if its marks mean the opposite, name the senders with --lines",
}


class Orientation(NamedTuple):
    reversed: frozenset[bool] = frozenset()
    """The values of `Source.own_view` for which the log means the other side."""
    notice: str = ""
    doubtful: bool = False


def orient(samples: Mapping[Source, bytes], scorer: FrameScorer) -> Orientation:
    """`samples` are the first bytes under each direction that the log names."""
    votes: Counter[tuple[bool, bool]] = Counter()
    for source, data in samples.items():
        votes.update((source.own_view, sender == source.sender) for sender in scorer.senders(data))
    # One frame is too few: it may be an echo, or the very fault that is looked for.
    wrong = frozenset(view for view in (True, False) if votes[view, False] > 1 and not votes[view, True])
    if wrong:
        cause = "as if the log was made at a device" if True in wrong else "as if its marks meant the opposite"
        return Orientation(wrong, f"every frame contradicts the log's directions, {cause}; followed the frames")
    for own_view, way_out in _WAYS_OUT.items():
        if votes[own_view, False] > votes[own_view, True]:
            return Orientation(notice=f"most frames contradict the log's directions; {way_out}", doubtful=True)
    return Orientation()
