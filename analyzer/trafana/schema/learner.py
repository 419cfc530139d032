"""What a line's frames do not say, and must be found from several of them."""

from collections.abc import Callable

from trafana.model import Sender
from trafana.schema.options import Options


class Learner:
    """Finds one line's settings, such as the sizes of its fields, before each frame is decoded.

    The layout gets each of `values` with `Recall(name, [])`. A gap in the capture does not undo them. No Lua is made
    of a Learner, so it suits only a protocol that Wireshark already has.
    """

    finished = False
    """Set it when no later frame can change the values, and it is not called again."""

    def __init__(self, options: Options, notify: Callable[[str], None]) -> None:
        self.values: dict[str, int] = {}
        self.notify = notify
        """Tells the user. The same words are said only once."""

    def see(self, data: bytes, direction: Sender | None) -> None:
        """Called with each frame whose checksum holds, though not always with one that it has seen twice."""
