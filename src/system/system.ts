import { z } from "zod";
import { defineModule } from "../runtime/module.ts";
import { stillRunning } from "./machine.ts";
import { notebookOf } from "./notes.ts";
import { serveSystem } from "./service.ts";
import { shared } from "./system_manifest.ts";

const command = (meaning: string): z.ZodOptional<z.ZodString> => z.string().trim().min(1).optional().describe(meaning);

/** The `system` interface on any machine: what differs between machines is a shell command of the maker's. */
export const System = defineModule({
  ...shared,
  name: "System",
  summary: "Updates the firmware, uploads logs and resets the station.",
  config: shared.config.extend({
    InstallCommand: command('A shell command that installs the file "$1". Without it, every update fails.'),
    RunningImageCommand: command("A shell command that prints the running slot or version."),
    HealthCheckCommand: command("A shell command that must succeed on a new image before it is reported as installed."),
    SetTimeCommand: command('A shell command that sets the clock to "$1", a time in RFC 3339.'),
  }),
  check: ({ config }) =>
    config.InstallCommand === undefined || config.RunningImageCommand !== undefined ? [] : [{
      at: ["config_module", "InstallCommand"],
      cause: "an update could not be told from a rollback",
      fix: "Add RunningImageCommand, which prints the running slot or version.",
    }],
  start(context) {
    const host = context.ports.host(context.config);
    return serveSystem(context, notebookOf(context), {
      ...host,
      inspect: () => Promise.resolve(),
      async confirm(replaces) {
        if (await host.runningImage() === replaces) throw stillRunning(replaces);
        await host.checkHealth();
      },
      bootReason: () => Promise.resolve("PowerUp"),
    });
  },
});
