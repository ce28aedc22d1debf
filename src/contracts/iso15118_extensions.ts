/** What OCPP passes on to the backend of a car's conversation. */

import { z } from "zod";
import { defineInterface } from "../runtime/interface.ts";
import { EnergyTransferMode, Iso15118Charger } from "./iso15118.ts";

const maybe = z.number().optional();
const AppProtocols = Iso15118Charger.variables.ev_app_protocol;

export const Iso15118Extensions = defineInterface({
  name: "iso15118_extensions",
  variables: {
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
