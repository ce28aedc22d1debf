import type { SimulatorAction } from "../../simulator.ts";
import { post } from "../shared/api.ts";
import { attempt } from "../shared/notices.tsx";

export function ask(action: SimulatorAction): Promise<unknown> {
  return post("simulator", action);
}

/** Does it, or says why not. Gives nothing if it was refused. */
export function act(action: SimulatorAction): Promise<unknown> {
  return attempt(ask(action));
}
