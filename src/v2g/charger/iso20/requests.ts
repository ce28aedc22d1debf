/** The requests that only ISO 15118-20 has, in plain units. No limit is negative, whatever sign the car gave it. */

import type { DisplayParameters, EnergyRequests } from "../../../contracts/iso15118_20.ts";
import type { V2xChargingParameters } from "../../../contracts/iso15118_extensions.ts";
import type { Total } from "../../../contracts/units.ts";
import type { ServiceName } from "../../iso20.ts";

export type CarLimits = Omit<V2xChargingParameters, `ev_${string}`>;

/** An AC car's most watts on each of three phases, for a direction in which they are not all the same. */
export type UnevenPhases = Partial<Record<"charge" | "discharge", readonly number[]>>;

export interface Iso20Requests {
  AuthorizationSetup: Record<never, never>;
  ServiceSelection: { serviceId: number; parameterSetId: number; wantsExtras: boolean };
  /** AC_ or DC_ChargeParameterDiscovery. `service` is the one whose form the request has, if any. */
  LimitExchange: { direct: boolean; service?: ServiceName; limits: CarLimits; unevenPhases?: UnevenPhases };
  ScheduleExchange: {
    dynamic?: boolean;
    maxEntries: number;
    targetSoc?: number;
    minimumSoc?: number;
    energy: Partial<EnergyRequests>;
  };
  ChargeLoop: {
    direct: boolean;
    service?: ServiceName;
    dynamic: boolean;
    wantsMeter: boolean;
    display?: DisplayParameters;
    limits: CarLimits;
    unevenPhases?: UnevenPhases;
    energy: Partial<EnergyRequests>;
    target?: { readonly voltageV: number; readonly currentA: number };
    presentV?: number;
    activePower?: Total;
    reactivePower?: Total;
  };
  /** For parking over a pantograph or a coil, which no outlet here has. */
  VehicleCheckIn: Record<never, never>;
  VehicleCheckOut: Record<never, never>;
}
