"""Runs tools/docs/results.py at a small scale."""

import re
import signal
import sys
from pathlib import Path

from support import BUILD, ROOT, attempt, wait_until

SCRIPT = [sys.executable, ROOT / "tools/docs/results.py", "--programs", BUILD / "bin"]
SCRIPT += ["--cache", "cache"]


def test_the_page_has_every_heading_that_the_manual_links_to():
    done = attempt(*SCRIPT, "--quick", "--out", "results.md")
    assert done.returncode == 0, done.stderr
    page = Path("results.md").read_text()
    titles = re.findall(r"^## (.*)", page, re.MULTILINE)
    manual = "".join(path.read_text() for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
    wanted = set(re.findall(r"results\.md#([\w-]+)", manual))
    assert wanted <= {title.lower().replace(",", "").replace(" ", "-") for title in titles}
    assert re.search(r"\| predictive \| over 100 \| 100 \| [\d,]+ \| \d+ \| [01]\.\d{4} \|", page)
    assert "<svg" in Path("crowd.svg").read_text()


def test_a_second_call_measures_nothing_again():
    first, second = (attempt(*SCRIPT, "--quick", "--section", "the-crowd") for _ in range(2))
    assert "earshot sim" in first.stderr
    assert "earshot sim" not in second.stderr
    assert "## The crowd" in first.stdout
    assert second.stdout == first.stdout


def test_an_interrupted_run_is_not_kept(background):
    script = background(*SCRIPT, "--section", "the-crowd")
    wait_until(lambda: list(Path("cache").glob("*/sim-*/run/run.json")))
    assert script.end(signal.SIGTERM) == 1
    assert "interrupted" in script.output
    assert list(Path("cache").glob("*/sim-*/stdout.txt")) == []


def test_a_section_without_its_data_says_so(monkeypatch):
    monkeypatch.delenv("EARSHOT_DATA", raising=False)
    done = attempt(*SCRIPT, "--quick", "--section", "maps")
    assert "Not measured: this needs `maps/ht_mansion_n.map`" in done.stdout


def test_tiny_runs_never_replace_the_manual():
    done = attempt(*SCRIPT, "--quick")
    assert done.returncode == 2
    assert "add --out" in done.stderr
