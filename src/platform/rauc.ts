/** RAUC through its command line, which asks its service over D-Bus for whatever needs privilege. */

import { BadSignature, type Rauc } from "../contracts/ports/host.ts";
import { runShell, type ShellJob } from "./shell.ts";

const [QUERY_LIMIT_S, INSTALL_LIMIT_S] = [120, 3600];
const PROGRESS = /^ *(\d+)% (.*)/;

interface Status {
  readonly compatible: string;
  readonly boot_primary: string | null;
  readonly slots: Record<string, { state: string; bootname: string | null; boot_status: string | null }>[];
}

function call(verb: string, args: string[], more: Partial<ShellJob> = {}): Promise<string> {
  const job = { name: `rauc ${verb}`, script: 'exec rauc "$@"', args: [verb, ...args], limitS: QUERY_LIMIT_S };
  return runShell({ ...job, ...more });
}

export const rauc: Rauc = {
  async slots() {
    const { compatible, boot_primary, slots }: Status = JSON.parse(await call("status", ["--output-format=json"]));
    const bootable = slots.flatMap((slot) => Object.entries(slot)).filter(([, { bootname }]) => bootname);
    const booted = bootable.find(([, { state }]) => state === "booted");
    if (booted === undefined) throw new Error("RAUC knows of no slot that this machine has booted from");
    return {
      compatible,
      booted: booted[1].bootname!,
      switches: Boolean(boot_primary) && boot_primary !== booted[0],
      hasFallback: bootable.some((slot) => slot !== booted && slot[1].boot_status === "good"),
    };
  },

  async inspect(path) {
    try {
      const { compatible, version } = JSON.parse(await call("info", ["--output-format=json", "--", path]));
      return { compatible, version: version ?? "" };
    } catch (thrown) {
      const refusal = /signature verification failed.*/is.exec(String(thrown));
      throw refusal ? new BadSignature(`RAUC refuses the bundle: ${refusal[0]}`) : thrown;
    }
  },

  async install(path, onProgress) {
    const decoder = new TextDecoder();
    let unfinished = "";
    const take = (piece: Uint8Array): void => {
      const lines = (unfinished + decoder.decode(piece, { stream: true })).split("\n");
      unfinished = lines.pop()!.slice(-1000);
      for (const found of lines.map((line) => PROGRESS.exec(line))) if (found) onProgress(Number(found[1]), found[2]);
    };
    await call("install", ["--", path], { limitS: INSTALL_LIMIT_S, take });
  },

  mark: async (state, slot) => void await call("status", [`mark-${state}`, slot]),
};
