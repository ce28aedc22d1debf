/** The station's one connection to its broker, which all its modules share. It redials, routes and keeps the limits. */

import type { z } from "zod";
import {
  type Broker,
  BrokerPort,
  type DialBroker,
  MAX_PAYLOAD_BYTES,
  MAX_UNSENT_BYTES,
  type TopicPrefixes,
  type Wire,
} from "../contracts/ports/broker.ts";
import type { Timer, TimeSource } from "../runtime/clock.ts";
import type { Log } from "../runtime/log.ts";
import { bindPort, type PortBinding, type PortUser } from "../runtime/port.ts";
import { type Rate, RateLimit } from "../runtime/rate_limit.ts";
import { matches } from "./topics.ts";
import { describeIssue, loggable } from "./wording.ts";

/** For each subscription, so that a flood on one topic starves no other. */
export const MESSAGE_RATE: Rate = { perS: 500, atOnce: 500 };
const COMPLAINT_RATE: Rate = { perS: 0.2, atOnce: 20 };
const REDIAL_MS = { first: 500, longest: 5000 };

const EVEREST_PREFIXES: TopicPrefixes = { everest: "everest/", external: "" };

interface Subscription {
  readonly filter: string;
  readonly levels: readonly string[];
  readonly limit: RateLimit;
  hear(text: string, topic: string): void;
  refuse(why: string, topic: string): void;
}

export class BrokerClient {
  readonly binding: PortBinding = bindPort(BrokerPort, (user) => this.#open(user));
  #wire: Wire | undefined;
  #connected = false;
  #redial: Timer | undefined;
  #redialMs = REDIAL_MS.first;
  #lastReason = "";
  #users = 0;
  #subscriptions: Subscription[] = [];
  #watchers: ((connected: boolean) => void)[] = [];
  readonly #claims = new Map<string, string>();
  readonly #complaints: RateLimit;
  readonly #decoder = new TextDecoder();

  constructor(
    private readonly dial: DialBroker,
    private readonly time: TimeSource,
    private readonly log: Log,
    private readonly prefixes: TopicPrefixes = EVEREST_PREFIXES,
  ) {
    this.#complaints = new RateLimit(COMPLAINT_RATE, time);
  }

  #open(user: PortUser): Broker {
    if (this.#users++ === 0) this.#redial = this.time.after(0, () => this.#connect());
    user.onStop(() => --this.#users === 0 && this.#end());
    const isConnected = (): boolean => this.#connected;
    return {
      prefixes: this.prefixes,
      get connected(): boolean {
        return isConnected();
      },
      publish: (topic, payload) => this.#publish(topic, payload),
      subscribe: (filter, payload, listener, refused) =>
        this.#subscribe(filter, payload, user.guard(listener), refused && user.guard(refused)),
      onConnection: (listener) => void this.#watchers.push(user.guard(listener)),
      claim: (topic) => {
        if (!this.#claims.has(topic)) this.#claims.set(topic, user.id);
        return this.#claims.get(topic)!;
      },
    };
  }

  #connect(): void {
    const wire = this.#wire = this.dial({
      opened: () => {
        [this.#connected, this.#redialMs, this.#lastReason] = [true, REDIAL_MS.first, ""];
        this.log.info("The broker is connected.");
        for (const filter of new Set(this.#subscriptions.map(({ filter }) => filter))) wire.subscribe(filter);
        for (const watcher of this.#watchers) watcher(true);
      },
      received: (topic, payload, retained) => this.#route(topic, payload, retained),
      denied: (filter) => this.#complain(`The broker does not allow a subscription to ${filter}.`),
      closed: (reason) => this.#lose(reason),
    });
  }

  #lose(reason: string): void {
    const wasConnected = this.#connected;
    [this.#wire, this.#connected] = [undefined, false];
    if (reason !== this.#lastReason) {
      this.log.warning(`The broker ${wasConnected ? "is lost" : "cannot be reached"}: ${reason}`);
    }
    this.#lastReason = reason;
    this.#redial = this.time.after(this.#redialMs, () => this.#connect());
    this.#redialMs = Math.min(2 * this.#redialMs, REDIAL_MS.longest);
    // Later, since a module may be in the middle of the publication that found the broker stalled.
    if (wasConnected) queueMicrotask(() => this.#watchers.forEach((watcher) => watcher(false)));
  }

  #end(): void {
    this.#redial?.cancel();
    this.#wire?.close();
    [this.#wire, this.#connected, this.#subscriptions, this.#watchers] = [undefined, false, [], []];
    this.#claims.clear();
  }

  #publish(topic: string, payload: string): void {
    if (!this.#connected) return;
    const wire = this.#wire!;
    if (wire.unsentBytes <= MAX_UNSENT_BYTES) return wire.publish(topic, payload);
    wire.close();
    this.#lose(`it has left more than ${MAX_UNSENT_BYTES} bytes unread`);
  }

  #subscribe<Value>(
    filter: string,
    payload: z.ZodType<Value, string>,
    listener: (value: Value, topic: string) => void,
    refused: ((why: string) => void) | undefined,
  ): void {
    const refuse = (why: string, topic: string): void => {
      this.#complain(`A message on ${quoted(topic)} is refused: ${why}.`);
      refused?.(why);
    };
    const hear = (text: string, topic: string): void => {
      const { data, error } = payload.safeParse(text);
      if (error) refuse(describeIssue(error), topic);
      else listener(data, topic);
    };
    const limit = new RateLimit(MESSAGE_RATE, this.time);
    this.#subscriptions.push({ filter, levels: filter.split("/"), limit, hear, refuse });
    if (this.#connected) this.#wire!.subscribe(filter);
  }

  #route(topic: string, payload: Uint8Array, retained: boolean): void {
    if (retained) return this.#complain(`The retained message on ${quoted(topic)} is ignored.`);
    const levels = topic.split("/");
    for (const subscription of this.#subscriptions) {
      if (!matches(subscription.levels, levels)) continue;
      if (!subscription.limit.take()) subscription.refuse(`more than ${MESSAGE_RATE.perS} come a second`, topic);
      else if (payload.length > MAX_PAYLOAD_BYTES) subscription.refuse(`it is over ${MAX_PAYLOAD_BYTES} bytes`, topic);
      else subscription.hear(this.#decoder.decode(payload), topic);
    }
  }

  #complain(message: string): void {
    if (this.#complaints.take()) this.log.warning(message);
  }
}

function quoted(topic: string): string {
  return `"${loggable(topic)}"`;
}
