/** OCSP responses (RFC 6960): reading, judging and making them. */

import type { SingleResponse } from "pkijs";
import { DAY_MS } from "../runtime/durations.ts";
import { InputError } from "../runtime/input_error.ts";
import { describeThrown } from "../runtime/log.ts";
import { Certificate } from "./certificate.ts";
import { hashCertificate } from "./certificate_hash.ts";
import { quoted } from "./chain.ts";
import { element, explicit, generalizedTime, octets, oid, readDer, sequence, Tag } from "./der.ts";
import { HASH_OIDS, type HashAlgorithm } from "./digest.ts";
import { PurposeOid } from "./extensions.ts";
import { type Credential, keyIdOf } from "./issuing.ts";
import { signed } from "./keys.ts";
import { pkijs } from "./libraries.ts";
import { checkSigned } from "./signature.ts";

/** Room for a responder's own chain. A TLS staple is far smaller. */
export const MAX_OCSP_RESPONSE_BYTES = 32768;

const BASIC_RESPONSE_OID = "2b0601050507300101";
const STATUSES = ["good", "revoked", "unknown"] as const;
/** For a response that names no next update. */
const DEFAULT_LIFETIME_MS = 7 * DAY_MS;
const CLOCK_SKEW_MS = 300_000;

/** What a response says of one certificate, and for how long. */
export interface OcspAnswer {
  readonly status: typeof STATUSES[number];
  readonly thisUpdateMs: number;
  readonly nextUpdateMs: number;
}

interface Entry extends OcspAnswer {
  readonly algorithm: HashAlgorithm | undefined;
  /** The two hashes and the serial of its CertID. */
  readonly id: string;
}

/** A successful response that has been read, and not yet believed. */
export class OcspResponse {
  readonly #basic: Uint8Array;
  readonly #entries: readonly Entry[];
  readonly #responders: readonly Certificate[];
  /** The fingerprint of the certificate whose key is known to have signed it. */
  #signer: string | undefined;

  /** Throws an `InputError` that begins with `source`. */
  constructor(readonly der: Uint8Array, source: string = "OCSP response") {
    try {
      if (der.length > MAX_OCSP_RESPONSE_BYTES) throw new Error(`larger than ${MAX_OCSP_RESPONSE_BYTES} bytes`);
      const { OCSPResponse, BasicOCSPResponse } = pkijs();
      const { responseStatus, responseBytes } = OCSPResponse.fromBER(new Uint8Array(der));
      const status = responseStatus.valueBlock.valueDec;
      if (status !== 0 || !responseBytes) throw new Error(`the responder refused, with status ${status}`);
      const basic = this.#basic = new Uint8Array(responseBytes.response.valueBlock.valueHexView);
      this.#entries = BasicOCSPResponse.fromBER(basic).tbsResponseData.responses.map(toEntry);
      const enclosed = readDer(basic).children[3]?.children[0].children ?? [];
      this.#responders = enclosed.map(({ bytes }) => new Certificate(bytes));
    } catch (error) {
      throw new InputError(`${source}: not a usable OCSP response: ${describeThrown(error)}`);
    }
  }

  /** From base64, as OCPP carries it. */
  static fromBase64(text: string, source: string = "OCSP response"): OcspResponse {
    let der: Uint8Array;
    try {
      der = Uint8Array.fromBase64(text);
    } catch {
      throw new InputError(`${source}: not a usable OCSP response: it is not base64`);
    }
    return new OcspResponse(der, source);
  }

  /** When the last of its answers runs out. */
  get expiresMs(): number {
    return Math.max(...this.#entries.map(({ nextUpdateMs }) => nextUpdateMs));
  }

  /**
   * What it says of `path[0]`, which the rest of `path` leads up from. If that is not to be believed, a clause that
   * says why. The signer must be the issuer, or hold an OCSP signing certificate from a CA of the path.
   */
  about([certificate, ...issuers]: readonly Certificate[], atMs: number): OcspAnswer | string {
    const serial = certificate.serial.toHex();
    const entry = this.#entries.find(({ algorithm, id }) => {
      if (!algorithm || !issuers[0] || !id.endsWith(`,${serial}`)) return false;
      const { issuerNameHash, issuerKeyHash } = hashCertificate(certificate.der, issuers[0].der, algorithm).hashData;
      return id === [issuerNameHash, issuerKeyHash, serial].join();
    });
    if (!entry) return `it is not about ${quoted(certificate)}`;
    if (atMs > entry.nextUpdateMs) return "it is out of date";
    if (atMs + CLOCK_SKEW_MS < entry.thisUpdateMs) return "it is dated in the future";
    const delegates = this.#responders.filter((responder) =>
      responder.extensions.purposes?.includes(PurposeOid.ocspSigning) && responder.isValidAt(atMs) &&
      issuers.some((issuer) => responder.isIssuedBy(issuer))
    );
    const isSigned = [issuers[0], ...delegates].some((signer) => this.#isSignedBy(signer));
    const { status, thisUpdateMs, nextUpdateMs } = entry;
    return isSigned ? { status, thisUpdateMs, nextUpdateMs } : `it is not signed for ${quoted(issuers[0])}`;
  }

  #isSignedBy({ fingerprint, publicKey }: Certificate): boolean {
    if (this.#signer !== fingerprint && checkSigned(this.#basic, publicKey) === "valid") this.#signer = fingerprint;
    return this.#signer === fingerprint;
  }
}

function toEntry({ certID, certStatus, thisUpdate, nextUpdate }: SingleResponse): Entry {
  const [algorithm, ...parts] = readDer(new Uint8Array(certID.toSchema().toBER())).children;
  return {
    algorithm: HASH_OIDS.get(algorithm.children[0].contents.toHex()),
    id: parts.map(({ contents }) => contents.toHex()).join(),
    status: STATUSES[certStatus.idBlock.tagNumber] ?? "unknown",
    thisUpdateMs: thisUpdate.getTime(),
    nextUpdateMs: nextUpdate?.getTime() ?? thisUpdate.getTime() + DEFAULT_LIFETIME_MS,
  };
}

/** What `makeOcspResponse` says of which certificate. */
export interface OcspOrder {
  readonly certificate: Certificate;
  readonly status: OcspAnswer["status"];
  readonly atMs: number;
  /** A week, if left out. */
  readonly lifetimeMs?: number;
  /** Of the CertID. SHA1, which is what TLS clients look for, if left out. */
  readonly algorithm?: HashAlgorithm;
}

/** The DER of a response that the certificate's issuer signs itself. */
export function makeOcspResponse(order: OcspOrder, issuer: Credential): Uint8Array {
  const { certificate, status, atMs, lifetimeMs = DEFAULT_LIFETIME_MS, algorithm = "SHA1" } = order;
  const now = generalizedTime(atMs);
  const answer = sequence(
    Uint8Array.fromHex(hashCertificate(certificate.der, issuer.certificate.der, algorithm).certId),
    status === "revoked" ? explicit(1, now) : element(Tag.Implicit + STATUSES.indexOf(status)),
    now,
    explicit(0, generalizedTime(atMs + lifetimeMs)),
  );
  const body = sequence(explicit(2, octets(keyIdOf(issuer.certificate.publicKeyInfo))), now, sequence(answer));
  const basic = sequence(oid(BASIC_RESPONSE_OID), octets(signed(body, issuer.privateKey)));
  return sequence(element(Tag.Enumerated, Uint8Array.of(0)), explicit(0, basic));
}
