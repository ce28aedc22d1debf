import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runCommand } from "../../support/namespace.ts";

export const VENV = fileURLToPath(new URL("../../../.cache/ocpp-2.1.0", import.meta.url));

export async function installPeer() {
  if (existsSync(`${VENV}/installed`)) return;
  await runCommand(["python3", "-m", "venv", VENV]);
  await runCommand([`${VENV}/bin/pip`, "install", "--quiet", "ocpp==2.1.0", "websockets==17.4"]);
  await Deno.writeTextFile(`${VENV}/installed`, "");
}
