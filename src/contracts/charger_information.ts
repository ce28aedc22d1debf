import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";

const optionalText = z.string().optional();

export const ChargerDescription = z.object({
  vendor: z.string(),
  model: z.string(),
  chargepoint_serial: optionalText,
  chargebox_serial: optionalText,
  friendly_name: optionalText,
  manufacturer: optionalText,
  manufacturer_url: optionalText,
  model_url: optionalText,
  model_number: optionalText,
  model_revision: optionalText,
  board_revision: optionalText,
  firmware_version: optionalText,
});
export type ChargerDescription = z.infer<typeof ChargerDescription>;

export const ChargerInformation = defineInterface({
  name: "charger_information",
  summary: "What this very station is, as its maker has recorded it.",
  commands: { get_charger_information: command({}, { result: ChargerDescription }) },
});
