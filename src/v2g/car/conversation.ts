/** What the car knows during one conversation, and the shape of each of its phases. */

import type { DcEvParameters, Iso15118Ev } from "../../contracts/car.ts";
import type { Iso2, Iso20Common } from "../../exi/mod.ts";
import type { Arguments, Publication } from "../../runtime/interface.ts";
import type { ServiceName } from "../iso20.ts";
import type { KeyedChain } from "../pnc/contract.ts";
import type { Signature } from "../pnc/signature.ts";
import type { CheckName, Finding } from "./checks.ts";
import type { Dialect } from "./dialects.ts";
import type { TlsWish } from "./discovery.ts";
import type { Notes } from "./notes.ts";
import type { LinkEffect } from "./link.ts";
import type { Answer, AnyExchange, ExchangeName, Request } from "./messages.ts";
import type { Plan } from "./plan.ts";
import type { Wallet } from "./wallet.ts";

/** The car behind the modem, as its commands have described it. */
export interface Vehicle
  extends Readonly<Required<DcEvParameters & Arguments<typeof Iso15118Ev, "set_bpt_dc_params">["EvBPTParameters"]>> {
  readonly soc: number;
  readonly supportsSae: boolean;
  readonly acPowerW: number;
  readonly wantsStandby: boolean;
}

/** What one conversation is meant to achieve. */
export interface Order {
  /** Those that will do, the best first. */
  readonly modes: readonly Iso2.EnergyTransferModeType[];
  /** Those to offer, the best first. */
  readonly dialects: readonly Dialect[];
  /** For ISO 15118-20, the best first. */
  readonly services: readonly ServiceName[];
  readonly prefersDynamic: boolean;
  readonly evccId: string;
  readonly tls: TlsWish;
  /** Those that will do, the best first. */
  readonly payments: readonly Iso2.paymentOptionType[];
  readonly wallet: Wallet;
  /** The wall time at which monotonic time was zero. */
  readonly epochMs: number;
  readonly departureMs: number;
  readonly energyWh: number;
  readonly wantsInternet: boolean;
  readonly wantsAllDetails: boolean;
  readonly wantsAllServices: boolean;
  /** Added to the timeout of each answer. */
  readonly graceMs: number;
}

/** What a car has selected in ISO 15118-20. It goes on with that after a pause. */
export interface Choice {
  readonly service: ServiceName;
  readonly parameterSetId: number;
  readonly dynamic: boolean;
  readonly mode: Iso2.EnergyTransferModeType;
  readonly nominalV: number;
  /** The state of charge to reach by the departure. */
  readonly targetSoc: number;
}

export type PhaseName =
  | EarlyPhaseName
  | "authorization_setup"
  | "schedule"
  | "precharged"
  | "standby"
  | "welding_checked";

/** Those of DIN 70121 and ISO 15118-2. */
export type EarlyPhaseName =
  | "session_setup"
  | "service_discovery"
  | "service_detail"
  | "service_selection"
  | "contract_installation"
  | "payment_details"
  | "authorization"
  | "parameters"
  | "cable_check"
  | "precharge"
  | "start_power"
  | "current_demand"
  | "charging_status"
  | "receipt"
  | "renegotiate"
  | "stop_power"
  | "welding_detection"
  | "session_stop";

/** The charger's limits, as last heard. Under SAE J2847/2, negative ones call for discharge. */
export interface ChargerLimits {
  readonly currentA: number;
  readonly powerW: number;
  /** For AC, the nominal voltage. */
  readonly voltageV: number;
}

export interface Conversation {
  readonly order: Order;
  readonly startedMs: number;
  /** The next request goes out at `dueMs`; or, while an answer is awaited, the car then gives up. */
  readonly stage: "dialling" | "handshake" | "pausing" | "awaiting";
  readonly dueMs: number;
  readonly phase: PhaseName;
  /** How many answers this phase has had, and when its first request went out. */
  readonly answers: number;
  readonly phaseSinceMs: number;
  readonly request: object;
  readonly sentMs: number;

  readonly tls: boolean;
  readonly dialect: Dialect;
  readonly sessionId: string;
  readonly payment: Iso2.paymentOptionType;
  /** The one that it pays with, and the charger's challenge to that. */
  readonly contract: KeyedChain | undefined;
  readonly challenge: string | undefined;
  readonly mode: Iso2.EnergyTransferModeType;
  readonly services: readonly Iso2.SelectedServiceType[];
  /** The services whose details are yet to be asked for. */
  readonly enquiries: readonly number[];
  readonly sae: "v2h" | "v2g" | undefined;
  readonly plan: Plan;
  readonly limits: ChargerLimits;
  readonly presentV: number;
  /** The reading that the charger wants a receipt for. */
  readonly meterInfo: Iso2.MeterInfoType | undefined;
  readonly renegotiationAsked: boolean;

  /** Of ISO 15118-20 alone. `reselecting` holds while the car winds down in order to select another service. */
  readonly choice: Choice | undefined;
  readonly dischargeLimits: ChargerLimits;
  readonly reading: Iso20Common.MeterInfoType | undefined;
  readonly standby: "off" | "on" | "refused";
  readonly reselecting: boolean;

  /** As last published. */
  readonly powerReady: boolean;
  readonly acLimitA: number | undefined;
  readonly acTargetW: number | undefined;

  /** Set once the conversation is to wind down. "charger" leaves the choice between stop and pause open. */
  readonly ending: "stop" | "pause" | "charger" | undefined;
  readonly chargerAskedToStop: boolean;
  readonly fault: "unreported" | "reported" | undefined;
  readonly notes: Notes;
  /** Each check is reported once. */
  readonly broken: readonly CheckName[];
}

export type Effect =
  | LinkEffect
  | ({ readonly type: "publish" } & Publication<typeof Iso15118Ev>)
  | { readonly type: "installed"; readonly contract: KeyedChain; readonly iso20: boolean }
  | { readonly type: "tell"; readonly line: string }
  | { readonly type: "violation"; readonly finding: Finding }
  | { readonly type: "failure"; readonly why: string };

export interface Situation {
  readonly talk: Conversation;
  readonly vehicle: Vehicle;
  readonly nowMs: number;
}

/** What follows from an answer. */
export interface Move {
  readonly next: PhaseName | "over";
  /** From the last request to the next. */
  readonly paceMs?: number;
  /** The state that the car now takes up. Changing it delays the next request, so that the hardware can follow. */
  readonly powerReady?: boolean;
  readonly closesContactor?: boolean;
  readonly learnt?: Partial<Conversation>;
  /** A new contract, to keep beyond this conversation. */
  readonly installed?: KeyedChain;
  /** A line for the log. */
  readonly tell?: string;
  /** Why the charge cannot go on. The conversation winds down in good order. */
  readonly failure?: string;
}

/** One state of the standard's sequence: a request, and what to make of its answer. */
export type Phase<Name extends ExchangeName = ExchangeName> = PhaseOf<Request<Name>, Answer<Name>>;

export interface PhaseOf<Asked extends object = object, Heard = unknown> {
  readonly exchange: AnyExchange;
  request(situation: Situation): Asked;
  signature?(request: Asked, talk: Conversation): Signature | undefined;
  answered(answer: Heard, situation: Situation, signature: Signature | undefined): Move;
  /** Where the car goes instead when it is winding down. Nothing, if the sequence needs this request first. */
  exit(talk: Conversation): PhaseName | undefined;
}

export function isDc({ mode }: Conversation): boolean {
  return mode.startsWith("DC");
}
