import type { Id } from "./earshot.js";
import { colourOf, printable } from "./people.js";

const MOST_LINES = 100;
const MOST_LETTERS = 200;
const BUBBLE_MS = 7000;

/** The log of what was said, and the last words of each speaker. */
export class Chat {
  private readonly bubbles = new Map<Id, { words: string; until: number }>();

  constructor(private readonly log: HTMLElement) {}

  add(speaker: Id, name: string, text: string): void {
    const words = printable(text, MOST_LETTERS);
    if (!words) return;
    const now = performance.now();
    for (const [peer, { until }] of this.bubbles) {
      if (until < now) this.bubbles.delete(peer);
    }
    this.bubbles.set(speaker, { words, until: now + BUBBLE_MS });
    const who = document.createElement("bdi");
    who.className = "name";
    who.style.color = colourOf(speaker);
    who.textContent = name || speaker.slice(0, 6);
    const what = document.createElement("bdi");
    what.textContent = words;
    this.append(who, what);
  }

  notice(text: string): void {
    this.append(text).className = "notice";
  }

  bubbleOf(speaker: Id): string | undefined {
    const bubble = this.bubbles.get(speaker);
    return bubble && bubble.until > performance.now() ? bubble.words : undefined;
  }

  private append(...parts: (Node | string)[]): HTMLElement {
    const line = document.createElement("li");
    line.append(...parts);
    this.log.append(line);
    if (this.log.childElementCount > MOST_LINES) this.log.firstElementChild?.remove();
    this.log.scrollTop = this.log.scrollHeight;
    return line;
  }
}
