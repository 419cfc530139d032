"""SHA-256 from Python's own module, since hashlib loads 4 MB of OpenSSL just when a report takes the most memory."""

from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from typing import Final

_OWN_MODULES: Final = ("_sha2", "_sha256")
"""The name changed in Python 3.12, and some builds have neither."""


def sha256(blocks: Iterable[bytes]) -> bytes:
    state = import_module(next(filter(find_spec, _OWN_MODULES), "hashlib")).sha256()
    for block in blocks:
        state.update(block)
    return bytes(state.digest())
