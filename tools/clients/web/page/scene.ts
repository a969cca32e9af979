import type { Vector, World } from "./earshot.js";

const FONT = "system-ui, sans-serif";
const BODY = 11;
const MOST_BUBBLE_LETTERS = 42;

/** Somebody to draw. */
export interface Figure {
  position: Vector;
  velocity: Vector;
  colour: string;
  name: string;
  bubble?: string;
}

/** The same number from 0 to 1 for the same arguments, so that all players see one landscape. */
function chance(column: number, row: number, salt: number): number {
  const mixed =
    Math.imul(column, 374761393) ^ Math.imul(row, 668265263) ^ Math.imul(salt, 83492791);
  const stirred = Math.imul(mixed ^ (mixed >>> 13), 1274126177);
  return ((stirred ^ (stirred >>> 16)) >>> 0) / 2 ** 32;
}

/** Draws the world around the player, who is in the middle. */
export class Scene {
  private readonly pen: CanvasRenderingContext2D;
  private centre: Vector = { x: 0, y: 0 };
  private screen: Vector = { x: 0, y: 0 };
  private scale = 1;

  constructor(canvas: HTMLCanvasElement) {
    const pen = canvas.getContext("2d", { alpha: false });
    if (!pen) throw new Error("this browser cannot draw on a canvas");
    this.pen = pen;
  }

  placeAt(screen: Vector): Vector {
    return {
      x: this.centre.x + (screen.x - this.screen.x / 2) / this.scale,
      y: this.centre.y + (screen.y - this.screen.y / 2) / this.scale,
    };
  }

  draw(world: World, aoi: number, own: Figure, others: Figure[], goal?: Vector): void {
    this.drawLand(world, aoi, own.position);
    const { pen } = this;
    const middle = this.onScreen(own.position);
    pen.strokeStyle = "#ffd16655";
    pen.lineWidth = 1.5;
    this.circle(middle, aoi * this.scale);
    pen.stroke();
    if (goal) {
      this.circle(this.onScreen(goal), 6);
      pen.stroke();
    }
    const figures = [...others, own].sort((a, b) => a.position.y - b.position.y);
    for (const figure of figures) this.drawFigure(figure, figure === own);
    for (const figure of figures) this.drawWords(figure);
    this.drawMap(world, aoi, own.position);
  }

  drawLand(world: World, aoi: number, centre: Vector): void {
    const { pen } = this;
    const { canvas } = pen;
    const { clientWidth: width, clientHeight: height } = canvas;
    const density = Math.min(devicePixelRatio, 2);
    if (
      canvas.width !== Math.round(width * density) ||
      canvas.height !== Math.round(height * density)
    ) {
      canvas.width = Math.round(width * density);
      canvas.height = Math.round(height * density);
    }
    pen.setTransform(density, 0, 0, density, 0, 0);
    this.screen = { x: width, y: height };
    this.centre = centre;
    this.scale = Math.max(Math.min(width, height), 1) / (2.1 * aoi);
    pen.fillStyle = "#0e1a1c";
    pen.fillRect(0, 0, width, height);
    const corner = this.onScreen(world.origin);
    pen.fillStyle = "#17302c";
    pen.fillRect(corner.x, corner.y, world.size.x * this.scale, world.size.y * this.scale);
    pen.fillStyle = "#1f3f37";
    this.circle(this.onScreen(centre), aoi * this.scale);
    pen.fill();
    this.drawPlants(world, aoi / 4);
  }

  private drawPlants({ origin, size }: World, plot: number): void {
    const { pen } = this;
    const first = this.placeAt({ x: 0, y: 0 });
    const last = this.placeAt(this.screen);
    const range = (axis: "x" | "y"): [number, number] => [
      Math.max(Math.floor((first[axis] - origin[axis]) / plot), 0),
      Math.min(Math.ceil((last[axis] - origin[axis]) / plot), Math.floor(size[axis] / plot)),
    ];
    const [[left, right], [top, bottom]] = [range("x"), range("y")];
    for (let column = left; column < right; ++column) {
      for (let row = top; row < bottom; ++row) {
        const { x, y } = this.onScreen({
          x: origin.x + (column + chance(column, row, 1)) * plot,
          y: origin.y + (row + chance(column, row, 2)) * plot,
        });
        const kind = chance(column, row, 3);
        pen.fillStyle = "#2f5c4c";
        for (const blade of [-3, 0, 3])
          pen.fillRect(x + blade, y - 7 + Math.abs(blade), 1.5, 7 - Math.abs(blade));
        pen.fillStyle = kind < 0.1 ? "#d9c77a" : "#b98fae";
        if (kind < 0.2) pen.fillRect(x - 1, y - 11, 4, 4);
      }
    }
  }

  private drawFigure({ position, velocity, colour }: Figure, isOwn: boolean): void {
    const { pen } = this;
    const ground = this.onScreen(position);
    const speed = Math.hypot(velocity.x, velocity.y);
    const hop =
      speed > 0 ? 2.5 * Math.abs(Math.sin((position.x + 0.6 * position.y) * this.scale * 0.12)) : 0;
    const body = { x: ground.x, y: ground.y - hop };
    pen.fillStyle = "#00000040";
    pen.beginPath();
    pen.ellipse(ground.x, ground.y + BODY, BODY * 0.9, 3.5, 0, 0, 2 * Math.PI);
    pen.fill();
    pen.fillStyle = colour;
    this.circle(body, BODY);
    pen.fill();
    if (isOwn) {
      pen.strokeStyle = "#fff";
      pen.lineWidth = 2.5;
      pen.stroke();
    }
    const look =
      speed > 0 ? { x: (4 * velocity.x) / speed, y: (3 * velocity.y) / speed } : velocity;
    pen.fillStyle = "#16201f";
    for (const eye of [-5, 2]) pen.fillRect(body.x + look.x + eye, body.y + look.y - 4, 3, 5);
  }

  private drawWords({ position, name, bubble }: Figure): void {
    const { pen } = this;
    const { x, y } = this.onScreen(position);
    pen.textAlign = "center";
    if (name) {
      pen.font = `600 13px ${FONT}`;
      pen.fillStyle = "#eef3f1";
      pen.fillText(name, x, y + BODY + 18, 160);
    }
    if (!bubble) return;
    const letters = [...bubble];
    const words =
      letters.length > MOST_BUBBLE_LETTERS
        ? `${letters.slice(0, MOST_BUBBLE_LETTERS).join("")}…`
        : bubble;
    pen.font = `14px ${FONT}`;
    const half = Math.min(pen.measureText(words).width, 320) / 2;
    const line = y - BODY - 24;
    pen.fillStyle = "#f7f4ea";
    pen.beginPath();
    pen.arc(x + half, line, 13, -Math.PI / 2, Math.PI / 2);
    pen.lineTo(x + 5, line + 13);
    pen.lineTo(x, line + 20);
    pen.lineTo(x - 5, line + 13);
    pen.arc(x - half, line, 13, Math.PI / 2, -Math.PI / 2);
    pen.fill();
    pen.fillStyle = "#1d2423";
    pen.fillText(words, x, line + 5, 320);
  }

  private drawMap({ origin, size }: World, aoi: number, own: Vector): void {
    const { pen } = this;
    const scale = Math.min(96, this.screen.x / 6) / Math.max(size.x, size.y);
    const left = this.screen.x - 14 - size.x * scale;
    pen.save();
    pen.beginPath();
    pen.rect(left, 14, size.x * scale, size.y * scale);
    pen.fillStyle = "#0b1517e6";
    pen.fill();
    pen.clip();
    const place = { x: left + (own.x - origin.x) * scale, y: 14 + (own.y - origin.y) * scale };
    for (const [radius, colour] of [
      [aoi * scale, "#ffd16630"],
      [2.5, "#ffd166"],
    ] as const) {
      pen.fillStyle = colour;
      this.circle(place, radius);
      pen.fill();
    }
    pen.restore();
  }

  private onScreen({ x, y }: Vector): Vector {
    return {
      x: this.screen.x / 2 + (x - this.centre.x) * this.scale,
      y: this.screen.y / 2 + (y - this.centre.y) * this.scale,
    };
  }

  private circle({ x, y }: Vector, radius: number): void {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
}
