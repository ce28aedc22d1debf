import { fileURLToPath } from "node:url";
import { installPython } from "../../support/install.ts";

export const VENV = fileURLToPath(new URL("../../../.cache/ocpp-2.1.0", import.meta.url));

export function installPeer() {
  return installPython(VENV, "ocpp==2.1.0", "websockets==17.4");
}
