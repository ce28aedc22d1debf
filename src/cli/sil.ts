import { stderr } from "../platform/process.ts";
import { type Command, defineCommand, type ExitCode } from "./command.ts";
import { checkFlags, FLAGS, withSettingOfScenario } from "./sil/flags.ts";
import { prepare } from "./sil/prepare.ts";
import { type Session, simulate } from "./sil/single.ts";
import { simulateSuccessors } from "./sil/successors.ts";

export const sil: Command = defineCommand({
  usage: "sil [flags]",
  description: "Runs a simulated station under the safety monitor. With no flags, the demo: three cars on one fuse.",
  flags: FLAGS,
  async run(flags): Promise<ExitCode> {
    checkFlags(flags);
    if (flags.stations !== undefined) return await (await import("./sil/fleet.ts")).simulateFleet(flags);
    const live = flags.live || (flags.csms ?? flags.mqtt) !== undefined || flags["external-ev"] !== undefined;
    for (const name of live ? [] : ["port", "listen", "config-dir"] as const) {
      if (flags[name] !== undefined) stderr.line(`warning: --${name} has no effect without --live.`);
    }
    await using web = live ? new (await import("./console/simulated.ts")).SimulatedConsole(flags) : undefined;
    const session: Session = { live, web, stopped: false };
    const first = await prepare(withSettingOfScenario(flags), live);
    const code = await simulate(first, session);
    return web ? Math.max(code, await simulateSuccessors(first, web, session)) as ExitCode : code;
  },
});
