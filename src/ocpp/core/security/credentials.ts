/** What the station trusts and shows when it dials. It dials anew when one of its credentials has changed. */

import type { BackendAddress, BackendTls, DialFault } from "../../../contracts/ports/backend.ts";
import type { LogFile } from "../../../contracts/ports/files.ts";
import type { TlsChain } from "../../../contracts/ports/tls.ts";
import { KEYS } from "../config/keys.ts";
import type { CertificateStore } from "../equipment.ts";
import type { Core } from "../feature.ts";
import { TLS_WITH_BASIC_AUTH, TLS_WITH_CLIENT_CERTIFICATE } from "../link/address.ts";
import { TLS_KEYS } from "./keys.ts";

/** Time for the answer to the call that has made the change to leave. */
export const REDIAL_AFTER_MS = 1000;

const EVENTS: Readonly<Record<DialFault, string>> = {
  untrusted: "InvalidCsmsCertificate",
  unauthorized: "FailedToAuthenticateAtCsms",
  tls_version: "InvalidTLSVersion",
  cipher_suite: "InvalidTLSCipherSuite",
};

export class Credentials {
  /** Any other password has come from the backend. */
  readonly #configuredPassword: string | undefined;
  /** Since the last connection. A wrong clock fails every dial for hours, and that is one event. */
  readonly #reported = new Set<DialFault>();
  #dialled: BackendAddress | undefined;
  #keyLog: LogFile | undefined;

  /** `decode` reads a password as the backend has sent it. */
  constructor(private readonly core: Core, private readonly decode = decodedIfHex) {
    const { config, conversation, equipment, news } = core;
    this.#configuredPassword = config.get(KEYS.AuthorizationKey);
    conversation.beforeDial(async (address) => this.#dialled = await this.#complete(address));
    news.on("connected", (connected) => connected && this.#reported.clear());
    news.on("lost", (reason, fault) => fault && this.#report(fault, reason));
    config.onChange(KEYS.AuthorizationKey, () => {
      news.tell("securityEvent", { type: "ReconfigurationOfSecurityParameters", info: "AuthorizationKey is changed" });
      if (this.#dialled?.credentials !== undefined) this.#redial("the password has changed");
    });
    equipment.security?.on("certificate_store_update", async ({ leaf_certificate_type }) => {
      const shown = this.#dialled?.tls?.chain;
      if (leaf_certificate_type !== "CSMS" || shown === undefined) return;
      const best = await clientChain(equipment.security);
      if (best && best.certificatesPem !== shown.certificatesPem) this.#redial("the client certificate has changed");
    });
  }

  async #complete(address: BackendAddress): Promise<BackendAddress> {
    const { config, equipment: { security } } = this.core;
    const password = config.get(KEYS.AuthorizationKey);
    const credentials = address.credentials && password !== undefined && password !== this.#configuredPassword
      ? { ...address.credentials, password: this.decode(password) }
      : address.credentials;
    const tls = security && address.url.startsWith("wss:") ? await this.#tls(security) : undefined;
    if (config.get(KEYS.SecurityProfile) === TLS_WITH_CLIENT_CERTIFICATE && tls?.chain === undefined) {
      throw new Error("security profile 3 needs a client certificate, and the store has none that is valid");
    }
    return { ...address, ...(credentials && { credentials }), ...(tls && { tls }) };
  }

  async #tls(store: CertificateStore): Promise<BackendTls> {
    const { config, equipment, time } = this.core;
    const profile = config.get(KEYS.SecurityProfile);
    if (config.get(TLS_KEYS.EnableTLSKeylog)) this.#keyLog ??= equipment.createLog?.("keylog.txt", "tls_keys");
    return {
      rootsPem: (await store.get_root_certificates({ certificate_type: "CSMS" })).join(""),
      systemRoots: config.get(TLS_KEYS.UseSslDefaultVerifyPaths),
      wallTimeMs: time.now(),
      chain: profile === TLS_WITH_CLIENT_CERTIFICATE ? await clientChain(store) : undefined,
      policy: {
        checksName: config.get(TLS_KEYS.VerifyCsmsCommonName),
        // The ban on wildcards belongs to the profiles that ask for TLS.
        allowsWildcards: config.get(TLS_KEYS.VerifyCsmsAllowWildcards) || profile < TLS_WITH_BASIC_AUTH,
        suites12: config.get(TLS_KEYS.SupportedCiphers12),
        suites13: config.get(TLS_KEYS.SupportedCiphers13),
      },
      keyLog: this.#keyLog && ((line) => this.#keyLog?.line(line)),
    };
  }

  #report(fault: DialFault, info: string): void {
    if (this.#reported.has(fault)) return;
    this.#reported.add(fault);
    this.core.news.tell("securityEvent", { type: EVENTS[fault], info, critical: fault !== "unauthorized" });
  }

  #redial(reason: string): void {
    this.core.clock.after(REDIAL_AFTER_MS, () => this.core.conversation.reconnect(reason));
  }
}

/** The leaf that the backend knows the station by, if there is a valid one. */
async function clientChain(store: CertificateStore | undefined): Promise<TlsChain | undefined> {
  const found = await store?.get_leaf_certificate_info({
    certificate_type: "CSMS",
    encoding: "PEM",
    include_ocsp: false,
  });
  return found?.info && { certificatesPem: found.info.chain_pem, keyPem: found.info.key_pem };
}

/** What the store lacks for a security profile, as a clause. */
export async function certificateLacking(
  store: CertificateStore | undefined,
  profile: number,
): Promise<string | undefined> {
  if (profile < TLS_WITH_BASIC_AUTH) return undefined;
  if (!await store?.is_ca_certificate_installed({ certificate_type: "CSMS" })) return "no CSMS root is installed";
  const lacksLeaf = profile === TLS_WITH_CLIENT_CERTIFICATE && await clientChain(store) === undefined;
  return lacksLeaf ? "no valid client certificate is installed" : undefined;
}

/**
 * Backends send a new password either as it is or in hex. As in libocpp, hex that spells printable text is that text.
 */
function decodedIfHex(password: string): string {
  const spellsText = /^([2-6][0-9a-f]|7[0-9a-e])+$/i.test(password);
  return spellsText ? String.fromCharCode(...Uint8Array.fromHex(password)) : password;
}
