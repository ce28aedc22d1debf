/** The line between the core and a version of OCPP: the core says what happened, and a dialect puts it into words. */

import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { Text } from "../../contracts/display_message.ts";
import type { DataTransferRequest, DataTransferResponse, RegistrationStatus } from "../../contracts/ocpp.ts";
import type { StopReason } from "../../contracts/session.ts";
import type { BootReason } from "../../contracts/system.ts";
import type { DatedReading, Reading } from "./billing/samples.ts";
import type { Identity } from "./config/settings.ts";
import type { OutletStatus } from "./outlets/outlet_status.ts";
import type { SchemaBook, Violation } from "./rpc/schema_book.ts";

/** A call, and how to understand its result. */
export interface Exchange<Answer> {
  readonly action: string;
  readonly payload: object;
  /** Is given only a result that has passed its schema. */
  read(result: never): Answer;
  /** What can still be learnt from a result that breaks its schema. Nothing means that the call has failed. */
  salvage?(result: unknown): Answer | undefined;
}

/** A call whose answer is of no interest. */
export interface Notice {
  readonly action: string;
  readonly payload: object;
}

export function exchangeOf({ action, payload }: Notice): Exchange<true> {
  return { action, payload, read: () => true };
}

export interface BootAnswer {
  readonly status: RegistrationStatus;
  readonly intervalMs: number;
  readonly backendTime: number;
}

export type ChargingState = "Idle" | "EVConnected" | "Charging" | "SuspendedEV" | "SuspendedEVSE";

/** What a step of a transaction has brought, for a version that tells such things. */
export interface Circumstances {
  /** What has set it off, where neither `reason` nor the context of a reading says so. */
  readonly trigger?:
    | "Authorized"
    | "CablePluggedIn"
    | "ChargingRateChanged"
    | "ChargingStateChanged"
    | "EVCommunicationLost"
    | "EVDeparted"
    | "EVDetected"
    | "RemoteStart"
    | "SignedDataReceived";
  readonly state?: ChargingState;
  /** The token that has just authorised the charge, or stopped it. */
  readonly token?: ProvidedIdToken["id_token"];
  readonly reservationId?: number;
  readonly remoteStartId?: number;
  /** Why the charge is over. The transaction may outlast it. */
  readonly reason?: StopReason;
  /** What only 2.1 has words for, in those words. Any other version passes it over. */
  readonly details?: object;
}

/** A step of a transaction, as the journal keeps it. Earlier releases must be able to read it: only add to it. */
export type BillingEvent =
  & Circumstances
  /** The meter's register of what cars have given back, at a start and an end. */
  & { readonly exportWh?: number }
  & (
    | { readonly type: "Started"; readonly registerWh: number; readonly reading?: Reading }
    | ({ readonly type: "Updated" } & Reading)
    | { readonly type: "Ended"; readonly registerWh: number; readonly reason: StopReason }
  );

export interface BillingMessage {
  readonly event: BillingEvent;
  readonly outlet: number;
  readonly timestamp: string;
  readonly sessionId: string;
  /** Counts the events of the transaction from 0. */
  readonly sequence: number;
  /** It happened while the backend was out of reach. */
  readonly offline: boolean;
  /** The name under which the backend knows the transaction, once there is one. */
  readonly transactionId?: string;
  /** With the end of a transaction, the readings that were kept for it. */
  readonly kept: readonly DatedReading[];
}

/** What the backend says of money in its answer to an event. */
export interface Charges {
  /** Of the transaction, up to that event. */
  readonly cost?: number;
  /** One message, and its translations. */
  readonly messages: readonly Text[];
  readonly qrCode?: string;
}

export interface Receipt {
  readonly charges?: Charges;
  readonly transactionId?: string;
  /** What the backend now says of the token in the event. */
  readonly verdict?: ValidationResult;
}

export interface Dialect {
  readonly version: string;
  readonly subprotocol: string;
  readonly schemas: SchemaBook;
  /** The code of the CALLERROR for each way in which a call can be wrong. */
  readonly violationCodes: Readonly<Record<Violation | "frame", string>>;
  /** The codes for a frame that is not even a call. Without them, such a frame gets no answer. */
  readonly complaints?: Readonly<Partial<Record<"unreadable" | "unknown_type", string>>>;
  /** It has the frame CALLRESULTERROR, by which either side turns down a result. */
  readonly disputesResults?: boolean;
  /** While it is Rejected, the station does not keep silent. */
  readonly answersWhileRejected?: boolean;
  /** The station names its transactions itself, and tells of each change within them. */
  readonly narrates?: boolean;
  /** The start and the end of a transaction hold the export register too. */
  readonly billsExport?: boolean;
  /** Whether the token is good by its very kind, so that nobody is asked. */
  vouchesFor?(token: ProvidedIdToken): boolean;
  boot(identity: Identity, reason: BootReason): Exchange<BootAnswer>;
  /** The answer is the backend's time. */
  heartbeat(): Exchange<number>;
  /** Outlet 0 is the station, for which a version may have no message. */
  status(outlet: number, status: OutletStatus, timestamp: string): Exchange<true> | undefined;
  /** Either the question to ask, or why this version cannot ask it. */
  authorize(token: ProvidedIdToken): Exchange<ValidationResult> | string;
  billing(message: BillingMessage): Exchange<Receipt>;
  dataTransfer(request: DataTransferRequest): Exchange<DataTransferResponse>;
}
