/** The outlet's levels, as the variables and errors that the rest of the station sees. */

import type { Timer } from "../../runtime/clock.ts";
import type { OutletContext } from "../manifest.ts";
import { isSameFault } from "../outlet/faults.ts";
import type { Reports } from "../outlet/orders.ts";
import type { OwnFault } from "../outlet/state.ts";
import type { EnergyLink } from "./energy_link.ts";
import type { Performers } from "./outlet_handle.ts";

export function reportPerformers(context: OutletContext, energy: EnergyLink): Performers<Reports> {
  const { id, config, provides: { evse } } = context;
  let raised: readonly OwnFault[] = [];
  return {
    faults(faults): void {
      for (const old of raised) {
        if (!faults.some((fault) => isSameFault(fault, old))) evse.errors.clear(old.type, old.sub_type);
      }
      for (const fault of faults) evse.errors.raise(fault);
      raised = faults;
    },
    inoperative(cause): void {
      if (cause === "no") return evse.errors.clear("evse_manager/Inoperative");
      evse.errors.raise({
        type: "evse_manager/Inoperative",
        message: cause.sub_type ? `${cause.type}/${cause.sub_type}` : cause.type,
        severity: "High",
        vendor_id: config.inoperative_error_use_vendor_id ? cause.vendor_id : undefined,
      });
    },
    energyNeed: (need) => energy.ask(need),
    limits: ({ amps, phases }) =>
      evse.publish("limits", { uuid: id, max_current: amps, nr_of_phases_available: phases }),
    randomDelay: countdown(context),
    protocol: (protocol) => evse.publish("selected_protocol", protocol),
    waitingForExternalReady: (waiting) => evse.publish("waiting_for_external_ready", waiting),
    ready: () => evse.publish("ready", true),
  };
}

function countdown({ provides: { random_delay }, clock }: OutletContext): Performers<Reports>["randomDelay"] {
  let ticker: Timer | undefined;
  let start_time: string | undefined;
  return (delay) => {
    if (delay === "over" && ticker === undefined) return;
    const { untilMs, heldA, grantedA } = delay === "over" ? { untilMs: 0, heldA: 0, grantedA: 0 } : delay;
    start_time = delay === "over" ? undefined : start_time ?? clock.timestamp();
    const publish = (): void =>
      random_delay.publish("countdown", {
        countdown_s: Math.max(0, Math.ceil((untilMs - clock.now()) / 1000)),
        current_limit_during_delay_A: heldA,
        current_limit_after_delay_A: grantedA,
        start_time,
      });
    ticker?.cancel();
    ticker = delay === "over" ? undefined : clock.every(1000, publish);
    publish();
  };
}
