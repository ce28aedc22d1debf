import { Clock } from "../../runtime/clock.ts";
import type { SharedContext } from "./manifest.ts";

type Member = (...args: unknown[]) => unknown;

/**
 * The time for which one version's core is in charge of a station. The core reaches the station through `context`
 * alone. Once the tenure is over it hears nothing, no timer of its runs out, and nothing that it says arrives.
 */
export class Tenure {
  readonly context: SharedContext;
  readonly #waiting = new Set<(nothing: undefined) => void>();
  #over = false;

  constructor(real: SharedContext) {
    const each = <Group extends object>(group: Group, wrap: (member: object) => object): Group =>
      Object.fromEntries(
        Object.entries(group).map(([name, one]) => [name, Array.isArray(one) ? one.map(wrap) : one && wrap(one)]),
      ) as Group;
    this.context = {
      ...real,
      clock: this.#timed(real.clock),
      requires: each(real.requires, (connection) => this.#gated(connection)),
      provides: each(real.provides, (provided) => this.#gated(provided)),
    };
  }

  /** What `work` resolves to, or nothing if the tenure is over first. */
  async outlasts<Result>(work: () => Result | Promise<Result>): Promise<{ result: Result } | undefined> {
    const { promise, resolve, reject } = Promise.withResolvers<{ result: Result } | undefined>();
    this.#waiting.add(resolve);
    Promise.try(work).then((result) => resolve({ result }), reject);
    return await promise.finally(() => this.#waiting.delete(resolve));
  }

  end(): void {
    this.#over = true;
    for (const giveUp of this.#waiting) giveUp(undefined);
  }

  #timed(clock: Clock): Clock {
    return new Clock({
      now: () => clock.now(),
      wallTime: () => clock.wallTime(),
      after: (delayMs, action) => clock.after(delayMs, () => this.#over || action()),
    });
  }

  /** A command that comes too late never settles, so that the work which waits for it goes no further. */
  #gated(port: object): object {
    return new Proxy(port, {
      get: (target, name) => {
        const member = Reflect.get(target, name);
        if (typeof member !== "function") return member;
        if (name === "latest") return member.bind(target);
        return (...args: unknown[]) => {
          if (this.#over) return new Promise(() => {});
          if (name !== "on") return member.apply(target, args);
          return member.call(target, args[0], (value: unknown) => this.#over || (args[1] as Member)(value));
        };
      },
    });
  }
}
