"""trafana fields"""

from typing import Annotated

from typer import Argument

from trafana.cli.options.protocol import DissectorFiles, ProtocolOptions, complete_protocol
from trafana.model import Field
from trafana.schema.symbols import symbols_of


def command(
    protocol: Annotated[
        str | None,
        Argument(help="Only this protocol's; `trafana` gives those of every row.", autocompletion=complete_protocol),
    ] = None,
    dissectors: DissectorFiles = None,
) -> None:
    """List the fields and findings, for -e and -Y."""
    from trafana.render.listing import print_listing

    registry = ProtocolOptions(dissectors=dissectors).registry
    if protocol is None:
        fields, findings = dict(registry.fields), registry.findings()
    elif protocol in ("trafana", "frame"):
        fields, findings = (
            {name: registry.fields[name] for name in registry.fields if name.startswith(("trafana.", "frame."))},
            {},
        )
    else:
        held = symbols_of(registry.protocol(protocol))
        fields, findings = held.fields, held.findings
    rows = [(field.name, field.type, _describe(field)) for field in fields.values()]
    print_listing(
        rows + [(kind.name, "finding", f"{kind.severity}: {kind.text}") for kind in findings.values()], [34, 7]
    )


def _describe(field: Field) -> str:
    parts = [field.title]
    if field.unit:
        parts.append(f"in {field.unit}" if field.scale == 1 else f"in {field.scale:g} {field.unit}")
    if field.valid:
        parts.append(field.valid)
    if field.values and field.type != "flag":
        parts.append(", ".join(f"{value} {name}" for value, name in field.values.items()))
    return "; ".join(parts)
