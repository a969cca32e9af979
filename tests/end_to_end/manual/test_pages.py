"""Checks that the manual's pages agree with each other and with the programs."""

import re
import sys
from pathlib import Path

from support import BUILD, ROOT, run

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
NUMBER = r"\d+(?:[,.]\d+)*"


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\(([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        if "://" not in path:
            yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_leads_to_a_file_and_a_heading():
    found = [(page, target, anchor) for page in PAGES for target, anchor in links(page)]
    assert len(found) > 100
    broken = [
        f"{page.name} -> {target.name}#{anchor}"
        for page, target, anchor in found
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    listed = {target for target, _ in links(ROOT / "README.md")}
    assert set(ROOT.glob("docs/*.md")) - listed == set()


def test_the_flag_reference_is_current():
    script = ROOT / "tools/docs/flag_reference.py"
    run(sys.executable, script, "--programs", BUILD / "bin", "--out", "fresh.md")
    fresh = Path("fresh.md").read_text()
    assert "| `--rate HZ` | 10 | Ticks per second (1 to 120) |" in fresh
    assert (
        ROOT / "docs/flag-reference.md"
    ).read_text() == fresh, "the page is stale: build, and run tools/docs/flag_reference.py"


def test_the_readme_repeats_only_figures_of_the_results():
    headline = (ROOT / "README.md").read_text().split("<!-- headline -->")[1].split("<!--")[0]
    results = (ROOT / "docs/results.md").read_text()
    benchmark = results.split("## Predictive casting\n")[1].split("\n#")[0]
    figures = set(re.findall(NUMBER, headline))
    assert figures
    assert figures <= set(re.findall(NUMBER, benchmark))
