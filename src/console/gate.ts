/** Who may ask the console for anything. */

import { createHash, timingSafeEqual } from "node:crypto";
import type { HttpRequest } from "../contracts/ports/http.ts";
import type { TimeSource } from "../runtime/clock.ts";
import { SenderLimits } from "../runtime/rate_limit.ts";
import { REQUEST_RATE } from "./limits.ts";

/** A name or an address, and perhaps a port. Any port will do, since a tunnel changes it. */
const HOST = /^(?:(\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f:.]+\])|([a-z\d.-]+))(?::\d{1,5})?$/;

/** A request is not served. The message is for the person at the browser. */
export class Refusal extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

export class Gate {
  readonly #limits: SenderLimits;
  readonly #names: readonly string[];

  constructor(private readonly token: string, hostNames: string, time: TimeSource) {
    this.#limits = new SenderLimits({ each: REQUEST_RATE }, time);
    this.#names = ["localhost", ...hostNames.toLowerCase().split(/[\s,]+/)];
  }

  /** For every request. Throws a `Refusal`. */
  admit(request: HttpRequest): void {
    if (!this.#limits.take(request.peer)) throw new Refusal(429, "Too many requests. Wait a moment.");
    // Another site can point a name of its own at this machine, and its pages then count as the console's.
    const host = request.header("host")?.toLowerCase() ?? "";
    const [, address, name] = HOST.exec(host) ?? [];
    if (address === undefined && !this.#names.includes(name)) {
      throw new Refusal(421, "The console does not go by this name. Use its IP address, or set host_names.");
    }
    const origin = request.header("origin")?.toLowerCase();
    if (origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`) {
      throw new Refusal(403, "The console answers only its own pages.");
    }
  }

  /** For all but the pages themselves, which hold nothing of the station. Throws a `Refusal`. */
  authorise(request: HttpRequest): void {
    // A browser sends no Origin when another site embeds an address, but it does send this.
    if (!["same-origin", "none"].includes(request.header("sec-fetch-site") ?? "none")) {
      throw new Refusal(403, "The console answers only its own pages.");
    }
    if (this.token === "") return;
    const digest = (text: string): Uint8Array => createHash("sha256").update(text).digest();
    if (timingSafeEqual(digest(request.header("authorization") ?? ""), digest(`Bearer ${this.token}`))) return;
    throw new Refusal(401, "This console needs its access token.");
  }
}
