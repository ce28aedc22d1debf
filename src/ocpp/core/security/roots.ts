/** The roots that a backend manages, of every type: its own, the maker's, and those of Plug & Charge. */

import { CaCertificateType } from "../../../contracts/evse_security.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { CERTIFICATE_KEYS } from "./keys.ts";

export type RootStatus = "Accepted" | "Rejected" | "Failed";

/** A root that is installed already needs no room. */
export async function installRoot(
  { config, log, news }: Core,
  store: CertificateStore,
  type: CaCertificateType,
  pem: string,
): Promise<RootStatus> {
  const held = await Promise.all(
    CaCertificateType.options.map((certificate_type) => store.get_root_certificates({ certificate_type })),
  );
  const bare = (text: string): string => text.replace(/\s/g, "");
  const isKnown = held[CaCertificateType.options.indexOf(type)].some((root) => bare(root) === bare(pem));
  const needed = held.flat().length + (pem.match(/BEGIN CERTIFICATE/g)?.length ?? 1);
  if (!isKnown && needed > config.get(CERTIFICATE_KEYS.CertificateStoreMaxLength)) {
    log.warning(`The ${type} root is refused: the store would hold more than CertificateStoreMaxLength.`);
    return "Rejected";
  }
  const result = await store.install_ca_certificate({ certificate: pem, certificate_type: type });
  if (result === "WriteError") return "Failed";
  if (result === "Accepted") {
    news.tell("securityEvent", { type: "ReconfigurationOfSecurityParameters", info: `A ${type} root is installed` });
    return "Accepted";
  }
  if (type === "CSMS") news.tell("securityEvent", { type: "InvalidCsmsCertificate", info: result, critical: true });
  return "Rejected";
}
