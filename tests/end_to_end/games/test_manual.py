"""Runs the manual's own commands."""

import re
import sys
from pathlib import Path

from support import ROOT, free_port, run, summary


def follow(page, heading):
    """Runs the shell blocks under a heading, and saves each Python block as its first line says."""
    section = (ROOT / page).read_text().split(heading + "\n", 1)[1].split("\n## ", 1)[0]
    section = section.replace(":7000", f":{free_port()}").replace("python3 ", f"{sys.executable} ")
    section = section.replace(":7500", f":{free_port()}")
    script = "set -e\ntrap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n"
    for language, block in re.findall(r"```(\w+)\n(.*?)```", section, re.DOTALL):
        if language == "python":
            Path(block.split()[1]).write_text(block)
        elif language == "sh":
            script += block
    return run("bash", "-c", script, timeout=120)


def test_the_readme_starts_three_daemons_that_see_each_other():
    view = follow("README.md", "## Three peers by hand")
    assert '"x": 170' in view
    assert '"x": 120' in view


def test_the_page_on_relays_joins_by_udp_and_by_websocket():
    assert '"relayed":true' in follow("docs/relays.md", "# Relays")


def test_the_tutorial_from_a_shell():
    out = follow("docs/tutorial.md", "## 1. Two players from a shell")
    assert '"state":"UmVk"' in out
    assert '"data":"aGVsbG8="' in out


def test_the_tutorial_in_python():
    out = follow("docs/tutorial.md", "## 2. A game in Python")
    assert "Red sees Blue at 150,100" in out
    assert "Blue hears Red: Hello, Blue!" in out
    assert "Red hears Blue: Hello, Red!" in out


def test_the_tutorial_with_teams():
    assert follow("docs/tutorial.md", "## 3. Things, teams and a score").splitlines() == [
        "Bo sees a shot",
        "Cy hears: cover me",
        "The score is 1:0",
        "Bo now owns the ball",
    ]


def test_the_first_objects():
    out = follow("docs/objects.md", "## A first object")
    assert '"data":"c3dvcmQ=","version":1' in out
    assert "1,120,90,cnVzdHkgc3dvcmQ=,2,3,2,false," in out


def test_a_private_world():
    assert '"x":150' in follow("docs/security.md", "## A private world")


def test_the_first_swarm():
    assert "consistency" in follow("docs/experiments.md", "## 1. A swarm of real peers")
    assert summary("runs/first")["peers"] == 30


def test_the_first_sweep():
    table = follow("docs/experiments.md", "## 2. Compare designs in the simulator")
    assert len(re.findall(r"^\|.*(predictive|vorocast).*±", table, re.MULTILINE)) == 4
    assert Path("sweep.html").exists()


def test_the_first_fault():
    out = follow("docs/experiments.md", "## 3. Break the network")
    assert re.search(r"kill,30% of the peers were killed,\d", out)
