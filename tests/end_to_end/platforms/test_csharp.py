"""The NuGet package, in new projects outside the checkout."""

import re
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from release_files import DIST, first_block, start_bots
from support import PATIENCE, ROOT, free_port, run, wait_until

DOTNET = ROOT / "tools/platforms/dotnet.sh"


@pytest.fixture(autouse=True)
def own_package_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("NUGET_PACKAGES", str(tmp_path / "packages"))


def build(program):
    """Follows the manual's commands, with no source of packages but the folder that they name."""
    Path("nuget.config").write_text(
        "<configuration><packageSources><clear/></packageSources></configuration>"
    )
    shutil.copytree(DIST, "downloads", ignore=shutil.ignore_patterns("*.deb", "*z", "*.zip"))
    commands = first_block("docs/csharp.md", "sh").replace("~/Downloads", f"{Path.cwd()}/downloads")
    run("bash", "-ec", f'dotnet() {{ "{DOTNET}" "$@"; }}\n{commands}')
    Path("Game/Program.cs").write_text(program)
    run(DOTNET, "build", "Game", "--output", "out")
    return [DOTNET, "out/Game.dll"]


def places(player):
    found = defaultdict(set)
    for avatar, place in re.findall(r"(\w{16}) is at (.*)\n", player.output):
        found[avatar].add(place)
    return found


def test_the_tutorial_gives_two_players_who_see_each_other_among_bots(background):
    program = first_block("docs/csharp.md", "csharp")
    assert len(program.splitlines()) <= 15
    game = build(program)
    address = f"127.0.0.1:{free_port()}"
    bots = start_bots(background)
    for first, second, in_view in [(f"listen={address}", address, 1), (f"join={bots}", bots, 9)]:
        players = [background(*game, first), background(*game, f"join={second}")]
        for player in players:
            other = player.says(r"(\w+) says Hello!")[1]
            wait_until(lambda p=player, o=other: len(places(p)[o]) > 3)
            wait_until(lambda p=player, count=in_view: len(places(p)) == count)
        for player in players:
            player.process.terminate()


def test_the_structs_match_the_librarys_and_a_frame_allocates_nothing():
    game = build(Path(__file__).with_name("Frames.cs").read_text())
    lines = run(*game, timeout=PATIENCE).splitlines()
    assert lines[:5] == [
        "allocated 0",
        "avatar -20 2 4 True NoTicket True",
        "entity True True 4",
        "shared round True",
        "group True -100,-100",
    ]
    assert "200x200 from -100,-100" in lines[5]
    assert lines[6] == "disposed"


def test_the_package_has_every_call_of_the_header():
    header = (ROOT / "peer/api/c/include/earshot.h").read_text()
    bound = (ROOT / "tools/clients/csharp/Runtime/Native.cs").read_text()
    calls = r"\b(earshot_\w+)\("
    assert set(re.findall(calls, header)) - set(re.findall(calls, bound)) == {"earshot_say"}
