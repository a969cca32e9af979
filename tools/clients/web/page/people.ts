// What the page makes of other players' bytes. It is only ever drawn or set as text.

import type { Avatar, Id } from "./earshot.js";

const MOST_NAME_LETTERS = 20;
const decoder = new TextDecoder();

/** Without what is unprintable or turns the direction of writing, and no longer than that. */
export function printable(text: string, mostLetters: number): string {
  const plain = text.slice(0, 4 * mostLetters).replace(/[\p{Cc}\p{Bidi_Control}]/gu, " ");
  return [...plain].slice(0, mostLetters).join("").trim();
}

/** Empty for what is no text, such as another game's own messages. */
export function textOf(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  return text.includes("\ufffd") ? "" : text;
}

/** A ticket's name wins. A state is a name, which a tab and a team may follow. */
export function nameOf(avatar: Avatar): string {
  const chosen = avatar.name || textOf(avatar.state).split("\t")[0] || "";
  return printable(chosen, MOST_NAME_LETTERS);
}

export function colourOf(peer: Id): string {
  return `hsl(${Number.parseInt(peer.slice(0, 4), 16) % 360} 72% 68%)`;
}
