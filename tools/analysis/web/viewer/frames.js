'use strict';

/** The lines of frames.jsonl near the time shown, and the world between two of them. */
class Frames {
  static AHEAD = 4;
  static RETRY_MS = 2000;

  #held = new Map(); // By second: undefined while it loads, and null if the run lacks it.

  /** Loads what is needed around this time, and lets go of the rest. */
  prepare(time, lastSecond) {
    const first = Math.floor(time);
    for (const second of this.#held.keys()) {
      if (second < first - 1 || second > first + Frames.AHEAD) this.#held.delete(second);
    }
    for (let second = first; second <= Math.min(first + Frames.AHEAD, lastSecond); second++) {
      if (!this.#held.has(second)) this.#load(second);
    }
  }

  async #load(second) {
    this.#held.set(second, undefined);
    let frame = null;
    try {
      const response = await fetch(`api/frame?second=${second}`);
      if (response.ok) frame = Frames.#complete(await response.json());
    } catch {
      setTimeout(() => this.#held.delete(second), Frames.RETRY_MS);
    }
    if (this.#held.has(second)) this.#held.set(second, frame);
  }

  static #complete(frame) {
    for (const { key } of PURPOSES) frame[key] ??= frame.peer.map(() => 0);
    frame.places = new Map(frame.peer.map((id, place) => [id, place]));
    frame.upload = frame.peer.map((id, place) => PURPOSES.reduce((sum, { key }) => sum + frame[key][place], 0));
    return frame;
  }

  /** Whether at() has its final answer. */
  has(time) {
    return this.#held.get(Math.floor(time)) !== undefined && this.#held.get(Math.ceil(time)) !== undefined;
  }

  /** The frame before this time, with positions and uploads on their way to the next one. */
  at(time, longestStep) {
    const frame = this.#held.get(Math.floor(time));
    if (!frame) return null;
    const scene = { frame, x: Float64Array.from(frame.x), y: Float64Array.from(frame.y), upload: Float64Array.from(frame.upload) };
    const next = this.#held.get(Math.ceil(time));
    if (!next) return scene;
    const part = time - Math.floor(time);
    if (part > 0) frame.later ??= frame.peer.map((id) => next.places.get(id));
    frame.later?.forEach((later, place) => {
      if (later === undefined || part === 0) return;
      scene.upload[place] += part * (next.upload[later] - frame.upload[place]);
      const dx = next.x[later] - frame.x[place];
      const dy = next.y[later] - frame.y[place];
      if (dx * dx + dy * dy > longestStep * longestStep) return; // A teleport has no way between.
      scene.x[place] += part * dx;
      scene.y[place] += part * dy;
    });
    return scene;
  }
}
