/** The ids that a car copies from the charger. The recorded charger's are swapped for the live one's, and no others. */

import { encode, ExiDecodeError } from "../../exi/mod.ts";
import type { Dialect } from "../car/dialects.ts";
import type { Answer, Request } from "../car/messages.ts";
import { tryDecode } from "../car/wire.ts";
import type { Cue, Reply } from "./script.ts";

/** For each field, from the recorded value to the live one. */
export interface Ids {
  readonly SessionID: ReadonlyMap<string, string>;
  readonly ServiceID: ReadonlyMap<number, number>;
  readonly SAScheduleTupleID: ReadonlyMap<number, number>;
  /** Offered by the recorded charger, but not by the live one. The car would not have asked for them. */
  readonly absentServices: readonly number[];
}

export const NO_IDS: Ids = {
  SessionID: new Map(),
  ServiceID: new Map(),
  SAScheduleTupleID: new Map(),
  absentServices: [],
};

/** Some cars pad or trim the zeros of the id that they were given. */
function sessionKey(sessionId: string): string {
  return sessionId.replace(/^(00)+|(00)+$/g, "");
}

/** `following` is the car's next request, which shows the session id even if the recorded answer is missing. */
export function learnIds(ids: Ids, cue: Cue, live: Reply, following: Cue | undefined): Ids {
  if (cue.exchange === "SessionSetup") {
    const given = cue.recorded?.sessionId ?? following?.envelope?.sessionId;
    return given === undefined
      ? ids
      : { ...ids, SessionID: new Map(ids.SessionID).set(sessionKey(given), live.sessionId) };
  }
  if (cue.exchange === "ServiceDiscovery" && cue.recorded) {
    const recorded = cue.recorded.answer as Answer<"ServiceDiscovery">;
    const pairs = pairServices(recorded, live.answer as Answer<"ServiceDiscovery">);
    const offered = recorded.ServiceList?.Service.map(({ ServiceID }) => ServiceID) ?? [];
    return { ...ids, ServiceID: pairs, absentServices: offered.filter((id) => !pairs.has(id)) };
  }
  return ids;
}

function pairServices(recorded: Answer<"ServiceDiscovery">, live: Answer<"ServiceDiscovery">): Map<number, number> {
  const pairs = new Map([[recorded.ChargeService.ServiceID, live.ChargeService.ServiceID]]);
  for (const { ServiceID, ServiceCategory, ServiceName } of recorded.ServiceList?.Service ?? []) {
    const twin = live.ServiceList?.Service.find((service) =>
      service.ServiceCategory === ServiceCategory &&
      (ServiceCategory !== "OtherCustom" || service.ServiceName === ServiceName)
    );
    if (twin) pairs.set(ServiceID, twin.ServiceID);
  }
  return pairs;
}

/** Whether a request is for the details of a service that the live charger lacks. */
export function asksAboutAbsentService(cue: Cue | undefined, { absentServices }: Ids): boolean {
  return cue?.exchange === "ServiceDetail" &&
    absentServices.includes((cue.envelope!.body as Request<"ServiceDetail">).ServiceID);
}

/** Schedules pair up by their place in the final answer of each charger. */
export function learnSchedules(ids: Ids, recorded: Reply | undefined, live: Reply): Ids {
  const offered = tupleIds(live);
  if (offered.length === 0) return ids;
  return {
    ...ids,
    SAScheduleTupleID: new Map(tupleIds(recorded).map((id, index) => [id, offered[index] ?? offered[0]])),
  };
}

function tupleIds(reply: Reply | undefined): number[] {
  const list = reply && "SAScheduleList" in reply.answer ? reply.answer.SAScheduleList : undefined;
  return list?.SAScheduleTuple.map(({ SAScheduleTupleID }) => SAScheduleTupleID) ?? [];
}

/** The bytes to send: the recorded ones if no id differs, and else a new encoding with the same trailing bytes. */
export function bytesFor({ exi, envelope, exchange }: Cue, ids: Ids, dialect: Dialect): Uint8Array {
  if (envelope === undefined) return exi;
  let changed = false;
  const swap = (field: string, value: unknown): unknown => {
    const live = liveValue(ids, field, value, exchange === "SessionSetup") ?? value;
    changed ||= live !== value;
    return live;
  };
  const deselect = (field: string, value: unknown): unknown => {
    if (field !== "SelectedService") return value;
    const selected = value as { ServiceID: number }[];
    const kept = selected.filter(({ ServiceID }) => !ids.absentServices.includes(ServiceID));
    if (kept.length === 0) return selected; // The schema wants one at least.
    changed ||= kept.length < selected.length;
    return kept;
  };
  const message = JSON.parse(JSON.stringify(envelope.message, deselect), swap);
  return changed ? Uint8Array.of(...encode(dialect.schema, message), ...trailingBytes(dialect, exi)) : exi;
}

function liveValue(ids: Ids, field: string, value: unknown, opensSession: boolean): string | number | undefined {
  if (field === "ServiceID" || field === "SAScheduleTupleID") return ids[field].get(value as number);
  if (field !== "SessionID") return undefined;
  const key = sessionKey(value as string);
  return opensSession && key === "" ? undefined : ids.SessionID.get(key);
}

/** What follows the shortest prefix that decodes. The length of our own encoding would not do: a car's may differ. */
function trailingBytes({ schema }: Dialect, exi: Uint8Array): Uint8Array {
  let length = exi.length;
  while (!(tryDecode(schema, exi.subarray(0, length - 1)) instanceof ExiDecodeError)) length--;
  return exi.subarray(length);
}
