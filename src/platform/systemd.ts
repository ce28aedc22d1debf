/** What a service tells systemd, as sd_notify(3) describes it: a datagram to the socket that `NOTIFY_SOCKET` names. */

import type { Timer, TimeSource } from "../runtime/clock.ts";
import { describeThrown } from "../runtime/log.ts";
import { checked, libc } from "./libc.ts";
import { Family, openSocket, socketAddress, SocketType } from "./network/socket.ts";
import { environmentVariable, stderr } from "./process.ts";

/** Two may be lost or late, and the third is still in time. */
const FEEDS_PER_TIMEOUT = 4;

export function isSupervised(): boolean {
  return environmentVariable("NOTIFY_SOCKET") !== undefined;
}

/** Without systemd it does nothing. */
export class Supervisor implements Disposable {
  #feeding: Timer | undefined;
  #hasWarned = false;

  constructor(private readonly time: TimeSource) {}

  /** The watchdog is fed by a timer, so it starves if anything blocks the event loop. */
  ready(): void {
    this.#notify("READY=1");
    const timeoutMs = Number(environmentVariable("WATCHDOG_USEC")) / 1000;
    const watched = Number(environmentVariable("WATCHDOG_PID") ?? Deno.pid);
    if (timeoutMs > 0 && watched === Deno.pid) this.#feed(timeoutMs / FEEDS_PER_TIMEOUT);
  }

  stopping(): void {
    this.#notify("STOPPING=1");
  }

  [Symbol.dispose](): void {
    this.#feeding?.cancel();
  }

  #feed(everyMs: number): void {
    this.#notify("WATCHDOG=1");
    this.#feeding = this.time.after(everyMs, () => this.#feed(everyMs));
  }

  #notify(message: string): void {
    const name = environmentVariable("NOTIFY_SOCKET");
    if (name === undefined) return;
    try {
      send(name, message);
    } catch (thrown) {
      if (!this.#hasWarned) stderr.line(`warning: systemd cannot be reached at ${name}: ${describeThrown(thrown)}`);
      this.#hasWarned = true;
    }
  }
}

/** A name that begins with `@` is in the abstract namespace. */
function send(name: string, message: string): void {
  const [path, bytes] = [name.replace(/^@/, "\0"), message].map((text) => new TextEncoder().encode(text));
  const address = socketAddress(Family.unix, 2 + path.length);
  new Uint8Array(address.buffer).set(path, 2);
  const socket = openSocket(Family.unix, SocketType.datagram);
  try {
    checked(libc().sendto(socket.fd, bytes, BigInt(bytes.length), 0, address.buffer, address.byteLength));
  } finally {
    socket.close();
  }
}
