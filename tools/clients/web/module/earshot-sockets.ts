const REDIAL_MS = 500;
// A relay answers every visit, so a socket that is silent for so long is dead or of no more use.
const PATIENCE_MS = 8000;
// What waits for longer is out of date, and is lost as it would be by UDP.
const MOST_WAITING_BYTES = 128 * 1024;
const MOST_EARLY_MESSAGES = 4;

interface Connection {
  socket?: WebSocket;
  early: Uint8Array[];
  /** When it was dialled, or last heard. */
  active: number;
}

/** The WebSockets to relays. Each is opened by the first message for it. */
export class Sockets {
  private readonly connections = new Map<string, Connection>();

  constructor(private readonly onMessage: (url: string, message: Uint8Array) => void) {}

  send(url: string, message: Uint8Array): void {
    const connection = this.connections.get(url) ?? this.dial(url);
    const { socket, early } = connection;
    if (socket?.readyState === WebSocket.OPEN && socket.bufferedAmount < MOST_WAITING_BYTES) {
      socket.send(message);
    } else if (early.length < MOST_EARLY_MESSAGES) {
      early.push(message);
    }
  }

  /** Forgets those that have ended or fallen silent. */
  sweep(): void {
    for (const [url, { socket, active }] of this.connections) {
      const hasEnded = !socket || socket.readyState === WebSocket.CLOSED;
      if (performance.now() - active < (hasEnded ? REDIAL_MS : PATIENCE_MS)) continue;
      socket?.close();
      this.connections.delete(url);
    }
  }

  /** Resolves once what was sent has left. */
  async close(): Promise<void> {
    const open = [...this.connections.values()].filter(
      ({ socket }) => socket?.readyState === WebSocket.OPEN,
    );
    const closed = open.map(
      ({ socket }) =>
        new Promise((resolve) => {
          socket?.addEventListener("close", resolve);
          socket?.close();
          setTimeout(resolve, REDIAL_MS);
        }),
    );
    await Promise.all(closed);
  }

  private dial(url: string): Connection {
    const connection: Connection = { early: [], active: performance.now() };
    this.connections.set(url, connection);
    let socket: WebSocket;
    try {
      socket = new WebSocket(url);
    } catch {
      return connection; // A secure page may not open ws://.
    }
    connection.socket = socket;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      for (const message of connection.early.splice(0)) socket.send(message);
    };
    socket.onmessage = ({ data }: MessageEvent<unknown>) => {
      connection.active = performance.now();
      if (data instanceof ArrayBuffer) this.onMessage(url, new Uint8Array(data));
    };
    return connection;
  }
}
