import { z } from "zod";
import { defineInterface } from "../runtime/interface.ts";
import { PricePerKwh } from "./energy.ts";

/** Each price holds from its timestamp until the next one's. The first also holds before its timestamp. */
export const EnergyPriceSchedule = z.object({
  schedule_import: z.array(PricePerKwh),
  schedule_export: z.array(PricePerKwh),
});
export type EnergyPriceSchedule = z.infer<typeof EnergyPriceSchedule>;

export const EnergyPriceInformation = defineInterface({
  name: "energy_price_information",
  summary: "The prices of energy over time, for a node of the energy tree.",
  variables: { energy_pricing: EnergyPriceSchedule },
});
