/** A local list makes a frame of a megabyte or two. To parse that in one go would keep a car waiting for its answer. */

import type { Clock } from "../../../runtime/clock.ts";
import { Nesting } from "../../../runtime/json.ts";

/** So many characters are scanned, or parsed, between two turns of the event loop. */
const PIECE_CHARACTERS = 32_768;
/** Within the frame's array and the payload's object. */
const LIST_DEPTH = 3;

/** As `parseJson`, but a long list in the payload of a call is parsed a piece at a time. */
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

/**
 * The places of the first long list's brackets, and of a comma about every `PIECE_CHARACTERS` between them. The text is
 * followed to its end, for the sake of its depth.
 */
async function cutsInList(text: string, clock: Clock): Promise<number[]> {
  const nesting = new Nesting();
  let cuts: number[] = [];
  let found: number[] | undefined;
  for (let at = 0; at < text.length; at++) {
    if (at % PIECE_CHARACTERS === 0) await clock.sleep(0);
    const [character, depthBefore] = [text[at], nesting.depth];
    if (!nesting.step(character) || found !== undefined || Math.max(depthBefore, nesting.depth) !== LIST_DEPTH) {
      continue;
    }
    if (nesting.depth > depthBefore) cuts = character === "[" ? [at] : [];
    else if (nesting.depth < depthBefore && cuts.length > 1) found = character === "]" ? [...cuts, at] : [];
    else if (character === "," && at - (cuts.at(-1) ?? at) >= PIECE_CHARACTERS) cuts.push(at);
  }
  return found ?? [];
}
