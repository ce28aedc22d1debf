/** Getting a key into the local modem: find out its maker, set the key, and restart it if that is wanted. */

import type { Machine, Step, Timeout } from "../../runtime/machine.ts";
import { type Heard, type Note, note, type Send, send } from "../effects.ts";
import { LOCAL_MODEM } from "../homeplug/frame.ts";
import type { Message } from "../homeplug/messages.ts";
import type { NetworkKey } from "../homeplug/network_key.ts";
import { T_CONN_MAX_COMM_MS } from "../timing.ts";
import { type Chip, CHIPS, EITHER_RESULT } from "./chips.ts";

const IDENTIFY_TIMEOUT_MS = 100;
const ATTEMPTS = 3;
const RETRY_PAUSE_MS = 100;
/** After the last attempt. A modem that comes back must be noticed, though its fault keeps cars away. */
const RECOVERY_PAUSE_MS = 10_000;
const RESTART_PROBE_MS = 500;

export interface KeyingSettings {
  readonly setKeyTimeoutMs: number;
  /** If given, the modem is restarted after each new key. */
  readonly chipReset?: { readonly delayMs: number; readonly timeoutMs: number };
}

type Task =
  | { readonly phase: "identifying"; readonly candidate: number }
  | { readonly phase: "setting"; readonly sent: NetworkKey }
  | { readonly phase: "before_reset" | "resetting"; readonly sent: NetworkKey; readonly chip: Chip }
  | { readonly phase: "restarting"; readonly sent: NetworkKey; readonly chip: Chip; readonly giveUpAtMs: number }
  | { readonly phase: "pausing" };

interface Job {
  readonly key: NetworkKey;
  readonly failures: number;
}

export interface Keying {
  readonly chip?: Chip;
  readonly job?: Job & Task & { readonly dueMs: number };
}

export type KeyingInput = Heard | { readonly type: "set_key"; readonly key: NetworkKey } | {
  readonly type: "detached";
};

export type KeyingEffect =
  | Send
  | Note
  | { readonly type: "keyed"; readonly key: NetworkKey }
  | { readonly type: "fault"; readonly cause: string };

type Next = Step<Keying, KeyingEffect>;
type Busy = Required<Pick<Keying, "job">> & Keying;

export class KeyingMachine implements Machine<Keying, KeyingInput, KeyingEffect> {
  constructor(private readonly settings: KeyingSettings) {}

  deadline({ job }: Keying): number | undefined {
    return job?.dueMs;
  }

  step(state: Keying, input: KeyingInput | Timeout, nowMs: number): Next {
    const { chip, job } = state;
    if (input.type === "detached") return { state: {} };
    if (input.type === "set_key") {
      // A confirmation does not say which key it is for, so the exchange that is under way is finished first.
      if (job !== undefined && job.phase !== "pausing") return { state: { chip, job: { ...job, key: input.key } } };
      return this.#attempt(chip, { key: input.key, failures: 0 }, nowMs);
    }
    if (job === undefined) return { state };
    return input.type === "timeout" ? this.#timeout({ chip, job }, nowMs) : this.#hear({ chip, job }, input, nowMs);
  }

  #hear(state: Busy, { frame: { message } }: Heard, nowMs: number): Next {
    const { chip, job } = state;
    switch (job.phase) {
      case "identifying": {
        const found = CHIPS.find((candidate) => candidate.identity(message) !== undefined);
        if (found === undefined) return { state };
        return preceded(
          note("info", `The modem is a ${found.maker}: ${found.identity(message)}.`),
          this.#set(found, job, nowMs),
        );
      }
      case "setting":
        if (message.name !== "CM_SET_KEY.CNF") return { state };
        if ((chip?.keyAccepted ?? EITHER_RESULT).includes(message.result)) {
          return this.#accepted(state, job.sent, nowMs);
        }
        return failed(state, `The modem refuses its key, with result ${message.result}.`, nowMs);
      case "resetting":
        return message.name === job.chip.resetAnswer ? restarting(job, nowMs) : { state };
      case "restarting":
        return job.chip.identity(message) === undefined ? { state } : this.#finish(state, job.sent, nowMs);
      default:
        return { state };
    }
  }

  #timeout(state: Busy, nowMs: number): Next {
    const { chip, job } = state;
    switch (job.phase) {
      case "identifying":
        return job.candidate + 1 < CHIPS.length ? identify(job, job.candidate + 1, nowMs) : this.#set(chip, job, nowMs);
      case "setting":
        return failed(state, "The modem does not answer CM_SET_KEY.REQ.", nowMs);
      case "before_reset": {
        const dueMs = nowMs + (this.settings.chipReset?.timeoutMs ?? 0);
        const waiting: Next = { state: { chip, job: { ...job, phase: "resetting", dueMs } } };
        return preceded(ask(job.chip.reset), job.chip.resetAnswer === undefined ? restarting(job, nowMs) : waiting);
      }
      case "resetting":
        return failed(state, "The modem does not answer the request to restart.", nowMs);
      case "restarting":
        if (nowMs >= job.giveUpAtMs) return failed(state, "The modem has not come back from its restart.", nowMs);
        return { state: { chip, job: { ...job, dueMs: nowMs + RESTART_PROBE_MS } }, effects: [ask(job.chip.identify)] };
      case "pausing":
        return this.#attempt(chip, job, nowMs);
    }
  }

  /** A modem of no known maker is asked each time, since it may only have been starting up. */
  #attempt(chip: Chip | undefined, job: Job, nowMs: number): Next {
    return chip === undefined ? identify(job, 0, nowMs) : this.#set(chip, job, nowMs);
  }

  #set(chip: Chip | undefined, { key, failures }: Job, nowMs: number): Next {
    const dueMs = nowMs + this.settings.setKeyTimeoutMs;
    return {
      state: { chip, job: { key, failures, phase: "setting", sent: key, dueMs } },
      // Key type 1 is an NMK, protocol 4 is "set by the host", and key select 1 is the NMK's slot.
      effects: [
        ask({ name: "CM_SET_KEY.REQ", keyType: 1, protocol: 4, coordinatorCapability: 0, keySelect: 1, ...key }),
      ],
    };
  }

  #accepted(state: Busy, sent: NetworkKey, nowMs: number): Next {
    const { chip, job } = state;
    const { chipReset } = this.settings;
    if (chipReset === undefined) return this.#finish(state, sent, nowMs);
    if (chip === undefined) {
      const warning = note("warning", "The modem is not restarted: it is neither a Qualcomm nor a Lumissil.");
      return preceded(warning, this.#finish(state, sent, nowMs));
    }
    return { state: { chip, job: { ...job, phase: "before_reset", sent, chip, dueMs: nowMs + chipReset.delayMs } } };
  }

  #finish({ chip, job }: Busy, sent: NetworkKey, nowMs: number): Next {
    if (sent !== job.key) return this.#set(chip, job, nowMs);
    return { state: { chip }, effects: [{ type: "keyed", key: sent }] };
  }
}

function identify({ key, failures }: Job, candidate: number, nowMs: number): Next {
  return {
    state: { job: { key, failures, phase: "identifying", candidate, dueMs: nowMs + IDENTIFY_TIMEOUT_MS } },
    effects: [ask(CHIPS[candidate].identify)],
  };
}

function restarting(job: Job & { readonly sent: NetworkKey; readonly chip: Chip }, nowMs: number): Next {
  const times = { dueMs: nowMs + RESTART_PROBE_MS, giveUpAtMs: nowMs + T_CONN_MAX_COMM_MS };
  return { state: { chip: job.chip, job: { ...job, phase: "restarting", ...times } } };
}

function failed({ chip, job }: Busy, cause: string, nowMs: number): Next {
  const failures = job.failures + 1;
  const dueMs = nowMs + (failures < ATTEMPTS ? RETRY_PAUSE_MS : RECOVERY_PAUSE_MS);
  return {
    state: { chip, job: { key: job.key, failures, phase: "pausing", dueMs } },
    effects: [failures < ATTEMPTS ? note("warning", cause) : { type: "fault", cause }],
  };
}

function ask(message: Message): Send {
  return send(LOCAL_MODEM, message);
}

function preceded(effect: KeyingEffect, { state, effects = [] }: Next): Next {
  return { state, effects: [effect, ...effects] };
}
