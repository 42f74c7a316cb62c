"""Whatever a page of the manual links to or names in this repository exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("afweb", "benchmarks", "deploy", "detection", "devices", "docs", "static", "templates", "tests")
FILES = [*ROOT.iterdir(), *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*"))]
PAGES = sorted(path for path in FILES if path.suffix == ".md")

LINK = re.compile(r'\]\(([^)\s]+)\)|src="([^"]+)"')
PATH_FROM_ROOT = re.compile(rf"(?<![\w./-])(?:{'|'.join(FOLDERS)})/[\w./-]*[\w/]")
# Named by the end of its path, as in `live/consumer.py`.
SOURCE_FILE = re.compile(r"`(\w[\w./-]*\.(?:py|html|js|css|md))`")

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.+)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Each relative link, as a file and an anchor."""
    for link in map("".join, LINK.findall(prose_of(page))):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@every_page
def test_links_lead_to_a_file_and_a_heading(page):
    broken = [
        (target, anchor)
        for target, anchor in links_of(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert not broken


@every_page
def test_named_files_exist(page):
    text = page.read_text(encoding="utf-8")
    missing = [path for path in PATH_FROM_ROOT.findall(text) if not (ROOT / path).exists()]
    missing += [end for end in SOURCE_FILE.findall(text) if not any(path.match(end) for path in FILES)]
    assert not missing


def test_the_readme_leads_to_every_page():
    readme = ROOT / "README.md"
    assert {page.resolve() for page in PAGES if page != readme} <= {target for target, _ in links_of(readme)}
