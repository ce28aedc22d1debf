/** A broker in memory, for tests in virtual time. It can be stopped, stalled and cut off, and can delay and lose. */

import type { DialBroker, WireListener } from "../../src/contracts/ports/broker.ts";
import type { TimeSource } from "../../src/runtime/clock.ts";
import { matches } from "../../src/remote/topics.ts";

export interface Message {
  readonly topic: string;
  readonly payload: string;
}

interface Session {
  readonly client: string;
  readonly listener: WireListener;
  readonly filters: string[][];
  unsentBytes: number;
}

export class MemoryBroker {
  /** How long each copy of a message takes to a client. None loses it, and two repeat it. */
  delaysMs: (message: Message, client: string) => readonly number[] = () => [1];
  /** It keeps its connections, and reads nothing from them. */
  stalled = false;
  readonly #sessions = new Set<Session>();
  readonly #unreachable = new Set<string>();
  readonly #retained = new Map<string, Message>();
  readonly #watchers: { readonly filter: string[]; readonly listener: (message: Message) => void }[] = [];

  constructor(private readonly time: TimeSource) {}

  /** What all clients together have not been able to send. */
  get backlogBytes(): number {
    return this.#sessions.values().reduce((sum, { unsentBytes }) => sum + unsentBytes, 0);
  }

  dialAs(client: string): DialBroker {
    return (listener) => {
      const session: Session = { client, listener, filters: [], unsentBytes: 0 };
      this.#sessions.add(session);
      this.#later(session, 1, () => this.#unreachable.has(client) ? this.#drop(session) : listener.opened());
      return {
        get unsentBytes(): number {
          return session.unsentBytes;
        },
        publish: (topic, payload) => {
          if (this.stalled) session.unsentBytes += topic.length + payload.length;
          else if (this.#sessions.has(session)) this.publish(topic, payload);
        },
        subscribe: (filter) => {
          const levels = filter.split("/");
          session.filters.push(levels);
          for (const message of this.#retained.values()) {
            if (matches(levels, message.topic.split("/"))) this.#deliver(session, message, true);
          }
        },
        close: () => void this.#sessions.delete(session),
      };
    };
  }

  /** Ends a client's connection and refuses its dials, or takes them again. */
  setReachable(client: string, reachable: boolean): void {
    if (reachable) return void this.#unreachable.delete(client);
    this.#unreachable.add(client);
    for (const session of this.#sessions) if (session.client === client) this.#drop(session);
  }

  publish(topic: string, payload: string, { retain = false } = {}): void {
    const [message, levels] = [{ topic, payload }, topic.split("/")];
    if (retain) this.#retained.set(topic, message);
    for (const session of this.#sessions) {
      if (session.filters.some((filter) => matches(filter, levels))) this.#deliver(session, message, false);
    }
    for (const { filter, listener } of this.#watchers) if (matches(filter, levels)) listener(message);
  }

  /** Hears each message as the broker takes it. */
  watch(filter: string, listener: (message: Message) => void): void {
    this.#watchers.push({ filter: filter.split("/"), listener });
  }

  #deliver(session: Session, message: Message, retained: boolean): void {
    const bytes = new TextEncoder().encode(message.payload);
    for (const delayMs of this.delaysMs(message, session.client)) {
      this.#later(session, delayMs, () => session.listener.received(message.topic, bytes, retained));
    }
  }

  #later(session: Session, delayMs: number, action: () => void): void {
    this.time.after(delayMs, () => this.#sessions.has(session) && action());
  }

  #drop(session: Session): void {
    this.#sessions.delete(session);
    session.listener.closed("the connection is refused");
  }
}
