/** What OCPP passes on to the backend of a car's conversation. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { EnergyTransferMode, Iso15118Charger } from "./iso15118.ts";

const maybe = z.number().optional();
const AppProtocols = Iso15118Charger.variables.ev_app_protocol;

export const CertificateAction = z.enum(["Install", "Update"]);
export type CertificateAction = z.infer<typeof CertificateAction>;

export const Iso15118Extensions = defineInterface({
  name: "iso15118_extensions",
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
     * Denali's addition: the SalesTariff for the present car, from its next ChargeParameterDiscovery on. Each part is an
     * EXI fragment of ISO 15118-2 in base64, and reaches the car unchanged. Without one, the tariff is withdrawn.
     */
    set_sales_tariff: command({ exi_sales_tariff: z.string().optional(), exi_signature: z.string().optional() }, {
      result: z.enum(["Accepted", "Rejected"]),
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
    /** At each ChargeParameterDiscovery that is agreed. */
    charging_needs: z.object({
      requested_energy_transfer: EnergyTransferMode,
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
        state_of_charge: maybe,
        full_soc: maybe,
        bulk_soc: maybe,
      }).optional(),
    }),
    /** At each SessionSetup. */
    ev_info: z.object({
      supported_protocols: AppProtocols,
      selected_protocol: AppProtocols.shape.Protocols.element,
      evcc_id: z.string(),
    }),
  },
});
