/** Where a station's certificate store lies. */

import { isAbsolute, join, resolve, sep } from "node:path";
import { type CertificateDirectory, CertificateDirectoryPort } from "../../contracts/ports/certificate_files.ts";
import { diskFiles } from "../../platform/certificate_files.ts";
import { tpmKeyMaker } from "../../platform/openssl/tpm.ts";
import { bindPort, type PortBinding } from "../../runtime/port.ts";
import type { DataDirectory } from "./data_directory.ts";

/** Within the data directory. */
export const CERTIFICATES_FOLDER = "certs";

/** An absolute path is taken as it is, so that an EVerest directory can be used in place. */
export function stationCertificates(data: DataDirectory): PortBinding {
  const locate = (path: string): string => resolve(data.path, CERTIFICATES_FOLDER, path);
  return bindPort(CertificateDirectoryPort, () => ({ files: diskFiles(), locate, tpm: tpmKeyMaker(), isReal: true }));
}

export function simulatedCertificates(data: DataDirectory): PortBinding {
  return bindPort(CertificateDirectoryPort, () => simulatedCertificateDirectory(data));
}

/** No path leads out of the data directory. */
export function simulatedCertificateDirectory(data: DataDirectory): CertificateDirectory {
  const files = diskFiles({ inline: true, durable: !data.isTemporary });
  const locate = (path: string): string => {
    if (!isAbsolute(path)) return resolve(data.place(join(CERTIFICATES_FOLDER, path)));
    return resolve(resolve(path).startsWith(resolve(data.path) + sep) ? path : data.place(path));
  };
  return { files, locate };
}
