"""The sections of the results page that repeat published evaluations."""

from markdown_tables import Table, columns, read_tables, table
from runner import ONE_CORE, Runner, figures, number

# Pan, Cai, Tang, Zhou and Turner (2010) give these for 1,000 peers. `earshot reproduce hybrid`
# prints them only at that size, which takes too long here.
PUBLISHED_RATIOS = {
    "60 frames": "0.907",
    "threshold 10": "0.675",
    "cell 25": "0.989",
    "cell 110, threshold 1": "0.298",
    "cell 90, threshold 2": "0.263",
    "cell 110, threshold 2": "0.252",
    "cell 130, threshold 2": "0.253",
    "cell 110, threshold 3": "0.259",
}


def tables_of(runner: Runner, command: str) -> list[Table]:
    return read_tables(runner.output(command, *ONE_CORE).stdout)


def the_vorocast_paper(runner: Runner) -> str:
    command = f"reproduce vorocast --seconds {runner.seconds(30)} --seeds 1"
    command += " --peers 10" if runner.quick else ""
    return f"""\
This is `earshot {command}`. The
[method](simulator.md#reproducing-the-papers) says what the paper's form is.

{columns(tables_of(runner, command)[0])}

An avatar walks 5 units in the time of one hop. The paper's drift leaves out the first hop, so
subtract 5 from ours to compare. No other tree would help much, since this one is close to the
shortest paths. In the defaults, shortcuts trade upload for drift, and the margin raises
consistency: without it, an avatar that enters an AOI is missing while its record travels."""


def the_hybrid_interest_paper(runner: Runner) -> str:
    command = f"reproduce hybrid --peers {runner.peers(200)} --seconds {runner.seconds(20)}"
    papers, ours = tables_of(runner, command)
    for row in papers:
        row["Published ratio"] = PUBLISHED_RATIOS.get(row["Setting"], "-")
    names = ["Scheme", "Setting", "Notices", "AOI updates", "Irrelevant", "Relevant", "Ratio"]
    return f"""\
This is `earshot {command}`. The paper has 1,000 peers, and
so does the command without `--peers`. Costs are bytes per peer and tick, which the paper calls a
frame. The ratio is the first three costs divided by the fourth. First, sent to all peers and
counted as in the paper:

{columns(papers, [*names, "Published ratio"])}

Then sent over the overlay, as `earshotd` does, in real bytes:

{columns(ours, names)}"""


def unequal_aois(runner: Runner) -> str:
    large_records = (
        f"--peers {runner.peers(1000)} --cast direct --aoi-shape square --walk direction --speed 2"
        f" --state-bytes 100 --seconds {runner.seconds(10)} --seed 1"
    )
    tree = f"--peers {runner.peers(200)} --cast vorocast --seconds {runner.seconds(30)} --seed 1"

    def compare(flags: str, *aois: str) -> str:
        runs = {aoi: runner.sim(f"{flags} --aoi {aoi}") for aoi in aois}
        rows = (
            [f"`{aoi}`", number(run["upload_mean"]), number(run["upload_by_purpose"]["interest"])]
            + figures(run, "consistency")
            for aoi, run in runs.items()
        )
        return table(["`--aoi`", "Upload", "Of that, interest", "Consistency"], rows)

    return f"""\
Does the [interest layer](interest.md) pay, against giving everyone the largest AOI? First with
large records and slow avatars, as in the hybrid paper:
`earshot sim {large_records}`.

{compare(large_records, "75", "25..75")}

Then with small records on a tree, and AOIs that are large for the world:
`earshot sim {tree}`.

{compare(tree, "300", "50..300")}"""


def maps(runner: Runner) -> str:
    flags = f"--map maps/ht_mansion_n.map --aoi 60 --seconds {runner.seconds(15)} --seed 1"
    walkers = f"--peers {runner.peers(200)} --speed 5"
    cases = [f"{walkers} --cast {cast}" for cast in ("direct", "flood", "vorocast", "fibocast")]
    rows = []
    for more in (*cases, walkers, f"--peers {runner.peers(600)} --speed 15 --walk players"):
        plain, ray = (
            runner.sim(f"{flags} {more} --visibility {name}") for name in ("euclidean", "ray")
        )
        ratio = number(ray["upload_mean"] / plain["upload_mean"], 2)
        rows.append(
            [f"`{more}`", *figures(plain, "upload_mean"), *figures(ray, "upload_mean"), ratio]
            + figures(ray, "consistency")
        )
    header = ["Flags", "Upload, `euclidean`", "Upload, `ray`", "Ratio", "Consistency, `ray`"]
    return f"""\
How much upload do walls save? These runs are
`earshot sim {flags}`,
with two values of `--visibility`. The map is from Nathan Sturtevant's Moving AI benchmarks.

{table(header, rows)}

Walls do not change headers and the overlay's upkeep, which are a large part of a tree's upload."""


def the_obstacle_paper(runner: Runner) -> str:
    command = f"map compare --seeds {runner.seeds(3)} --tile-area 1 --seconds {runner.seconds(60)}"
    filters, findings = tables_of(runner, command)
    names = ["Start", "Filter", "Set", "Wrongly hidden", "µs per set"]
    return f"""\
This is `earshot {command}`, in the set-up of Boulanger,
Kienzle and Verbrugge. A *set* is the avatars that a [filter](maps.md#filters) lets through.

{columns(filters, names)}

{columns(findings)}

Rays are cheap here because the walls have an index."""


def the_coverage_gossip_paper(runner: Runner) -> str:
    command = f"reproduce gossip --peers {runner.peers(500)} --seconds {runner.seconds(10)}"
    rows = [row for row in tables_of(runner, command)[0] if row["Ts"] in ("1.5", "2.5")]
    return f"""\
These rows are from `earshot {command}`. *Ts* is the seconds
between refreshes. *JC* is the paper's own form of the Jaccard index, and *AC* is area coverage.
*Of the server alone* divides the server's upload by what it would need without gossip, for the
same Jaccard.

{columns(rows, [name for name in rows[0] if name not in ("Peers", "Tiles")])}

The default is *voronoi, with memory*. Memory keeps and fetches objects beyond the AOI, and the
Voronoi neighbours need no overlay of their own."""


def the_cell_grouping_paper(runner: Runner) -> str:
    command = f"reproduce grouping --seeds {runner.seeds(3)} --seconds {runner.seconds(10)}"
    command += " --peers 10" if runner.quick else ""
    rows = tables_of(runner, command)[0]
    return f"""\
`earshot {command}` gives the share of deliveries that are
superfluous, for plain cells and for each [way of merging them](objects.md#channels).

{columns(rows, [name for name in rows[0] if name != "Peers"])}"""
