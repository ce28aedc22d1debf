/** What the checks remember of a conversation. It is taken from the messages alone, so it suits a recording too. */

import type { Iso20Dc } from "../../exi/mod.ts";
import { fromRational } from "../iso20.ts";
import { fromPhysical } from "../physical_value.ts";
import { type Dialect, isIso20 } from "./dialects.ts";
import { type Answer, type ExchangeName, isSaeService, type Request } from "./messages.ts";
import { earlyRound, formOf, iso20Round, type Round } from "./readings.ts";

/** IEC 61851-23: the least rate at which a charger follows a falling demand. */
const RAMP_A_PER_MS = 20 / 1000;
/** A choice: how long a charger may take to begin that ramp. */
const REACTION_MS = 1000;
/** A choice, wide enough for the regulation, ripple and measuring error of any sound charger. */
const CURRENT_SLACK = { amperes: 3, fraction: 0.065 } as const;
/** IEC 61851-23: the accuracy of the reported voltage. */
export const VOLTAGE_ACCURACY_V = 10;

/** A request with the answer that it got. */
export type Exchange<Name extends ExchangeName = ExchangeName> = Name extends ExchangeName ? {
    readonly name: Name;
    readonly dialect: Dialect;
    readonly request: Request<Name>;
    readonly answer: Answer<Name>;
    readonly askedSessionId: string;
    readonly sessionId: string;
    readonly sentMs: number;
    readonly answeredMs: number;
  }
  : never;

export interface Notes {
  /** The exchange that is being repeated, and when it was first asked. */
  readonly name: ExchangeName | undefined;
  readonly sinceMs: number;
  /** Since when the answers have been Ongoing, without the excuse of waiting for the driver. */
  readonly ongoingSinceMs: number | undefined;
  /** The sizes of its answers that have been held to the schema. */
  readonly validatedSizes: readonly number[];
  readonly bidirectional: boolean;
  readonly tupleId: number | undefined;
  readonly chargerRangeV: readonly [number, number];
  /** What the charger has declared that it cannot regulate away. */
  readonly toleranceA: number;
  readonly carMaxV: number;
  /** The voltage at which welding detection began. */
  readonly openingV: number;
  readonly loop: LoopNotes;
}

interface LoopNotes {
  /** The last demand that the charger may still be ramping down from, and when it was made. */
  readonly peakA: number;
  readonly peakMs: number;
  /** Infinity while within bounds. */
  readonly overCurrentSinceMs: number;
  readonly overVoltageSinceMs: number;
}

export const NO_NOTES: Notes = {
  name: undefined,
  sinceMs: 0,
  ongoingSinceMs: undefined,
  validatedSizes: [],
  bidirectional: false,
  tupleId: undefined,
  chargerRangeV: [0, Infinity],
  toleranceA: 0,
  carMaxV: Infinity,
  openingV: 0,
  loop: { peakA: 0, peakMs: 0, overCurrentSinceMs: Infinity, overVoltageSinceMs: Infinity },
};

/** The notes once `exchange` has taken place. */
export function takeNotes(before: Notes, exchange: Exchange): Notes {
  const isFirst = exchange.name !== before.name;
  const notes = isFirst ? { ...before, name: exchange.name, sinceMs: exchange.sentMs, validatedSizes: [] } : before;
  const iso20 = isIso20(exchange.dialect);
  switch (exchange.name) {
    case "PaymentServiceSelection":
      if (iso20) return notes;
      return { ...notes, bidirectional: exchange.request.SelectedServiceList.SelectedService.some(isSaeService) };
    case "Authorization":
      return followOngoing(notes, exchange);
    case "ChargeParameterDiscovery":
      return { ...followOngoing(notes, exchange), ...(iso20 ? iso20Ratings : dcRatings)(exchange) };
    case "PowerDelivery":
      return { ...notes, tupleId: exchange.request.SAScheduleTupleID, loop: NO_NOTES.loop };
    case "CurrentDemand":
      return followLoop(notes, exchange);
    case "WeldingDetection":
      return isFirst ? { ...notes, openingV: fromPhysical(exchange.answer.EVSEPresentVoltage) } : notes;
    default:
      return notes;
  }
}

function followOngoing(notes: Notes, exchange: Exchange<"Authorization" | "ChargeParameterDiscovery">): Notes {
  const isOngoing = exchange.answer.EVSEProcessing === "Ongoing";
  return { ...notes, ongoingSinceMs: isOngoing ? notes.ongoingSinceMs ?? exchange.answeredMs : undefined };
}

function dcRatings({ request, answer }: Exchange<"ChargeParameterDiscovery">): Partial<Notes> {
  const [car, charger] = [request.DC_EVChargeParameter, answer.DC_EVSEChargeParameter];
  if (car === undefined || charger === undefined) return {};
  const declared = [charger.EVSECurrentRegulationTolerance, charger.EVSEMinimumCurrentLimit];
  return {
    carMaxV: fromPhysical(car.EVMaximumVoltageLimit),
    chargerRangeV: [fromPhysical(charger.EVSEMinimumVoltageLimit), fromPhysical(charger.EVSEMaximumVoltageLimit)],
    toleranceA: Math.max(...declared.map((quantity) => quantity ? Math.abs(fromPhysical(quantity)) : 0)),
  };
}

function iso20Ratings({ request, answer }: Exchange<"ChargeParameterDiscovery">): Partial<Notes> {
  const [car, charger] = [formOf<Iso20Dc.DC_CPDReqEnergyTransferModeType>(request), formOf(answer)];
  return {
    bidirectional: "EVMaximumDischargePower" in car,
    carMaxV: fromRational(car.EVMaximumVoltage) ?? Infinity,
    chargerRangeV: [
      fromRational(charger.EVSEMinimumVoltage) ?? 0,
      fromRational(charger.EVSEMaximumVoltage) ?? Infinity,
    ],
    toleranceA: fromRational(charger.EVSEMinimumChargeCurrent) ?? 0,
  };
}

export function roundOf({ dialect, request, answer }: Exchange<"CurrentDemand">): Round {
  return isIso20(dialect) ? iso20Round(request, answer) : earlyRound(request, answer);
}

function followLoop(notes: Notes, exchange: Exchange<"CurrentDemand">): Notes {
  const [before, atMs] = [notes.loop, exchange.answeredMs];
  const { askedA, presentA, presentV, carMaxV = notes.carMaxV } = roundOf(exchange);
  const rampedA = before.peakA - RAMP_A_PER_MS * Math.max(atMs - before.peakMs - REACTION_MS, 0);
  const ceilingA = Math.max(askedA, rampedA);
  const slackA = Math.max(CURRENT_SLACK.amperes, CURRENT_SLACK.fraction * ceilingA, notes.toleranceA);
  const isOverCurrent = Math.abs(presentA) > ceilingA + slackA;
  const isOverVoltage = presentV > carMaxV + VOLTAGE_ACCURACY_V;
  const loop = {
    peakA: askedA >= rampedA ? askedA : before.peakA,
    peakMs: askedA >= rampedA ? atMs : before.peakMs,
    overCurrentSinceMs: isOverCurrent ? Math.min(before.overCurrentSinceMs, atMs) : Infinity,
    overVoltageSinceMs: isOverVoltage ? Math.min(before.overVoltageSinceMs, atMs) : Infinity,
  };
  return { ...notes, carMaxV, loop };
}
