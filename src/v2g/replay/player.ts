/** Plays the car's part of a recording, as a machine free of I/O. */

import { decode, ExiDecodeError } from "../../exi/mod.ts";
import type { Machine, Step, Timeout } from "../../runtime/machine.ts";
import { ANSWER_TIMEOUT_MS } from "../car/dialects.ts";
import type { LinkEffect, LinkEvent } from "../car/link.ts";
import { isFailure } from "../car/messages.ts";
import { schemaOf, tryDecode, unpack } from "../car/wire.ts";
import { asksAboutAbsentService, bytesFor, type Ids, learnIds, learnSchedules, NO_IDS } from "./ids.ts";
import { lastOfPoll, sequel } from "./polling.ts";
import { dialectNamed } from "./recording.ts";
import { type Cue, replyIn, type Script } from "./script.ts";

/** Enough for a charger to restart its pilot and match again. */
const LINK_TIMEOUT_MS = 120_000;
/** For requests that the simulated car never makes: the longest that the standards allow any answer. */
const OTHER_TIMEOUT_MS = 5000;
const HANDSHAKE = { request: "supportedAppProtocolReq", response: "supportedAppProtocolRes" } as const;

/** The names of a request and of its answer, with the answer's ResponseCode. */
export interface ReplayedExchange {
  readonly request: string;
  readonly response: string;
  readonly code: string;
}

/** A FAILED answer ends a replay, so one that is `completed` had none. */
export type ReplayOutcome = { readonly completed: true } | { readonly completed: false; readonly why: string };

export interface Player {
  /** Those that remain. The first is being played. */
  readonly scripts: readonly Script[];
  readonly stage: "resting" | "needs_link" | "dialling" | "handshake" | "pausing" | "awaiting" | "over";
  readonly dueMs: number | undefined;
  readonly linkReady: boolean;
  readonly ids: Ids;
  readonly index: number;
  readonly sentMs: number;
  /** Since when the present request has been polled. */
  readonly pollingSinceMs: number | undefined;
}

export type PlayerInput = LinkEvent | { readonly type: "dlink"; readonly ready: boolean };

export type PlayerEffect =
  | LinkEffect
  | { readonly type: "exchange"; readonly exchange: ReplayedExchange }
  | { readonly type: "outcome"; readonly outcome: ReplayOutcome };

type Turn = Step<Player, PlayerEffect>;

export function cueUp(scripts: readonly Script[], nowMs: number): Player {
  const idle = { linkReady: false, ids: NO_IDS, index: 0, sentMs: nowMs, pollingSinceMs: undefined };
  return { scripts, stage: "needs_link", dueMs: nowMs + LINK_TIMEOUT_MS, ...idle };
}

export const player: Machine<Player, PlayerInput, PlayerEffect> = {
  deadline: (state) => state.dueMs,

  step(state: Player, input: PlayerInput | Timeout, nowMs: number): Turn {
    if (state.stage === "over") return { state };
    switch (input.type) {
      case "dlink":
        return followLink({ ...state, linkReady: input.ready }, nowMs);
      case "connected":
        return send(
          { ...state, stage: "handshake" },
          HANDSHAKE.request,
          state.scripts[0].handshake,
          ANSWER_TIMEOUT_MS,
          nowMs,
        );
      case "timeout":
        return wake(state, nowMs);
      case "payload":
        if (state.stage === "handshake") return hearHandshake(state, input.exi, nowMs);
        return state.stage === "awaiting"
          ? hearAnswer(state, input.exi, input.payloadType, nowMs)
          : giveUp(state, "a message came unasked");
      case "lost":
      case "garbled":
        return giveUp(state, input.why);
    }
  },
};

function followLink(state: Player, nowMs: number): Turn {
  if (state.stage === "needs_link") return state.linkReady ? dial(state, nowMs) : { state };
  if (state.linkReady || state.stage === "resting") return { state };
  if (state.stage === "dialling") return { ...dial(state, nowMs), effects: [{ type: "hang_up" }] };
  // An answer that is on its way, such as the last one, still counts.
  return state.stage === "pausing" ? giveUp(state, "the powerline link was lost") : { state };
}

function dial(state: Player, nowMs: number): Turn {
  if (!state.linkReady) return { state: { ...state, stage: "needs_link", dueMs: nowMs + LINK_TIMEOUT_MS } };
  return { state: { ...state, stage: "dialling", dueMs: undefined }, effects: [{ type: "dial" }] };
}

function wake(state: Player, nowMs: number): Turn {
  if (state.stage === "resting") return dial(state, nowMs);
  if (state.stage === "needs_link") return giveUp(state, `no powerline link within ${LINK_TIMEOUT_MS / 1000} s`);
  const { dialect, cues } = state.scripts[0];
  const cue = cues[state.index];
  if (state.stage !== "pausing") {
    const request = state.stage === "handshake" ? HANDSHAKE.request : nameOf(cue);
    return giveUp(state, `no answer to ${request} within ${Math.round(nowMs - state.sentMs)} ms`);
  }
  const timeoutMs = cue.exchange ? dialect.exchanges[cue.exchange].timeoutMs : OTHER_TIMEOUT_MS;
  return send(
    { ...state, stage: "awaiting" },
    nameOf(cue),
    bytesFor(cue, state.ids),
    timeoutMs,
    nowMs,
    cue.payloadType,
  );
}

function nameOf({ envelope }: Cue): string {
  return envelope?.name ?? "an undecodable request";
}

function send(
  state: Player,
  name: string,
  exi: Uint8Array,
  timeoutMs: number,
  nowMs: number,
  payloadType?: number,
): Turn {
  return {
    state: { ...state, sentMs: nowMs, dueMs: nowMs + timeoutMs },
    effects: [{ type: "send", name, exi, payloadType }],
  };
}

function hearHandshake(state: Player, exi: Uint8Array, nowMs: number): Turn {
  const { handshake, dialect, cues } = state.scripts[0];
  const message = tryDecode("app", exi);
  const answer = message instanceof ExiDecodeError ? undefined : message.supportedAppProtocolRes;
  if (answer === undefined) return giveUp(state, `the answer to the handshake is no ${HANDSHAKE.response}`);
  const exchange = { ...HANDSHAKE, code: answer.ResponseCode };
  if (isFailure(exchange.code)) return refused(state, exchange);
  const offers = decode("app", handshake).supportedAppProtocolReq!.AppProtocol;
  const chosen = offers.find(({ SchemaID }) => SchemaID === answer.SchemaID)?.ProtocolNamespace ??
    "no offered protocol";
  return reporting(
    exchange,
    dialectNamed(chosen) === dialect ? proceed(state, 0, cues[0]?.gapMs ?? 0, nowMs) : giveUp(
      state,
      `the charger chose ${dialectNamed(chosen)?.title ?? chosen}, but the recording is in ${dialect.title}`,
    ),
  );
}

function hearAnswer(state: Player, exi: Uint8Array, payloadType: number, nowMs: number): Turn {
  const { dialect, cues } = state.scripts[0];
  const cue = cues[state.index];
  const request = nameOf(cue);
  const envelope = unpack(dialect, exi, schemaOf(dialect, payloadType));
  if (envelope instanceof ExiDecodeError) {
    return giveUp(state, `the answer to ${request} does not decode: ${envelope.message}`);
  }
  const code = (envelope.body as { ResponseCode?: string } | undefined)?.ResponseCode ?? "no ResponseCode";
  const exchange = { request, response: envelope.name, code };
  if (isFailure(code)) return refused(state, exchange, cue.recorded?.answer.ResponseCode);
  if (envelope.name !== request.replace(/Req$/, "Res")) {
    return reporting(exchange, giveUp(state, `${request} was answered with ${envelope.name}`));
  }
  const live = replyIn(dialect, cue.exchange, envelope);
  let ids = live ? learnIds(state.ids, cue, live, cues[state.index + 1]) : state.ids;
  if (live && (cue.exchange === "ChargeParameterDiscovery" || cue.exchange === "ScheduleExchange")) {
    ids = learnSchedules(ids, cues[lastOfPoll(cues, state.index)].recorded, live);
  }
  const { index, gapMs, limitMs } = sequel(cues, state.index, live?.answer);
  const pollingSinceMs = limitMs === undefined ? undefined : state.pollingSinceMs ?? state.sentMs;
  if (limitMs !== undefined && nowMs - pollingSinceMs! > limitMs) {
    return reporting(exchange, giveUp(state, `the charger did not finish ${cue.exchange} within ${limitMs / 1000} s`));
  }
  return reporting(exchange, proceed({ ...state, ids, pollingSinceMs }, index, gapMs, nowMs));
}

function proceed(state: Player, index: number, gapMs: number, nowMs: number): Turn {
  const [{ cues }, ...scripts] = state.scripts;
  if (asksAboutAbsentService(cues[index], state.ids)) return proceed(state, index + 1, gapMs, nowMs);
  if (index < cues.length) {
    return { state: { ...state, stage: "pausing", index, dueMs: Math.max(state.sentMs + gapMs, nowMs) } };
  }
  if (scripts.length === 0) return end(state, { completed: true });
  return {
    state: { ...state, scripts, stage: "resting", dueMs: nowMs + scripts[0].gapMs },
    effects: [{ type: "hang_up" }],
  };
}

function reporting(exchange: ReplayedExchange, { state, effects = [] }: Turn): Turn {
  return { state, effects: [{ type: "exchange", exchange }, ...effects] };
}

function refused(state: Player, exchange: ReplayedExchange, recordedCode: string = "OK"): Turn {
  const precedent = isFailure(recordedCode) ? `. The recorded charger refused it too, with ${recordedCode}` : "";
  return reporting(exchange, giveUp(state, `${exchange.response} says ${exchange.code}${precedent}`));
}

function giveUp(state: Player, why: string): Turn {
  return end(state, { completed: false, why });
}

function end(state: Player, outcome: ReplayOutcome): Turn {
  return {
    state: { ...state, stage: "over", dueMs: undefined },
    effects: [{ type: "hang_up" }, { type: "outcome", outcome }],
  };
}
