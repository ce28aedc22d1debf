/** The outlet's view of a V2G conversation: when to end it, and when to ask the car for another. */

import { hasEnergy, isDynamic, isInStandby, isPowerOff, isSuspended, mayCharge } from "./conditions.ts";
import { clearFault } from "./faults.ts";
import { RESTART, startInterludes } from "./pilot.ts";
import { type Conversation, WITHOUT_CAR } from "./state.ts";
import type { Turn } from "./turn.ts";

/** Each state of a BCB toggle lasts 200 to 400 ms. The margin is for the board's filtering. */
const TOGGLE_MS = { min: 150, max: 500 };

type Active = Extract<Conversation, { status: "active" }>;

export function beginConversation(turn: Turn, protocol: string): void {
  if (!turn.outlet.board.plugged) return;
  turn.outlet.conversation = {
    status: "active",
    protocol,
    wantsAuthorisation: false,
    demand: "nothing",
    bidirectional: false,
    stopAsked: false,
  };
  turn.outlet.car = WITHOUT_CAR.car;
  clearFault(turn, { type: "evse_manager/MREC11CableCheckFault" });
}

/** What the car says outside a conversation is left over from one that has ended. */
export function hear(turn: Turn, news: Partial<Omit<Active, "status">>): void {
  const { conversation } = turn.outlet;
  if (conversation.status === "active") turn.outlet.conversation = { ...conversation, ...news };
}

export function endConversation(turn: Turn, how: "stopped" | "paused" | "failed"): void {
  const { conversation } = turn.outlet;
  if (conversation.status === "paused" && how === "failed") {
    turn.outlet.conversation = { ...conversation, status: "ended" };
  }
  if (conversation.status !== "active") return;
  const byCharger = conversation.stopAsked || (how === "paused" && !hasEnergy(turn));
  turn.outlet.conversation = how === "failed" && !conversation.stopAsked
    ? { status: "none" }
    : { status: how === "paused" ? "paused" : "ended", byCharger };
  turn.update("powerline", { toggled: false });
}

/** Times the car's visits to state C, of which a short one asks for a new conversation. */
export function watchForToggle(turn: Turn, cp: string): void {
  const { board, powerline } = turn.outlet;
  if (cp === "C" && board.cp === "B") turn.update("powerline", { inStateCSinceMs: turn.nowMs, toggled: false });
  else if (cp === "B" && board.cp === "C") {
    const lastedMs = turn.nowMs - powerline.inStateCSinceMs;
    turn.update("powerline", { toggled: lastedMs >= TOGGLE_MS.min && lastedMs <= TOGGLE_MS.max });
  }
}

export function advanceConversation(turn: Turn): void {
  const { outlet, settings } = turn;
  const { conversation, powerline } = outlet;
  const inLoop = conversation.status === "active" &&
    (conversation.demand === "charge" || conversation.demand === "acPower");
  // Such a car can wait in the loop at no power, for as long as the energy tree is alive.
  const idles = (isDynamic(outlet) || isInStandby(outlet)) && !turn.reached(outlet.budget.expiresMs);
  const starved = turn.heldFor(
    "starved",
    inLoop && !hasEnergy(turn) && !idles,
    settings.hlc_charge_loop_without_energy_timeout_s * 1000,
  );
  const toggled = turn.heldFor("toggled", powerline.toggled, TOGGLE_MS.max);

  if (conversation.status === "active") {
    if (!conversation.stopAsked && (starved || mustStop(turn))) hear(turn, { stopAsked: true });
  } else if (
    conversation.status !== "none" && (toggled || conversation.byCharger) && mayCharge(turn) && isPowerOff(turn)
  ) {
    // A paused car wakes when PWM returns. One that has ended its session has to be made to start over.
    const startOver = conversation.status === "ended" && !toggled && powerline.invitation === "fivePercent";
    if (startOver) startInterludes(turn, RESTART);
    outlet.conversation = { status: "none" };
  }
}

function mustStop({ outlet }: Turn): boolean {
  const { session, dc } = outlet;
  const over = session.phase === "stopping" || session.phase === "closing" || session.phase === "finished" ||
    session.phase === "idle";
  return over || dc.stage === "aborted" || isSuspended(outlet);
}
