import { stdout } from "../../platform/process.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { Origin } from "../../runtime/errors.ts";

/** One line for each variable that is published, and for each error that is raised or cleared. */
export function jsonLines(time: TimeSource): Observer {
  const print = ({ module_id, implementation_id }: Origin, rest: object): void =>
    stdout.line(
      JSON.stringify({ t: Math.round(time.now()) / 1000, module: module_id, impl: implementation_id, ...rest }),
    );
  return {
    variable: (origin, name, value) => print(origin, { var: name, value }),
    error: (error) => print(error.origin, { error }),
  };
}
