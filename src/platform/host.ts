/** The host port on a real machine: the maker's commands, and the logs on its disk. */

import { join, relative } from "node:path";
import { type Host, type HostCommands, HostPort, type StoredLog } from "../contracts/ports/host.ts";
import { bindPort, type PortBinding } from "../runtime/port.ts";
import { diskFiles, type DiskOptions } from "./certificate_files.ts";
import { LEDGER } from "./log_files.ts";

const LIMITS_S = { InstallCommand: 3600, RunningImageCommand: 30, HealthCheckCommand: 300, SetTimeCommand: 4 };
const QUOTED_CHARACTERS = 300;

export function realHost(own: Pick<Host, "logs" | "restart">): PortBinding {
  return bindPort(HostPort, () => (commands) => ({
    ...own,
    install: async (path) => void await runCommand(commands, "InstallCommand", path),
    runningImage: () => runCommand(commands, "RunningImageCommand"),
    checkHealth: async () => void (commands.HealthCheckCommand && await runCommand(commands, "HealthCheckCommand")),
    setTime: async (timestamp) => void await runCommand(commands, "SetTimeCommand", timestamp),
  }));
}

/** Gives what it has printed. The argument is the command's `$1`, and never becomes part of its text. */
async function runCommand(commands: HostCommands, name: keyof HostCommands, argument: string = ""): Promise<string> {
  const command = commands[name];
  if (command === undefined) throw new Error(`no ${name} is configured`);
  const child = new Deno.Command("/bin/sh", {
    args: ["-c", command, name, argument],
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const overdue = Promise.withResolvers<never>();
  const timer = setTimeout(() => {
    overdue.reject(new Error(`${name} has taken longer than ${LIMITS_S[name]} s`));
    Promise.try(() => child.kill("SIGKILL")).catch(() => {}); // It may have ended, and left a child that holds its output.
  }, LIMITS_S[name] * 1000);
  const { code, stdout, stderr } = await Promise.race([child.output(), overdue.promise]).finally(() =>
    clearTimeout(timer)
  );
  const [printed, complaint] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes).trim());
  if (code === 0) return printed;
  throw new Error(`${name} has ended with code ${code}${complaint && `: ${complaint.slice(-QUOTED_CHARACTERS)}`}`);
}

/** Only what the log port has written, the newest first: never a database, a key or a config. */
export function storedLogs(root: string, options: DiskOptions = {}): StoredLog[] {
  const files = diskFiles(options);
  const within = (directory: string): string[] => {
    const ledger = files.find(join(directory, LEDGER));
    const names = ledger ? Deno.readTextFileSync(ledger.path).split("\n").filter((name) => /^[^/\\]+$/.test(name)) : [];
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
