import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { EnergyTransferMode, Iso15118Charger } from "./iso15118.ts";
import { PriceSchedule } from "./iso15118_20.ts";
import { Timestamp } from "./units.ts";

const maybe = z.number().optional();
const AppProtocols = Iso15118Charger.variables.ev_app_protocol;

const CertificateAction = z.enum(["Install", "Update"]);
export type CertificateAction = z.infer<typeof CertificateAction>;

/** ISO 15118-2's SalesTariff, in OCPP's words. Its intervals are in seconds, and `startValue` is in watts. */
export const PlainTariff = z.object({
  id: z.int(),
  salesTariffDescription: z.string().optional(),
  numEPriceLevels: z.int().optional(),
  salesTariffEntry: z.array(z.object({
    relativeTimeInterval: z.object({ start: z.int(), duration: z.int().optional() }),
    ePriceLevel: z.int().optional(),
    consumptionCost: z.array(z.object({
      startValue: z.number(),
      cost: z.array(z.object({
        costKind: z.enum(["CarbonDioxideEmission", "RelativePricePercentage", "RenewableGenerationPercentage"]),
        amount: z.int(),
        amountMultiplier: z.int().optional(),
      })),
    })).optional(),
  })),
});
export type PlainTariff = z.infer<typeof PlainTariff>;

/**
 * What a car of ISO 15118-20 can do, in watts over all phases, amperes, volts, watt-hours and per cent. All is
 * positive, except an energy request that lies below what the battery holds.
 */
export const V2xChargingParameters = z.object({
  min_charge_power: z.number(),
  max_charge_power: z.number(),
  min_discharge_power: z.number(),
  max_discharge_power: z.number(),
  min_charge_current: z.number(),
  max_charge_current: z.number(),
  min_discharge_current: z.number(),
  max_discharge_current: z.number(),
  min_voltage: z.number(),
  max_voltage: z.number(),
  ev_target_energy_request: z.number(),
  ev_min_energy_request: z.number(),
  ev_max_energy_request: z.number(),
  ev_min_v2xenergy_request: z.number(),
  ev_max_v2xenergy_request: z.number(),
  target_soc: z.int(),
}).partial();
export type V2xChargingParameters = z.infer<typeof V2xChargingParameters>;

export const Iso15118Extensions = defineInterface({
  name: "iso15118_extensions",
  summary: "What passes between a car's conversation and the backend: contracts, needs and schedules.",
  commands: {
    /** Answers `iso15118_certificate_request`. After 4.5 s the car has been told FAILED, and an answer is dropped. */
    set_get_certificate_response: command({
      certificate_response: z.object({
        status: z.enum(["Accepted", "Failed"]),
        /** With `Accepted`: the whole V2G message as EXI, in base64. It is checked here, so pass on what came. */
        exi_response: z.string().optional(),
        certificate_action: CertificateAction,
      }),
    }),
    /**
     * Denali's addition: the SalesTariff for the present car, from its next ChargeParameterDiscovery on. Each part is
     * an EXI fragment of ISO 15118-2 in base64, and reaches the car unchanged. Without one, the tariff is withdrawn.
     */
    set_sales_tariff: command({ exi_sales_tariff: z.string().optional(), exi_signature: z.string().optional() }, {
      result: z.enum(["Accepted", "Rejected"]),
    }),
    /** Denali's addition: from now on, an ISO 15118 car that states its needs waits for `set_charging_schedule`. */
    await_charging_schedules: command(),
    /** Denali's addition: the backend's offer to the present car. It replaces the one before. */
    set_charging_schedule: command({
      /** It takes the place of the outlet's forecast, unless it is empty. Without a power, the rating holds. */
      schedule: z.array(z.object({ timestamp: Timestamp, max_power_W: maybe })),
      /** Its intervals count from `timestamp`. Nobody has signed it, so a car that pays by contract does not get it. */
      sales_tariff: z.object({ timestamp: Timestamp, tariff: PlainTariff }).optional(),
      /** For an ISO 15118-20 car, which otherwise gets the levels of `sales_tariff`. */
      price_schedule: PriceSchedule.optional(),
      /** It ends a car's wait, or else has it renegotiate. Otherwise only a notable change does the latter. */
      insist: z.boolean(),
    }),
  },
  variables: {
    /** The car asks for a contract. `exi_request` is its whole message as EXI, in base64. */
    iso15118_certificate_request: z.object({
      exi_request: z.string(),
      /** The namespace, such as "urn:iso:15118:2:2013:MsgDef". */
      iso15118_schema_version: z.string().max(50),
      certificate_action: CertificateAction,
    }),
    /** Once for each ChargeParameterDiscovery that can be served; in ISO 15118-20, for each ScheduleExchange. */
    charging_needs: z.object({
      requested_energy_transfer: EnergyTransferMode,
      departure_time: Timestamp.optional(),
      /** Denali's addition, like the next two: the most entries that the car can take in a schedule. */
      max_schedule_entries: z.int().optional(),
      /** The charger has asked for this renegotiation. */
      on_request: z.boolean().optional(),
      /** The car waits for a `set_charging_schedule` that insists, for up to 50 s. */
      awaits_schedule: z.boolean().optional(),
      ac_charging_parameters: z.object({
        energy_amount: z.number(),
        ev_min_current: z.number(),
        ev_max_current: z.number(),
        ev_max_voltage: z.number(),
      }).optional(),
      dc_charging_parameters: z.object({
        ev_max_current: z.number(),
        ev_max_voltage: z.number(),
        ev_max_power: maybe,
        ev_energy_capacity: maybe,
        energy_amount: maybe,
        state_of_charge: z.int().optional(),
        full_soc: z.int().optional(),
        bulk_soc: z.int().optional(),
      }).optional(),
      /** ISO 15118-20 gives these four in place of the two above. */
      v2x_charging_parameters: V2xChargingParameters.optional(),
      available_energy_transfer: z.array(EnergyTransferMode).optional(),
      control_mode: z.enum(["ScheduledControl", "DynamicControl"]).optional(),
      mobility_needs_mode: z.enum(["EVCC", "EVCC_SECC"]).optional(),
    }),
    /** Denali's addition: what an ISO 15118 car means to draw, at each PowerDelivery that starts a charge. */
    ev_charging_schedule: z.object({
      timestamp: Timestamp,
      duration_s: z.int(),
      /** Ascending, from 0. */
      periods: z.array(z.object({ start_s: z.int(), max_power_W: z.number() })),
      /** A car that names no profile has only selected the schedule, and `periods` are those. */
      verdict: z.enum(["Selected", "WithinSchedule", "BeyondSchedule"]),
    }),
    /** At each SessionSetup: whether the car can be asked to select its service anew. */
    service_renegotiation_supported: z.boolean(),
    /** At each SessionSetup. */
    ev_info: z.object({
      supported_protocols: AppProtocols,
      selected_protocol: AppProtocols.shape.Protocols.element,
      evcc_id: z.string(),
      /** The PEM of what the vehicle has shown in TLS 1.3. */
      tls_leaf_certificate: z.string().optional(),
      tls_sub_ca_1_certificate: z.string().optional(),
      tls_sub_ca_2_certificate: z.string().optional(),
      tls_root_certificate: z.string().optional(),
    }),
  },
});
