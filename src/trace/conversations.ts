/** The V2G conversations of a timeline, as a replay needs them. */

import type { Entry, Party } from "./entries.ts";

export interface Conversation {
  readonly connection: number;
  readonly isTls: boolean;
  /** Some of what the car sent is not in the capture. */
  readonly hasGaps: boolean;
  /** The car got as far as SessionStopReq. */
  readonly isStopped: boolean;
  readonly messages: readonly {
    readonly atMs: number;
    readonly from: Party;
    readonly exi: Uint8Array;
    readonly payloadType: number;
  }[];
}

/** One for each connection that carried a message or TLS. Mere attempts to connect are left out. */
export function conversationsIn(entries: Iterable<Entry>): Conversation[] {
  const relevant = Iterator.from(entries).filter((entry) => entry.kind === "v2g" || entry.kind === "note");
  return [...Map.groupBy(relevant, ({ connection }) => connection)].flatMap(([connection, own]) => {
    const isTls = own.some(({ name }) => name === "TLS");
    const hasGaps = own.some(({ name, from }) => name === "gap" && from === "ev");
    const isStopped = own.some(({ name }) => name === "SessionStopReq");
    const messages = own.filter((entry) => entry.kind === "v2g")
      .map(({ t, from = "ev", hex, payloadType }) => ({
        atMs: t * 1000,
        from,
        exi: Uint8Array.fromHex(hex),
        payloadType,
      }));
    if (connection === undefined || (!isTls && messages.length === 0)) return [];
    return [{ connection, isTls, hasGaps, isStopped, messages }];
  });
}
