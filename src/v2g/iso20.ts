/** What charger and car share of ISO 15118-20's wire format: its numbers, and its names for services. */

import type { Iso20Common } from "../exi/mod.ts";
import { fromPhysical, toPhysical } from "./physical_value.ts";
import { PayloadType } from "./v2gtp.ts";

export type Rational = Iso20Common.RationalNumberType;
export type Iso20Schema = "iso20-common" | "iso20-ac" | "iso20-dc";

export const ISO20_NAMESPACES = { AC: "urn:iso:std:iso:15118:-20:AC", DC: "urn:iso:std:iso:15118:-20:DC" } as const;

/** By payload type. */
export const ISO20_SCHEMAS: Readonly<Partial<Record<number, Iso20Schema>>> = {
  [PayloadType["iso20-common"]]: "iso20-common",
  [PayloadType["iso20-ac"]]: "iso20-ac",
  [PayloadType["iso20-dc"]]: "iso20-dc",
  [PayloadType.meteringConfirmation]: "iso20-common",
};

export const SERVICE_IDS = { AC: 1, DC: 2, AC_BPT: 5, DC_BPT: 6 } as const;
export type ServiceName = keyof typeof SERVICE_IDS;

/** The values of a service's parameters. */
export const PARAMETER_VALUES = {
  Connector: { SinglePhase: 1, ThreePhase: 2, Core: 1, Extended: 2, Dual2: 3, Dual4: 4 },
  ControlMode: { ScheduledControl: 1, DynamicControl: 2 },
  MobilityNeedsMode: { EVCC: 1, EVCC_SECC: 2 },
  Pricing: { NoPricing: 0, AbsolutePricing: 1, PriceLevels: 2 },
  BPTChannel: { Unified: 1, Separated: 2 },
  GeneratorMode: { GridFollowing: 1, GridForming: 2 },
  GridCodeIslandingDetectionMethod: { Active: 1, Passive: 2 },
} as const;

export function isBidirectional(service: ServiceName | undefined): boolean {
  return service === "AC_BPT" || service === "DC_BPT";
}

export function schemaOfMessage(name: string): Iso20Schema {
  return name.startsWith("DC_") ? "iso20-dc" : name.startsWith("AC_") ? "iso20-ac" : "iso20-common";
}

export function fromRational(rational: Rational): number;
export function fromRational(rational: Rational | undefined): number | undefined;
export function fromRational(rational: Rational | undefined): number | undefined {
  return rational && fromPhysical({ Multiplier: rational.Exponent, Value: rational.Value });
}

/** Rounds towards zero, to tenths unless `finestExponent` says otherwise. */
export function toRational(quantity: number, finestExponent?: number): Rational;
export function toRational(quantity: number | undefined): Rational | undefined;
export function toRational(quantity: number | undefined, finestExponent?: number): Rational | undefined {
  if (quantity === undefined) return undefined;
  const { Multiplier: Exponent, Value } = toPhysical(quantity, "", finestExponent);
  return { Exponent, Value };
}
