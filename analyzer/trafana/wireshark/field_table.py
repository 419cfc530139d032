"""A protocol's fields as a Lua table, and the expressions that refer to them."""

from collections import Counter
from collections.abc import Mapping

from trafana.model import Field
from trafana.wireshark.inventory import Inventory
from trafana.wireshark.lua_syntax import block, entries, entry, filled, inline, literal, member


class FieldTable:
    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._names: dict[str, int] = {}
        """Each table of value names once, by its source."""
        self._keys: dict[Field, str] = {}
        self._descriptions: dict[tuple[str, ...], str] = {}
        self._unmasked: set[str] = set()
        described: Counter[str] = Counter()
        for field, masked in inventory.fields():
            if field not in self._keys:
                description = self._describe(field)
                if description not in self._descriptions:
                    described[field.name] += 1
                    count = described[field.name]
                    self._descriptions[description] = field.name if count == 1 else f"{field.name} #{count}"
                self._keys[field] = self._descriptions[description]
            if not masked:
                self._unmasked.add(self._keys[field])

    def field(self, field: Field) -> str:
        return member("F", self._keys[field])

    def source(self) -> str:
        names = block([entry(number, source) for source, number in self._names.items()])
        fields = [
            inline(
                [
                    *description,
                    *entries(
                        key=literal(key) if literal(key) != description[0] else None,
                        only_masked=None if key in self._unmasked else "true",
                    ),
                ]
            )
            for description, key in self._descriptions.items()
        ]
        prefix = literal(self._inventory.symbols.protocol.name + ".")
        return f"local NAMES = {names}\n\nlocal F = Fields({prefix}, {block(fields)})"

    def _describe(self, field: Field) -> tuple[str, ...]:
        details = entries(
            values=self._value_names(field.values),
            terms=self._value_names(field.value_terms),
            scale=literal(field.scale) if field.scale != 1 else None,
            hidden="true" if field.hidden else None,
            **{name: literal(text) for name in ("unit", "style", "note") if (text := getattr(field, name))},
        )
        return literal(field.name), literal(field.type), literal(field.title), *details

    def _value_names(self, names: Mapping[int, str] | None) -> str | None:
        if not names:
            return None
        source = filled([entry(int(value), literal(name)) for value, name in sorted(names.items())])
        return f"NAMES[{self._names.setdefault(source, len(self._names) + 1)}]"
