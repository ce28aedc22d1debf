/** The host port on a real machine: the maker's commands, RAUC, systemd, and the logs on its disk. */

import { join, relative } from "node:path";
import { type Host, type HostCommands, HostPort, type StoredLog } from "../contracts/ports/host.ts";
import { bindPort, type PortBinding } from "../runtime/port.ts";
import { diskFiles, type DiskOptions } from "./certificate_files.ts";
import { LEDGER, namesInLedger } from "./log_files.ts";
import { rauc } from "./rauc.ts";
import { runShell } from "./shell.ts";
import { systemd } from "./systemd_services.ts";

const LIMITS_S = {
  InstallCommand: 3600,
  RunningImageCommand: 30,
  HealthCheckCommand: 300,
  VerifyUpdateScriptPath: 300,
  SetTimeCommand: 4,
};

export function realHost(own: Pick<Host, "logs" | "restart">): PortBinding {
  return bindPort(HostPort, () => (commands) => ({
    ...own,
    rauc,
    systemd,
    install: async (path) => void await runCommand(commands, "InstallCommand", path),
    runningImage: () => runCommand(commands, "RunningImageCommand"),
    async checkHealth() {
      const [name, path] = ["VerifyUpdateScriptPath", commands.VerifyUpdateScriptPath] as const;
      if (path) await runShell({ name, script: 'exec "$1"', args: [path], limitS: LIMITS_S[name] });
      if (commands.HealthCheckCommand) await runCommand(commands, "HealthCheckCommand");
    },
    async setTime(timestamp) {
      if (commands.SetTimeCommand === undefined) return false;
      await runCommand(commands, "SetTimeCommand", timestamp);
      return true;
    },
  }));
}

async function runCommand(commands: HostCommands, name: keyof HostCommands, argument: string = ""): Promise<string> {
  const script = commands[name];
  if (script === undefined) throw new Error(`no ${name} is configured`);
  return await runShell({ name, script, args: [argument], limitS: LIMITS_S[name] });
}

/** Only what the log port has written, the newest first: never a database, a key or a config. */
export function storedLogs(root: string, options: DiskOptions = {}): StoredLog[] {
  const files = diskFiles(options);
  const within = (directory: string): string[] => {
    const ledger = files.find(join(directory, LEDGER));
    const names = ledger ? namesInLedger(Deno.readTextFileSync(ledger.path)) : [];
    const folders = [...Deno.readDirSync(directory)].filter(({ isDirectory, name }) =>
      isDirectory && name !== "lost+found"
    );
    return [
      ...names.map((name) => join(directory, name)),
      ...folders.flatMap(({ name }) => within(join(directory, name))),
    ];
  };
  return within(root).flatMap((path) => files.find(path) ?? []).sort((a, b) => b.modifiedMs - a.modifiedMs)
    .map(({ path }) => ({ path: relative(root, path), readInPieces: (take) => files.readInPieces(path, take) }));
}
