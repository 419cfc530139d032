"""The protocols at hand, with the user's choice among them and their options."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from trafana.model import Field, FindingKind, TrafanaError, UsageError, did_you_mean
from trafana.model.row_fields import ROW_FIELDS, UNDECODED
from trafana.registry.options import resolve_options
from trafana.schema import Link, Protocol
from trafana.schema.symbols import symbols_of


class Registry:
    def __init__(self, protocols: Sequence[Protocol], chosen: str = "auto", settings: Iterable[str] = ()) -> None:
        self.protocols = protocols
        self.options = resolve_options(protocols, settings)
        self.links = {link.name: (protocol, link) for protocol in protocols for link in protocol.links}
        self.fields: Mapping[str, Field] = _Fields(protocols)
        chosen = "auto" if chosen.lower() == "auto" else self._name(chosen)
        self.named = None if chosen == "auto" else self.protocol(chosen)
        """The protocol that the user named, itself or by one of its links."""
        self.candidates = [
            link
            for protocol, link in self.links.values()
            if self.named in (None, protocol)
            and (self.named or all(other.name != link.gives_way_to for other in protocols))
            and (chosen == link.name or chosen in ("auto", protocol.name))
            and (
                chosen == link.name != protocol.name
                or self.options.get(protocol.link_option, "auto") in ("auto", link.choice)
            )
        ]
        """The links that an input may be found to have."""

    def protocol(self, name: str) -> Protocol:
        """By its own name or a link's."""
        name = self._name(name)
        return next((protocol for protocol in self.protocols if protocol.name == name), None) or self.links[name][0]

    def _name(self, typed: str) -> str:
        """Of a protocol or a link. The title that Trafana shows serves too, as "SAP-20" does for sap20."""
        known: list[Protocol | Link] = [*self.protocols, *(link for _, link in self.links.values())]
        names = [each.name for each in known]
        if typed.lower() in names:
            return typed.lower()
        for each in known:
            if _letters(typed) in (_letters(each.name), _letters(each.title)):
                return each.name
        way_out = did_you_mean(typed, names, f"use one of {', '.join(each.name for each in self.protocols)}")
        raise UsageError(f"unknown protocol '{typed}'; {way_out}")

    def link(self, name: str) -> tuple[Protocol, Link]:
        if name not in self.links:
            raise TrafanaError(
                f"no dissector named '{name}' is loaded; install its plug-in or give it with --dissector"
            )
        return self.links[name]

    def field(self, name: str) -> Field:
        if name not in self.fields:
            raise UsageError(
                f"unknown field '{name}'; {did_you_mean(name, self.fields, '`trafana fields` lists them')}"
            )
        return self.fields[name]

    def findings(self) -> dict[str, FindingKind]:
        return {name: kind for protocol in self.protocols for name, kind in symbols_of(protocol).findings.items()}


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _prefixes(protocol: Protocol) -> set[str]:
    return {protocol.name, *protocol.prefixes, *(link.name for link in protocol.links)}


class _Fields(Mapping[str, Field]):
    """Every field by name. A look-up walks only as many protocols as it must."""

    def __init__(self, protocols: Sequence[Protocol]) -> None:
        self._protocols = protocols
        self._own = ROW_FIELDS | {UNDECODED.name: UNDECODED}

    def __getitem__(self, name: str) -> Field:
        if name in self._own:
            return self._own[name]
        prefix = name.partition(".")[0]
        for protocol in sorted(self._protocols, key=lambda protocol: prefix not in _prefixes(protocol)):
            if field := symbols_of(protocol).fields.get(name):
                return field
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        yield from self._own
        for protocol in self._protocols:
            yield from symbols_of(protocol).fields

    def __len__(self) -> int:
        return sum(1 for _ in self)
