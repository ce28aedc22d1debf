/** ISO 15118-3: pairing the two powerline modems at the ends of one cable. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { GenericErrors } from "./generic_errors.ts";
import { MacAddress } from "./units.ts";

export const SlacState = z.enum(["UNMATCHED", "MATCHING", "MATCHED"]);
export type SlacState = z.infer<typeof SlacState>;

const link = { state: SlacState, dlink_ready: z.boolean(), ev_mac_address: MacAddress };

export const Slac = defineInterface({
  name: "slac",
  summary: "Pairs an outlet's powerline modem with that of the car.",
  commands: {
    /** Forgets the match and takes a fresh key. With `enable` off, no car is answered until the next `enter_bcd`. */
    reset: command({ enable: z.boolean() }),
    /** A car is on the pilot. The answer comes once its first frame would be heard, so PWM can safely follow. */
    enter_bcd: command(),
    /** The pilot has gone to A, E or F. The link is given up. */
    leave_bcd: command(),
    /** Leaves the network, and stays ready for the same car to match again. */
    dlink_terminate: command(),
    /** Leaves the network, and asks for the error routine so that the car starts over. */
    dlink_error: command(),
    /** Stays matched while the car sleeps. */
    dlink_pause: command(),
  },
  variables: {
    ...link,
    /** Asks the outlet for T_step_EF on the pilot, which makes a car begin matching again. */
    request_error_routine: z.null(),
  },
  errors: GenericErrors,
});

export const EvSlac = defineInterface({
  name: "ev_slac",
  summary: "Pairs a car's powerline modem with that of the charger.",
  commands: { reset: command(), trigger_matching: command({}, { result: z.boolean() }) },
  /** `state` goes back to UNMATCHED when matching has failed for good, or the link is lost. */
  variables: link,
  errors: GenericErrors,
});
