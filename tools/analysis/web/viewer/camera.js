'use strict';

/** Which part of the world a canvas shows. The wheel zooms, a drag pans, and a double click resets. */
class Camera {
  static MARGIN = 10;
  static MOST_ZOOM = 500;

  zoom = 1;
  centre = null;

  /** `onClick` gets a position in the world. */
  constructor(canvas, onChange, onClick) {
    this.canvas = canvas;
    let drag = null;
    canvas.addEventListener('pointerdown', (event) => {
      drag = { x: event.offsetX, y: event.offsetY, held: this.toWorld(event), moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener('pointermove', (event) => {
      if (!drag) return;
      drag.moved ||= Math.hypot(event.offsetX - drag.x, event.offsetY - drag.y) > 4;
      if (drag.moved) this.#pin(drag.held, event, onChange);
    });
    canvas.addEventListener('pointerup', () => {
      if (drag && !drag.moved) onClick(drag.held);
      drag = null;
    });
    canvas.addEventListener('wheel', (event) => {
      event.preventDefault();
      const held = this.toWorld(event);
      this.zoom = Math.min(Math.max(this.zoom * 1.0015 ** -event.deltaY, 1), Camera.MOST_ZOOM);
      this.#pin(held, event, onChange);
    }, { passive: false });
    canvas.addEventListener('dblclick', () => {
      this.zoom = 1;
      this.centre = null;
      onChange();
    });
    new ResizeObserver(() => {
      this.size = [canvas.clientWidth, canvas.clientHeight];
      onChange();
    }).observe(canvas);
    this.size = [canvas.clientWidth, canvas.clientHeight];
    this.frame(1, 1);
  }

  /** Sets scale, left and top: a position x is drawn at left + scale * x. */
  frame(width, height) {
    this.world = [width, height];
    const [across, down] = this.size;
    const fit = Math.min((across - 2 * Camera.MARGIN) / width, (down - 2 * Camera.MARGIN) / height);
    const [x, y] = this.centre ?? [width / 2, height / 2];
    this.scale = this.zoom * Math.max(fit, 1e-12);
    this.left = across / 2 - this.scale * x;
    this.top = down / 2 - this.scale * y;
  }

  toWorld({ offsetX, offsetY }) {
    return [(offsetX - this.left) / this.scale, (offsetY - this.top) / this.scale];
  }

  #pin(position, { offsetX, offsetY }, onChange) {
    this.frame(...this.world);
    this.centre = [offsetX, offsetY].map((offset, axis) =>
      Math.min(Math.max(position[axis] + (this.size[axis] / 2 - offset) / this.scale, 0), this.world[axis]));
    this.frame(...this.world);
    onChange();
  }
}
