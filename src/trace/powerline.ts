/** HomePlug frames as entries. */

import type { HomePlugFrame } from "../capture/mod.ts";
import { describeFrame, type FrameDescription } from "../slac/homeplug/describe.ts";
import { type Fact, type Moment, momentOf, type NoteEntry, type Party, type SlacEntry } from "./entries.ts";
import { SLAC_ALLOWANCE, timingOf } from "./timing.ts";

const SENDERS: Readonly<Record<string, Party>> = {
  "CM_SLAC_PARM.REQ": "ev",
  "CM_SLAC_PARM.CNF": "evse",
  "CM_START_ATTEN_CHAR.IND": "ev",
  "CM_MNBC_SOUND.IND": "ev",
  "CM_ATTEN_CHAR.IND": "evse",
  "CM_ATTEN_CHAR.RSP": "ev",
  "CM_VALIDATE.REQ": "ev",
  "CM_VALIDATE.CNF": "evse",
  "CM_SLAC_MATCH.REQ": "ev",
  "CM_SLAC_MATCH.CNF": "evse",
};

/** From each answer to what it answers. */
const REQUESTS: Readonly<Record<string, string>> = {
  "CM_SLAC_PARM.CNF": "CM_SLAC_PARM.REQ",
  "CM_ATTEN_CHAR.RSP": "CM_ATTEN_CHAR.IND",
  "CM_VALIDATE.CNF": "CM_VALIDATE.REQ",
  "CM_SLAC_MATCH.CNF": "CM_SLAC_MATCH.REQ",
};

/** Far more than the cars and chargers that can hear each other. */
const REMEMBERED_REQUESTS = 64;

/** The fields that are shown. The network key is not among them: with it, anyone can join the link. */
const LABELS: Readonly<Record<string, string>> = {
  runId: "run",
  sounds: "sounds",
  nid: "NID",
  result: "result",
  status: "status",
  toggles: "toggles",
  linkStatus: "link",
  hardware: "chip",
};

export class Powerline {
  readonly #requests: { readonly frame: FrameDescription; readonly at: Moment }[] = [];

  read(event: HomePlugFrame): SlacEntry | NoteEntry {
    const at = momentOf(event);
    const frame = describeFrame(event.frame);
    if (frame === undefined) {
      return { ...at, kind: "note", name: "skipped", facts: [], error: "a HomePlug frame ends inside its header" };
    }
    const request = this.#requests.findLast((candidate) => answers(frame, candidate.frame));
    if (Object.values(REQUESTS).includes(frame.name)) this.#requests.push({ frame, at });
    if (this.#requests.length > REMEMBERED_REQUESTS) this.#requests.shift();
    const cutBy = event.missingBytes > 0 ? "the capture's snap length" : "its sender";
    return {
      ...at,
      kind: "slac",
      name: frame.name,
      from: SENDERS[frame.name],
      source: frame.from,
      destination: frame.to,
      ...timingOf(request?.at, at, SLAC_ALLOWANCE),
      facts: factsOf(frame),
      error: frame.status === "truncated" ? `the frame was cut short by ${cutBy}` : undefined,
      message: frame.status === "decoded" ? frame.fields : undefined,
      hex: event.frame.toHex(),
    };
  }
}

/** Several chargers may answer one run, so an address counts too. A cooked capture records no destination. */
function answers(answer: FrameDescription, request: FrameDescription): boolean {
  const fits = (destination: string, source: string): boolean =>
    destination === source || /^(00:){5}00$|^(FF:){5}FF$/.test(destination);
  return REQUESTS[answer.name] === request.name && answer.fields.runId === request.fields.runId &&
    fits(answer.to, request.from) && fits(request.to, answer.from);
}

function factsOf({ name, from, fields }: FrameDescription): Fact[] {
  const { attenuationDb, remaining } = fields;
  return [
    `from ${from}`,
    ...Object.entries(LABELS).filter(([field]) => field in fields)
      .map(([field, label]) => `${label} ${fields[field]}`),
    ...typeof remaining === "number" ? [{ field: "remaining", label: "to come", value: remaining, unit: "" }] : [],
    ...typeof attenuationDb === "object" ? attenuation(attenuationDb, name === "CM_ATTEN_CHAR.IND") : [],
  ];
}

function attenuation(groupsDb: readonly number[], withSpread: boolean): Fact[] {
  if (groupsDb.length === 0) return ["no attenuation measured"];
  const meanDb = Math.round(10 * groupsDb.reduce((sum, db) => sum + db) / groupsDb.length) / 10;
  const spread = `${groupsDb.length} groups from ${Math.min(...groupsDb)} to ${Math.max(...groupsDb)} dB`;
  return [{ field: "attenuationDb", label: "attenuation", value: meanDb, unit: "dB" }, ...withSpread ? [spread] : []];
}
