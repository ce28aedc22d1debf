/** What the Simulator page can do to a simulated station. The command that runs one provides it. */

import { z } from "zod";
import type { SimulatorView } from "./protocol.ts";

const outlet = z.int();
const word = z.string().max(100);

export const SimulatorAction = z.discriminatedUnion("do", [
  z.object({
    do: z.literal("plug"),
    outlet,
    car: word,
    protocol: word,
    soc: z.number().min(0).max(100),
    byContract: z.boolean(),
  }),
  z.object({ do: z.literal("swipe"), outlet, card: word }),
  z.object({ do: z.enum(["unplug", "pauseCar", "resumeCar", "pauseOutlet", "resumeOutlet"]), outlet }),
  z.object({ do: z.literal("fault"), outlet, fault: word, on: z.boolean() }),
  z.object({ do: z.literal("deviceFault"), device: word, fault: word, on: z.boolean() }),
  z.object({ do: z.literal("stationFault"), fault: word, on: z.boolean() }),
  z.object({ do: z.literal("cutPower") }),
  z.object({ do: z.literal("reboot"), device: word }),
  z.object({ do: z.literal("limit"), node: word, amps: z.number().min(0).optional() }),
  z.object({ do: z.literal("link"), online: z.boolean() }),
  z.object({ do: z.literal("example"), call: word }),
  z.object({ do: z.literal("call"), call: word, payload: z.string() }),
]);
export type SimulatorAction = z.infer<typeof SimulatorAction>;

export interface Simulator {
  /** How far the station's wall clock is ahead of the machine's. */
  readonly clockErrorMs: number;
  view(): SimulatorView;
  /** Gives a call's answer, or its example. Throws `InputError` for what cannot be done now. */
  act(action: SimulatorAction): unknown;
}
