"""What the tests of this folder share. tools/test_platforms.sh makes the files, and runs them."""

import re

from support import BUILD, ROOT, free_port

DIST = BUILD / "dist"


def release_file(pattern):
    return max(DIST.glob(pattern), key=lambda path: path.stat().st_mtime)


def first_block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]


def start_bots(background, *flags):
    """Starts a swarm, and returns the address of its first peer once all have joined."""
    port = free_port()
    flags = ["--peers=8", "--seconds=600", "--world=400x400", "--aoi=600", "--speed=20", *flags]
    swarm = background("earshot", "swarm", f"--port={port}", "--max-speed=400", *flags)
    swarm.says("joined")
    return f"127.0.0.1:{port}"
