/** The charger's TLS: whether there is any, and with which of the store's chains. */

import type { CertificateInfo, GetCertificateInfoStatus } from "../../contracts/evse_security.ts";
import type { LogFile } from "../../contracts/ports/files.ts";
import type { TlsChain, TlsVersion } from "../../contracts/ports/tls.ts";
import { CommandError } from "../../runtime/interface.ts";
import type { Securing } from "./connection.ts";
import type { Context } from "./manifest.ts";

const UNAVAILABLE = { type: "generic/VendorError", sub_type: "TlsUnavailable" } as const;
const KEY_LOG = "tls_session_keys.log";

const LACKS: Readonly<Record<GetCertificateInfoStatus, string>> = {
  Accepted: "no V2G certificate in the store has a key that the protocols can use, which for ISO 15118-2 is P-256",
  Rejected: "the store keeps no V2G certificates",
  NotFound: "the store has no V2G certificate for the charger",
  NotFoundValid: "no V2G certificate in the store is valid now",
  PrivateKeyNotFound: "the private key of the V2G certificate is missing, or its password is wrong",
};

export class TlsFront {
  /** Whether the settings and the wiring leave room for TLS. */
  readonly isWanted: boolean;
  #chains: readonly TlsChain[] = [];
  /** Those that a vehicle's certificate may lead to. As in EVerest, the makers' roots are kept with the MO roots. */
  #vehicleRootsPem = "";
  #obstacle = 'no certificate store is connected as "security"';
  #toldObstacle: string | undefined;
  #refreshes = 0;
  #keyLog: LogFile | undefined;

  constructor(private readonly context: Context) {
    const { config, requires: { security } } = context;
    this.isWanted = config.tls_security !== "prohibit" && security !== undefined;
    if (!this.isWanted) return;
    security!.on("certificate_store_update", ({ leaf_certificate_type, ca_certificate_type }) => {
      const type = leaf_certificate_type ?? ca_certificate_type;
      if (type === "V2G" || (type === "MO" && config.supported_ISO15118_20)) context.spawn(() => this.refresh());
    });
  }

  get isReady(): boolean {
    return this.#chains.length > 0;
  }

  /** Fetches the chains anew. A connection that has begun keeps its own. */
  async refresh(): Promise<void> {
    if (!this.isWanted) return;
    const turn = ++this.#refreshes;
    const found = await this.#findChains();
    if (turn !== this.#refreshes) return;
    if (typeof found === "string") {
      [this.#chains, this.#obstacle] = [[], found];
      return this.explainLack();
    }
    if (this.#toldObstacle !== undefined) this.context.log.info("TLS is now on offer.");
    [this.#chains, this.#toldObstacle] = [found, undefined];
    this.context.provides.charger.errors.clear(UNAVAILABLE.type, UNAVAILABLE.sub_type);
  }

  /** Says why there is no TLS, once for each cause. */
  explainLack(): void {
    const { config, provides: { charger }, log } = this.context;
    if (config.tls_security === "prohibit" || this.#toldObstacle === this.#obstacle) return;
    const why = this.#toldObstacle = this.#obstacle;
    if (config.tls_security === "allow") {
      return log.warning(`Cars are served over plain TCP, without Plug & Charge: ${why}.`);
    }
    const message = `No car can connect, as tls_security is force and there is no TLS: ${why}.`;
    log.error(message);
    charger.errors.clear(UNAVAILABLE.type, UNAVAILABLE.sub_type);
    charger.errors.raise({ ...UNAVAILABLE, message, severity: "Medium" });
  }

  readonly secure: Securing = (wire, events) => {
    const { config, ports, clock } = this.context;
    const keyLog = config.tls_key_logging ? (line: string): void => this.#logKey(line) : undefined;
    const versions: TlsVersion[] = config.enforce_tls_1_3
      ? ["1.3"]
      : config.supported_ISO15118_20
      ? ["1.3", "1.2"]
      : ["1.2"];
    const clientTrust = this.#vehicleRootsPem !== "" || config.enforce_tls_1_3
      ? { rootsPem: this.#vehicleRootsPem, wallTimeMs: clock.wallTime(), required: config.enforce_tls_1_3 }
      : undefined;
    return ports.tls.accept(wire, { ...events, chains: this.#chains, versions, clientTrust, keyLog });
  };

  /** The usable chains, the best first; or why there is none. */
  async #findChains(): Promise<readonly TlsChain[] | string> {
    const { config, requires: { security }, ports: { tls }, log } = this.context;
    try {
      const query = { certificate_type: "V2G", encoding: "PEM", include_ocsp: true } as const;
      const { status, info } = await security!.get_all_valid_certificates_info(query);
      const keyTypes = config.supported_ISO15118_20 ? ["P-256", "P-521", "Ed448"] : ["P-256"];
      const chains = info.filter(({ key_type }) => keyTypes.includes(key_type)).map(chainOf);
      if (config.supported_ISO15118_20) {
        const roots = (["V2G", "MO"] as const).map((certificate_type) =>
          security!.get_root_certificates({ certificate_type })
        );
        this.#vehicleRootsPem = (await Promise.all(roots)).flat().join("");
      }
      if (chains.length === 0) return LACKS[status];
      const support = tls.support();
      if (!support.available) return support.why;
      const faults = chains.map((chain) => tls.faultOf(chain));
      if (faults.every(Boolean)) return `the V2G certificate cannot be used: ${faults[0]}`;
      for (const fault of faults.filter(Boolean)) log.warning(`A V2G certificate is passed over: ${fault}.`);
      return chains.filter((_, index) => !faults[index]);
    } catch (thrown) {
      if (!(thrown instanceof CommandError)) throw thrown;
      return this.isReady ? this.#chains : "the certificate store does not answer";
    }
  }

  #logKey(line: string): void {
    const { config, ports: { logFiles }, log } = this.context;
    if (this.#keyLog === undefined) {
      this.#keyLog = logFiles.create(config.tls_key_logging_path, KEY_LOG, { secret: true });
      log.warning(`TLS keys go to ${this.#keyLog.path}. Whoever has that file can read what cars and charger say.`);
    }
    this.#keyLog.line(line);
  }
}

function chainOf({ chain_pem, key_pem, certificate_root, ocsp }: CertificateInfo): TlsChain {
  return {
    certificatesPem: chain_pem,
    keyPem: key_pem,
    rootPem: certificate_root,
    ocspResponses: ocsp?.map(({ ocsp_response }) => ocsp_response ? Uint8Array.fromBase64(ocsp_response) : undefined),
  };
}
