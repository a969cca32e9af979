// Earshot for web pages: a peer with its own keys, which reaches its world through a relay.

import type { Line, Option, ToPage, ToWorker } from "./earshot-mail.js";
import type { Commands, Events, Identity, Options, World } from "./earshot-types.js";

export * from "./earshot-types.js";

/** A command has been refused, or the peer has ended. */
export class EarshotError extends Error {
  /** The same command may succeed a moment later. */
  readonly slowDown?: boolean;
  /** The object has another version, or does not exist. */
  readonly conflict?: boolean;
  /** The object is locked, or this peer may not make one. */
  readonly forbidden?: boolean;

  constructor({ message, ...details }: { message: string }) {
    super(message);
    Object.assign(this, details, { name: "EarshotError" });
  }
}

interface Promised<Result> {
  resolve: (result: Result) => void;
  reject: (error: EarshotError) => void;
}

function startWorker(first: ToWorker, onMail: (mail: ToPage) => void): Worker {
  const worker = new Worker(new URL("./earshot-worker.js", import.meta.url), { type: "module" });
  worker.onmessage = ({ data }: MessageEvent<ToPage>) => onMail(data);
  worker.onerror = ({ message }) =>
    onMail({ kind: "closed", error: message ?? "earshot-worker.js does not load" });
  worker.postMessage(first);
  return worker;
}

function listOptions(options: Options): Option[] {
  const { join, worldServer, relayOnly, observer, settings, ...files } = options;
  const unknown = Object.keys(files).find(
    (name) => !["key", "identity", "ticket", "map"].includes(name),
  );
  if (unknown) throw new EarshotError({ message: `there is no option ${unknown}` });
  const all: [string, string | Uint8Array | undefined][] = [
    ...[join ?? []].flat().map((url): Option => ["join", url]),
    ...Object.entries(files),
    ...Object.entries(settings ?? {}).map(([name, value]): Option => [name, String(value)]),
    ["world-server", worldServer],
    ["relay-only", relayOnly ? "" : undefined],
    ["observer", observer ? "" : undefined],
  ];
  return all.filter((option): option is Option => (option[1] ?? null) !== null);
}

/** Makes a player's key pair, or tells the id and the public key of one that is given as text. */
export function identity(text?: string): Promise<Identity> {
  return new Promise((resolve, reject) => {
    const options: Option[] = text ? [["identity", text]] : [];
    const worker = startWorker({ kind: "identify", options }, (mail) => {
      worker.terminate();
      if (mail.kind === "identity") resolve(mail.identity);
      if (mail.kind === "closed") reject(new EarshotError({ message: mail.error ?? "" }));
    });
  });
}

type Arguments<Name extends keyof Commands> =
  Record<string, never> extends Commands[Name][0]
    ? [fields?: Commands[Name][0]]
    : [fields: Commands[Name][0]];

/** One avatar in a world. It starts to join at once, and takes commands meanwhile. */
export class Peer {
  /** Resolves when the peer first has its place. It keeps trying while no relay answers. */
  readonly joined: Promise<World>;

  private readonly worker: Worker;
  private readonly events = new EventTarget();
  private readonly pending = new Map<number, Promised<never>>();
  private readonly ended: Promise<unknown>;
  private joining?: Promised<World>;
  private requests = 0;
  private end?: EarshotError;

  constructor(options: Options) {
    this.worker = startWorker({ kind: "start", options: listOptions(options) }, (mail) =>
      this.handle(mail),
    );
    this.joined = new Promise((resolve, reject) => {
      this.joining = { resolve, reject };
    });
    this.joined.catch(() => {}); // A game may listen for `closed` instead.
    const onPageHide = (): void => void this.leave();
    addEventListener("pagehide", onPageHide);
    this.ended = new Promise((resolve) => this.on("closed", resolve));
    void this.ended.then(() => removeEventListener("pagehide", onPageHide));
    // A browser freezes no tab that holds a lock. Only secure pages have locks.
    navigator.locks?.request("earshot", { mode: "shared" }, () => this.ended).catch(() => {});
  }

  /** Carries out a command of the control socket, as in `call("say", { data: "Hello" })`. */
  call<Name extends keyof Commands>(
    name: Name,
    ...[fields]: Arguments<Name>
  ): Promise<Commands[Name][1]> {
    return new Promise((resolve, reject) => {
      if (this.end) return reject(this.end);
      const id = ++this.requests;
      this.post({ kind: "request", line: { id, [name]: fields ?? {} } });
      this.pending.set(id, { resolve, reject });
    });
  }

  /** Gives a function that ends the listening. */
  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): () => void {
    const pass = (event: Event): void => listener((event as CustomEvent<Events[Name]>).detail);
    this.events.addEventListener(name, pass);
    return () => this.events.removeEventListener(name, pass);
  }

  /** Says goodbye. The peer does nothing more. */
  async leave(): Promise<void> {
    this.post({ kind: "leave" });
    await this.ended;
  }

  private post(mail: ToWorker): void {
    this.worker.postMessage(mail);
  }

  private emit(name: string, detail: unknown): void {
    this.events.dispatchEvent(new CustomEvent(name, { detail }));
  }

  private handle(mail: ToPage): void {
    if (mail.kind === "lines") {
      if (mail.world) this.joining?.resolve(mail.world);
      for (const line of mail.lines) this.read(line);
      this.post({ kind: "read", size: mail.size });
    } else if (mail.kind === "closed" && !this.end) {
      this.worker.terminate();
      this.end = new EarshotError({ message: mail.error ?? "the peer has left" });
      for (const promised of [this.joining, ...this.pending.values()]) promised?.reject(this.end);
      this.pending.clear();
      this.emit("closed", { error: mail.error });
    }
  }

  private read({ id, ...rest }: Line): void {
    const [name = "", content] = Object.entries(rest)[0] ?? [];
    if (typeof id !== "number") {
      this.emit(name, content);
      return;
    }
    const promised = this.pending.get(id);
    this.pending.delete(id);
    if (name === "error") promised?.reject(new EarshotError(content as { message: string }));
    else promised?.resolve((name === "ok" ? undefined : content) as never);
  }
}
