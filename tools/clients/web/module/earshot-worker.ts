// Runs the peer. A browser slows the timers of a tab in the background, but not those of its workers.

import loadCore, { type Core } from "./earshot-core.js";
import type { Line, Option, ToPage, ToWorker } from "./earshot-mail.js";
import { Sockets } from "./earshot-sockets.js";

// Of lines that the page has yet to read: beyond the first, it gets no updates.
const BEHIND_BYTES = 256 * 1024;
const MOST_UNREAD_BYTES = 16 * 1024 * 1024;
const MOST_LINE_BYTES = 128 * 1024;
const BYTES_FIELDS = new Set(["data", "state"]);

const encoder = new TextEncoder();
const post = (mail: ToPage): void => self.postMessage(mail);
const textOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
const bytesOf = (value: string | Uint8Array): Uint8Array =>
  typeof value === "string" ? encoder.encode(value) : value;

function toJson(line: Line): string {
  return JSON.stringify(line, (name, value: unknown) => {
    if (!BYTES_FIELDS.has(name) || !(typeof value === "string" || value instanceof Uint8Array)) {
      return value;
    }
    return btoa(Array.from(bytesOf(value), (byte) => String.fromCharCode(byte)).join(""));
  });
}

function fromJson(text: string): Line {
  return JSON.parse(text, (name, value: unknown) =>
    BYTES_FIELDS.has(name) && typeof value === "string"
      ? Uint8Array.from(atob(value), (letter) => letter.charCodeAt(0))
      : value,
  );
}

/** The module, and what it is in touch with. */
class Driver {
  private readonly sockets = new Sockets((url, message) =>
    this.guard(() => {
      this.call(this.core._earshot_web_receive, url, message);
      this.takeTurn();
    }),
  );
  private timer?: number;
  private unread = 0;
  private isRunning = false;
  private isClosed = false;

  constructor(private readonly core: Core) {}

  handle(mail: ToWorker): void {
    this.guard(() => {
      if (mail.kind === "start") this.start(mail.options);
      if (mail.kind === "identify") this.identify(mail.options);
      if (mail.kind === "read") this.unread -= mail.size;
      if (mail.kind === "leave") void this.close();
      if (mail.kind === "request") this.request(mail.line);
    });
  }

  private guard(work: () => void): void {
    try {
      if (!this.isClosed) work();
    } catch (error) {
      void this.close(textOf(error));
    }
  }

  /** Gives each value as a pointer and a size, and throws the error that comes back. */
  private call(entry: (...numbers: number[]) => number, ...values: (string | Uint8Array)[]): void {
    const spans = values.map(bytesOf).map((bytes): [number, number] => {
      const pointer = this.core._malloc(bytes.length + 1);
      if (pointer === 0) throw new Error("there is not enough memory");
      this.core.HEAPU8.set(bytes, pointer);
      return [pointer, bytes.length];
    });
    const error = this.core.UTF8ToString(entry(...spans.flat()));
    for (const [pointer] of spans) this.core._free(pointer);
    if (error) throw new Error(error);
  }

  private start(options: Option[]): void {
    for (const option of options) this.call(this.core._earshot_web_option, ...option);
    this.call(this.core._earshot_web_start);
    this.isRunning = true;
    this.request({ subscribe: {} });
  }

  // The core's own error for a line that is too long, or is no JSON, would lack the id.
  private request(line: Line): void {
    let bytes: Uint8Array;
    try {
      bytes = encoder.encode(`${toJson(line)}\n`);
      if (bytes.length > MOST_LINE_BYTES)
        throw new Error(`a command may have ${MOST_LINE_BYTES} bytes`);
    } catch (error) {
      post({ kind: "lines", lines: [{ id: line.id, error: { message: textOf(error) } }], size: 0 });
      return;
    }
    this.call(this.core._earshot_web_request, bytes);
    this.takeTurn();
  }

  private identify(options: Option[]): void {
    for (const option of options) this.call(this.core._earshot_web_option, ...option);
    const lines = this.core.UTF8ToString(this.core._earshot_web_identity()).split("\n");
    const [peer = "", publicKey = "", ...rest] = lines;
    post({ kind: "identity", identity: { peer, publicKey, text: rest.join("\n") } });
  }

  private takeTurn(): void {
    const { core } = this;
    this.call(() => core._earshot_web_turn(Number(this.unread > BEHIND_BYTES)));
    this.sockets.sweep();
    this.sendMessages();
    clearTimeout(this.timer);
    const wait = Math.ceil(core._earshot_web_wait_ms());
    this.timer = setTimeout(() => this.guard(() => this.takeTurn()), wait);

    const text = core.UTF8ToString(core._earshot_web_lines());
    if (!text) return;
    this.unread += text.length;
    if (this.unread > MOST_UNREAD_BYTES) throw new Error("the page has stopped reading its events");
    const lines = text.trimEnd().split("\n").map(fromJson);
    const hasJoined = lines.some((line) => "joined" in line);
    const world = hasJoined ? JSON.parse(core.UTF8ToString(core._earshot_web_world())) : undefined;
    post({ kind: "lines", lines, size: text.length, world });
  }

  private sendMessages(): void {
    const { core } = this;
    for (;;) {
      const url = core.UTF8ToString(core._earshot_web_next_message());
      if (!url) return;
      const start = core._earshot_web_message();
      this.sockets.send(url, core.HEAPU8.slice(start, start + core._earshot_web_message_size()));
    }
  }

  private async close(error?: string): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    try {
      if (this.isRunning) {
        this.call(this.core._earshot_web_leave);
        this.sendMessages();
      }
      await this.sockets.close();
    } finally {
      post({ kind: "closed", error });
    }
  }
}

const driver = loadCore().then((core) => new Driver(core));
driver.catch((error) => post({ kind: "closed", error: `the module does not load: ${error}` }));
self.onmessage = async ({ data }: MessageEvent<ToWorker>) => (await driver).handle(data);
