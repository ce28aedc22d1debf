/** What a recording says about its car: enough to set up a station and a battery that suit it. */

import type { Din, Iso2 } from "../../exi/mod.ts";
import { DIN } from "../car/dialects.ts";
import type { ExchangeName, Request } from "../car/messages.ts";
import { fromPhysical } from "../physical_value.ts";
import { lastOfPoll, targetV } from "./polling.ts";
import type { Recording } from "./recording.ts";
import { scriptsOf } from "./script.ts";

/** What the recording ends too early to show is missing. */
export interface RecordedCar {
  /** The station must offer this alone, since the car's handshake may prefer the other. */
  readonly protocol: "DIN70121" | "ISO15118D2";
  readonly chargeMode: "AC" | "DC";
  readonly energyTransferMode: Iso2.EnergyTransferModeType;
  readonly maxVoltageV?: number;
  readonly maxCurrentA?: number;
  /** The target with which the first precharge ended. */
  readonly batteryVoltageV?: number;
  /** At that moment, in percent. */
  readonly soc?: number;
}

/** Throws `InputError` for a recording that cannot be played. */
export function describeCar(recording: Recording): RecordedCar {
  const scripts = scriptsOf(recording);
  const cues = scripts.flatMap((script) => script.cues);
  const indexOf = (name: ExchangeName): number => cues.findIndex(({ exchange }) => exchange === name);
  const needs = cues[indexOf("ChargeParameterDiscovery")]?.envelope?.body as
    | Partial<
      Iso2.ChargeParameterDiscoveryReqType & Pick<Din.ChargeParameterDiscoveryReqType, "EVRequestedEnergyTransferType">
    >
    | undefined;
  const energyTransferMode = needs?.RequestedEnergyTransferMode ?? needs?.EVRequestedEnergyTransferType ??
    "DC_extended";
  const voltage = needs?.DC_EVChargeParameter?.EVMaximumVoltageLimit ?? needs?.AC_EVChargeParameter?.EVMaxVoltage;
  const current = needs?.DC_EVChargeParameter?.EVMaximumCurrentLimit ?? needs?.AC_EVChargeParameter?.EVMaxCurrent;
  const precharge = indexOf("PreCharge") < 0 ? undefined : cues[lastOfPoll(cues, indexOf("PreCharge"))];
  return {
    protocol: scripts[0].dialect === DIN ? "DIN70121" : "ISO15118D2",
    chargeMode: energyTransferMode.startsWith("AC") ? "AC" : "DC",
    energyTransferMode,
    maxVoltageV: voltage && fromPhysical(voltage),
    maxCurrentA: current && fromPhysical(current),
    batteryVoltageV: precharge && targetV(precharge),
    soc: precharge && (precharge.envelope!.body as Request<"PreCharge">).DC_EVStatus.EVRESSSOC,
  };
}
