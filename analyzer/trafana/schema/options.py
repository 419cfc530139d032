"""A protocol's options: `-o` on the command line, preferences in Wireshark."""

from collections.abc import Mapping, Sequence

from trafana.schema.quick_dataclass import quick_dataclass

Options = Mapping[str, str | float]
"""The value of every option, by its full name."""


@quick_dataclass
class Option:
    """One of `choices` if it has them, and otherwise a number that is not negative."""

    name: str
    default: str | float
    help: str
    choices: Sequence[str] = ()
