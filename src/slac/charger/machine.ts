/** The charger's side of matching, ISO 15118-3 A.9. */

import type { SlacState } from "../../contracts/slac.ts";
import type { Machine, Timeout } from "../../runtime/machine.ts";
import { send } from "../effects.ts";
import type { Frame } from "../homeplug/frame.ts";
import { asksFor, expireWhileListening, handOver, hearWhileListening, listeningDeadline } from "./listening.ts";
import {
  type Charger,
  type ChargerEffect,
  type ChargerInput,
  type ChargerSettings,
  DEAF,
  ERROR_ROUTINE,
  fail,
  isPaired,
  leave,
  type Listening,
  listening,
  type Next,
  type Paired,
  rekey,
} from "./state.ts";

/** MATCHING begins with a car's first request, so that it tells a car with a modem from one without. */
export function chargerStatus({ phase }: Charger): SlacState {
  if (phase.name === "matched" || phase.name === "paused") return "MATCHED";
  return phase.name === "joining" || (phase.name === "listening" && phase.runs.length > 0) ? "MATCHING" : "UNMATCHED";
}

export class ChargerMachine implements Machine<Charger, ChargerInput, ChargerEffect> {
  constructor(private readonly settings: ChargerSettings) {}

  deadline({ phase }: Charger): number | undefined {
    return phase.name === "listening" ? listeningDeadline(phase) : undefined;
  }

  step(state: Charger, input: ChargerInput | Timeout, nowMs: number): Next {
    const { phase, carPresent } = state;
    switch (input.type) {
      case "enter_bcd":
        return this.#enter(state, nowMs);
      case "leave_bcd":
        return leave({ ...state, carPresent: false }, DEAF);
      case "reset":
        return rekey(state, input.enable && carPresent ? this.#expecting(nowMs) : DEAF);
      case "dlink_terminate":
        return leave(state, phase.name === "deaf" ? DEAF : listening());
      case "dlink_error":
        return this.#restart(state, nowMs);
      case "dlink_pause":
        if (phase.name !== "matched") return { state };
        // A sleeping car may switch its modem off, which is no loss.
        return { state: { ...state, phase: { ...phase, name: "paused" } }, effects: [{ type: "forget_link" }] };
      case "attached":
        return { state: { ...state, mac: input.mac } };
      case "detached":
        return this.#lose({ ...state, key: undefined });
      case "keyed":
        return { state: { ...state, key: input.key } };
      case "link":
        return input.up ? this.#linkUp(state, input.confirmed, nowMs) : this.#lose(state);
      case "frame":
        if (phase.name === "listening") {
          return hearWhileListening({ ...state, phase }, input.frame, this.settings, nowMs);
        }
        return isPaired(phase) ? this.#hearWhilePaired({ ...state, phase }, input.frame, nowMs) : { state };
      case "timeout":
        return phase.name === "listening" ? expireWhileListening({ ...state, phase }, this.settings, nowMs) : { state };
    }
  }

  #expecting(nowMs: number): Listening {
    return listening(nowMs + this.settings.initTimeoutMs);
  }

  #enter(state: Charger, nowMs: number): Next {
    const { phase } = state;
    if (isPaired(phase)) return { state };
    const runs = phase.name === "listening" ? phase.runs : [];
    return { state: { ...state, carPresent: true, phase: { ...this.#expecting(nowMs), runs } } };
  }

  #restart(state: Charger, nowMs: number): Next {
    if (!state.carPresent) return { state };
    const left = leave(state, state.phase.name === "deaf" ? DEAF : this.#expecting(nowMs));
    return { state: left.state, effects: [...left.effects ?? [], ERROR_ROUTINE] };
  }

  #lose(state: Charger): Next {
    if (!isPaired(state.phase)) return { state };
    const cause = state.phase.name === "joining"
      ? "The car has not joined the network."
      : "The link to the car is lost.";
    return fail(state, cause, this.settings);
  }

  #linkUp(state: Charger, confirmed: boolean, nowMs: number): Next {
    const { phase } = state;
    if (!isPaired(phase)) return { state };
    const doubtfulUntilMs = confirmed ? nowMs : phase.doubtfulUntilMs;
    return { state: { ...state, phase: { ...phase, name: "matched", doubtfulUntilMs } } };
  }

  #hearWhilePaired(state: Charger<Paired>, frame: Frame, nowMs: number): Next {
    const { name, confirmation, doubtfulUntilMs } = state.phase;
    const { from, message } = frame;
    if (from !== confirmation.car) return { state };
    // These frames are not authenticated, so none of them may end or disclose a link that is known to work.
    const doubtful = name === "joining" || nowMs < doubtfulUntilMs;
    if (message.name === "CM_SLAC_MATCH.REQ" && doubtful && asksFor(message, confirmation)) {
      return { state, effects: name === "joining" ? handOver(confirmation) : [send(from, confirmation)] };
    }
    const mayStartOver = name === "paused" || (doubtful && this.settings.forgiving);
    if (message.name !== "CM_SLAC_PARM.REQ" || !mayStartOver) return { state };
    const phase = this.#expecting(nowMs);
    const left = rekey(state, phase);
    const answered = hearWhileListening({ ...left.state, phase }, frame, this.settings, nowMs);
    return { state: answered.state, effects: [...answered.effects ?? [], ...left.effects ?? []] };
  }
}
