/** A charger and a car on the TLS port, joined by a wire in memory. */

import { Buffer } from "node:buffer";
import type { Stream, StreamReader } from "../../../src/contracts/ports/ip.ts";
import type {
  Tls,
  TlsChain,
  TlsClientOptions,
  TlsEvents,
  TlsServerOptions,
  TlsSession,
} from "../../../src/contracts/ports/tls.ts";
import { openSslTls } from "../../../src/platform/openssl/mod.ts";
import { type KeyKind, makeCertificate, pem } from "../../support/certificate_builder.ts";
import { openPort } from "../../support/port_user.ts";

/** Within the validity of the test certificates, which is 2025 to 2045. */
const NOW_MS = Date.UTC(2030, 0, 1);

export type ServerOptions = Omit<TlsServerOptions, keyof TlsEvents> & Partial<TlsEvents>;
export type ClientOptions = Omit<TlsClientOptions, keyof TlsEvents> & Partial<TlsEvents>;

export const openTls = (library?: string) => openPort<Tls>(openSslTls(library));

/** A root, a sub-CA and a leaf. */
export function makeHierarchy(name: string, kind: KeyKind = "P-256") {
  const root = makeCertificate(`${name} root`, { kind });
  const sub = makeCertificate(`${name} sub-CA`, { kind, issuer: root });
  const leaf = makeCertificate(`${name} leaf`, { kind, issuer: sub });
  const chain: TlsChain = {
    certificatesPem: pem(leaf.der) + pem(sub.der),
    keyPem: leaf.privateKey.export({ format: "pem", type: "pkcs8" }).toString(),
    rootPem: pem(root.der),
  };
  return { root, sub, leaf, chain, trust: { rootsPem: pem(root.der), wallTimeMs: NOW_MS } };
}

/** One end of a wire. What it writes waits in `outbox` until it is carried. */
export class WireEnd implements Stream {
  reader: StreamReader | undefined;
  readonly outbox: (Uint8Array | "end")[] = [];
  readonly sent: Uint8Array[] = [];
  closed = false;
  #ended = false;

  read(reader: StreamReader) {
    this.reader = reader;
  }

  write(bytes: Uint8Array) {
    if (this.#ended) return;
    this.outbox.push(bytes);
    this.sent.push(bytes);
  }

  end() {
    if (!this.#ended) this.outbox.push("end");
    this.#ended = true;
  }

  close() {
    this.end();
    this.closed = true;
    this.reader = undefined;
  }

  /** Hands what waits to `other`, in pieces of that size. */
  carryTo(other: WireEnd, pieceBytes = Infinity) {
    for (const next of this.outbox.splice(0)) {
      if (next === "end") other.reader?.ended();
      else for (let at = 0; at < next.length; at += pieceBytes) other.reader?.data(next.slice(at, at + pieceBytes));
    }
  }
}

/** A module's view of one connection. `log` has its events in their order. */
export class Party {
  readonly stream: Stream;
  readonly log: string[] = [];
  session: TlsSession | undefined;
  why: string | undefined;
  readonly #received: Uint8Array[] = [];
  onData = (_bytes: Uint8Array) => {};
  onEnded = () => {};

  constructor(wrap: (events: TlsEvents) => Stream) {
    this.stream = wrap({
      established: (session) => {
        this.session = session;
        this.log.push("established");
      },
      failed: (why) => {
        this.why = why;
        this.log.push("failed");
      },
    });
    this.stream.read({
      data: (bytes) => {
        this.#received.push(bytes);
        this.log.push("data");
        this.onData(bytes);
      },
      ended: () => {
        this.log.push("ended");
        this.onEnded();
      },
    });
  }

  get heard() {
    return Buffer.concat(this.#received).toString();
  }

  say(text: string) {
    this.stream.write(Buffer.from(text));
  }
}

export const accept = (tls: Tls, wire: Stream, options: ServerOptions) =>
  new Party((events) => tls.accept(wire, { ...events, ...options }));

export const connect = (tls: Tls, wire: Stream, options: ClientOptions) =>
  new Party((events) => tls.connect(wire, { ...events, ...options }));

/** Both ends, with nothing carried yet. */
export function join(tls: Tls, server: ServerOptions, client: ClientOptions) {
  const [chargerWire, carWire] = [new WireEnd(), new WireEnd()];
  return {
    chargerWire,
    carWire,
    charger: accept(tls, chargerWire, server),
    car: connect(tls, carWire, client),
    /** Carries bytes both ways until there are none. */
    settle(pieceBytes?: number) {
      while (carWire.outbox.length + chargerWire.outbox.length > 0) {
        carWire.carryTo(chargerWire, pieceBytes);
        chargerWire.carryTo(carWire, pieceBytes);
      }
      return this;
    },
  };
}

export const shakeHands = (tls: Tls, server: ServerOptions, client: ClientOptions) =>
  join(tls, server, client).settle();
