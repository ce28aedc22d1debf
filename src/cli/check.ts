import { stderr, stdout } from "../platform/process.ts";
import { InputError } from "../runtime/input_error.ts";
import { type Command, defineCommand, describeInputError, Exit, type ExitCode } from "./command.ts";
import { filesBeside, loadConfig, type Plan } from "./station/config.ts";

export const check: Command = defineCommand({
  usage: "check FILE...",
  description: "Validates station configs, without starting or contacting anything.",
  flags: {},
  operands: { min: 1, max: Infinity },
  async run(_, files): Promise<ExitCode> {
    let code: ExitCode = Exit.success;
    for (const file of files) {
      try {
        const plan = await loadConfig(file);
        await checkOcppConfigs(plan, file);
        await checkMeterModels(plan, file);
        const { length } = plan;
        stdout.line(`${file}: ok, ${length} ${length === 1 ? "module" : "modules"}`);
      } catch (thrown) {
        if (!(thrown instanceof InputError)) throw thrown;
        stderr.line(describeInputError(thrown));
        code = Exit.badInput;
      }
    }
    return code;
  },
});

async function checkOcppConfigs(plan: Plan, configPath: string): Promise<void> {
  for (const { definition, config, connections } of plan) {
    if (definition.name !== "OCPP" && definition.name !== "OCPP201") continue;
    const { readConfig } =
      await (definition.name === "OCPP" ? import("../ocpp/v16/config.ts") : import("../ocpp/v2/config.ts"));
    readConfig(config as never, filesBeside(configPath), connections.security.length > 0);
  }
}

async function checkMeterModels(plan: Plan, configPath: string): Promise<void> {
  for (const { definition, implementationConfig } of plan) {
    if (definition.name !== "GenericPowermeter") continue;
    const { loadModel } = await import("../drivers/meter_models/model_files.ts");
    const { warnings } = loadModel(implementationConfig.main as never, filesBeside(configPath));
    for (const warning of warnings) stderr.line(warning);
  }
}
