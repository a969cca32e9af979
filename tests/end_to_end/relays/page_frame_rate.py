"""Benchmark: the frames that the page draws among bots, beside the browser's own rate.

PYTHONPATH=tests/end_to_end /usr/bin/python3 tests/end_to_end/relays/page_frame_rate.py URL
"""

import sys

from browser import chromium
from visitor import Visitor

COUNT_FRAMES = """
const frame = () => new Promise(requestAnimationFrame);
const gaps = [];
const start = await frame();
for (let last = start; last - start < 10000; last += gaps.at(-1)) gaps.push((await frame()) - last);
gaps.sort((a, b) => a - b);
return [gaps.length / 10, gaps[Math.floor(0.99 * gaps.length)]];
"""

with chromium(1280, 720) as driver:
    page = Visitor(driver, sys.argv[1])
    idle, _ = page.run(COUNT_FRAMES)
    page.walk_in("Ada")
    rate, gap = page.run(COUNT_FRAMES)
    print(f"{rate:.1f} frames a second among {len(page.places())} avatars")
    print(f"{rate / idle:.2f} of the rate before it walked in; p99 of the gaps {gap:.0f} ms")
