/** From a charger's own callbacks to the equipment that the core's features work with. */

import type { ProvidedIdToken } from "../../contracts/authorization.ts";
import type { ExternalLimits, Limits } from "../../contracts/energy.ts";
import type { DataTransferRequest, DataTransferResponse } from "../../contracts/ocpp.ts";
import type { StopReason } from "../../contracts/session.ts";
import type { ResetType } from "../../contracts/system.ts";
import { describeThrown, type Log } from "../../runtime/log.ts";
import type { Equipment, OutletControls } from "../core/equipment.ts";
import type { Core } from "../core/feature.ts";
import type { Eventually } from "../core/services.ts";

/** What is left out is not limited. */
export interface Limit extends Rate {
  readonly phases?: number;
  /** OCPP 2.1: the most that a car may give back, as positive numbers. */
  readonly discharge?: Rate;
  /** OCPP 2.1: what is to flow, within the limits. It is negative for a discharge, and then nothing may be drawn. */
  readonly setpoint?: Rate;
}

/** Amperes on each phase, and watts on all together. */
export interface Rate {
  readonly amps?: number;
  readonly watts?: number;
}

/**
 * What the backend can ask of a charger. Outlets count from 1. What comes of a request is told back through the
 * `BackendLink`, as any other event is. What a missing callback would serve is not offered to the backend.
 */
export interface Charger {
  /** A remote start: let the outlet charge for this token, as if it had been shown and accepted there. */
  start(outlet: number, token: string): unknown;
  /** End the transaction, and pass `reason` on to `stopped`. */
  stop(outlet: number, reason: StopReason): unknown;
  /** Withhold energy, and leave the transaction running. Without it, such a transaction is stopped. */
  pause?(outlet: number): unknown;
  /** Undo `pause`. Without both, a transaction that reaches a limit of OCPP 2.1 is stopped. */
  resume?(outlet: number): unknown;
  /** The most that may flow from now on. Outlet 0 stands for all outlets together. */
  limit?(outlet: number, limit: Limit): unknown;
  /** The outlet has gone out of service, or come back. */
  setAvailable?(outlet: number, available: boolean): unknown;
  /** End any transaction, free the cable, and return whether that has worked. */
  unlock?(outlet: number): Eventually<boolean>;
  /** Every transaction has been stopped, and billed if the backend is there. */
  reset?(type: ResetType): unknown;
  dataTransfer?(request: DataTransferRequest): Eventually<DataTransferResponse>;
}

/** The last remote start at each outlet, whose type and id the charger does not hand back. */
export type RemoteStarts = Map<number, ProvidedIdToken>;

/** `core` is asked only once the charge point exists. */
export function equipmentOf(
  charger: Charger,
  outletIds: readonly number[],
  core: () => Core,
  starts: RemoteStarts,
  log: Log,
): Equipment {
  const tryTo = (name: string, work: () => unknown): Promise<unknown> =>
    Promise.try(work).catch((thrown) => log.error(`The callback ${name} has thrown: ${describeThrown(thrown)}`));
  const stopTransaction: OutletControls["stopTransaction"] = (outlet, reason) =>
    tryTo("stop", () => charger.stop(outlet, reason));
  return {
    outlets: {
      stopTransaction,
      pause: (outlet) =>
        charger.pause ? tryTo("pause", () => charger.pause?.(outlet)) : stopTransaction(outlet, "DeAuthorized"),
      resume: charger.pause && charger.resume && ((outlet) => tryTo("resume", () => charger.resume?.(outlet))),
      unlock: (outlet) => charger.unlock?.(outlet),
      setOperative(outlet, enabled): void {
        core().outlets.update(outlet, { enabled });
        tryTo("setAvailable", () => charger.setAvailable?.(outlet, enabled));
      },
    },
    tokens: { present: (token) => tryTo("start", () => startRemotely(charger, core(), starts, token)) },
    reset: charger.reset && { allowed: () => true, perform: (type) => charger.reset?.(type) },
    dataTransfer: charger.dataTransfer?.bind(charger),
    energy: charger.limit && {
      sinks: [0, ...outletIds].map((outlet) => ({
        outlet,
        source: "backend",
        set: (limits) => Promise.try(() => charger.limit?.(outlet, presentLimit(limits))),
      })),
    },
  };
}

/** Where the backend leaves the choice, a car that is waiting comes first. */
async function startRemotely(
  charger: Charger,
  { authorizer, outlets }: Core,
  starts: RemoteStarts,
  token: ProvidedIdToken,
): Promise<void> {
  if (!token.prevalidated && (await authorizer.authorize(token)).authorization_status !== "Accepted") return;
  const free = (token.connectors ?? outlets.ids).filter((id) => !outlets.status(id).inTransaction);
  const outlet = free.find((id) => outlets.status(id).activity === "preparing") ?? free.at(0);
  if (outlet === undefined) return;
  starts.set(outlet, token);
  await charger.start(outlet, token.id_token.value);
}

/** A sink is sent its schedule anew at each step, so the first entry is all that is needed. */
function presentLimit({ schedule_import, schedule_export, schedule_setpoints }: ExternalLimits): Limit {
  const [limits, back] = [schedule_import, schedule_export].map((schedule) => schedule.at(0)?.limits_to_leaves ?? {});
  const setpoint = schedule_setpoints.at(0)?.setpoint;
  return {
    ...rateOf(limits),
    phases: limits.ac_max_phase_count?.value,
    ...(Object.keys(back).length > 0 && { discharge: rateOf(back) }),
    ...(setpoint && { setpoint: { amps: setpoint.ac_current_A, watts: setpoint.total_power_W } }),
  };
}

function rateOf({ ac_max_current_A, total_power_W }: Limits): Rate {
  return { amps: ac_max_current_A?.value, watts: total_power_W?.value };
}
