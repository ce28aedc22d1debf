/** Answers that say why. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";

/** The most that the schema of 2.0.1 takes. */
const MAX_INFO_CHARACTERS = 512;

export interface Explained<Status> {
  readonly status: Status;
  readonly statusInfo: V2.StatusInfoType;
}

export function explained<const Status>(status: Status, reasonCode: string, info?: string): Explained<Status> {
  return { status, statusInfo: { reasonCode, additionalInfo: info?.slice(0, MAX_INFO_CHARACTERS) } };
}

export function rejected(reasonCode: string, info?: string): Explained<"Rejected"> {
  return explained("Rejected", reasonCode, info);
}
