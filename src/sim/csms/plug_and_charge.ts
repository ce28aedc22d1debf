/** The backend's half of Plug & Charge, played from a test hierarchy. */

import { z } from "zod";
import type { TimeSource } from "../../runtime/clock.ts";
import { DAY_MS } from "../../runtime/durations.ts";
import { InputError } from "../../runtime/input_error.ts";
import { hashDataOf } from "../../security/internal.ts";
import { Certificate, type DevPki, pemOf, readCsr, verifyChain } from "../../security/mod.ts";
import type { SimulatedCsms } from "./csms.ts";

const VENDOR = "org.openchargealliance.iso15118pnc";
const OCSP_LIFETIME_MS = 10 * DAY_MS;
const SIGNING_TAKES_MS = 500;

const Hash = z.object({
  hashAlgorithm: z.enum(["SHA256", "SHA384", "SHA512"]),
  issuerNameHash: z.string(),
  issuerKeyHash: z.string(),
  serialNumber: z.string(),
  responderURL: z.string(),
});
type Hash = z.infer<typeof Hash>;

const Authorize = z.object({
  idToken: z.object({ idToken: z.string().max(36), type: z.literal("eMAID") }),
  certificate: z.string().optional(),
  iso15118CertificateHashData: z.array(Hash).min(1).max(4).optional(),
});
const Contract = z.object({
  iso15118SchemaVersion: z.string(),
  action: z.enum(["Install", "Update"]),
  exiRequest: z.string(),
});
const Status = z.object({ ocspRequestData: Hash });
const Sign = z.object({ csr: z.string(), certificateType: z.enum(["V2GCertificate", "ChargingStationCertificate"]) });

/** Sends the station a CertificateSigned. */
type Delivery = (content: object) => Promise<unknown>;

/** What 1.6 wraps in a DataTransfer, 2.0.1 sends as it is. Cards, and 1.6's calls of the same name, are left alone. */
const CALLS_OF_201: Readonly<Record<string, (payload: Record<string, unknown>) => boolean>> = {
  Authorize: (payload) => "certificate" in payload || "iso15118CertificateHashData" in payload,
  Get15118EVCertificate: () => true,
  GetCertificateStatus: () => true,
  SignCertificate: (payload) => "certificateType" in payload,
};

export interface Authority {
  readonly pki: DevPki;
  /** The answer to a car's request for a contract, unless it is refused. Both are EXI, in base64. */
  provision(exiRequest: string): string | undefined;
}

/** Makes `csms` the mobility operator, the CA and the OCSP responder of the hierarchy. */
export function servePlugAndCharge(csms: SimulatedCsms, time: TimeSource, authority: Authority): void {
  const desk = new Desk(csms, time, authority);
  const plain: Delivery = (content) => csms.call("CertificateSigned", content);
  const wrapped: Delivery = (content) =>
    csms.call("DataTransfer", { vendorId: VENDOR, messageId: "CertificateSigned", data: JSON.stringify(content) });
  for (const [action, isOurs] of Object.entries(CALLS_OF_201)) {
    csms.answer(action, (payload) => isOurs(payload) ? desk.answer(action, payload, plain) : undefined);
  }
  csms.answer("DataTransfer", ({ vendorId, messageId, data }) => {
    if (vendorId !== VENDOR) return undefined;
    const content = desk.answer(String(messageId), JSON.parse(String(data)), wrapped);
    return content ? { status: "Accepted", data: JSON.stringify(content) } : { status: "UnknownMessageId" };
  });
}

class Desk {
  readonly #issued: Certificate[] = [];

  constructor(
    private readonly csms: SimulatedCsms,
    private readonly time: TimeSource,
    private readonly authority: Authority,
  ) {}

  answer(messageId: string, content: unknown, deliver: Delivery): object | undefined {
    switch (messageId) {
      case "Authorize":
        return this.#authorize(Authorize.parse(content));
      case "Get15118EVCertificate": {
        const exiResponse = this.authority.provision(Contract.parse(content).exiRequest);
        return { status: exiResponse ? "Accepted" : "Failed", exiResponse: exiResponse ?? "" };
      }
      case "GetCertificateStatus":
        return this.#ocsp(Status.parse(content).ocspRequestData);
      case "SignCertificate":
        return this.#sign(Sign.parse(content), deliver);
    }
  }

  #authorize({ idToken, certificate, iso15118CertificateHashData: hashes }: z.infer<typeof Authorize>): object {
    const { pki } = this.authority;
    const [contract, issuer] = pki.chainOf("MO_LEAF");
    const isOurs = certificate === undefined
      ? hashes !== undefined && hashes[0].issuerKeyHash === hashDataOf(contract, issuer).issuer_key_hash
      : this.#isSound(certificate);
    if (!isOurs) return { idTokenInfo: { status: "Invalid" }, certificateStatus: "CertChainError" };
    const status = this.csms.blocks(idToken.idToken) ? "Blocked" : "Accepted";
    return { idTokenInfo: { status }, certificateStatus: status === "Accepted" ? "Accepted" : "ContractCancelled" };
  }

  #isSound(chainPem: string): boolean {
    const authorities = (["MO_ROOT_CA", "V2G_ROOT_CA"] as const).map((name) =>
      this.authority.pki.get(name).certificate
    );
    const chain = Certificate.readAll(chainPem, "the contract");
    return verifyChain(chain, { authorities, atMs: this.time.wallTime() }).result === "Valid";
  }

  #ocsp({ hashAlgorithm, issuerKeyHash, serialNumber }: Hash): object {
    const { pki } = this.authority;
    const path = [...pki.chainOf("SECC_LEAF"), pki.get("V2G_ROOT_CA").certificate];
    const links = [
      ...path.slice(1).map((issuer, index) => [path[index], issuer]),
      ...this.#issued.map((leaf) => [leaf, path[1]]),
    ];
    const [certificate] = links.find(([candidate, issuer]) => {
      const own = hashDataOf(candidate, issuer, hashAlgorithm);
      return own.serial_number === serialNumber && own.issuer_key_hash === issuerKeyHash;
    }) ?? [];
    if (certificate === undefined) return { status: "Failed" };
    const order = { certificate, status: "good", atMs: this.time.wallTime(), lifetimeMs: OCSP_LIFETIME_MS } as const;
    return { status: "Accepted", ocspResult: pki.ocspResponse(order).toBase64() };
  }

  #sign({ csr, certificateType }: z.infer<typeof Sign>, deliver: Delivery): object {
    const role = certificateType === "V2GCertificate" ? "SECC_LEAF" : "CSMS_LEAF";
    const { pki } = this.authority;
    try {
      this.#issued.push(pki.issue(role, { ...readCsr(csr), notBeforeMs: this.time.wallTime() - DAY_MS }));
    } catch (thrown) {
      if (thrown instanceof InputError) return { status: "Rejected" };
      throw thrown;
    }
    const certificateChain = pemOf([this.#issued.at(-1)!, ...pki.subCasOf(role)]);
    // A station that has gone offline meanwhile asks again.
    this.time.after(SIGNING_TAKES_MS, () => deliver({ certificateChain, certificateType }).catch(() => {}));
    return { status: "Accepted" };
  }
}
