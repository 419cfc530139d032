"""Dataclasses that cost little to define.

`dataclass` compiles an `__init__` for each class, which for forty classes would be a fifteenth of every start. Here one
compiled function is copied with each class's parameters, so Python still binds the arguments and words their errors.
"""

import sys
from dataclasses import MISSING, dataclass, fields
from types import FunctionType
from typing import Any, TypeVar, dataclass_transform

_T = TypeVar("_T")


# The copies run with the globals of their class's module, so these two use only built-in names.
def _init(self: Any) -> None:
    vars(self).update(locals())
    del self.self


def _init_with_post_init(self: Any) -> None:
    vars(self).update(locals())
    del self.self
    self.__post_init__()


@dataclass_transform(eq_default=False)
def quick_dataclass(cls: type[_T]) -> type[_T]:
    """As `dataclass(eq=False, repr=False)`, for a class with no `field()`."""
    made: Any = dataclass(init=False, eq=False, repr=False)(cls)
    placed = [each for each in fields(made) if not each.kw_only]
    named = [each for each in fields(made) if each.kw_only]
    names = "self", *(each.name for each in placed + named)
    template = _init_with_post_init if hasattr(cls, "__post_init__") else _init
    code = template.__code__.replace(
        co_name="__init__",
        co_qualname=f"{cls.__qualname__}.__init__",
        co_varnames=names,
        co_nlocals=len(names),
        co_argcount=1 + len(placed),
        co_kwonlyargcount=len(named),
    )
    made.__init__ = init = FunctionType(code, vars(sys.modules[cls.__module__]))
    init.__defaults__ = tuple(each.default for each in placed if each.default is not MISSING)
    init.__kwdefaults__ = {each.name: each.default for each in named if each.default is not MISSING}
    init.__annotations__ = {each.name: each.type for each in placed + named} | {"return": None}
    return cls
