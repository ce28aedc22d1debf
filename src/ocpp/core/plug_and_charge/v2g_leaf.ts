import type { Timer } from "../../../runtime/clock.ts";
import type { Exchange } from "../dialect.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { KEYS } from "../keys.ts";
import { CERTIFICATE_KEYS } from "../security/keys.ts";
import { Leaf, type LeafSubject } from "../security/leaf.ts";
import { PNC_KEYS } from "./keys.ts";

/** The certificate that the station shows to cars. A request that is taken, and never answered, is made again. */
export class V2gLeaf {
  readonly #leaf: Leaf;
  /** Without one, no leaf that came could be installed. */
  #hasRoot = false;
  #repeats = 0;
  #timer: Timer | undefined;

  /** The answer to `question` is whether the backend has taken the request. */
  constructor(
    private readonly core: Core,
    private readonly store: CertificateStore,
    question: (csr: string) => Exchange<boolean>,
  ) {
    this.#leaf = new Leaf(core, store, {
      type: "V2G",
      subject: () => this.#subject,
      renews: () => this.#hasRoot && core.config.get(PNC_KEYS.ISO15118CertificateManagementEnabled) === true,
      request: (csr) => this.#watched(question(csr)),
    });
    store.on("certificate_store_update", ({ ca_certificate_type }) => ca_certificate_type && this.lookForRoot());
  }

  async lookForRoot(): Promise<void> {
    this.#hasRoot = await this.store.is_ca_certificate_installed({ certificate_type: "V2G" });
  }

  /** The work of asking for a new one, or nothing if no request can be made. */
  trigger(): (() => Promise<void>) | undefined {
    this.#stopRepeating();
    return this.#leaf.trigger();
  }

  /** Whether the chain is stored. */
  install(chainPem: string): Promise<boolean> {
    this.#stopRepeating();
    return this.#leaf.install(chainPem);
  }

  get #subject(): LeafSubject | undefined {
    const { config } = this.core;
    const organization = config.get(PNC_KEYS.SeccLeafSubjectOrganization) || config.get(CERTIFICATE_KEYS.CpoName);
    const common = config.get(PNC_KEYS.SeccLeafSubjectCommonName) ?? config.get(KEYS.ChargeBoxSerialNumber) ??
      config.get(KEYS.ChargePointId);
    const [country, use_tpm] = [
      config.get(PNC_KEYS.SeccLeafSubjectCountry),
      config.get(PNC_KEYS.UseTPMSeccLeafCertificate),
    ];
    return organization && common ? { common, organization, country, use_tpm } : undefined;
  }

  /** The wait begins with the request, since the certificate may overtake the answer to it. */
  #watched(exchange: Exchange<boolean>): Exchange<boolean> {
    this.#awaitCertificate();
    const read = (result: never): boolean => {
      const taken = exchange.read(result);
      if (!taken) this.#stopRepeating();
      return taken;
    };
    return { ...exchange, read };
  }

  #awaitCertificate(): void {
    const { config, clock, spawn } = this.core;
    const waitS = config.get(PNC_KEYS.CertSigningWaitMinimum);
    if (!waitS || this.#repeats >= (config.get(PNC_KEYS.CertSigningRepeatTimes) ?? 0)) return this.#stopRepeating();
    this.#timer?.cancel();
    this.#timer = clock.after(
      waitS * 1000 * 2 ** this.#repeats++,
      () => spawn(async () => await this.#leaf.trigger()?.()),
    );
  }

  #stopRepeating(): void {
    this.#timer?.cancel();
    this.#repeats = 0;
  }
}
