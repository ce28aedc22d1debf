import { z } from "zod";
import { type ContextOf, defineManifest } from "../../runtime/module.ts";
import { checkSinks } from "../module/energy_sinks.ts";
import { manifest as OCPP } from "../module/manifest.ts";
import { VersionList } from "./versions.ts";

export const DEFAULT_MODEL_PATH = "component_config";

const { main: _, ...provides } = OCPP.provides!;
const shared = OCPP.config!.shape;
const ONE_STORE = "changes to the device model are kept in CoreDatabasePath";

export const manifest = defineManifest({
  name: "OCPP201",
  summary: "Connects the station to its backend with OCPP 2.0.1, 2.1 or 1.6.",
  config: z.object({
    DeviceModelConfigPath: z.string().default(DEFAULT_MODEL_PATH)
      .describe("The directory of the device model, in libocpp's component configs."),
    ChargePointConfigPath: z.string().optional()
      .describe("A file in the form of the module OCPP's config. Its keys replace the values of the device model."),
    CentralSystemUrl: shared.CentralSystemUrl,
    SupportedOcppVersions: VersionList.optional().describe(
      "The versions that the backend may choose from, the favourite first, as in ocpp2.1,ocpp2.0.1,ocpp1.6. " +
        "It replaces the variable of the device model. Without either, ocpp2.0.1 is spoken.",
    ),
    CoreDatabasePath: z.string().min(1).default("/tmp/ocpp201").describe(shared.DatabasePath.description!),
    MessageQueueResumeDelay: shared.MessageQueueResumeDelay,
    CompositeScheduleIntervalS: shared.PublishChargingScheduleIntervalS,
    RequestCompositeScheduleDurationS: shared.PublishChargingScheduleDurationS,
    RequestCompositeScheduleUnit: shared.RequestCompositeScheduleUnit,
    MessageLogPath: shared.MessageLogPath,
    ResetStopDelay: shared.ResetStopDelay,
    DelayOcppStart: shared.DelayOcppStart,
  }),
  provides,
  requires: OCPP.requires!,
  ports: OCPP.ports!,
  check: checkSinks,
  unhonoured: {
    ...OCPP.unhonoured,
    DeviceModelDatabasePath: { instead: ONE_STORE, harmless: "device_model_storage.db" },
    EverestDeviceModelDatabasePath: { instead: ONE_STORE, harmless: "everest_device_model_storage.db" },
    DeviceModelDatabaseMigrationPath: { instead: "the migrations are built in", harmless: "device_model_migrations" },
  },
});

export type Context = ContextOf<typeof manifest>;
