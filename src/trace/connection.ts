/** One TCP connection as entries. */

import type { Side, TcpClose, TcpConnection, TcpEvent, TcpGap } from "../capture/mod.ts";
import type { Packet } from "../v2g/v2gtp.ts";
import { type Decoded, PayloadDecoder, protocolTitle, schemaTitle } from "./decoding.ts";
import { type Entry, type Moment, momentOf, type NoteEntry, type Party, type V2gEntry } from "./entries.ts";
import { factsOf } from "./facts.ts";
import { Framer, type Piece } from "./framing.ts";
import { timingOf, v2gAllowance } from "./timing.ts";
import { counted, endpointText } from "./wording.ts";

const FIRST_UNPRIVILEGED_PORT = 1024;
const SIDES = ["client", "server"] as const;

export class Connection {
  readonly #framers: Readonly<Record<Side, Framer>>;
  readonly #decoder = new PayloadDecoder();
  readonly #closed = new Set<Side>();
  /** Held back until the connection shows itself to be a car's, since a capture may hold any other traffic. */
  #opening: NoteEntry | undefined;
  #latest: Moment;
  #carSide: Side | undefined;
  #hasData = false;
  #isTls = false;
  #protocol: string | undefined;
  #request: { readonly name: string; readonly at: Moment } | undefined;

  /** `isV2g` says whether its addresses alone show it to be a car's. */
  constructor(private readonly tcp: TcpConnection, openedAt: Moment, private isV2g: boolean) {
    const { client, server, joinedLate } = tcp;
    this.#framers = { client: new Framer(joinedLate), server: new Framer(joinedLate) };
    this.#carSide = joinedLate ? undefined : "client";
    this.#latest = openedAt;
    const ends = `${endpointText(client)} ${joinedLate ? "and" : "to"} ${endpointText(server)}`;
    this.#opening = this.#note("connect", "client", [ends, ...joinedLate ? ["opened before the capture began"] : []]);
  }

  read(event: TcpEvent): Entry[] {
    this.#latest = momentOf(event);
    if (event.kind === "tcp-open") return this.#shown([]);
    if (event.kind === "tcp-close") return this.#shown(this.#close(event));
    this.#hasData = true;
    if (this.#isTls) return [];
    if (event.kind === "tcp-gap") return this.#shown(this.#gap(event));
    return this.#shown(this.#take(event.from, this.#framers[event.from].push(event.bytes)));
  }

  /** The capture is over, or no longer follows this connection. */
  finish(): Entry[] {
    return this.#shown(SIDES.flatMap((side) => this.#interrupt(side, "the capture ends inside a message")));
  }

  #shown(entries: Entry[]): Entry[] {
    if (!this.isV2g) return [];
    if (this.#opening) entries.unshift(this.#opening);
    this.#opening = undefined;
    return entries;
  }

  #close({ from, how }: TcpClose): Entry[] {
    this.#closed.add(from);
    if (how === "reset") return [this.#note(from === "server" && !this.#hasData ? "refused" : "reset", from, [])];
    const unanswered = this.#request && this.#closed.size === 1 ? [`${this.#request.name} is unanswered`] : [];
    return [...this.#interrupt(from, "the stream ends inside a message"), this.#note("close", from, unanswered)];
  }

  #gap({ from, missingBytes, cause }: TcpGap): Entry[] {
    this.#request = undefined; // The next answer may be to a request that was lost.
    const fate = cause === "snapped" ? "cut off by the snap length" : "not captured";
    return [
      ...this.#interrupt(from, "the rest of their message is missing"),
      { ...this.#note("gap", from, []), error: `${counted(missingBytes, "byte")} ${fate}` },
    ];
  }

  #interrupt(side: Side, why: string): Entry[] {
    return this.#isTls ? [] : this.#take(side, this.#framers[side].interrupt(why));
  }

  #take(side: Side, pieces: Iterable<Piece>): Entry[] {
    return [...pieces].flatMap((piece): Entry[] => {
      if (piece.kind === "packet") return this.#message(side, piece.packet);
      if (piece.kind === "tls") return [this.#encrypted(side)];
      return [{ ...this.#note("skipped", side, []), error: `${counted(piece.bytes, "byte")}: ${piece.why}` }];
    });
  }

  #encrypted(side: Side): NoteEntry {
    this.#isTls = true;
    // On a port such as 443 it is the host's own traffic.
    this.isV2g ||= SIDES.every((end) => this.tcp[end].port >= FIRST_UNPRIVILEGED_PORT);
    return this.#note("TLS", side, ["this stream is encrypted with TLS, so its messages cannot be read"]);
  }

  #message(side: Side, packet: Packet): Entry[] {
    this.isV2g = true;
    const decoded = this.#decoder.decode(packet);
    const common = { ...this.#latest, kind: "v2g", connection: this.tcp.id, payloadType: packet.type } as const;
    const hex = packet.payload.toHex();
    if ("error" in decoded) {
      this.#request = undefined;
      return [{ ...common, name: "undecodable", from: this.#party(side), ...decoded, facts: [], hex }];
    }
    const { name, schema, guessed, message, body } = decoded;
    if (/Re[qs]$/.test(name)) this.#carSide ??= name.endsWith("Req") === (side === "client") ? "client" : "server";
    const request = this.#request?.name === name.replace(/Res$/, "Req") && name.endsWith("Res") ? this.#request : null;
    this.#request = name.endsWith("Req") ? { name, at: this.#latest } : undefined;
    const entry: V2gEntry = {
      ...common,
      name,
      from: this.#party(side),
      schema,
      guessed,
      code: body.ResponseCode as string | undefined,
      ...timingOf(request?.at, this.#latest, v2gAllowance(schema, name)),
      facts: factsOf(decoded),
      message,
      hex,
    };
    return guessed ? [...this.#noteProtocol(decoded), entry] : [entry, ...this.#noteProtocol(decoded)];
  }

  /** Says once which protocol is spoken, and how that is known. */
  #noteProtocol({ schema, guessed }: Decoded): NoteEntry[] {
    const { chosen } = this.#decoder;
    const title = guessed ? schemaTitle(schema) : chosen && protocolTitle(chosen);
    if (title === undefined || title === this.#protocol || (!guessed && schema !== "app")) return [];
    this.#protocol = title;
    const cause = chosen === undefined ? "the capture shows no handshake that chose one" : "the chosen one is unknown";
    return [this.#note("protocol", undefined, [guessed ? `${title} is a guess from the message: ${cause}` : title])];
  }

  #party(side: Side | undefined): Party | undefined {
    return side && this.#carSide && (side === this.#carSide ? "ev" : "evse");
  }

  #note(name: NoteEntry["name"], side: Side | undefined, facts: string[]): NoteEntry {
    return { ...this.#latest, kind: "note", connection: this.tcp.id, name, from: this.#party(side), facts };
  }
}
