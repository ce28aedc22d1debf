/** The ids that a car copies from the charger. The recorded charger's are swapped for the live one's, and no others. */

import { encode, ExiDecodeError, type Iso20Common } from "../../exi/mod.ts";
import type { Answer, Request } from "../car/messages.ts";
import { type MessageSchema, tryDecode } from "../car/wire.ts";
import type { Cue, Reply } from "./script.ts";

/** For each field, from the recorded value to the live one. */
export interface Ids {
  readonly SessionID: ReadonlyMap<string, string>;
  readonly ServiceID: ReadonlyMap<number, number>;
  readonly SAScheduleTupleID: ReadonlyMap<number, number>;
  /** By the ids of the service and of the recorded set. */
  readonly parameterSets: ReadonlyMap<string, number>;
  /** Offered by the recorded charger, but not by the live one. The car would not have asked for them. */
  readonly absentServices: readonly number[];
}

export const NO_IDS: Ids = {
  SessionID: new Map(),
  ServiceID: new Map(),
  SAScheduleTupleID: new Map(),
  parameterSets: new Map(),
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
  if (cue.envelope?.schema === "iso20-common") {
    return cue.exchange === "ServiceDetail" ? pairParameterSets(ids, cue, live) : ids;
  }
  if (cue.exchange === "ServiceDiscovery" && cue.recorded) {
    const recorded = cue.recorded.answer as Answer<"ServiceDiscovery">;
    const pairs = pairServices(recorded, live.answer as Answer<"ServiceDiscovery">);
    const offered = recorded.ServiceList?.Service.map(({ ServiceID }) => ServiceID) ?? [];
    return { ...ids, ServiceID: pairs, absentServices: offered.filter((id) => !pairs.has(id)) };
  }
  return ids;
}

/**
 * In ISO 15118-20 the services have fixed ids, but their parameter sets do not. Those pair up by control mode and
 * phases.
 */
function pairParameterSets(ids: Ids, { recorded }: Cue, live: Reply): Ids {
  const [theirs, ours] = [recorded, live].map((reply) => reply?.answer as Iso20Common.ServiceDetailResType | undefined);
  const likeness = (one: Iso20Common.ParameterSetType, other: Iso20Common.ParameterSetType): number =>
    ["Connector", "ControlMode", "ControlMode"].filter((name) => {
      const [first, second] = [one, other].map(({ Parameter }) =>
        Parameter.find(({ Name }) => Name === name)?.intValue
      );
      return first === second;
    }).length;
  const pairs = theirs?.ServiceParameterList.ParameterSet.map((set) => {
    const [twin] = ours!.ServiceParameterList.ParameterSet.toSorted((one, other) =>
      likeness(set, other) - likeness(set, one)
    );
    return [`${theirs.ServiceID} ${set.ParameterSetID}`, twin.ParameterSetID] as const;
  });
  return { ...ids, parameterSets: new Map([...ids.parameterSets, ...pairs ?? []]) };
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
  const scheduled = (reply?.answer as Iso20Common.ScheduleExchangeResType | undefined)?.Scheduled_SEResControlMode;
  if (scheduled) return scheduled.ScheduleTuple.map(({ ScheduleTupleID }) => ScheduleTupleID);
  const list = reply && "SAScheduleList" in reply.answer ? reply.answer.SAScheduleList : undefined;
  return list?.SAScheduleTuple.map(({ SAScheduleTupleID }) => SAScheduleTupleID) ?? [];
}

/** The bytes to send: the recorded ones if no id differs, and else a new encoding with the same trailing bytes. */
export function bytesFor({ exi, envelope, exchange }: Cue, ids: Ids): Uint8Array {
  if (envelope === undefined) return exi;
  let changed = false;
  const swap = (field: string, value: unknown): unknown => {
    const live = liveValue(ids, field, value, exchange === "SessionSetup") ?? value;
    changed ||= live !== value;
    return live;
  };
  const deselect = (field: string, value: unknown): unknown => {
    if (field === "SelectedEnergyTransferService") {
      const { ServiceID, ParameterSetID } = value as Iso20Common.SelectedServiceType;
      const live = ids.parameterSets.get(`${ServiceID} ${ParameterSetID}`) ?? ParameterSetID;
      changed ||= live !== ParameterSetID;
      return { ServiceID, ParameterSetID: live };
    }
    if (field !== "SelectedService") return value;
    const selected = value as { ServiceID: number }[];
    const kept = selected.filter(({ ServiceID }) => !ids.absentServices.includes(ServiceID));
    if (kept.length === 0) return selected; // The schema wants one at least.
    changed ||= kept.length < selected.length;
    return kept;
  };
  const message = JSON.parse(JSON.stringify(envelope.message, deselect), swap);
  return changed ? Uint8Array.of(...encode(envelope.schema, message), ...trailingBytes(envelope.schema, exi)) : exi;
}

function liveValue(ids: Ids, field: string, value: unknown, opensSession: boolean): string | number | undefined {
  if (field === "ServiceID" || field === "SAScheduleTupleID") return ids[field].get(value as number);
  if (field === "SelectedScheduleTupleID") return ids.SAScheduleTupleID.get(value as number);
  if (field !== "SessionID") return undefined;
  const key = sessionKey(value as string);
  return opensSession && key === "" ? undefined : ids.SessionID.get(key);
}

/** What follows the shortest prefix that decodes. The length of our own encoding would not do: a car's may differ. */
function trailingBytes(schema: MessageSchema, exi: Uint8Array): Uint8Array {
  let length = exi.length;
  while (!(tryDecode(schema, exi.subarray(0, length - 1)) instanceof ExiDecodeError)) length--;
  return exi.subarray(length);
}
