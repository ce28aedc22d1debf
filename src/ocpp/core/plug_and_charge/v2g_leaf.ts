import type { Key } from "../config/key.ts";
import { KEYS } from "../config/keys.ts";
import type { Exchange } from "../dialect.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { InsistentLeaf } from "../security/insistent_leaf.ts";
import { CERTIFICATE_KEYS } from "../security/keys.ts";
import type { LeafSubject } from "../security/leaf.ts";
import { PNC_KEYS } from "./keys.ts";

/** The certificate that the station shows to cars. */
export class V2gLeaf extends InsistentLeaf {
  /** Without one, no leaf that came could be installed. */
  #hasRoot = false;

  /**
   * The answer to `question` is whether the backend has taken the request. It asks by itself while `enabledBy` is true.
   */
  constructor(
    core: Core,
    private readonly store: CertificateStore,
    question: (csr: string) => Exchange<boolean>,
    enabledBy: Key<boolean | undefined> = PNC_KEYS.ISO15118CertificateManagementEnabled,
  ) {
    super(core, store, {
      type: "V2G",
      subject: () => subjectOf(core),
      renews: () => this.#hasRoot && core.config.get(enabledBy) === true,
      request: question,
    });
    store.on("certificate_store_update", ({ ca_certificate_type }) => ca_certificate_type && this.lookForRoot());
  }

  async lookForRoot(): Promise<void> {
    this.#hasRoot = await this.store.is_ca_certificate_installed({ certificate_type: "V2G" });
  }
}

function subjectOf({ config }: Core): LeafSubject | undefined {
  const organization = config.get(PNC_KEYS.SeccLeafSubjectOrganization) || config.get(CERTIFICATE_KEYS.CpoName);
  const common = config.get(PNC_KEYS.SeccLeafSubjectCommonName) ?? config.get(KEYS.ChargeBoxSerialNumber) ??
    config.get(KEYS.ChargePointId);
  const [country, use_tpm] = [
    config.get(PNC_KEYS.SeccLeafSubjectCountry),
    config.get(PNC_KEYS.UseTPMSeccLeafCertificate),
  ];
  return organization && common ? { common, organization, country, use_tpm } : undefined;
}
