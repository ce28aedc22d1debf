/** What a recording says about its car: enough to set up a station and a battery that suit it. */

import type { Din, Iso2, Iso20Dc } from "../../exi/mod.ts";
import { DIN, isIso20, ISO20 } from "../car/dialects.ts";
import type { ExchangeName, Request } from "../car/messages.ts";
import { fromRational } from "../iso20.ts";
import { fromPhysical } from "../physical_value.ts";
import { lastOfPoll, targetV } from "./polling.ts";
import type { Recording } from "./recording.ts";
import { scriptsOf } from "./script.ts";

/** What the recording ends too early to show is missing. */
export interface RecordedCar {
  /** The station must offer this alone, since the car's handshake may prefer the other. */
  readonly protocol: "DIN70121" | "ISO15118D2" | "ISO15118D20";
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
  const precharge = indexOf("PreCharge") < 0 ? undefined : cues[lastOfPoll(cues, indexOf("PreCharge"))];
  if (isIso20(scripts[0].dialect)) {
    const asked = cues[indexOf("ChargeParameterDiscovery")]?.envelope?.body as
      | Iso20Dc.DC_ChargeParameterDiscoveryReqType
      | undefined;
    const limits = asked?.BPT_DC_CPDReqEnergyTransferMode ?? asked?.DC_CPDReqEnergyTransferMode;
    const isAc = scripts[0].dialect === ISO20.AC;
    return {
      protocol: "ISO15118D20",
      chargeMode: isAc ? "AC" : "DC",
      energyTransferMode: isAc ? "AC_three_phase_core" : "DC_extended",
      maxVoltageV: fromRational(limits?.EVMaximumVoltage),
      maxCurrentA: fromRational(limits?.EVMaximumChargeCurrent),
      batteryVoltageV: precharge && targetV(precharge),
    };
  }
  const needs = cues[indexOf("ChargeParameterDiscovery")]?.envelope?.body as
    | Partial<
      Iso2.ChargeParameterDiscoveryReqType & Pick<Din.ChargeParameterDiscoveryReqType, "EVRequestedEnergyTransferType">
    >
    | undefined;
  const energyTransferMode = needs?.RequestedEnergyTransferMode ?? needs?.EVRequestedEnergyTransferType ??
    "DC_extended";
  const voltage = needs?.DC_EVChargeParameter?.EVMaximumVoltageLimit ?? needs?.AC_EVChargeParameter?.EVMaxVoltage;
  const current = needs?.DC_EVChargeParameter?.EVMaximumCurrentLimit ?? needs?.AC_EVChargeParameter?.EVMaxCurrent;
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
