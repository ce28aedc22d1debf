import { defineModule } from "../runtime/module.ts";
import { keysAsVariables } from "./commands.ts";
import { readConfig } from "./config.ts";
import { type Context, manifest } from "./manifest.ts";
import { startSpeaking } from "./module_life.ts";
import { OCPP_16 } from "./v16/dialect.ts";
import { FEATURES } from "./v16/features.ts";
import { provideMain } from "./v16/main_provision.ts";
import { changeAvailability } from "./v16/operation.ts";

/** The OCPP core, speaking 1.6, as a module between the outlets and the backend. */
export const OCPP = defineModule({
  ...manifest,
  start(context: Context) {
    const { config, ports, log } = context;
    const { file, stationId } = readConfig(config, ports.files, context.requires.security !== undefined);
    if (file.ignored.size > 0) log.warning(`These OCPP keys are not honoured: ${[...file.ignored].join(", ")}.`);
    return startSpeaking(context, {
      dialect: OCPP_16,
      features: FEATURES,
      stationId,
      values: file.values,
      customKeys: file.customKeys,
      variables: keysAsVariables,
      changeAvailability: (core, operative, evse) => changeAvailability(core, evse?.id ?? 0, operative),
      provideMore: (core, prepared) => provideMain(context.provides.main, core, prepared),
    });
  },
});
