import { InputError } from "../runtime/input_error.ts";
import { type ContextOf, defineModule } from "../runtime/module.ts";
import { ChargePoint, type ChargePointListener } from "./core/charge_point.ts";
import { JOURNAL_MIGRATIONS } from "./core/journal.ts";
import type { Settings } from "./core/settings.ts";
import { DEFAULT_CONFIG_PATH, manifest } from "./manifest.ts";
import { Outlet } from "./outlet.ts";
import { ConfigFile } from "./v16/config_file.ts";
import { OCPP_16 } from "./v16/dialect.ts";
import { settingsFrom } from "./v16/settings.ts";

type Context = ContextOf<typeof manifest>;

/** The OCPP core, speaking 1.6, as a module between the outlets and the backend. */
export const OCPP = defineModule({
  ...manifest,
  start(context: Context) {
    const { config, provides, requires, ports, clock } = context;
    const settings = readSettings(context);
    // One journal for each identity: what one backend is owed must never go to another account.
    const journalPath = `${config.DatabasePath}/journal-${encodeURIComponent(settings.stationId)}.db`;
    const io = { backend: ports.backend, database: ports.storage.open(journalPath, JOURNAL_MIGRATIONS) };
    const outlets: Outlet[] = [];
    const core = new ChargePoint(OCPP_16, settings, io, context, listenerFor(context, settings, outlets));
    outlets.push(...requires.evse_manager.map((evse) => new Outlet(evse, core, clock)));

    provides.auth_validator.serve({ validate_token: ({ provided_token }) => core.authorize(provided_token) });
    provides.ocpp_generic.publish("is_connected", false);
    return {
      async ready(): Promise<void> {
        await core.start();
        for (const outlet of outlets) context.spawn(() => release(outlet, outlets));
      },
      stop: () => core.stop(),
    };
  },
});

function readSettings({ id, config, ports: { files }, log }: Context): Settings {
  const { ChargePointConfigPath: path, UserConfigPath: userPath, CentralSystemUrl: url } = config;
  if (!files.exists(path) && (url === undefined || path !== DEFAULT_CONFIG_PATH)) {
    throw new InputError(
      `${files.resolve(path)}: no such file, and ${id} (OCPP) needs it as its OCPP config.\n` +
        "  Set ChargePointConfigPath to a config in libocpp's JSON, or remove it and set CentralSystemUrl.",
    );
  }
  const file = new ConfigFile(files, [path, userPath].filter((candidate) => files.exists(candidate)));
  const delays = { firstDialAfterMs: config.DelayOcppStart, resumeDelayMs: config.MessageQueueResumeDelay * 1000 };
  const settings = settingsFrom(file, { url, ...delays });
  if (file.ignored.length > 0) log.warning(`These OCPP keys are not honoured: ${file.ignored.join(", ")}.`);
  return settings;
}

/** Lets an outlet charge, now that whatever it does will be recorded. */
async function release(outlet: Outlet, outlets: readonly Outlet[]): Promise<void> {
  const { id } = await outlet.evse.get_evse();
  const twin = outlets.find((other) => other.id === id);
  if (twin !== undefined) {
    const names = [twin, outlet].map(({ evse }) => evse.origin.module_id).join(" and ");
    throw new Error(`${names} both have the id ${id}, so their bills could not be told apart.`);
  }
  outlet.attach(id);
  await outlet.evse.external_ready_to_start_charging();
}

function listenerFor({ provides, log }: Context, settings: Settings, outlets: readonly Outlet[]): ChargePointListener {
  const { ocpp_generic: generic, auth_validator: validator } = provides;
  return {
    connected: (connected) => generic.publish("is_connected", connected),
    frame: (message) => generic.publish("ocpp_message", message),
    confirmed: (event) => generic.publish("ocpp_transaction_event", event),
    booted({ status, backendTime, intervalMs }): void {
      const current_time = new Date(backendTime).toISOString();
      generic.publish("boot_notification_response", { status, current_time, interval: intervalMs / 1000 });
    },
    deauthorized(id, verdict): void {
      log.warning(`The backend has turned down the token at outlet ${id}: ${verdict.authorization_status}.`);
      validator.publish("validate_result_update", { validation_result: verdict, connector_id: id });
      const evse = outlets.find((outlet) => outlet.id === id)?.evse;
      if (settings.stopOnInvalidToken) evse?.stop_transaction({ request: { reason: "DeAuthorized" } });
      else evse?.pause_charging();
    },
    journalTrouble(message): void {
      const error = { type: "generic/VendorError", sub_type: "JournalUnwritable" } as const;
      if (message === undefined) validator.errors.clear(error.type, error.sub_type);
      else validator.errors.raise({ ...error, message, severity: "High" });
    },
  };
}
