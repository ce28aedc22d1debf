/** What 2.1 adds to block K, and block Q: setpoints, discharge, dynamic profiles and priority. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { Timer } from "../../../runtime/clock.ts";
import type { Core, Feature, FeatureHost, FeatureLife } from "../../core/feature.ts";
import { policyFrom } from "../../core/smart_charging/keys.ts";
import { STATION } from "../../core/smart_charging/profile.ts";
import type { Refusal } from "../../core/smart_charging/rules.ts";
import { type Policy, SmartCharging } from "../../core/smart_charging/smart_charging.ts";
import { parseTime } from "../../core/timestamps.ts";
import { type ProfileWords, serveProfiles, SMART_CHARGING as OF_201 } from "../../v2/smart_charging/feature.ts";
import { rejected } from "../../v2/status_info.ts";
import { DynamicProfiles } from "./dynamic.ts";
import { SUPPORT_KEYS, V2X_KEYS } from "./keys.ts";
import { reportOperationModes } from "./operation_modes.ts";
import {
  MODES,
  objectionTo,
  periodsOf,
  PURPOSES,
  readProfile,
  type Wire,
  wireOf,
  writePeriod,
  writeProfile,
} from "./profiles.ts";
import { Situation } from "./situation.ts";

/** The most signals that wait for their time. */
const MAX_SIGNALS = 100;

export const SMART_CHARGING: Feature = {
  ...OF_201,
  keys: { ...OF_201.keys, ...V2X_KEYS, ...SUPPORT_KEYS },
  create(host: FeatureHost): FeatureLife {
    const { config, equipment } = host;
    const policy = (): Policy => {
      const plain = policyFrom(config, "refuse");
      return { ...plain, knows21: true, purposes: [...plain.purposes, "Priority"] };
    };
    const charging = new SmartCharging(host, equipment.energy!.sinks, policy);
    const words: ProfileWords<Wire> = {
      purposes: PURPOSES,
      objection: (wire, outlet) =>
        objectionTo(wire, config.get(V2X_KEYS.V2XChargingCtrlrEnabled)) ?? withoutFrequency(host, wire, outlet),
      read: (wire, outlet) => readProfile(wire, outlet, charging.nowMs),
      write: writeProfile,
      period: writePeriod,
    };
    const situation = new Situation(host, charging);
    new DynamicProfiles(host, charging, words);
    reportOperationModes(host, charging);
    servePriority(host, charging, situation);
    serveSignals(host, charging, situation);
    config.state(SUPPORT_KEYS.SupportedOperationModes, [...MODES]);
    config.state(SUPPORT_KEYS.SupportedAdditionalPurposes, ["PriorityCharging"]);
    for (const name of ["DynamicProfiles", "LimitAtSoC", "MaxOfflineDuration"] as const) {
      config.state(SUPPORT_KEYS[`Supports${name}`], true);
    }
    return serveProfiles(host, charging, words);
  },
};

function withoutFrequency({ outlets }: Core, wire: Wire, outlet: number): Refusal | undefined {
  if (!periodsOf(wire).some(({ operationMode }) => operationMode === "LocalFrequency")) return undefined;
  const deaf = outlets.ids.find((id) =>
    (outlet === STATION || outlet === id) && !outlets.measurements(id).meter?.frequency_Hz
  );
  if (deaf !== undefined) {
    return { code: "InvalidOperationMode", why: `the meter of outlet ${deaf} gives no frequency` };
  }
}

/** K21. */
function servePriority({ calls, transactions }: Core, charging: SmartCharging, situation: Situation): void {
  calls.on("UsePriorityCharging", ({ transactionId, activate }: V21.UsePriorityChargingRequest) => {
    const outlet = transactions.named(transactionId)?.outlet;
    if (outlet === undefined) return rejected("TxNotFound");
    const prepared = charging.profiles
      .some((profile) => profile.purpose === "Priority" && [STATION, outlet].includes(profile.outlet));
    if (activate && !prepared) return { status: "NoProfile" };
    situation.prioritise(outlet, activate);
    return { status: "Accepted" };
  });
}

/** Q08. A signal holds from its timestamp on. */
function serveSignals({ calls, clock }: Core, charging: SmartCharging, situation: Situation): void {
  const waiting = new Set<Timer>();
  calls.on("AFRRSignal", ({ timestamp, signal }: V21.AFRRSignalRequest): V21.AFRRSignalResponse => {
    const heeded = charging.profiles.flatMap((profile) => wireOf(profile) ?? []).flatMap(periodsOf)
      .some(({ operationMode, v2xSignalWattCurve }) => operationMode === "LocalFrequency" && v2xSignalWattCurve);
    if (!heeded) return rejected("NoSignalWattCurve");
    if (waiting.size >= MAX_SIGNALS) return rejected("TooManyElements");
    const timer = clock.after(Math.max(0, parseTime(timestamp) - charging.nowMs), () => {
      waiting.delete(timer);
      situation.setSignal(signal);
    });
    waiting.add(timer);
    return { status: "Accepted" };
  });
}
