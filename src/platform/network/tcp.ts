/**
 * Listening and connecting on link-local addresses. The zone keeps two outlets apart, even if their addresses agree.
 */

import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { IpEndpoint } from "../../contracts/ports/ip.ts";
import { systemRandom } from "../random.ts";

/** The range that ISO 15118 gives the charger. Linux's own choice of a free port would start lower. */
const DYNAMIC_PORTS = { first: 49_152, last: 65_535 } as const;
const PORT_ATTEMPTS = 32;
const CONNECT_TIMEOUT_MS = 5000;
/** After a failure to accept, which would repeat at once if the process is out of descriptors. */
const ACCEPT_PAUSE_MS = 100;

export class DeviceListener {
  readonly port: number;
  readonly #listener: Deno.TcpListener;
  readonly #accepting: Promise<void>;
  #closed = false;

  /** Port 0 picks a free one. */
  constructor(at: IpEndpoint, zone: number, accept: (connection: Deno.TcpConn) => void) {
    const hostname = hostOf(at.address, zone);
    this.#listener = at.port === 0 ? listenOnFreePort(hostname) : Deno.listen({ hostname, port: at.port });
    this.port = this.#listener.addr.port;
    this.#accepting = this.#acceptAll(accept);
  }

  close(): Promise<void> {
    if (!this.#closed) this.#listener.close();
    this.#closed = true;
    return this.#accepting;
  }

  async #acceptAll(accept: (connection: Deno.TcpConn) => void): Promise<void> {
    while (!this.#closed) {
      const connection = await this.#listener.accept().catch(() => undefined);
      if (this.#closed) connection?.close();
      else if (connection !== undefined) accept(connection);
      else await sleep(ACCEPT_PAUSE_MS);
      await nextTurn(); // Deno would otherwise go on for as long as connections come.
    }
  }
}

/** Gives up after a few seconds, or when `cancel` says so. */
export async function connectTcp(to: IpEndpoint, zone: number, cancel: AbortSignal): Promise<Deno.TcpConn> {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(new Error("the connection timed out")), CONNECT_TIMEOUT_MS);
  try {
    const signal = AbortSignal.any([cancel, timeout.signal]);
    return await Deno.connect({ hostname: hostOf(to.address, zone), port: to.port, signal });
  } finally {
    clearTimeout(timer);
  }
}

function listenOnFreePort(hostname: string): Deno.TcpListener {
  for (let attempt = 1;; attempt++) {
    try {
      return Deno.listen({ hostname, port: systemRandom.integer(DYNAMIC_PORTS.first, DYNAMIC_PORTS.last) });
    } catch (thrown) {
      if (!(thrown instanceof Deno.errors.AddrInUse) || attempt === PORT_ATTEMPTS) throw thrown;
    }
  }
}

function hostOf(address: Uint8Array, zone: number): string {
  return `${address.toHex().replace(/.{4}(?!$)/g, "$&:")}%${zone}`;
}
