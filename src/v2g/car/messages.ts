/** The car thinks in the messages of ISO 15118-2. A dialect turns them into what goes on the wire. */

import type { Iso2 } from "../../exi/mod.ts";

const EXCHANGES = [
  "SessionSetup",
  "ServiceDiscovery",
  "ServiceDetail",
  "PaymentServiceSelection",
  "CertificateInstallation",
  "PaymentDetails",
  "Authorization",
  "ChargeParameterDiscovery",
  "CableCheck",
  "PreCharge",
  "PowerDelivery",
  "CurrentDemand",
  "ChargingStatus",
  "MeteringReceipt",
  "WeldingDetection",
  "SessionStop",
] as const;
/** A request and its response, by the name that they share. */
export type ExchangeName = typeof EXCHANGES[number];

/** ISO 15118-20 has two more. Its others go by the name of their counterpart. */
export const ALL_EXCHANGES = [...EXCHANGES, "AuthorizationSetup", "ScheduleExchange"] as const;
export type AnyExchange = typeof ALL_EXCHANGES[number];

type Relaxed<T, Key extends keyof T> = Omit<T, Key> & Partial<Pick<T, Key>>;

/** What DIN 70121 does not have, or may leave out. */
interface RelaxedAnswers {
  ChargeParameterDiscovery: Omit<Iso2.ChargeParameterDiscoveryResType, "DC_EVSEChargeParameter"> & {
    DC_EVSEChargeParameter?: Relaxed<Iso2.DC_EVSEChargeParameterType, "EVSEMaximumPowerLimit">;
  };
  CurrentDemand: Relaxed<Iso2.CurrentDemandResType, "EVSEID" | "SAScheduleTupleID">;
}

export type Request<Name extends ExchangeName = ExchangeName> = NonNullable<Iso2.BodyType[`${Name}Req`]>;
export type Answer<Name extends ExchangeName = ExchangeName> = Name extends keyof RelaxedAnswers ? RelaxedAnswers[Name]
  : NonNullable<Iso2.BodyType[`${Name}Res`]>;

/** The ids under which a charger offers the two bidirectional services of SAE J2847/2. */
export const SaeService = { v2h: 28472, v2g: 28473 } as const;

export function isSaeService({ ServiceID }: { ServiceID: number }): boolean {
  return ServiceID === SaeService.v2h || ServiceID === SaeService.v2g;
}

export function isFailure(responseCode: string): boolean {
  return !responseCode.startsWith("OK") && !responseCode.startsWith("WARNING");
}

type Status = Partial<Iso2.DC_EVSEStatusType & Iso2.AC_EVSEStatusType>;

interface StatusCarrier {
  ResponseCode: string;
  EVSEStatus?: { EVSENotification?: string };
  DC_EVSEStatus?: Status;
  AC_EVSEStatus?: Status;
  DC_EVSEChargeParameter?: { DC_EVSEStatus: Status };
  AC_EVSEChargeParameter?: { AC_EVSEStatus: Status };
}

/** The charger's status, wherever the answer has it. */
export function statusOf(answer: StatusCarrier): Status | undefined {
  return answer.DC_EVSEStatus ?? answer.AC_EVSEStatus ?? answer.DC_EVSEChargeParameter?.DC_EVSEStatus ??
    answer.AC_EVSEChargeParameter?.AC_EVSEStatus;
}

const SHUTDOWN_CODES: ReadonlySet<string | undefined> = new Set([
  "EVSE_Shutdown",
  "EVSE_UtilityInterruptEvent",
  "EVSE_EmergencyShutdown",
  "EVSE_Malfunction",
]);

/** What in an answer tells the car to stop, if anything does. */
export function reasonToStop(answer: StatusCarrier): string | undefined {
  if (answer.EVSEStatus?.EVSENotification === "Terminate") return "Terminate";
  const status = statusOf(answer);
  if (status === undefined) return undefined;
  if (SHUTDOWN_CODES.has(status.EVSEStatusCode)) return status.EVSEStatusCode;
  if (status.EVSEIsolationStatus === "Fault") return "an isolation fault";
  if (status.RCD) return "a residual current";
  return status.EVSENotification === "StopCharging" ? "StopCharging" : undefined;
}
