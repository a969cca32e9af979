'use strict';

/**
 * The Voronoi cells of moving points. Each cell is the world's rectangle, cut by the points in ever
 * wider rings of a grid until no further one can reach it. Equal, collinear and cocircular points,
 * which are everyday input here, need no special care that way.
 */
class Voronoi {
  static MOST_CORNERS = 256;

  #polygon = new Float64Array(2 * Voronoi.MOST_CORNERS);
  #spare = new Float64Array(2 * Voronoi.MOST_CORNERS);
  #corners = 0;
  #reach = 0; // The squared distance to the farthest corner.

  /** Each cell keeps `inset` away from its neighbours. */
  constructor(xs, ys, width, height, inset = 0) {
    Object.assign(this, { xs, ys, width, height, inset });
    this.side = Math.max(Math.sqrt((1.5 * width * height) / Math.max(xs.length, 1)), width / 1024, height / 1024);
    this.columns = Math.ceil(width / this.side);
    this.rows = Math.ceil(height / this.side);
    this.first = new Int32Array(this.columns * this.rows).fill(-1);
    this.next = new Int32Array(xs.length);
    for (let site = 0; site < xs.length; site++) {
      const square = this.#place(ys[site], this.rows) * this.columns + this.#place(xs[site], this.columns);
      this.next[site] = this.first[square];
      this.first[square] = site;
    }
  }

  #place(value, count) {
    return Math.min(Math.max(Math.floor(value / this.side), 0), count - 1);
  }

  /** Pairs of x and y, relative to the site. Valid until the next call. */
  cell(site) {
    const x = this.xs[site];
    const y = this.ys[site];
    this.#polygon.set([-x, -y, this.width - x, -y, this.width - x, this.height - y, -x, this.height - y]);
    this.#corners = 4;
    this.#reach = this.width ** 2 + this.height ** 2;
    const column = this.#place(x, this.columns);
    const row = this.#place(y, this.rows);
    const rings = Math.max(this.columns, this.rows);
    for (let ring = 0; ring < rings && (ring - 1) * this.side < 2 * Math.sqrt(this.#reach); ring++) {
      for (let r = Math.max(row - ring, 0); r <= Math.min(row + ring, this.rows - 1); r++) {
        const step = Math.abs(r - row) === ring ? 1 : 2 * ring;
        for (let c = column - ring; c <= column + ring; c += step) {
          if (c < 0 || c >= this.columns) continue;
          for (let other = this.first[r * this.columns + c]; other >= 0; other = this.next[other]) {
            const dx = this.xs[other] - x;
            const dy = this.ys[other] - y;
            // Of equal points, the first has the cell.
            if (dx === 0 && dy === 0 && other < site) return this.#polygon.subarray(0, 0);
            if (dx * dx + dy * dy < 4 * this.#reach && other !== site) this.#cut(dx, dy);
          }
        }
      }
    }
    return this.#polygon.subarray(0, 2 * this.#corners);
  }

  #cut(dx, dy) {
    if (this.#corners >= Voronoi.MOST_CORNERS - 1) return;
    const from = this.#polygon;
    const to = this.#spare;
    const away = Math.sqrt(dx * dx + dy * dy);
    const limit = away * (away / 2 - this.inset);
    let beyond = 0;
    while (beyond < 2 * this.#corners && from[beyond] * dx + from[beyond + 1] * dy <= limit) beyond += 2;
    if (beyond === 2 * this.#corners) return; // Most points cut nothing.

    let size = 0;
    let ax = from[2 * this.#corners - 2];
    let ay = from[2 * this.#corners - 1];
    let a = ax * dx + ay * dy - limit;
    for (let at = 0; at < 2 * this.#corners; at += 2) {
      const bx = from[at];
      const by = from[at + 1];
      const b = bx * dx + by * dy - limit;
      if (a > 0 !== b > 0) {
        to[size++] = ax + ((bx - ax) * a) / (a - b);
        to[size++] = ay + ((by - ay) * a) / (a - b);
      }
      if (b <= 0) {
        to[size++] = bx;
        to[size++] = by;
      }
      ax = bx;
      ay = by;
      a = b;
    }
    let farthest = 0;
    for (let at = 0; at < size; at += 2) farthest = Math.max(farthest, to[at] * to[at] + to[at + 1] * to[at + 1]);
    const reach = Math.sqrt(farthest) + this.inset;
    this.#reach = reach * reach;
    this.#polygon = to;
    this.#spare = from;
    this.#corners = size / 2;
  }
}
