/** CurrentDemand, ChargingStatus and MeteringReceipt. */

import { signatureFault } from "../../pnc/signature.ts";
import { reportCar, reportTarget } from "../car_reports.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { planOf, serialOf } from "../offer.ts";
import { isHalted } from "../outlet.ts";
import { differsNotably } from "../schedule.ts";
import { isDynamic, speaksIso20 } from "../state.ts";
import { TIMERS } from "../timers.ts";
import type { Turn } from "../turn.ts";

export function demandCurrent(turn: Turn, { dc, target }: Request<"CurrentDemand">): ResponseCode {
  const { state } = turn;
  reportCar(turn, dc);
  if (state.power === "dcLoop") {
    reportTarget(turn, target);
  } else if (!isHalted(state.outlet)) {
    state.toldTarget = undefined;
    reportTarget(turn, target);
    state.power = "dcLoop";
    turn.signal("current_demand_started");
  }
  return continueLoop(turn);
}

/** What a round of the loop does for AC and DC alike. */
export function continueLoop(turn: Turn): ResponseCode {
  const { state } = turn;
  const { features } = state.protocol!.dialect;
  if (features.renegotiation && !isDynamic(state)) judgeSchedule(turn);
  // ISO 15118-20 has no receipt without a signature.
  if (features.receipts && (state.contract || !speaksIso20(state))) askForReceipt(turn);
  return "OK";
}

export function takeReceipt(turn: Turn, receipt: Request<"MeteringReceipt">, payload: Uint8Array): ResponseCode {
  const { contract, owedReceipt, sessionId } = turn.state;
  const { id, energyWh, exportWh, timeS } = owedReceipt!;
  turn.state.owedReceipt = undefined;
  if (receipt.receiptSessionId !== sessionId) return "FAILED_UnknownSession";
  const isEcho = receipt.meterId === id && receipt.energyWh === energyWh && (receipt.timeS ?? timeS) === timeS &&
    (receipt.exportWh ?? exportWh) === exportWh;
  if (!isEcho) return "FAILED_MeteringSignatureNotValid";
  if (contract === undefined) return "OK";

  const fault = signatureFault(receipt.proof!.signature, [receipt.proof!.element], contract.key);
  if (fault) {
    turn.log("warning", `The car's metering receipt is refused: ${fault}.`);
    return "FAILED_MeteringSignatureNotValid";
  }
  const emaid = contract.token.id_token.value;
  turn.publish("metering_receipt", { emaid, meter_id: id, energy_Wh: energyWh, exi: payload.toBase64() });
  return "OK";
}

function judgeSchedule({ state, nowMs, wallTimeMs }: Turn): void {
  const agreement = state.agreement!;
  const latest = planOf(state.outlet);
  const insisted = serialOf(state.outlet) !== agreement.serial;
  const settled = latest === agreement.judged && (agreement.outdated || !insisted);
  if (settled || nowMs - state.renegotiatedAtMs < TIMERS.renegotiationRest) return;
  const { frame } = agreement;
  const endS = frame.endS - (wallTimeMs - frame.wallTimeMs) / 1000;
  // Power that the car cannot take is no reason to interrupt it.
  const ceilingW = Math.min(frame.ceilingW, Math.abs(state.told.limits?.powerW || Infinity));
  const outdated = insisted || differsNotably(agreement.plan, latest, { wallTimeMs, endS, ceilingW });
  state.agreement = { ...agreement, judged: latest, outdated };
}

function askForReceipt(turn: Turn): void {
  const { state, nowMs } = turn;
  const { meter, receiptRequired } = state.outlet;
  // In ISO 15118-20 the loop runs on beside the confirmation, so the same reading stands until that has come.
  if (state.owedReceipt && speaksIso20(state) && nowMs - state.receiptAskedAtMs < TIMERS.receipt) return;
  if (state.owedReceipt) turn.tolerate("no_receipt");
  const due = receiptRequired && meter !== undefined && nowMs - state.receiptAskedAtMs >= TIMERS.receipt;
  state.owedReceipt = due ? meter : undefined;
  if (due) state.receiptAskedAtMs = nowMs;
}
