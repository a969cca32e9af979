// The control socket's requests, replies and events, with bytes in place of base64.

/** A string is sent as UTF-8. */
export type Bytes = Uint8Array | string;
/** 16 hex digits. */
export type Id = string;

export interface Vector {
  x: number;
  y: number;
}

export interface Pose {
  height?: number;
  heading?: number;
}

export interface Move extends Pose {
  position: Vector;
  /** Without it, the velocity is estimated from the moves. */
  velocity?: Vector;
  teleport?: boolean;
}

export interface Say {
  data: Bytes;
  reliable?: boolean;
  /** Without this or a group, it is for all who can see the avatar. */
  to?: Id;
  group?: string;
  radius?: number;
  ttl?: number;
}

export interface Spawn extends Pose {
  position: Vector;
  velocity?: Vector;
  state?: Bytes;
  persistent?: boolean;
}

export interface Body extends Pose {
  position: Vector;
  velocity: Vector;
  state: Uint8Array;
  age: number;
  sentAt: number;
  verified: boolean;
}

export interface Avatar extends Body {
  peer: Id;
  /** These two are what its ticket says, if it has one. */
  name?: string;
  role?: "player" | "admin" | "server";
}

export interface Entity extends Body {
  id: Id;
  owner: Id;
  persistent: boolean;
}

export interface WorldObject {
  id: number;
  position: Vector;
  data: Uint8Array;
  version: number;
  locked: boolean;
  owner?: Id;
}

export interface Door {
  door: string;
  open: boolean;
}

export interface Shared {
  key: string;
  data: Uint8Array;
  setter?: Id;
}

export interface Group {
  group: string;
  members: Id[];
  full: boolean;
}

export interface Link {
  peer: Id;
  address: string;
  rttMs: number;
  loss: number;
  relayed: boolean;
}

export interface View {
  self: { peer: Id; position: Vector; aoi: number };
  peers: Avatar[];
  links: Link[];
  doors: Door[];
  objects: WorldObject[];
  entities: Entity[];
  shared: Shared[];
  groups: Group[];
}

/** The other counters of the control socket's `stats` are there too. */
export interface Stats {
  [counter: string]: number | string | Link[];
  status: "joining" | "joined" | "isolated";
  seconds: number;
  sentBytes: number;
  receivedBytes: number;
  relay: string;
  liveRelays: number;
  links: Link[];
}

export interface Message {
  from: Id;
  data: Uint8Array;
  reliable: boolean;
  direct: boolean;
  sentAt: number;
  group?: string;
}

type Nothing = Record<string, never>;

/** By name, what each command takes and what it gives. */
export interface Commands {
  move: [Move, undefined];
  view: [{ smooth?: boolean }, View];
  stats: [Nothing, Stats];
  clock: [Nothing, { worldTime: number; error: number }];
  setAoi: [{ radius: number }, undefined];
  setState: [{ data: Bytes }, undefined];
  say: [Say, undefined];
  setDoor: [Door, undefined];
  block: [{ peer: Id }, undefined];
  unblock: [{ peer: Id }, undefined];
  joinGroup: [{ group: string; secret?: string }, undefined];
  leaveGroup: [{ group: string }, undefined];
  setShared: [{ key: string; data: Bytes }, undefined];
  spawn: [Spawn, { id: Id }];
  moveEntity: [Partial<Move> & { id: Id }, undefined];
  setEntityState: [{ id: Id; data: Bytes }, undefined];
  despawn: [{ id: Id }, undefined];
  give: [{ id: Id; to: Id }, undefined];
  createObject: [{ position: Vector; data?: Bytes; locked?: boolean }, WorldObject];
  changeObject: [{ id: number; version: number; position?: Vector; data?: Bytes }, WorldObject];
  deleteObject: [{ id: number; version?: number }, undefined];
}

export interface Events {
  joined: Nothing;
  isolated: Nothing;
  enter: Avatar;
  update: Avatar;
  leave: { peer: Id };
  message: Message;
  missed: { from: Id };
  undelivered: { to: Id; data: Uint8Array };
  door: Door;
  shared: Shared;
  group: Group;
  entityEnter: Entity;
  entityUpdate: Entity;
  entityLeave: { id: Id };
  entityOwned: Entity;
  objectEnter: WorldObject;
  objectUpdate: WorldObject;
  objectLeave: { id: number; deleted: boolean };
  /** The peer has ended, and says why unless it was told to leave. */
  closed: { error?: string };
}

export interface Options {
  /** The ws:// or wss:// URLs of relays. */
  join: string | string[];
  /** The text of a private world's key file. */
  key?: string;
  /** The text of an identity. Without one, the peer's id is new. */
  identity?: string;
  /** The text of that player's ticket. */
  ticket?: string;
  /** The world's baked map, if it has one. */
  map?: Uint8Array;
  /** A relay's URL with /objects added. */
  worldServer?: string;
  observer?: boolean;
  /** Uses no relay on a stranger's word. */
  relayOnly?: boolean;
  /** By the names of earshotd's flags, as in `{ aoi: 120 }`. */
  settings?: Record<string, string | number>;
}

export interface World {
  origin: Vector;
  size: Vector;
  maxSpeed: number;
}

export interface Identity {
  peer: Id;
  /** For the world's authority to make a ticket for. */
  publicKey: string;
  /** The secret, as in a file of `earshot identity`. */
  text: string;
}
