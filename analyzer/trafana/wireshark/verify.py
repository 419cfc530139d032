"""Checks that the real tshark, with the Lua or a dissector of its own, says of a capture what Trafana says."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

from trafana.capture.saved.pcapng_writer import PcapngWriter
from trafana.model import Row, TrafanaError
from trafana.registry import Registry
from trafana.schema import Protocol
from trafana.schema.symbols import symbols_of
from trafana.wireshark.comparison import Comparison, Difference, without_rules
from trafana.wireshark.export import export, plugin_name
from trafana.wireshark.native_comparison import NativeComparison
from trafana.wireshark.program import find_tshark
from trafana.wireshark.tshark import read_packets

Rows = Iterable[list[Row]]


@dataclass
class Compared:
    frames: int = 0
    noise: int = 0
    values: int = 0
    differences: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    """The frames that could not be compared, by the reason."""


def verify(
    rows: Rows, read: Callable[[Path, Registry], Rows], registry: Registry, counts: Compared, folder: Path | None = None
) -> Iterator[Difference]:
    """Saves the rows, and has both `read` and tshark decode that file, so that memory stays bounded.

    The plug-ins are those in `folder`, or else newly generated.
    """
    find_tshark()
    with TemporaryDirectory(prefix="trafana-") as name:
        scratch = Path(name)
        capture = scratch / "rows.pcapng"
        links, learned = _save(rows, capture)
        protocols = list(dict.fromkeys(registry.link(link)[0] for link in links))
        if not protocols:
            raise TrafanaError("the input has no frame, so there is nothing to verify; name its protocol with -p")
        with_lua = [protocol for protocol in protocols if not protocol.in_wireshark]
        natives = [native for link in links if (native := registry.link(link)[1].wireshark)]
        plugins = _plugins_in(folder, with_lua) if folder else export(with_lua, scratch / "generated")
        options = {option.name: registry.options[option.name] for each in protocols for option in each.options}
        declared = Registry(
            [each if each.in_wireshark else without_rules(each) for each in protocols],
            settings=[f"{name}={value}" for name, value in (options | learned).items()],
        )
        preferences = {option.name: options[option.name] for each in with_lua for option in each.options} | learned
        preferences |= {name: value for native in natives for name, value in native.preferences.items()}
        decode_as = [word for native in natives for word in native.decode_as]
        of_lua = Comparison({"trafana.undecoded", *(name for each in with_lua for name in symbols_of(each).fields)})
        of_native = NativeComparison(declared, counts.left_out)
        with closing(read_packets(capture, plugins, preferences, scratch, decode_as)) as packets:
            for row, packet in zip_longest(chain.from_iterable(read(capture, declared)), packets):
                if row is None or packet is None:
                    end = counts.frames + counts.noise
                    raise TrafanaError(f"tshark and Trafana find different numbers of rows; one ends at {end:,}")
                counts.frames += row.frame is not None
                counts.noise += row.frame is None
                if row.frame and row.link and declared.link(row.link)[0].in_wireshark:
                    differences = of_native.differences(row, row.frame, packet)
                else:  # without a plug-in, nothing in Wireshark reads noise
                    differences = of_lua.differences(row, packet) if plugins else iter(())
                for difference in differences:
                    counts.differences += 1
                    yield difference
        counts.values = of_lua.values + of_native.values


def _save(rows: Rows, path: Path) -> tuple[list[str], dict[str, str]]:
    """Gives the names of the links that the rows have, and what was last found of each `learned` preference."""
    links: set[str] = set()
    learned: dict[str, str] = {}
    with path.open("wb") as file:
        writer = PcapngWriter(file)
        for batch in rows:
            writer.write(batch)
            links.update(row.link for row in batch if row.link)
            for frame in (row.frame for row in batch):
                if frame and frame.wireshark and frame.wireshark.learned and not frame.damaged:
                    fields = frame.fields()
                    learned |= {name: str(fields[name][-1]) for name in frame.wireshark.learned if name in fields}
        writer.close()
    return sorted(links), learned


def _plugins_in(folder: Path, protocols: list[Protocol]) -> list[Path]:
    paths = [folder.absolute() / plugin_name(protocol) for protocol in protocols]
    for path in paths:
        if not path.is_file():
            raise TrafanaError(f"there is no {path}; write it with `trafana lua export --to {folder}`")
    return paths
