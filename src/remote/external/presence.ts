/** Whether a module in another process is there, and up to date. */

import { z } from "zod";
import type { Broker } from "../../contracts/ports/broker.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import { envelope, HEARTBEAT_MS, moduleTopic } from "./wire_format.ts";

const SILENCE_MS = 3.5 * HEARTBEAT_MS;
/** Of the heartbeats that follow a greeting, the first may have been on its way already. */
const BEATS_TO_JOIN = 2;

export interface PresenceListener {
  /** It has appeared, and must be told all that it has missed. It answers with its own state. */
  greet(): void;
  /** It has had the time to give that state. */
  joined(): void;
  lost(why: string): void;
}

export class Presence {
  #state: "absent" | "greeted" | "joined" = "absent";
  #beats = 0;
  #greetedAtMs = -Infinity;
  #silence: Timer | undefined;

  constructor(id: string, broker: Broker, private readonly clock: Clock, private readonly listener: PresenceListener) {
    const topic = moduleTopic(broker.prefixes, id);
    broker.subscribe(`${topic}/heartbeat`, envelope(z.unknown(), "Heartbeat"), () => this.#hearBeat());
    broker.subscribe(`${topic}/ready`, envelope(z.boolean(), "ModuleReady"), (ready) => {
      this.lose(ready ? "it has connected anew" : "it has left the broker");
      if (ready) this.#hearBeat();
    });
    broker.onConnection((connected) => connected || this.lose("the broker is lost"));
  }

  get isThere(): boolean {
    return this.#state !== "absent";
  }

  lose(why: string): void {
    if (!this.isThere) return;
    this.#state = "absent";
    this.#silence?.cancel();
    this.listener.lost(why);
  }

  #hearBeat(): void {
    const sinceGreetingMs = this.clock.now() - this.#greetedAtMs;
    // A module that answers each greeting with `ready` would otherwise be greeted without pause.
    if (!this.isThere && sinceGreetingMs < HEARTBEAT_MS / 2) return;
    this.#silence?.cancel();
    this.#silence = this.clock.after(SILENCE_MS, () => this.lose(`it has been silent for ${SILENCE_MS / 1000} s`));
    if (!this.isThere) {
      [this.#state, this.#beats, this.#greetedAtMs] = ["greeted", 0, this.clock.now()];
      this.listener.greet();
    } else if (this.#state === "greeted" && ++this.#beats >= BEATS_TO_JOIN && sinceGreetingMs >= HEARTBEAT_MS) {
      this.#state = "joined";
      this.listener.joined();
    }
  }
}
