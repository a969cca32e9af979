"""The sections of the results page that run real processes, and so need the machine alone."""

import math

from markdown_tables import columns, read_tables, table
from runner import Runner, Summary, figures, number

PLANNED_PEERS = 100_000
PLANNED_NODES = 8
BUSY_SHARE = 0.7


def beside_bare_udp(runner: Runner) -> str:
    command = (
        f"bench --most-peers 0 --processes {runner.peers(500)} --seconds {runner.seconds(20)}"
        " --seed 1"
    )
    outcome = runner.output(command)
    warnings = [
        f"\n\n> {line}"
        for line in (outcome.folder / "stderr.txt").read_text(encoding="utf-8").splitlines()
        if line.startswith("Warning: ")
    ]
    return f"""\
What does the protocol cost, beyond sending its datagrams? This is
`earshot {command}`. Its daemons are players with `--wake tick`.

{columns(read_tables(outcome.stdout)[0])}{"".join(warnings)}

A daemon that is short of CPU time skips ticks, so on a full machine the ratio looks better than it
is. No one function dominates a daemon's time. In a profile of this swarm with `perf`, the kernel
has 24% of it, tracks 17%, the event loop 10%, the log 10%, links 9%, handshakes 5% and encryption
4%. So many processes do not fit in the caches, and each wake-up loads its code and its tracks from
memory. That is why the build uses neither link-time nor profile-guided optimisation, nor huge
pages: they save little."""


def swarm_flags(runner: Runner) -> dict[str, str]:
    rest = f"--seconds {runner.seconds(20)} --seed 1"
    return {
        "Sparse": f"--peers {runner.peers(1000)} --world 4243x4243 --rate 5 {rest}",
        "Crowd": f"--peers {runner.peers(300)} {rest}",
    }


def real_swarms(runner: Runner) -> str:
    flags = swarm_flags(runner)
    runs = {name: runner.swarm(given) for name, given in flags.items()}
    runs["Crowd, `--wake tick`"] = runner.swarm(f"{flags['Crowd']} --wake tick")
    runs["Crowd, simulated"] = runner.sim(f"{flags['Crowd']} --tick-phase random")
    labels = {
        "neighbours_mean": "Avatars in an AOI",
        "upload_mean": "Upload",
        "upload_max": "Upload of the busiest peer",
        "datagrams_mean": "Datagrams a second",
        "consistency": "Consistency",
        "ghosts": "Ghosts",
        "drift": "Drift",
    }

    def cells(run: Summary) -> list[str]:
        machine = ["-"] * 3
        if run["command"] == "swarm":
            machine = [
                number(100 * run["cpu_per_peer"], 3),
                number(run["memory_per_peer"] / 1e6, 2),
                number(100 * run["late_ticks"] / run["ticks"], 1),
            ]
        return [*figures(run, *labels), number(run["join_seconds"], 1), *machine]

    names = [*labels.values(), "Seconds to join", "CPU, % of a core", "PSS, MB", "Late ticks, %"]
    rows = zip(names, *map(cells, runs.values()), strict=True)
    return f"""\
*Sparse* is `earshot swarm {flags["Sparse"]}`.
*Crowd* is `earshot swarm {flags["Crowd"]}`.
Both run over loopback. The last column is the same crowd in `earshot sim`, with
`--tick-phase random`. CPU time includes logging and the kernel's work. So many daemons as the
sparse swarm's [wake only once a tick](daemon.md#time-and-load), while the crowd's are as prompt
as a game's.

{table(["For one peer", *runs], rows)}"""


def a_plan(runner: Runner) -> str:
    runs = {name: runner.swarm(given) for name, given in swarm_flags(runner).items()}
    on_a_node = PLANNED_PEERS // PLANNED_NODES

    def cells(run: Summary) -> list[str]:
        side = float(run["settings"]["world"].split("x")[0])
        side = round(side * math.sqrt(PLANNED_PEERS / run["peers"]), -2)
        return [
            f"`--world {side:.0f}x{side:.0f} --rate {run['settings']['rate']:g}`",
            number(math.ceil(on_a_node * run["cpu_per_peer"] / BUSY_SHARE)),
            number(on_a_node * run["memory_per_peer"] / 1e9, 1),
            number(on_a_node * run["upload_mean"] * 8 / 1e6),
            number(round(on_a_node * run["datagrams_mean"], -3)),
            number(on_a_node * run["log_bytes"] / run["peers"] / run["seconds"] / 1e6),
        ]

    names = [
        "Flags",
        f"Cores, at most {BUSY_SHARE:.0%} busy",
        "Memory without the kernel's, GB",
        "Traffic each way, Mbit/s",
        "Datagrams a second",
        "Logs, at most, MB/s",
    ]
    rows = zip(names, *map(cells, runs.values()), strict=True)
    return f"""\
This is not measured. It multiplies out the first two swarms above, at their densities, for
{PLANNED_NODES} nodes with {on_a_node:,} peers each. [Capacity](capacity.md) says how to run that.

{table(["For one node", *runs], rows)}"""
