"""A report as one HTML file that needs no network."""

import base64
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template

from trafana.diagnosis.output import figures
from trafana.model import Row, TrafanaError, count_of
from trafana.report import charts
from trafana.report.content import Conclusion, Report
from trafana.report.digest import sha256
from trafana.report.excerpt import as_pcapng, excerpt_rows
from trafana.report.html_parts import Section, code, table_html
from trafana.report.html_plant import plant_sections, sheet_section
from trafana.report.html_rows import exhibit_html
from trafana.wireshark.export import plugin_name, plugin_text


def html_report(report: Report) -> str:
    sheet = [sheet_section(report.plant.test_sheet)] if report.plant.test_sheet else []
    sections = [Section("capture", "Capture", _facts(report)), *sheet] if report.is_sheet else _sections(report) + sheet
    style, script = _resource("report.css"), _resource("report.js")
    return Template(_resource("report.html")).substitute(
        title=escape(report.title),
        comment=f'<p class="comment">{escape(report.comment)}</p>' * bool(report.comment),
        headlines="" if report.is_sheet else _headlines(report),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
        links="\n".join(f'<a href="#{each.anchor}">{each.heading}</a>' for each in sections),
        sections="\n".join(
            f'<section id="{each.anchor}">\n<h2>{each.heading}</h2>\n{each.html}\n</section>' for each in sections
        ),
    )


def _sections(report: Report) -> list[Section]:
    statistics = report.statistics
    exhibits = sorted(report.exhibits, key=lambda exhibit: exhibit.exchange.rows[0].number)
    excerpt = excerpt_rows((exhibit.reproduction.rows for exhibit in exhibits), report.marked_rows)
    packets = {row.number: packet for packet, row in enumerate(excerpt, 1)}
    anchored: set[int] = set()
    shown = "".join([exhibit_html(report, exhibit, packets, anchored) for exhibit in exhibits])
    chosen_by = f"Chosen by {code(report.choice.words)}. " * bool(report.choice.words)
    exchanges = Section("exchanges", "Exchanges", f"<p>{chosen_by}{escape(report.scope(exhibits))}</p>\n{shown}")
    verdicts = "\n".join(_verdict(verdict, anchored) for verdict in report.verdicts())
    downloads = "\n".join(_downloads(report, excerpt))
    findings = "\n".join(_findings(report, anchored)) or "<li>No row has a finding.</li>"
    stations = figures.station_table(statistics)
    charted = (
        f"<h3>When each station answered</h3>\n{charts.timeline(statistics)}\n"
        f"<h3>Response times</h3>\n{charts.response_times(statistics)}"
    )
    others = [Section("diagnosis", "Diagnosis", f'<ul class="verdicts">\n{verdicts}\n</ul>')] if verdicts else []
    others.append(Section("capture", "Capture", f'{_facts(report)}\n<div class="downloads">\n{downloads}\n</div>'))
    if stations.rows:
        others.append(Section("stations", "Stations", f"{table_html(stations)}\n{charted}"))
    others += [*plant_sections(report.plant), Section("findings", "Findings", f"<ul>\n{findings}\n</ul>")]
    return [exchanges, *others] if report.choice.matches else [*others, exchanges]


def _headlines(report: Report) -> str:
    lines = (
        f'<dt>{label}</dt><dd class="summary{" error" * is_fault}">{escape(text)}</dd>'
        for label, text, is_fault in report.headlines()
    )
    return f'<dl id="headlines">{"".join(lines)}</dl>'


def _facts(report: Report) -> str:
    facts = "\n".join(
        f"<dt>{fact.label}</dt><dd>{escape(fact.text)} {code(fact.literal)}</dd>" for fact in report.facts
    )
    return f"<dl>\n{facts}\n</dl>"


def _resource(name: str) -> str:
    return files("trafana.report").joinpath(name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    """For the page's policy, which lets no other script or style run."""
    return base64.b64encode(sha256([text.encode()])).decode()


def _row_link(number: int, anchored: set[int]) -> str:
    return f'<a href="#row-{number}">{number}</a>' if number in anchored else str(number)


def _verdict(verdict: Conclusion, anchored: set[int]) -> str:
    links = ", ".join(_row_link(number, anchored) for number in verdict.frames)
    proof = f"Row{'s' * (len(verdict.frames) > 1)} {links}. " * bool(links)
    kind = "fault" if verdict.is_fault else "remark"
    return f'<li class="{kind}">{escape(verdict.text)} <span class="quiet">{proof}{code(verdict.name)}</span></li>'


def _findings(report: Report, anchored: set[int]) -> Iterator[str]:
    for finding in report.statistics.findings:
        kind, first = finding.kind, finding.first
        stations = figures.finding_stations(finding, report.site)
        where = f"; station{'s' * (len(finding.stations) > 1)} {escape(stations)}" * bool(stations)
        moment = figures.row_moment(first).replace(str(first.number), _row_link(first.number, anchored), 1)
        yield (
            f'<li><b class="{kind.severity}">{kind.severity.capitalize()}</b> {code(kind.name)} '
            f'{escape(figures.rule(kind))} <span class="quiet">{count_of(finding.rows, "row")}, '
            f"{report.shown_of(finding, report.exhibits):,} shown here; first {moment}{where}.</span></li>"
        )


def _downloads(report: Report, excerpt: list[Row]) -> Iterator[str]:
    if excerpt:
        about = f"{count_of(len(excerpt), 'row')} for Wireshark or Trafana"
        yield _download("excerpt.pcapng", "application/x-pcapng", as_pcapng(excerpt), about)
    plugins = []
    for protocol in (protocol for protocol in report.protocols if not protocol.in_wireshark):
        try:
            text = plugin_text(protocol)
        except TrafanaError as error:  # the report is still worth having
            yield f'<p class="quiet">Wireshark cannot decode {escape(protocol.title)}: {escape(str(error))}.</p>'
        else:
            plugins.append(protocol)
            about = f"Wireshark's plug-in for {protocol.title}"
            yield _download(plugin_name(protocol), "text/x-lua", text.encode(), about)
    if excerpt and report.protocols:
        words = [f"-X lua_script:{plugin_name(protocol)}" for protocol in plugins]
        natives = [link.wireshark for protocol in report.protocols for link in protocol.links if link.wireshark]
        words += dict.fromkeys(" ".join(native.decode_as) for native in natives if native.decode_as)
        command = " ".join(["wireshark", *words, "excerpt.pcapng"])
        yield f'<p class="quiet">Save {"them in one folder" if plugins else "it"}, and run {code(command)}</p>'


def _download(name: str, media_type: str, content: bytes, about: str) -> str:
    address = f"data:{media_type};base64,{base64.b64encode(content).decode()}"
    return f'<a download="{escape(name)}" href="{address}"><b>{escape(name)}</b> {escape(about)}</a>'
