"""Benchmark: the frames that the viewer draws each second, beside the browser's rate when paused.

PYTHONPATH=tests/end_to_end /usr/bin/python3 tests/end_to_end/pages/frame_rate.py URL_OF_VIEWER
"""

import sys

from browser import chromium

COUNT_FRAMES = """
const [playing, done] = arguments;
viewer.seek(1);
viewer.setPlaying(playing);
const gaps = [];
const drawn = viewer.drawn;
const start = performance.now();
const count = (before) => requestAnimationFrame((now) => {
  gaps.push(now - before);
  if (now - start < 8000) return count(now);
  const frames = playing ? viewer.drawn - drawn : gaps.length;
  gaps.sort((a, b) => a - b);
  return done([viewer.scene.x.length, frames / 8, gaps[Math.floor(0.99 * gaps.length)]]);
});
count(start);
"""

with chromium() as driver:
    driver.get(sys.argv[1])
    for name, playing in (("paused", False), ("playing", True)):
        peers, rate, gap = driver.execute_async_script(COUNT_FRAMES, playing)
        print(f"{name}: {peers} peers, {rate:.1f} frames a second, p99 of the gaps {gap:.0f} ms")
