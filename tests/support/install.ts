/** Installs the peers of the interop tests. Test files run side by side, so they take turns at this. */

import { existsSync } from "node:fs";
import { runCommand } from "./command.ts";

const CACHE = new URL("../../.cache/", import.meta.url);

export async function exclusively(install: () => Promise<unknown>) {
  await Deno.mkdir(CACHE, { recursive: true });
  using lock = await Deno.open(new URL("install.lock", CACHE), { create: true, write: true });
  await lock.lock(true);
  await install();
}

export function installDebian(...packages: string[]) {
  return exclusively(async () => {
    const statuses = await runCommand(["dpkg-query", "-W", "-f=${db:Status-Status} ", ...packages]).catch(() => "");
    if (statuses === "installed ".repeat(packages.length)) return;
    await runCommand(["apt-get", "update"]);
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    await runCommand(["apt-get", "install", "-y", "--no-install-recommends", ...packages], { env });
  });
}

/** Makes `venv` anew whenever its pinned `packages`, which may include flags for pip, have changed. */
export function installPython(venv: string, ...packages: string[]) {
  return exclusively(async () => {
    const [wanted, stamp] = [packages.join("\n"), `${venv}/installed`];
    if (existsSync(stamp) && await Deno.readTextFile(stamp) === wanted) return;
    await runCommand(["python3", "-m", "venv", "--clear", venv]);
    await runCommand([`${venv}/bin/pip`, "install", "--quiet", ...packages]);
    await runCommand([`${venv}/bin/pip`, "check"]);
    await Deno.writeTextFile(stamp, wanted);
  });
}
