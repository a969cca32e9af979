"""--log-limit, of a daemon and of a run's folder."""

import json
import signal
from itertools import pairwise
from pathlib import Path

import pytest
from support import attempt, fetch, json_lines, run, summary, table, wait_until


def test_a_daemons_log_keeps_its_newest_lines_within_the_limit(background):
    daemon = background("earshotd", "--log=a.jsonl", "--log-limit=0.01")
    older = Path("a.jsonl.1")
    first = wait_until(lambda: json_lines(older))[0]
    wait_until(lambda: json_lines(older)[0] != first)
    assert daemon.end(signal.SIGTERM) == 0
    assert older.stat().st_size + Path("a.jsonl").stat().st_size <= 10_000
    lines = json_lines(older) + json_lines("a.jsonl")
    assert lines[-1]["status"] == "left"
    for before, line in pairwise(lines):
        assert line["time"] - line["span"] == pytest.approx(before["time"], abs=1e-3)
    assert sum(int(row["ticks"]) for row in table("seconds", "a.jsonl")) == sum(
        line["ticks"] for line in lines
    )
    assert "need a --log" in attempt("earshotd", "--log-limit=1").stderr


def test_a_run_stays_within_the_limit_and_its_figures_stay_whole(background):
    flags = ["--peers=10", "--world=200x200", "--seconds=24", "--churn=0.2", "--seed=1"]
    swarm = background("earshot", "swarm", *flags, "--log-limit=0.7", "--out=run")
    sizes = []

    def has_ended():
        files = [*Path("run").glob("peers/*"), *Path("run").glob("frames*")]
        try:
            sizes.append(sum(file.stat().st_size for file in files))
        except FileNotFoundError:
            return False
        return swarm.process.poll() is not None

    wait_until(has_ended, 120)
    assert swarm.end() == 0 and 200_000 < max(sizes) <= 700_000
    figures = summary("run")
    assert figures["consistency"] > 0.95 and "fell silent" not in swarm.output
    assert all(second["ticks"] >= 80 for second in json_lines("run/seconds.jsonl"))
    dropped = max(event["second"] for event in figures["events"] if event["kind"] == "rotation")
    assert len(table("seconds", "run")) == 24
    assert "dropped the logs before second" in run("earshot", "score", "run")

    url = background("earshot", "watch", "run", "--listen=127.0.0.1:0").says(r"http://\S+")[0]
    first = json.loads(fetch(url + "api/run"))["first_frame"]
    assert first == pytest.approx(dropped, abs=3)
    for second in range(first, 25):
        assert json.loads(fetch(url + f"api/frame?second={second}"))["second"] == second

    run("earshot", "sim", "--peers=2", "--seconds=1", "--out=run", "--force")
    assert not list(Path("run").rglob("*.1"))
