/** A TCP connection as a `Stream`. Neither a peer that does not read nor one that never closes can hold on to much. */

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Stream, StreamReader } from "../../contracts/ports/ip.ts";
import type { PortUser } from "../../runtime/port.ts";

/** Beyond what the kernel holds. A peer that lets more pile up has stopped reading, and is cut off. */
export const MOST_QUEUED_BYTES = 256 * 1024;
/** How long what has been written may take to go out, once the stream is closed. */
const LINGER_MS = 2000;
/** For each turn of the event loop. Deno would otherwise read on for as long as a peer sends. */
const READ_BYTES = 16 * 1024;

export class TcpStream implements Stream {
  /** Resolves once the socket is released. */
  readonly released: Promise<void>;
  readonly #release: () => void;
  #reader: StreamReader | undefined;
  #phase: "open" | "ending" | "closing" | "released" = "open";
  readonly #queue: Uint8Array[] = [];
  #queuedBytes = 0;
  #flushing = false;
  #linger: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly connection: Deno.TcpConn, private readonly user: PortUser) {
    const { promise, resolve } = Promise.withResolvers<void>();
    [this.released, this.#release] = [promise, resolve];
    try {
      // With Nagle's algorithm an answer could wait 40 ms for an acknowledgement, and CurrentDemand has 25.
      connection.setNoDelay(true);
    } catch {
      this.#destroy(); // The peer is gone already, which `read` will report.
    }
  }

  read(reader: StreamReader): void {
    const { user } = this;
    this.#reader = { data: user.guard((bytes) => reader.data(bytes)), ended: user.guard(() => reader.ended()) };
    this.#receive();
  }

  write(bytes: Uint8Array): void {
    if (this.#phase !== "open") return;
    if (this.#queuedBytes > MOST_QUEUED_BYTES) return this.#destroy();
    this.#queue.push(bytes);
    this.#queuedBytes += bytes.length;
    this.#flush();
  }

  end(): void {
    if (this.#phase !== "open") return;
    this.#phase = "ending";
    this.#flush();
  }

  close(): void {
    this.#reader = undefined;
    if (this.#phase === "closing" || this.#phase === "released") return;
    this.#phase = "closing";
    this.#linger = setTimeout(() => this.#destroy(), LINGER_MS);
    this.#flush();
  }

  async #receive(): Promise<void> {
    const buffer = new Uint8Array(READ_BYTES);
    try {
      for (let length; (length = await this.connection.read(buffer)) !== null;) {
        this.#reader?.data(buffer.slice(0, length));
        await nextTurn();
      }
    } catch {
      this.#destroy();
    }
    this.#reader?.ended();
  }

  async #flush(): Promise<void> {
    if (this.#flushing) return;
    this.#flushing = true;
    try {
      while (this.#queue.length > 0) await this.#writeSome();
      if (this.#phase === "ending") await this.connection.closeWrite();
      if (this.#phase === "closing") this.#destroy();
    } catch {
      this.#destroy();
    }
    this.#flushing = false;
  }

  async #writeSome(): Promise<void> {
    const bytes = this.#queue.shift()!;
    const written = await this.connection.write(bytes);
    this.#queuedBytes -= written;
    if (written < bytes.length) this.#queue.unshift(bytes.subarray(written));
  }

  /** The read that is under way then fails, and so tells the reader. */
  #destroy(): void {
    if (this.#phase === "released") return;
    this.#phase = "released";
    this.#queue.length = 0;
    clearTimeout(this.#linger);
    this.connection.close();
    this.#release();
  }
}
