/** Two ways to hold an outlet back, beside its energy budget. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { Timestamp } from "./units.ts";

export const UkRandomDelay = defineInterface({
  name: "uk_random_delay",
  summary: "The UK's random delay, which keeps a whole street from starting to charge in the same second.",
  commands: {
    enable: command(),
    disable: command(),
    /** Ends the running delay now. */
    cancel: command(),
    set_duration_s: command({ value: z.int() }),
  },
  variables: {
    countdown: z.object({
      countdown_s: z.int(),
      current_limit_after_delay_A: z.number(),
      current_limit_during_delay_A: z.number(),
      start_time: Timestamp.optional(),
    }),
  },
});

/** Export is towards the car. What is left out is not derated. */
export const Derating = z.object({
  max_export_current_A: z.number(),
  max_import_current_A: z.number(),
  max_export_power_W: z.number(),
  max_import_power_W: z.number(),
}).partial();
export type Derating = z.infer<typeof Derating>;

export const DcExternalDerate = defineInterface({
  name: "dc_external_derate",
  summary: "Lowers a DC outlet's limits from outside, as for a hot plug.",
  commands: { set_external_derating: command({ derate: Derating }) },
  variables: { plug_temperature_C: z.number() },
});
