"""--experiment, in the simulator and on real daemons."""

import json
from pathlib import Path

import pytest
from docker_support import need_docker
from support import ROOT, attempt, json_lines, logs, run, summary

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
