/** Holds what the outlet has said, and serves one car at a time. */

import type { Stream } from "../../contracts/ports/ip.ts";
import { type Rate, RateLimit } from "../../runtime/rate_limit.ts";
import { Connection, type Securing } from "./connection.ts";
import { openConversation } from "./conversation.ts";
import type { Context } from "./manifest.ts";
import { type Outlet, SILENT_OUTLET } from "./outlet.ts";
import type { Input, Settings } from "./state.ts";

/** [V2G2-697] */
const CHALLENGE_BYTES = 16;
/** Each may cost a TLS handshake. */
export const CONNECTION_RATE: Rate = { perS: 10, atOnce: 100 };

export class Server {
  #outlet = SILENT_OUTLET;
  #linkReady = false;
  #connection: Connection | undefined;
  readonly #settings: Settings;
  readonly #admissions: RateLimit;

  constructor(private readonly context: Context) {
    const { config, clock } = context;
    this.#admissions = new RateLimit(CONNECTION_RATE, clock);
    this.#settings = {
      authorizationTimeoutMs: {
        ExternalPayment: config.auth_timeout_eim * 1000 || Infinity,
        Contract: config.auth_timeout_pnc * 1000 || Infinity,
      },
      tlsTimeoutMs: config.tls_timeout,
      closeOnFailure: config.terminate_connection_on_failed_response,
      keepPowerOnRenegotiation: config.keep_power_on_renegotiation,
      controlModes: [
        ...config.supported_dynamic_mode ? ["DynamicControl" as const] : [],
        ...config.supported_scheduled_mode ? ["ScheduledControl" as const] : [],
      ],
      negativeDischargeLimits: config.negative_bidirectional_limits,
    };
  }

  get outlet(): Outlet {
    return this.#outlet;
  }

  get linkReady(): boolean {
    return this.#linkReady;
  }

  update(change: Partial<Outlet>): void {
    this.#outlet = Object.assign({ ...this.#outlet }, change);
    this.send({ type: "outlet", outlet: this.#outlet });
  }

  /** To the present conversation. Without one, the input has no meaning. */
  send(input: Input): void {
    this.#connection?.send(input);
  }

  setLinkReady(ready: boolean): void {
    this.#linkReady = ready;
    if (!ready) this.send({ type: "drop" });
  }

  accept(stream: Stream, secure?: Securing): void {
    const why = this.#admit();
    if (why !== undefined) {
      stream.read({ data(): void {}, ended(): void {} });
      stream.close();
      return this.context.log.warning(`A connection was turned away: ${why}.`);
    }
    const { random, clock } = this.context;
    const draws = { sessionId: this.#newSessionId(), challenge: secure && random.bytes(CHALLENGE_BYTES).toBase64() };
    const opening = openConversation(this.#settings, this.#outlet, draws, clock.now());
    this.#connection = new Connection(stream, secure, opening, this.context, (paused) => this.update({ paused }));
  }

  /** Why not, if a new connection cannot be served. */
  #admit(): string | undefined {
    if (!this.#linkReady) return "the link is not ready";
    if (!this.#admissions.take()) return `more than ${CONNECTION_RATE.perS} come a second`;
    return this.#makeWay() ? undefined : "a car is being served";
  }

  /** A newcomer takes the place of a connection that has not begun or is over, never of a conversation. */
  #makeWay(): boolean {
    const present = this.#connection;
    if (present === undefined) return true;
    if (present.phase.name === "handshake") present.send({ type: "drop" });
    else if ("farewell" in present.phase) present.lose("it has connected again");
    return present.phase.name === "closed";
  }

  /** Never zero, which asks for a new session. */
  #newSessionId(): string {
    const bytes = this.context.random.bytes(8);
    bytes[0] ||= 1;
    return bytes.toHex().toUpperCase();
  }
}
