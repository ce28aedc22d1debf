import { z } from "zod";
import { Auth, AuthTokenProvider, AuthTokenValidator } from "../../contracts/authorization.ts";
import { ChargerInformation } from "../../contracts/charger_information.ts";
import { DisplayMessage } from "../../contracts/display_message.ts";
import { ExternalEnergyLimits } from "../../contracts/energy.ts";
import { EvseManager } from "../../contracts/evse_manager.ts";
import { EvseSecurity } from "../../contracts/evse_security.ts";
import { Iso15118Extensions } from "../../contracts/iso15118_extensions.ts";
import { Ocpp, OcppDataTransfer } from "../../contracts/ocpp.ts";
import { Ocpp16ChargePoint } from "../../contracts/ocpp_1_6.ts";
import { BackendPort } from "../../contracts/ports/backend.ts";
import { ConfigFilesPort, LogFilesPort } from "../../contracts/ports/files.ts";
import { StoragePort } from "../../contracts/ports/storage.ts";
import { Reservation } from "../../contracts/reservation.ts";
import { SessionCost } from "../../contracts/session_cost.ts";
import { System } from "../../contracts/system.ts";
import { type ContextOf, defineManifest, many, optional } from "../../runtime/module.ts";
import { parseBackendUrl } from "../core/link/backend_url.ts";
import { checkSinks } from "./energy_sinks.ts";

export const DEFAULT_CONFIG_PATH = "ocpp-config.json";

const backendUrl = z.string().superRefine((text, context) => {
  const fault = parseBackendUrl(text, false);
  if (typeof fault !== "string") return;
  context.addIssue({
    code: "custom",
    message: fault,
    params: { fix: "Write it as in ws://host:9000/ocpp/STATION-1." },
  });
});

export const manifest = defineManifest({
  name: "OCPP",
  summary: "Connects the station to its backend with OCPP 1.6.",
  config: z.object({
    ChargePointConfigPath: z.string().default(DEFAULT_CONFIG_PATH).describe("The OCPP config, in libocpp's JSON."),
    UserConfigPath: z.string().default("user_config.json")
      .describe("A file whose keys replace those of the OCPP config. It need not exist."),
    CentralSystemUrl: backendUrl.optional()
      .describe("The backend's URL, ending in the station's id. It replaces the URL and id of the OCPP config."),
    DatabasePath: z.string().min(1).default("/tmp/ocpp_1_6_charge_point").describe(
      "The directory of the journal and of all else that is stored.",
    ),
    MessageQueueResumeDelay: z.int().min(0).default(0)
      .describe("Seconds for which transaction messages hold back once the station is online."),
    PublishChargingScheduleIntervalS: z.int().min(0).default(30)
      .describe("Seconds between repeats of charging_schedules; with 0 it is published only on a change."),
    PublishChargingScheduleDurationS: z.int().min(0).default(600).describe("Seconds that charging_schedules covers."),
    RequestCompositeScheduleUnit: z.enum(["A", "W"]).default("A")
      .describe("The unit of charging_schedules. The energy tree gets each limit in the unit that it came in."),
    MessageLogPath: z.string().min(1).default("/tmp/everest_ocpp_logs").describe("The directory of the message logs."),
    ResetStopDelay: z.int().min(0).default(0).describe(
      "Seconds between the last bill of a reset and the reset itself.",
    ),
    DelayOcppStart: z.int().min(0).default(0).describe("Milliseconds to wait before the first connection."),
  }),
  provides: {
    main: Ocpp16ChargePoint,
    auth_validator: AuthTokenValidator,
    auth_provider: AuthTokenProvider,
    data_transfer: OcppDataTransfer,
    ocpp_generic: Ocpp,
    session_cost: SessionCost,
  },
  requires: {
    evse_manager: many(EvseManager, 1, 128),
    evse_energy_sink: many(ExternalEnergyLimits, 0, 129),
    auth: optional(Auth),
    reservation: optional(Reservation),
    system: optional(System),
    security: optional(EvseSecurity),
    data_transfer: optional(OcppDataTransfer),
    charger_information: optional(ChargerInformation),
    display_message: optional(DisplayMessage),
    extensions_15118: many(Iso15118Extensions, 0, 128),
  },
  ports: { backend: BackendPort, storage: StoragePort, files: ConfigFilesPort, logs: LogFilesPort },
  check: checkSinks,
  unhonoured: {
    EnableExternalWebsocketControl: { instead: "the commands stop and restart do that", harmless: false },
  },
});

export type Context = ContextOf<typeof manifest>;

/** What the modules OCPP and OCPP201 have in common, under OCPP's names. */
export type SharedContext = Omit<Context, "config" | "provides"> & {
  readonly config: Omit<Context["config"], "ChargePointConfigPath" | "UserConfigPath">;
  readonly provides: Omit<Context["provides"], "main">;
};
