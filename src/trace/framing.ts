/** Cuts one direction of a TCP stream into V2GTP packets, and finds its feet again after bytes that are none. */

import { append, HEADER_BYTES, type Packet, unframe } from "../v2g/v2gtp.ts";

const EXI_HEADER = 0x80;
const NOTHING: Uint8Array = new Uint8Array();

export type Piece =
  | { readonly kind: "packet"; readonly packet: Packet }
  | { readonly kind: "stray"; readonly bytes: number; readonly why: string }
  | { readonly kind: "tls" };

export class Framer {
  #pending = NOTHING;
  #hasPackets = false;
  /** Set while the next header is searched for: how much was passed over, and why. */
  #stray: { bytes: number; readonly why: string } | undefined;

  constructor(joinedLate: boolean) {
    if (joinedLate) this.#stray = { bytes: 0, why: "the capture starts inside a message" };
  }

  *push(bytes: Uint8Array): Generator<Piece> {
    this.#pending = append(this.#pending, bytes);
    const mayBeTls = !this.#hasPackets && (this.#stray !== undefined || unframe(this.#pending).kind === "invalid");
    if (mayBeTls && (isTlsRecord(this.#pending) || isTlsRecord(bytes))) return yield { kind: "tls" };
    while (this.#pending.length >= HEADER_BYTES) {
      if (this.#stray && !this.#skipToHeader(this.#stray)) return;
      yield* this.#reportStray();
      const unframed = unframe(this.#pending);
      if (unframed.kind === "incomplete") return;
      if (unframed.kind === "invalid") this.#stray = { bytes: 0, why: unframed.why };
      else {
        this.#pending = unframed.rest;
        this.#hasPackets = true;
        yield { kind: "packet", packet: unframed.packet };
      }
    }
  }

  /** What comes next does not continue what came before. `why` is said of a message that was under way. */
  *interrupt(why: string): Generator<Piece> {
    this.#stray ??= { bytes: 0, why };
    this.#stray.bytes += this.#pending.length;
    this.#pending = NOTHING;
    yield* this.#reportStray();
    this.#stray = { bytes: 0, why: "the start of their message is missing" };
  }

  *#reportStray(): Generator<Piece> {
    if (this.#stray?.bytes) yield { kind: "stray", ...this.#stray };
    this.#stray = undefined;
  }

  #skipToHeader(stray: { bytes: number }): boolean {
    const pending = this.#pending;
    let start = 0;
    while (start + HEADER_BYTES < pending.length && !startsMessage(pending, start)) start++;
    stray.bytes += start;
    this.#pending = pending.subarray(start);
    return start + HEADER_BYTES < pending.length;
  }
}

/** Stricter than `unframe`, so that chance does not pass: a type of 0x80xx or 0x81xx, and EXI's first byte. */
function startsMessage(bytes: Uint8Array, at: number): boolean {
  return bytes[at + HEADER_BYTES] === EXI_HEADER && (bytes[at + 2] & 0xfe) === 0x80 &&
    unframe(bytes.subarray(at, at + HEADER_BYTES)).kind === "incomplete";
}

/** A content type, and a version from SSL 3.0 on. */
function isTlsRecord([type, major, minor]: Uint8Array): boolean {
  return type >= 20 && type <= 23 && major === 3 && minor <= 4;
}
