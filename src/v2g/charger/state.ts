/** The state of one conversation, and what goes in and out of its machine. */

import type { AuthorizationStatus, CertificateStatus } from "../../contracts/authorization.ts";
import type { Iso15118Charger } from "../../contracts/iso15118.ts";
import type { SelectedService } from "../../contracts/iso15118_20.ts";
import type { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import type { Publication, Value } from "../../runtime/interface.ts";
import type { ServiceName } from "../iso20.ts";
import type { Packet } from "../v2gtp.ts";
import type { ChainReport } from "./chain_report.ts";
import type { Dialect } from "./dialects/dialect.ts";
import type { CarLimits, UnevenPhases } from "./iso20/requests.ts";
import type {
  DcReport,
  MeterRecord,
  Payment,
  Request,
  SalesTariff,
  Schedule,
  Target,
  TransferMode,
} from "./messages.ts";
import type { Contract, Outlet, PausedSession, SaeMode } from "./outlet.ts";
import type { Phase } from "./phase.ts";
import type { Quirk } from "./quirks.ts";
import type { Frame, PowerPlan } from "./schedule.ts";

export interface Settings {
  readonly authorizationTimeoutMs: Readonly<Record<Payment, number>>;
  readonly tlsTimeoutMs: number;
  readonly closeOnFailure: boolean;
  readonly keepPowerOnRenegotiation: boolean;
  /** Of ISO 15118-20, the best first. */
  readonly controlModes: readonly SelectedService["control_mode"][];
  readonly negativeDischargeLimits: boolean;
}

/** What the outlet has been asked to switch on. */
export type Power = "off" | "cableCheck" | "preCharge" | "dcReady" | "dcLoop" | "ac";

/** The outcome of the handshake. */
export interface Protocol {
  readonly dialect: Dialect;
  /** Those of the outlet's modes that the dialect has. */
  readonly modes: readonly TransferMode[];
  readonly offers: Pick<Value<typeof Iso15118Extensions, "ev_info">, "supported_protocols" | "selected_protocol">;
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
  /**
   * ISO 15118-20: the entries that the car has room for, and the most that it may give under a bidirectional service.
   */
  readonly room?: number;
  readonly dischargeW?: number;
}

export interface Conversation {
  readonly settings: Settings;
  /** In base64. Each TLS connection has its own, and no other connection has one. */
  readonly challenge?: string;
  transport: "tcp" | "tlsHandshake" | "tls";
  /** DER, from the leaf to the root: what the vehicle has shown in TLS 1.3. */
  vehicleChain: readonly Uint8Array[];
  /** The latest request, which is the one to answer. */
  asked?: { readonly request: Request; readonly payloadType: number; readonly wallTimeMs: number };
  outlet: Outlet;
  phase: Phase;
  /** When the wait of the present phase is over. */
  dueMs: number;
  /** When a car that has not sent its next request is given up, and whether that request is overdue already. */
  givenUpAtMs: number;
  silent: boolean;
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

  // The rest is of ISO 15118-20 alone.
  attempts: number;
  /** The outlet's services when the car last asked, and those of them that it was told of. */
  knownServices: readonly ServiceName[];
  offeredServices: readonly ServiceName[];
  service?: SelectedService;
  carLimits: CarLimits;
  unevenPhases: UnevenPhases;
  /** As given in ScheduleExchange. */
  minimumSoc?: number;
  departureMs: number;
  standby: boolean;
  toldValues: Readonly<Record<string, unknown>>;
}

export function speaksIso20({ protocol }: Conversation): boolean {
  return protocol?.dialect.protocol === "ISO15118D20";
}

/** The charger, not the car, decides how much flows. */
export function isDynamic({ service }: Conversation): boolean {
  return service?.control_mode === "DynamicControl";
}

/**
 * How the car is to be kept from charging for lack of energy, if so. One in dynamic control simply waits in the loop.
 */
export function lacksEnergy(state: Conversation): Outlet["noEnergy"] {
  return isDynamic(state) ? undefined : state.outlet.noEnergy;
}

export type Input =
  | { readonly type: "packet"; readonly packet: Packet; readonly wallTimeMs: number }
  | { readonly type: "outlet"; readonly outlet: Outlet }
  | { readonly type: "secured"; readonly vehicleChain: readonly Uint8Array[] }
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
  | { readonly type: "send"; readonly packet: Packet }
  | { readonly type: "halfClose" | "close" }
  | ({ readonly type: "publish" } & Publication<typeof Iso15118Charger>)
  | ({ readonly type: "share" } & Publication<typeof Iso15118Extensions>)
  | { readonly type: "verifyChain"; readonly pem: string }
  | { readonly type: "keep"; readonly paused: PausedSession | undefined }
  | { readonly type: "log"; readonly level: "info" | "warning"; readonly message: string };
