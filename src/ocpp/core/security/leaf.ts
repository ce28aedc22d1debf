import { HOUR_MS } from "../../../runtime/durations.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Exchange } from "../dialect.ts";
import type { Core } from "../feature.ts";
import { CERTIFICATE_KEYS } from "./keys.ts";

const RENEW_WITHIN_DAYS = 30;
const LOOK_EVERY_MS = HOUR_MS;
/** A CA may take hours, and each request costs a new key. */
const ASK_AGAIN_AFTER_MS = 12 * HOUR_MS;

export interface LeafSubject {
  readonly common: string;
  readonly organization: string;
  /** Empty for none. */
  readonly country: string;
  readonly use_tpm: boolean;
}

/** What sets the leaf for the backend apart from the one for cars, and one version from another. */
export interface LeafKind {
  readonly type: "CSMS" | "V2G";
  /** Nothing, while the keys lack a part of it. */
  subject(): LeafSubject | undefined;
  /** Whether the station asks by itself when the leaf is missing or about to expire. */
  renews(): boolean;
  /** Its answer is whether the backend has taken the request. */
  request(csr: string): Exchange<boolean>;
}

/** One of the station's own certificates: asks for it, in time or on request, and takes the answer. */
export class Leaf {
  #askedAtMs = -Infinity;
  #asking = false;

  constructor(private readonly core: Core, private readonly store: CertificateStore, private readonly kind: LeafKind) {
    const look = (): void => core.spawn(() => this.#renewIfDue());
    core.news.on("online", look);
    core.clock.every(LOOK_EVERY_MS, look);
  }

  /** As a `Trigger`: the work of asking, or nothing if no request can be made. */
  readonly trigger = (): (() => Promise<void>) | undefined => this.kind.subject() && (() => this.#ask());

  /** Whether the chain is stored. One that is not valid yet waits for its day, and the old leaf serves until then. */
  async install(chainPem: string): Promise<boolean> {
    const { config, news } = this.core;
    const result = chainPem.length > config.get(CERTIFICATE_KEYS.CertificateSignedMaxChainSize)
      ? "Longer than CertificateSignedMaxChainSize"
      : await this.store.update_leaf_certificate({ certificate_chain: chainPem, certificate_type: this.kind.type });
    if (result === "Accepted") return true;
    news.tell("securityEvent", { type: "InvalidChargingStationCertificate", info: result, critical: true });
    return false;
  }

  async #renewIfDue(): Promise<void> {
    const { clock, conversation } = this.core;
    if (!conversation.online || !this.kind.renews() || clock.now() - this.#askedAtMs < ASK_AGAIN_AFTER_MS) return;
    const days = await this.store.get_leaf_expiry_days_count({ certificate_type: this.kind.type });
    if (days < RENEW_WITHIN_DAYS && !this.#asking) await this.#ask();
  }

  async #ask(): Promise<void> {
    const { clock, conversation, log } = this.core;
    this.#asking = true;
    try {
      const csr = await this.#makeRequest();
      const outcome = csr === undefined ? undefined : await conversation.callOnRequest(this.kind.request(csr));
      if (outcome?.type !== "disconnected") this.#askedAtMs = clock.now();
      if (outcome?.type === "answered" && !outcome.answer) {
        log.warning(`The backend will not sign a new ${this.kind.type} certificate.`);
      }
    } finally {
      this.#asking = false;
    }
  }

  async #makeRequest(): Promise<string | undefined> {
    const { type } = this.kind;
    const subject = this.kind.subject();
    if (subject === undefined) {
      return void this.core.log.warning(
        `The ${type} certificate is due, but the keys that name its subject are not set.`,
      );
    }
    const { status, csr } = await this.store.generate_certificate_signing_request({
      certificate_type: type,
      ...subject,
    });
    if (csr === undefined) this.core.news.tell("securityEvent", { type: "CSRGenerationFailed", info: status });
    return csr;
  }
}
