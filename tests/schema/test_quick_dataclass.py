"""The standard library's `dataclass` gives the expected results."""

import inspect
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import get_type_hints

import pytest

from trafana.schema.quick_dataclass import quick_dataclass

Rest = str


def made_by(decorator):
    @decorator
    class Base:
        _: KW_ONLY
        order: str = "big"

    @decorator
    class Sample(Base):
        name: str
        size: int = 1
        _: KW_ONLY
        rest: "Rest"

        def __post_init__(self):
            self.size *= 2

    return Sample


def outcome(cls, arguments, keywords):
    try:
        made = cls(*arguments, **keywords)
    except TypeError as error:
        return str(error).rpartition(".")[2]
    return vars(made), asdict(replace(made, name="other"))


def test_the_signature_is_that_of_a_dataclass():
    assert inspect.signature(made_by(quick_dataclass)) == inspect.signature(made_by(dataclass))


def test_names_in_annotations_are_those_of_the_class_s_module():
    quick, usual = made_by(quick_dataclass).__init__, made_by(dataclass).__init__
    assert (get_type_hints(quick), quick.__module__) == (get_type_hints(usual), __name__)


@pytest.mark.parametrize("arguments", [(), ("a",), ("a", 3), ("a", 3, "little")])
@pytest.mark.parametrize("keywords", [{}, {"rest": "r"}, {"rest": "r", "order": "little", "size": 4}, {"colour": 1}])
def test_arguments_are_taken_and_refused_as_by_a_dataclass(arguments, keywords):
    assert outcome(made_by(quick_dataclass), arguments, keywords) == outcome(made_by(dataclass), arguments, keywords)
