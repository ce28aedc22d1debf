import type { BackendAddress } from "../../contracts/ports/backend.ts";
import type { Measurand } from "./samples.ts";

/** How the station introduces itself. */
export interface Identity {
  readonly vendor: string;
  readonly model: string;
  readonly serialNumber?: string;
  readonly boxSerialNumber?: string;
  readonly firmwareVersion?: string;
  readonly iccid?: string;
  readonly imsi?: string;
  readonly meterType?: string;
  readonly meterSerialNumber?: string;
}

export interface LinkSettings {
  readonly firstDialAfterMs: number;
  /** The wait before a redial: the minimum, doubled for each failure up to so many times, plus a random part. */
  readonly backOff: { readonly minimumMs: number; readonly doublings: number; readonly randomRangeMs: number };
  /** A ping follows this much silence. With 0 there are none. */
  readonly pingIntervalMs: number;
  readonly pongTimeoutMs: number;
  readonly pingPayload: string;
}

export interface DeliverySettings {
  /** How often the backend may refuse a transaction message before it is given up. */
  readonly attempts: number;
  readonly retryIntervalMs: number;
  /** How long the journal holds back after a reconnect. */
  readonly resumeDelayMs: number;
}

export interface SamplingSettings {
  /** With 0, no samples are sent. */
  readonly intervalMs: number;
  readonly measurands: readonly Measurand[];
}

/** All that the core is told, in terms that hold for every version of OCPP. */
export interface Settings {
  readonly stationId: string;
  readonly address: BackendAddress;
  readonly identity: Identity;
  readonly link: LinkSettings;
  readonly delivery: DeliverySettings;
  readonly sampling: SamplingSettings;
  /** Used if the backend names no interval. With 0 there are then no heartbeats. */
  readonly heartbeatIntervalMs: number;
  readonly acceptUnknownTokensOffline: boolean;
  /** Whether a transaction whose token the backend turns down is stopped, or only left without energy. */
  readonly stopOnInvalidToken: boolean;
}
