import { KEYS } from "../config/keys.ts";
import type { Core } from "../feature.ts";
import { TLS_WITH_CLIENT_CERTIFICATE } from "../link/address.ts";
import { CERTIFICATE_KEYS } from "./keys.ts";
import type { LeafKind, LeafSubject } from "./leaf.ts";

/** The certificate that the station shows to its backend. */
export function clientLeaf({ config }: Core, request: LeafKind["request"]): LeafKind {
  return {
    type: "CSMS",
    renews: () => config.get(KEYS.SecurityProfile) === TLS_WITH_CLIENT_CERTIFICATE,
    subject(): LeafSubject | undefined {
      const organization = config.get(CERTIFICATE_KEYS.CpoName);
      const common = config.get(KEYS.ChargeBoxSerialNumber) ?? config.get(KEYS.ChargePointSerialNumber) ??
        config.get(KEYS.ChargePointId);
      const use_tpm = config.get(CERTIFICATE_KEYS.UseTPM);
      return organization && common ? { common, organization, country: "", use_tpm } : undefined;
    },
    request,
  };
}
