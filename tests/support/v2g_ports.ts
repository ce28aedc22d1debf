import { type CarCredentials, CarCredentialsPort } from "../../src/contracts/ports/car_credentials.ts";
import { LogFilesPort } from "../../src/contracts/ports/files.ts";
import { openSslTls } from "../../src/platform/openssl/mod.ts";
import { bindPort } from "../../src/runtime/port.ts";

/** What EvseV2G and EvV2G need beside their network. The lines of any log file go to `lines`. */
export function v2gPorts(credentials?: CarCredentials, lines: string[] = []) {
  const create = (directory: string, name: string) => (
    { path: `${directory}/${name}`, line: (text: string) => void lines.push(text), close() {} }
  );
  return [openSslTls(), bindPort(CarCredentialsPort, () => credentials), bindPort(LogFilesPort, () => ({ create }))];
}
