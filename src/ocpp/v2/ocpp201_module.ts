import { defineModule } from "../../runtime/module.ts";
import type { SharedContext } from "../module/manifest.ts";
import { startSpeaking } from "../module/succession.ts";
import { readConfig } from "./config.ts";
import { type Context, manifest } from "./manifest.ts";

/** The OCPP core, speaking 2.0.1 or the versions that are listed, as a module between the outlets and the backend. */
export const OCPP201 = defineModule({
  ...manifest,
  start(context: Context) {
    const { config, ports, log } = context;
    const { ignored, speakers } = readConfig(config, ports.files, context.requires.security !== undefined);
    if (ignored.length > 0) log.warning(`These OCPP variables are not honoured: ${ignored.join(", ")}.`);
    return startSpeaking({ ...context, config: sharedSettings(config) }, speakers);
  },
});

function sharedSettings(config: Context["config"]): SharedContext["config"] {
  return {
    ...config,
    DatabasePath: config.CoreDatabasePath,
    PublishChargingScheduleIntervalS: config.CompositeScheduleIntervalS,
    PublishChargingScheduleDurationS: config.RequestCompositeScheduleDurationS,
  };
}
