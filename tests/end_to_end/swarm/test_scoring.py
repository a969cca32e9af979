"""earshot score, and games that join a swarm."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from support import ROOT, attempt, json_lines, logs, run, summary, table, wait_until

import earshot

FIGURES = ["seconds", "upload_mean", "upload_max", "consistency", "ghosts", "drift", "join_seconds"]
RELEASED = [
    folder.resolve()
    for shared in (ROOT.parent / "shared", Path(os.environ.get("EARSHOT_DATA", ROOT)).parent)
    for folder in shared.glob("released/*/*-run")
]


def expect_the_same_figures_again(folder):
    live = summary(folder)
    Path(folder, "summary.json").unlink()
    assert "consistency" in run("earshot", "score", folder)
    again = summary(folder)
    for key in [*FIGURES, "object_jaccard", "peers", "interrupted"]:
        assert again[key] == pytest.approx(live[key], rel=1e-3, abs=1e-6), key
    assert (again["settings"], again["events"]) == (live["settings"], live["events"])


@pytest.mark.parametrize("command", ["swarm", "sim"])
def test_the_logs_give_the_figures_that_the_run_gave(command):
    flags = ["--peers=12", "--seconds=4", "--world=400x400", "--kill=0.25@1.5", "--objects=30"]
    run("earshot", command, *flags, "--seed=1", "--out=run")
    before = Path("run/summary.json").read_bytes()
    assert "--force" in attempt("earshot", "score", "run").stderr
    assert Path("run/summary.json").read_bytes() == before
    expect_the_same_figures_again("run")


def test_the_runs_of_each_release_are_scored_and_reported():
    if not RELEASED:
        pytest.skip("../shared/released is absent")
    for folder in set(RELEASED):
        copy = shutil.copytree(folder, f"{folder.parent.name}-{folder.name}")
        assert table("runs", copy)[0]["encrypted"] == "false"
        expect_the_same_figures_again(copy)


def test_a_run_whose_launcher_died_gets_its_summary(background):
    flags = ["--peers=5", "--world=100x100", "--seconds=600", "--out=run"]
    swarm = background("earshot", "swarm", *flags)
    swarm.says("   2 s")
    assert "still running" in attempt("earshot", "score", "run").stderr
    swarm.end(signal.SIGKILL)
    wait_until(lambda: all(lines[-1]["status"] == "left" for lines in logs("run")))
    run("earshot", "score", "run")
    figures = summary("run")
    assert (figures["interrupted"], figures["consistency"], figures["ghosts"]) == (True, 1, 0)
    assert len(json_lines("run/seconds.jsonl")) <= figures["seconds"] < 60
    assert (figures["peers"], figures["settings"]["world"]) == (5, "100x100")


def test_a_game_that_joins_from_outside_is_no_ghost(background):
    flags = ["--peers=4", "--world=100x100", "--seconds=600", "--out=run"]
    swarm = background("earshot", "swarm", *flags)
    with earshot.start(join=swarm.says(r"a game can --join (\S+)\n")[1]) as game:
        wait_until(
            lambda: any(game.daemon.peer in lines[-1]["view"]["peer"] for lines in logs("run"))
        )
        swarm.says("   3 s")
        swarm.end(signal.SIGINT)
    assert (summary("run")["ghosts"], summary("run")["outsiders"]) == (0, 1)


def test_what_is_no_run_is_named():
    Path("empty").mkdir()
    failed = attempt("earshot", "score", "empty")
    assert failed.returncode == 2 and "not a run's folder" in failed.stderr
