"""earshot report: its tables, and runs that ended badly."""

import json
import os
import signal
from pathlib import Path

import pytest
from support import attempt, descendants, json_lines, logs, run, summary, table, wait_until

SIM = ["earshot", "sim", "--seed=1", "--peers=12", "--seconds=5"]
PURPOSES = [
    "directory",
    "own_records",
    "forwarded_records",
    "overlay",
    "interest",
    "headers",
    "objects",
    "messages",
]


def column(rows, name):
    return [float(row[name]) for row in rows]


def test_the_tables_agree_with_the_runs_own_scoring():
    run(*SIM, "--kill=0.25@2", "--tick-phase=random", "--out=run")
    seconds = table("seconds", "run")
    for name in ("second", "peers", "upload_mean", "upload_p99", "upload_max", "consistency"):
        assert column(seconds, name) == pytest.approx(
            [each[name] for each in json_lines("run/seconds.jsonl")]
        )
    uploads = column(table("peers", "run"), "upload")
    assert sum(uploads) / 12 == pytest.approx(summary("run")["upload_mean"])
    (figures,) = table("runs", "run")
    assert sum(float(figures[name]) for name in PURPOSES) == pytest.approx(
        float(figures["upload_mean"])
    )
    assert (figures["state"], figures["setting_cast"]) == (
        "finished",
        summary("run")["settings"]["cast"],
    )


def test_a_sweep_gives_a_row_for_each_run_and_names_stay_text():
    run(*SIM, "--cast=direct,flood", "--out", '=SUM(1,"2")')
    run("earshot", "report", '=SUM(1,"2")', "--csv", "--out=tables")
    names = ["events", "group-seconds", "groups", "links", "peers", "runs", "seconds"]
    assert sorted(os.listdir("tables")) == [f"{name}.csv" for name in names]
    rows = table("runs", '=SUM(1,"2")')
    assert [row["setting_cast"] for row in rows] == ["direct", "flood"]
    assert rows[0]["run"].startswith('\'=SUM(1,"2")/')


def test_the_tables_of_groups_add_up_to_the_run():
    Path("two.toml").write_text(
        '[[group]]\nname = "a"\npeers = 6\n[[group]]\nname = "b"\npeers = 4\n'
        '[[event]]\nat = 2.5\nkill = 0.5\ngroup = "b"\n'
    )
    run("earshot", "sim", "--experiment=two.toml", "--seconds=4", "--world=300x300", "--out=run")
    groups = summary("run")["groups"]
    assert {row["group"]: float(row["upload_mean"]) for row in table("groups", "run")} == {
        name: figures["upload_mean"] for name, figures in groups.items()
    }
    assert sorted(row["group"] for row in table("peers", "run")) == list("aaaaaabbbb")
    rows = table("group-seconds", "run")
    assert column(rows, "peers") == [6, 4, 6, 4, 6, 2, 6, 2]
    assert sum(column(rows, "sent_bytes")) == sum(column(table("seconds", "run"), "sent_bytes"))


def test_a_killed_launcher_leaves_a_run_that_can_be_reported(background):
    swarm = background(
        "earshot", "swarm", "--peers=5", "--world=200x200", "--seconds=600", "--out=run"
    )
    swarm.says("   2 s")
    assert table("runs", "run")[0]["state"] == "live"
    swarm.end(signal.SIGKILL)
    wait_until(lambda: all(lines[-1]["status"] == "left" for lines in logs("run")))
    (figures,) = table("runs", "run")
    assert (figures["state"], figures["peers"], figures["setting_world"]) == (
        "interrupted",
        "5",
        "200x200",
    )
    assert 2 <= float(figures["seconds"]) < 600
    assert float(figures["consistency"]) > 0.9
    assert "this run has no summary" in Path(run("earshot", "report", "run").strip()).read_text()


@pytest.mark.parametrize("ending", [b'{"format":1,"time":17', b"\0" * 100])
def test_a_torn_log_that_a_restarted_peer_continued_loses_no_whole_line(background, ending):
    log = Path("peer.jsonl")
    first = background("earshotd", "--log", log)
    first.says("ready")
    first.end(signal.SIGTERM)
    whole = len(json_lines(log))
    log.write_bytes(log.read_bytes() + ending)
    second = background("earshotd", "--log", log)
    second.says("ready")
    second.end(signal.SIGTERM)
    log.write_bytes(log.read_bytes() + ending)

    done = attempt("earshot", "report", log)
    assert done.returncode == 0
    warned = [line.split(":")[1:3] for line in done.stderr.splitlines()]
    assert warned == [
        [" peer.jsonl", str(number)] for number in (whole + 1, log.read_bytes().count(b"\n") + 1)
    ]
    assert [row["peer"] for row in table("peers", ".")] == [
        each.says(r"ready (\w+)")[1] for each in (first, second)
    ]


def test_a_folder_that_windows_has_touched_reads_the_same():
    run(*SIM, "--kill=0.25@2", "--out=run")
    before = [table(name, "run") for name in ("runs", "seconds", "peers", "events")]
    for file in Path("run").rglob("*.json*"):
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert [table(name, "run") for name in ("runs", "seconds", "peers", "events")] == before


def test_a_damaged_summary_is_named_and_a_newer_one_refused():
    run(*SIM, "--out=run")
    figures = summary("run")
    Path("run/summary.json").write_text(json.dumps(figures)[:100])
    assert "run/summary.json: skipped a damaged file" in attempt("earshot", "report", "run").stderr
    assert float(table("runs", "run")[0]["upload_mean"]) == pytest.approx(figures["upload_mean"])
    Path("run/summary.json").write_text(json.dumps(figures | {"format": 3}))
    done = attempt("earshot", "report", "run")
    assert (done.returncode, "summary.json: format 3 is newer" in done.stderr) == (2, True)


def test_what_is_no_run_among_runs_is_left_out():
    run(*SIM, "--out=runs/whole")
    Path("runs/empty").mkdir()
    Path("runs/never-began/peers").mkdir(parents=True)
    run("earshot", "report", "runs/whole", "--out=runs/report.html")
    places = sorted(Path("runs").iterdir())
    assert [row["run"] for row in table("runs", *places)] == ["runs/whole"]
    assert [row["run"] for row in table("runs", "runs")] == ["runs/whole"]
    said = attempt("earshot", "report", *places).stderr
    assert said.count("is left out") == 3 and "damaged" not in said
    assert attempt("earshot", "report", "runs/empty", "runs/never-began").returncode == 2


def test_a_run_records_its_version_and_its_encryption():
    run("earshot", "keygen", "world.key")
    run(*SIM, "--out=keyed", "--key-file=world.key")
    run(*SIM, "--plain", "--out=plain")
    version = run("earshot", "--version").split()[-1]
    assert (summary("keyed")["version"], summary("keyed")["encrypted"]) == (version, True)
    assert [row["encrypted"] for row in table("runs", "keyed", "plain")] == ["true", "false"]


@pytest.mark.parametrize(
    ("words", "message"),
    [("nowhere", "nowhere: No such file"), (".", "holds no run"), (". --csv --table x", "--table")],
)
def test_bad_input_is_named(words, message):
    done = attempt("earshot", "report", *words.split())
    assert (done.returncode, message in done.stderr) == (2, True)


def test_peers_that_get_no_time_make_the_summary_and_the_report_say_so(background):
    swarm = background("earshot", "swarm", "--peers=4", "--seconds=600", "--out=run")
    swarm.says("   1 s")
    stopped = descendants(swarm.process.pid, "earshotd")[0]
    os.kill(stopped, signal.SIGSTOP)
    wait_until(
        lambda: (lengths := list(map(len, logs("run")))) and max(lengths) - min(lengths) >= 3
    )
    os.kill(stopped, signal.SIGCONT)
    swarm.says(r"late ticks \d\d")
    swarm.end(signal.SIGINT)
    assert summary("run")["overloaded"]
    assert "Warning: the machine was too slow" in swarm.output
    assert "the machine was too slow" in Path(run("earshot", "report", "run").strip()).read_text()
