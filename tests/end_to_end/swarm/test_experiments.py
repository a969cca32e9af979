"""--experiment, in the simulator and on real daemons."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from docker_support import need_docker
from support import BUILD, ROOT, attempt, json_lines, logs, run, summary, table

EXAMPLES = ROOT / "tools/examples/experiments"

THREE_GROUPS = """
seconds = 24
warm-up = 3
seed = 3
world = [500, 500]
delay = 20

[[group]]
name = "fibre"
peers = 12

[[group]]
name = "mobile"
peers = 8
delay = 60
walk = "players"

[[group]]
name = "short_sighted"
peers = 8
aoi = 120
say = "100@2"

[[event]]
at = 2
join = 4
over = 2
group = "fibre"

[[event]]
at = 6
delay = 90
group = "short_sighted"

[[event]]
at = 10
partition = true
group = "mobile"

[[event]]
at = 15
heal = true
"""


def simulate(text, *flags, out="run"):
    Path("e.toml").write_text(text)
    run("earshot", "sim", "--experiment", "e.toml", "--out", out, *flags)
    return summary(out)


def without_names(figures):
    return {key: figures[key] for key in figures.keys() - {"timings", "settings", "inputs"}}


def test_weak_uplinks_send_less_and_see_worse():
    groups = simulate((EXAMPLES / "uplinks.toml").read_text(), "--seed=1")["groups"]
    assert [group["peers"] for group in groups.values()] == [32, 8]
    assert groups["mobile"]["upload_max"] < 3300 < groups["fibre"]["upload_mean"]
    assert groups["mobile"]["drift_near"] > 1.2 * groups["fibre"]["drift_near"]


def test_a_flash_crowd_grows_splits_and_heals():
    figures = simulate((EXAMPLES / "flash-crowd.toml").read_text(), "--seed=1")
    seconds = {second["second"]: second for second in json_lines("run/seconds.jsonl")}
    assert len(seconds) == 45
    assert [seconds[at]["peers"] for at in (4, 8, 12)] == [30, 39, 45]
    assert seconds[19]["consistency"] > 0.99 and seconds[45]["consistency"] > 0.99
    assert 0.4 < seconds[29]["consistency"] < 0.75
    assert [event["kind"] for event in figures["events"]] == [
        "gather",
        "join",
        "partition",
        "reunion",
    ]
    for log in logs("run")[:30]:
        x, y = log[-1]["trail"]["x"][-1], log[-1]["trail"]["y"][-1]
        assert (x - 500) ** 2 + (y - 500) ** 2 <= 151**2


def test_the_groups_add_up_and_a_run_repeats_and_is_scored_again(tmp_path):
    first = simulate(THREE_GROUPS, "--kill=0.1@20", "--kill=0.1@21", "--churn=0.2")
    groups = first["groups"].values()
    upload = sum(group["upload_mean"] * group["peers"] for group in groups) / first["peers"]
    assert upload == pytest.approx(first["upload_mean"])
    assert [group["message_delivery"] is None for group in groups] == [True, True, False]
    assert first["groups"]["short_sighted"]["message_delivery"] > 0.85

    run("earshot", "sim", "--experiment", "run/repeat.toml", "--out", "again")
    assert without_names(summary("again")) == without_names(first)
    Path("run/summary.json").write_text(json.dumps({**first, "groups": {}}))
    run("earshot", "score", "run", "--force")
    mobile = summary("run")["groups"]["mobile"]
    assert mobile["drift"] == pytest.approx(first["groups"]["mobile"]["drift"], rel=0.02)


def test_events_hit_only_their_group_or_region():
    simulate("""
        seconds = 8
        seed = 1
        walk = "still"
        group = [{name = "west", peers = 4, position = [100, 500]},
                 {name = "east", peers = 4, position = [900, 500]}]
        event = [{at = 2, kill = 0.5, region = [[500, 0], [1000, 1000]]},
                 {at = 2, loss = 1, group = "west"}]
    """)
    ends = [(log[-1]["group"], log[-1]["received_bytes"] > 0, len(log)) for log in logs("run")]
    longest = max(length for _, _, length in ends)
    assert sorted(group for group, _, length in ends if length < longest - 3) == [2, 2]
    assert not any(receives for group, receives, _ in ends if group == 1)


def test_shots_of_one_group_are_scored_in_the_views_of_another():
    groups = simulate("""
        seconds = 4
        seed = 1
        world = [300, 300]
        group = [{name = "hunters", peers = 2, shoot = 2}, {name = "deer", peers = 8}]
    """)["groups"]
    assert groups["hunters"]["near_shots"]["delivery"] > 0.9


ROUTERS = """
seconds = 8
warm-up = 3
seed = 1
world = [200, 200]
walk = "still"
delay = 10
log-links = true
group = [{name = "strict", peers = 4, nat = "strict"},
         {name = "lenient", peers = 4, nat = "lenient"},
         {name = "public", peers = 2}]
"""


@pytest.mark.parametrize(
    "command",
    [["sim"], ["swarm"], pytest.param(["swarm", "--on=compose"], marks=pytest.mark.heavy)],
)
def test_lenient_routers_link_directly_and_strict_ones_through_public_peers(command):
    if command[1:]:
        need_docker()
    Path("e.toml").write_text(ROUTERS)
    run("earshot", *command, "--experiment=e.toml", "--out=run")
    assert summary("run")["consistency"] > 0.98
    ends = [lines[-2] for lines in logs("run")]
    assert {end["group"] for end in ends if end["relayed_datagrams"]} == {3}
    assert all(end["relayed_links"] for end in ends if end["group"] == 1)
    groups = {end["peer"]: end["group"] for end in ends}
    heard = {
        (end["group"], groups[peer])
        for end in ends
        for peer, size in zip(
            end["link_bytes"]["peer"], end["link_bytes"]["received_bytes"], strict=True
        )
        if size
    }
    assert heard - {(3, 3)} == {(1, 3), (3, 1), (2, 2), (2, 3), (3, 2)}


def test_the_bytes_of_links_add_up_in_the_logs_and_in_the_report():
    figures = simulate(THREE_GROUPS, "--log-links")
    for line in (line for lines in logs("run") for line in lines):
        for key in ("sent_bytes", "received_bytes"):
            assert sum(line["link_bytes"][key]) == line[key]
    links = table("links", "run")
    sent = sum(float(peer["upload"]) * float(peer["seconds"]) for peer in table("peers", "run"))
    assert sum(float(link["bytes"]) for link in links) == pytest.approx(sent)
    assert sum(float(link["bytes"]) for link in links if not link["to"]) < 0.001 * sent
    assert {link["to_group"] for link in links} >= set(figures["groups"])


def test_a_python_bot_chats_and_is_scored_like_the_walkers(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:{Path(sys.executable).parent}")
    run("earshot", "swarm", "--experiment=chat.toml", "--out", tmp_path / "run", cwd=EXAMPLES)
    figures = summary("run")
    chatters = figures["groups"]["chatters"]
    assert figures["crashed_bots"] == 0
    assert chatters["message_delivery"] > 0.95 and chatters["message_latency_p50"] >= 0.025
    # There are only about fifty, and they are unreliable.
    assert chatters["first_whispers"]["delivery"] > 0.75
    assert figures["groups"]["walkers"]["message_delivery"] is None
    assert figures["consistency"] > 0.97 and figures["drift_near"] < 5
    for lines in logs("run"):
        xs = [x for line in lines[-12:] for x in line["trail"]["x"]]
        if lines[0]["group"] == 1:
            assert max(xs) - min(xs) == pytest.approx(80, abs=2)
            assert len(xs) > 11 * 12

    refused = attempt("earshot", "sim", "--experiment=chat.toml", cwd=EXAMPLES)
    assert refused.returncode == 2 and "chat.toml:10: bot" in refused.stderr


BOTS = """
seconds = 3
world = [100, 100]
group = [
  {name = "failing", peers = 1, bot = "echo one; echo \\"peer $EARSHOT_INDEX gives up\\"; exit 3"},
  {name="done", peers=1, bot = 'earshot ctl "$EARSHOT_CONTROL" move "$(read p <place; echo $p)"'},
  {name = "stubborn", peers = 1, bot = "trap '' TERM; echo $$; sleep 500", earshotd = "own-daemon"},
]
"""


@pytest.mark.parametrize("place", [[], pytest.param(["--on=compose"], marks=pytest.mark.heavy)])
def test_a_bot_that_crashes_is_reported_and_a_group_has_its_own_daemon(place):
    if place:
        need_docker()
    Path("e.toml").write_text(BOTS)
    Path("place").write_text("12,34\n")
    shutil.copy(BUILD / "bin/earshotd", "copy")
    Path("own-daemon").write_text(f'#!/bin/sh\necho I am another\nexec {Path.cwd()}/copy "$@"\n')
    Path("own-daemon").chmod(0o755)
    done = attempt("earshot", "swarm", "--experiment=e.toml", "--out=run", *place)
    assert done.returncode == 0, done.stderr
    assert "exited with status 3; its last output:\n    one\n    peer 0 gives up" in done.stderr
    figures = summary("run")
    assert (figures["crashed_bots"], figures["crashed_peers"]) == (1, 0)
    assert [event["text"][-15:] for event in figures["events"]] == ["peer 0 gives up"]
    assert [lines[-1]["status"] for lines in logs("run")] == ["left"] * 3
    assert logs("run")[1][-2]["trail"]["x"][-1] == 12
    outputs = [Path(f"run/processes/0000{index}.txt").read_text() for index in range(3)]
    assert ["I am another" in output for output in outputs] == [False, False, True]
    stubborn = int(Path("run/processes/00002.bot.txt").read_text())
    assert place or not Path(f"/proc/{stubborn}").exists()


def test_real_swarms_sweep_lists_and_seeds():
    command = ["earshot", "swarm", "--peers=4", "--seconds=2", "--world=100x100", "--walk=players"]
    sweep = [*command, "--delay=0,80", "--seed=5", "--seeds=2", "--out=sweep"]
    assert run(*sweep).count("±") >= 4
    runs = table("runs", "sweep")
    assert [(row["setting_delay"], row["seed"]) for row in runs] == [
        (delay, seed) for delay in ("0", "80") for seed in ("5", "6")
    ]
    assert [float(row["latency_p50"]) >= 0.079 for row in runs] == [False, False, True, True]
    assert len(Path("sweep/sweep.csv").read_text().splitlines()) == 5
    assert "already holds a sweep" in attempt(*sweep).stderr
    bad = attempt(*command, "--kill=0.5@1,0.5@9", "--out=bad")
    assert "with --kill 0.5@9" in bad.stderr and not Path("bad").exists()


GROUP = '[[group]]\nname = "a"\npeers = 2\n'


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("sconds = 5", 1, "sconds"),
        ('[group]\nname = "a"', 1, "[[group]]"),
        ("[[group]]\npeers = 2", 1, "name"),
        (GROUP + GROUP, 5, "another group"),
        (GROUP + "dealy = 5", 4, "dealy"),
        (GROUP + "loss = 5", 4, "loss"),
        (GROUP + "seconds = 5", 4, "above all groups"),
        (GROUP + 'cast = "flood"', 4, "above all groups"),
        ("max-aoi = 100\n" + GROUP + "aoi = 300", 2, "max-aoi"),
        (GROUP + '[[event]]\nat = 1\nkill = 1\ngroup = "b"', 7, '"b"'),
        (GROUP + 'nat = "open"', 4, "lenient or strict"),
        (GROUP + 'nat = "strict"', 1, "without one"),
        (GROUP + 'earshotd = "nowhere"', 4, "earshotd"),
        (GROUP + 'bot = ["python3", "bot.py"]', 4, "one string"),
        (GROUP + 'bot = "true"\n[[event]]\nat = 1\ngather = [1, 1]', 7, "may walk anywhere"),
        ("[[event]]\nkill = 1", 1, "key at"),
        ("[[event]]\nat = 1\nkill = 20", 3, "share"),
        ("[[event]]\nat = 1\nkill = 1\njoin = 2", 1, "one thing"),
        ("[[event]]\nat = 1\nkill = 1\nover = 2", 4, "goes with join"),
        ("[[event]]\nat = 99\nkill = 1", 1, "never come"),
        ("[[event]]\nat = 1\nheal = true", 1, "heal"),
        ("[[event]]\nat = 1\ngather = [5000, 1]", 1, "outside"),
        ("[[event]]\nat = 1\nkill = 1\nregion = [1, 2]", 4, "two corners"),
    ],
)
def test_a_mistake_is_named_with_its_line_before_anything_starts(text, line, cause):
    Path("e.toml").write_text(text)
    for command in ("sim", "swarm"):
        done = attempt("earshot", command, "--experiment", "e.toml", "--out", "run")
        assert done.returncode == 2
        assert f"e.toml:{line}:" in done.stderr and cause in done.stderr
        assert not Path("run").exists()


@pytest.mark.heavy
@pytest.mark.parametrize("place", [[], ["--on=compose", "--hosts=4"]])
def test_real_daemons_agree_with_the_simulator_by_group(place):
    if place:
        need_docker()
    simulated = simulate(THREE_GROUPS, "--tick-phase=random")["groups"]
    run("earshot", "swarm", "--experiment", "e.toml", "--out", "real", *place)
    for name, real in summary("real")["groups"].items():
        for key in ("peers", "upload_mean", "consistency", "neighbours_mean"):
            assert real[key] == pytest.approx(simulated[name][key], rel=0.1), (name, key)
