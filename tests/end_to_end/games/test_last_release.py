"""The examples and the Python client of the last release, unchanged, against this build."""

import os
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from support import BUILD, PATIENCE, ROOT, attempt, next_event, run

import earshot

RELEASE = "be2ea64"
HEADER = "peer/c_api/include"
TESTS = ["tests/end_to_end/games/test_client.py", "tests/end_to_end/games/test_examples.py"]
HELPERS = ["tests/end_to_end/conftest.py", "tests/end_to_end/support.py"]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    if attempt("git", "cat-file", "-e", f"{RELEASE}^{{commit}}", cwd=ROOT).returncode != 0:
        pytest.skip(f"this checkout lacks the commit {RELEASE}")
    folder = tmp_path_factory.mktemp("release")
    paths = ["tools/examples", "tools/python", HEADER, *TESTS, *HELPERS]
    run("git", "archive", "--output", folder / "files.tar", RELEASE, *paths, cwd=ROOT)
    run("tar", "--extract", "--file", "files.tar", cwd=folder)
    # The one case that an upgrade step changes: a whisper to a peer out of view is not refused.
    refusal = '(lambda: peer.say("hi", to="00000000000000ab"), "not in view"),'
    client_tests = folder / TESTS[0]
    client_tests.write_text(client_tests.read_text().replace(refusal, ""))
    return folder


def old_header_and_new_library(release):
    """The flags that make a program as it would be after an upgrade of the library alone."""
    library = BUILD / "lib"
    return [f"-I{release / HEADER}", f"-L{library}", f"-Wl,-rpath,{library}", "-learshot"]


@pytest.mark.parametrize("header", ["old", "new"])
def test_the_c_example_greets_and_hears(release, header, start, spawn):
    flags = old_header_and_new_library(release)
    if header == "new":
        flags[0] = f"-I{ROOT}/peer/api/c/include"
    run("cc", "-Werror", release / "tools/examples/embed/hello.c", *flags, "-o", "hello")
    player = start(position=(1, 1))
    player.subscribe()
    hello = spawn("./hello", f"join={player.daemon.address}", "position=2,2")
    message = next_event(player, earshot.Message)
    assert message.data == b"hello"
    player.say("goodbye", reliable=True, to=message.sender)
    assert "says 7 bytes" in hello.communicate(timeout=PATIENCE)[0]


def test_the_client_the_game_the_bot_and_the_godot_script_pass_their_own_tests(release):
    programs = Path("build/bin").absolute()
    programs.mkdir(parents=True)
    (programs / "earshotd").symlink_to(BUILD / "bin/earshotd")
    run(
        "c++",
        "-std=c++20",
        '-DGAME_FONT="/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"',
        *(release / "tools/examples/game").glob("*.cpp"),
        *old_header_and_new_library(release),
        *shlex.split(run("pkg-config", "--cflags", "--libs", "sdl2", "SDL2_ttf")),
        f"-o{programs}/earshot-game",
    )
    environment = os.environ | {
        "EARSHOT_BUILD": str(programs.parent),
        "PYTHONPATH": str(release / "tools/python"),
    }
    command = [sys.executable, "-m", "pytest", "-q", "--confcutdir=tests", *TESTS]
    assert "\n10 passed in " in run(*command, cwd=release, env=environment)
