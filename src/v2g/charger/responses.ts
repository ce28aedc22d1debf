/** Each response is read off the state, whatever its code. So a refusal is as complete as an OK, at any point. */

import {
  isDirect,
  isFailure,
  type Limits,
  type MessageType,
  type MeterRecord,
  type Request,
  type Response,
  type Status,
  type Target,
} from "./messages.ts";
import { acLiveLimitA, acRating, dcLiveLimits, dcRating } from "./outlet.ts";
import type { Conversation } from "./state.ts";
import { extraServices } from "./states/setup.ts";
import { statusFor } from "./status.ts";
import type { Turn } from "./turn.ts";

const MAX_SERVICE_ID = 65_535;
/** Less than this is noise of the measurement. */
const DISCHARGE_A = -1;

export function responseTo(
  { state, wallTimeMs }: Turn,
  request: Request<MessageType>,
  code: Response["code"],
): Response {
  const { outlet, phase } = state;
  const { type } = request;
  const status = statusFor(state, type);
  switch (type) {
    case "CurrentDemand":
    case "ChargingStatus":
      return loopResponse(state, request, code, status);
    case "SessionSetup":
      return { type, code, evseId: outlet.evseId, timeS: Math.floor(wallTimeMs / 1000) };
    case "PaymentDetails":
      return {
        type,
        code,
        timeS: Math.floor(wallTimeMs / 1000),
        challenge: isFailure(code) ? undefined : state.challenge,
      };
    case "ServiceDiscovery":
      return { type, code, modes: state.protocol!.modes, payments: state.payments, services: extraServices(state) };
    case "ServiceDetail":
      return { type, code, serviceId: Math.min(request.serviceId, MAX_SERVICE_ID) };
    case "Authorization":
      return {
        type,
        code,
        finished: isFailure(code) || phase.name !== "authorization",
        waitsForDriver: !state.contract,
      };
    case "ChargeParameterDiscovery": {
      const { schedule, salesTariff } = phase.name === "agreed" && !isFailure(code) ? state.agreement! : {};
      const finished = isFailure(code) || schedule !== undefined;
      const direct = isFailure(code) ? speaksDirect(state) : isDirect(request.mode);
      return {
        type,
        code,
        finished,
        status,
        schedule,
        salesTariff,
        direct,
        ac: acRating(outlet),
        dc: dcRating(outlet),
      };
    }
    case "CableCheck":
      return { type, code, status, finished: isFailure(code) || phase.name !== "cableCheck" };
    case "PreCharge":
    case "WeldingDetection":
      return { type, code, status, voltageV: outlet.dcPresent.voltageV };
    case "PowerDelivery":
    case "MeteringReceipt":
      return { type, code, status, direct: speaksDirect(state) };
    default:
      return { type, code };
  }
}

function speaksDirect({ agreement, protocol }: Conversation): boolean {
  return agreement?.direct ?? protocol!.modes.some(isDirect);
}

function loopResponse(
  state: Conversation,
  request: Request<"CurrentDemand" | "ChargingStatus">,
  code: Response["code"],
  status: Status,
): Response {
  const { outlet } = state;
  const { evseId, dcPresent: present } = outlet;
  const meter = code === "OK" ? takeMeter(state) : undefined;
  const receiptRequired = meter !== undefined && meter === state.owedReceipt;
  if (request.type === "ChargingStatus") {
    return { type: request.type, code, status, evseId, meter, receiptRequired, maxCurrentA: acLiveLimitA(outlet) };
  }
  const { target } = request;
  const limits = limitsFor(state, target);
  const reached = {
    current: Math.abs(target.currentA) >= Math.abs(limits.currentA),
    power: Math.abs(target.currentA * present.voltageV) >= Math.abs(limits.powerW),
    voltage: target.voltageV >= limits.voltageV,
  };
  return { type: request.type, code, status, evseId, meter, receiptRequired, present, limits, reached };
}

/** A reading is sent once, and again if a receipt is wanted for it. */
function takeMeter(state: Conversation): MeterRecord | undefined {
  const { meter } = state.outlet;
  if (meter === state.sentMeter) return state.owedReceipt;
  state.sentMeter = meter;
  return meter;
}

/** SAE J2847/2 marks a discharge by negative limits, whichever side began it. */
function limitsFor({ outlet, sae }: Conversation, target: Target): Limits {
  const limits = dcLiveLimits(outlet);
  const discharge = outlet.dcDischargeLimits;
  if (!sae || !discharge || (target.currentA >= 0 && outlet.dcPresent.currentA > DISCHARGE_A)) return limits;
  return { currentA: -discharge.currentA, powerW: -discharge.powerW, voltageV: limits.voltageV };
}
