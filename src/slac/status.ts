import type { EvSlac, SlacState } from "../contracts/slac.ts";
import type { Publication } from "../runtime/interface.ts";
import type { Machine } from "../runtime/machine.ts";

/** A variable that both sides have. */
export type Publish = { readonly type: "publish" } & Publication<typeof EvSlac>;

/** Makes `machine` publish `state` and `dlink_ready` as they change, ahead of the other effects of that step. */
export function withStatus<State, Input, Effect>(
  machine: Machine<State, Input, Effect>,
  statusOf: (state: State) => SlacState,
): Machine<State, Input, Effect | Publish> {
  return {
    deadline: (state, nowMs) => machine.deadline(state, nowMs),
    step(state, input, nowMs) {
      const next = machine.step(state, input, nowMs);
      const [before, after] = [statusOf(state), statusOf(next.state)];
      if (before === after) return next;
      const changes: Publish[] = [{ type: "publish", variable: "state", value: after }];
      if (before === "MATCHED" || after === "MATCHED") {
        changes.push({ type: "publish", variable: "dlink_ready", value: after === "MATCHED" });
      }
      return { state: next.state, effects: [...changes, ...next.effects ?? []] };
    },
  };
}
