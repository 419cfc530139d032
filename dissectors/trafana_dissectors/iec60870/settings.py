"""What the layouts must know of a line and no single frame says: 101's sizes and mode, and which wire is whose."""

from collections.abc import Callable

from trafana.schema import DEVICE, MASTER, Learner, Options, Sender
from trafana_dissectors.iec60870 import wire
from trafana_dissectors.iec60870.codes import CAUSES, TYPES, sender_of
from trafana_dissectors.iec60870.sizes import ALL_SIZES, UNUSUAL, Sizes, SizesFit, in_doubt, ranked, read_anew

BALANCED, UNBALANCED = 1, 2
_MODES = {"balanced": BALANCED, "unbalanced": UNBALANCED}
_VARIABLES = ("link_size", "cause_size", "addr_size", "ioa_size")
_SIZE_WORDS = ("link address", "cause", "common address", "object address")
_MISFITS_IN_A_ROW = 3
# The control bytes that start a link, before it can have data: reset, ACK, and the request for status with its answer.
_STARTING = (0x40, 0x00, 0x49, 0x0B)
_BARE_POLLS = 3
_NO_DIR = 2
_SENDERS_OF_U: dict[int, Sender] = {0x07: MASTER, 0x13: MASTER, 0x0B: DEVICE, 0x23: DEVICE}
_ONLY_POLLS = (
    "no frame has carried data yet, so the line need not be IEC 101; "
    "IEC 102, IEC 103, M-Bus and PROFIBUS have the same polls"
)
_SWAPPED = "the side that is marked as the master sends what a station sends, so the two are taken the other way round"


def _asdu_sender(asdu: bytes) -> Sender | None:
    if len(asdu) < 3 or asdu[0] not in TYPES or asdu[2] & 0x3F not in CAUSES:
        return None
    return sender_of(asdu[0], asdu[2] & 0x3F)


class Settings104(Learner):
    """The first frame that only one side sends decides who is who, since a station may open the connection itself.

    The first common address is taken for the station of the frames that have none.
    """

    def see(self, data: bytes, direction: Sender | None) -> None:
        if len(data) < 6:
            return
        sender = _SENDERS_OF_U.get(data[2]) if data[2] & 1 else _asdu_sender(data[6:])
        if sender and "swapped" not in self.values:
            self.values["swapped"] = int(direction not in (None, sender))
            if self.values["swapped"]:
                self.notify(_SWAPPED)
        if sender and len(data) > 12 and 0 < (address := int.from_bytes(data[10:12], "little")) < 0xFFFF:
            self.values["first_addr"], self.finished = address, True


class Settings101(Learner):
    def __init__(self, options: Options, notify: Callable[[str], None]) -> None:
        super().__init__(options, notify)
        given = [str(options[option.name]) for option in wire.SIZES]
        self._choices = [
            sizes
            for sizes in ALL_SIZES
            if all(wanted in ("auto", str(size)) for wanted, size in zip(given, sizes, strict=True))
        ]
        self._readings = [SizesFit(sizes) for sizes in self._choices]
        self._misfits: dict[int, list[bytes]] = {wire.FIXED: [], wire.VARIABLE: []}
        """The latest frames of each format, while none of them fits."""
        self._said: tuple[Sizes, list[bool]] | None = None
        self._polls_to_doubt = _BARE_POLLS
        self._mode_is_given = options[wire.MODE.name] in _MODES
        self._dirs: dict[Sender, int] = {}
        """The DIR bit that each side of a balanced line sends."""
        self.values = {"mode": _MODES.get(str(options[wire.MODE.name]), 0), "master_dir": 1, "swapped": 0}
        self._publish_sizes(say=False)

    def see(self, data: bytes, direction: Sender | None) -> None:
        if len(data) < 4 or data[0] not in self._misfits:
            return
        if data[0] == wire.FIXED:
            self._learn_sizes(data)
            self._learn_mode(data[1], None, direction)
            if self._polls_to_doubt and data[1] & 0x4F not in _STARTING:
                self._polls_to_doubt -= 1
                if not self._polls_to_doubt:
                    self.notify(_ONLY_POLLS)
        elif len(data) > 6:
            self._polls_to_doubt = 0
            self._learn_sizes(data)
            self._learn_mode(data[4], _asdu_sender(data[5 + self.values["link_size"] : -2]), direction)

    def _learn_sizes(self, frame: bytes) -> None:
        faults = {reading.sizes: reading.add(frame) for reading in self._readings}
        was_open = len(faults) > 1
        if was_open:
            self._readings = ranked(self._readings)
        misfits = self._misfits[frame[0]]
        if faults[self._readings[0].sizes] <= UNUSUAL:
            misfits.clear()
            if was_open or not self._said:
                self._publish_sizes(say=frame[0] == wire.VARIABLE)
            return
        misfits.append(frame)
        # Until an ASDU has fitted, the line may be another protocol's, whose one reply is not shown here a third time.
        if len(misfits) >= _MISFITS_IN_A_ROW - (frame[0] == wire.VARIABLE and not self._said):
            self._reconsider(misfits)
            misfits.clear()
        self._publish_sizes(say=False)

    def _reconsider(self, misfits: list[bytes]) -> None:
        """The line may have been set up anew, or an odd frame may have misled the search."""
        if not (readings := read_anew(self._choices, misfits))[0].faults:
            self._readings = readings
        elif not (best := read_anew(ALL_SIZES, misfits)[0]).faults:
            shown = 1 if misfits[0][0] == wire.FIXED else len(wire.SIZES)
            flags = " ".join(
                f"-o {option.name}={size}" for option, size in zip(wire.SIZES, best.sizes[:shown], strict=False)
            )
            self.notify(f"IEC 101 frames do not fit the sizes that were given; they would fit {flags}")
        else:
            self.notify(
                "the frames are those of IEC 101, but their data fits no set of sizes; "
                "IEC 103, IEC 102 and M-Bus have the same frames"
            )

    def _publish_sizes(self, *, say: bool) -> None:
        sizes, doubts = self._readings[0].sizes, in_doubt(self._readings)
        self.values |= zip(_VARIABLES, sizes, strict=True)
        self.values["assumed"] = sum(doubt << bit for bit, doubt in enumerate(doubts))
        if say and self._said != (sizes, doubts):
            self._said = sizes, doubts
            if len(self._choices) > 1:
                self.notify(_describe(sizes, doubts))

    def _learn_mode(self, control: int, sender: Sender | None, direction: Sender | None) -> None:
        values, function, primary = self.values, control & 15, control & 0x40
        if not self._mode_is_given:
            mode = values["mode"]
            if function in ((10, 11) if primary else (8, 9)):
                mode = UNBALANCED
            elif not mode and (control & 0x80 or (primary and (function == 2 or sender not in (None, MASTER)))):
                mode = BALANCED
            if mode != values["mode"]:
                values["mode"] = mode
                self.notify(f"the IEC 101 line is {'balanced' if mode == BALANCED else 'unbalanced'}")
        if values["mode"] == BALANCED and sender and sender not in self._dirs:
            if direction and not self._dirs and direction != sender:
                values["swapped"] = 1
                self.notify(_SWAPPED)
            self._dirs[sender] = bit = control >> 7
            alike = len(self._dirs) > len(set(self._dirs.values()))
            values["master_dir"] = _NO_DIR if alike else bit if sender == MASTER else 1 - bit


def _describe(sizes: Sizes, doubts: list[bool]) -> str:
    parts = (
        f"{words} {size}" + " (assumed)" * doubt for words, size, doubt in zip(_SIZE_WORDS, sizes, doubts, strict=True)
    )
    text = f"IEC 101 sizes in bytes: {', '.join(parts)}"
    if open_options := [option.name for option, doubt in zip(wire.SIZES, doubts, strict=True) if doubt]:
        text += f"; others fit too, so fix any that you know, as with -o {open_options[-1]}=N"
    return text
