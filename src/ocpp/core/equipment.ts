/** What the core can ask of the station. All but the outlets is optional: a feature that lacks its part is left out. */

import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { ChargerDescription } from "../../contracts/charger_information.ts";
import type { DisplayMessage } from "../../contracts/display_message.ts";
import type { PlugAndChargeConfiguration } from "../../contracts/evse_manager.ts";
import type { EvseSecurity } from "../../contracts/evse_security.ts";
import type { EnergyTransferMode } from "../../contracts/iso15118.ts";
import type { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import type { ChargingSchedules, DataTransferRequest, DataTransferResponse } from "../../contracts/ocpp.ts";
import type { LogFile, LogOptions } from "../../contracts/ports/files.ts";
import type { ReservationCheck, ReservationRequest, ReservationResult } from "../../contracts/reservation.ts";
import type { StopReason } from "../../contracts/session.ts";
import type { ResetType, System } from "../../contracts/system.ts";
import type { Connection } from "../../runtime/interface.ts";
import type { PriceBoard } from "./pricing/notices.ts";
import type { Eventually } from "./services.ts";
import type { Sink } from "./smart_charging/limit_feed.ts";
import type { RateUnit } from "./smart_charging/profile.ts";

/** Each takes the id of an outlet. What comes of a command is told to the core as any other event is. */
export interface OutletControls {
  stopTransaction(outlet: number, reason: StopReason): unknown;
  /** Ends an authorisation whose charge has yet to begin. */
  withdraw?(outlet: number, reason: StopReason): unknown;
  /** Withholds energy, and leaves the transaction running. */
  pause(outlet: number): unknown;
  /** Undoes `pause`. Where it is missing, a transaction that must not charge on is stopped. */
  resume?(outlet: number): unknown;
  setOperative(outlet: number, operative: boolean): unknown;
  /** Whether the cable is free now, or nothing if the outlet has no lock. */
  unlock(outlet: number): Eventually<boolean | undefined>;
}

export interface TokenDesk {
  /** Has the token start a charge, as if it had been shown at the station. */
  present(token: ProvidedIdToken): unknown;
  /** The backend's word on the token of the transaction that is under way at `outlet`. */
  revise?(outlet: number, verdict: ValidationResult): unknown;
  setConnectionTimeout?(timeoutS: number): unknown;
  /** Hears the timeout that is in force, and each change of it. */
  onConnectionTimeout?(listener: (timeoutS: number) => void): void;
  /** The group whose tokens can stop any charge, and start none. Empty for no group. */
  setMasterPassGroup?(groupId: string): unknown;
}

export interface ReservationDesk {
  reserve(request: ReservationRequest): Eventually<ReservationResult>;
  cancel(reservationId: number): Eventually<boolean>;
  /** Whether a reservation for someone else keeps the token from the outlet. */
  excludes(check: ReservationCheck): Eventually<boolean>;
  /** Hears of each reservation that has ended by itself. */
  onLapsed(listener: (reservationId: number, how: "Expired" | "Removed") => void): void;
}

export interface ResetSwitch {
  allowed(type: ResetType): Eventually<boolean>;
  perform(type: ResetType, scheduled: boolean): unknown;
}

/** Where the composite schedules are shown to the rest of the station. */
export interface Bulletin {
  /** With 0, schedules are published only when they may have changed. */
  readonly intervalS: number;
  readonly durationS: number;
  readonly unit: RateUnit;
  publish(schedules: ChargingSchedules): void;
}

export type CertificateStore = Connection<typeof EvseSecurity>;

/** The cars that talk ISO 15118, and what the outlets offer them. */
export interface Cars {
  readonly conversations: readonly Connection<typeof Iso15118Extensions>[];
  configure(outlet: number, configuration: PlugAndChargeConfiguration): unknown;
  /** Says in which ways the present car may transfer energy. Resolves to the outlet's answer. */
  allowTransfer(outlet: number, modes: EnergyTransferMode[]): Promise<string | undefined>;
}

/** What is known so far of how an outlet is built. */
export interface OutletDescription {
  readonly connectorType?: string;
  readonly evseId?: string;
  /** 0 for DC. */
  readonly phases?: number;
  readonly maxPowerW?: number;
}

export interface Equipment {
  readonly outlets: OutletControls;
  readonly tokens: TokenDesk;
  readonly reservations?: ReservationDesk;
  readonly reset?: ResetSwitch;
  /** Where the limits of charging profiles go. */
  readonly energy?: { readonly sinks: readonly Sink[]; readonly bulletin?: Bulletin };
  /** Answers a DataTransfer for a vendor that no feature has claimed. */
  readonly dataTransfer?: (request: DataTransferRequest) => Eventually<DataTransferResponse>;
  /** Makes a file in the directory of the message logs, or in a folder within it. */
  readonly createLog?: (name: string, folder?: string) => LogFile;
  readonly describeStation?: () => Promise<ChargerDescription>;
  readonly describeOutlet?: (outlet: number) => OutletDescription;
  readonly cars?: Cars;
  readonly prices?: PriceBoard;
  readonly display?: Connection<typeof DisplayMessage>;
  readonly system?: Connection<typeof System>;
  readonly security?: CertificateStore;
}

/** These logs never rest. A directory's 32 files then hold some three months of a busy station's messages. */
export const LOG_OPTIONS: LogOptions = { maxFileBytes: 1 << 20 };
