"""Keeps a library from importing, at every start, modules that it seldom uses."""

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
        if name == "__path__" and sys.modules.get(self.__name__) is self:  # which every `from` asks for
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
