/** The electrical values that the checks judge, in plain units and whatever the dialect. */

import type { Iso20Ac, Iso20Dc } from "../../exi/mod.ts";
import { fromRational, type Rational } from "../iso20.ts";
import { fromPhysical } from "../physical_value.ts";
import type { Answer, Request } from "./messages.ts";

/** One round of a DC loop. */
export interface Round {
  /** A magnitude: the most that the car has asked for or allowed, in the direction in which the current flows. */
  readonly askedA: number;
  readonly presentA: number;
  readonly presentV: number;
  readonly carMaxV?: number;
}

/** Each form of ChargeParameterDiscoveryRes and of the loops' responses has a part of these. */
export type ChargerLimits = Partial<
  & Iso20Dc.BPT_DC_CPDResEnergyTransferModeType
  & Iso20Ac.BPT_AC_CPDResEnergyTransferModeType
  & Iso20Ac.Dynamic_AC_CLResControlModeType
>;

export function earlyRound(request: Request<"CurrentDemand">, answer: Answer<"CurrentDemand">): Round {
  return {
    askedA: Math.abs(fromPhysical(request.EVTargetCurrent)),
    presentA: fromPhysical(answer.EVSEPresentCurrent),
    presentV: fromPhysical(answer.EVSEPresentVoltage),
    carMaxV: request.EVMaximumVoltageLimit && fromPhysical(request.EVMaximumVoltageLimit),
  };
}

export function iso20Round(request: object, answer: object): Round {
  const car = formOf<Iso20Dc.BPT_Dynamic_DC_CLReqControlModeType & { EVTargetCurrent: Rational }>(request);
  const { EVSEPresentCurrent, EVSEPresentVoltage } = answer as Iso20Dc.DC_ChargeLoopResType;
  const presentA = fromRational(EVSEPresentCurrent);
  const askedA = car.EVTargetCurrent
    ? Math.max(0, (presentA < 0 ? -1 : 1) * fromRational(car.EVTargetCurrent))
    : Math.abs(fromRational(presentA < 0 ? car.EVMaximumDischargeCurrent : car.EVMaximumChargeCurrent) ?? 0);
  return { askedA, presentA, presentV: fromRational(EVSEPresentVoltage), carMaxV: fromRational(car.EVMaximumVoltage) };
}

/** The part of an ISO 15118-20 message that takes one form for each service and control mode. */
export function formOf<Form = ChargerLimits>(message: object): Partial<Form> {
  return Object.entries(message).find(([name, form]) => form && name.endsWith("Mode"))?.[1] ?? {};
}
