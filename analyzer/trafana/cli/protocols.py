"""trafana protocols"""

from trafana.cli.options.protocol import DissectorFiles, ProtocolOptions
from trafana.schema import Option, Protocol
from trafana.schema.symbols import symbols_of


def command(dissectors: DissectorFiles = None) -> None:
    """List the protocols, with their links and options."""
    from trafana.render.listing import print_listing

    for number, protocol in enumerate(ProtocolOptions(dissectors=dissectors).registry.protocols):
        print("\n" * bool(number), end="")
        print_listing([(protocol.name, _describe(protocol)), *_details(protocol)], widths=[28])


def _describe(protocol: Protocol) -> str:
    held = symbols_of(protocol)
    what = ": ".join(filter(None, [protocol.title, protocol.description]))
    return f"{what} (8{protocol.parity}1; {len(held.fields)} fields, {len(held.findings)} findings)"


def _details(protocol: Protocol) -> list[tuple[str, str]]:
    links = [(f"  -p {link.name}", link.title) for link in protocol.links if link.name != protocol.name]
    return links + [(f"  -o {option.name}", _explain(option)) for option in protocol.options]


def _explain(option: Option) -> str:
    default = option.default if isinstance(option.default, str) else f"{option.default:g}"
    choices = "|".join(option.choices) + "; " if option.choices else ""
    return f"{option.help.rstrip('.')} [{choices}default {default}]"
