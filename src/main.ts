import { commandGroup, Exit } from "./cli/command.ts";
import { commandLine, exit, stderr } from "./platform/process.ts";
import { InputError } from "./runtime/input_error.ts";

const denali = commandGroup("", "Denali, the firmware of an EV charging station.", {
  exi: {
    summary: "Decode and encode V2G messages.",
    load: async () => (await import("./cli/exi.ts")).exi,
  },
  cert: {
    summary: "Work with certificates.",
    load: async () => (await import("./cli/cert.ts")).cert,
  },
});

try {
  exit(await denali(commandLine()));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  stderr.line(`error: ${error.message}`);
  exit(Exit.badInput);
}
