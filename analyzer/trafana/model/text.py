"""Text for people: safe to show, whatever the wire or a file held, and with its nouns counted."""

from itertools import product
from typing import Final

# Looking a number up is several times quicker than formatting it with a width.
TWO_DIGITS: Final = list(map("".join, product("0123456789", repeat=2)))
THREE_DIGITS: Final = list(map("".join, product("0123456789", repeat=3)))


def printable(text: str) -> str:
    """Spells out control and direction-changing characters, so that they cannot act on a terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() or each in "\u3000\xa0" else ascii(each)[1:-1] for each in text)


def count_of(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
