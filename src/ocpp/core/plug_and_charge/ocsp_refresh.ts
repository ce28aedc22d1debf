import type { CertificateHashData, OCSPRequestData } from "../../../contracts/evse_security.ts";
import { HOUR_MS } from "../../../runtime/durations.ts";
import type { Key } from "../config/key.ts";
import type { Exchange } from "../dialect.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { Pump } from "../pump.ts";
import { PNC_KEYS } from "./keys.ts";

const LOOK_EVERY_MS = HOUR_MS;
/** Short of the time between looks, so that a failure is tried again at the next. */
const RETRY_AFTER_MS = LOOK_EVERY_MS / 2;

/** Keeps the OCSP responses fresh that the station staples for cars: at each interval, and whenever one is lacking. */
export class OcspRefresh extends Pump {
  readonly #dueAtMs = new Map<string, { atLatest: number; ifLacking: number }>();

  /** The answer to `question` is the response in base64, if the backend has one. */
  constructor(
    private readonly core: Core,
    private readonly store: CertificateStore,
    private readonly question: (request: OCSPRequestData) => Exchange<string | undefined>,
    private readonly enabledBy: Key<boolean | undefined> = PNC_KEYS.ISO15118CertificateManagementEnabled,
  ) {
    super(core);
    core.news.on("online", () => this.wake());
    core.clock.every(LOOK_EVERY_MS, () => this.wake());
    core.config.onChange(enabledBy, () => this.wake());
    core.config.onChange(PNC_KEYS.OcspRequestInterval, () => {
      this.#dueAtMs.clear();
      this.wake();
    });
    store.on("certificate_store_update", () => this.wake());
  }

  protected async step(): Promise<boolean> {
    const { store, core: { config, conversation, clock } } = this;
    if (!conversation.online || !config.get(this.enabledBy)) return false;
    const { ocsp_request_data_list: requests } = await store.get_v2g_ocsp_request_data();
    const held = await this.#held();
    for (const request of requests) {
      const name = nameOf(request.certificate_hash_data);
      const dueAtMs = this.#dueAtMs.get(name)?.[held.has(name) ? "atLatest" : "ifLacking"] ?? 0;
      if (clock.now() >= dueAtMs) await this.#refresh(request);
    }
    return false;
  }

  async #refresh(request: OCSPRequestData): Promise<void> {
    const { config, conversation, clock, log } = this.core;
    const { certificate_hash_data } = request;
    const outcome = await conversation.call(this.question(request));
    if (outcome.type === "disconnected") return;
    const ocsp_response = outcome.type === "answered" ? outcome.answer : undefined;
    const waitMs = ocsp_response ? config.get(PNC_KEYS.OcspRequestInterval) * 1000 - LOOK_EVERY_MS : 0;
    const ifLacking = clock.now() + RETRY_AFTER_MS;
    this.#dueAtMs.set(nameOf(certificate_hash_data), { atLatest: ifLacking + waitMs, ifLacking });
    if (ocsp_response) await this.store.update_ocsp_cache({ certificate_hash_data, ocsp_response });
    else log.warning(`The backend has no OCSP response for certificate ${certificate_hash_data.serial_number}.`);
  }

  async #held(): Promise<Set<string>> {
    const query = { certificate_type: "V2G", encoding: "PEM", include_ocsp: true } as const;
    const { info } = await this.store.get_all_valid_certificates_info(query);
    const held = info.flatMap(({ ocsp = [] }) => ocsp).filter(({ ocsp_response }) => ocsp_response !== undefined);
    return new Set(held.map(({ hash }) => nameOf(hash)));
  }
}

function nameOf({ issuer_key_hash, serial_number }: CertificateHashData): string {
  return `${issuer_key_hash}/${serial_number}`;
}
