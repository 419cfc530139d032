"""Warns that a report's bytes hold a password, since reports are made to be sent to others."""

from collections.abc import Iterable, Iterator, Sequence

from trafana.model import Row
from trafana.report.facts import Fact
from trafana.schema import Protocol
from trafana.schema.symbols import symbols_of


def secret_facts(rows: Iterable[Row], protocols: Sequence[Protocol]) -> Iterator[Fact]:
    """`rows` are all those whose bytes are in the report."""
    fields = (field for protocol in protocols for field in symbols_of(protocol).fields.values())
    if secret := next((field.secret for field in fields if field.secret), ""):
        frames = [row.frame for row in rows]
        if any(item.field and item.field.secret for frame in frames if frame for item in frame.items()):
            yield Fact("Warning", f"The bytes in this report still hold a {secret}, which is a password.")
        elif not all(frame and not (frame.damaged or frame.malformed) for frame in frames):
            yield Fact("Warning", f"The undecoded bytes in this report may hold a {secret}, which is a password.")
