/** Picks what an engineer wants from a V2G message. The schemas share most names, so one walk serves them all. */

import type { App } from "../exi/mod.ts";
import { fromPhysical } from "../v2g/physical_value.ts";
import { type Decoded, protocolTitle } from "./decoding.ts";
import type { Fact, Reading } from "./entries.ts";

/** Text and ids, with the word that goes before each. */
const LABELS: Readonly<Record<string, string>> = {
  EVCCID: "EVCCID",
  EVSEID: "EVSEID",
  eMAID: "eMAID",
  ContractID: "contract",
  SchemaID: "schema",
  ServiceID: "service",
  ParameterSetID: "parameter set",
  SAScheduleTupleID: "schedule",
  ScheduleTupleID: "schedule",
  SelectedScheduleTupleID: "schedule",
  EVSEIsolationStatus: "isolation",
};

/** Enumerations whose values speak for themselves. */
const SPEAKING = new RegExp(
  "^(EV(SE)?Processing|EVSEStatusCode|EVSENotification|EVErrorCode|EVTerminationCode|ChargeProgress|ChargingSession|" +
    "(Selected)?PaymentOption|(Selected)?AuthorizationServices?|(EV)?(Requested)?EnergyTransfer(Mode|Type))$",
);
const ALL_IS_WELL = ["None", "NO_ERROR"];

/** What a flag means when it is false, and when it is true. */
const FLAGS: Readonly<Record<string, readonly [string | undefined, string | undefined]>> = {
  EVReady: ["not ready", undefined],
  ReadyToChargeState: ["Stop", "Start"],
  ChargingComplete: [undefined, "charging complete"],
  BulkChargingComplete: [undefined, "bulk complete"],
  RCD: [undefined, "RCD tripped"],
  ReceiptRequired: [undefined, "receipt required"],
};

/** Readings that are bare numbers. */
const NUMBERS: Readonly<Record<string, readonly [label: string, unit: string]>> = {
  EVRESSSOC: ["SoC", "%"],
  PresentSOC: ["SoC", "%"],
  TargetSOC: ["target SoC", "%"],
  FullSOC: ["full at", "%"],
  DepartureTime: ["leaves in", "s"],
  MeterReading: ["meter", "Wh"],
  ChargedEnergyReadingWh: ["meter", "Wh"],
};

/** ISO 15118-20 states no units, and DIN 70121 need not. The first that matches a field's name holds. */
const UNITS: readonly (readonly [RegExp, string])[] = [
  [/Time/, "s"],
  [/Voltage/, "V"],
  [/Current/, "A"],
  [/Frequency/, "Hz"],
  [/Reactive/, "var"],
  [/Power|PMax/, "W"],
  [/Energy|EAmount|Capacity/, "Wh"],
];
const SECONDS_IN: Readonly<Record<string, number>> = { h: 3600, m: 60 };

const POWER_STEPS = /^(PMaxSchedule|(EV)?PowerSchedule|(EVPower)?Profile)Entry$/;
/** Too long or too fine for one line. */
const LEFT_OUT = /Tariff|Price|ParameterList|^Receipt$|Ripple|Tolerance$|Ramp|ToBulk|ToBeDelivered/;

interface Quantity {
  readonly Value: number;
  readonly Multiplier?: number;
  readonly Exponent?: number;
  readonly Unit?: string;
}

export function factsOf({ name, header, body }: Decoded): Fact[] {
  const session = name.startsWith("SessionSetup") ? [`session ${header.SessionID || "(empty)"}`] : [];
  const { Notification: notification } = header as { Notification?: { FaultCode: string; FaultMsg?: string } };
  return [
    ...session,
    ...factsIn("", body),
    ...notification ? [`fault ${notification.FaultCode} ${notification.FaultMsg ?? ""}`.trim()] : [],
    ...header.Signature ? ["signed"] : [],
  ];
}

function factsIn(field: string, value: unknown): Fact[] {
  if (LEFT_OUT.test(field)) return [];
  if (field === "AppProtocol") return (value as App.AppProtocolType[]).map(offer);
  if (POWER_STEPS.test(field)) return [peakOf(field, value as Record<string, unknown>[])];
  if (Array.isArray(value)) return value.flatMap((item) => factsIn(field, item));
  if (isQuantity(value)) return [reading(field, value)];
  if (typeof value === "object") return Object.entries(value!).flatMap(([name, inner]) => factsIn(name, inner));
  if (field in NUMBERS) return [{ field, label: NUMBERS[field][0], value: Number(value), unit: NUMBERS[field][1] }];
  if (field in FLAGS) return [FLAGS[field][Number(value)] ?? []].flat();
  if (field in LABELS) return [`${LABELS[field]} ${value}`];
  return SPEAKING.test(field) && !ALL_IS_WELL.includes(String(value)) ? [String(value)] : [];
}

function offer({ ProtocolNamespace, SchemaID, Priority }: App.AppProtocolType): string {
  return `${protocolTitle(ProtocolNamespace)} (schema ${SchemaID}, priority ${Priority})`;
}

/** DIN 70121 gives these powers as bare watts. */
function peakOf(field: string, steps: readonly Record<string, unknown>[]): Reading {
  const powersW = steps.map((step) => step.PMax ?? step.Power ?? step.ChargingProfileEntryMaxPower)
    .map((power) => isQuantity(power) ? magnitude(power) : Number(power));
  const value = powersW.reduce((peakW, powerW) => Math.abs(powerW) > Math.abs(peakW) ? powerW : peakW, 0);
  return { field, label: field.includes("Profile") ? "profile up to" : "schedule up to", value, unit: "W" };
}

function isQuantity(value: unknown): value is Quantity {
  return typeof value === "object" && "Value" in value! && ("Multiplier" in value || "Exponent" in value);
}

function magnitude({ Value, Multiplier, Exponent }: Quantity): number {
  return fromPhysical({ Value, Multiplier: Multiplier ?? Exponent! });
}

function reading(field: string, quantity: Quantity): Reading {
  const unit = quantity.Unit ?? UNITS.find(([pattern]) => pattern.test(field))?.[1] ?? "";
  const value = magnitude(quantity) * (SECONDS_IN[unit] ?? 1);
  return { field, label: labelOf(field), value, unit: unit in SECONDS_IN ? "s" : unit };
}

/** `EVSEMaximumCurrentLimit` is `max`: the arrow says whose it is, and the unit of what. */
function labelOf(field: string): string {
  if (field === "EAmount") return "needs";
  if (field === "RemainingTimeToFullSoC") return "full in";
  return field.replace(/^EV(SE)?|Voltage|Current|(Active)?Power|Energy|Frequency|Limit|Charge|_L[23]$/g, "")
    .replace(/(Max|Min)imum/, "$1").replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase();
}
