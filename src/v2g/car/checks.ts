/** Everything that the car holds a charger to, each check by its name. */

import { fromRational, type Rational } from "../iso20.ts";
import { fromPhysical, type PhysicalValue } from "../physical_value.ts";
import { DIN, isIso20 } from "./dialects.ts";
import { ALL_EXCHANGES, type AnyExchange, type ExchangeName, reasonToStop, statusOf } from "./messages.ts";
import { type Exchange, type Notes, roundOf, VOLTAGE_ACCURACY_V } from "./notes.ts";
import { formOf } from "./readings.ts";
import {
  CABLE_CHECK_MS,
  ONGOING_MS,
  PRECHARGE_MS,
  PRECHARGE_TOLERANCE_V,
  TOUCH_SAFE_V,
  WELDING_DETECTION_MS,
} from "./timers.ts";
import { crossedLimits, iso20LimitProblem, negativeLimit, scheduleProblem, unitProblem } from "./value_problems.ts";

/** What the car does about a breach: hang up at once, wind down in good order, or only report it. */
export type Reaction = "abort" | "stop" | "report";

/** Says what is wrong, or nothing. */
type Problem = string | false | undefined;

interface Check {
  readonly reaction: Reaction;
  readonly on: readonly AnyExchange[];
  problem?(exchange: Exchange, notes: Notes): Problem;
}

function check<Name extends ExchangeName>(
  reaction: Reaction,
  on: readonly Name[],
  problem: (exchange: Exchange<Name>, notes: Notes) => Problem,
): Check {
  return { reaction, on, problem };
}

/** Applied while the bytes are being read, before there is an exchange to judge. */
function onReading(reaction: Reaction): Check {
  return { reaction, on: [] };
}

/** A choice: a reading may lag or overshoot, so an excess must last this long to count. */
const EXCESS_MS = 2000;

const CHECKS = {
  "framing": onReading("abort"),
  "decodable": onReading("abort"),
  "one-answer-per-request": onReading("abort"),
  "response-type": onReading("abort"),
  "offered-protocol": onReading("abort"),
  "schema-valid": onReading("report"),

  "new-session-id": check("abort", ["SessionSetup"], ({ answer, sessionId, askedSessionId }) => {
    if (/^0*$/.test(sessionId)) return "the session id is zero";
    const claimsOld = answer.ResponseCode === "OK_OldSessionJoined";
    return claimsOld && sessionId !== askedSessionId && `it joins session ${sessionId}, which the car did not name`;
  }),

  "session-id": check(
    "abort",
    ALL_EXCHANGES.filter((name) => name !== "SessionSetup") as ExchangeName[],
    ({ sessionId, askedSessionId }) => sessionId !== askedSessionId && `${sessionId} is not ${askedSessionId}`,
  ),

  "units": check(
    "stop",
    ["ChargeParameterDiscovery", "PreCharge", "CurrentDemand", "ChargingStatus", "WeldingDetection"],
    ({ name, answer }) => unitProblem(answer, name === "ChargeParameterDiscovery"),
  ),

  "offered-services": check("report", ["ServiceDiscovery"], ({ answer: { ChargeService, ServiceList } }) => {
    if (ChargeService.ServiceCategory !== "EVCharging") return `the charge service is ${ChargeService.ServiceCategory}`;
    const ids = [ChargeService, ...ServiceList?.Service ?? []].map(({ ServiceID }) => ServiceID);
    return hasRepeats(ids) && `the service ids ${ids.join(", ")} are not unique`;
  }),

  "service-detail": check(
    "report",
    ["ServiceDetail"],
    ({ request, answer }) =>
      answer.ServiceID !== request.ServiceID && `it describes service ${answer.ServiceID}, not ${request.ServiceID}`,
  ),

  "ongoing-time": check(
    "stop",
    ["Authorization", "ChargeParameterDiscovery"],
    ({ name, dialect, answeredMs }, { ongoingSinceMs = Infinity }) =>
      // DIN 70121 has no other way to say that it waits for the driver.
      !(dialect === DIN && name === "Authorization") && answeredMs - ongoingSinceMs > ONGOING_MS &&
      `still Ongoing after ${ONGOING_MS / 1000} s`,
  ),

  "schedule": check("stop", ["ChargeParameterDiscovery"], ({ answer }, { bidirectional }) => {
    if (answer.EVSEProcessing !== "Finished" || reasonToStop(answer)) return undefined;
    const tuples = answer.SAScheduleList?.SAScheduleTuple;
    if (tuples === undefined) return "there is no SA schedule";
    if (hasRepeats(tuples.map((tuple) => tuple.SAScheduleTupleID))) return "two schedules share an id";
    return tuples.map((tuple) => scheduleProblem(tuple.PMaxSchedule.PMaxScheduleEntry, bidirectional)).find(Boolean);
  }),

  "charge-parameters": check(
    "stop",
    ["ChargeParameterDiscovery"],
    ({ dialect, request, answer }, { bidirectional }) => {
      if (isIso20(dialect)) return iso20LimitProblem(formOf(answer), bidirectional);
      if (answer.EVSEProcessing !== "Finished") return undefined;
      const { AC_EVSEChargeParameter: ac, DC_EVSEChargeParameter: dc } = answer;
      if (request.AC_EVChargeParameter) {
        if (ac === undefined) return "an AC car got no AC parameters";
        return fromPhysical(ac.EVSENominalVoltage) <= 0
          ? "the nominal voltage is not positive"
          : negativeLimit(ac, false);
      }
      if (dc === undefined) return "a DC car got no DC parameters";
      return negativeLimit(dc, bidirectional) ??
        crossedLimits("voltage", dc.EVSEMinimumVoltageLimit, dc.EVSEMaximumVoltageLimit) ??
        crossedLimits("current", dc.EVSEMinimumCurrentLimit, dc.EVSEMaximumCurrentLimit);
    },
  ),

  "cable-check-time": check(
    "stop",
    ["CableCheck"],
    ({ answer, answeredMs }, { sinceMs }) =>
      answer.EVSEProcessing !== "Finished" && answeredMs - sinceMs > CABLE_CHECK_MS &&
      `not finished after ${CABLE_CHECK_MS / 1000} s`,
  ),

  "cable-check-result": check("stop", ["CableCheck"], ({ answer }) => {
    const { EVSEIsolationStatus: isolation, EVSEStatusCode: code } = answer.DC_EVSEStatus;
    if (answer.EVSEProcessing !== "Finished") return undefined;
    if (isolation === "Fault" && code === "EVSE_Ready") return "the charger is ready in spite of an isolation fault";
    if (reasonToStop(answer)) return undefined;
    if (isolation === undefined || isolation === "Invalid") {
      return `it finished with ${isolation ?? "no"} isolation status`;
    }
    return code !== "EVSE_Ready" && `it finished with ${code}`;
  }),

  "isolation-monitored": check(
    "stop",
    ["PreCharge", "CurrentDemand"],
    ({ answer }) =>
      answer.DC_EVSEStatus.EVSEIsolationStatus === "Invalid" && !reasonToStop(answer) &&
      "the isolation status is Invalid while the cable is live",
  ),

  "precharge-voltage": check("stop", ["PreCharge"], ({ request, answer, answeredMs }, notes) => {
    const target: Rational | PhysicalValue = request.EVTargetVoltage;
    const targetV = "Exponent" in target ? fromRational(target as Rational) : fromPhysical(target);
    const presentV = fromPhysical(answer.EVSEPresentVoltage);
    const isOwed = targetV >= notes.chargerRangeV[0] && targetV <= notes.chargerRangeV[1] && !reasonToStop(answer);
    return isOwed && answeredMs - notes.sinceMs > PRECHARGE_MS &&
      Math.abs(presentV - targetV) > PRECHARGE_TOLERANCE_V &&
      `${presentV} V is not within ${PRECHARGE_TOLERANCE_V} V of ${targetV} V after ${PRECHARGE_MS / 1000} s`;
  }),

  "status-kind": check("report", ["PowerDelivery"], ({ request, answer }) => {
    const isDcAnswer = statusOf(answer)?.EVSEStatusCode !== undefined;
    return request.DC_EVPowerDeliveryParameter && !isDcAnswer && "a DC car got no DC status";
  }),

  "live-limits": check(
    "stop",
    ["CurrentDemand", "ChargingStatus"],
    ({ dialect, answer }, { bidirectional }) =>
      isIso20(dialect) ? iso20LimitProblem(formOf(answer), bidirectional) : negativeLimit(answer, bidirectional),
  ),

  "schedule-in-force": check(
    "report",
    ["CurrentDemand", "ChargingStatus"],
    ({ answer: { SAScheduleTupleID: named } }, { tupleId }) =>
      named !== undefined && named !== tupleId && `it names schedule ${named}, but the car chose ${tupleId}`,
  ),

  "receipt-has-reading": check(
    "report",
    ["CurrentDemand", "ChargingStatus"],
    ({ answer }) => answer.ReceiptRequired && !answer.MeterInfo && "a receipt is required, but for no reading",
  ),

  "present-current": check(
    "stop",
    ["CurrentDemand"],
    (exchange, { loop }) =>
      exchange.answeredMs - loop.overCurrentSinceMs > EXCESS_MS &&
      `${roundOf(exchange).presentA} A flow, where ${roundOf(exchange).askedA} A were asked for`,
  ),

  "present-voltage": check(
    "stop",
    ["CurrentDemand"],
    (exchange, { loop, carMaxV }) =>
      exchange.answeredMs - loop.overVoltageSinceMs > EXCESS_MS && !reasonToStop(exchange.answer) &&
      `${roundOf(exchange).presentV} V is over the car's maximum of ${carMaxV} V`,
  ),

  "voltage-falls": check("report", ["WeldingDetection"], ({ answer, answeredMs }, { sinceMs, openingV }) => {
    const presentV = fromPhysical(answer.EVSEPresentVoltage);
    const isHeld = presentV >= TOUCH_SAFE_V && presentV > openingV - VOLTAGE_ACCURACY_V;
    return isHeld && answeredMs - sinceMs > WELDING_DETECTION_MS &&
      `still ${presentV} V, ${WELDING_DETECTION_MS / 1000} s after the contactor opened`;
  }),
} satisfies Record<string, Check>;

export type CheckName = keyof typeof CHECKS;
export const CHECK_NAMES = Object.keys(CHECKS) as readonly CheckName[];

/** A breach of one check. */
export interface Finding {
  readonly check: CheckName;
  readonly reaction: Reaction;
  readonly problem: string;
}

export function finding(name: CheckName, problem: string): Finding {
  return { check: name, reaction: CHECKS[name].reaction, problem };
}

/** The others read fields that ISO 15118-20 does not have. */
const ISO20_CHECKS: readonly CheckName[] = [
  "new-session-id",
  "session-id",
  "ongoing-time",
  "charge-parameters",
  "cable-check-time",
  "precharge-voltage",
  "live-limits",
  "present-current",
  "present-voltage",
  "voltage-falls",
];

const CHECKS_ON = new Map(ALL_EXCHANGES.map((exchange) => [
  exchange,
  CHECK_NAMES.map((name) => ({ name, ...CHECKS[name] })).filter(({ on }) => on.includes(exchange)),
]));

/** Judges an exchange whose answer is not FAILED. `notes` already include it. */
export function judge(exchange: Exchange, notes: Notes): Finding[] {
  const findings: Finding[] = [];
  for (const { name, problem } of CHECKS_ON.get(exchange.name)!) {
    if (isIso20(exchange.dialect) && !ISO20_CHECKS.includes(name)) continue;
    const found = problem?.(exchange, notes);
    if (found) findings.push(finding(name, `${exchange.name}: ${found}`));
  }
  return findings;
}

function hasRepeats(ids: readonly number[]): boolean {
  return new Set(ids).size < ids.length;
}
