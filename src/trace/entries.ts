/** What a timeline is made of. Every entry is plain data, safe to pass to `JSON.stringify`. */

import type { Stamp } from "../capture/mod.ts";
import type { Schema } from "../exi/mod.ts";

export type Party = "ev" | "evse";

/** A measurement, a limit or a count, in base units. `field` is its name in the message. */
export interface Reading {
  readonly field: string;
  readonly label: string;
  readonly value: number;
  readonly unit: string;
}

/** What an engineer wants to know of a message: a reading, or some words on an id or a state. */
export type Fact = Reading | string;

export interface Moment {
  /** Seconds since the capture's first packet. */
  readonly t: number;
  /** The packet that completes it, counted as in Wireshark. */
  readonly packet: number;
  /** Seconds since 1970, by the clock of the machine that captured. */
  readonly unixTime?: number;
}

/** The time that an answer has: what the standard allows its sender, and after how long the other side gives up. */
export interface Allowance {
  readonly limitMs: number;
  readonly timeoutMs: number;
}

export interface Timing extends Partial<Allowance> {
  /** Since the request. Only an answer whose request is in the capture has it. */
  readonly responseMs?: number;
  /** Which of its two times the answer is over. */
  readonly late?: "limit" | "timeout";
}

interface Common extends Moment, Timing {
  readonly name: string;
  /** Missing for what passes between a host and its modem, and where the capture does not tell. */
  readonly from?: Party;
  readonly facts: readonly Fact[];
  /** Why a message cannot be read, or what the capture lacks. */
  readonly error?: string;
}

export interface SlacEntry extends Common {
  readonly kind: "slac";
  readonly source: string;
  readonly destination: string;
  readonly message?: object;
  /** The whole Ethernet frame. */
  readonly hex: string;
}

export interface SdpEntry extends Common {
  readonly kind: "sdp";
  readonly source: string;
  readonly destination: string;
  readonly message?: object;
  /** The whole datagram. */
  readonly hex: string;
}

export interface V2gEntry extends Common {
  readonly kind: "v2g";
  readonly connection: number;
  readonly payloadType: number;
  readonly schema?: Schema;
  /** No handshake named the schema: it is the one under which the message decodes. */
  readonly guessed?: true;
  /** An answer's ResponseCode. */
  readonly code?: string;
  readonly message?: object;
  /** Without the V2GTP header. */
  readonly hex: string;
}

/** What is no message, but explains those around it. */
export interface NoteEntry extends Common {
  readonly kind: "note";
  readonly name: "connect" | "refused" | "close" | "reset" | "protocol" | "TLS" | "gap" | "skipped";
  readonly connection?: number;
}

export type Entry = SlacEntry | SdpEntry | V2gEntry | NoteEntry;

export function momentOf({ seconds, packet, unixNs }: Stamp): Moment {
  return { t: seconds, packet, unixTime: unixNs === undefined ? undefined : Number(unixNs / 1000n) / 1e6 };
}

export function isFailed(entry: Entry): boolean {
  return entry.kind === "v2g" && /^failed/i.test(entry.code ?? "");
}
