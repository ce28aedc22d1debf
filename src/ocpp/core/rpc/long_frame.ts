/** A local list makes a frame of a megabyte or two. To parse that in one go would keep a car waiting for its answer. */

import type { Clock } from "../../../runtime/clock.ts";

/** So many characters are scanned, or parsed, between two turns of the event loop. */
const PIECE_CHARACTERS = 32_768;
/** Within the frame's array and the payload's object. */
const LIST_DEPTH = 3;

/** As `JSON.parse`, but a long list in the payload of a call is parsed a piece at a time. */
export async function parseInPieces(text: string, clock: Clock): Promise<unknown> {
  const cuts = await cutsInList(text, clock);
  if (cuts.length === 0) return JSON.parse(text);
  const [before, after] = [text.slice(0, cuts[0]), text.slice(cuts[cuts.length - 1] + 1)];
  const items: unknown[] = [];
  for (let piece = 1; piece < cuts.length; piece++) {
    await clock.sleep(0);
    const parsed: unknown[] = JSON.parse(`[${text.slice(cuts[piece - 1] + 1, cuts[piece])}]`);
    if (parsed.length === 0) throw new SyntaxError("The list has an empty item.");
    items.push(...parsed);
  }
  const [frame, twin] = [0, 1].map((marker) => JSON.parse(`${before}${marker}${after}`));
  // The list's place is the one at which the two differ.
  const field = Object.keys(frame[3] ?? {}).find((name) => frame[3][name] === 0 && twin[3][name] === 1);
  if (field === undefined) return JSON.parse(text);
  frame[3][field] = items;
  return frame;
}

/** The places of the first long list's brackets, and of a comma about every `PIECE_CHARACTERS` between them. */
async function cutsInList(text: string, clock: Clock): Promise<number[]> {
  let cuts: number[] = [];
  let [depth, inString, escaped] = [0, false, false];
  for (let at = 0; at < text.length; at++) {
    if (at % PIECE_CHARACTERS === 0) await clock.sleep(0);
    const character = text[at];
    if (inString) {
      inString = escaped || character !== '"';
      escaped = !escaped && character === "\\";
    } else if (character === '"') inString = true;
    else if (character === "[" || character === "{") {
      if (++depth === LIST_DEPTH) cuts = character === "[" ? [at] : [];
    } else if (character === "]" || character === "}") {
      if (depth-- === LIST_DEPTH && cuts.length > 1) return character === "]" ? [...cuts, at] : [];
    } else if (character === "," && depth === LIST_DEPTH && at - (cuts.at(-1) ?? at) >= PIECE_CHARACTERS) cuts.push(at);
  }
  return [];
}
