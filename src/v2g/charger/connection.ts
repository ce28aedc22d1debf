/** Joins one byte stream to one conversation. */

import type { Stream } from "../../contracts/ports/ip.ts";
import type { TlsEvents } from "../../contracts/ports/tls.ts";
import { describeThrown } from "../../runtime/log.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { type Rate, RateLimit } from "../../runtime/rate_limit.ts";
import { append, frame, type Packet, unframe } from "../v2gtp.ts";
import { reportOnChain } from "./chain_report.ts";
import { conversation } from "./conversation.ts";
import type { Context } from "./manifest.ts";
import type { PausedSession } from "./outlet.ts";
import type { Phase } from "./phase.ts";
import type { Conversation, Effect, Input } from "./state.ts";

/** Of packets that come in one read behind another. A car that waits for each response sends none, however fast. */
export const UNAWAITED_RATE: Rate = { perS: 32, atOnce: 32 };

/** Puts TLS on a stream. */
export type Securing = (wire: Stream, events: TlsEvents) => Stream;

export class Connection {
  readonly #stream: Stream;
  readonly #runner: MachineRunner<Conversation, Input, Effect>;
  readonly #unawaited: RateLimit;
  #pending: Uint8Array = new Uint8Array();
  #isFirstOfRead = true;

  constructor(
    wire: Stream,
    secure: Securing | undefined,
    opening: Conversation,
    private readonly context: Context,
    private readonly keep: (paused: PausedSession | undefined) => void,
  ) {
    this.#unawaited = new RateLimit(UNAWAITED_RATE, context.clock);
    this.#runner = new MachineRunner(conversation, opening, context.clock, (effect) => this.#perform(effect));
    this.#stream = secure?.(wire, {
      established: ({ peerCertificates }) => this.send({ type: "secured", vehicleChain: peerCertificates }),
      failed: (why) => this.lose(`TLS has failed: ${why}`),
    }) ?? wire;
    this.#stream.read({
      data: (bytes) => this.#receive(bytes),
      ended: () => this.lose("it has closed the connection"),
    });
  }

  get phase(): Phase {
    return this.#runner.state.phase;
  }

  send(input: Input): void {
    this.#runner.send(input);
  }

  lose(why: string): void {
    this.send({ type: "lost", why });
  }

  #receive(bytes: Uint8Array): void {
    this.#pending = append(this.#pending, bytes);
    while (this.#pending.length > 0) {
      const next = unframe(this.#pending);
      if (next.kind === "incomplete") return;
      if (next.kind === "invalid" || !this.#mayTakePacket()) {
        this.#pending = new Uint8Array();
        return this.lose(next.kind === "invalid" ? next.why : "it floods the connection");
      }
      this.#pending = next.rest;
      this.#deliver(next.packet);
    }
  }

  /** TLS hands each record of a read over by itself, so a read lasts until the microtasks run. */
  #mayTakePacket(): boolean {
    if (!this.#isFirstOfRead) return this.#unawaited.take();
    this.#isFirstOfRead = false;
    Promise.resolve().then(() => this.#isFirstOfRead = true);
    return true;
  }

  /** A throw that got out would stop the whole outlet until a restart, and no car must be able to cause that. */
  #deliver(packet: Packet): void {
    try {
      this.send({ type: "packet", packet, wallTimeMs: this.context.clock.wallTime() });
    } catch (thrown) {
      this.context.log.error(`The message ${packet.payload.subarray(0, 256).toHex()} threw: ${describeThrown(thrown)}`);
      this.lose("its message could not be handled");
    }
  }

  #perform(effect: Effect): void {
    const { provides, requires, log, spawn } = this.context;
    switch (effect.type) {
      case "send":
        return this.#stream.write(frame(effect.packet.type, effect.packet.payload));
      case "publish":
        return provides.charger.publish(effect.variable, effect.value);
      case "share":
        return provides.extensions.publish(effect.variable, effect.value);
      case "verifyChain":
        return spawn(async () => {
          this.send({ type: "chainReport", report: await reportOnChain(requires.security!, effect.pem) });
        });
      case "keep":
        return this.keep(effect.paused);
      case "log":
        return log[effect.level](effect.message);
      case "halfClose":
        return this.#stream.end();
      case "close":
        return this.#stream.close();
    }
  }
}
