'use strict';

/** Draws a scene: cells, objects, avatars, and what belongs to the chosen peer. */
class World {
  static GAP = 0.55; // Pixels that each cell gives up on a side. That is cheaper than outlines.

  constructor(canvas, camera) {
    this.camera = camera;
    this.context = canvas.getContext('2d', { alpha: false });
    this.colours = { ground: cssColour('--ground'), bad: cssColour('--bad') };
  }

  /** Null, or lists of polylines by their kind. */
  setMap(map) {
    const pathOf = (lines) => {
      const path = new Path2D();
      for (const points of lines) points.forEach(([x, y], at) => (at === 0 ? path.moveTo(x, y) : path.lineTo(x, y)));
      return path;
    };
    this.map = map && Object.fromEntries(['solids', 'lines', 'closed_doors', 'open_doors'].map((kind) => [kind, pathOf(map[kind] ?? [])]));
  }

  #drawMap() {
    const { context, camera, map } = this;
    context.save();
    context.transform(camera.scale, 0, 0, camera.scale, camera.left, camera.top);
    context.fillStyle = '#1b2230';
    context.fill(map.solids, 'evenodd');
    for (const [kind, colour, pixels] of [['solids', '#aab6cc', 1], ['lines', '#dfe6f3', 2], ['closed_doors', '#ff9f45', 3], ['open_doors', '#3ddc97', 1]]) {
      Object.assign(context, { strokeStyle: colour, lineWidth: pixels / camera.scale });
      context.stroke(map[kind]);
    }
    context.restore();
  }

  draw(scene, { width, height, square, colourOf, chosen }) {
    const { context, camera } = this;
    const [across, down] = camera.size.map((size) => Math.round(size * devicePixelRatio));
    if (context.canvas.width !== across || context.canvas.height !== down) {
      Object.assign(context.canvas, { width: across, height: down });
    }
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.fillStyle = this.colours.ground;
    context.fillRect(0, 0, ...camera.size);
    camera.frame(width, height);
    if (!scene) return;

    const { left, top, scale } = camera;
    const xs = scene.x.map((x) => left + scale * x);
    const ys = scene.y.map((y) => top + scale * y);
    const spacing = camera.scale * Math.sqrt((width * height) / Math.max(xs.length, 1));
    const dot = Math.min(Math.max(spacing / 16, 0.8), 4);
    const inset = (World.GAP * Math.min(spacing / 15, 1)) / camera.scale;
    this.#drawCells(scene, new Voronoi(scene.x, scene.y, width, height, inset), xs, ys, colourOf);
    if (this.map) this.#drawMap();
    this.#drawObjects(scene.frame.object_positions ?? [], Math.max(dot, 2) + 1);
    context.fillStyle = 'rgba(255, 255, 255, 0.85)';
    xs.forEach((x, place) => this.#dot(x, ys[place], dot));
    if (chosen !== undefined) this.#drawChosen(scene.frame, chosen, xs, ys, dot, square);
  }

  /** Diamonds, so that they differ from avatars in more than colour. */
  #drawObjects(positions, size) {
    const { context, camera } = this;
    context.beginPath();
    for (let at = 0; at < positions.length; at += 2) {
      const x = camera.left + camera.scale * positions[at];
      const y = camera.top + camera.scale * positions[at + 1];
      context.moveTo(x, y - size);
      for (const [right, down] of [[size, 0], [0, size], [-size, 0], [0, -size]]) context.lineTo(x + right, y + down);
    }
    Object.assign(context, { fillStyle: '#ff7ad9', strokeStyle: this.colours.ground, lineWidth: 1.5 });
    context.stroke();
    context.fill();
  }

  #drawCells(scene, voronoi, xs, ys, colourOf) {
    const { context, camera } = this;
    const [across, down] = camera.size;
    for (let place = 0; place < xs.length; place++) {
      const cell = voronoi.cell(place);
      let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
      for (let at = 0; at < cell.length; at += 2) {
        const x = (cell[at] = xs[place] + camera.scale * cell[at]);
        const y = (cell[at + 1] = ys[place] + camera.scale * cell[at + 1]);
        left = Math.min(left, x);
        right = Math.max(right, x);
        top = Math.min(top, y);
        bottom = Math.max(bottom, y);
      }
      if (right < 0 || left > across || bottom < 0 || top > down) continue;
      context.fillStyle = colourOf(scene, place);
      context.beginPath();
      for (let at = 0; at < cell.length; at += 2) context.lineTo(cell[at], cell[at + 1]);
      context.fill();
    }
  }

  #dot(x, y, radius) {
    const { context } = this;
    if (radius < 1.5) return context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    return context.fill();
  }

  #drawChosen(frame, chosen, xs, ys, dot, square) {
    const { context, camera } = this;
    const x = xs[chosen];
    const y = ys[chosen];
    const radius = camera.scale * frame.aoi[chosen];
    const aoi = new Path2D();
    if (square) aoi.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else aoi.arc(x, y, radius, 0, 2 * Math.PI);
    const outside = new Path2D(aoi);
    outside.rect(0, 0, ...camera.size);
    context.fillStyle = 'rgba(11, 15, 23, 0.3)';
    context.fill(outside, 'evenodd');
    context.strokeStyle = '#fff';
    context.lineWidth = 1.5;
    context.stroke(aoi);

    context.beginPath();
    for (const other of frame.links[chosen]) {
      context.moveTo(x, y);
      context.lineTo(xs[other], ys[other]);
    }
    context.stroke();
    const mark = (place, colour, size) => {
      context.fillStyle = '#fff';
      this.#dot(xs[place], ys[place], size + 1.2);
      context.fillStyle = colour;
      this.#dot(xs[place], ys[place], size);
    };
    for (const other of frame.links[chosen]) mark(other, '#fff', dot + 0.2);
    for (const other of frame.missed[chosen]) mark(other, this.colours.bad, dot + 2.2);
    mark(chosen, this.colours.ground, dot + 2.5);
  }
}
