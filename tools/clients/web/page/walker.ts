import type { Vector, World } from "./earshot.js";

const DIRECTIONS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
  KeyA: [-1, 0],
  KeyD: [1, 0],
  KeyW: [0, -1],
  KeyS: [0, 1],
};

/** The player's own avatar, as keys and clicks move it. */
export class Walker {
  velocity: Vector = { x: 0, y: 0 };
  goal?: Vector;
  private readonly keys = new Set<string>();

  constructor(
    private readonly world: World,
    private readonly speed: number,
    public position: Vector,
  ) {
    addEventListener("keydown", ({ code, target, ctrlKey, metaKey }) => {
      if (!(code in DIRECTIONS) || target instanceof HTMLInputElement || ctrlKey || metaKey) return;
      this.keys.add(code);
      this.goal = undefined;
    });
    addEventListener("keyup", ({ code }) => this.keys.delete(code));
    addEventListener("blur", () => this.keys.clear());
  }

  walkTo(place: Vector): void {
    this.goal = this.inside(place);
  }

  stop(): void {
    this.keys.clear();
    this.goal = undefined;
    this.velocity = { x: 0, y: 0 };
  }

  step(seconds: number): void {
    const { position, goal } = this;
    const way = goal ? { x: goal.x - position.x, y: goal.y - position.y } : { x: 0, y: 0 };
    for (const [x, y] of [...this.keys].map((key) => DIRECTIONS[key] ?? ([0, 0] as const))) {
      way.x += x;
      way.y += y;
    }
    const length = Math.hypot(way.x, way.y);
    if (length === 0 || seconds <= 0 || (goal && length <= this.speed * seconds)) {
      this.velocity = { x: 0, y: 0 };
      if (seconds > 0) this.goal = undefined;
      return;
    }
    const share = (this.speed * seconds) / length;
    this.position = this.inside({ x: position.x + way.x * share, y: position.y + way.y * share });
    this.velocity = {
      x: (this.position.x - position.x) / seconds,
      y: (this.position.y - position.y) / seconds,
    };
  }

  private inside({ x, y }: Vector): Vector {
    const { origin, size } = this.world;
    return {
      x: Math.min(Math.max(x, origin.x), origin.x + size.x),
      y: Math.min(Math.max(y, origin.y), origin.y + size.y),
    };
  }
}
