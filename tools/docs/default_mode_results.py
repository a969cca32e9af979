"""The sections of the results page about the default cast mode, in the simulator."""

import re
import statistics

from markdown_tables import columns, read_tables, table
from runner import (
    KEY_FILE,
    ONE_CORE,
    Outcome,
    RunError,
    Runner,
    Summary,
    figures,
    mean_and_spread,
    number,
)

PLOT = "crowd.svg"
QUALITY = ("upload_mean", "consistency", "ghosts", "drift")
QUALITY_HEADER = ("Upload", "Consistency", "Ghosts", "Drift")


def benchmark_command(runner: Runner, walk: str) -> str:
    return (
        f"bench --walk {walk} --most-peers {runner.peers(5000)} --seconds {runner.seconds(10)}"
        f" --seed 1 --processes 0 --plot {PLOT}"
    )


def benchmark(runner: Runner, walk: str = "players") -> Outcome:
    return runner.output(benchmark_command(runner, walk), *ONE_CORE)


def designs(runner: Runner, walk: str) -> list[dict[str, str]]:
    return read_tables(benchmark(runner, walk).stdout)[0]


def headline(runner: Runner) -> str:
    """The benchmark's result in a small table, for the README."""
    rows = []
    for walk, title in (("players", "Players"), ("waypoint", "Bots on straight lines")):
        ours, *published, server = designs(runner, walk)
        crowd = list(ours)[1]
        best = max(published, key=lambda row: int(list(row.values())[1].removeprefix("over ")))
        keys = (crowd, "Last run within it", "Avatars seen", "Consistency", "Drift")
        for name, row in (("Earshot", ours), (f"`{best['Design']}`", best), ("One server", server)):
            rows.append([title if row is ours else "", name, *(row[key] for key in keys)])
    return with_commas(table(["Avatars", "Design", *keys], rows))


def with_commas(text: str) -> str:
    return re.sub(r"(?<![\d.])\d{4,}", lambda digits: f"{int(digits[0]):,}", text)


def predictive_casting(runner: Runner) -> str:
    return f"""\
![Upload over the number of players, for each design]({PLOT})

How large a crowd does each design hold? This is [the benchmark](predictive.md#the-benchmark), as
`earshot {benchmark_command(runner, "players")}`. All is encrypted.

{with_commas(columns(designs(runner, "players")))}

And with `--walk waypoint`, which is the VoroCast paper's crowd of bots that walk straight lines:

{with_commas(columns(designs(runner, "waypoint")))}"""


def the_crowd(runner: Runner) -> str:
    flags = (
        f"--peers {runner.peers(1000)} --delay 100 --seconds {runner.seconds(100)}"
        f" --key-file {KEY_FILE}"
    )
    seeds = runner.seeds(3)
    runs = [runner.sim(f"{flags} --seed {seed + 1}") for seed in range(seeds)]
    keys = (*QUALITY, "upload_p99", "neighbours_mean")
    header = [*QUALITY_HEADER, "Upload, p99 peer", "Avatars in an AOI"]
    return f"""\
The VoroCast paper's crowd, for the paper's length of time:
`earshot sim {flags} --seed 1 --seeds {seeds}`.

{table(header, [[mean_and_spread(runs, key) for key in keys]])}"""


def other_crowds(runner: Runner) -> str:
    flags = f"--peers {runner.peers(500)} --delay 100 --seconds {runner.seconds(30)} --seed 1"
    keyed = f"--key-file {KEY_FILE}"
    cases = {
        "": ["predictive", "vorocast"],
        "--walk still": ["predictive"],
        "--walk hotspots": ["predictive", "vorocast"],
        "--walk direction --turn 1": ["predictive", "vorocast", "fibocast"],
        "--loss 0.05": ["predictive", "vorocast"],
        "--uplink 4000@0.2": ["predictive"],
        "--state-bytes 16": ["predictive", "vorocast"],
    }
    rows = [
        [f"`{more}`" if more else "None", f"`{cast}`"]
        + figures(runner.sim(f"{flags} {keyed} --cast {cast} {more}"), *QUALITY)
        for more, casts in cases.items()
        for cast in casts
    ]
    plain = runner.sim(f"{flags} --plain")
    rows.append(["`--plain`, without the key", "`predictive`", *figures(plain, *QUALITY)])
    return f"""\
Each row is `earshot sim {flags} {keyed}`, with these flags.

{table(["Flags", "`--cast`", *QUALITY_HEADER], rows)}

With `--state-bytes`, `predictive` [samples](predictive.md#when-an-avatar-sends-a-track) the
changing state for far peers, while `vorocast` delivers each value."""


def real_latencies(runner: Runner) -> str:
    flags = (
        f"--peers {runner.peers(500)} --seconds {runner.seconds(30)} --seed 1 --key-file {KEY_FILE}"
        " --loss 0.05 --latency latency/PlanetLabData_1"
    )
    return f"""\
This is `earshot sim {flags}`.
The round-trip times between PlanetLab's hosts were measured by Zhu, Liu, Niu, Li and Zhao
(NetLatency-Data, 2017).

{table(QUALITY_HEADER, [figures(runner.sim(flags), *QUALITY)])}"""


def ten_times_the_peers(runner: Runner) -> str:
    flags = f"--delay 100 --seconds {runner.seconds(15)} --seed 1"
    peers = runner.peers(500)
    rows = [
        [f"`{more}`", *figures(runner.sim(f"{flags} {more}"), "neighbours_mean", *QUALITY)]
        for more in (f"--peers {peers}", f"--peers {10 * peers} --world 3162x3162")
    ]
    return f"""\
Both runs are `earshot sim {flags}`, at the same density.

{table(["Flags", "Avatars in an AOI", *QUALITY_HEADER], rows)}"""


def recorded_pedestrians(runner: Runner) -> str:
    rows = []
    for trace in (
        "traces/juelich_bottleneck_AO_300.txt --trace-fps 16",
        "traces/bot-360-250-250.txt --trace-fps 16 --trace-scale 0.01",
        "traces/crowds_zara02.txt",
        "traces/students003.txt",
        "traces/biwi_eth.txt --trace-fps 15",
    ):
        for cast in ("predictive", "vorocast"):
            flags = f"--trace {trace} --cast {cast} --tick-phase random --seed 1"
            run = runner.sim(flags + (" --seconds 5" if runner.quick else ""))
            rows.append(
                [f"`{trace}`", *figures(run, "peers", "seconds"), f"{run['settings']['aoi']:g}"]
                + [f"`{cast}`", *figures(run, *QUALITY[:3]), number(run["drift"], 3)]
            )
    return f"""\
Each row replays a recording with `earshot sim --tick-phase random --seed 1 --trace FILE`.
Distances are in metres. The AOI is the one that Earshot [chooses](movement.md#traces).

{table(["File and flags", "Tracks", "Seconds", "AOI", "`--cast`", *QUALITY_HEADER], rows)}

The first two files are Forschungszentrum Jülich's bottleneck and HERMES corridor experiments
(2009). Zara and Students are by Lerner, Chrysanthou and Lischinski (University of Cyprus, 2007).
ETH is by Pellegrini, Ess, Schindler and Van Gool (ETH Zurich, 2009)."""


def last_ten_seconds(run: Summary, key: str) -> str:
    values = [second[key] for second in run["each_second"][-10:] if second[key] is not None]
    return number(statistics.mean(values) if values else None, 3)


def recovery(run: Summary) -> str:
    faults = [event for event in run["events"] if event["kind"] in ("kill", "reunion")]
    if not faults:
        return "-"
    seconds = faults[-1].get("recovered_after")
    return "Never" if seconds is None else f"{seconds:.0f} s"


def full_uplinks(runner: Runner) -> str:
    flags = (
        f"--peers {runner.peers(200)} --seconds {30 if runner.quick else 70} --tick-phase random"
        " --delay 50 --seed 3"
    )
    rows = []
    for more in (
        "",
        "--uplink 4800 --partition 20..25",
        "--uplink 4800 --kill 0.3@20",
        "--link-rate 6400 --partition 20..25",
        "--link-rate 5700",
        "--link-rate 4800",
        "--uplink 3500",
        "--uplink 2900",
        "--uplink 2000",
        "--uplink 2000 --aoi 100",
        "--uplink 5000 --cast vorocast",
        "--uplink 4000 --cast vorocast",
    ):
        run = runner.sim(f"{flags} {more}")
        upkeep = run["upload_by_purpose"]["headers"] + run["upload_by_purpose"]["overlay"]
        rows.append(
            [f"`{more}`" if more else "None", *figures(run, "upload_mean", "upload_max")]
            + [number(upkeep), last_ten_seconds(run, "consistency")]
            + [last_ten_seconds(run, "consistency_inner"), recovery(run)]
        )
    header = ["Flags", "Upload", "Busiest peer", "Headers and overlay", "Consistency", "Inner"]
    return f"""\
Each row is `earshot sim {flags}`, with these flags.
`--uplink` is a [budget](internet.md#a-full-uplink) that the peer knows, and `--link-rate` a slow
line that it has to find out about. Consistency is that of the last ten seconds, and *inner* is
the same within 75% of the radius.

{table([*header, "Recovered after"], rows)}

Headers and the overlay's upkeep hardly shrink with the budget. Once they take most of it, the
nearest avatars suffer too. That sets the least uplink on which a world works."""


def the_fault_test(runner: Runner) -> str:
    seeds = runner.seeds(400)
    command = f"soak --seed 3600 --seeds {seeds} --keep-going"
    text = runner.output(command, *ONE_CORE, statuses=(0, 1)).stdout
    if not re.search(rf"^{seeds} seeds from", text, re.MULTILINE):
        raise RunError(f"earshot {command} did not try every seed")
    failures = re.findall(r"^seed (\d+) FAILED: (.*)", text, re.MULTILINE)
    listing = f"\n\n{table(['Seed', 'Failure'], failures)}" if failures else ""
    return f"""\
`earshot {command}` draws worlds in all cast modes, with
[faults](simulator.md#the-fault-test), tight uplinks, state, messages and crowds. Of these {seeds}
worlds, {len(failures) or "none"} failed. A sample of this size can miss rare failures, and longer
searches do find some.{listing}"""
