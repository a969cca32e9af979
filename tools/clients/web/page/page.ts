// The page of `earshot relay --web`: pick a name, walk among the others, and chat.

import { Chat } from "./chat.js";
import { Peer, type Stats, type World } from "./earshot.js";
import { printable } from "./people.js";
import { Scene } from "./scene.js";
import { Stroll } from "./stroll.js";

const JOIN_PATIENCE_MS = 6000;
const STATUS_MS = 1000;

function element<Kind extends HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

const canvas = element<HTMLCanvasElement>("world");
const nameField = element<HTMLInputElement>("name");
const wordsField = element<HTMLInputElement>("words");
const enterButton = element<HTMLButtonElement>("enter");
const scene = new Scene(canvas);
const chat = new Chat(element("log"));
let stroll: Stroll | undefined;

function showDoor(trouble: string): void {
  stroll = undefined;
  element("trouble").textContent = trouble;
  element("door").hidden = false;
  element("play").hidden = true;
  enterButton.disabled = false;
  nameField.focus();
}

function drawBackdrop(): void {
  const meadow: World = { origin: { x: -5000, y: -5000 }, size: { x: 1e4, y: 1e4 }, maxSpeed: 0 };
  if (!stroll) scene.drawLand(meadow, 200, { x: 0, y: 0 });
}

function showStatus(peer: Peer): void {
  let last: Stats | undefined;
  const timer = setInterval(async () => {
    const stats = await peer.call("stats").catch(() => undefined);
    if (!stats || !stroll) return;
    const count = stroll.view.peers.length;
    element("company").textContent = !stats.relay
      ? "Looking for a relay…"
      : count === 0
        ? "Nobody is within earshot"
        : `${count} within earshot`;
    const rate = (counter: "sentBytes" | "receivedBytes"): string =>
      (
        (stats[counter] - (last?.[counter] ?? 0)) /
        (stats.seconds - (last?.seconds ?? 0)) /
        1000
      ).toFixed(1);
    element("traffic").textContent =
      `${rate("sentBytes")} kB/s up, ${rate("receivedBytes")} kB/s down`;
    last = stats;
  }, STATUS_MS);
  peer.on("closed", () => clearInterval(timer));
}

async function walkIn(name: string): Promise<void> {
  enterButton.disabled = true;
  element("trouble").textContent = "";
  const relay = new URL(".", location.href).href.replace(/^http/, "ws");
  // What follows the # never leaves the browser.
  const key = new URLSearchParams(location.hash.slice(1)).get("key") ?? undefined;
  const peer = new Peer({ join: relay, key });
  peer.on("closed", ({ error }) => showDoor(error ?? ""));
  const impatience = setTimeout(() => {
    element("trouble").textContent = "No answer yet. A private world needs its key in the link.";
  }, JOIN_PATIENCE_MS);
  try {
    const [world] = await Promise.all([peer.joined, peer.call("setState", { data: name })]);
    // Newcomers meet in the middle.
    const { aoi } = (await peer.call("view")).self;
    const near = (axis: "x" | "y"): number =>
      world.origin[axis] +
      world.size[axis] / 2 +
      (Math.random() - 0.5) * Math.min(aoi / 2, world.size[axis]);
    await peer.call("move", { position: { x: near("x"), y: near("y") }, teleport: true });
    stroll = new Stroll(peer, world, await peer.call("view"), name, scene, chat);
  } finally {
    clearTimeout(impatience);
  }
  Object.assign(globalThis, { stroll }); // To try the module in the browser's console.
  element("door").hidden = true;
  element("play").hidden = false;
  element("company").textContent = "Walking in…";
  chat.notice("Those inside the circle see and hear you.");
  showStatus(peer);
}

element("door").onsubmit = (event) => {
  event.preventDefault();
  const name = printable(nameField.value, nameField.maxLength);
  if (name) walkIn(name).catch((error: Error) => showDoor(error.message));
};

element("speech").onsubmit = (event) => {
  event.preventDefault();
  const words = wordsField.value.trim();
  wordsField.value = "";
  wordsField.blur();
  if (!words) return;
  stroll?.say(words).catch((error: Error) => {
    wordsField.value = words;
    chat.notice(`Not said: ${error.message}`);
  });
};

addEventListener("keydown", (event) => {
  if (event.key === "Escape") wordsField.blur();
  if (event.key !== "Enter" || !stroll || event.target !== document.body) return;
  event.preventDefault();
  wordsField.focus();
});

canvas.onpointerdown = canvas.onpointermove = ({ buttons, clientX, clientY }) => {
  if (buttons === 1) stroll?.walker.walkTo(scene.placeAt({ x: clientX, y: clientY }));
};

addEventListener("resize", drawBackdrop);
drawBackdrop();
showDoor("");
