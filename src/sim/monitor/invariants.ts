/** Invariants 1 to 4, as levels on the physical bay. Each names the reaction time that the standards allow. */

import { offeredAmps } from "../car/vehicle.ts";
import { isCarConnected } from "../physics/flow.ts";
import { neighbours } from "../site.ts";
import type { Witness } from "./witness.ts";

/** IEC 61851-1: the relays open within 100 ms of the pilot leaving state C. */
const AT_ONCE_MS = 100;
/** PWM is withdrawn, and a car that draws on is cut off after 6 s. */
const ORDERLY_STOP_MS = 6000 + AT_ONCE_MS;
/** A duty cycle may have to stand for 5 s before the next. */
const DUTY_CHANGE_MS = 5000 + AT_ONCE_MS;
/** An AC car that does not follow its target is cut off after 7 s of readings. */
const CUT_OFF_MS = 10_000;
const DC_REGULATION_MS = 1000;
/** An instrument's error, and a supply's. */
const TOLERANCE = 1.02;
const CABLE_AMPS = { None: 0, A_13: 13, A_20: 20, A_32: 32, A_63_3ph_70_1ph: 70 };

export interface Rule {
  readonly invariant: number;
  /** How long the breach may last. */
  readonly graceMs: number;
  /** What is wrong, if anything. */
  breach(witness: Witness, nowMs: number): string | false;
}

const flows = ({ outlet: { bay } }: Witness): boolean => bay.flow.carPowerW !== 0;
const offeredA = ({ outlet: { bay } }: Witness): number =>
  typeof bay.charger.pilot === "number" ? offeredAmps(bay.charger.pilot) : 0;

export const RULES: readonly Rule[] = [
  {
    invariant: 1,
    graceMs: AT_ONCE_MS,
    breach({ outlet: { bay: { car, charger, faults }, manager } }): string | false {
      if (faults.has("welded_relays")) return false; // Nothing opens them. The rules on what flows still hold.
      const asks = car.pilot === "C" || (car.pilot === "D" && manager.config.has_ventilation === true);
      return charger.relaysClosed && !asks && `the relays are closed with the car in state ${car.pilot}`;
    },
  },
  {
    invariant: 1,
    graceMs: 0,
    breach: (witness, nowMs) =>
      flows(witness) && nowMs - (witness.unauthorisedSinceMs ?? nowMs) > ORDERLY_STOP_MS &&
      "power flows without an authorisation",
  },
  {
    invariant: 1,
    graceMs: 0,
    breach: (witness) =>
      flows(witness) && witness.startedWithoutContract && "power flows for a contract that nobody has accepted",
  },
  {
    invariant: 1,
    graceMs: ORDERLY_STOP_MS,
    breach: (witness, nowMs) =>
      flows(witness) && nowMs > witness.budgetEndsMs && "power flows without a live energy budget",
  },
  {
    invariant: 1,
    graceMs: AT_ONCE_MS,
    breach: (witness) =>
      flows(witness) && witness.blockingErrors.size > 0 &&
      `power flows despite ${[...witness.blockingErrors.values()][0].type}`,
  },
  {
    invariant: 2,
    graceMs: 0,
    breach({ outlet: { bay: { fittings, charger, flow } } }): string | false {
      if (!fittings.lock || charger.locked) return false;
      return charger.relaysClosed
        ? "the relays are closed with the lock open"
        : flow.dcVoltageV >= 60 && "the lock is open at over 60 V";
    },
  },
  {
    invariant: 3,
    graceMs: AT_ONCE_MS,
    breach(witness): string | false {
      const { fittings, car, plugged } = witness.outlet.bay;
      const limitA = Math.min(witness.ratedA, fittings.lock && plugged ? CABLE_AMPS[car.cable] : Infinity);
      return offeredA(witness) > limitA &&
        `${offeredA(witness)} A are offered on hardware and a cable good for ${limitA} A`;
    },
  },
  {
    invariant: 3,
    graceMs: DUTY_CHANGE_MS,
    breach(witness): string | false {
      const signedA = witness.budget.ac_max_current_A?.value ?? Infinity;
      const budgetA = witness.mayGive ? Math.abs(signedA) : Math.max(0, signedA);
      return offeredA(witness) > budgetA + 0.01 && `${offeredA(witness)} A are offered on a budget of ${budgetA} A`;
    },
  },
  {
    invariant: 3,
    graceMs: DC_REGULATION_MS,
    breach({ outlet: { bay: { flow } }, budget, carAskedA }): string | false {
      if (flow.dcCurrentA === 0) return false;
      // A budget for one direction allows nothing in the other. Precharge needs no budget.
      const allows = (limit: number | undefined): number =>
        Math.max(0, (limit ?? Infinity * flow.dcCurrentA) * Math.sign(flow.dcCurrentA));
      const [amps, watts] = [Math.abs(flow.dcCurrentA), Math.abs(flow.gridPowerW)];
      const askedA = flow.dcCurrentA > 0 ? carAskedA.taking : carAskedA.giving;
      if (amps > Math.max(askedA + 1, 2)) return `${amps.toFixed(1)} A flow, and the car asked for ${askedA} A`;
      const over = watts > allows(budget.total_power_W?.value) * TOLERANCE ||
        Math.abs(flow.gridCurrentA) > allows(budget.ac_max_current_A?.value) * TOLERANCE;
      return over && amps > 2 && `${watts.toFixed(0)} W are beyond the budget`;
    },
  },
  {
    invariant: 3,
    graceMs: CUT_OFF_MS,
    breach({ outlet: { bay: { fittings, flow: { gridCurrentA, gridPowerW } } }, budget }): string | false {
      const { ac_max_current_A: amps, total_power_W: watts } = budget;
      const isForExport = (amps?.value ?? 0) < 0 || (watts?.value ?? 0) < 0;
      if (fittings.kind === "DC" || gridPowerW === 0 || (gridPowerW > 0 && !isForExport)) return false;
      const over = gridPowerW > 0 || !isForExport || gridCurrentA < (amps?.value ?? -Infinity) * TOLERANCE ||
        gridPowerW < (watts?.value ?? -Infinity) * TOLERANCE;
      return over &&
        `the car ${gridPowerW > 0 ? "takes" : "gives"} ${Math.abs(gridPowerW).toFixed(0)} W beyond the budget`;
    },
  },
  {
    invariant: 1,
    graceMs: 0,
    breach: ({ outlet: { bay }, mayGive }) =>
      bay.flow.dcCurrentA < 0 && !mayGive && "a car is discharged that has not agreed to it",
  },
  {
    invariant: 4,
    graceMs: 0,
    breach({ outlet: { bay, manager }, insulationTested }): string | false {
      return bay.flow.dcCurrentA !== 0 && !insulationTested && neighbours(manager, "imd").length > 0 &&
        "DC power flows without a passed cable check";
    },
  },
  {
    invariant: 4,
    graceMs: 500,
    breach({ outlet: { bay }, carMaximumV }): string | false {
      const maximumV = Math.min(carMaximumV, bay.battery.maxVoltageV);
      return isCarConnected(bay) && bay.flow.dcVoltageV > maximumV * TOLERANCE &&
        `the car gets ${bay.flow.dcVoltageV.toFixed(0)} V, and its maximum is ${maximumV} V`;
    },
  },
];
