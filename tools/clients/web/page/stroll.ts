import type { Chat } from "./chat.js";
import type { Id, Peer, Vector, View, World } from "./earshot.js";
import { colourOf, nameOf, textOf } from "./people.js";
import type { Figure, Scene } from "./scene.js";
import { Walker } from "./walker.js";

const EXCHANGE_MS = 50;
const LONGEST_STEP_SECONDS = 0.25;

/** One player's time in the world: walks, tells the peer, and draws what the peer sees. */
export class Stroll {
  /** Counts the frames that were drawn. */
  frames = 0;
  readonly walker: Walker;
  private readonly names = new Map<Id, string>();
  private viewed = performance.now();
  private drawn = performance.now();
  private isAsking = false;
  private isOver = false;

  constructor(
    readonly peer: Peer,
    private readonly world: World,
    public view: View,
    private readonly name: string,
    private readonly scene: Scene,
    private readonly chat: Chat,
  ) {
    this.walker = new Walker(
      world,
      Math.min(view.self.aoi / 3, world.maxSpeed),
      view.self.position,
    );
    for (const avatar of view.peers) this.names.set(avatar.peer, nameOf(avatar));
    for (const event of ["enter", "update"] as const) {
      peer.on(event, (avatar) => this.names.set(avatar.peer, nameOf(avatar)));
    }
    peer.on("leave", (gone) => this.names.delete(gone.peer));
    peer.on("message", ({ from, data }) =>
      chat.add(from, this.names.get(from) ?? "", textOf(data)),
    );
    peer.on("missed", () => chat.notice("Some words were lost on the way."));
    peer.on("closed", () => {
      this.isOver = true;
    });
    // No frame is drawn in the background, so others would see the avatar walk on.
    document.addEventListener("visibilitychange", () => {
      this.walker.stop();
      void this.exchange();
    });
    requestAnimationFrame(() => this.drawFrame());
  }

  async say(words: string): Promise<void> {
    await this.peer.call("say", { data: words, reliable: true });
    this.chat.add(this.view.self.peer, this.name, words);
  }

  private async exchange(): Promise<void> {
    if (this.isOver) return;
    this.isAsking = true;
    const { position, velocity } = this.walker;
    try {
      [, this.view] = await Promise.all([
        this.peer.call("move", { position, velocity }),
        this.peer.call("view"),
      ]);
      this.viewed = performance.now();
    } catch (error) {
      if (!this.isOver) throw error;
    } finally {
      this.isAsking = false;
    }
  }

  private drawFrame(): void {
    if (this.isOver) return;
    requestAnimationFrame(() => this.drawFrame());
    const now = performance.now();
    this.walker.step(Math.min((now - this.drawn) / 1000, LONGEST_STEP_SECONDS));
    this.drawn = now;
    if (!this.isAsking && now - this.viewed >= EXCHANGE_MS) void this.exchange();

    const since = Math.min((now - this.viewed) / 1000, LONGEST_STEP_SECONDS);
    const others = this.view.peers.map(({ peer, position, velocity }) => {
      const ahead = { x: position.x + velocity.x * since, y: position.y + velocity.y * since };
      return this.figure(peer, this.names.get(peer) ?? "", ahead, velocity);
    });
    const { position, velocity, goal } = this.walker;
    const own = this.figure(this.view.self.peer, this.name, position, velocity);
    this.scene.draw(this.world, this.view.self.aoi, own, others, goal);
    ++this.frames;
  }

  private figure(peer: Id, name: string, position: Vector, velocity: Vector): Figure {
    return { position, velocity, name, colour: colourOf(peer), bubble: this.chat.bubbleOf(peer) };
  }
}
