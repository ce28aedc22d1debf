/** The charger's end of a handshake. It is set up once the ClientHello has shown what the car can do. */

import type { TlsChain, TlsEvents, TlsServerOptions } from "../../contracts/ports/tls.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { LoadedChain } from "./certificates.ts";
import { type Choice, choose, type Hello, offeredVersions } from "./choice.ts";
import { asksForChainStatus, encodeChainStatus, Extension, OCSP_MULTI } from "./extensions.ts";
import { lentBytes } from "./native.ts";
import { useVehicleProfile } from "./profile.ts";
import { Control, type Side, type Ssl } from "./ssl.ts";

type Offer = LoadedChain & { readonly given: TlsChain };

const EMPTY = new Uint8Array();

/** Stock OpenSSL answers both commands with 0. */
export function canStapleChain(ssl: Ssl): boolean {
  return ssl.control(Control.statusExpected, 0) === 1 && ssl.control(Control.getStatusExpected, 0) === 0;
}

export function requireVehicleKey({ kind }: LoadedChain): void {
  if (kind === undefined) throw new Error("the key is none of P-256, P-521 and Ed448, which ISO 15118 asks for");
}

export class ServerSide implements Side {
  #choice: Choice<Offer> | undefined;
  #staplesChain = false;
  #staple: Uint8Array | undefined;

  constructor(private readonly ssl: Ssl, private readonly options: Omit<TlsServerOptions, keyof TlsEvents>) {}

  clientHello(): void {
    // A second hello answers a HelloRetryRequest, and must go on with what the first has settled.
    if (this.#choice !== undefined) return;
    const { ssl, options: { clientTrust } } = this;
    const hello: Hello = (type) =>
      lentBytes((data, length) => ssl.c.SSL_client_hello_get0_ext(ssl.pointer, type, data, length));
    const { version, chain } = this.#choice = this.#choose(hello);
    useVehicleProfile(ssl, [version], chain.kind === "P-256");
    ssl.present(chain);
    if (version === "1.3" && clientTrust) ssl.nameRoots(ssl.verifyPeer(clientTrust, clientTrust.required));
    this.#staplesChain = asksForChainStatus(hello(Extension.statusRequestV2) ?? EMPTY) && canStapleChain(ssl);
  }

  staple(): boolean {
    const [response] = this.#responses();
    if (!response?.length || !this.#setStatus(response)) return false;
    this.#staple = response;
    return true;
  }

  /** OpenSSL asks only about those that the car has sent. */
  extension(type: number): Uint8Array<ArrayBuffer> | undefined {
    // RFC 6066, section 6: a server that lets the list guide its choice answers with the extension, empty.
    const answered = type === Extension.trustedCaKeys ? this.#choice?.guided : this.#stapleChain();
    return answered ? EMPTY : undefined;
  }

  credentials(): ReturnType<Side["credentials"]> {
    return { chain: this.#choice?.chain.given, staple: this.#staple };
  }

  #choose(hello: Hello): Choice<Offer> {
    const { chains, versions = ["1.2", "1.3"] } = this.options;
    const offers: Offer[] = [];
    const faults: string[] = [];
    this.ssl.context.keepChains(chains);
    for (const [index, given] of chains.entries()) {
      try {
        const loaded = this.ssl.context.chain(given);
        requireVehicleKey(loaded);
        offers.push({ ...loaded, given });
      } catch (thrown) {
        faults.push(`chain ${index + 1} cannot be used: ${describeThrown(thrown)}`);
      }
    }
    const choice = choose(hello, offers, versions);
    if (choice !== undefined) return choice;
    const offered = offeredVersions(hello).join(" and ") || "below 1.2";
    const have = offers.length === 0
      ? "no certificate"
      : `only ${offers.map(({ kind }) => kind).join(", ")} for TLS ${versions.join(" and ")}`;
    throw new Error(
      [`nothing suits the car, which offers TLS ${offered}: the charger has ${have}`, ...faults].join("; "),
    );
  }

  #responses(): readonly (Uint8Array | undefined)[] {
    const { given, length } = this.#choice!.chain;
    return given.ocspResponses?.slice(0, length) ?? [];
  }

  #stapleChain(): boolean {
    const responses = this.#responses();
    if (!this.#staplesChain || !responses.some((response) => response?.length)) return false;
    if (!this.#setStatus(encodeChainStatus(responses))) return false;
    this.ssl.control(Control.statusType, OCSP_MULTI);
    this.ssl.control(Control.statusExpected, 1);
    this.#staple = responses[0];
    return true;
  }

  /** OpenSSL frees the copy. */
  #setStatus(bytes: Uint8Array): boolean {
    const copy = this.ssl.c.CRYPTO_memdup(bytes, BigInt(bytes.length), null, 0);
    return copy !== null && this.ssl.control(Control.statusResponse, bytes.length, copy) === 1;
  }
}
