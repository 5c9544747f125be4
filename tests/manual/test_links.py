"""Links within the manual, and the pages that the source names."""

import re

from tests.manual.pages import PAGES, ROOT, anchors, name_of, prose

SOURCE_FOLDERS = ("labapp", "drivers", "simulators", "bootstrap", "benchmarks", "configs")


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{name_of(page)}: {link}"
        for page in PAGES
        for link in re.findall(r"\]\(([^)\s:]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
        if not leads_somewhere(link, page)
    ]
    assert not broken, "\n".join(broken)


def test_the_contents_list_every_page_once_under_its_kind():
    contents = ROOT / "docs/README.md"
    groups = re.split(r"^## .*$", prose(contents), flags=re.MULTILINE)[1:]
    listed = [sorted(re.findall(r"\]\((.+?)\)", group)) for group in groups]
    pages = [name_of(page).removeprefix("docs/") for page in PAGES if page.name != "README.md"]
    kinds = "tutorial", "how-to/", "explanation/", "reference/"
    assert listed == [sorted(page for page in pages if page.startswith(kind)) for kind in kinds]
    assert sum(map(len, listed)) == len(pages)


def test_every_page_that_the_source_names_exists():
    files = [file for folder in SOURCE_FOLDERS for file in (ROOT / folder).rglob("*")]
    named = {
        link
        for file in files
        if file.suffix in (".py", ".toml")
        for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_text(encoding="utf-8"))
    }
    assert named
    assert [link for link in named if not leads_somewhere(link, ROOT / "README.md")] == []
