/** Requests and responses as the conversation sees them: in plain units, and the same for every dialect. */

import type { Iso15118Charger, IsolationStatus } from "../../contracts/iso15118.ts";
import type { Iso2, Iso20Common } from "../../exi/mod.ts";
import type { Value } from "../../runtime/interface.ts";
import type { Signable, Signature } from "../pnc/signature.ts";
import type { Iso20Requests } from "./iso20/requests.ts";

/** ISO 15118-2's words serve for all dialects, and ISO 15118-20 adds its own. */
export type ResponseCode = Iso2.responseCodeType | Iso20Common.responseCodeType;
export type TransferMode = Iso2.EnergyTransferModeType;
export type Payment = Iso2.paymentOptionType;
export type CarStatus = Value<typeof Iso15118Charger, "dc_ev_status">;

export const CHARGE_SERVICE_ID = 1;
/** One schedule is offered at a time. */
export const SCHEDULE_ID = 1;

export interface Limits {
  readonly currentA: number;
  readonly powerW: number;
  readonly voltageV: number;
}

/** What a DC car says of itself. Each request carries a part of it. */
export interface DcReport {
  readonly status: CarStatus;
  readonly limits?: Partial<Limits>;
  readonly complete?: boolean;
  readonly bulkComplete?: boolean;
  readonly untilFullS?: number;
  readonly untilBulkS?: number;
}

export interface Target {
  readonly voltageV: number;
  readonly currentA: number;
}

export interface DcNeeds extends DcReport {
  readonly limits: Omit<Limits, "powerW"> & Partial<Limits>;
  readonly capacityWh?: number;
  readonly energyWh?: number;
  readonly fullSoc?: number;
  readonly bulkSoc?: number;
}

export interface AcNeeds {
  readonly energyWh: number;
  readonly maxVoltageV: number;
  readonly maxCurrentA: number;
  readonly minCurrentA: number;
}

export interface MeterRecord {
  readonly id: string;
  readonly energyWh: number;
  readonly exportWh?: number;
  readonly timeS: number;
}

/** A request as it was sent, with the header's signature, which ought to cover it. */
export interface Proof {
  readonly element: Signable;
  readonly signature?: Signature;
}

/** A backend's prices. A change to any part would break its signature. */
export interface SalesTariff {
  readonly tariff: Iso2.SalesTariffType;
  readonly signature?: Signature;
}

type Nothing = Record<never, never>;

interface Requests extends Iso20Requests {
  SessionSetup: { evccId: string };
  ServiceDiscovery: { wantedIds?: readonly number[] };
  ServiceDetail: { serviceId: number };
  PaymentSelection: { payment: Payment; serviceIds: readonly number[] };
  CertificateInstallation: Nothing;
  CertificateUpdate: Nothing;
  PaymentDetails: { contract?: Iso2.PaymentDetailsReqType };
  /** The challenge is in base64. In ISO 15118-20 the choice of payment and the contract come here too. */
  Authorization: { challenge?: string; proof?: Proof; payment?: Payment; chain?: Iso2.CertificateChainType };
  ChargeParameterDiscovery: {
    mode: TransferMode;
    maxEntries?: number;
    departureS?: number;
    ac?: AcNeeds;
    dc?: DcNeeds;
  };
  CableCheck: { dc?: DcReport };
  PreCharge: { dc?: DcReport; target: Target };
  PowerDelivery: {
    /** `Undecided` is from a car that is still working out its profile. */
    progress: Iso2.chargeProgressType | "Standby" | "Undecided";
    scheduleId?: number;
    profile?: Schedule["entries"];
    dc?: DcReport;
  };
  ChargingStatus: Nothing;
  CurrentDemand: { dc: DcReport; target: Target };
  MeteringReceipt: {
    receiptSessionId: string;
    meterId: string;
    energyWh?: number;
    exportWh?: number;
    timeS?: number;
    proof?: Proof;
  };
  WeldingDetection: { dc?: DcReport };
  SessionStop: {
    pause: boolean;
    renegotiates?: boolean;
    termination?: Value<typeof Iso15118Charger, "ev_termination">;
  };
}

export type MessageType = keyof Responses;
export type Request<T extends keyof Requests = keyof Requests> = { [K in T]: Readonly<{ type: K } & Requests[K]> }[T];

/** The charger's state, of which AC and DC messages each carry a part. */
export interface Status {
  readonly code: Iso2.DC_EVSEStatusCodeType;
  readonly notification: Iso2.EVSENotificationType;
  /** How long the car may take to act on the notification. */
  readonly maxDelayS: number;
  readonly isolation: IsolationStatus;
  readonly rcdTripped: boolean;
}

export interface EvseId {
  readonly iso: string;
  /** Hex. */
  readonly din: string;
}

export interface Service {
  readonly id: number;
  readonly name: string;
  readonly category: Iso2.serviceCategoryType;
}

export interface Schedule {
  /** Seconds from now. The first starts at 0. */
  readonly entries: readonly { readonly startS: number; readonly powerW: number }[];
  readonly endS: number;
}

export interface DcRating {
  readonly max: Limits;
  readonly minCurrentA: number;
  readonly minVoltageV: number;
  readonly rippleA: number;
  readonly toleranceA?: number;
  readonly energyWh?: number;
}

export interface AcRating {
  readonly voltageV: number;
  readonly currentA: number;
}

interface Metered {
  evseId: EvseId;
  status: Status;
  meter?: MeterRecord;
  receiptRequired: boolean;
}

interface Responses {
  SessionSetup: { evseId: EvseId; timeS: number };
  ServiceDiscovery: { modes: readonly TransferMode[]; payments: readonly Payment[]; services: readonly Service[] };
  ServiceDetail: { serviceId: number };
  PaymentSelection: Nothing;
  CertificateInstallation: Nothing;
  CertificateUpdate: Nothing;
  PaymentDetails: { timeS: number; challenge?: string };
  Authorization: { finished: boolean; waitsForDriver: boolean };
  ChargeParameterDiscovery: {
    finished: boolean;
    status: Status;
    schedule?: Schedule;
    salesTariff?: SalesTariff;
    direct: boolean;
    ac: AcRating;
    dc: DcRating;
  };
  CableCheck: { finished: boolean; status: Status };
  PreCharge: { status: Status; voltageV: number };
  PowerDelivery: { status: Status; direct: boolean };
  ChargingStatus: Metered & { maxCurrentA: number };
  CurrentDemand: Metered & {
    present: Target;
    limits: Limits;
    reached: Record<"current" | "power" | "voltage", boolean>;
  };
  MeteringReceipt: { status: Status; direct: boolean };
  WeldingDetection: { status: Status; voltageV: number };
  SessionStop: Nothing;
}

export type Response<T extends MessageType = MessageType> = {
  [K in T]: Readonly<{ type: K; code: Iso2.responseCodeType } & Responses[K]>;
}[T];

export function isFailure(code: ResponseCode): boolean {
  return code.startsWith("FAILED");
}

export function isDirect(mode: TransferMode): boolean {
  return mode.startsWith("DC");
}
