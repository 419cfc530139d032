"""Keeps libraries from importing, at every start, modules that they seldom use."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, Final

# These would be a tenth of the start. Typer and what it imports need them only for help, completion and mistakes, and
# for options of type UUID, of which there is none.
SELDOM_USED_BY_TYPER: Final = {
    "difflib": ["get_close_matches"],
    "gettext": ["gettext"],
    "platform": [],
    "shellingham": [],
    "shutil": ["get_terminal_size"],
    "subprocess": [],
    "textwrap": [],
    "tokenize": [],
    "urllib.parse": ["quote_from_bytes"],
    "uuid": ["UUID"],
}


class _StandIn(ModuleType):
    def __init__(self, name: str, called: Sequence[str]) -> None:
        super().__init__(name)
        vars(self).update((each, partial(self._call, each)) for each in called)

    def __getattr__(self, name: str) -> Any:
        # `from module import member` first asks whether the module is a package, which must not import it.
        if name == "__path__" and sys.modules.get(self.__name__) is self:
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def _call(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        return self.__getattr__(name)(*arguments, **keywords)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def postponed(modules: Mapping[str, Sequence[str]]) -> Iterator[None]:
    """Inside it, importing one of the modules gives a stand-in, which imports it when a member is first read.

    The members listed for it get stand-ins too, which serve only to be called. Reading those imports nothing.
    """
    stand_ins = [_StandIn(name, called) for name, called in modules.items() if name not in sys.modules]
    sys.modules.update((each.__name__, each) for each in stand_ins)
    try:
        yield
    finally:
        for each in stand_ins:
            each.withdraw()


def import_asyncio_without_tls() -> None:
    """Textual needs asyncio, which loads OpenSSL if it can. That takes 5 MB, and the viewer never uses it."""
    if "ssl" not in sys.modules:
        sys.modules["ssl"] = None  # type: ignore[assignment]
        import_module("asyncio")
        del sys.modules["ssl"]
