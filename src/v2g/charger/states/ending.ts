/** Every way out of a conversation. Power goes off first; the link hears last, when the connection has closed. */

import type { HlcFailure } from "../../../contracts/session.ts";
import type { Request, ResponseCode } from "../messages.ts";
import { isHalted } from "../outlet.ts";
import type { Farewell, Phase } from "../phase.ts";
import { TIMERS } from "../timers.ts";
import type { Turn } from "../turn.ts";

const FAILURES: Partial<Record<Phase["name"], HlcFailure>> = {
  handshake: "ProtocolNegotiationFailed",
  paymentDetails: "AuthorizationFailed",
  fetchingContract: "AuthorizationFailed",
  verifyingContract: "AuthorizationFailed",
  authorizationSetup: "AuthorizationFailed",
  authorization: "AuthorizationFailed",
  parameters: "ChargingParametersNotAccepted",
  scheduling: "ChargingParametersNotAccepted",
  agreed: "ChargingParametersNotAccepted",
  cableCheck: "EnergyTransferSetupFailed",
  cableChecked: "EnergyTransferSetupFailed",
  preCharge: "EnergyTransferSetupFailed",
  closingContactor: "EnergyTransferSetupFailed",
  charging: "ChargingInterrupted",
};

/** Takes back whatever the outlet has been asked to switch on. */
export function switchOff(turn: Turn): void {
  const { power } = turn.state;
  if (power === "dcLoop") turn.signal("current_demand_finished");
  if (power !== "off") turn.signal(power === "ac" ? "ac_open_contactor" : "dc_open_contactor");
  turn.state.power = "off";
  turn.state.owedReceipt = undefined;
  setStandby(turn, false);
}

export function setStandby(turn: Turn, standby: boolean): void {
  if (standby !== turn.state.standby) turn.publish("ev_standby", turn.state.standby = standby);
}

/** A conversation fails only once. */
export function reportFailure(turn: Turn, why: string): void {
  const { name } = turn.state.phase;
  switchOff(turn);
  if (name === "refused") return;
  turn.log("warning", `The conversation with the car has failed: ${why}.`);
  turn.publish("hlc_session_failed", FAILURES[name] ?? "UnexpectedSessionEnd");
}

export function stopSession(turn: Turn, { pause, renegotiates, termination }: Request<"SessionStop">): ResponseCode {
  const { phase, outlet, sessionId, evccId, service, contract, vehicleChain } = turn.state;
  if (renegotiates) return renegotiateService(turn);
  turn.publish("ev_termination", termination);
  const expected = pause || phase.name === "stopped" || isHalted(outlet) || outlet.noEnergy !== undefined;
  if (expected) switchOff(turn);
  else reportFailure(turn, "it has ended the session early");
  const paused = pause && phase.name !== "refused";
  if (paused) {
    turn.effects.push({
      type: "keep",
      paused: { sessionId, evccId, service, contract, vehicle: vehicleChain[0]?.toBase64() },
    });
  }
  linger(turn, paused ? "dlink_pause" : "dlink_terminate");
  return "OK";
}

/** The session and its authorisation stand. All that follows them starts over, with the power off. */
function renegotiateService(turn: Turn): ResponseCode {
  const { state } = turn;
  if (state.service === undefined || state.phase.name === "refused") return "FAILED_SequenceError";
  switchOff(turn);
  state.service = state.agreement = undefined;
  state.phase = { name: "serviceDiscovery" };
  return "OK";
}

/** After the last response. */
export function linger({ state, nowMs }: Turn, farewell: Farewell): void {
  state.phase = { name: "lingering", farewell };
  state.dueMs = nowMs + TIMERS.linger;
}

export function halfClose({ state, nowMs, effects }: Turn, farewell: Farewell): void {
  effects.push({ type: "halfClose" });
  state.phase = { name: "halfClosed", farewell };
  state.dueMs = nowMs + TIMERS.fin;
}

/** There is nothing more to hear from the car. */
export function abandon(turn: Turn, why: string): void {
  const { phase } = turn.state;
  if ("farewell" in phase) return close(turn, phase.farewell);
  if (phase.name === "stopped") turn.tolerate("no_session_stop");
  else reportFailure(turn, why);
  close(turn, phase.name === "stopped" ? "dlink_terminate" : "dlink_error");
}

export function close(turn: Turn, farewell?: Farewell): void {
  switchOff(turn);
  turn.effects.push({ type: "close" });
  if (farewell) turn.signal(farewell);
  turn.state.phase = { name: "closed" };
  turn.state.dueMs = Infinity;
}
