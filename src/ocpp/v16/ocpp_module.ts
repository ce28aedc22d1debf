import { defineModule } from "../../runtime/module.ts";
import { type Context, manifest } from "../module/manifest.ts";
import { startSpeaking } from "../module/succession.ts";
import { readConfig } from "./config.ts";
import { provideMain } from "./main_provision.ts";
import { SPEAKER_16 } from "./speaker.ts";

/** The OCPP core, speaking 1.6, as a module between the outlets and the backend. */
export const OCPP = defineModule({
  ...manifest,
  start(context: Context) {
    const { config, ports, log } = context;
    const { file, stationId } = readConfig(config, ports.files, context.requires.security !== undefined);
    if (file.ignored.size > 0) log.warning(`These OCPP keys are not honoured: ${[...file.ignored].join(", ")}.`);
    return startSpeaking(context, [{
      ...SPEAKER_16,
      stationId,
      values: file.values,
      customKeys: file.customKeys,
      provideMore: (core, prepared) => provideMain(context.provides.main, core, prepared),
    }]);
  },
});
