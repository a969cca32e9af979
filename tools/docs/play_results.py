"""The sections of the results page about what a player feels."""

from markdown_tables import table
from runner import KEY_FILE, Runner, Summary, figures, number

FEEL = {
    "Near drift": ("drift_near", 2),
    "Its p99": ("drift_near_p99", 1),
    "Snaps": ("snaps", 3),
    "Near heading, degrees": ("heading_error_near", 1),
}
CASTS = ("predictive", "direct", "flood", "vorocast", "fibocast")


def milliseconds(run: Summary, key: str) -> str:
    return number(None if run[key] is None else 1000 * run[key])


def the_arena(runner: Runner) -> str:
    flags = (
        f"--peers {6 if runner.quick else 24} --world 400x400 --walk players --say 20@1 --delay 25"
        f" --loss 0.01 --seconds {runner.seconds(20)} --seed 1 --key-file {KEY_FILE}"
    )
    rows = []
    for more in ("", "--cast vorocast", "--cast direct --rate 30"):
        run = runner.swarm(f"{flags} {more}")
        rows.append(
            [f"`{more}`" if more else "None", *figures(run, "upload_mean")]
            + [number(run[key], decimals) for key, decimals in FEEL.values()]
            + [milliseconds(run, f"message_latency_near_{rank}") for rank in ("p50", "p99")]
        )
    return f"""\
How does a small, fast game feel? Its [players](movement.md#walks) move in 30 frames a second, and
are real daemons: `earshot swarm {flags}`.
They run at 50 units a second. *Near* means the 8 nearest.

{table(["Flags", "Upload", *FEEL, "Message to the near, ms", "Its p99"], rows)}"""


def reaching(run: Summary, key: str) -> list[str]:
    found = run[key] or dict.fromkeys(("delivery", "latency_p50", "latency_p99"))
    delays = [milliseconds(found, f"latency_{rank}") for rank in ("p50", "p99")]
    return [number(found["delivery"], 4), *delays]


def shots(runner: Runner) -> str:
    flags = (
        f"--walk players --say 20@1 --delay 25 --loss 0.01 --seconds {runner.seconds(20)} --seed 1"
    )
    arena = f"--peers {6 if runner.quick else 24} --world 400x400"
    crowd = f"--peers {runner.peers(200)} --tick-phase random"
    rows = []
    for command, play, place in (("swarm", runner.swarm, arena), ("sim", runner.sim, crowd)):
        calm, run = play(f"{place} {flags}"), play(f"{place} {flags} --shoot 2")
        uploads = [number(one["upload_mean"]) for one in (calm, run)]
        rows.append([f"`earshot {command} {place}`", *uploads, *reaching(run, "near_shots")])
    header = ["Run", "Upload", "With shots", "Seen by the near", "After, ms", "Its p99"]
    return f"""\
What do [entities](entities.md) cost? With `--shoot 2`, each player fires two projectiles a second,
which fly for one. The first row is the arena, and both also have `{flags}`.

{table(header, rows)}"""


def whispers_across_a_world(runner: Runner) -> str:
    peers = runner.peers(5000)
    flags = (
        f"--peers {peers} --world 7000x7000 --churn {peers / 100:g} --delay 100"
        f" --seconds {runner.seconds(40)} --seed 1"
    )
    run = runner.sim(f"{flags} --whisper 20@0.1")
    on, off = (runner.sim(f"{flags} --directory {state}")["upload_mean"] for state in ("on", "off"))
    rows = [[kind.title(), *reaching(run, f"{kind}_whispers")] for kind in ("first", "later")]
    return f"""\
How soon does the [directory](world-wide.md#the-directory) find a peer, while 1% of all are replaced
each second? This is `earshot sim {flags}`.
With `--whisper 20@0.1`, each peer whispers twice to another, anywhere, and then picks the next.

{table(["Whispers", "Delivered", "After, ms", "Its p99"], rows)}

Without whispers, upload is {number(on)}, and with `--directory off` it is {number(off)}. So the
directory costs {number(on - off)}, with its headers and handshakes."""


def players_in_each_mode(runner: Runner) -> str:
    flags = (
        f"--walk players --delay 40 --tick-phase random --seconds {runner.seconds(10)} --seed 1"
        f" --key-file {KEY_FILE}"
    )
    busy = "--say 100@1 --state-bytes 50"
    rows = []
    for peers in (10,) if runner.quick else (30, 100, 300):
        for more in ("", busy):
            runs = [runner.sim(f"{flags} --peers {peers} --cast {cast} {more}") for cast in CASTS]
            cells = [
                f"{number(run['upload_mean'])}; {number(run['drift_near'], 2)}" for run in runs
            ]
            rows.append([str(peers), "Yes" if more else "No", *cells])
    return f"""\
Each cell has the upload and the near drift of `earshot sim {flags}`.
Busy players also have `{busy}`.

{table(["Peers", "Busy", *(f"`{cast}`" for cast in CASTS)], rows)}"""


def crowds_of_players(runner: Runner) -> str:
    flags = (
        f"--peers {runner.peers(500)} --world 707x707 --walk players --delay 40 --tick-phase random"
        f" --seconds {runner.seconds(15)} --seed 1"
    )
    keys = ("upload_mean", "upload_p99", "neighbours_mean", "consistency", "drift")
    rows = []
    for more in ("", "--aoi 50..200", *(f"--uplink {rate}" for rate in (12000, 9000, 7000, 5000))):
        run = runner.sim(f"{flags} {more}")
        rows.append(
            [f"`{more}`" if more else "None", *figures(run, *keys), number(run["drift_near"], 2)]
        )
    header = ["Upload", "Its p99", "Avatars seen", "Consistency", "Drift", "Near drift"]
    return f"""\
What do smaller AOIs save, and what gives way on a [full uplink](internet.md#a-full-uplink)? Each
row is `earshot sim {flags}`.

{table(["Flags", *header], rows)}"""


def misbehaving_peers(runner: Runner) -> str:
    flags = (
        f"--peers {runner.peers(500)} --walk players --delay 40 --tick-phase random"
        f" --seconds {runner.seconds(40)} --seed 2"
    )
    rows = []
    for kind in ("", "drop", "alter", "forge", "replay"):
        more = f"--misbehave {kind}@0.05" if kind else ""
        run = runner.sim(f"{flags} {more}")
        rows.append(
            [f"`{more}`" if more else "None"]
            + figures(run, "upload_mean", "consistency", "drift")
            + [number(run.get("misplaced"), 4), number(run.get("verified_false"))]
        )
    return f"""\
What do [liars](faults.md#peers-that-misbehave) do to the honest players? Each row is
`earshot sim {flags}`.

{table(["Flags", "Upload", "Consistency", "Drift", "Misplaced", "False but verified"], rows)}"""
