// What a page and its worker post to each other.

import type { Identity, World } from "./earshot-types.js";

export type Option = [name: string, value: string | Uint8Array];
export type Line = Record<string, unknown>;

export type ToWorker =
  | { kind: "start"; options: Option[] }
  | { kind: "identify"; options: Option[] }
  | { kind: "request"; line: Line }
  | { kind: "read"; size: number }
  | { kind: "leave" };

export type ToPage =
  | { kind: "lines"; lines: Line[]; size: number; world?: World }
  | { kind: "identity"; identity: Identity }
  | { kind: "closed"; error?: string };
