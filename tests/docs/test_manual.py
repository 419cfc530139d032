"""The manual's examples print what the manual says, and its links lead somewhere.

A `console` block is run on a terminal of 100 columns, in UTC. `...` stands for lines that are left out. `$ cat FILE`,
or "save this as `FILE`" before a block, makes that file. Notices are compared only in an example that shows one.
"""

import re
import shlex
from pathlib import Path

import pytest

from tests.support.terminal import Terminal
from tests.support.tshark import needs_tshark

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITHOUT_NOTICES = "import os; os.dup2(os.open(os.devnull, os.O_WRONLY), 2)"


def examples():
    for page in PAGES:
        text = page.read_text("utf-8")
        files = dict(re.findall(r"[Ss]ave\sthis\sas\s`(\S+)`.*?```\w+\n(.*?)```", text, re.DOTALL))
        for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
            for example in re.split(r"(?m)^\$ ", block.replace("\\\n", ""))[1:]:
                command, _, shown = example.partition("\n")
                program, *arguments = shlex.split(command)
                if program == "cat":
                    files = files | {arguments[0]: shown}
                else:
                    marks = [needs_tshark] * (arguments[0] == "lua")
                    yield pytest.param(arguments, files, shown, id=f"{page.stem}: {command[:60]}", marks=marks)


def lay_out(folder, files):
    (folder / "captures").symlink_to(ROOT / "captures")
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")


def printed(arguments, with_notices):
    with Terminal(*arguments, size=(100, 24), prelude=None if with_notices else WITHOUT_NOTICES) as terminal:
        terminal.status()
        return "\n".join(line.rstrip() for line in terminal.text.splitlines()).strip("\n") + "\n"


@pytest.mark.parametrize(("arguments", "files", "shown"), list(examples()))
def test_an_example_prints_what_is_shown(arguments, files, shown, tmp_path, monkeypatch):
    lay_out(tmp_path, files)
    monkeypatch.chdir(tmp_path)
    for name, value in (("TZ", "UTC"), ("TERM", "xterm"), ("PYTHONUTF8", "1")):
        monkeypatch.setenv(name, value)
    out = printed(arguments, with_notices=bool(re.search("(?m)^trafana: ", shown)))
    pattern = r"(?:.*\n)*".join(map(re.escape, re.split(r"(?m)^\.\.\.\n", shown)))
    assert shown.strip(".\n") and re.fullmatch(pattern, out), f"it now prints:\n{out}"


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
