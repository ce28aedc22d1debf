/** The calls that a backend can make, from the OCA's schemas, in the form in which a file's faults get their lines. */

import * as schemas16 from "typed-ocpp/dist/ocpp16/schemas.js";
import * as schemas201 from "typed-ocpp/dist/ocpp20/schemas.js";
import * as schemas21 from "typed-ocpp/dist/ocpp21/schemas.js";
import { z } from "zod";
import { Timestamp } from "../../contracts/units.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { strict } from "../../runtime/config/schema_problems.ts";

const IN_BOTH = "CancelReservation CertificateSigned ChangeAvailability ClearCache ClearChargingProfile DataTransfer " +
  "DeleteCertificate GetCompositeSchedule GetInstalledCertificateIds GetLocalListVersion GetLog InstallCertificate " +
  "ReserveNow Reset SendLocalList SetChargingProfile TriggerMessage UnlockConnector UpdateFirmware";
const ONLY_16 = "ChangeConfiguration ExtendedTriggerMessage GetConfiguration GetDiagnostics RemoteStartTransaction " +
  "RemoteStopTransaction SignedUpdateFirmware";
const ONLY_201 = "ClearDisplayMessage ClearVariableMonitoring CostUpdated CustomerInformation GetBaseReport " +
  "GetChargingProfiles GetDisplayMessages GetMonitoringReport GetReport GetTransactionStatus GetVariables " +
  "PublishFirmware RequestStartTransaction RequestStopTransaction SetDisplayMessage SetMonitoringBase " +
  "SetMonitoringLevel SetNetworkProfile SetVariableMonitoring SetVariables UnpublishFirmware";

const ONLY_21 = "AFRRSignal AdjustPeriodicEventStream ChangeTransactionTariff ClearDERControl ClearTariffs " +
  "GetDERControl GetPeriodicEventStream GetTariffs NotifyAllowedEnergyTransfer NotifyWebPaymentStarted " +
  "RequestBatterySwap SetDERControl SetDefaultTariff UpdateDynamicSchedule UsePriorityCharging";

export interface Repertoire {
  readonly actions: readonly string[];
  readonly schemas: Readonly<Record<string, unknown>>;
}

/** By subprotocol. */
export const REPERTOIRES: Readonly<Record<string, Repertoire>> = {
  "ocpp1.6": { actions: `${IN_BOTH} ${ONLY_16}`.split(" ").sort(), schemas: schemas16 },
  "ocpp2.0.1": { actions: `${IN_BOTH} ${ONLY_201}`.split(" ").sort(), schemas: schemas201 },
  "ocpp2.1": { actions: `${IN_BOTH} ${ONLY_201} ${ONLY_21}`.split(" ").sort(), schemas: schemas21 },
};

/** What the built-in backend chooses for a station: the first version that its module's setting lists. */
export function favouriteOf(plan: readonly PlannedModule[]): string | undefined {
  const link = plan.find(({ definition }) => definition.name === "OCPP" || definition.name === "OCPP201");
  if (link?.definition.name !== "OCPP201") return link && "ocpp1.6";
  return String(link.config.SupportedOcppVersions ?? "").match(/ocpp[\d.]+/)?.[0] ?? "ocpp2.0.1";
}

/** As much of JSON Schema as the OCA's use. */
interface JsonSchema {
  readonly $ref?: string;
  readonly definitions?: Readonly<Record<string, JsonSchema>>;
  readonly type?: string;
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  readonly items?: JsonSchema;
  readonly enum?: readonly string[];
  readonly format?: string;
  readonly maxLength?: number;
  readonly multipleOf?: number;
}

/** Text that holds a number or JSON may be written as the thing itself. */
const FREE_TEXTS = ["value", "attributeValue", "data"];

/** Checks the payload of a call, and gives it as it is sent. */
export function payloadSchema({ schemas }: Repertoire, action: string): z.ZodType<Record<string, unknown>> {
  const root = schemas[`${action}Request`] as JsonSchema;
  return convert(root, root) as z.ZodType<Record<string, unknown>>;
}

function convert(schema: JsonSchema, root: JsonSchema): z.ZodType {
  if (schema.$ref !== undefined) return convert(root.definitions![schema.$ref.split("/").at(-1)!], root);
  if (schema.enum !== undefined) return z.enum(schema.enum);
  switch (schema.type) {
    case "object":
      return convertObject(schema, root);
    case "array":
      return z.array(convert(schema.items!, root));
    case "integer":
      return z.int();
    case "number":
      return schema.multipleOf === undefined ? z.number() : z.number().multipleOf(schema.multipleOf);
    case undefined:
      return z.json();
    case "boolean":
      return z.boolean();
    default:
      if (schema.format === "uri") return z.url();
      return schema.format === "date-time" ? Timestamp : z.string().max(schema.maxLength ?? Infinity);
  }
}

function convertObject({ properties = {}, required = [] }: JsonSchema, root: JsonSchema): z.ZodType {
  const asText = (value: unknown): unknown => typeof value === "string" ? value : JSON.stringify(value);
  const fields = Object.entries(properties).map(([name, property]) => {
    const isFreeText = FREE_TEXTS.includes(name) && property.type === "string";
    const field = isFreeText ? z.preprocess(asText, convert(property, root)) : convert(property, root);
    return [name, required.includes(name) ? field : field.optional()];
  });
  return strict(Object.fromEntries(fields));
}
