"""The manual's links lead somewhere, and the commands that it shows are real."""

import re
import shlex
from pathlib import Path

import pytest

from mindreach.cli.parser import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "models" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    links = re.findall(r'(?:\]\(|src=")([^)"]+)', prose_of(page))
    return [link for link in links if "://" not in link]


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    def is_broken(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return not target.exists() or (anchor and anchor not in anchors_of(target))

    assert list(filter(is_broken, links_of(page))) == []


@each_page
def test_every_command_in_a_shell_block_is_understood(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    script = "".join(text for kind, text in blocks if kind in ("sh", "console")).replace("\\\n", "")
    for arguments in re.findall(r"(?m)^\s*(?:\$ |sudo )?mindreach ([^>|\n]*)", script):
        build_parser().parse_args(shlex.split(arguments, comments=True))
