/** The state of one conversation, and what goes in and out of its machine. */

import type { KeyObject } from "node:crypto";
import type { AuthorizationStatus, CertificateStatus, ProvidedIdToken } from "../../contracts/authorization.ts";
import type { Iso15118Charger } from "../../contracts/iso15118.ts";
import type { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import type { Publication, Value } from "../../runtime/interface.ts";
import type { Packet } from "../v2gtp.ts";
import type { ChainReport } from "./chain_report.ts";
import type { Dialect } from "./dialects/dialect.ts";
import type { DcReport, MeterRecord, Payment, SalesTariff, Schedule, Target, TransferMode } from "./messages.ts";
import type { Outlet, PausedSession, SaeMode } from "./outlet.ts";
import type { Phase } from "./phase.ts";
import type { Quirk } from "./quirks.ts";
import type { Frame, PowerPlan } from "./schedule.ts";

export interface Settings {
  readonly authorizationTimeoutMs: Readonly<Record<Payment, number>>;
  readonly tlsTimeoutMs: number;
  readonly closeOnFailure: boolean;
  readonly keepPowerOnRenegotiation: boolean;
}

/** What the outlet has been asked to switch on. */
export type Power = "off" | "cableCheck" | "preCharge" | "dcReady" | "dcLoop" | "ac";

/** The outcome of the handshake. */
export interface Protocol {
  readonly dialect: Dialect;
  /** Those of the outlet's modes that the dialect has. */
  readonly modes: readonly TransferMode[];
  readonly offers: Omit<Value<typeof Iso15118Extensions, "ev_info">, "evcc_id">;
}

/** The outcome of ChargeParameterDiscovery. */
export interface Agreement {
  readonly direct: boolean;
  readonly schedule: Schedule;
  readonly salesTariff?: SalesTariff;
  /** What the schedule was made from. */
  readonly plan: PowerPlan;
  readonly frame: Frame;
  /** Of the backend's offer at the time. */
  readonly serial: number;
  /** The latest plan that has been held against it, and the result. */
  readonly judged: PowerPlan;
  readonly outdated: boolean;
  /** SAE J2847/2 V2H: the car gives energy down to this state of charge. */
  readonly floorSoc?: number;
}

/** What a car has shown in PaymentDetails. It has yet to prove that it holds the key. */
export interface Contract {
  readonly token: ProvidedIdToken;
  readonly key: KeyObject;
}

export interface Conversation {
  readonly settings: Settings;
  /** In base64. Each TLS connection has its own, and no other connection has one. */
  readonly challenge?: string;
  transport: "tcp" | "tlsHandshake" | "tls";
  outlet: Outlet;
  phase: Phase;
  /** When the wait of the present phase is over. */
  dueMs: number;
  power: Power;
  protocol?: Protocol;
  /** Hex, as the codec writes it. */
  sessionId: string;
  evccId: string;
  /** As offered in ServiceDiscovery. */
  payments: readonly Payment[];
  contract?: Contract;
  sae?: SaeMode;
  agreement?: Agreement;
  renegotiatedAtMs: number;
  haltedSinceMs?: number;
  /** What has been published of the car, so that only changes follow. */
  told: Partial<DcReport>;
  toldTarget?: Target;
  sentMeter?: MeterRecord;
  /** The reading that the car owes a receipt for. */
  owedReceipt?: MeterRecord;
  receiptAskedAtMs: number;
  quirks: readonly Quirk[];
}

export type Input =
  | { readonly type: "packet"; readonly packet: Packet; readonly wallTimeMs: number }
  | { readonly type: "outlet"; readonly outlet: Outlet }
  | { readonly type: "secured" }
  | { readonly type: "authorization"; readonly status: AuthorizationStatus; readonly certificate: CertificateStatus }
  | { readonly type: "chainReport"; readonly report: ChainReport }
  /** The backend's whole message in base64, or nothing if it has failed. */
  | { readonly type: "contractResponse"; readonly exi: string | undefined }
  | { readonly type: "cableCheck"; readonly passed: boolean }
  /** The car has closed its side, or what it sends can no longer be understood. */
  | { readonly type: "lost"; readonly why: string }
  /** The link is gone, or the connection has to make way: it ends without a word. */
  | { readonly type: "drop" };

export type Effect =
  | { readonly type: "send"; readonly payload: Uint8Array }
  | { readonly type: "halfClose" | "close" }
  | ({ readonly type: "publish" } & Publication<typeof Iso15118Charger>)
  | ({ readonly type: "share" } & Publication<typeof Iso15118Extensions>)
  | { readonly type: "verifyChain"; readonly pem: string }
  | { readonly type: "keep"; readonly paused: PausedSession | undefined }
  | { readonly type: "log"; readonly level: "info" | "warning"; readonly message: string };
