"""What the tests of this folder share. tools/test_platforms.sh makes the files, and runs them."""

import re

from support import BUILD, ROOT

DIST = BUILD / "dist"


def release_file(pattern):
    return max(DIST.glob(pattern), key=lambda path: path.stat().st_mtime)


def first_block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]


def start_bots(background):
    """Starts a swarm, and returns the address of its first peer once all have joined."""
    flags = ["--peers=8", "--seconds=600", "--world=400x400", "--aoi=600", "--max-speed=400"]
    swarm = background("earshot", "swarm", *flags, "--speed=20")
    return swarm.says(r"a game can --join (\S+)\n")[1]
